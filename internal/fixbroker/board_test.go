package fixbroker

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"nybx/market"
	"nybx/market/feed"
	"nybx/routingbroker"
)

// testBoard has ABC and XYZ at a venue for each code, all on one session. A request's id is its symbol and code.
type testBoard struct {
	*board
	t       *testing.T
	session *session
}

func newTestBoard(t *testing.T, codes ...string) testBoard {
	s := &session{config: new(SessionConfig), ready: true, logons: 1}
	var venues []*venue
	for _, code := range codes {
		venues = append(venues, &venue{VenueConfig: &VenueConfig{Name: market.Venue("V" + code), Market: code}, orders: s, quotes: s})
	}
	updates := feed.New(func(u *routingbroker.Update, _ market.Seq) quoteKey { return quoteKey{u.Symbol, u.Venue} }, nil)
	b := newBoard(updates, venues, []market.Symbol{"ABC", "XYZ"})
	for _, sub := range b.all {
		sub.live, sub.logon, b.byRequest[string(sub.symbol)+sub.venue.Market] = true, 1, sub
	}
	return testBoard{b, t, s}
}

func (b testBoard) hear(fields string) { b.heard(b.session, message(fields)) }

func (b testBoard) want(request, quote string) {
	b.t.Helper()
	if q := b.byRequest[request].published; fmt.Sprint(q.Bid, " x ", q.Offer) != quote {
		b.t.Errorf("%s is %v x %v, not %s", request, q.Bid, q.Offer, quote)
	}
}

const opening = "35=W|262=XYZ|55=XYZ|268=2|269=0|270=20.00|271=1000|269=1|270=20.05|271=1000"

func TestMarketData(t *testing.T) {
	for _, c := range [][2]string{
		{"35=W|55=XYZ|268=0", "- x -"},
		{"35=W|55=XYZ|269=0|270=19.99|271=100|269=0|270=20|271=200|269=0|270=20.000|271=300.0|269=2|270=21|271=5", "500@20.00 x -"},
		{"35=W|262=old|55=XYZ|268=0", "1,000@20.00 x 1,000@20.05"},
		{"35=W|55=XYZ|65=B|268=0", "1,000@20.00 x 1,000@20.05"},
		{"35=X|262=XYZ|279=1|269=0|271=400", "400@20.00 x 1,000@20.05"},
		{"35=X|279=0|269=0|55=XYZ|270=20.01|271=100|279=2|269=0|270=20.00", "100@20.01 x 1,000@20.05"},
		{"35=X|279=0|269=1|278=a|55=XYZ|270=20.04|271=100 35=X|279=1|278=a|271=50", "1,000@20.00 x 50@20.04"},
		{"35=X|279=0|269=1|278=a|55=XYZ|270=20.04|271=100 35=X|279=2|278=a", "1,000@20.00 x -"},
		{"35=X|279=0|269=1|278=a|55=XYZ|270=20.04|271=100|279=2|269=1|278=b", "1,000@20.00 x 100@20.04"},
		{"35=X|279=0|269=0|55=XYZ|270=19.90|271=100|290=2", "1,000@20.00 x 1,000@20.05"},
		{"35=X|279=1|269=0|55=XYZ|270=20.00|271=0", "- x 1,000@20.05"},
		{"35=X|279=1|269=0|55=XYZ|270=20.00|271=100|276=I", "- x 1,000@20.05"},
		{"35=X|279=1|269=0|55=XYZ|270=20.00001|271=100 35=X|279=0|269=0|55=XYZ|270=20|271=100", "- x -"},
		{"35=X|279=1|269=0|55=XYZ|270=-1|271=100", "- x -"},
		{"35=X|262=XYZ|279=2|278=never-seen", "- x -"},
		{"35=Y|262=XYZ|58=no", "- x -"},
	} {
		t.Run(c[0], func(t *testing.T) {
			b := newTestBoard(t, "")
			for _, fields := range strings.Fields(opening + " " + c[0]) {
				b.hear(fields)
			}
			b.want("XYZ", c[1])
			b.want("ABC", "- x -")
		})
	}
}

func TestAGatewaysDataMustNameItsMarket(t *testing.T) {
	b := newTestBoard(t, "P", "Z")
	b.hear("35=W|55=XYZ|269=0|270=20|271=100|275=P|269=0|270=20.01|271=200|275=Z|269=0|270=20.02|271=300|275=N")
	b.hear("35=X|262=XYZP|279=0|269=1|270=20.05|271=400|279=0|269=1|55=ABC|270=5|271=500|275=Z")
	b.want("XYZP", "100@20.00 x 400@20.05")
	b.want("XYZZ", "200@20.01 x -")
	b.want("ABCZ", "- x 500@5.00")
	b.hear("35=X|279=2|269=0|55=XYZ")
	b.want("XYZP", "- x -")
	b.want("XYZZ", "- x -")
}

func TestSharesTakenAreKeptOffAQuote(t *testing.T) {
	const limit = 20*market.Dollar + 5*market.Cent
	// Each step is a leg going (>), the oldest leg's fill (-), the venue's offer (=), or a second passing.
	for steps, want := range map[string]string{
		"> -600":                   "400@20.05",
		"> -1000":                  "-",
		"> -0":                     "1,000@20.05",
		"> =400 -600":              "400@20.05",
		"> -600 =400":              "400@20.05",
		"> =1100 -600":             "400@20.05",
		"> =400 =900 -600":         "900@20.05",
		"> -600 =400 =1000":        "1,000@20.05",
		"> -1000 =0 =1000":         "1,000@20.05",
		"> > -300 -300":            "400@20.05",
		"> -300 > -300 =700":       "400@20.05",
		"> -300 =700 =2000 > -500": "1,500@20.05",
		"> -1000 second":           "1,000@20.05",
	} {
		t.Run(steps, func(t *testing.T) {
			b := newTestBoard(t, "")
			b.hear(opening)
			var out []func([]market.Level)
			for _, step := range strings.Fields(steps) {
				switch shares, _ := parseShares(step[1:]); step[0] {
				case '>':
					out = append(out, b.taking(market.Leg{Symbol: "XYZ", Venue: "V", Side: market.Buy, Price: limit}))
				case '-':
					out[0]([]market.Level{{Price: limit, Shares: shares}})
					// However slow the machine, the second must not pass by itself.
					out, b.byRequest["XYZ"].offer.taken.until = out[1:], time.Now().Add(time.Hour)
				case '=':
					b.hear("35=X|262=XYZ|279=0|269=1|270=20.05|271=" + step[1:])
				default:
					b.expire(time.Now().Add(2 * time.Hour))
				}
			}
			b.want("XYZ", "1,000@20.00 x "+want)
		})
	}
}
