package sim_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/dbk/sim"
	"nybx/market"
)

const xyz market.Symbol = "XYZ"

var tenOClock = market.Date{Year: 2009, Month: time.March, Day: 2}.At(10 * time.Hour)

// away is a set of away markets that fill from their quotes.
type away struct {
	quotes []market.VenueQuote
	// fades caps what a venue fills of each commitment.
	fades    map[market.Venue]market.Shares
	routeErr error
	// asked counts the requests for quotes, and filled the shares that commitments took.
	asked  int
	filled market.Shares
}

func (a *away) Quotes(context.Context, market.Symbol) ([]market.VenueQuote, error) {
	a.asked++
	return a.quotes, nil
}

func (a *away) Route(_ context.Context, leg market.Leg) (market.LegResult, error) {
	result := market.LegResult{ID: leg.ID}
	level := a.venue(leg.Venue).Side(leg.Side.Opposite())
	shares := min(leg.Shares, level.Shares)
	if most, fades := a.fades[leg.Venue]; fades && most < shares {
		shares, level.Shares = most, most
	}
	if level.Shares -= shares; shares > 0 {
		a.filled += shares
		result.Fills = []market.Level{{Price: level.Price, Shares: shares}}
	}
	return result, a.routeErr
}

func (a *away) nbbo() (nbbo market.NBBO) {
	for _, q := range a.quotes {
		nbbo = nbbo.With(q.Quote)
	}
	return nbbo
}

func (a *away) venue(name market.Venue) *market.Quote {
	for i := range a.quotes {
		if a.quotes[i].Venue == name {
			return &a.quotes[i].Quote
		}
	}
	a.quotes = append(a.quotes, market.VenueQuote{Venue: name})
	return &a.quotes[len(a.quotes)-1].Quote
}

// floor drives an Exchange from short scripts, and keeps what it publishes.
type floor struct {
	t        testing.TB
	exchange *sim.Exchange
	away     *away
	drain    func() ([]dbk.Update, error)
	stop     func()
	now      market.Time
	legs     int
	lastLeg  market.LegResult
	last     dbk.Update
}

func newFloor(t testing.TB) *floor { return newFloorWith(t, sim.Options{}) }

func newFloorWith(t testing.TB, options sim.Options) *floor {
	t.Helper()
	f := &floor{t: t, away: &away{fades: map[market.Venue]market.Shares{}}, now: tenOClock}
	var err error
	options.Away = f.away
	f.exchange, err = sim.New(options)
	f.must(err)
	f.drain, f.stop = f.exchange.Follow()
	f.updates()
	return f
}

func (f *floor) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatalf("%v", err)
	}
}

func (f *floor) updates() []dbk.Update {
	updates, err := f.drain()
	f.must(err)
	if len(updates) > 0 {
		f.last = updates[len(updates)-1]
	}
	return updates
}

func (f *floor) level(text string) (l market.Level) {
	if text == "-" {
		return l
	}
	shares, price, _ := strings.Cut(text, "@")
	_, err := fmt.Sscan(shares, &l.Shares)
	f.must(err)
	l.Price, err = market.ParsePrice(price)
	f.must(err)
	return l
}

func (f *floor) leg(side market.Side, size market.Level) market.LegResult {
	f.legs++
	result, err := f.exchange.Execute(context.Background(), market.Leg{
		ID: market.LegID(fmt.Sprint("L", f.legs)), Time: f.now, Symbol: xyz, Venue: market.NYSE,
		Side: side, Shares: size.Shares, Price: size.Price,
	})
	f.must(err)
	return result
}

// do carries out a directive, or one of "quote V BID OFFER", "fade V N", "replay BID OFFER [slow]" (a slow
// offer), "leg SIDE N@P" and "wait DURATION". It returns the updates published.
func (f *floor) do(line string) []dbk.Update {
	f.t.Helper()
	words, step := strings.Fields(line), dbk.Step{Time: f.now, Symbol: xyz}
	switch words[0] {
	case "quote":
		*f.away.venue(market.Venue(words[1])) = market.Quote{Bid: f.level(words[2]), Offer: f.level(words[3])}
		return nil
	case "fade":
		f.away.fades[market.Venue(words[1])] = f.level(words[2] + "@1").Shares
		return nil
	case "leg":
		side, err := market.ParseSide(words[1])
		f.must(err)
		f.lastLeg = f.leg(side, f.level(words[2]))
		return f.updates()
	case "replay":
		step.Quote, step.SlowOffer = market.Quote{Bid: f.level(words[1]), Offer: f.level(words[2])}, len(words) > 3
	case "wait":
		d, err := time.ParseDuration(words[1])
		f.must(err)
		f.now = f.now.Add(d)
		step = dbk.Step{Time: f.now}
	default:
		step.Directive = line
	}
	_, err := f.exchange.Play(context.Background(), []dbk.Step{step})
	f.must(err)
	return f.updates()
}

// play carries out lines that are split by semicolons, and returns what they made happen.
func (f *floor) play(script string) (events []string) {
	f.t.Helper()
	for line := range strings.SplitSeq(script, ";") {
		for _, u := range f.do(line) {
			for _, r := range u.Reports {
				if !explains(r) {
					events = append(events, describe(r))
				}
			}
			for _, p := range u.Prints {
				events = append(events, "print "+size(p))
			}
		}
	}
	return events
}

func size(l market.Level) string { return strings.ReplaceAll(l.String(), ",", "") }

func describe(r dbk.Report) string {
	words := []string{r.Kind, r.Order}
	if r.Order == "" && (r.Kind == "fill" || r.Kind == "reject") {
		words[1] = "specialist"
	}
	switch {
	case r.Shares != 0 && r.Price != 0:
		words = append(words, size(market.Level{Price: r.Price, Shares: r.Shares}))
	case r.Shares != 0:
		words = append(words, fmt.Sprint(int64(r.Shares)))
	case r.Price != 0:
		words = append(words, r.Price.String())
	}
	if r.Venue != market.NYSE {
		words = append(words, string(r.Venue))
	}
	return strings.Join(strings.Fields(strings.Join(words, " ")), " ")
}

// depth gives the last update's ladders as "bids / offers", each ending in its slow price if it has one.
func (f *floor) depth() string {
	var words []string
	for i, depth := range []dbk.Depth{f.last.Bids, f.last.Offers} {
		if i > 0 {
			words = append(words, "/")
		}
		for _, l := range depth.Levels {
			words = append(words, size(l))
		}
		if depth.Slow != 0 {
			words = append(words, "slow", depth.Slow.String())
		}
	}
	return strings.Join(words, " ")
}

// example is a setup, an event, all that the event makes happen, and optionally the depth afterwards.
type example struct{ name, given, when, want, depth string }

func check(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			f := newFloor(t)
			for _, event := range f.play(e.given) {
				if strings.HasPrefix(event, "reject") {
					t.Fatalf("the setup got %s", event)
				}
			}
			if got := strings.Join(f.play(e.when), "; "); got != e.want {
				t.Errorf("events\n got %s\nwant %s", got, e.want)
			}
			if got := f.depth(); e.depth != "" && got != e.depth {
				t.Errorf("depth\n got %s\nwant %s", got, e.depth)
			}
		})
	}
}
