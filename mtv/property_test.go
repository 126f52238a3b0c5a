package mtv

import (
	"cmp"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"nybx/market"
)

var books = flag.Uint64("books", 4000, "how many seeded books to compare with the brute-force reference")

const (
	bid   = 20 * market.Dollar
	offer = bid + 4*market.Cent
)

func byPrice(side market.Side, a, b market.Price) int {
	if side == market.Buy {
		return cmp.Compare(b, a)
	}
	return cmp.Compare(a, b)
}

// add queues an order with the newest stamp, as the one that just arrived.
func (b *book) add(side market.Side, price market.Price, shares, mtv market.Shares) *Order {
	b.arrived++
	queue := &b.buys
	if side != market.Buy {
		queue = &b.sells
	}
	i := 0
	for i < len(*queue) && !side.Better(price, (*queue)[i].Price) {
		i++
	}
	*queue = slices.Insert(*queue, i, Order{ID: b.arrived, Price: price, Left: shares, MTV: mtv, Stamp: Stamp{uint64(b.arrived), uint64(b.arrived)}})
	return &(*queue)[i]
}

// randomInterest draws one side of the lit market, which has no quote better than best.
func randomInterest(r *rand.Rand, side market.Side, best market.Price, lot market.Lot) (in Interest, quote market.Price) {
	back := func(cents int) market.Price {
		if side == market.Buy {
			cents = -cents
		}
		return best + market.Price(cents)*market.Cent
	}
	lots := func() market.Shares { return market.Shares(1+r.IntN(3)) * lot.Shares() }
	show := func(price market.Price) {
		if quote == 0 || side.Better(price, quote) {
			quote = price
		}
	}
	for cents := -1; cents < 4 && in.Slow == 0; cents++ {
		switch n := r.IntN(24); {
		case n == 0:
			in.Slow = back(cents)
		case n < 2 || n < 8 && cents >= 0:
			if in.Book = append(in.Book, market.Level{Price: back(cents), Shares: lots()}); cents >= 0 {
				show(back(cents))
			}
		}
	}
	for _, venue := range []market.Venue{"ARCA", "BATS", "PHLX"} {
		if r.IntN(3) > 0 {
			in.Away = append(in.Away, Protected{venue, market.Level{Price: back(r.IntN(3)), Shares: lots()}})
			show(in.Away[len(in.Away)-1].Price)
		}
	}
	slices.SortStableFunc(in.Away, func(a, b Protected) int {
		return cmp.Or(byPrice(side, a.Price, b.Price), cmp.Compare(b.Shares, a.Shares))
	})
	return in, quote
}

func randomBook(r *rand.Rand) *book {
	b := &book{lit: Lit{Lot: []market.Lot{0, 0, 40, 10}[r.IntN(4)]}}
	b.lit.Bids, b.lit.NBBO.Bid = randomInterest(r, market.Buy, bid, b.lit.Lot)
	b.lit.Offers, b.lit.NBBO.Offer = randomInterest(r, market.Sell, bid+market.Price(r.IntN(7)-1)*market.Cent, b.lit.Lot)
	// A hidden level that is through the other side's quote never reaches the planner.
	b.lit.Bids.Book = slices.DeleteFunc(b.lit.Bids.Book, func(l market.Level) bool { return b.lit.NBBO.Offer != 0 && l.Price > b.lit.NBBO.Offer })
	b.lit.Offers.Book = slices.DeleteFunc(b.lit.Offers.Book, func(l market.Level) bool { return l.Price < b.lit.NBBO.Bid })

	unit, reach := []int{100, 100, 50, 1}[r.IntN(4)], 2+r.IntN(11)
	size := func(most market.Shares) market.Shares { return market.Shares(unit * (1 + r.IntN(int(most)/unit))) }
	terms := r.IntN(2) == 0
	for range 2 + r.IntN(8) {
		side, left := market.Buy+market.Side(r.IntN(2)), size(900)
		mtv := []market.Shares{0, left, left, size(left)}[r.IntN(4)]
		price := bid + market.Price(2+r.IntN(reach)-reach/2)*market.Cent
		o := b.add(side, price, left, mtv)
		o.Restricted = r.IntN(3) == 0
		if terms {
			o.Each, o.Group = mtv > 0 && r.IntN(3) == 0, Group(r.IntN(3))
		}
	}
	return b
}

