package facility

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/market"
	"nybx/mtv"
	"nybx/routingbroker"
)

var days = flag.Uint64("days", 300, "how many seeded days to compare with the naive book")

// naiveOrder is an order in a book that reprices every peg on every quote and sorts its queues for every plan.
type naiveOrder struct {
	Order
	price market.Price
	stamp mtv.Stamp
	// next is the terms that an Accepted or Replaced event will give it.
	next Terms
	legs int
}

type naiveBook struct {
	orders map[OrderID]*naiveOrder
	clock  uint64
	priced naiveMarket
	// The venues' side of things: what they have published, whatever the Facility has made of it.
	lot          market.Lot
	restrictions market.Restrictions
	published    map[market.Venue]market.Quote
	// doomed are the orders that self-trade prevention must cancel, now or when their legs return.
	doomed  map[OrderID]bool
	legs    []market.Leg
	awaited map[market.LegID]bool
}

// naiveMarket is what the naive book prices on. bid is the best as published.
type naiveMarket struct {
	nbbo market.NBBO
	market.Restrictions
	bid market.Price
}

func naivePrice(t Terms, m naiveMarket) market.Price {
	if band := m.Bands.Limit(t.Side); band != 0 && t.Side.Better(t.Limit, band) {
		t.Limit = band
	}
	price := naivePegPrice(t, m.nbbo)
	switch {
	case t.Side != market.SellShort || !m.ShortSaleTest || price == 0:
		return price
	case m.bid == 0 || m.nbbo.Crossed() || t.Peg == MidpointPeg && price <= m.bid:
		return 0
	case t.Peg == MidpointPeg:
		return price
	}
	above := m.bid + 1
	for !above.OnGrid() {
		above++
	}
	return max(price, above)
}

func naivePegPrice(t Terms, nbbo market.NBBO) market.Price {
	reference := map[Peg]market.Price{MidpointPeg: nbbo.Midpoint(), PrimaryPeg: nbbo.Side(t.Side), MarketPeg: nbbo.Side(t.Side.Opposite())}[t.Peg]
	price := reference + t.Offset
	beyond := t.Side.Better(price, t.Limit)
	if beyond {
		price = t.Limit
	}
	switch {
	case t.Peg == NoPeg:
		return t.Limit
	case reference == 0, nbbo.Crossed(), price < market.Dollar, beyond && t.Peg == MidpointPeg:
		return 0
	}
	return price
}

func (n *naiveBook) reprice(nbbo market.NBBO) {
	n.clock++
	n.priced = naiveMarket{nbbo: nbbo, Restrictions: n.restrictions}
	for venue, q := range n.published {
		if q.Bid.Shares >= n.lot.Shares() && (venue == market.NYSE || !n.beyondBand(market.Buy, q.Bid.Price)) {
			n.priced.bid = max(n.priced.bid, q.Bid.Price)
		}
	}
	for _, o := range n.orders {
		if price := naivePrice(o.Terms, n.priced); price != o.price {
			o.price, o.stamp.Priced = price, n.clock
		}
	}
}

func (n *naiveBook) beyondBand(side market.Side, price market.Price) bool {
	bands := n.restrictions.Bands
	return bands != (market.Bands{}) && (side == market.Buy && price > bands.Upper || side != market.Buy && price < bands.Lower)
}

// naiveQueue is a sorted side. These books are too small to be thinned.
type naiveQueue struct {
	mtv.Queue
	side         market.Side
	orders, rest []mtv.Order
}

func (n *naiveBook) queue(side market.Side) *naiveQueue {
	q := &naiveQueue{side: side}
	for _, o := range n.orders {
		if o.price != 0 && o.legs == 0 && o.Side.Opposite() != side {
			q.orders = append(q.orders, mtv.Order{ID: o.ID, Price: o.price, Left: o.Left(), MTV: o.MTV, Restricted: o.Restricted, Stamp: o.stamp, Each: o.Each, Group: mtv.Group(len(o.Group))})
		}
	}
	slices.SortFunc(q.orders, func(a, b mtv.Order) int {
		if side.Better(a.Price, b.Price) || a.Price == b.Price && a.Stamp.Before(b.Stamp) {
			return -1
		}
		return 1
	})
	return q
}

