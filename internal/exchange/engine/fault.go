package engine

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"nybx/facility"
)

// A Facility panics when one of its invariants breaks. Its events are applied only once an input is complete, so the
// engine's records are then still those from before the input. The engine halts the symbol, and builds it a new
// Facility from those records, as a restart would. Owners can cancel, legs return, and an operator can resume it.
//
// If the new Facility breaks too, although it is halted, the symbol is frozen: nothing touches its orders until a restart.

// System stands for the operator in an Action that the engine takes by itself.
// It has no type, since the constants of a type are all its values in the API.
const System = "(system)"

// brokenInvariant starts the detail of the halt that a fault causes.
const brokenInvariant = "broken invariant: "

// isFault tells that halt from the engine's other actions, and from an operator's.
func (a *Action) isFault() bool {
	return a.Operator == System && strings.HasPrefix(a.Detail, brokenInvariant)
}

// Fault returns the latest broken invariant, or nil. A scenario or a simulation must fail on it, and not go on with a halt.
func (c *Core) Fault() error { return c.fault }

// input is one call of a Facility.
type input func(*facility.Facility) []facility.Event

// drive gives a Facility an input that must not be lost, even if it halts the symbol.
func (c *Core) drive(s *symbol, call input) {
	for done := false; !done && !s.frozen; {
		done = c.try(s, call)
	}
}

// try applies an input's events. If an invariant breaks, it applies none, halts the symbol and reports false.
func (c *Core) try(s *symbol, call input) bool {
	c.beforeInput(s)
	var events []facility.Event
	fault := guard(func() { events = call(s.facility) })
	if fault != "" {
		c.stop(s, fault)
		return false
	}
	c.noteSearch(s)
	c.apply(s, events)
	if len(c.suspending) > 0 {
		c.cancelSuspended()
	}
	return true
}

// guard runs f, and returns what it panicked with, if it did.
func guard(f func()) (fault string) {
	defer func() {
		if cause := recover(); cause != nil {
			fault = fmt.Sprint(cause)
		}
	}()
	f()
	return ""
}

// stop halts a symbol whose Facility has broken, and replaces the Facility.
func (c *Core) stop(s *symbol, fault string) {
	again := s.fault != ""
	s.fault, s.Halted, s.changed = fault, true, true
	c.fault = fmt.Errorf("a broken invariant halted %s: %s", s.Symbol, fault)
	c.touchSymbol(s)
	c.emit("", Event{Action: &Action{
		Operator: System, Verb: "halt", Target: string(s.Symbol), Detail: brokenInvariant + clipDetail(fault),
	}})
	c.announce(s)

	maps.DeleteFunc(c.requests, func(_ facility.RequestID, r *request) bool { return r.order.Symbol == s.Symbol })
	state := c.newState(s.SymbolState)
	for _, r := range c.ordersIn(s) {
		c.addToState(r, state)
	}
	for _, r := range c.invitedIn(s) {
		r.excused = true
		c.addToState(r, state)
	}
	var rebuilt *facility.Facility
	guard(func() {
		rebuilt, _ = facility.Restore(c.facilityConfig(s.Symbol), *state) // It is nil after an error or a panic.
	})
	if again || rebuilt == nil {
		// An empty Facility stands in, so that nothing reads the broken one.
		s.frozen, s.facility = true, facility.New(c.facilityConfig(s.Symbol))
		return
	}
	s.facility = rebuilt
	c.hold(s, facility.Halt|c.holds, true)
	c.requote(s)
	c.hold(s, (facility.NoBook|facility.NoQuotes)&^c.holds, false)
}

// ordersIn returns a symbol's open orders, by when they were entered or last replaced.
func (c *Core) ordersIn(s *symbol) []*Record {
	var records []*Record
	if s.fault == "" {
		for _, o := range s.facility.Orders() {
			records = append(records, c.orders[o.ID])
		}
		return records
	}
	for _, r := range c.orders {
		if r.Symbol == s.Symbol {
			records = append(records, r)
		}
	}
	slices.SortFunc(records, func(a, b *Record) int { return cmp.Compare(a.Entered, b.Entered) })
	return records
}
