package sim_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"nybx/market"
	"nybx/routingbroker"
	"nybx/routingbroker/sim"
)

const bid, offer market.Price = 200_000, 200_500

func level(shares market.Shares, price market.Price) market.Level {
	return market.Level{Price: price, Shares: shares}
}

func quote(venue market.Venue, bid, offer market.Level) routingbroker.Step {
	return routingbroker.Step{Symbol: "XYZ", VenueQuote: market.VenueQuote{Venue: venue, Quote: market.Quote{Bid: bid, Offer: offer}}}
}

func fade(to market.Shares) routingbroker.Step {
	return routingbroker.Step{Symbol: "XYZ", VenueQuote: market.VenueQuote{Venue: "ARCA"}, Fade: true, FadeTo: to}
}

func leg(side market.Side, shares market.Shares, price market.Price) market.Leg {
	return market.Leg{Symbol: "XYZ", Venue: "ARCA", Side: side, Shares: shares, Price: price}
}

func newBroker(t *testing.T, book *recorder, steps ...routingbroker.Step) *sim.Broker {
	t.Helper()
	b, err := sim.New(book, "")
	if err == nil {
		_, err = b.Play(t.Context(), steps)
	}
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestLegsAgainstAQuote(t *testing.T) {
	type (
		steps = []routingbroker.Step
		legs  = []market.Leg
	)
	standing := quote("ARCA", level(500, bid), level(300, offer))
	for name, c := range map[string]struct {
		steps        steps
		legs         legs
		fills, quote string
	}{
		"a fill takes its shares off":   {nil, legs{leg(market.Buy, 100, offer)}, "[100@20.05]", "500@20.00 200@20.05"},
		"a fill is at the quote":        {nil, legs{leg(market.SellShort, 100, bid-100)}, "[100@20.00]", "400@20.00 300@20.05"},
		"a large leg empties the side":  {nil, legs{leg(market.Buy, 1000, offer)}, "[300@20.05]", "500@20.00 -"},
		"a limit is kept":               {nil, legs{leg(market.Buy, 100, offer-1), leg(market.Sell, 100, bid+1)}, "[][]", "500@20.00 300@20.05"},
		"an empty side fills nothing":   {steps{quote("ARCA", level(500, bid), level(100, 0))}, legs{leg(market.Buy, 100, offer)}, "[]", "500@20.00 -"},
		"a short fade pulls the side":   {steps{fade(100)}, legs{leg(market.Buy, 200, offer)}, "[100@20.05]", "500@20.00 -"},
		"a fade to nothing":             {steps{fade(0)}, legs{leg(market.Sell, 200, bid)}, "[]", "- 300@20.05"},
		"a fade outlasts a new quote":   {steps{fade(0), standing}, legs{leg(market.Sell, 200, bid)}, "[]", "- 300@20.05"},
		"a fade is spent on a full leg": {steps{fade(100)}, legs{leg(market.Sell, 100, bid), leg(market.Sell, 300, bid)}, "[100@20.00][300@20.00]", "100@20.00 300@20.05"},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBroker(t, nil, append(steps{standing}, c.steps...)...)
			var fills string
			var seq market.Seq
			// The second pass repeats every leg, which must change nothing.
			for pass := range 2 {
				fills = ""
				for i, l := range c.legs {
					l.ID = market.LegID(fmt.Sprint(i))
					result, err := b.Route(t.Context(), l)
					if err != nil || result.ID != l.ID {
						t.Fatal(result, err)
					}
					fills, seq = fills+fmt.Sprint(result.Fills), result.Seq
				}
				drain, stop := b.Follow()
				snapshot, _ := drain()
				stop()
				if u := snapshot[0]; fills != c.fills || fmt.Sprint(u.Bid, u.Offer) != c.quote || u.Seq != seq {
					t.Errorf("pass %d: fills %s up to %d and %+v, want %s and %s", pass, fills, seq, u, c.fills, c.quote)
				}
			}
		})
	}
}

