package engine

import (
	"testing"

	"nybx/facility"
	"nybx/market"
)

func TestRefsGoOnFromTheGreatestThatIsStillOpen(t *testing.T) {
	for _, closed := range []facility.OrderID{8, 1_000_000} {
		var records []Record
		for i, ref := range []facility.OrderID{7, closed, 3} {
			order := Order{ClientID: ClientID(rune('a' + i)), Status: New, Terms: facility.Terms{Side: market.Buy, Shares: 100, Limit: market.Dollar}}
			records = append(records, Record{Order: order, Ref: ref})
		}
		restorer, err := NewRestorer(records)
		if err != nil {
			t.Fatal(err)
		}
		if restorer.Remove(closed); restorer.lastRef() != 7 {
			t.Errorf("with %d closed, the last Ref is %d", closed, restorer.lastRef())
		}
		if err := restorer.Add(new(records[0])); err == nil {
			t.Error("two orders have one Ref")
		}
	}
}