// apply carries out a round, with every leg filled as far as the snapshot shows, and checks the rules on the way.
func (b *book) apply(round *Round) error {
	dark := map[OrderID]market.Shares{}
	for _, t := range round.Trades {
		dark[t.Buy] += t.Shares
		dark[t.Sell] += t.Shares
	}
	for _, side := range []market.Side{market.Buy, market.Sell} {
		for _, o := range b.queue(side) {
			if err := b.checkOrder(side, o, dark[o.ID], round); err != nil {
				return fmt.Errorf("order %d: %w", o.ID, err)
			}
		}
	}
	for _, side := range []market.Side{market.Buy, market.Sell} {
		for i := range b.queue(side) {
			o := &b.queue(side)[i]
			if o.Left -= dark[o.ID]; o.ID == round.Taker {
				o.Left -= b.lit.Facing(side).take(side, round.Legs)
			}
			if o.MTV = min(o.MTV, o.Left); o.Left < 0 {
				return fmt.Errorf("order %d is overfilled", o.ID)
			}
		}
	}
	filled := func(o Order) bool { return o.Left == 0 }
	b.buys, b.sells = slices.DeleteFunc(b.buys, filled), slices.DeleteFunc(b.sells, filled)
	return nil
}

func (in *Interest) take(side market.Side, legs []Leg) (filled market.Shares) {
	for _, leg := range legs {
		take := func(from *market.Level) {
			if side.Allows(leg.Price, from.Price) {
				shares := min(from.Shares, leg.Shares)
				from.Shares, leg.Shares, filled = from.Shares-shares, leg.Shares-shares, filled+shares
			}
		}
		for i := 0; leg.Venue == market.NYSE && i < len(in.Book); i++ {
			take(&in.Book[i])
		}
		if i := slices.IndexFunc(in.Away, func(q Protected) bool { return q.Venue == leg.Venue }); i >= 0 {
			take(&in.Away[i].Level)
		}
	}
	in.Book = slices.DeleteFunc(in.Book, func(l market.Level) bool { return l.Shares == 0 })
	in.Away = slices.DeleteFunc(in.Away, func(q Protected) bool { return q.Shares == 0 })
	slices.SortFunc(in.Away, func(a, b Protected) int {
		return cmp.Or(byPrice(side.Opposite(), a.Price, b.Price), cmp.Compare(b.Shares, a.Shares), cmp.Compare(a.Venue, b.Venue))
	})
	return filled
}

// checkOrder tests a round against the promises made to one order, apart from how the round was chosen.
func (b *book) checkOrder(side market.Side, o Order, dark market.Shares, round *Round) error {
	var legs []Leg
	if o.ID == round.Taker {
		legs = round.Legs
	}
	if dark > 0 && len(legs) == 0 && dark < b.floor(side, o) {
		return fmt.Errorf("%s shares is under its floor", dark)
	}
	for _, t := range round.Trades {
		if t.Buy == o.ID || t.Sell == o.ID {
			if o.Each && (t.Shares < o.MTV || o.ID == round.Taker) {
				return fmt.Errorf("a fill of %s with an MTV of %s on each", t.Shares, o.MTV)
			}
			if slices.ContainsFunc(b.queue(side.Opposite()), func(c Order) bool { return (c.ID == t.Buy || c.ID == t.Sell) && oneGroup(o, c) }) {
				return fmt.Errorf("a trade within group %d", o.Group)
			}
			if err := b.checkPrice(side, o, Leg{market.NYBX, market.Level{Price: t.Price}}, legs); err != nil {
				return err
			}
		}
	}
	for _, leg := range legs {
		if leg.Shares%b.lit.Lot.Shares() != 0 || leg.Shares <= 0 {
			return fmt.Errorf("a leg of %s shares", leg.Shares)
		}
		if err := b.checkPrice(side, o, leg, legs); err != nil {
			return err
		}
	}
	return nil
}

