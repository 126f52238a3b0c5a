package mtv

// sums is totals that grow in place, for a pass that needs only the latest set.
type sums struct {
	totals
	limit      int64
	spareSpans []span
	// room is the memory of bits, which outlasts a reset.
	room, spareBits bitset
	pace            *pacer
}

func newSums(limit int64, pace *pacer) *sums {
	return &sums{totals: totals{spans: []span{{}}}, limit: limit, pace: pace}
}

// reset leaves the totals of no orders, and a limit of zero for grow to raise.
func (s *sums) reset() { s.spans, s.bits, s.limit = append(s.spans[:0], span{}), nil, 0 }

func (s *sums) copyFrom(other *sums) {
	s.spans, s.bits, s.limit = append(s.spans[:0], other.spans...), nil, other.limit
	if other.bits != nil {
		s.room = append(s.room[:0], other.bits...)
		s.bits = s.room
	}
}

// grow is add for a set whose limit rises with its greatest total, as far as most.
func (s *sums) grow(gives span, most int64) {
	s.limit = min(s.limit+gives.hi, most)
	if s.bits != nil {
		s.widenBits()
	}
	s.add(gives)
}

// widenBits gives bits room for every total up to the limit.
func (s *sums) widenBits() {
	s.room = append(s.room[:len(s.bits)], make(bitset, wordsFor(s.limit)-len(s.bits))...)
	s.bits = s.room
}

// add takes in one more order, which gives nothing or any amount in gives. It returns the steps that this took.
func (s *sums) add(gives span) int {
	steps := s.merge(gives)
	s.pace.worked(steps)
	return steps
}

func (s *sums) merge(gives span) (steps int) {
	if manySpans(s.spans, s.limit) {
		s.toBits()
	}
	switch {
	case gives.lo > s.limit:
		return 1
	case s.bits == nil:
		s.spans, s.spareSpans = addToSpans(s.spareSpans[:0], s.spans, gives, s.limit, s.pace), s.spans
		return len(s.spans) * spanSteps
	case gives.lo == gives.hi:
		s.bits.orShifted(s.bits, gives.lo)
		return len(s.bits)
	}
	s.spareBits = append(s.spareBits[:0], s.bits[:wordsFor(s.limit-gives.lo)]...)
	steps = s.spareBits.smear(gives.hi - gives.lo)
	s.bits.orShifted(s.spareBits, gives.lo)
	return steps + len(s.bits)
}

func (s *sums) toBits() {
	if s.bits == nil {
		s.widenBits()
		for _, members := range s.spans {
			s.bits.fill(members)
		}
		s.spans = s.spans[:0]
	}
}

// holdsAny reports whether some total up to the limit lies within a span.
func (s *sums) holdsAny(within span) bool {
	within.hi = min(within.hi, s.limit)
	if s.bits != nil {
		return s.bits[:wordsFor(within.hi)].next(within.lo, 0) <= within.hi
	}
	run, ok := s.run(within.lo)
	return ok && run.lo <= within.hi
}

// sharesTotal reports whether some total above zero is in both sets.
func (s *sums) sharesTotal(other *sums) bool {
	switch {
	case s.bits != nil && other.bits != nil:
		return s.bits.overlaps(other.bits)
	case s.bits != nil:
		return other.sharesTotal(s)
	}
	for _, members := range s.spans {
		if members.hi > 0 && other.holdsAny(span{max(members.lo, 1), members.hi}) {
			return true
		}
	}
	return false
}
