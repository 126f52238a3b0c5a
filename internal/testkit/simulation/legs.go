package simulation

import (
	"context"
	"time"

	"nybx/dbk"
	"nybx/internal/exchange/engine"
	"nybx/market"
	"nybx/routingbroker"
)

// legLog holds every leg that has been sent or queried.
type legLog map[market.LegID]*legEntry

type legEntry struct {
	sent bool
	// record is that of the plugin which the leg was sent to.
	record string
	// answered is set once a node has been given a result for the leg, or an operator has set about settling it.
	answered bool
	// venue is the instance that first heard of the leg. Its record stands for the one on disk, which outlives a restart.
	venue dbk.Executor
	// seq names the update that reflects the leg's fills.
	seq market.Seq
	// misSettled is set if an operator has tried to settle the leg with fills that its venue did not make.
	misSettled bool
}

func (l legLog) entry(id market.LegID) *legEntry {
	if l[id] == nil {
		l[id] = &legEntry{}
	}
	return l[id]
}

// awayExecutor gives the broker the Display Book's verbs.
type awayExecutor struct{ routingbroker.Broker }

func (e awayExecutor) Execute(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	return e.Route(ctx, leg)
}

type question func(dbk.Executor, context.Context, market.Leg) (market.LegResult, error)

// ask puts a leg, or an inquiry after it, to its venue.
func (v *venues) ask(q question, leg market.Leg) market.LegResult {
	var running dbk.Executor = awayExecutor{v.broker}
	base := v.quotes.base
	if leg.Venue == market.NYSE {
		running, base = v.book, v.books.base
	}
	entry := v.w.legs.entry(leg.ID)
	first := entry.venue == nil
	if first {
		entry.venue = running
	}
	result := must(q(entry.venue, context.Background(), leg))
	if entry.venue != running {
		result.Seq = 0
	}
	if result.Seq += base; first {
		entry.seq = result.Seq
	}
	v.flush()
	return result
}

// route sends a leg, and brings the node its result or the news that the call failed.
func (v *venues) route(n *node, leg market.Leg) {
	w, d := v.w, v.wire
	w.see("leg", leg)
	w.legs.entry(leg.ID).record = recordOf(v.custody(leg.Venue))
	w.checkTimeout(n, leg)
	fail := func() { n.core.Doubt(n.now(), leg.ID) }
	delay := d.hop()
	switch {
	case w.strikes(d, legLost, 10):
		n.after(d.between(0, 2*engine.LegTimeout), fail)
		return
	case w.strikes(d, legLate, 10):
		delay = d.between(0, 2*engine.LegTimeout)
	case leg.Venue != market.NYSE && w.strikes(d, quoteFades, 4):
		v.step(routingbroker.Step{
			Symbol: leg.Symbol, VenueQuote: market.VenueQuote{Venue: leg.Venue}, Fade: true, FadeTo: market.Shares(d.Int64N(int64(leg.Shares))),
		})
	case w.strikes(d, haltInSweep, 10):
		if d.oneIn(2) {
			v.suspend(leg.Symbol, "halt")
		} else {
			w.desk.halt(leg.Symbol)
		}
	}
	w.after(delay, func() { v.reply(n, leg, v.ask(dbk.Executor.Execute, leg), fail, func() {}) })
	if w.strikes(d, legRepeated, 6) {
		w.after(d.between(0, 2*engine.LegTimeout), func() { v.ask(dbk.Executor.Execute, leg) })
	}
}

func (v *venues) inquire(n *node, leg market.Leg) {
	v.w.see("inquiry", leg)
	done := func() { delete(n.inquiring, leg.ID) }
	custody := n.core.Dispatch(leg).Custody
	v.w.after(v.wire.hop(), func() {
		if result, answered := v.query(leg, custody); answered {
			v.reply(n, leg, result, done, done)
		} else {
			n.after(0, done)
		}
	})
}

// inquireOf reads a leg's outcome from the record that has it.
func (v *venues) inquireOf(leg market.Leg) market.LegResult { return v.ask(dbk.Executor.Inquire, leg) }

// reply carries a venue's answer to a node, and calls failed or answered there.
func (v *venues) reply(n *node, leg market.Leg, result market.LegResult, failed, answered func()) {
	w, d := v.w, v.wire
	w.tracef("%s answers %s: %s", leg.Venue, leg.ID, result.Fills)
	delay := d.hop()
	switch {
	case w.strikes(d, resultLost, 8):
		n.after(d.between(0, 2*engine.LegTimeout), failed)
		return
	case w.strikes(d, resultLate, 6):
		delay = d.between(0, 2*engine.LegTimeout)
	case w.strikes(d, resultNonsense, 10):
		through := leg.Price + market.Cent
		if leg.Side != market.Buy {
			through = leg.Price - market.Cent
		}
		result.Fills = []market.Level{pick(d,
			market.Level{Price: leg.Price, Shares: leg.Shares + 1},
			market.Level{Price: leg.Price, Shares: -leg.Shares},
			market.Level{Price: through, Shares: leg.Shares},
		)}
	}
	arrive := func() {
		w.legs.entry(leg.ID).answered = true
		if n.core.Return(n.now(), result) != nil {
			failed()
		} else {
			answered()
		}
	}
	n.after(delay, arrive)
	if w.strikes(d, resultRepeated, 6) {
		n.after(delay+d.between(0, time.Second), arrive)
	}
}
