package audit

import (
	"testing"

	"nybx/market"
)

func TestALegCarriedOverMidnightTakesNoOtherLegsPrint(t *testing.T) {
	fill := market.Level{Shares: 100, Price: 20 * market.Dollar}
	s := &symbol{bookLegs: 3, sales: []sale{{event: 9, Level: fill}}}
	returns := func(carried bool) error {
		l := &leg{order: &order{carried: carried}}
		l.Venue = market.NYSE
		return s.checkSales(l, []market.Level{fill})
	}
	if err := returns(true); err != nil {
		t.Errorf("the carried leg: %v", err)
	}
	if err := returns(false); err != nil {
		t.Errorf("the leg whose print it is: %v", err)
	}
	if returns(false) == nil {
		t.Error("one print served two legs")
	}
}
