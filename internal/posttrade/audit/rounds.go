package audit

import (
	"cmp"
	"slices"

	"nybx/internal/exchange/engine"
	"nybx/market"
	"nybx/mtv"
)

// round is a cross or a sweep whose events are still coming. Floors and ISOs can be judged only at its end.
type round struct {
	event  engine.Event
	market *Market
	taker  *order
	// restricted is its symbol's.
	restricted bool

	// parties are the orders in the round as they stood before it, and joined lists them in turn.
	parties map[*order]*party
	joined  []*order
	// deepest is the worst price of the taker's dark trades.
	deepest market.Price
	legs    map[market.Venue]market.Level
	venues  []market.Venue
}

type party struct {
	Working
	dark market.Shares
}

func continuesRound(e *engine.Event) bool {
	return e.Leg != nil && e.Leg.Stage == engine.LegSent || e.Trade != nil && e.Trade.Buyer != nil && e.Trade.Busts == 0 ||
		e.Report != nil && e.Report.Kind == engine.Fill && e.Report.Venue == market.NYBX
}

// newRound checks that the symbol may trade, and the snapshot that a round or a meeting was planned on.
func (a *auditor) newRound(e *engine.Event, planned *engine.Round) (*round, error) {
	s := a.symbol(e.Symbol)
	switch {
	case s.state == engine.Stale || s.state == engine.Paused:
		return nil, broken(Stale, "a round is played while the symbol is %s", s.state)
	case s.state != engine.Trading:
		return nil, broken(Halted, "a round is played while the symbol's state is %.16q", s.state)
	case s.halted || a.allHalted:
		return nil, broken(Halted, "a round is played after an operator's halt")
	case s.awaited > 0:
		return nil, broken(Legs, "a round is played while another's legs are out")
	}
	if err := cmp.Or(a.checkHours(e, "a round is played", a.nyse.Open), s.checkExpiries(e.Time)); err != nil {
		return nil, err
	}
	m, err := s.market(planned, e.Time)
	if err != nil {
		return nil, err
	}
	s.arrived = nil
	return &round{restricted: s.restricted, event: *e, market: m, parties: map[*order]*party{}}, nil
}

func (a *auditor) beginRound(e *engine.Event) (err error) {
	a.round, err = a.newRound(e, e.Round)
	if err != nil {
		return err
	}
	if e.Round.Taker == "" {
		a.summary.Crosses++
		return nil
	}
	a.summary.Sweeps++
	a.round.legs = map[market.Venue]market.Level{}
	a.round.taker, err = a.join(e.Round.Taker)
	return err
}

// join checks that an order may be in the round, and notes how it stood before.
func (a *auditor) join(id engine.OrderID) (*order, error) {
	r, o := a.round, a.orders[id]
	switch {
	case o == nil || o.symbol != r.event.Symbol:
		return nil, broken(Shares, "order %q trades, but is not open in the symbol", id)
	case o.Conditional:
		return nil, broken(Invited, "order %q is conditional, and trades", id)
	case o.legs > 0:
		return nil, broken(Shares, "order %q trades while %s of its shares are out", id, o.routed)
	case o.carried || o.Expiry != 0 && o.Expiry <= r.event.Time:
		return nil, broken(Terms, "order %q trades after its expiry", id)
	case r.parties[o] != nil:
		return o, nil
	}
	p := &party{Working: r.market.Work(o.scoped(), o.left())}
	if p.Price == 0 {
		return nil, broken(Limit, "order %q trades, though it has no working price", id)
	}
	r.parties[o], r.joined = p, append(r.joined, o)
	return o, nil
}

