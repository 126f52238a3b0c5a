package book

import (
	"slices"
	"strings"

	"nybx/dbk"
	"nybx/market"
)

// minDisplay is the least that a Floor broker shows of larger interest.
const minDisplay market.Shares = 1000

// style is the way in which an order is handled. An order has only one.
type style uint8

const (
	plain style = iota
	hidden
	agency // a Floor broker's interest
	dealer // the specialist's interest
	auction
	allOrNone
	percent
	marketOnClose
	limitOnClose
	crowd
	fillOrKill
	openingOnly
)

// life is an order's time in force.
type life uint8

const (
	allDay       life = iota
	immediate         // NYSE IOC
	nmsImmediate      // Regulation NMS IOC, which is never routed
	commitment        // from another market through ITS, for the published quote only
)

// tickTest restricts an order by the direction of the last sale.
type tickTest uint8

const (
	anyTick tickTest = iota
	shortSale
	sellPlus
	buyMinus
)

type order struct {
	id    string
	side  market.Side // Buy or Sell
	style style
	life  life
	tick  tickTest
	// nx asks for automatic execution, and iso says that the sender has dealt with the away markets.
	nx, iso     bool
	limit, stop market.Price
	// left is the open round lots, and odd the open shares beyond them.
	left, odd market.Shares
	move      move

	// broker names the owner of agency interest, who shows up to show shares at a time.
	broker      string
	show, shown market.Shares
	// private keeps agency interest from the specialist, and so out of manual trades.
	private bool

	queue *queue
	// price is where the order rests, which a tick, an LRP or the auction may keep short of its limit.
	price market.Price
	stamp uint64
	// priority belongs to the order that set the best bid, for one trade.
	priority bool
	// held marks a residual that rests at an LRP.
	held bool
	// unmet marks a market order that has found nothing to trade with.
	unmet bool
	// unrouted marks an order that came to its price with no chance to go to the away markets.
	unrouted bool
	// replayed marks a side of a replayed quote, and slow one that cannot execute automatically.
	replayed, slow bool

	auctionEnds market.Time
	// watched is the offer as an auction order last saw it, and pushed says that a keener buyer has come.
	watched market.Level
	pushed  bool
	// outrun says that another buyer has traded with that offer.
	outrun bool

	// elected is the part of a percentage order that may trade now.
	elected market.Shares
	percentage
	// whole is the percentage order that this one is a part of, and follows makes it move with the last sale.
	whole   *order
	follows bool
	// allotted is the order's part in the trade that is being put together.
	allotted market.Shares
	grounds  grounds
}

func (o *order) displayed() market.Shares {
	switch o.style {
	case hidden:
		return 0
	case agency:
		return o.shown
	default:
		return o.left
	}
}

// onOpenBook reports whether the public sees an order wherever it rests, and not only in the quote.
func (o *order) onOpenBook() bool { return onBook(o) && o.style != hidden }

func (o *order) replenish() {
	if o.shown = min(o.shown, o.left); o.shown < minDisplay {
		o.shown = min(o.show, o.left)
	}
}

// repeat calls step until the order is filled or step reports that it can go no further.
func (o *order) repeat(step func() bool) {
	for more := true; more && o.left > 0; {
		more = step()
	}
}

type queue []*order

func (o *order) join(q *queue) { o.joinAt(q, len(*q)) }

func (o *order) joinAt(q *queue, index int) {
	*q, o.queue = slices.Insert(*q, index, o), q
}

func (o *order) leave() {
	if q := o.queue; q != nil {
		i := slices.Index(*q, o)
		*q, o.queue = slices.Delete(*q, i, i+1), nil
	}
}

// rest puts an order on the book. It keeps its time stamp only at the same price.
func (b *Book) rest(o *order, price market.Price) {
	if price != o.price {
		b.tellReprice(o, price)
		b.stamp++
		o.price, o.stamp = price, b.stamp
		best := b.best(o.side).Price
		o.priority = o.style != hidden && (best == 0 || o.side.Better(price, best))
	}
	o.replenish()
	q := &b.resting[o.side]
	index, _ := slices.BinarySearchFunc(*q, o, func(r, o *order) int {
		if o.side.Better(r.price, o.price) || r.price == o.price && r.stamp < o.stamp {
			return -1
		}
		return 1
	})
	o.joinAt(q, index)
}

