package simulation

import (
	"time"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

const operatorID engine.UserID = "operator"

type command func(*engine.Core, market.Time) error

// command is given once. It may be refused, or lost with its node.
func (k *desk) command(do command) {
	var err error
	k.send(func(c *engine.Core, now market.Time) { err = do(c, now) }, func() {
		if err != nil {
			k.w.tracef("the operator is refused: %v", err)
		}
	})
}

// impose gives a command, and soon afterwards the one that undoes it, until that is acknowledged.
func (k *desk) impose(do, undo command) {
	k.command(do)
	k.repeat(k.dice.between(50*time.Millisecond, time.Second), undo)
}

// repeat gives a command after a delay, and again until it is acknowledged.
func (k *desk) repeat(delay time.Duration, do command) {
	done := false
	var give func()
	give = func() {
		if !done {
			var err error
			k.send(func(c *engine.Core, now market.Time) { err = do(c, now) }, func() { done = err == nil })
			k.w.after(clientPatience, give)
		}
	}
	k.w.after(delay, give)
}

func (k *desk) operate() {
	d := k.dice
	symbol, user := pick(d, k.w.plan.symbols...), pick(d, traders...)
	switch throw := d.IntN(20); {
	case throw == 0:
		k.impose(
			func(c *engine.Core, now market.Time) error { return c.Delist(now, operatorID, symbol, "") },
			func(c *engine.Core, now market.Time) error { return c.Resume(now, operatorID, symbol, "") })
	case throw == 1 && k.w.plan.today:
		k.impose(
			func(c *engine.Core, now market.Time) error { c.HaltAll(now, operatorID, "a test"); return nil },
			func(c *engine.Core, now market.Time) error { c.ResumeAll(now, operatorID, "a test"); return nil })
	case throw < 3:
		k.halt(symbol)
	case throw < 5:
		k.impose(
			func(c *engine.Core, now market.Time) error {
				_, err := c.Block(now, operatorID, user, "")
				return err
			},
			func(c *engine.Core, now market.Time) error { return c.Unblock(now, operatorID, user, "") })
	case throw < 12 && len(k.prints) > 0:
		seq := pick(d, k.prints...)
		bust := func(c *engine.Core, now market.Time) error { return c.Bust(now, operatorID, seq, "erroneous") }
		for range pick(d, 1, 1, 2) {
			k.command(bust)
		}
	case throw > 16 && k.w.plan.today:
		next := market.Restrictions{Bands: k.w.venues.bands(d), ShortSaleTest: d.oneIn(2)}
		k.command(func(c *engine.Core, now market.Time) error {
			return c.Restrict(now, operatorID, symbol, func(r *market.Restrictions) { *r = next })
		})
	}
}

func (k *desk) halt(symbol market.Symbol) {
	k.impose(
		func(c *engine.Core, now market.Time) error { return c.Halt(now, operatorID, symbol, "") },
		func(c *engine.Core, now market.Time) error { return c.Resume(now, operatorID, symbol, "") })
}

// settle has the operator ask a venue about a leg in doubt, and enter what it says, or now and then something else.
func (k *desk) settle(leg market.Leg) {
	w := k.w
	fills := w.venues.inquireOf(leg).Fills
	w.legs.entry(leg.ID).answered = true
	if w.strikes(k.dice, settledWrong, 2) {
		w.legs.entry(leg.ID).misSettled = true
		if len(fills) > 0 {
			fills = nil
		} else {
			fills = []market.Level{{Price: leg.Price, Shares: leg.Shares}}
		}
	}
	k.command(func(c *engine.Core, now market.Time) error { return c.Settle(now, operatorID, leg.ID, fills) })
}