func (q *naiveQueue) Best() market.Price { return append(q.orders, mtv.Order{})[0].Price }

func (q *naiveQueue) Rewind(price market.Price) {
	q.rest = slices.DeleteFunc(slices.Clone(q.orders), func(o mtv.Order) bool { return !q.side.Allows(o.Price, price) })
}

func (q *naiveQueue) Next(into *mtv.Order) bool {
	if len(q.rest) == 0 {
		return false
	}
	*into, q.rest = q.rest[0], q.rest[1:]
	return true
}

func (q *naiveQueue) Bypass(market.Shares) {}

func (n *naiveBook) plan(lit *mtv.Lit) (round mtv.Round, found bool) {
	found = new(mtv.Planner).Plan(mtv.Snapshot{Lit: lit, Buys: n.queue(market.Buy), Sells: n.queue(market.Sell)}, &round)
	return round, found
}

func (n *naiveBook) fill(id OrderID, shares market.Shares) {
	o := n.orders[id]
	if o.Fill(shares); o.Left() == 0 && o.legs == 0 {
		delete(n.orders, id)
	}
}

// follow takes in one input's events. It checks each round, and that none is left.
func (n *naiveBook) follow(f *Facility, events []Event) error {
	for _, e := range events {
		if e.Kind == Planned {
			n.reprice(e.Round.Lit.NBBO)
			want, _ := n.plan(e.Round.Lit)
			if got := e.Round; len(n.awaited) > 0 || !f.trading() || got.Taker != want.Taker || !slices.Equal(got.Trades, want.Trades) || !slices.Equal(got.Legs, want.Legs) {
				return fmt.Errorf("round %+v, want %+v", *got, want)
			}
		}
		if e.Kind == Replaced && n.orders[e.Order].next.STP != STPSkip && len(n.awaited) == 0 && f.holds&(NoBook|NoQuotes) == 0 {
			n.reprice(f.NBBO())
		}
		if e.Cause == Immediate {
			if err := n.checkSettled(f); err != nil || len(n.awaited) > 0 || !n.orders[e.Order].IOC {
				return fmt.Errorf("order %d is cancelled too soon: %w", e.Order, err)
			}
		}
		if err := n.take(e); err != nil {
			return err
		}
	}
	for _, o := range n.orders {
		if o.legs == 0 && (n.doomed[o.ID] || o.IOC && len(n.awaited) == 0) {
			return fmt.Errorf("%+v is not cancelled", *o)
		}
	}
	return cmp.Or(n.checkSettled(f), n.compare(f))
}

func (n *naiveBook) checkSettled(f *Facility) error {
	if len(n.awaited) == 0 && f.holds&(NoBook|NoQuotes) == 0 {
		n.reprice(f.NBBO())
	}
	if left, found := n.plan(f.Lit()); found && len(n.awaited) == 0 && f.trading() {
		return fmt.Errorf("a valid round is left: %+v", left)
	}
	return nil
}

// arrive notes the cancels that an order's mode asks for.
func (n *naiveBook) arrive(o *naiveOrder) {
	for _, other := range n.orders {
		contra := (other.Side == market.Buy) != (o.Side == market.Buy)
		if contra && o.STP != STPSkip && other.Group == o.Group && o.price != 0 && other.price != 0 && o.Side.Allows(o.price, other.price) {
			n.doomed[o.ID] = o.STP != STPOldest
			n.doomed[other.ID] = n.doomed[other.ID] || o.STP != STPNewest
		}
	}
}

// checkFill holds a dark fill or a leg to today's rules, from the market as published.
func (n *naiveBook) checkFill(o *naiveOrder, at market.Level, dark bool) error {
	switch {
	case o.Each && (!dark || at.Shares < o.MTV):
		return fmt.Errorf("%s for %+v breaks its MTV on each fill", at, *o)
	case n.beyondBand(market.Buy, at.Price) || n.beyondBand(market.Sell, at.Price):
		return fmt.Errorf("%s is outside the bands", at)
	case n.restrictions.ShortSaleTest && o.Side == market.SellShort && (n.priced.bid == 0 || at.Price <= n.priced.bid):
		return fmt.Errorf("a short sale of %s with the bid at %s", at, n.priced.bid)
	}
	return nil
}

