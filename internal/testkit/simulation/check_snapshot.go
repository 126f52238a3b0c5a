package simulation

import (
	"cmp"
	"slices"

	"nybx/dbk"
	"nybx/internal/exchange/engine"
	"nybx/internal/posttrade/audit"
	"nybx/market"
	"nybx/mtv"
	"nybx/routingbroker"
)

// view is the checkers' own account of the market that one node has been given, and of its legs. The audit
// can only hold a round to the quotes that the engine says it had; this holds those to what was delivered.
type view struct {
	n                  *node
	hasBook, hasQuotes bool
	bookSeq, quoteSeq  market.Seq
	symbols            map[market.Symbol]*symbolView
	out                []*outLeg
	// deliveries wait until the events that came before them have been checked.
	deliveries []delivery
}

type symbolView struct {
	book   dbk.Update
	quotes []routingbroker.Update
	// rules are as the node announced them, since an operator can change them too.
	rules engine.Rules
	// suspect holds the venues where a leg has come back short or fallen into doubt, and that have not quoted since.
	suspect map[market.Venue]bool
	// bookTaken and quotesTaken name the updates that reflect what the node's legs have taken.
	bookTaken, quotesTaken market.Seq
}

type outLeg struct {
	*engine.Leg
	inDoubt bool
}

type delivery struct {
	after engine.Counters
	take  func()
}

func newView(n *node) *view {
	v := &view{n: n, symbols: map[market.Symbol]*symbolView{}}
	for _, symbol := range n.w.plan.symbols {
		v.symbols[symbol] = &symbolView{suspect: map[market.Venue]bool{}}
	}
	return v
}

// expect notes a delivery that the core is about to be given.
func (v *view) expect(take func()) {
	v.n.core.Advance(v.n.now())
	v.deliveries = append(v.deliveries, delivery{v.n.core.Counters(), take})
}

// catchUp takes the deliveries that came before an event of a day.
func (v *view) catchUp(day market.Date, seq uint64) {
	for len(v.deliveries) > 0 {
		d := v.deliveries[0]
		if d.after.Day == day && d.after.LastEvent >= seq || d.after.Day != day && day.Before(d.after.Day) {
			return
		}
		v.deliveries = v.deliveries[1:]
		d.take()
	}
}

func (v *view) takeBooks(updates []dbk.Update, snapshot bool) {
	v.hasBook = v.hasBook || snapshot
	for _, u := range updates {
		if s := v.symbols[u.Symbol]; u.Seq > s.book.Seq {
			s.book, v.bookSeq = u, max(v.bookSeq, u.Seq)
			// While a leg is out, the book's update may be the one that reflects it.
			if !slices.ContainsFunc(v.out, func(l *outLeg) bool { return l.Symbol == u.Symbol && l.Venue == market.NYSE && !l.inDoubt }) {
				delete(s.suspect, market.NYSE)
			}
		}
	}
}

func (v *view) takeQuotes(updates []routingbroker.Update, snapshot bool) {
	if snapshot {
		v.hasQuotes = true
		for _, s := range v.symbols {
			s.quotes = nil
		}
	}
	for _, u := range updates {
		s := v.symbols[u.Symbol]
		i := slices.IndexFunc(s.quotes, func(q routingbroker.Update) bool { return q.Venue == u.Venue })
		if i < 0 {
			i, s.quotes = len(s.quotes), append(s.quotes, routingbroker.Update{})
		}
		if u.Seq > s.quotes[i].Seq {
			s.quotes[i], v.quoteSeq = u, max(v.quoteSeq, u.Seq)
			delete(s.suspect, u.Venue)
		}
	}
}

// awaitsLegs reports whether any leg is out and not in doubt.
func (v *view) awaitsLegs() bool {
	return slices.ContainsFunc(v.out, func(l *outLeg) bool { return !l.inDoubt })
}

// check takes each batch as the core gives it, whether or not it is ever stored.
func (v *view) check(b *engine.Batch) {
	for i := range b.Events {
		e := &b.Events[i]
		v.catchUp(b.Day, e.Seq)
		switch {
		case e.Round != nil:
			v.checkRound(e, e.Round.Lit, e.Round.Quotes)
		case e.Meeting != nil:
			v.checkRound(e, e.Meeting.Lit, e.Meeting.Quotes)
		case e.Rules != nil:
			v.symbols[e.Symbol].rules = *e.Rules
		case e.Leg != nil:
			v.takeLeg(e.Leg)
		case e.Action != nil && e.Action.Operator == engine.System && v.n.core.Fault() != nil:
			v.n.w.fail(NoPanic, "%s: %s", e.Action.Target, e.Action.Detail)
		}
	}
}

