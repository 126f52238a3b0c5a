package mtv

import "math/bits"

// bitset holds the number n as bit n%64 of word n/64.
type bitset []uint64

const allBits = ^uint64(0)

func wordsFor(top int64) int { return int(top/64) + 1 }

// top returns the highest number that b has room for.
func (b bitset) top() int64 { return int64(len(b))*64 - 1 }

func (b bitset) has(n int64) bool { return b[n/64]>>(n%64)&1 != 0 }

// fill adds the numbers of a span, which must fit.
func (b bitset) fill(s span) {
	for word := s.lo / 64; word <= s.hi/64; word++ {
		from, to := max(s.lo-word*64, 0), min(s.hi-word*64, 63)
		b[word] |= allBits << from & (allBits >> (63 - to))
	}
}

// orShifted adds every member of from, raised by shift, that fits. It works downward, so from may be b.
func (b bitset) orShifted(from bitset, shift int64) {
	words, rest := int(shift/64), uint(shift%64)
	if words >= len(b) {
		return
	}
	b = b[words:]
	if len(from) < len(b) {
		b[len(from)] |= from[len(from)-1] >> (64 - rest)
		b = b[:len(from)]
	}
	// A rotation moves both parts of a word at once: those bits that stay in it, and those that spill into the next.
	from = from[:len(b)]
	stay := allBits << rest
	upper := bits.RotateLeft64(from[len(b)-1], int(rest))
	for i := len(b) - 1; i > 0; i-- {
		lower := bits.RotateLeft64(from[i-1], int(rest))
		b[i] |= upper&stay | lower&^stay
		upper = lower
	}
	b[0] |= upper & stay
}

// overlaps reports whether some number above zero is in both sets.
func (b bitset) overlaps(other bitset) bool {
	b = b[:min(len(b), len(other))]
	other = other[:len(b)]
	for i := 1; i < len(b); i++ {
		if b[i]&other[i] != 0 {
			return true
		}
	}
	return b[0]&other[0] > 1
}

// smear adds every member raised by 1 to width, and returns the words that it went over. Each pass doubles the width done.
func (b bitset) smear(width int64) (words int) {
	for done := int64(0); done < width; words += len(b) {
		shift := min(done+1, width-done)
		b.orShifted(b, shift)
		done += shift
	}
	return words
}

// run returns the first unbroken run of members at or above from.
func (b bitset) run(from int64) (span, bool) {
	lo := b.next(from, 0)
	if lo > b.top() {
		return span{}, false
	}
	return span{lo, b.next(lo, allBits) - 1}, true
}

// next returns the first number from here up whose bit differs from those of skip, or one past the top.
func (b bitset) next(from int64, skip uint64) int64 {
	mask := allBits << (from % 64)
	for word := from / 64; word < int64(len(b)); word++ {
		if found := (b[word] ^ skip) & mask; found != 0 {
			return word*64 + int64(bits.TrailingZeros64(found))
		}
		mask = allBits
	}
	return b.top() + 1
}

// runs counts the unbroken runs of members.
func (b bitset) runs() int {
	count, carry := 0, uint64(0)
	for _, word := range b {
		count += bits.OnesCount64(word &^ (word<<1 | carry))
		carry = word >> 63
	}
	return count
}

// meets reports whether some member of b, at least from, is a member of other raised by shift.
func (b bitset) meets(other bitset, shift, from int64) bool {
	if shift < 0 {
		return other.meets(b, -shift, from-shift)
	}
	words, rest := shift/64, uint(shift%64)
	from = max(from, shift)
	mask := allBits << (from % 64)
	for word := from / 64; word < int64(len(b)) && word-words <= int64(len(other)); word++ {
		var shifted uint64
		if i := word - words; i < int64(len(other)) {
			shifted = other[i] << rest
		}
		if i := word - words - 1; i >= 0 {
			shifted |= other[i] >> (64 - rest)
		}
		if b[word]&shifted&mask != 0 {
			return true
		}
		mask = allBits
	}
	return false
}
