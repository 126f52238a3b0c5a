package book

import (
	"fmt"
	"slices"

	"nybx/dbk"
	"nybx/market"
)

// reviewIndication keeps the pre-opening indication in step with the orders that wait for the opening.
func (b *Book) reviewIndication() {
	if b.settings.indicateFrom != 0 && (b.status == dbk.Unopened || b.status == dbk.Halted) {
		b.indicate(b.clearingPrice(singlePrice{kind: opening}))
	}
}

// indicate publishes a likely opening price that is far from the last sale or the previous close (Rule 15).
// It withdraws the indication if the price is near, or is zero because no orders meet.
func (b *Book) indicate(price market.Price) {
	last, name := b.lastPrice(), "last sale"
	if b.lastSale == 0 {
		name = "previous close"
	}
	if last == 0 || b.settings.indicateFrom == 0 || distance(price, last) < b.settings.indicateFrom {
		price = 0
	}
	switch price {
	case b.indicated:
	case 0:
		b.announce(dbk.Report{Kind: "indication", Text: "withdrawn: no opening far from the " + name + " is expected"})
	default:
		b.announce(dbk.Report{Kind: "indication", Price: price,
			Text: fmt.Sprintf("the likely opening price is %s from the %s, %s", distance(price, last), name, last)})
	}
	b.indicated = price
}

// endOpening cancels what the opening left of the opening-only orders.
func (b *Book) endOpening() {
	b.indicated = 0
	for _, o := range slices.Clone(b.onOpen) {
		b.cancel(o, "opening only, and not filled in the opening")
	}
}