func TestQuotesAreByVenueNameAndUpdatesInOrder(t *testing.T) {
	b := newBroker(t, nil)
	drain, stop := b.Follow()
	defer stop()
	_, _ = drain()
	nsdq, arca := quote("NSDQ", level(100, bid), market.Level{}), quote("ARCA", market.Level{}, level(100, offer))
	nsdq.Time, arca.Time = 20, 10
	seq, err := b.Play(t.Context(), []routingbroker.Step{nsdq, fade(0), arca})
	updates, _ := drain()
	want := []routingbroker.Update{{Seq: 1, Time: 20, Symbol: "XYZ", VenueQuote: nsdq.VenueQuote}, {Seq: 2, Time: 20, Symbol: "XYZ", VenueQuote: arca.VenueQuote}}
	if seq != 2 || err != nil || !slices.Equal(updates, want) {
		t.Errorf("got %d, %v, %v", seq, err, updates)
	}
	if quotes, _ := b.Quotes(t.Context(), "XYZ"); !slices.Equal(quotes, []market.VenueQuote{arca.VenueQuote, nsdq.VenueQuote}) {
		t.Errorf("quotes are %v", quotes)
	}
}

func TestPlayStopsAtNonsense(t *testing.T) {
	var crowd []routingbroker.Step
	for i := range routingbroker.MaxVenues + 1 {
		crowd = append(crowd, quote(market.Venue(fmt.Sprint("V", i)), level(100, bid), market.Level{}))
	}
	for want, steps := range map[string][]routingbroker.Step{
		"not an away market": {quote(market.NYSE, level(100, bid), market.Level{})},
		"capitals":           {quote("arca", level(100, bid), market.Level{})},
		"letters and digits": {quote("", level(100, bid), market.Level{})},
		"out of range":       {quote("ARCA", level(-100, bid), market.Level{})},
		"cannot fade":        {fade(-1)},
		"at most 64":         crowd,
	} {
		seq, err := newBroker(t, nil).Play(t.Context(), steps)
		if err == nil || !strings.Contains(err.Error(), want) || int(seq) != len(steps)-1 {
			t.Errorf("got %d, %v, want %q", seq, err, want)
		}
	}
}

type recorder struct{ executed, inquired []market.Leg }

func (r *recorder) Execute(_ context.Context, leg market.Leg) (market.LegResult, error) {
	r.executed = append(r.executed, leg)
	return market.LegResult{ID: leg.ID, Seq: 7}, nil
}

func (r *recorder) Inquire(_ context.Context, leg market.Leg) (market.LegResult, error) {
	r.inquired = append(r.inquired, leg)
	return market.LegResult{ID: leg.ID, Seq: 8}, nil
}

func TestALegForNYSEPassesUnchanged(t *testing.T) {
	book := new(recorder)
	b := newBroker(t, book)
	sent := market.Leg{ID: "1", Time: 5, Symbol: "XYZ", Venue: market.NYSE, Side: market.SellShort, Shares: 700, Price: bid}
	routed, _ := b.Route(t.Context(), sent)
	inquired, _ := b.Inquire(t.Context(), sent)
	if want := []market.Leg{sent}; routed.Seq != 7 || inquired.Seq != 8 || !slices.Equal(book.executed, want) || !slices.Equal(book.inquired, want) {
		t.Errorf("got %v and %v; the book saw %+v", routed, inquired, book)
	}
}

func TestStartOverForgetsTheNamesOfMarkets(t *testing.T) {
	b := newBroker(t, nil)
	for round := range 3 {
		for i := range routingbroker.MaxVenues {
			step := quote(market.Venue(fmt.Sprint("V", round*100+i)), level(100, bid), market.Level{})
			if _, err := b.Play(t.Context(), []routingbroker.Step{step}); err != nil {
				t.Fatalf("round %d: %v", round, err)
			}
		}
		seq, err := b.StartOver()
		drain, stop := b.Follow()
		snapshot, _ := drain()
		if stop(); err != nil || len(snapshot) != 1 || snapshot[0].Seq != seq || snapshot[0].Quote != (market.Quote{}) {
			t.Errorf("round %d: got %v and a snapshot of %d updates, want only the empty update %d", round, err, len(snapshot), seq)
		}
	}
}
