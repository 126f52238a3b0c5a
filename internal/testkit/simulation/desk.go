package simulation

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

const (
	clientPatience = 700 * time.Millisecond
	maxTries       = 8
)

var errDayOver = errors.New("the day of the request's first try is over")

var traders = []engine.UserID{"trader1", "trader2", "trader3"}

// firmOf puts two traders in one firm, so that they share their self-trade groups and the third does not.
func firmOf(id engine.UserID) engine.Firm {
	if id == traders[1] {
		id = traders[0]
	}
	return "FIRM-" + engine.Firm(id)
}

// desk is the traders and the operator. They know only what the service has told them.
type desk struct {
	w        *world
	dice     dice
	requests int
	// open are the orders that their owners believe open, and prints the dark ones.
	open   []*engine.Order
	prints []engine.Cursor
}

func newDesk(w *world) *desk {
	k := &desk{w: w, dice: newDice(w.Seed, "desk")}
	w.during(k.dice, 250*time.Millisecond, k.trade)
	w.during(k.dice, 2*time.Second, k.operate)
	return k
}

// hear takes a published event. Traders like to cancel or replace an order just as it starts to trade.
func (k *desk) hear(e *engine.Event) {
	switch r := e.Report; {
	case r != nil && r.Order.User != hiddenUserID && r.Refusal == nil:
		k.open = slices.DeleteFunc(k.open, func(o *engine.Order) bool { return o.ID == r.Order.ID })
		if r.Kind == engine.OrderInvited {
			k.answer(&r.Order)
		}
		if !r.Order.Status.Open() {
			return
		}
		k.open = append(k.open, &r.Order)
		if !k.w.calm && k.dice.oneIn(10) {
			k.amend(&r.Order)
		}
	case e.Trade != nil && e.Trade.Market == market.Dark:
		k.prints = append(k.prints, e.Trade.Seq)
	case e.Leg != nil && e.Leg.Stage == engine.LegInDoubt && k.dice.oneIn(3):
		k.settle(e.Leg.Leg)
	}
}

func (k *desk) trade() {
	if len(k.open) > 0 && k.dice.oneIn(4) {
		k.amend(pick(k.dice, k.open...))
		return
	}
	d := k.dice
	entry := engine.Entry{
		Request: k.request(pick(d, traders...)), Symbol: pick(d, k.w.plan.symbols...),
		Terms: k.terms(pick(d, market.Buy, market.Buy, market.Buy, market.Sell, market.Sell, market.SellShort)),
	}
	k.call(entry.Request, engine.OrderAccepted, entry, func(c *engine.Core, now market.Time) (engine.Answer, error) { return c.Enter(now, entry) })
}

func (k *desk) request(user engine.UserID) engine.Request {
	k.requests++
	return engine.Request{User: user, ClientID: engine.ClientID(fmt.Sprint("c", k.requests)), Retry: true}
}

func (k *desk) terms(side market.Side) facility.Terms {
	d, p := k.dice, &k.w.plan
	steps := pick(d, -2, -1, 0, 0, 0, 1, 1, 2, 3, 4, 6)
	if side != market.Buy {
		steps = -steps
	}
	t := facility.Terms{
		Side: side, Limit: p.price(k.w.venues.drift + steps),
		Shares: pick[market.Shares](d, 100, 200, 300, 500, 500, 1000, 1000, 1500, 2500) + pick[market.Shares](d, 0, 0, 0, 0, 50, 7),
	}
	if d.oneIn(p.mtvOdds) {
		t.MTV, t.Restricted = pick(d, t.Shares, t.Shares, t.Shares/2, 100), d.oneIn(3)
	}
	if d.oneIn(p.pegOdds) && t.Limit >= market.Dollar {
		if t.Peg = pick(d, facility.MidpointPeg, facility.PrimaryPeg, facility.MarketPeg); t.Peg != facility.MidpointPeg {
			t.Offset = pick(d, 0, market.Cent, -market.Cent)
		}
	}
	if d.oneIn(8) {
		t.Expiry = k.w.now().Add(d.between(0, 3*time.Second))
	}
	if d.oneIn(50) {
		t.Limit++ // Off the grid.
	}
	if p.today {
		k.addTodaysTerms(&t)
	}
	return t
}