// fill executes round lots of an order. The odd part of a part of round lot follows the last of them.
func (b *Book) fill(o *order, shares market.Shares, price market.Price, venue market.Venue) {
	o.left, o.shown, o.elected = o.left-shares, b.lot().Round(o.shown-shares), max(0, o.elected-shares)
	// An away market may fill an odd number of shares.
	b.splitOddLot(o)
	o.replenish()
	b.report(o, dbk.Report{Kind: "fill", Shares: shares, Price: price, Venue: venue, Text: o.side.String()})
	if o.id != "" {
		b.explain(o.grounds.String())
	}
	o.grounds = 0
	if o.style == dealer {
		b.deal(o.side, shares, price)
	}
	if o.whole != nil && venue == market.NYSE {
		b.partVolume[o.side] += shares
	}
	if o.left == 0 {
		b.fillOddLot(o, price)
	}
}

// splitOddLot leaves only round lots in an order's left.
func (b *Book) splitOddLot(o *order) {
	lots := b.lot().Round(o.left)
	o.left, o.odd = lots, o.odd+o.left-lots
}

// fillOddLot completes an order against the specialist. Odd lots do not print.
func (b *Book) fillOddLot(o *order, price market.Price) {
	if o.odd > 0 {
		b.report(o, dbk.Report{Kind: "fill", Shares: o.odd, Price: price, Venue: market.NYSE, Text: o.side.String() + ", odd lot"})
		b.fillSpecialist(o.side.Opposite(), o.odd, price)
	}
	b.finish(o)
}

func (b *Book) fillSpecialist(side market.Side, shares market.Shares, price market.Price) {
	b.announce(dbk.Report{Kind: "fill", Shares: shares, Price: price, Venue: market.NYSE, Text: side.String() + ", by the specialist"})
	b.deal(side, shares, price)
}

func (b *Book) cancel(o *order, why string) {
	if open := o.open(); open > 0 {
		b.report(o, dbk.Report{Kind: "cancel", Shares: open, Text: why})
	}
	for _, part := range slices.Clone(o.parts) {
		b.finish(part)
	}
	b.finish(o)
}

func (b *Book) finish(o *order) {
	if o.left, o.odd = 0, 0; len(o.parts) > 0 {
		return // It ends with the last of them.
	}
	o.leave()
	b.endAuction(o)
	if o.whole != nil {
		b.endPart(o)
	} else if id := key(o.id); b.byID[id] == o {
		delete(b.byID, id)
	}
}

func key(id string) string { return strings.ToUpper(id) }

func plainSide(side market.Side) market.Side {
	if side == market.Buy {
		return market.Buy
	}
	return market.Sell
}

// within reports whether a limit allows a price. Zero is no limit.
func within(side market.Side, limit, price market.Price) bool {
	return limit == 0 || side.Allows(limit, price)
}

// tighter returns the limit that allows less.
func tighter(side market.Side, a, b market.Price) market.Price {
	if a == 0 || b != 0 && side.Better(a, b) {
		return b
	}
	return a
}

// bettered returns the price one minimum variation better for the other side: a higher bid or a lower offer.
func bettered(side market.Side, price market.Price) market.Price {
	if side == market.Buy {
		return min(market.MaxPrice, price+price.Increment())
	}
	return max(market.Mill, price-(price-1).Increment())
}

func sum(orders []*order, size func(*order) market.Shares) (total market.Shares) {
	for _, o := range orders {
		total += size(o)
	}
	return total
}

func filter(orders []*order, keep func(*order) bool) (kept []*order) {
	for _, o := range orders {
		if keep(o) {
			kept = append(kept, o)
		}
	}
	return kept
}
