package mtv

import "sync" //nolint:depguard // The pools hold only scratch memory, on which no result depends.

// The memory of large searches is lent from planner to planner. Otherwise each would either hold its own
// for good, or leave so much garbage that collecting it delayed other symbols. No budget counts on it.
var largeArenas, largeBits sync.Pool

// largeSpans is the size of every arena that is lent. It has room to add an order to the largest set.
const largeSpans = 4 * maxSpans

// borrowArena returns an empty arena with room for at least n spans.
func borrowArena(n int) []span {
	if n <= keptSpans || n > largeSpans {
		return make([]span, 0, n)
	}
	if lent, ok := largeArenas.Get().(*[]span); ok {
		return *lent
	}
	return make([]span, 0, largeSpans)
}

// returnArena takes back an arena that nothing refers to any more.
func returnArena(arena []span) {
	if cap(arena) == largeSpans {
		largeArenas.Put(new(arena[:0]))
	}
}

// largeWords is the least size of bit set that is worth lending.
const largeWords = 1 << 5

// borrowBits returns an empty set of this many words.
func borrowBits(words int) bitset {
	if words < largeWords {
		return make(bitset, words)
	}
	lent, ok := largeBits.Get().(*bitset)
	if !ok || cap(*lent) < words {
		return make(bitset, words)
	}
	set := (*lent)[:words]
	clear(set)
	return set
}

// returnBits takes back a set that nothing refers to any more.
func returnBits(set bitset) {
	if cap(set) >= largeWords {
		largeBits.Put(new(set))
	}
}
