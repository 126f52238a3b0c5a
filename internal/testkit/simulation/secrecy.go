package simulation

import (
	"encoding/json"
	"fmt"
	"time"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

const hiddenUserID engine.UserID = "hidden"

// hiddenUser keeps orders resting that never trade. Some are priced through the market but want more shares
// than there are; the others are behind everyone in the queues. See "Secrecy" in docs/simulation.md for why.
type hiddenUser struct {
	dice    dice
	orders  int
	started bool
}

// act follows a tick, which has already moved the core's clock, so that the hidden user's requests change no time stamp.
func (l *hiddenUser) act(n *node) {
	if l == nil || n.stopBy != 0 {
		return
	}
	d, p := l.dice, &n.w.plan
	if !l.started {
		l.started = true
		for _, symbol := range p.symbols {
			l.enter(n, symbol, facility.Terms{Side: market.Buy, Shares: 3_000_000, MTV: 3_000_000, Limit: p.price(d.IntN(12))})
			l.enter(n, symbol, facility.Terms{Side: market.Sell, Shares: 2_000_000, MTV: 2_000_000, Limit: p.price(-d.IntN(12))})
		}
		return
	}
	// The first orders stay as they are, since a replace would give them a new time stamp.
	target, request := engine.ClientID(fmt.Sprint("l", 2*len(p.symbols)+1+d.IntN(l.orders))), engine.Request{User: hiddenUserID}
	terms := l.passive(n)
	var err error
	switch d.IntN(6) {
	case 0, 1:
		l.enter(n, pick(d, p.symbols...), terms)
	case 2:
		_, err = n.core.Cancel(n.now(), engine.Cancellation{Request: request, Order: target})
	case 3:
		_, err = n.core.Replace(n.now(), engine.Replacement{Request: request, Order: target, Change: func(t *facility.Terms) { *t = terms }})
	}
	if err != nil {
		n.w.tracef("the hidden user is refused: %v", err)
	}
}

func (l *hiddenUser) passive(n *node) facility.Terms {
	d := l.dice
	t := facility.Terms{Side: market.Buy, Shares: 1000, MTV: pick[market.Shares](d, 0, 500), Limit: n.w.plan.price(-40 - d.IntN(5))}
	if d.oneIn(2) {
		t.Side, t.Limit = market.Sell, n.w.plan.price(40+d.IntN(5))
	}
	t.Peg = pick(d, facility.NoPeg, facility.NoPeg, facility.MidpointPeg, facility.PrimaryPeg, facility.MarketPeg)
	if d.oneIn(3) {
		t.Expiry = n.now().Add(d.between(0, 3*time.Second))
	}
	return t
}

func (l *hiddenUser) enter(n *node, symbol market.Symbol, terms facility.Terms) {
	l.orders++
	request := engine.Request{User: hiddenUserID, ClientID: engine.ClientID(fmt.Sprint("l", l.orders))}
	if _, err := n.core.Enter(n.now(), engine.Entry{Request: request, Symbol: symbol, Terms: terms}); err != nil {
		n.w.tracef("the hidden user is refused: %v", err)
	}
}

// see records something that a trader, the public or a plugin was given, and when.
func (w *world) see(kind string, value any) {
	if w.Steady {
		w.Seen = append(w.Seen, fmt.Sprintf("%d %s %s", w.elapsed, kind, must(json.Marshal(value))))
	}
}

// seeMarket records what the public and each trader can look up.
func (w *world) seeMarket(n *node) {
	if w.calm {
		return
	}
	for _, symbol := range w.plan.symbols {
		view, _ := n.core.Market(symbol)
		w.see("market", view)
	}
	user := pick(w.nodeDice, traders...)
	w.see("orders", n.core.OpenOrders(user))
	w.see("user", n.core.User(user))
}
