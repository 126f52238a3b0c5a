package runner

import (
	"cmp"
	"errors"
	"slices"

	"nybx/internal/exchange/engine"
	"nybx/internal/replay/scenario"
	"nybx/internal/replay/transcript"
	"nybx/market"
)

// trader owns every order of a scenario.
const trader engine.UserID = "scenario"

// desk is the runner's side of the engine: it makes the scenario's requests, and turns the events into the transcript's.
type desk struct {
	core *engine.Core
	// orders are those accepted, oldest first, and open counts those that can still trade.
	orders []*execution
	byID   map[engine.ClientID]*execution
	open   int
	rounds int
	// line is the scenario line being played, and midpoint its symbol's just before.
	line     scenario.Line
	midpoint market.Price
	// darkPrint waits for the two fills of its trade.
	darkPrint transcript.Print
}

func (r *runner) startEngine(symbols []market.Symbol) (err error) {
	r.byID = map[engine.ClientID]*execution{}
	if r.core, err = engine.NewCore(engine.Config{Symbols: symbols, Sizes: r.Scenario.Sizes, LegPrefix: "L", KeepQueues: true}, r.now, engine.Stored{}); err == nil {
		r.core.BookSnapshot(r.now, nil)
		r.core.QuoteSnapshot(r.now, nil)
	}
	return err
}

// request enters, replaces or cancels an order.
func (r *runner) request(line scenario.Line) (err error) {
	r.line = line
	switch action := line.Action.(type) {
	case scenario.Order:
		view, _ := r.core.Market(line.Symbol)
		r.midpoint = view.Midpoint
		request := engine.Request{User: trader, ClientID: engine.ClientID(action.ID), Refused: refusal(action)}
		_, err = r.core.Enter(r.now, engine.Entry{Request: request, Symbol: line.Symbol, Terms: action.At(r.now).Terms})
	case scenario.Replace:
		_, err = r.core.Replace(r.now, engine.Replacement{
			Request: engine.Request{User: trader, Refused: refusal(scenario.Order(action))},
			Order:   engine.ClientID(action.ID),
			Change:  action.At(r.now).Apply,
		})
	case scenario.Cancel:
		_, err = r.core.Cancel(r.now, engine.Cancellation{Request: engine.Request{User: trader}, Order: engine.ClientID(action.ID)})
	}
	r.drain()
	// A refusal is an event like any other.
	if errors.As(err, new(*engine.Refusal)) {
		return nil
	}
	return err
}

func refusal(order scenario.Order) *engine.Refusal {
	if order.Refusal == "" {
		return nil
	}
	return &engine.Refusal{Code: engine.Invalid, Reason: order.Refusal}
}

// drain takes all that the engine has done. A run stores nothing, so each batch counts as committed at once.
func (r *runner) drain() {
	for batch := r.core.Ready(); batch != nil; batch = r.core.Ready() {
		r.core.Committed(r.now, batch)
		r.legs = append(r.legs, batch.Legs...)
		for _, e := range batch.Events {
			switch {
			case e.Report != nil:
				r.writeReport(e.Report)
			case e.Round != nil:
				r.writeRound(e.Symbol, e.Round)
			case e.Leg != nil:
				r.writeLeg(e.Leg)
			case e.Trade != nil && e.Trade.Market == market.Dark:
				r.darkPrint = transcript.Print{Shares: e.Trade.Shares, Price: e.Trade.Price, Market: market.Dark, First: e.Trade.First}
			}
		}
	}
}

func termsOf(o *engine.Order) transcript.Terms {
	return transcript.Terms{Order: string(o.ClientID), Terms: o.Terms}
}

var refusedRequests = map[engine.ReportKind]string{engine.OrderRejected: "order", engine.ReplaceRejected: "replace", engine.CancelRejected: "cancel"}

