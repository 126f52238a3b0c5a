package engine

import (
	"context"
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
		if live && e.ctx.Err() == nil {
			e.log.Warn("market data is lost; nothing trades until it returns", "venue", venue, "error", err)
			e.input(lost)
		}
		if !e.sleep(retryDelay) {
			return
		}
	}
}

// route sends a leg, once.
func (e *Engine) route(leg market.Leg) {
	if !e.call(e.options.Broker.Route, leg) {
		e.input(func(c *Core, now market.Time) { c.Doubt(now, leg.ID) })
	}
}

func (e *Engine) inquire(leg market.Leg) {
	e.call(e.options.Broker.Inquire, leg)
	e.input(func(*Core, market.Time) { delete(e.inquiring, leg.ID) })
}

// call gives the core a venue's answer about a leg, and reports whether there was one.
func (e *Engine) call(ask func(context.Context, market.Leg) (market.LegResult, error), leg market.Leg) bool {
	ctx, cancel := context.WithTimeout(e.ctx, callTimeout)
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
	return err == nil
}