func (n *naiveBook) take(e Event) error {
	switch o := n.orders[e.Order]; e.Kind {
	case Accepted, Replaced:
		n.clock++
		o.Terms, o.Entered = o.next, e.Entered
		o.Fill(0)
		o.price, o.stamp = naivePrice(o.Terms, n.priced), mtv.Stamp{Priced: n.clock, Entered: n.clock}
		n.arrive(o)
	case Rejected:
		delete(n.orders, e.Order)
	case Cancelled, Expired:
		if delete(n.orders, e.Order); e.Shares != o.Left() || o.legs > 0 || e.Cause == SelfTrade && !n.doomed[e.Order] {
			return fmt.Errorf("%s shares of %+v are cancelled", e.Shares, *o)
		}
	case Traded:
		at, contra := market.Level{Price: e.Price, Shares: e.Shares}, n.orders[e.Contra]
		if err := cmp.Or(n.checkFill(o, at, true), n.checkFill(contra, at, true)); err != nil || o.Group != "" && o.Group == contra.Group {
			return fmt.Errorf("%+v trades with %+v: %w", *o, *contra, err)
		}
		n.fill(e.Order, e.Shares)
		n.fill(e.Contra, e.Shares)
	case Routed:
		if err := n.checkFill(o, market.Level{Price: e.Leg.Price, Shares: e.Leg.Shares}, false); err != nil || e.Leg.Side != o.Side {
			return fmt.Errorf("leg %+v: %w", *e.Leg, err)
		}
		o.legs++
		n.legs, n.awaited[e.Leg.ID] = append(n.legs, *e.Leg), true
	case Filled:
		n.fill(e.Order, e.Shares)
	case Returned:
		o.legs--
		n.fill(e.Order, 0)
	default:
	}
	return nil
}

func (n *naiveBook) compare(f *Facility) error {
	var want []Order
	for _, o := range n.orders {
		want = append(want, o.Order)
	}
	slices.SortFunc(want, func(a, b Order) int { return cmp.Compare(a.Entered, b.Entered) })
	if got := f.Orders(); !slices.Equal(got, want) {
		return fmt.Errorf("orders %+v, want %+v", got, want)
	}
	for side, anyPrice := range map[market.Side]market.Price{market.Buy: 1, market.Sell: market.MaxPrice} {
		q := f.queue(side)
		q.Rewind(anyPrice)
		for _, want := range append(n.queue(side).orders, mtv.Order{}) {
			var got mtv.Order
			if ok := q.Next(&got); ok != (want.ID != 0) || ok && (got.ID != want.ID || got.Price != want.Price) {
				return fmt.Errorf("the %s queue has %+v where %+v belongs", side, got, want)
			}
		}
	}
	return nil
}

// day plays seeded inputs to a Facility and a naive book.
type day struct {
	*rand.Rand
	*desk
	naive  naiveBook
	centre market.Price
	// crowded days have many levels of blocks that seldom trade.
	crowded bool
	// modern days have the terms and the market rules that the filing lacks.
	modern bool
	lastID OrderID
	seq    market.Seq
}

func (d *day) price(cents int) market.Price { return d.centre + market.Price(cents)*market.Cent }

func (d *day) level(cents int) market.Level {
	return market.Level{Price: d.price(cents), Shares: market.Shares(d.IntN(12)) * 50}
}

