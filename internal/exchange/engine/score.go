package engine

import (
	"fmt"
	"maps"
	"slices"

	"nybx/facility"
	"nybx/market"
)

// Percent is a share of a whole, in hundredths of one percent.
type Percent int64

// Whole is 100%.
const Whole Percent = 10_000

// Scoring says when a user's answers to invitations are poor enough to suspend their conditionals for the day.
// The zero value keeps no score.
type Scoring struct {
	// A user is suspended if they have at least Least scores, and the last Most average under Average.
	Least, Most int
	Average     Percent
	// Zeros running in one symbol suspend them there. With none, nothing does.
	Zeros int
}

// Score is how a user has answered one day's invitations.
type Score struct {
	// Midnight ends the day.
	Midnight market.Time `json:"midnight"`
	// Recent are the latest scores, oldest first.
	Recent    []Percent     `json:"recent"`
	Suspended bool          `json:"suspended"`
	Symbols   []SymbolScore `json:"symbols"`
}

// SymbolScore is a symbol in which a user's latest score was zero, or they are suspended.
type SymbolScore struct {
	Symbol    market.Symbol `json:"symbol"`
	Zeros     int64         `json:"zeros"`
	Suspended bool          `json:"suspended"`
}

const suspended = "your conditional orders are suspended for today, because too few of your invitations were firmed up"

// Suspends reports whether conditionals in a symbol are refused.
func (s Score) Suspends(symbol market.Symbol) bool {
	return s.Suspended || slices.ContainsFunc(s.Symbols, func(in SymbolScore) bool { return in.Symbol == symbol && in.Suspended })
}

// Average is that of the recent scores, rounded down, or Whole if there are none.
func (s Score) Average() Percent {
	if len(s.Recent) == 0 {
		return Whole
	}
	var total Percent
	for _, score := range s.Recent {
		total += score
	}
	return total / Percent(len(s.Recent))
}

// Score returns a user's score for today.
func (c *Core) Score(id UserID) Score {
	if u := c.users[id]; u != nil && u.Score != nil && u.Score.Midnight == c.dayEnd {
		return *u.Score
	}
	return Score{Midnight: c.dayEnd}
}

// Reinstate lifts a user's suspensions, and starts their score afresh so that the next zero does not bring one back.
func (c *Core) Reinstate(now market.Time, operator, id UserID) error {
	c.Advance(now)
	if s := c.Score(id); !s.Suspended && !slices.ContainsFunc(s.Symbols, func(in SymbolScore) bool { return in.Suspended }) {
		return refuseTerm(NotFound, "user", fmt.Sprintf("no user %q is suspended", clip(id)))
	}
	c.Audit(now, Action{Operator: operator, Verb: "reinstate", Target: string(id)})
	c.users[id].Score = nil
	c.touchUser(c.users[id])
	return nil
}

// scoreFirmUp waits until the firm-up has ended, since one that its owner cancels scores nothing.
func (c *Core) scoreFirmUp(r *Record) {
	var points Percent
	if r.Offered > 0 {
		points = min(Whole, Whole*Percent(r.Shares)/Percent(r.Offered))
	}
	c.score(r, points)
}

func (c *Core) score(r *Record, points Percent) {
	rules := c.who(r.User).Conditionals.Scoring
	if rules == (Scoring{}) {
		return
	}
	s, u := c.Score(r.User), c.user(r.User)
	before := s
	s.Recent = append(slices.Clone(s.Recent), points)
	s.Recent = s.Recent[max(0, len(s.Recent)-rules.Most):]
	s.Suspended = s.Suspended || len(s.Recent) >= rules.Least && s.Average() < rules.Average

	in := SymbolScore{Symbol: r.Symbol}
	s.Symbols = slices.Clone(s.Symbols)
	if i := slices.IndexFunc(s.Symbols, func(other SymbolScore) bool { return other.Symbol == r.Symbol }); i >= 0 {
		in = s.Symbols[i]
		s.Symbols = slices.Delete(s.Symbols, i, i+1)
	}
	in.Zeros++
	if points > 0 {
		in.Zeros = 0
	}
	in.Suspended = in.Suspended || rules.Zeros > 0 && in.Zeros >= int64(rules.Zeros)
	if in.Zeros > 0 || in.Suspended {
		s.Symbols = append(s.Symbols, in)
	}
	u.Score = &s
	c.touchUser(u)

	if s.Suspended != before.Suspended || s.Suspends(r.Symbol) != before.Suspends(r.Symbol) {
		detail := "in every symbol"
		if !s.Suspended {
			detail = "in " + string(r.Symbol)
		}
		c.suspending = append(c.suspending, Action{Operator: System, Verb: "suspend", Target: string(r.User), Detail: detail})
	}
}

// cancelSuspended records new suspensions and cancels the conditionals that they bar. A Facility cannot take those
// cancels while its events are being applied, so this follows the input that scored.
func (c *Core) cancelSuspended() {
	actions := c.suspending
	c.suspending = nil
	for _, a := range actions {
		c.emit("", Event{Action: &a})
		id := UserID(a.Target)
		for _, r := range slices.SortedFunc(maps.Values(c.user(id).open), byRef) {
			if r.Conditional && r.Status.Open() && c.Score(id).Suspends(r.Symbol) {
				// It is refused only in a frozen symbol, where it cannot be invited either.
				_ = c.ask(c.symbols[r.Symbol], facility.CancelOrder, &request{Pending: Pending{Reason: suspended}, order: r})
			}
		}
	}
}

// couldAnswer reports whether a lapse is its owner's doing, and not that of an outage, the close or an operator.
func (c *Core) couldAnswer(r *Record) bool {
	closed := r.Deadline >= c.config.Calendar(c.counters.Day).Close
	return !r.excused && !closed && !c.user(r.User).Blocked && c.symbols[r.Symbol].state != Delisted
}

func (c *Core) excuse(test func(*Record) bool) {
	for _, r := range c.invited {
		r.excused = r.excused || test(r)
	}
}

// excuseLate excuses the invitations in a batch that took over half of their time to store.
func (c *Core) excuseLate(now market.Time, b *Batch) {
	c.excuse(func(r *Record) bool { return r.batch == b.Number && now.Sub(r.Updated) > r.Deadline.Sub(r.Updated)/2 })
}
