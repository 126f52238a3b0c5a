package simulation

import (
	"slices"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

// omission is what an operator has taken out of the config. The zero omission is the whole config.
type omission struct {
	user   engine.UserID
	symbol market.Symbol
}

func (o omission) bars(order *engine.Order) bool {
	return order.User == o.user || order.Symbol == o.symbol
}

// configFile is what a node finds when it takes over or, once the operator has asked, reloads.
type configFile struct {
	omission
	reload bool
}

// scheduleEdits has the operator take a user or a symbol out of the config, and soon put it back.
func (w *world) scheduleEdits() {
	d := newDice(w.Seed, "config")
	w.during(d, time.Second, func() {
		switch {
		case w.file.omission != omission{}:
			return
		case w.strikes(d, userRemoved, 8):
			w.file.user = pick(d, traders...)
		case w.strikes(d, symbolRemoved, 12):
			w.file.symbol = pick(d, w.plan.symbols...)
		default:
			return
		}
		if w.file.reload = d.oneIn(2); !w.file.reload && w.leader != nil && w.leader.running() {
			w.leader.stop()
		}
		w.after(d.between(tickInterval, 2*time.Second), func() { w.file = configFile{reload: true} })
	})
}

// omit returns a config without what the node last found left out.
func (n *node) omit(c engine.Config) engine.Config {
	c.Symbols = slices.DeleteFunc(slices.Clone(c.Symbols), func(s market.Symbol) bool { return s == n.omitted.symbol })
	everyone := c.Users
	c.Users = func(id engine.UserID) (engine.User, bool) {
		user, known := everyone(id)
		return user, known && id != n.omitted.user
	}
	return c
}

func (n *node) reloadIfAsked() {
	file := n.w.file
	if !file.reload || file.omission == n.omitted {
		return
	}
	n.submit(func(c *engine.Core, now market.Time) {
		c.Advance(now)
		before := n.barred(file.omission)
		n.w.tracef("%s reloads, without %+v", n.name, file.omission)
		n.omitted = file.omission
		c.Reconfigure(now, n.omit(n.config()).Symbols)
		for _, was := range before {
			if is, err := c.Order(was.User, was.ClientID); err == nil && is.Filled != was.Filled {
				n.w.fail(Barred, "order %s traded during the reload that barred it", was.ID)
			}
		}
		n.checkBarred()
	}, func() {})
}

func (n *node) barred(o omission) (orders []engine.Queued) {
	for _, user := range traders {
		orders = append(orders, slices.DeleteFunc(n.core.OpenOrders(user), func(q engine.Queued) bool { return !o.bars(&q.Order) })...)
	}
	return orders
}

// checkBarred allows a barred order to stay open only while its cancel waits for legs.
func (n *node) checkBarred() {
	for _, order := range n.barred(n.omitted) {
		if order.Status != engine.PendingCancel {
			n.w.fail(Barred, "the config leaves out %+v, but order %s is %s", n.omitted, order.ID, order.Status)
		}
	}
}
