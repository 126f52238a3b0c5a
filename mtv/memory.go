package mtv

import "sync" //nolint:depguard // The pools hold only scratch memory, on which no result depends.

// The memory of large searches is lent from planner to planner. Otherwise each would either hold its own
// for good, or leave so much garbage that collecting it delayed other symbols. No budget counts on it.
var largeArenas, largeBits sync.Pool

// borrowArena returns an empty arena with room for at least n spans.
func borrowArena(n int) []span {
	if n > keptSpans {
		lent, ok := largeArenas.Get().(*[]span)
		if ok && cap(*lent) >= n {
			return *lent
		}
	}
	return make([]span, 0, n)
}

func returnArena(arena []span) { largeArenas.Put(new(arena[:0])) }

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