func (d *day) terms() Terms {
	t := Terms{Side: market.Buy + market.Side(d.IntN(5)%3%2), Shares: market.Shares(2+d.IntN(30)) * 50, Limit: d.price(d.IntN(11) - 5)}
	t.MTV, t.Restricted = []market.Shares{0, 0, t.Shares, t.Shares / 2}[d.IntN(4)], d.IntN(2) == 0
	if t.Peg = Peg(max(0, d.IntN(6)-2)); t.Peg > MidpointPeg {
		t.Offset = market.Price(d.IntN(3)-1) * market.Cent
	}
	if d.IntN(8) == 0 {
		t.Expiry = d.now.Add(time.Duration(d.IntN(40)) * time.Second)
	}
	if d.crowded && t.Side == market.Buy {
		t.Shares, t.MTV = 40*t.Shares, 40*t.Shares
		t.Limit += market.Price(d.IntN(2)*d.IntN(12)) * market.Cent
	}
	if t.Side == market.Sell && d.IntN(4) == 0 {
		t.Side = market.SellShort
	}
	if d.modern {
		// The naive book tells groups apart by the length of their names.
		t.IOC, t.Each, t.Group = d.IntN(8) == 0, d.IntN(3) == 0 && t.MTV > 0, "GG"[:d.IntN(3)]
		if t.Group != "" && d.IntN(3) == 0 {
			t.STP = STP(d.IntN(4))
		}
		if t.Side != market.Buy {
			t.Side = []market.Side{market.Sell, market.SellShort, market.SellShort, market.SellShortExempt}[d.IntN(4)]
		}
	}
	return t
}

func (d *day) quote() market.Quote {
	bid := d.IntN(4) - 4
	return market.Quote{Bid: d.level(bid), Offer: d.level(bid + 2 + d.IntN(6))}
}

func (d *day) bookUpdate() *dbk.Update {
	d.seq++
	u := &dbk.Update{Seq: d.seq, Status: dbk.Open, Quote: d.quote()}
	u.Bids.Levels = []market.Level{u.Quote.Bid, d.level(-5)}
	u.Offers.Levels = []market.Level{u.Quote.Offer, d.level(7)}
	switch d.IntN(20) {
	case 0:
		u.Status = dbk.Halted
	case 1:
		u.Offers = dbk.Depth{Slow: u.Quote.Offer.Price}
	case 2, 3, 4, 5, 6, 7, 8, 9:
		u.Quote, u.Bids, u.Offers = market.Quote{}, dbk.Depth{}, dbk.Depth{}
	}
	u.Restrictions, d.naive.published[market.NYSE] = d.restrictions(), u.Quote
	return u
}

// restrictions sometimes changes the bands or the short-sale test, and returns them.
func (d *day) restrictions() market.Restrictions {
	switch r := &d.naive.restrictions; {
	case !d.modern:
	case d.IntN(4) == 0:
		r.ShortSaleTest = !r.ShortSaleTest
	case d.IntN(6) == 0:
		r.Bands = market.Bands{}
	case d.IntN(2) == 0:
		r.Bands.Lower = d.price(d.IntN(7) - 6)
		r.Bands.Upper = r.Bands.Lower + market.Price(1+d.IntN(9))*market.Cent
	}
	return d.naive.restrictions
}

func (d *day) hold(hold Hold) []Event {
	maps.DeleteFunc(d.naive.published, func(venue market.Venue, _ market.Quote) bool {
		return venue == market.NYSE && hold&NoBook != 0 || venue != market.NYSE && hold&NoQuotes != 0
	})
	return d.Hold(d.now, hold)
}

func (d *day) answerLeg() []Event {
	n, i := &d.naive, d.IntN(len(d.naive.legs))
	leg := n.legs[i]
	if delete(n.awaited, leg.ID); d.IntN(6) == 0 {
		return d.Doubt(d.now, leg.ID)
	}
	n.legs = slices.Delete(n.legs, i, i+1)
	result := market.LegResult{ID: leg.ID, Seq: d.seq}
	if shares := min(leg.Shares, market.Shares(d.IntN(8))*100); shares > 0 {
		result.Fills = []market.Level{{Price: leg.Price, Shares: shares}}
	}
	return d.Return(d.now, result)
}

