package runner

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"nybx/internal/exchange/engine"
	"nybx/internal/replay/scenario"
	"nybx/internal/replay/transcript"
	"nybx/internal/terms"
	"nybx/market"
)

// desk is the runner's side of the engine: it makes the scenario's requests, and turns the events into the transcript's.
type desk struct {
	core *engine.Core
	// store is given each batch before it counts as committed. It is nil in a run, which stores nothing.
	store func(*engine.Batch)
	// trader owns the scenario's orders. Any others are those of a sandbox's clients.
	trader engine.UserID
	// orders are those accepted, oldest first, and open counts those that can still trade.
	orders []*execution
	byID   map[engine.OrderID]*execution
	open   int
	rounds int
	// line is the scenario line being played, and midpoint its symbol's just before.
	line     scenario.Line
	midpoint market.Price
	// darkPrint waits for the two fills of its trade.
	darkPrint transcript.Print
}

// configure sets what the runner needs of a core. That starts with the symbols that lines have listed so far.
func (r *runner) configure(config *engine.Config) {
	config.Symbols, config.Sizes, config.LegPrefix, config.KeepQueues = nil, r.sizes, "L", true
	for _, l := range r.symbols {
		if l.listed {
			config.Symbols = append(config.Symbols, l.symbol)
		}
	}
}

func (r *runner) startEngine(ctx context.Context) error {
	var config engine.Config
	r.configure(&config)
	core, err := engine.NewCore(config, r.now, engine.Stored{})
	if err != nil {
		return err
	}
	return r.attach(ctx, core)
}

// attach takes up a core that has had no market data, and queries any leg that an earlier one left out.
func (r *runner) attach(ctx context.Context, core *engine.Core) error {
	r.core = core
	if err := cmp.Or(r.book.ready(ctx), r.broker.ready(ctx)); err != nil {
		return err
	}
	if err := r.refresh(ctx, true, true); err != nil {
		return err
	}
	return r.query(ctx)
}

// request enters, replaces or cancels an order, or answers an invitation.
func (r *runner) request(line scenario.Line) (err error) {
	switch action := line.Action.(type) {
	case scenario.Order:
		r.noteArrival(line.Symbol)
		request := engine.Request{User: r.trader, ClientID: engine.ClientID(action.ID), Refused: refusal(action)}
		entry := engine.Entry{Request: request, Symbol: line.Symbol, Terms: action.At(r.now).Terms}
		entry.AnswerTime = action.AnswerTime
		if r.Amend != nil {
			if err := r.Amend(action.ID, &entry.Terms, r.now, r.midpoint); err != nil {
				entry.Refused = &engine.Refusal{Code: engine.Invalid, Reason: err.Error()}
			}
		}
		_, err = r.core.Enter(r.now, entry)
	case scenario.Firm:
		r.noteArrival(line.Symbol)
		_, err = r.core.FirmUp(r.now, engine.FirmUp{
			Request:     engine.Request{User: r.trader, ClientID: engine.ClientID(action.ID), Refused: refusal(action.Order)},
			Conditional: engine.ClientID(action.Conditional), Change: action.At(r.now).Apply, GivesMTV: action.Has(terms.MTV),
		})
	case scenario.Decline:
		_, err = r.core.Decline(r.now, engine.Cancellation{Request: engine.Request{User: r.trader}, Order: engine.ClientID(action.ID)})
	case scenario.Replace:
		_, err = r.core.Replace(r.now, engine.Replacement{
			Request: engine.Request{User: r.trader, Refused: refusal(scenario.Order(action))},
			Order:   engine.ClientID(action.ID),
			Change:  action.At(r.now).Apply,
		})
	case scenario.Cancel:
		r.noteHeldBack(func(e *execution) bool { return strings.EqualFold(e.terms.Order, action.ID) })
		_, err = r.core.Cancel(r.now, engine.Cancellation{Request: engine.Request{User: r.trader}, Order: engine.ClientID(action.ID)})
	}
	r.drain()
	// A refusal is an event like any other.
	if errors.As(err, new(*engine.Refusal)) {
		return nil
	}
	return err
}

func (r *runner) noteArrival(symbol market.Symbol) {
	view, _ := r.core.Market(symbol)
	r.midpoint = view.Midpoint
}

func refusal(order scenario.Order) *engine.Refusal {
	if order.Refusal == "" {
		return nil
	}
	return &engine.Refusal{Code: engine.Invalid, Reason: order.Refusal}
}

// drain takes all that the engine has done.
func (r *runner) drain() {
	for batch := r.core.Ready(); batch != nil; batch = r.core.Ready() {
		if r.store != nil {
			r.store(batch)
		}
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
				r.noteTrade(e.Trade)
				r.darkPrint = transcript.Print{Shares: e.Trade.Shares, Price: e.Trade.Price, Market: market.Dark, First: e.Trade.First}
			}
		}
	}
}