func (b *book) checkPrice(side market.Side, o Order, at Leg, legs []Leg) error {
	in := b.lit.Facing(side)
	sent := func(venue market.Venue, shares market.Shares, price market.Price) bool {
		return slices.ContainsFunc(legs, func(l Leg) bool { return l.Venue == venue && l.Shares >= shares && side.Allows(l.Price, price) })
	}
	if !side.Allows(o.Price, at.Price) || in.Slow != 0 && side.Allows(at.Price, in.Slow) {
		return fmt.Errorf("%s is past its limit or a slow quote", at.Price)
	}
	for _, q := range in.Away {
		if side.Better(at.Price, q.Price) && !sent(q.Venue, q.Shares, q.Price) {
			return fmt.Errorf("%s trades through %s", at.Price, q.Venue)
		}
	}
	var ahead market.Shares
	for _, level := range in.Book {
		if ahead += level.Shares; at.Venue != market.NYSE && side.Allows(at.Price, level.Price) && !sent(market.NYSE, ahead, level.Price) {
			return fmt.Errorf("%s passes the Display Book's %s", at.Price, level)
		}
	}
	return nil
}

func TestPlannerAgreesWithBruteForce(t *testing.T) {
	var planner Planner // One serves every book, so that anything it wrongly remembers shows.
	var round Round
	seen := map[string]int{}
	for seed := range *books {
		b := randomBook(rand.New(rand.NewPCG(seed, 0)))
		for {
			want, found := b.reference(), planner.Plan(b.snapshot(), &round)
			if found != (want != nil) || planner.Limited() {
				t.Fatalf("seed %d: found %t, limited %t, in %+v\nwant %+v", seed, found, planner.Limited(), *b, want)
			}
			if !found {
				break
			}
			if w := want.round; round.Taker != w.Taker || round.Levels != w.Levels || !slices.Equal(round.Trades, w.Trades) || !slices.Equal(round.Legs, w.Legs) {
				t.Fatalf("seed %d: in %+v\n got %+v\nwant %+v", seed, *b, round, w)
			}
			if err := b.apply(&round); err != nil {
				t.Fatalf("seed %d: %v in %+v", seed, err, round)
			}
			seen[describe(&round)]++
		}
	}
	if len(seen) != 5 {
		t.Errorf("the books missed a kind of round: %v", seen)
	}
}

func describe(round *Round) string {
	switch {
	case round.Taker == 0 && len(round.Trades) > 2:
		return "large cross"
	case round.Taker == 0:
		return "small cross"
	case len(round.Trades) > 0:
		return "dark and lit sweep"
	case round.Levels == 0:
		return "away-only sweep"
	}
	return "lit sweep"
}

// Large odd sizes take the search from spans to bit sets, which small books never do.
func TestCrossesOfLargeOddSizesAgreeWithBruteForce(t *testing.T) {
	var planner Planner
	var round Round
	crosses := 0
	for seed := range *books / 250 {
		r := rand.New(rand.NewPCG(seed, 1))
		b := &book{lit: Lit{NBBO: market.NBBO{Bid: bid, Offer: offer}}}
		for i := range 15 {
			left := market.Shares(100 + r.IntN([]int{300, 3000, 30_000}[seed%3]))
			mtv := []market.Shares{0, left - 1, left - 40, left, left, left, left, left, left}[r.IntN(9)]
			b.add(market.Buy+market.Side(i%2), bid+market.Price(2+r.IntN(2)-i%2)*market.Cent, left, mtv)
		}
		want, found := b.bestCross(), planner.Plan(b.snapshot(), &round)
		if found != (want != nil) || found && !slices.Equal(round.Trades, want.round.Trades) {
			t.Fatalf("seed %d: in %+v\n got %t %+v\nwant %+v", seed, *b, found, round.Trades, want)
		}
		crosses += len(round.Trades)
	}
	if crosses == 0 {
		t.Error("no book had a cross")
	}
}

