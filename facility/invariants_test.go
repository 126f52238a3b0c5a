package facility

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"nybx/market"
	"nybx/mtv"
)

func TestARoundThatBreaksARuleIsNotPlayed(t *testing.T) {
	trade := func(buy, sell OrderID, at string) []mtv.Trade {
		return []mtv.Trade{{Buy: buy, Sell: sell, Shares: levels(at)[0].Shares, Price: levels(at)[0].Price}}
	}
	leg := func(at string) []mtv.Leg { return []mtv.Leg{{Venue: "ARCA", Level: levels(at)[0]}} }
	for want, round := range map[string]mtv.Round{
		"does nothing":            {},
		"not in its queue":        {Trades: trade(2, 1, "500@20.05")},
		"working price":           {Trades: trade(1, 2, "500@20.03")},
		"protected quote":         {Trades: trade(1, 2, "500@20.11")},
		"passes the Display Book": {Trades: trade(1, 2, "500@20.10")},
		"less than its floor":     {Trades: trade(1, 2, "499@20.05")},
		"more than its order":     {Trades: trade(1, 2, "1001@20.05")},
		"not in round lots":       {Taker: 1, Legs: leg("150@20.10")},
		"than its taker has left": {Taker: 1, Legs: leg("1100@20.10")},
	} {
		d := openDesk(t)
		d.Hold(d.now, Halt)
		d.offers("100@20.10")
		d.enter(1, buy("1000@20.20"))
		d.enter(2, limit(market.Sell, "2000@20.04", 500))
		round.Lit = d.Lit()
		if got := broken(func() { d.Facility.play(&round) }); !strings.Contains(got, want) {
			t.Errorf("got %q, want a broken invariant with %q", got, want)
		}
	}
}

func broken(input func()) (text string) {
	defer func() { text = fmt.Sprint(recover()) }()
	input()
	return ""
}

func TestEventsNameTheRequestThatTheyAnswer(t *testing.T) {
	d := sweeping(t)
	var got []string
	note := func(events []Event) {
		for _, e := range events {
			got = append(got, fmt.Sprint(e.Kind, " ", e.Request))
		}
	}
	note(d.Submit(d.now, Request{ID: 7, Action: ReplaceOrder, Order: 1, Terms: buy("9000@20.00")}))
	note(d.Submit(d.now, Request{ID: 8, Action: CancelOrder, Order: 1}))
	note(d.Submit(d.now, Request{ID: 9, Action: CancelOrder, Order: 1}))
	note(d.Submit(d.now, Request{ID: 10, Order: 1}))
	note(d.answer("L1"))
	want := []string{"replace pending 7", "replace rejected 7", "cancel pending 8", "cancel rejected 9", "rejected 10", "returned 0", "cancelled 8"}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}
