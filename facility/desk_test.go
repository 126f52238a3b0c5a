package facility

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/market"
	"nybx/routingbroker"
)

var monday = market.Date{Year: 2009, Month: time.January, Day: 26}

// desk is a Facility with a clock and venues to feed it. Its legs are L1, L2 and so on.
type desk struct {
	*Facility
	t       testing.TB
	now     market.Time
	updates market.Seq
}

// newDesk starts at 10:00, with no market.
func newDesk(t testing.TB) *desk {
	legs := 0
	return &desk{t: t, now: monday.At(10 * time.Hour), Facility: New(Config{Symbol: "XYZ", NextLegID: func() market.LegID {
		legs++
		return market.LegID("L" + strconv.Itoa(legs))
	}})}
}

// openDesk has an open, empty Display Book, and ARCA quoting 20.00 x 20.10.
func openDesk(t testing.TB) *desk {
	d := newDesk(t)
	d.offers()
	d.away("ARCA", "1000@20.00", "1000@20.10")
	return d
}

func price(text string) market.Price {
	p, err := market.ParsePrice(text)
	if err != nil {
		panic(err)
	}
	return p
}

func levels(texts ...string) (all []market.Level) {
	for _, text := range texts {
		shares, at, _ := strings.Cut(text, "@")
		n, _ := strconv.Atoi(shares)
		all = append(all, market.Level{Shares: market.Shares(n), Price: price(at)})
	}
	return all
}

func limit(side market.Side, level string, mtv market.Shares) Terms {
	l := levels(level)[0]
	return Terms{Side: side, Shares: l.Shares, Limit: l.Price, MTV: mtv}
}

func buy(level string) Terms  { return limit(market.Buy, level, 0) }
func sell(level string) Terms { return limit(market.Sell, level, 0) }

func (d *desk) enter(id OrderID, terms Terms) []Event { return d.Enter(d.now, id, terms) }

// offers gives the Display Book these hidden offers and no bids.
func (d *desk) offers(depth ...string) []Event {
	d.updates++
	return d.Update(d.now, &dbk.Update{Seq: d.updates, Status: dbk.Open, Offers: dbk.Depth{Levels: levels(depth...)}})
}

func (d *desk) away(venue market.Venue, bid, offer string) []Event {
	d.updates++
	quote := market.Quote{Bid: levels(bid)[0], Offer: levels(offer)[0]}
	return d.Update(d.now, nil, routingbroker.Update{Seq: d.updates, VenueQuote: market.VenueQuote{Venue: venue, Quote: quote}})
}

func (d *desk) answer(id market.LegID, fills ...string) []Event {
	return d.Return(d.now, market.LegResult{ID: id, Fills: levels(fills...), Seq: d.updates})
}

// expect compares the whole list of events.
func (d *desk) expect(events []Event, want string) {
	d.t.Helper()
	var got []string
	for _, e := range events {
		if e.Kind != Planned {
			got = append(got, describe(e))
		}
	}
	if text := strings.Join(got, "; "); text != want {
		d.t.Errorf("events\n got %s\nwant %s", text, want)
	}
}

func describe(e Event) string {
	switch e.Kind {
	case Traded:
		return fmt.Sprintf("%d buys %d@%s from %d", e.Order, e.Shares, e.Price, e.Contra)
	case Routed:
		return fmt.Sprintf("%s to %s %d@%s", e.Leg.ID, e.Leg.Venue, e.Leg.Shares, e.Leg.Price)
	case Filled:
		return fmt.Sprintf("%s fills %d@%s", e.Leg.ID, e.Shares, e.Price)
	case Returned:
		return fmt.Sprintf("%s returns %d", e.Leg.ID, e.Shares)
	case Cancelled:
		return strings.TrimSpace(fmt.Sprintf("%d cancels %d %s", e.Order, e.Shares, e.Cause))
	case Expired:
		return fmt.Sprintf("%d expires %d", e.Order, e.Shares)
	case Rejected, ReplaceRejected, CancelRejected:
		return fmt.Sprintf("%d refused: %v", e.Order, e.Err)
	default:
		return fmt.Sprintf("%d %s", e.Order, e.Kind)
	}
}
