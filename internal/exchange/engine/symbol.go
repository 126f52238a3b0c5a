package engine

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"nybx/dbk"
	"nybx/facility"
	"nybx/internal/sets"
	"nybx/market"
	"nybx/routingbroker"
)

// SymbolState is what is stored of a symbol besides its orders.
type SymbolState struct {
	Symbol market.Symbol `json:"symbol"`
	// Halted and Delisted are an operator's doing.
	Halted   bool `json:"halted,omitzero"`
	Delisted bool `json:"delisted,omitzero"`
	// HaltReason is public.
	HaltReason string `json:"halt_reason,omitempty"`
	// Sales is the last few prints that stand, oldest first, so that a bust can uncover the one before.
	Sales []TapeEntry     `json:"sales,omitempty"`
	Pegs  json.RawMessage `json:"pegs,omitempty"`
	// Out has an entry for each leg that is out, and Unclaimed the prints that may be theirs.
	Out       []OutLeg    `json:"out,omitempty"`
	Unclaimed []Unclaimed `json:"unclaimed,omitempty"`
	// Settled are the legs that an operator has settled and their venues have not confirmed, oldest first.
	Settled []Settlement `json:"settled,omitempty"`
	// Restrictions are the bands and short-sale test that stand, and Published those that the Display Book last gave.
	Restrictions market.Restrictions `json:"restrictions,omitzero"`
	Published    market.Restrictions `json:"published,omitzero"`
}

const keptSales = 4

type symbol struct {
	SymbolState
	facility *facility.Facility
	sizes    facility.Sizes
	// unlisted is a symbol that is no longer in the config, but had orders or was listed in this epoch.
	unlisted bool
	state    State
	// fault is the broken invariant that halted the symbol, until an operator resumes it. See fault.go for frozen.
	fault  string
	frozen bool
	// announced are the restrictions that the stream was last told of.
	announced market.Restrictions
	// changed is set while SymbolState, its pegs aside, differs from what is stored.
	changed bool
	batch   uint64
	// storedSales is Sales as last stored, which is all that may be shown.
	storedSales []TapeEntry
	ahead       []printedAhead

	// book and away are the market as the venues published it.
	book dbk.Update
	away []market.VenueQuote
	// awaySeqs are the numbers of the updates in away.
	awaySeqs []market.Seq
	// newBook and newQuotes gather the updates that the Facility has yet to be given. updated is set while Core.updated lists the symbol.
	newBook, updated bool
	newQuotes        []routingbroker.Update

	// search is the one that is running, and turns what waits for it. plannedQuotes are the quotes from before the updates that wait.
	search        *facility.Search
	turns         turns
	plannedQuotes []market.VenueQuote
}

func (c *Core) facilityConfig(name market.Symbol) facility.Config {
	sizes := c.config.Sizes[name]
	if s := c.symbols[name]; s != nil {
		sizes = s.sizes
	}
	return facility.Config{Symbol: name, Sizes: sizes, Calendar: c.config.Calendar, NextLegID: c.nextLegID}
}

func (c *Core) add(state SymbolState, f *facility.Facility) *symbol {
	s := &symbol{SymbolState: state, facility: f, sizes: c.config.Sizes[state.Symbol], storedSales: state.Sales}
	c.symbols[s.Symbol], c.listed = s, append(c.listed, s)
	return s
}

func (c *Core) restoreSymbols(stored []SymbolState, restorer *Restorer) error {
	saved := map[market.Symbol]SymbolState{}
	for _, s := range stored {
		saved[s.Symbol] = s
	}
	c.all = &symbol{SymbolState: saved[allSymbols]}
	c.all.Symbol = allSymbols
	delete(saved, allSymbols)

	names := slices.Concat(c.config.Symbols, c.leftOver(stored, restorer))
	states := map[market.Symbol]*facility.State{}
	for _, name := range names {
		states[name] = c.newState(saved[name])
	}
	for _, r := range slices.SortedFunc(maps.Values(restorer.unqueued), byRef) {
		c.restoreOrder(r, states[r.Symbol])
	}
	for i, name := range names {
		f, err := restorer.queues(name).Restore(c.facilityConfig(name), *states[name])
		if err != nil {
			return err
		}
		state := saved[name]
		state.Symbol = name
		c.add(state, f).unlisted = i >= len(c.config.Symbols)
	}
	for name, state := range saved {
		if c.symbols[name] == nil {
			c.spare[name] = &symbol{SymbolState: state}
		}
	}
	return nil
}

