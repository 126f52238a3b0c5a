// Package audit checks a day's event stream against the matching rules. It is written from the rules alone:
// it reads the engine's data types but calls none of its logic, nor the Facility's or the planner's, so that a
// fault in them cannot hide itself here. docs/audit.md lists the checks.
package audit

import (
	"cmp"
	"errors"
	"fmt"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

// Rule names one of the checks.
type Rule string

// The rules.
const (
	Stream       Rule = "stream"
	Terms        Rule = "terms"
	Shares       Rule = "shares"
	Limit        Rule = "limit"
	Floor        Rule = "floor"
	Midpoint     Rule = "midpoint"
	TradeThrough Rule = "trade-through"
	BookFirst    Rule = "display-book-first"
	Priority     Rule = "priority"
	SelfTrade    Rule = "self-trade"
	Bands        Rule = "bands"
	Invited      Rule = "invited"
	Hours        Rule = "hours"
	Ended        Rule = "ended"
	Quotes       Rule = "quotes"
	Halted       Rule = "halted"
	Crossed      Rule = "crossed"
	Stale        Rule = "stale"
	Legs         Rule = "legs"
	Printed      Rule = "printed"
	Busted       Rule = "busted"
	Cleared      Rule = "cleared"
)

// Violation is a broken rule, and the event that broke it.
type Violation struct {
	Rule   Rule
	Seq    uint64
	Time   market.Time
	Symbol market.Symbol
	Reason string
}

func (v *Violation) Error() string {
	where := v.Time.String()
	if v.Symbol != "" {
		where += fmt.Sprintf(" %.16q", v.Symbol)
	}
	return fmt.Sprintf("event %d (%s) fails the %s check: %s", v.Seq, where, v.Rule, v.Reason)
}

// broken returns a violation that has yet to be placed at an event.
func broken(rule Rule, format string, args ...any) error {
	return &Violation{Rule: rule, Reason: fmt.Sprintf(format, args...)}
}

// at places a violation at an event, unless it is placed already.
func at(e *engine.Event, err error) error {
	if v, ok := errors.AsType[*Violation](err); ok && v.Time == 0 {
		v.Seq, v.Time, v.Symbol = e.Seq, e.Time, e.Symbol
	}
	return err
}

// ErrEmpty is for a stream with no events, which proves nothing.
var ErrEmpty = errors.New("there are no events to audit")

// auditor checks one day's events, in order. It keeps the open orders, and a few words for each dark trade and leg.
type auditor struct {
	// allHalted is by an operator's action, whatever states are announced.
	allHalted bool

	summary Summary
	last    engine.Event
	dayEnd  market.Time
	failed  error
	// hours are the givenHours, or else those that the node last said it keeps. nyse is the Exchange's session that day.
	hours, givenHours engine.Hours
	nyse              market.Session
	// opening is set while the stream has held only states and the legs carried over from the day before.
	opening bool

	symbols map[market.Symbol]*symbol
	orders  map[engine.OrderID]*order
	reports map[engine.UserID]engine.Cursor
	// legs holds every leg of the day: nil once it has returned.
	legs map[market.LegID]*leg
	tape tape

	invitations map[engine.OrderID]invitation
	// uninvited are the conditionals of a meeting whose invitations must come next, and firming is one whose firm-up must.
	uninvited []*order
	firming   *order

	round *round
	// filling is the order whose lit fills await the return of their leg.
	filling *order
}

// symbol is what the stream has told of one symbol.
type symbol struct {
	state engine.State
	rules engine.Rules
	// restricted is set once the symbol has had bands or the short-sale test, which give limit orders new time stamps.
	restricted bool
	// arrived is the order that was last accepted or replaced, and iocs are those that may not rest.
	arrived *order
	iocs    []*order
	// halted is by an operator's action, whatever state is announced.
	halted bool
	// levels holds the open orders whose terms are known.
	levels   map[pricing]map[*order]bool
	expiries []expiry
	// takers may have legs out.
	takers []*order
	// awaited counts the legs that are out and not in doubt.
	awaited   int
	writeOffs map[market.Venue]*writeOff
	// bookLegs counts the legs that are out to the Display Book, and sales holds the N prints since the first.
	bookLegs int
	sales    []sale
}

func newAuditor(givenHours engine.Hours) *auditor {
	return &auditor{
		hours: givenHours, givenHours: givenHours,
		opening: true, symbols: map[market.Symbol]*symbol{}, orders: map[engine.OrderID]*order{},
		reports: map[engine.UserID]engine.Cursor{}, legs: map[market.LegID]*leg{},
		invitations: map[engine.OrderID]invitation{},
		tape:        tape{trades: map[engine.Cursor]*trade{}},
	}
}

func (a *auditor) symbol(name market.Symbol) *symbol {
	s := a.symbols[name]
	if s == nil {
		s = &symbol{levels: map[pricing]map[*order]bool{}, writeOffs: map[market.Venue]*writeOff{}}
		a.symbols[name] = s
	}
	return s
}

// take checks the day's next event, and returns a *Violation if a rule is broken.
// Nothing after a violation can be trusted, so every later call returns the same one.
func (a *auditor) take(e engine.Event) error {
	if a.failed == nil {
		a.failed = at(&e, a.check(&e))
		a.last = e
	}
	return a.failed
}

// finish checks that the stream ends where a commit could. Orders may still be open only on a day in progress.
func (a *auditor) finish(dayIsOver bool) (Summary, error) {
	switch {
	case a.failed != nil:
	case a.summary.Events == 0:
		a.failed = ErrEmpty
	case len(a.tape.owed) > 0 || a.filling != nil || len(a.uninvited) > 0 || a.firming != nil || a.last.Action != nil && a.last.Action.Verb == bustVerb:
		a.failed = at(&a.last, broken(Stream, "the stream ends in the middle of a trade"))
	default:
		a.failed = cmp.Or(a.endRound(), a.checkAllEnded(dayIsOver))
	}
	a.summary.OpenOrders = len(a.orders)
	return a.summary, a.failed
}

func (a *auditor) check(e *engine.Event) error {
	if err := a.checkPlace(e); err != nil {
		return err
	}
	if len(a.tape.owed) > 0 {
		return a.checkOwed(e)
	}
	if o := a.filling; o != nil && !isLitFill(e) && (e.Leg == nil || e.Leg.Stage != engine.LegReturned) {
		return broken(Shares, "order %q has fills that no leg brought back", o.id)
	}
	if err := cmp.Or(a.checkOrdered(e), a.checkInvitationOrder(e)); err != nil {
		return err
	}
	if !continuesRound(e) {
		if err := a.endRound(); err != nil {
			return err
		}
	}
	a.opening = a.opening && (e.State != nil || e.Leg != nil)
	switch {
	case e.Report != nil:
		return a.checkReport(e)
	case e.Round != nil:
		return a.beginRound(e)
	case e.Meeting != nil:
		return a.checkMeeting(e)
	case e.Leg != nil:
		return a.checkLeg(e.Leg, e.Time)
	case e.Trade != nil:
		return a.checkTrade(e)
	case e.State != nil:
		a.takeState(e)
	case e.Action.Verb == engine.LossVerb:
		a.summary.Losses++
	case e.Action.Verb == engine.HaltAllVerb, e.Action.Verb == engine.ResumeAllVerb:
		a.allHalted = e.Action.Verb == engine.HaltAllVerb
	case e.Action.Verb == "halt", e.Action.Verb == "delist", e.Action.Verb == "resume":
		a.symbol(market.Symbol(e.Action.Target)).halted = e.Action.Verb != "resume"
	}
	return nil
}

func (a *auditor) takeState(e *engine.Event) {
	s := a.symbol(e.Symbol)
	s.state = *e.State
	if e.Rules != nil {
		s.rules, a.hours = *e.Rules, cmp.Or(a.givenHours, e.Rules.Hours)
		s.restricted = s.restricted || s.rules.Restrictions != market.Restrictions{}
	}
}

// checkPlace checks that an event is the next one of the day, and of its user's reports or the tape.
func (a *auditor) checkPlace(e *engine.Event) error {
	if a.summary.Events++; a.summary.Events == 1 {
		a.summary.Day = e.Time.Date()
		a.dayEnd, a.nyse = a.summary.Day.AddDays(1).At(0), market.NYSEHours(a.summary.Day)
	}
	parts := 0
	for _, set := range [...]bool{e.Report != nil, e.Round != nil, e.Meeting != nil, e.Leg != nil, e.Trade != nil, e.State != nil, e.Action != nil} {
		if set {
			parts++
		}
	}
	switch {
	case e.Seq != a.last.Seq+1:
		return broken(Stream, "event %d should come here", a.last.Seq+1)
	case parts != 1:
		return broken(Stream, "an event tells one thing, and this one tells %d", parts)
	case e.Time <= 0 || e.Time < a.last.Time:
		return broken(Stream, "the time goes back from %s", a.last.Time)
	case e.Time >= a.dayEnd:
		return broken(Stream, "the event is not of %s", a.summary.Day)
	case e.Report != nil:
		user := e.Report.Order.User
		last := a.reports[user]
		a.reports[user] = e.Report.Seq
		if !a.follows(e.Report.Seq, last) {
			return broken(Stream, "report %d to %q follows report %d", e.Report.Seq, user, last)
		}
	case e.Trade != nil:
		last := a.tape.last
		a.tape.last = e.Trade.Seq
		if !a.follows(e.Trade.Seq, last) {
			return broken(Stream, "print %d follows print %d", e.Trade.Seq, last)
		}
	}
	return nil
}

// follows allows any start, since cursors run on from earlier days, and the jump that keeps lost numbers from being used again.
func (a *auditor) follows(next, last engine.Cursor) bool {
	jumps := a.summary.Losses > 0 && next > last && next%engine.LossStep == 1
	return next > 0 && (last == 0 || next == last+1 || jumps)
}
