package engine

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"nybx/market"
)

const (
	// LossBucket is the bucket of notes that holds the record of the last loss.
	LossBucket = "loss:1"
	lossField  = "last"

	// LossVerb is the Action with which a hold begins.
	LossVerb = "data_loss"
	// LossStep is the step in print, report and order numbers: after a loss, each goes on from the next multiple of it.
	LossStep Cursor = 1_000_000_000
	// lossMargin allows for numbers that were given out after the last that any node remembers.
	lossMargin Cursor = 1_000_000

	// putBack is the detail of an Action that repeats a lost one.
	putBack = "put back after a loss of data"
	// maxCauses bounds a Loss's causes.
	maxCauses = 100
)

// ErrTradingHeld is the reason that traders are given during a hold.
var ErrTradingHeld = &Refusal{
	Code:   TradingHeld,
	Reason: "trading is held: the exchange has lost data, and takes only cancels until an operator has reconciled it",
}

// Evidence is what nodes remember of data that the store has lost.
type Evidence struct {
	Causes []string
	// LastPrint, Users and Symbols are as they were last seen.
	LastPrint Cursor
	Users     []UserState
	Symbols   []SymbolState
	// Events are the irrevocable ones that are gone, and Orders the open ones, where they are known.
	Events []Event
	Orders []Order

	// recounted holds the counters that were lost though their reports were not.
	recounted []UserState
}

// Irrevocable reports whether an event has an effect outside the service, which its loss does not undo.
func (e *Event) Irrevocable() bool {
	return e.Trade != nil && e.Trade.Buyer != nil || e.Leg != nil && e.Leg.Stage != LegInDoubt
}

// Loss is the record of a loss of data. Its JSON is a stored format.
type Loss struct {
	// Number rises with each loss. It is zero if there has been none.
	Number uint64 `json:"number"`
	// Held is set until an operator acknowledges the loss.
	Held   bool        `json:"held"`
	Found  market.Time `json:"found,omitzero"`
	Causes []string    `json:"causes"`
	// Items are what to reconcile.
	Items []LossItem `json:"items"`
}

// ParseLoss reads the notes of LossBucket.
func ParseLoss(notes map[string][]byte) (loss Loss, err error) {
	if text := notes[lossField]; text != nil {
		err = json.Unmarshal(text, &loss)
	}
	return loss, err
}

// numberAfter returns the print, report or order number that follows another.
func numberAfter[N ~uint64](c *Core, last N) N { return max(last, N(c.loss.Number)*N(LossStep)) + 1 }

// takeLoss begins a hold. All of it goes into the epoch's first batch, which is also what clears the store's report.
func (c *Core) takeLoss(now market.Time, e *Evidence) {
	c.counters.Time = min(max(now, c.counters.Time), c.dayEnd-1)
	c.restoreCounters(e)
	highest := max(c.counters.LastPrint, e.LastPrint, Cursor(c.loss.Number)*LossStep)
	for _, u := range c.users {
		highest = max(highest, u.Reports)
	}
	for _, u := range e.Users {
		highest = max(highest, u.Reports)
	}
	loss := Loss{Number: uint64((highest+lossMargin)/LossStep) + 1, Held: true, Found: now}
	if c.loss.Held {
		loss.Causes, loss.Items = c.loss.Causes, c.loss.Items
	}
	for _, cause := range e.Causes {
		if !slices.Contains(loss.Causes, cause) && len(loss.Causes) < maxCauses {
			loss.Causes = append(loss.Causes, cause)
		}
	}
	c.emit("", Event{Action: &Action{
		Operator: System, Verb: LossVerb, Target: strconv.FormatUint(loss.Number, 10), Detail: clipDetail(strings.Join(e.Causes, "; ")),
	}})
	next := Cursor(loss.Number) * LossStep
	loss.Items = mergeItems(loss.Items, slices.Concat(c.restoreHalts(e), c.restoreBlocks(e), c.lostNumbers(e, next), lostRecords(e)))
	c.counters.LastPrint = next
	c.restoreFills(e)
	c.setLoss(loss)
}

func (c *Core) setLoss(loss Loss) {
	c.loss = loss
	text, _ := json.Marshal(loss) // Its types cannot fail.
	c.Note(Note{Bucket: LossBucket, Field: lossField, Value: text})
}

