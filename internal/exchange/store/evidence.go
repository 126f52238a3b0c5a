package store

import (
	"cmp"
	"slices"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

// keptEvents is how many of the latest dark trades, legs, busts and settlements can be listed after their loss.
const keptEvents = 2000

// evidence is what is known, outside Redis, of batches that Redis has confirmed. It holds nothing of a resting order.
type evidence struct {
	epochs    lineage
	lastPrint engine.Cursor
	users     []fact[engine.UserState]
	// symbols have only their halts and delistings.
	symbols []fact[engine.SymbolState]
	events  []fact[engine.Event]

	// causes and keys are set in a report of loss: what was found, and which keys were not as they had been left.
	causes, keys []string
}

// fact is a value, and the batch that stored it.
type fact[T any] struct {
	position
	value T
}

// evidenceOf takes from a batch what an operator would need if it were lost.
func evidenceOf(at position, b *engine.Batch) evidence {
	e := evidence{epochs: lineage{at}, lastPrint: b.LastPrint}
	for _, u := range b.Users {
		e.users = append(e.users, fact[engine.UserState]{at, u})
	}
	for _, s := range b.Symbols {
		e.symbols = append(e.symbols, fact[engine.SymbolState]{at, engine.SymbolState{Symbol: s.Symbol, Halted: s.Halted, Delisted: s.Delisted}})
	}
	for i := range b.Events {
		if event := &b.Events[i]; event.Irrevocable() {
			e.events = append(e.events, fact[engine.Event]{at, *event})
		}
	}
	return e
}

func (e *evidence) add(more evidence) {
	e.epochs, e.lastPrint = e.epochs.with(more.epochs...), max(e.lastPrint, more.lastPrint)
	e.users, e.symbols, e.events = append(e.users, more.users...), append(e.symbols, more.symbols...), append(e.events, more.events...)
	e.causes, e.keys = append(e.causes, more.causes...), append(e.keys, more.keys...)
}

func (e *evidence) size() int { return len(e.users) + len(e.symbols) + len(e.events) }

// compact keeps the latest of each user and symbol, and the latest events.
func (e *evidence) compact() {
	e.users = latest(e.users, func(u *engine.UserState) engine.UserID { return u.ID }, func(newer, older *engine.UserState) {
		// A later batch has lower numbers only if it follows a loss.
		newer.Orders, newer.Reports = max(newer.Orders, older.Orders), max(newer.Reports, older.Reports)
	})
	e.symbols = latest(e.symbols, func(s *engine.SymbolState) market.Symbol { return s.Symbol }, func(_, _ *engine.SymbolState) {})
	order := func(a, b fact[engine.Event]) int {
		return cmp.Or(a.compare(b.position), cmp.Compare(a.value.Seq, b.value.Seq))
	}
	slices.SortFunc(e.events, order)
	e.events = slices.CompactFunc(e.events, func(a, b fact[engine.Event]) bool { return order(a, b) == 0 })
	e.events = slices.Delete(e.events, 0, max(0, len(e.events)-keptEvents))
}

// latest returns one fact for each name, in the order in which the names first come.
func latest[T any, Name comparable](facts []fact[T], name func(*T) Name, carry func(newer, older *T)) []fact[T] {
	kept, places := facts[:0], map[Name]int{}
	for _, f := range facts {
		i, seen := places[name(&f.value)]
		if !seen {
			places[name(&f.value)], kept = len(kept), append(kept, f)
			continue
		}
		if f.compare(kept[i].position) >= 0 {
			f, kept[i] = kept[i], f
		}
		carry(&kept[i].value, &f.value)
	}
	return kept
}

// outside returns the facts of batches that a lineage does not cover.
func outside[T any](l lineage, facts []fact[T]) []fact[T] {
	return slices.DeleteFunc(slices.Clone(facts), func(f fact[T]) bool { return l.covers(f.position) })
}

func values[T any](facts []fact[T]) []T {
	all := make([]T, len(facts))
	for i := range facts {
		all[i] = facts[i].value
	}
	return all
}

func (c *codec) evidence(e *evidence) {
	c.format()
	list(c, (*[]position)(&e.epochs), (*codec).position)
	unsigned(c, &e.lastPrint)
	facts(c, &e.users, (*codec).user)
	facts(c, &e.symbols, (*codec).symbol)
	facts(c, &e.events, (*codec).event)
	list(c, &e.causes, text[string])
	list(c, &e.keys, text[string])
}

func (c *codec) position(p *position) {
	unsigned(c, &p.token)
	unsigned(c, &p.batch)
}

func facts[T any](c *codec, v *[]fact[T], layout func(*codec, *T)) {
	list(c, v, func(c *codec, f *fact[T]) {
		c.position(&f.position)
		layout(c, &f.value)
	})
}