func (r *runner) writeReport(report *engine.Report) {
	o := &report.Order
	id := string(o.ClientID)
	write := func(event transcript.Event) { r.Out.Write(r.now, o.Symbol, event) }
	switch report.Kind {
	case engine.OrderAccepted:
		e := &execution{terms: termsOf(o), order: o, midpoint: r.midpoint}
		r.orders, r.byID[o.ClientID] = append(r.orders, e), e
		r.open++
		write(transcript.Accept(e.terms))
	case engine.OrderReplaced:
		r.byID[o.ClientID].terms = termsOf(o)
		write(transcript.Replace(termsOf(o)))
	case engine.OrderCancelled, engine.OrderExpired:
		r.open--
		write(transcript.Cancel{Order: id, Shares: report.Shares, Reason: r.whyEnded(report)})
	case engine.Fill:
		if r.byID[o.ClientID].fill(report, r.listings[o.Symbol].nbbo); o.Left == 0 {
			r.open--
		}
		write(transcript.Fill{Leg: transcript.Leg{Order: id, Side: o.Side, Venue: report.Venue, Shares: report.Shares, Price: report.Price}, Left: o.Left})
		if report.Venue == market.NYBX && o.Side != market.Buy {
			write(r.darkPrint)
		}
	case engine.OrderRejected, engine.ReplaceRejected, engine.CancelRejected:
		symbol := o.Symbol
		if symbol == "" {
			symbol = r.line.Symbol
		}
		r.Out.Write(r.now, symbol, transcript.Reject{Order: id, Request: refusedRequests[report.Kind], Reason: report.Refusal.Reason, Line: r.line.Number})
	default:
		// Nothing is ever pending, since legs return before the next line, and nothing is busted.
	}
}

func (r *runner) whyEnded(report *engine.Report) string {
	switch expiry := report.Order.Expiry; {
	case report.Kind == engine.OrderCancelled:
		return cmp.Or(report.Reason, "on request")
	case expiry != 0 && expiry <= r.now:
		return "expired"
	}
	return "at the close"
}

func (r *runner) writeRound(symbol market.Symbol, planned *engine.Round) {
	r.rounds++
	r.listings[symbol].nbbo = planned.Lit.NBBO
	round := transcript.Round{Number: r.rounds, Lit: planned.Lit}
	for _, o := range slices.Concat(planned.Buys, planned.Sells) {
		if o.ID == planned.Taker {
			round.Taker = string(o.ClientID)
		}
		working := termsOf(&o.Order)
		working.Shares, working.Limit, working.Peg, working.Offset, working.Expiry = o.Left, o.WorkingPrice, 0, 0, 0
		round.Orders = append(round.Orders, transcript.Working{Terms: working, MTV: o.MTV})
	}
	r.Out.Write(r.now, symbol, round)
}

func (r *runner) writeLeg(e *engine.Leg) {
	leg := transcript.Leg{Order: string(e.ClientID), Side: e.Side, Venue: e.Venue, Shares: e.Shares, Price: e.Price}
	if e.Stage == engine.LegSent {
		r.Out.Write(r.now, e.Symbol, transcript.Route(leg))
		return
	}
	if e.Venue == market.NYSE {
		r.releaseHeld()
	}
	if leg.Shares -= (market.LegResult{Fills: e.Fills}).Filled(); leg.Shares > 0 {
		r.Out.Write(r.now, e.Symbol, transcript.Return(leg))
	}
}

func (r *runner) writeResting() error {
	r.Out.Write(r.now, "", transcript.End{Resting: r.open})
	for _, o := range r.core.OpenOrders(trader) {
		why, err := r.core.Why(trader, o.ClientID)
		if err != nil {
			return err
		}
		left := termsOf(&o.Order)
		left.Shares = o.Left
		r.Out.Write(r.now, o.Symbol, transcript.Resting{Terms: left, MTV: o.MTV, WorkingPrice: o.WorkingPrice, Why: why})
	}
	return nil
}
