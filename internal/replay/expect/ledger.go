package expect

import (
	"fmt"
	"slices"
	"strings"

	"nybx/internal/exchange/engine"
	"nybx/internal/replay/transcript"
	"nybx/market"
)

const (
	// maxHappenings bounds the events that wait for an `expect`.
	maxHappenings = 100_000
	// maxListed bounds those that a failure shows.
	maxListed = 12
)

// Market is how things stand. An order's user is empty unless it is a sandbox's client.
type Market interface {
	Order(user, id string) (engine.Queued, error)
	Why(user, id string) string
	LastSale(market.Symbol) market.Price
}

// Ledger is a transcript.Writer that passes events on, and keeps those that the next `expect` lines will look at.
type Ledger struct {
	transcript.Writer

	happenings []*happening
	overflowed bool
	// checked is the number of the latest `expect` line, until something else happens. It is then from.
	checked, from int

	// orders and bookOrders are every order so far, by its id in lower case.
	orders     map[string][]*entered
	bookOrders map[string]bool
}

// entered is a Facility order. Only one that was never accepted has a refusal.
type entered struct{ user, id, refusal string }

// NewLedger returns a Ledger that passes events on to out.
func NewLedger(out transcript.Writer) *Ledger {
	return &Ledger{Writer: out, orders: map[string][]*entered{}, bookOrders: map[string]bool{specialist: true}}
}

// Write implements transcript.Writer.
func (l *Ledger) Write(at market.Time, symbol market.Symbol, event transcript.Event) {
	l.Writer.Write(at, symbol, event)
	l.MoveOn()
	switch e := event.(type) {
	case transcript.Accept:
		l.enter(entered{user: e.User, id: e.Order})
	case transcript.Replace:
		l.enter(entered{user: e.User, id: e.Order})
	case transcript.Reject:
		if e.Request == "order" {
			l.enter(entered{e.User, e.Order, e.Reason})
		}
	case transcript.Directive:
		if words := strings.Fields(strings.ToLower(string(e))); len(words) > 2 && words[0] == "dbk" {
			l.bookOrders[words[1]] = true
		}
	}
	h := happeningOf(event)
	if h.kind == "" {
		return
	}
	if l.overflowed = len(l.happenings) == maxHappenings; !l.overflowed {
		h.at, h.symbol = at, symbol
		l.happenings = append(l.happenings, new(h))
	}
}

func (l *Ledger) enter(order entered) {
	key := strings.ToLower(order.id)
	i := slices.IndexFunc(l.orders[key], func(o *entered) bool { return o.user == order.user })
	if i < 0 {
		l.orders[key] = append(l.orders[key], &order)
	} else if order.refusal == "" {
		l.orders[key][i] = &order
	}
}

// MoveOn ends any group of `expect` lines, so that later ones look only at what follows. Every event does so too.
func (l *Ledger) MoveOn() {
	if l.checked != 0 {
		l.happenings, l.overflowed, l.from, l.checked = nil, false, l.checked, 0
	}
}

// Check judges the line with this number, and writes the verdict to the transcript.
func (l *Ledger) Check(e Expectation, line int, at market.Time, symbol market.Symbol, m Market) transcript.Expect {
	got := e.claim.check(l, m, symbol)
	verdict := transcript.Expect{Line: line, Passed: len(got) == 0, Wanted: e.Text, Got: got}
	l.checked = line
	l.Writer.Write(at, symbol, verdict)
	return verdict
}

// cannotJudge returns why a line about events would prove nothing, such as a mistyped id after `expect no fill`.
func (l *Ledger) cannotJudge(order string) []string {
	key := strings.ToLower(order)
	switch {
	case l.overflowed:
		return []string{fmt.Sprintf("more than the limit of %s events%s", market.Shares(maxHappenings), l.since())}
	case order == "" || l.orders[key] != nil || l.bookOrders[key]:
	case len(l.find(func(h *happening) bool { return strings.EqualFold(h.order, order) })) == 0:
		return []string{fmt.Sprintf("no order %s has been entered", order)}
	}
	return nil
}

func (l *Ledger) since() string {
	if l.from == 0 {
		return ""
	}
	return fmt.Sprintf(" since the `expect` on line %d", l.from)
}

func (l *Ledger) find(test func(*happening) bool) (found []*happening) {
	for _, h := range l.happenings {
		if test(h) {
			found = append(found, h)
		}
	}
	return found
}

// describe gives events as lines would expect them, with whatever else tells them apart.
func (l *Ledger) describe(events []*happening, timed bool) (lines []string) {
	symbols := len(l.find(func(h *happening) bool { return h.symbol != l.happenings[0].symbol })) > 0
	for _, h := range events[:min(len(events), maxListed)] {
		var remarks []string
		if symbols {
			remarks = append(remarks, "in "+string(h.symbol))
		}
		if timed {
			remarks = append(remarks, "at "+strings.TrimSuffix(h.at.String(), ".000"))
		}
		if h.counted {
			remarks = append(remarks, "counted by an earlier line")
		}
		lines = append(lines, strings.TrimSuffix(h.String()+" ("+strings.Join(remarks, ", ")+")", " ()"))
	}
	if more := len(events) - maxListed; more > 0 {
		lines = append(lines, fmt.Sprintf("and %s more", market.Shares(more)))
	}
	return lines
}