// leftOver returns, by name, the symbols that are not in the config but still have orders or settled legs.
func (c *Core) leftOver(stored []SymbolState, restorer *Restorer) []market.Symbol {
	names := slices.Collect(maps.Keys(restorer.books))
	for _, s := range stored {
		if len(s.Settled) > 0 {
			names = append(names, s.Symbol)
		}
	}
	slices.Sort(names)
	return sets.Without(slices.Compact(names), c.config.Symbols)
}

// restoreOrder takes up an order that no Restorer queues.
func (c *Core) restoreOrder(r *Record, into *facility.State) {
	r.excused = r.Status == Invited
	c.addToState(r, into)
	if r.Sweep != nil {
		for _, leg := range r.Sweep.Legs {
			c.flights = append(c.flights, &flight{Leg: leg, order: r, inDoubt: true, due: c.clock.elapsed})
		}
	}
}

func (c *Core) newState(saved SymbolState) *facility.State {
	return &facility.State{
		Time: c.Now(), Pegs: saved.Pegs,
		Sweeps: map[facility.OrderID]facility.Sweep{}, Requests: map[facility.OrderID]facility.RequestID{},
		Meetings: map[facility.OrderID]facility.MeetingID{},
	}
}

// addToState adds an open order or an invitation to what a Facility is restored from.
func (c *Core) addToState(r *Record, into *facility.State) {
	order := r.inFacility()
	if r.Status == Invited {
		into.Invitations = append(into.Invitations, facility.Invitation{Order: order, Meeting: r.Meeting, Deadline: r.Deadline})
		return
	}
	if r.Meeting != 0 {
		into.Meetings[r.Ref] = r.Meeting
	}
	if r.Sweep != nil {
		into.Sweeps[r.Ref] = *r.Sweep
		if r.Created.Date() != c.counters.Day {
			// Only a leg in doubt has kept it past its day's close, so it expires when that returns.
			order.Expiry, order.IOC = r.Created, false
		}
	}
	if r.Sweep != nil && r.Pending != nil {
		waiting := &request{Pending: *r.Pending, order: r, waited: true}
		if r.Sweep.Replace != nil {
			waiting.terms, waiting.mayEnd = *r.Sweep.Replace, r.Sweep.MayEnd
			waiting.terms.Group = strings.TrimPrefix(waiting.terms.Group, r.groupPrefix())
		}
		into.Requests[r.Ref] = c.name(waiting)
	}
	into.Orders = append(into.Orders, order)
}

// inFacility returns the order as its Facility has it.
func (r *Record) inFacility() facility.Order {
	return facility.Order{ID: r.Ref, Terms: r.withinFirm(r.Terms), Filled: r.Filled + r.Busted, Entered: r.Entered}
}

func byRef(a, b *Record) int { return cmp.Compare(a.Ref, b.Ref) }

func (c *Core) stateOf(s *symbol) State {
	switch {
	case s.Delisted || s.unlisted:
		return Delisted
	case s.Halted || c.all.Halted || s.frozen || s.book.Status == dbk.Halted:
		return Halted
	case c.loss.Held:
		return Held
	case c.holds&(facility.NoBook|facility.NoQuotes) != 0:
		return Stale
	case c.holds != 0:
		return Paused
	case s.book.Status == dbk.Open:
		return Trading
	case s.book.Status == dbk.Closed:
		return Shut
	}
	return Unopened
}

// announce puts a change of state or rules in the stream, ahead of any round that it allows.
func (c *Core) announce(s *symbol) {
	if state := c.stateOf(s); state != s.state || s.Restrictions != s.announced {
		s.state, s.announced = state, s.Restrictions
		c.emit(s.Symbol, Event{State: new(state), Rules: &Rules{
			Hours: c.hours, Lot: s.sizes.Lot, Block: s.sizes.Block, Restrictions: s.Restrictions,
		}})
	}
}

// print puts a trade or its correction on the tape.
func (c *Core) print(s *symbol, t *Trade) {
	c.counters.LastPrint++
	t.Seq = c.counters.LastPrint
	// Sales is copied, since a sealed batch may share it.
	if t.Busts == 0 {
		s.Sales = append(slices.Clone(s.Sales[max(0, len(s.Sales)-keptSales+1):]), t.TapeEntry)
	} else {
		s.Sales = slices.DeleteFunc(slices.Clone(s.Sales), func(e TapeEntry) bool { return e.Seq == t.Busts })
	}
	s.changed = true
	c.touchSymbol(s)
	c.emit(s.Symbol, Event{Trade: t})
}

// SavePegs adds to the open batch the pegs that quotes alone have moved. Any other change in
// a symbol saves them anyway, so this only bounds how far back a restart finds their stamps.
func (c *Core) SavePegs() {
	for _, s := range c.listed {
		if !s.frozen && !slices.Equal(s.facility.PegHistory(), s.Pegs) {
			c.touchSymbol(s)
		}
	}
}