// trade checks the price of one of the round's dark trades.
func (r *round) trade(buyer, seller *order, t *engine.Trade) error {
	buy, sell := r.parties[buyer], r.parties[seller]
	switch want := r.market.DarkPrice(buy.Working, sell.Working); {
	case buy.Side != market.Buy || sell.Side == market.Buy:
		return broken(Terms, "orders %q and %q are not a buy and a sell", buyer.id, seller.id)
	case r.taker != nil && r.taker != buyer && r.taker != seller:
		return broken(Stream, "a trade in the sweep of order %q is between two others", r.taker.id)
	case t.Price > buy.Price || t.Price < sell.Price:
		return broken(Limit, "a buy working at %s and a sell working at %s trade at %s", buy.Price, sell.Price, t.Price)
	case want == 0:
		return broken(Midpoint, "a dark trade is made with no midpoint")
	case t.Price != want:
		return broken(Midpoint, "the trade is at %s, but %s is the nearest to the midpoint of %s that both orders allow", t.Price, want, r.market.Midpoint())
	}
	for _, o := range [...]*order{buyer, seller} {
		r.parties[o].dark += t.Shares
		if o != r.taker {
			if err := r.market.Facing(o.Side).checkPassed(t.Price, nil); err != nil {
				return err
			}
		} else if r.deepest == 0 || keener(o.Side, t.Price, r.deepest) {
			r.deepest = t.Price
		}
	}
	return nil
}

func (a *auditor) endRound() error {
	r := a.round
	if r == nil {
		return nil
	}
	a.round = nil
	if len(r.legs) == 0 && (len(r.joined) == 0 || r.parties[r.joined[0]].dark == 0) {
		return at(&r.event, broken(Stream, "the round has neither a trade nor a leg"))
	}
	for _, o := range r.joined {
		if p := r.parties[o]; o != r.taker && p.dark < p.Floor {
			return at(&r.event, broken(Floor, "order %q gets %s shares, under its floor of %s (an MTV of %s less a credit of %s)",
				o.id, p.dark, p.Floor, p.MTV, p.Credit))
		}
	}
	if err := cmp.Or(r.checkEach(), r.checkGroups()); err != nil {
		return at(&r.event, err)
	}
	if r.taker != nil {
		if err := cmp.Or(r.checkLadder(), r.checkTaker(a.symbol(r.event.Symbol))); err != nil {
			return at(&r.event, err)
		}
	}
	return at(&r.event, a.checkPriority(r))
}

// checkLadder checks that the taker skipped no lit interest on its way to any dark trade or leg.
func (r *round) checkLadder() (err error) {
	v := r.market.Facing(r.taker.Side)
	if r.deepest != 0 {
		err = v.checkPassed(r.deepest, r.legs)
	}
	for _, venue := range r.venues {
		leg := r.legs[venue]
		quoted := func(q mtv.Protected) bool { return q.Venue == venue && q.Price == leg.Price && q.Shares >= leg.Shares }
		switch {
		case err != nil:
		case venue == market.NYSE && v.Blocked(leg.Price):
			err = broken(BookFirst, "the leg at %s reaches the Display Book's slow interest at %s", leg.Price, v.Slow)
		case venue == market.NYSE:
			err = v.checkProtected(leg.Price, r.legs)
		case !slices.ContainsFunc(v.Away, quoted):
			err = broken(Legs, "the leg for %s at %.16q is not for that market's quote", leg, venue)
		default:
			err = v.checkPassed(leg.Price, r.legs)
		}
	}
	return err
}

// checkTaker checks that the sweep is valid in one of the two ways that the rules allow.
func (r *round) checkTaker(s *symbol) error {
	if r.taker.FirmUp {
		return broken(Invited, "order %q is a firm-up, and sweeps", r.taker.id)
	}
	p, v := r.parties[r.taker], r.market.Facing(r.taker.Side)
	var book, lit market.Shares
	for venue, leg := range r.legs {
		if venue == market.NYSE {
			book = min(leg.Shares, v.Depth(leg.Price))
			leg.Shares = book
		}
		lit += leg.Shares
	}
	if p.dark+book+p.Credit >= p.MTV {
		return nil
	}
	if lit > 0 && p.Left-p.dark-lit < r.market.Lot.Shares() && v.Depth(p.Price)+r.usable(s)+p.Credit >= p.MTV {
		return nil
	}
	return broken(Floor, "order %q has an MTV of %s, but sweeps %s dark and %s Display Book shares with a credit of %s",
		r.taker.id, p.MTV, p.dark, book, p.Credit)
}

// usable returns the shares that the taker's usable dark orders had left before the round.
func (r *round) usable(s *symbol) (shares market.Shares) {
	taker := r.parties[r.taker].Working
	for _, q := range r.queue(s, taker.Side.Opposite(), taker.Price) {
		if r.market.Usable(taker, q.Working) != 0 {
			shares += q.Left
		}
	}
	return shares
}
