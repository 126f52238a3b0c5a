package mtv

import "slices"

// span is the numbers from lo to hi, both included.
type span struct{ lo, hi int64 }

// totals is a set of numbers from zero up: the sums that some orders can reach. It is kept as
// sorted spans that do not touch while those are few, and as bits once they are many.
type totals struct {
	spans []span
	bits  bitset
}

// run returns the first unbroken run of members at or above from.
func (t *totals) run(from int64) (span, bool) {
	if t.bits != nil {
		return t.bits.run(max(from, 0))
	}
	lo, hi := 0, len(t.spans)
	for lo < hi {
		if mid := (lo + hi) / 2; t.spans[mid].hi < from {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	if lo == len(t.spans) {
		return span{}, false
	}
	return span{max(t.spans[lo].lo, from), t.spans[lo].hi}, true
}

// advance is run for a caller whose from never falls. It drops the spans that it passes, which spares most of the search.
func (t *totals) advance(from int64) (span, bool) {
	for len(t.spans) > 0 && t.spans[0].hi < from {
		for stride := 1; stride <= len(t.spans) && t.spans[stride-1].hi < from; stride *= 2 {
			t.spans = t.spans[stride:]
		}
	}
	if len(t.spans) > 0 {
		return span{max(t.spans[0].lo, from), t.spans[0].hi}, true
	}
	return t.run(from)
}

// What the budget charges, in steps, where one step is about one word of a bit set.
const (
	spanSteps = 8
	runSteps  = 32
)

// search builds and queries totals within a budget. Once that is spent, its answers mean nothing.
type search struct {
	budget
	pace pacer
	// arena holds the latest sets, and full the large arenas that hold earlier ones. small is the arena to go back to.
	arena, small []span
	full         [][]span
}

// charge takes work off the budget.
func (s *search) charge(steps int) {
	s.steps -= steps
	s.pace.worked(steps)
}

// restart forgets every set built so far, and takes back their memory.
func (s *search) restart(memory int) {
	for _, arena := range s.full {
		returnArena(arena)
	}
	s.arena, s.full, s.memory = s.arena[:0], nil, memory
}

// keepOnly forgets every set but t, and uses their memory again. The budget gets none of it back.
func (s *search) keepOnly(t totals) totals {
	s.arena = append(s.arena[:0], t.spans...)
	t.spans = s.arena
	return t
}

// release lets go of the memory of a large search.
func (s *search) release() {
	if cap(s.arena) > keptSpans {
		s.restart(s.memory)
		returnArena(s.arena)
		s.arena = s.small[:0]
	}
}

// forget keeps a scratch slice from holding on to the sets of a finished search.
func forget(sets []totals) { clear(sets[:cap(sets)]) }

// reserve returns an empty slice with room for n spans.
func (s *search) reserve(n int) []span {
	s.charge(n * spanSteps)
	if cap(s.arena)-len(s.arena) < n {
		if cap(s.arena) > keptSpans {
			s.full = append(s.full, s.arena)
		} else {
			s.small = s.arena
		}
		s.arena = borrowArena(max(n, min(2*cap(s.arena), largeSpans), 64))
	}
	return s.arena[len(s.arena):len(s.arena):cap(s.arena)]
}

// keep makes a set of the spans that were appended to the last reserve.
func (s *search) keep(spans []span) totals {
	s.arena = s.arena[:len(s.arena)+len(spans)]
	s.memory -= 2 * len(spans)
	return totals{spans: spans}
}

// zero returns the totals of no orders.
func (s *search) zero() totals { return s.keep(append(s.reserve(1), span{})) }

// extend adds next, which starts no lower than any span so far, merging where they touch.
func extend(spans []span, next span) []span {
	if last := len(spans) - 1; last >= 0 && next.lo <= spans[last].hi+1 {
		spans[last].hi = max(spans[last].hi, next.hi)
		return spans
	}
	return append(spans, next)
}

// add returns t's totals with one more order, which gives nothing or any amount
// in gives. No total above limit is ever asked for.
func (s *search) add(t totals, gives span, limit int64) totals {
	if s.spent() {
		return t
	}
	if t.bits != nil || manySpans(t.spans, limit) {
		return s.addBits(t, gives, limit)
	}
	out := addToSpans(s.reserve(2*len(t.spans)), t.spans, gives, limit, &s.pace)
	if len(out) > maxSpans {
		s.memory = -1
	}
	return s.keep(out)
}

// manySpans reports whether bits would hold a set more cheaply than these spans do.
func manySpans(spans []span, limit int64) bool {
	return len(spans) > 32 && len(spans)*spanSteps > wordsFor(limit)
}

// addToSpans appends to out the spans, and the spans raised by any amount in gives.
func addToSpans(out, spans []span, gives span, limit int64, pace *pacer) []span {
	const yieldSpans = yieldSteps / (2 * spanSteps)
	without := spans
	for i, from := range spans {
		if i%yieldSpans == yieldSpans-1 {
			pace.worked(yieldSteps)
		}
		with := span{from.lo + gives.lo, min(from.hi+gives.hi, limit)}
		if with.lo > limit {
			break
		}
		for ; len(without) > 0 && without[0].lo <= with.lo; without = without[1:] {
			out = extend(out, without[0])
		}
		out = extend(out, with)
	}
	for _, rest := range without {
		out = extend(out, rest)
	}
	return out
}

func (s *search) addBits(t totals, gives span, limit int64) totals {
	without := t.bits
	if without == nil {
		without = s.newBits(t.spans[len(t.spans)-1].hi)
		for _, members := range t.spans {
			without.fill(members)
		}
	}
	out := s.newBits(min(limit, without.top()+gives.hi))
	out.orShifted(without, gives.lo)
	s.charge(out.smear(gives.hi - gives.lo))
	out.orShifted(without, 0)
	if t.bits == nil {
		returnBits(without)
	}

	// An order that can give a range of amounts fills gaps, often leaving only a few spans.
	if gives.hi > gives.lo {
		if runs := out.runs(); 2*runs*spanSteps < len(out) {
			s.memory += len(out)
			spans := s.reserve(runs)
			for run, ok := out.run(0); ok; run, ok = out.run(run.hi + 1) {
				spans = append(spans, run)
			}
			return s.keep(spans)
		}
	}
	return totals{bits: out}
}

func (s *search) newBits(top int64) bitset {
	words := wordsFor(top)
	s.charge(2 * words)
	s.memory -= words
	return borrowBits(words)
}

// below returns t with more spans, given highest first, that lie below all its members. It may change t.
func (s *search) below(t totals, more []span) totals {
	if len(more) == 0 || s.spent() {
		return t
	}
	if t.bits != nil {
		for _, members := range more {
			t.bits.fill(members)
		}
		return t
	}
	out := s.reserve(len(more) + len(t.spans))
	for _, members := range slices.Backward(more) {
		out = extend(out, members)
	}
	for _, members := range t.spans {
		out = extend(out, members)
	}
	return s.keep(out)
}

// greatestDifference returns the greatest a-b within window, for a in as and b in bs, with a at least aFrom.
func (s *search) greatestDifference(as, bs totals, aFrom int64, window span) (best int64, found bool) {
	const narrow = 16
	for bFrom := int64(0); window.lo <= window.hi && !s.spent(); {
		if as.bits != nil && bs.bits != nil && window.hi-window.lo < narrow {
			// Few differences are left to try, and bit sets test one a word at a time.
			s.charge(min(len(as.bits), len(bs.bits)))
			if as.bits.meets(bs.bits, window.hi, aFrom) {
				return window.hi, true
			}
			window.hi--
			continue
		}
		s.charge(runSteps)
		b, ok := bs.advance(bFrom)
		if !ok {
			break
		}
		a, ok := as.advance(max(b.lo+window.lo, aFrom))
		if !ok {
			break
		}
		if a.lo > b.hi+window.hi {
			bFrom = a.lo - window.hi
			continue
		}
		best, found = min(a.hi-b.lo, window.hi), true
		window.lo = best + 1
	}
	return best, found
}
