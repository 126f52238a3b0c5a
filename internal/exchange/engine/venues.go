package engine

import (
	"context"
	"errors"
	"time"

	"nybx/market"
)

// callTimeout bounds a call to a venue. It is well past LegTimeout, since a late answer still settles a leg.
const callTimeout = 10 * time.Second

func (e *Engine) watchBook() {
	watch(e, "Display Book", e.options.Book.Watch, (*Core).BookSnapshot, (*Core).bookUpdates, (*Core).BookLost)
}

func (e *Engine) watchQuotes() {
	watch(e, "Routing Broker", e.options.Broker.Watch, (*Core).QuoteSnapshot, (*Core).quoteUpdates, (*Core).QuotesLost)
}

// watch feeds a venue's updates to the core, and starts again from a snapshot whenever the stream ends.
func watch[U any](
	e *Engine, venue string, stream func(context.Context, func([]U) error) error,
	snapshot, update func(*Core, market.Time, []U), lost func(*Core, market.Time),
) {
	for {
		take, live := snapshot, false
		err := stream(e.ctx, func(updates []U) error {
			e.input(func(c *Core, now market.Time) { take(c, now, updates) })
			take, live = update, true
			return nil
		})
		if err != nil && errors.Is(err, e.options.Swapped) {
			e.input(lost)
			continue
		}
		if live && e.ctx.Err() == nil {
			e.log.Warn("market data is lost; nothing trades until it returns", "venue", venue, "error", err)
			e.input(lost)
		}
		if !e.sleep(retryDelay) {
			return
		}
	}
}

// Address says which plugin may be given a leg or answer for it. It travels in the
// context of a call, since the Routing Broker's contract has no place for it.
type Address struct {
	Custody Custody
	// SendBy is the last moment at which the leg may reach its plugin. It is zero in an inquiry.
	SendBy time.Time
}

type addressKey struct{}

// AddressOf returns the Address of the leg that an Engine is routing or querying.
func AddressOf(ctx context.Context) Address {
	a, _ := ctx.Value(addressKey{}).(Address)
	return a
}

// route sends a leg, once.
func (e *Engine) route(leg market.Leg, to Address) {
	switch err := e.call(e.options.Broker.Route, leg, to); {
	case errors.Is(err, ErrNotSent):
		e.input(func(c *Core, now market.Time) { c.NotSent(now, leg.ID) })
	case err != nil:
		e.input(func(c *Core, now market.Time) { c.Doubt(now, leg.ID) })
	}
}

func (e *Engine) inquire(leg market.Leg, of Address) {
	_ = e.call(e.options.Broker.Inquire, leg, of) // It is asked again.
	e.input(func(*Core, market.Time) { delete(e.inquiring, leg.ID) })
}

// call gives the core a venue's answer about a leg, or returns why there was none.
func (e *Engine) call(ask func(context.Context, market.Leg) (market.LegResult, error), leg market.Leg, a Address) error {
	ctx, cancel := context.WithTimeout(context.WithValue(e.ctx, addressKey{}, a), callTimeout)
	defer cancel()
	result, err := ask(ctx, leg)
	if err == nil {
		err = leg.Check(result)
	}
	if err == nil {
		e.input(func(c *Core, now market.Time) { err = c.Return(now, result) })
	}
	if err != nil {
		e.log.Debug("no answer about a leg", "leg", leg.ID, "error", err)
	}
	return err
}
