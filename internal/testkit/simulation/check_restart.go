package simulation

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"nybx/dbk"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// picture is the open orders of each symbol, by when they were entered or last replaced.
type picture [][]engine.Queued

func (w *world) picture(c *engine.Core) picture {
	p := make(picture, len(w.plan.symbols))
	for i, symbol := range w.plan.symbols {
		p[i] = append([]engine.Queued{}, c.Resting(symbol)...) // It is nil for a symbol that is not listed.
		// A restart puts the legs that an IOC order waited for in doubt, which cancels it. So it is for a finished firm-up.
		p[i] = slices.DeleteFunc(p[i], func(o engine.Queued) bool { return o.IOC || o.FirmUp })
		for j := range p[i] {
			p[i][j].WorkingPrice = 0 // Quotes move a peg without any commit.
		}
	}
	return p
}

// takePicture is called while a core holds exactly what a batch will leave in the store.
func (w *world) takePicture(n *node, b *engine.Batch) {
	if !w.calm && !w.Steady {
		w.pictures[b.Counters] = w.picture(n.core)
	}
}

// restore returns a Core for a checker's own use, at the time of the last stored batch.
func (n *node) restore() *engine.Core {
	stored, err := n.epoch.Load(context.Background())
	if err != nil {
		return nil
	}
	return must(engine.NewCore(n.config(), stored.Time, stored))
}

// checkRestart runs as a node takes over. It compares the orders that it finds with those that the last leader had.
func (w *world) checkRestart(n *node, stored engine.Stored) {
	w.countIf(stored.Restorer != nil, warmTakeover)
	before, known := w.pictures[stored.Counters]
	if !known || stored.Evidence != nil {
		return
	}
	restored := n.restore()
	w.countIf(slices.ContainsFunc(traders, func(user engine.UserID) bool { return len(restored.Invitations(user)) > 0 }), invitationRestored)
	if after := w.picture(restored); !reflect.DeepEqual(before, after) {
		w.fail(Restart, "batch %d left %+v, and the restart has %+v", stored.Number, before, after)
	}
	w.Tally[queuesCompared]++
}

// checkPriority runs as a node stops with all stored. A peg's place in its queue shows in no view, so
// this gives the stopped core and a restored one the same two huge orders, and compares whom they fill, in turn.
func (w *world) checkPriority(n *node) {
	n.core.SavePegs()
	if n.core.Ready() != nil || len(n.view.out) != len(n.core.LegsInDoubt()) {
		return
	}
	restored := n.restore()
	if restored == nil || w.losses.keyDeleted {
		return
	}
	now := n.core.Now()
	if before, after := n.probe(n.core, now), n.probe(restored, now); !slices.Equal(before, after) {
		w.fail(Restart, "the queues were filled as %q, and after a restart as %q", before, after)
	} else if len(before) > 2 {
		w.Tally[queuesProbed]++
	}
}

func (n *node) probe(c *engine.Core, now market.Time) (fills []string) {
	p := &n.w.plan
	c.LearnIDs(c.Counters().Day, nil, true) // The probes' ids are new, and the store may be unavailable.
	c.Pause(now, true)
	c.BookLost(now)
	c.QuotesLost(now)
	for c.Ready() != nil {
		continue
	}
	// Each symbol gets its last NBBO, so that no peg moves, but no lit shares that could stand in the probes' way.
	var books []dbk.Update
	for i, symbol := range p.symbols {
		m := n.view.symbols[symbol].market()
		quote := market.Quote{Bid: market.Level{Price: m.Bid, Shares: 100}, Offer: market.Level{Price: m.Offer, Shares: 100}}
		books = append(books, dbk.Update{Seq: market.Seq(i + 1), Symbol: symbol, Status: dbk.Open, Quote: quote})
	}
	c.BookSnapshot(now, books)
	c.QuoteSnapshot(now, nil)
	c.Pause(now, false)
	for _, symbol := range p.symbols {
		for _, terms := range []facility.Terms{{Side: market.Buy, Limit: p.price(30)}, {Side: market.Sell, Limit: p.price(-30)}} {
			terms.Shares = 1_000_000
			request := engine.Request{User: "probe", ClientID: engine.ClientID(fmt.Sprint(symbol, terms.Side))}
			if _, err := c.Enter(now, engine.Entry{Request: request, Symbol: symbol, Terms: terms}); err == nil {
				c.CancelAll(now, request.User, "", nil)
			}
		}
	}
	for b := c.Ready(); b != nil; b = c.Ready() {
		for _, e := range b.Events {
			if r := e.Report; r != nil && r.Kind == engine.Fill && r.Order.User != "probe" {
				fills = append(fills, fmt.Sprint(r.Order.ID, " ", r.Shares, "@", r.Price))
			}
		}
	}
	return fills
}