// restoreHalts puts back the halts and delistings that were lost. It lifts none: that is the operator's to do.
func (c *Core) restoreHalts(e *Evidence) (items []LossItem) {
	for _, was := range e.Symbols {
		if was.Symbol == allSymbols {
			items = append(items, c.restoreHaltOfAll(was)...)
		}
		s := c.symbols[was.Symbol]
		if s == nil || was.Halted == s.Halted && was.Delisted == s.Delisted {
			continue
		}
		if !was.Halted && !was.Delisted {
			items = append(items, LossItem{LostHalt, string(s.Symbol), "It was trading when last seen, but is halted or delisted in the data that is left. Resume it if that is right."})
			continue
		}
		verb, state := "halt", Halted
		if was.Delisted {
			verb, state = "delist", Delisted
		}
		c.emit("", Event{Action: &Action{Operator: System, Verb: verb, Target: string(s.Symbol), Detail: putBack}})
		s.Halted, s.Delisted, s.changed = s.Halted || was.Halted, s.Delisted || was.Delisted, true
		c.touchSymbol(s)
		items = append(items, LossItem{LostHalt, string(s.Symbol), fmt.Sprintf("It was %s when last seen, and is %[1]s again.", state)})
	}
	return items
}

// restoreBlocks is restoreHalts for users.
func (c *Core) restoreBlocks(e *Evidence) (items []LossItem) {
	for _, was := range e.Users {
		switch blocked := c.User(was.ID).Blocked; {
		case was.Blocked && !blocked:
			c.emit("", Event{Action: &Action{Operator: System, Verb: "block", Target: string(was.ID), Detail: putBack}})
			u := c.user(was.ID)
			u.Blocked = true
			c.touchUser(u)
			items = append(items, LossItem{LostBlock, string(was.ID), "The user was blocked when last seen, and is blocked again."})
		case blocked && !was.Blocked:
			items = append(items, LossItem{LostBlock, string(was.ID), "The user was not blocked when last seen, but is in the data that is left. Unblock them if that is right."})
		}
	}
	return items
}

// Held reports whether a loss of data awaits an operator's acknowledgement.
func (c *Core) Held() bool { return c.loss.Held }

// Loss returns the last loss of data. During its hold the items end with the orders that rest, so it is for operators only.
func (c *Core) Loss() Loss {
	loss := c.loss
	loss.Causes, loss.Items = append([]string{}, loss.Causes...), append([]LossItem{}, loss.Items...)
	if loss.Held {
		loss.Items = append(loss.Items, listed(RestingOrder, c.allOrders(), func(r *Record) LossItem {
			return LossItem{RestingOrder, string(r.ID), describeOrder(&r.Order) + " It may have been filled, replaced or cancelled in what was lost."}
		})...)
	}
	return loss
}

func (c *Core) allOrders() []*Record { return slices.SortedFunc(maps.Values(c.orders), byRef) }

// Acknowledge ends the hold for the loss with this number. The orders that rest may have been filled or cancelled
// in what was lost, so it cancels them, unless it is told to keep them. It returns how many it cancelled.
func (c *Core) Acknowledge(now market.Time, operator UserID, number uint64, keepOrders bool) (cancelled int, err error) {
	c.Advance(now)
	switch {
	case !c.loss.Held:
		return 0, refuse(TooLate, "trading is not held")
	case number != c.loss.Number:
		return 0, refuseTerm(NotFound, "number", fmt.Sprintf("trading is held for loss %d, not %d; read its list first", c.loss.Number, number))
	}
	// The cancels may take several batches, so the hold ends in the last.
	detail := "open orders kept"
	if !keepOrders {
		cancelled = c.cancelAll(c.allOrders(), Pending{Reason: "cancelled after the exchange lost data"})
		detail = fmt.Sprintf("%d open orders cancelled", cancelled)
	}
	c.Audit(now, Action{Operator: operator, Verb: "acknowledge", Target: strconv.FormatUint(number, 10), Detail: detail})
	loss := c.loss
	loss.Held = false
	c.setLoss(loss)
	c.Pause(now, c.paused)
	for _, s := range c.listed {
		c.announce(s)
	}
	return cancelled, nil
}