func (k *desk) addTodaysTerms(t *facility.Terms) {
	d := k.dice
	t.IOC, t.Each = t.Expiry == 0 && d.oneIn(5), t.MTV > 0 && d.oneIn(3)
	if d.oneIn(2) {
		t.Group, t.STP = pick(d, "A", "A", "B"), pick(d, facility.STPSkip, facility.STPSkip, facility.STPNewest, facility.STPOldest, facility.STPBoth)
	}
	if k.w.plan.conditionals && !t.IOC {
		t.Conditional, t.Invite = d.oneIn(3), d.oneIn(2)
	}
	if t.Conditional {
		t.AnswerTime = pick[facility.AnswerTime](d, 0, 100, 400, 2000)
	}
	if t.Side != market.Buy {
		t.Side = pick(d, t.Side, t.Side, market.SellShort, market.SellShortExempt)
	}
}

// answer has a trader answer an invitation: at once, just about at its deadline, in both ways together, or never.
func (k *desk) answer(o *engine.Order) {
	d := k.dice
	firmUp := func() {
		shares, request := pick(d, o.Shares, o.Shares, o.Shares/2, o.Shares*2), k.request(o.User)
		p := engine.FirmUp{Request: request, Conditional: o.ClientID, Change: func(t *facility.Terms) { t.Shares = shares }}
		k.call(request, engine.OrderAccepted, o.ClientID, func(c *engine.Core, now market.Time) (engine.Answer, error) { return c.FirmUp(now, p) })
	}
	decline := func() {
		p := engine.Cancellation{Request: k.request(o.User), Order: o.ClientID}
		k.call(p.Request, engine.OrderDeclined, o.ClientID, func(c *engine.Core, now market.Time) (engine.Answer, error) { return c.Decline(now, p) })
	}
	switch throw := d.IntN(10); {
	case throw < 5:
		firmUp()
	case throw < 7:
		k.w.after(max(0, o.Deadline.Sub(k.w.now())-d.between(0, 20*time.Millisecond)), firmUp)
	case throw == 7:
		decline()
	case throw == 8:
		firmUp()
		pick(d, firmUp, decline)()
	}
}

func (k *desk) amend(o *engine.Order) {
	request := k.request(o.User)
	if k.dice.oneIn(2) {
		cancel := engine.Cancellation{Request: request, Order: o.ClientID}
		k.call(request, engine.OrderCancelled, o.ClientID, func(c *engine.Core, now market.Time) (engine.Answer, error) { return c.Cancel(now, cancel) })
		return
	}
	terms := k.terms(pick(k.dice, o.Side, o.Side, o.Side, o.Side.Opposite()))
	terms.Conditional, terms.IOC = o.Conditional, terms.IOC && !o.Conditional
	replace := engine.Replacement{Request: request, Order: o.ClientID, Change: func(t *facility.Terms) { *t = terms }}
	k.call(request, engine.OrderReplaced, o.ClientID, func(c *engine.Core, now market.Time) (engine.Answer, error) { return c.Replace(now, replace) })
}

// call makes a request, and makes it again under the same id until it is answered or the day is over.
// An id is good for one day by the service's clock, so no try is carried out on another day than the first was.
func (k *desk) call(r engine.Request, kind engine.ReportKind, about any, do func(*engine.Core, market.Time) (engine.Answer, error)) {
	w, day, answered := k.w, k.w.now().Date(), false
	var first market.Date
	var try func(tries int)
	try = func(tries int) {
		if answered || tries == maxTries || tries > 0 && w.now().Date() != day {
			return
		}
		w.tracef("%s asks %s: to have %s %+v", r.User, r.ClientID, kind, about)
		a := &answer{request: r, kind: kind}
		k.send(func(c *engine.Core, now market.Time) {
			today := max(now, c.Now()).Date()
			if first, a.err = cmp.Or(first, today), errDayOver; today == first {
				a.Answer, a.err = do(c, now)
			}
		}, func() {
			if _, refused := errors.AsType[*engine.Refusal](a.err); a.err != nil && !refused {
				return
			}
			w.acknowledge(a)
			answered = answered || !w.strikes(k.dice, answerLost, 6)
		})
		w.after(clientPatience, func() { try(tries + 1) })
	}
	try(0)
}

// send takes a request to a node that believes that it leads.
func (k *desk) send(do func(*engine.Core, market.Time), done func()) {
	running := slices.DeleteFunc(slices.Clone(k.w.nodes), func(n *node) bool { return !n.running() })
	if len(running) > 0 {
		n := pick(k.dice, running...)
		n.after(k.dice.hop(), func() { n.submit(do, done) })
	}
}