// darkBook has only orders that may cross, so that groups and MTVs on each fill decide most of its rounds.
func darkBook(r *rand.Rand) *book {
	b := &book{lit: Lit{NBBO: market.NBBO{Bid: bid, Offer: offer}}}
	unit, groups, eachOdds := []int{100, 1}[r.IntN(2)], 1+r.IntN(6), 2+r.IntN(8)
	for range 4 + r.IntN(8) {
		side, left := market.Buy+market.Side(r.IntN(2)), market.Shares(unit*(1+r.IntN(12)))
		mtv := []market.Shares{0, 0, left, left, market.Shares(1 + r.Int64N(int64(left)))}[r.IntN(5)]
		o := b.add(side, midpoint+market.Price(r.IntN(3)+1-int(side))*market.Cent, left, mtv)
		o.Each, o.Group = mtv > 0 && r.IntN(eachOdds) == 0, Group(r.IntN(groups))
	}
	return b
}

func TestCrossesWithGroupsAndEachAgreeWithBruteForce(t *testing.T) {
	var planner Planner
	var round Round
	for seed := range *books / 2 {
		b := darkBook(rand.New(rand.NewPCG(seed, 2)))
		for found := true; found; {
			want := b.bestCross()
			found = planner.Plan(b.snapshot(), &round)
			if found != (want != nil) || planner.Limited() || found && !slices.Equal(round.Trades, want.round.Trades) {
				t.Fatalf("seed %d: in %+v\n got %t %+v\nwant %+v", seed, *b, found, round.Trades, want)
			}
			if found {
				if err := b.apply(&round); err != nil {
					t.Fatalf("seed %d: %v in %+v", seed, err, round)
				}
			}
		}
	}
}

// The search for a single runs only in a crowd, which brute force cannot check, so here it is run on small books.
func TestTheSearchForASingleAgreesWithBruteForce(t *testing.T) {
	crosses := 0
	for seed := range *books / 4 {
		r := rand.New(rand.NewPCG(seed, 3))
		b := darkBook(r)
		if seed%2 == 0 {
			b.resize(r)
		}
		var p Planner
		p.begin(b.snapshot())
		p.gatherParties()
		s := &p.cross.search
		s.all, s.pace = sides{p.cross.buys.list, p.cross.sells.list}, new(pacer)
		p.label(s.all)
		for side := range s.all {
			s.best = nil
			s.findAnySingle(side)
			var chosen [2][]Order
			var totals [2]market.Shares
			for at, party := range s.all.ranking() {
				if i := slices.IndexFunc(s.best, func(a allotment) bool { return a.rank == party.rank }); i >= 0 {
					o := [2]reader{p.buys, p.sells}[at].entries[party.entry].Order
					if shares := s.best[i].shares; shares < o.MTV || shares > o.Left {
						t.Fatalf("seed %d: %+v gets %s", seed, o, shares)
					}
					chosen[at], totals[at] = append(chosen[at], o), totals[at]+s.best[i].shares
				}
			}
			found := len(s.best) > 0
			if found && (len(chosen[side]) != 1 || totals[0] != totals[1] || !b.allMeet(chosen[0], chosen[1]) || !termsAllow(chosen[0], chosen[1])) ||
				!found && b.hasSingle(&p, side) {
				t.Fatalf("seed %d, side %d: in %+v\n got %+v", seed, side, *b, chosen)
			}
			crosses += len(s.best)
		}
	}
	if crosses == 0 {
		t.Error("no book had a cross")
	}
}

// resize gives the orders sizes that take their totals from spans to bits.
func (b *book) resize(r *rand.Rand) {
	for _, queue := range [][]Order{b.buys, b.sells} {
		for i := range queue {
			queue[i].Left = market.Shares(2 + r.IntN(600))
			queue[i].MTV = max(1, queue[i].Left-market.Shares(r.IntN(2)*r.IntN(3)))
		}
	}
}

// hasSingle reports whether the planner's parties hold a cross with a single order on this side.
func (b *book) hasSingle(p *Planner, side int) bool {
	var orders [2][]Order
	for at, party := range p.cross.search.all.ranking() {
		orders[at] = append(orders[at], [2]reader{p.buys, p.sells}[at].entries[party.entry].Order)
	}
	for _, single := range orders[side] {
		for _, contras := range subsets(orders[1-side]) {
			var c [2][]Order
			c[side], c[1-side] = []Order{single}, contras
			if b.allMeet(c[0], c[1]) && termsAllow(c[0], c[1]) && b.cross(c[0], c[1]) != nil {
				return true
			}
		}
	}
	return false
}