func (r *runner) termsOf(o *engine.Order) transcript.Terms {
	return transcript.Terms{Order: string(o.ClientID), User: r.client(o.User), Terms: o.Terms}
}

// client returns a user's name, unless it is the scenario's own trader.
func (r *runner) client(user engine.UserID) string {
	if user == r.trader {
		return ""
	}
	return string(user)
}

var refusedRequests = map[engine.ReportKind]string{engine.OrderRejected: "order", engine.ReplaceRejected: "replace", engine.CancelRejected: "cancel"}

func (r *runner) writeReport(report *engine.Report) {
	o := &report.Order
	id, user := string(o.ClientID), r.client(o.User)
	traded := transcript.Leg{Order: id, User: user, Side: o.Side, Venue: report.Venue, Shares: report.Shares, Price: report.Price}
	write := func(event transcript.Event) { r.Out.Write(r.now, o.Symbol, event) }
	switch report.Kind {
	case engine.OrderAccepted:
		e := &execution{terms: r.termsOf(o), order: o, midpoint: r.midpoint}
		r.orders, r.byID[o.ID] = append(r.orders, e), e
		r.open++
		write(transcript.Accept(e.terms))
	case engine.OrderReplaced:
		e := r.byID[o.ID]
		e.terms, e.order = r.termsOf(o), o
		write(transcript.Replace(e.terms))
	case engine.OrderCancelled, engine.OrderExpired:
		r.open--
		why := r.whyEnded(report)
		r.noteEnd(o.ID, why)
		write(transcript.Cancel{Order: id, User: user, Shares: report.Shares, Reason: why})
	case engine.Fill:
		if r.byID[o.ID].fill(report, r.listings[o.Symbol].nbbo); o.Left == 0 {
			r.open--
		}
		write(transcript.Fill{Leg: traded, Left: o.Left})
		if report.Venue == market.NYBX && o.Side != market.Buy {
			write(r.darkPrint)
		}
	case engine.OrderRejected, engine.ReplaceRejected, engine.CancelRejected:
		symbol := o.Symbol
		if symbol == "" {
			symbol = r.line.Symbol
		}
		request := refusedRequests[report.Kind]
		if _, declines := r.line.Action.(scenario.Decline); declines && user == "" {
			request = "decline"
		}
		r.Out.Write(r.now, symbol, transcript.Reject{Order: id, User: user, Request: request, Reason: report.Refusal.Reason, Line: r.line.Number})
	case engine.CancelIsQueued:
		write(transcript.Pending{Order: id, User: user, Request: "cancel"})
	case engine.ReplaceIsQueued:
		write(transcript.Pending{Order: id, User: user, Request: "replace"})
	case engine.OrderInvited:
		r.open--
		r.noteEnd(o.ID, "invited to firm up")
		write(transcript.Invite{Order: id, User: user, Deadline: o.Deadline})
	case engine.OrderLapsed:
		write(transcript.Lapse{Order: id, User: user, Deadline: o.Deadline})
	case engine.OrderDeclined:
		write(transcript.Decline{Order: id, User: user, Deadline: o.Deadline})
	case engine.OrderFirmedUp:
	case engine.Bust:
		r.byID[o.ID].bust(report)
		write(transcript.Bust(traded))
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
		working := r.termsOf(&o.Order)
		working.Shares, working.Limit, working.Peg, working.Offset, working.Expiry = o.Left, o.WorkingPrice, 0, 0, 0
		round.Orders = append(round.Orders, transcript.Working{Terms: working, MTV: o.MTV})
	}
	r.Out.Write(r.now, symbol, round)
}

func (r *runner) writeLeg(e *engine.Leg) {
	leg := transcript.Leg{Order: string(e.ClientID), User: r.client(e.User), Side: e.Side, Venue: e.Venue, Shares: e.Shares, Price: e.Price}
	switch e.Stage {
	case engine.LegSent:
		r.out[e.ID] = leg
		r.Out.Write(r.now, e.Symbol, transcript.Route(leg))
		return
	case engine.LegInDoubt:
		r.Out.Write(r.now, e.Symbol, transcript.Doubt(leg))
		return
	case engine.LegReturned:
	default:
		return
	}
	// A leg that an operator has settled may still be held, and be lost when it is released.
	if !r.isWithheld(e.ID) {
		delete(r.out, e.ID)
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
	for _, o := range r.core.OpenOrders(r.trader) {
		why, err := r.core.Why(r.trader, o.ClientID)
		if err != nil {
			return err
		}
		left := r.termsOf(&o.Order)
		left.Shares = o.Left
		r.Out.Write(r.now, o.Symbol, transcript.Resting{Terms: left, MTV: o.MTV, WorkingPrice: o.WorkingPrice, Why: why})
	}
	return nil
}