func (v *view) takeLeg(l *engine.Leg) {
	s := v.symbols[l.Symbol]
	i := slices.IndexFunc(v.out, func(out *outLeg) bool { return out.ID == l.ID })
	if i < 0 && l.Stage != engine.LegDisputed {
		i, v.out = len(v.out), append(v.out, &outLeg{Leg: l})
	}
	switch l.Stage {
	case engine.LegInDoubt:
		v.out[i].inDoubt, s.suspect[l.Venue] = true, true
	case engine.LegReturned:
		switch seq := v.n.w.legs.entry(l.ID).seq; {
		case v.out[i].inDoubt:
		case l.Venue == market.NYSE:
			s.bookTaken = seq
		default:
			s.quotesTaken = max(s.quotesTaken, seq)
		}
		// A leg that was never sent has found nothing missing.
		if v.n.w.legs[l.ID].sent && (market.LegResult{Fills: l.Fills}).Filled() < l.Shares {
			s.suspect[l.Venue] = true
		}
		v.out = slices.Delete(v.out, i, i+1)
	default:
	}
}

// trading reports whether the delivered market and the hours let a symbol trade.
func (v *view) trading(s *symbolView, now market.Time) bool {
	session := v.n.w.plan.calendar(now.Date())
	return v.hasBook && v.hasQuotes && s.book.Status == dbk.Open && !s.beyondBands() && session.Open <= now && now < session.Close
}

func (v *view) checkRound(e *engine.Event, lit *mtv.Lit, quotes []market.VenueQuote) {
	w, s := v.n.w, v.symbols[e.Symbol]
	want := s.published()
	missing := func(q market.VenueQuote) bool { return !slices.Contains(quotes, q) }
	switch m := s.market(); {
	case !v.trading(s, e.Time):
		w.fail(Snapshot, "the market is shut or its data is missing, yet: %s", describe(e))
	case v.bookSeq < s.bookTaken || v.quoteSeq < s.quotesTaken:
		w.fail(Snapshot, "the market data does not yet reflect the last sweep: %s", describe(e))
	case len(want) != len(quotes) || slices.ContainsFunc(want, missing):
		w.fail(Snapshot, "the latest quotes are %v, but the round has %v: %s", want, quotes, describe(e))
	case len(s.suspect) == 0 && (!sameInterest(lit.Bids, m.Seller.Interest) || !sameInterest(lit.Offers, m.Buyer.Interest)):
		w.fail(Snapshot, "the latest market has bids %v and offers %v: %s", m.Seller.Interest, m.Buyer.Interest, describe(e))
	}
}

func sameInterest(a, b mtv.Interest) bool {
	return a.Slow == b.Slow && slices.Equal(a.Book, b.Book) && slices.Equal(a.Away, b.Away)
}

func (s *symbolView) published() []market.VenueQuote {
	quotes := []market.VenueQuote{{Venue: market.NYSE, Quote: s.book.Quote}}
	for _, q := range s.quotes {
		quotes = append(quotes, q.VenueQuote)
	}
	return quotes
}

// beyondBands reports whether the Display Book has a bid above the bands or an offer below them, which stops all trading.
func (s *symbolView) beyondBands() bool {
	for side, depth := range map[market.Side]dbk.Depth{market.Buy: s.book.Bids, market.Sell: s.book.Offers} {
		for _, level := range append([]market.Level{*s.book.Quote.Side(side), {Price: depth.Slow}, {Price: depth.OddLot}}, depth.Levels...) {
			if level.Price != 0 && s.rules.Bands.Beyond(side, level.Price) {
				return true
			}
		}
	}
	return false
}

// market counts the delivered market as the rules do.
func (s *symbolView) market() *audit.Market {
	rules := audit.NewRules(s.rules.Lot, s.rules.Restrictions, s.published())
	m := audit.NewMarket(rules, s.protected(rules, market.Buy), s.protected(rules, market.Sell), s.book.Quote)
	count := func(v *audit.View, depth dbk.Depth, own market.Price) {
		v.Slow = depth.Slow
		for _, level := range depth.Levels {
			// An offer below the national best bid cannot be bought without trading through that bid.
			stranded := own != 0 && level.Price != own && audit.Reaches(v.Side, own, level.Price)
			if level.Shares = rules.Lot.Round(level.Shares); level.Shares > 0 && !stranded {
				v.Book = append(v.Book, level)
			}
		}
	}
	count(&m.Buyer, s.book.Offers, m.Bid)
	count(&m.Seller, s.book.Bids, m.Offer)
	return m
}

// protected returns the away bids for Buy and the offers for Sell: best first, then larger, then by name.
func (s *symbolView) protected(rules audit.Rules, side market.Side) (in mtv.Interest) {
	for _, q := range s.quotes {
		if level := rules.Faced(q.Quote, side.Opposite()); level.Shares > 0 {
			in.Away = append(in.Away, mtv.Protected{Venue: q.Venue, Level: level})
		}
	}
	slices.SortFunc(in.Away, func(a, b mtv.Protected) int {
		byPrice := cmp.Compare(a.Price, b.Price)
		if side == market.Buy {
			byPrice = -byPrice
		}
		return cmp.Or(byPrice, cmp.Compare(b.Shares, a.Shares), cmp.Compare(a.Venue, b.Venue))
	})
	return in
}