func (d *day) restart(t *testing.T) []Event {
	state := State{Time: d.now, Orders: d.Orders(), Pegs: d.PegHistory(), Sweeps: map[OrderID]Sweep{}}
	for _, s := range d.sweeps {
		state.Sweeps[s.taker.ID] = s.Sweep
	}
	// What no order follows is not stored.
	n := &d.naive
	if !slices.ContainsFunc(state.Orders, func(o Order) bool { return o.Peg != NoPeg }) {
		n.priced.nbbo = market.NBBO{}
	}
	if !slices.ContainsFunc(state.Orders, func(o Order) bool { return o.Side == market.SellShort }) || d.basis.ShortSaleBid == 0 {
		n.priced.bid = 0
	}
	if len(state.Orders) == 0 {
		n.priced.Restrictions = market.Restrictions{}
	}
	clear(n.published)
	clear(d.naive.awaited)
	restored, err := Restore(d.config, state)
	if d.lastID%2 == 0 {
		restored, err = restoreThroughRestorer(t, d.config, state)
	}
	if err != nil {
		t.Fatal(err)
	}
	d.Facility = restored
	return d.Restrict(d.now, n.restrictions)
}

func (d *day) step(t *testing.T) []Event {
	n := &d.naive
	open := append(slices.Sorted(maps.Keys(n.orders)), d.lastID+1)
	id := open[d.IntN(len(open))]
	switch pick := d.IntN(100); {
	case len(n.legs) > 0 && d.IntN(2) == 0:
		return d.answerLeg()
	case pick < 40:
		d.lastID++
		n.orders[d.lastID] = &naiveOrder{Order: Order{ID: d.lastID}, next: d.terms()}
		return d.Enter(d.now, d.lastID, n.orders[d.lastID].next)
	case pick < 48:
		return d.Cancel(d.now, id)
	case pick < 56:
		terms := d.terms()
		events := d.Replace(d.now, id, terms)
		if !slices.ContainsFunc(events, func(e Event) bool { return e.Kind == ReplaceRejected }) {
			n.orders[id].next = terms
		}
		return events
	case pick < 66:
		return d.Update(d.now, d.bookUpdate())
	case pick < 88:
		d.seq++
		venue := []market.Venue{"ARCA", "BATS"}[d.IntN(2)]
		n.published[venue] = d.quote()
		return d.Update(d.now, nil, routingbroker.Update{Seq: d.seq, VenueQuote: market.VenueQuote{Venue: venue, Quote: n.published[venue]}})
	case pick < 89:
		return d.hold(1 << d.IntN(4))
	case pick < 90:
		return d.restart(t)
	case pick < 93:
		return d.Restrict(d.now, d.restrictions())
	}
	return d.Release(d.now, Halt|NoBook|NoQuotes|Pause)
}

func TestAgreesWithANaiveBook(t *testing.T) {
	seen := map[Event]bool{}
	for seed := range *days {
		d := &day{
			Rand: rand.New(rand.NewPCG(seed, 0)), desk: newDesk(t),
			naive: naiveBook{orders: map[OrderID]*naiveOrder{}, awaited: map[market.LegID]bool{}, published: map[market.Venue]market.Quote{}, doomed: map[OrderID]bool{}},
			// Near $1.00, pegs sit out and come back.
			centre: []market.Price{20 * market.Dollar, market.Dollar + 2*market.Cent}[seed%3/2], crowded: seed%4 == 0, modern: seed%5 > 1,
		}
		if seed%5 == 4 {
			d.naive.lot, d.config.Sizes.Lot = 40, 40
			d.Facility = New(d.config)
		}
		for step := range 200 {
			follow := func(events []Event) {
				if err := d.naive.follow(d.Facility, events); err != nil {
					t.Fatalf("seed %d, step %d: %v", seed, step, err)
				}
				for _, e := range events {
					seen[Event{Kind: e.Kind, Cause: e.Cause}] = true
				}
			}
			d.now = d.now.Add(400 * time.Millisecond)
			follow(d.Advance(d.now))
			follow(d.step(t))
		}
	}
	const withCause = 3 // Two cancels, and one that is pending.
	if len(seen) != int(Returned)+withCause {
		t.Errorf("the days missed a kind of event: %v", seen)
	}
}
