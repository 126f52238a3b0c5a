package mtv

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// randomTotals returns the same set twice: as the search builds it, and by plain counting.
func randomTotals(r *rand.Rand, s *search, limit int64) (totals, []bool) {
	set, plain := s.zero(), make([]bool, limit+1)
	plain[0] = true
	for range r.IntN(12) {
		lo := 1 + r.Int64N(limit/3)
		gives := span{lo, lo + []int64{0, 0, 0, 1, 70}[r.IntN(5)]}
		set = s.add(set, gives, limit)
		for from, member := range slices.Clone(plain) {
			for to := int64(from) + gives.lo; member && to <= min(int64(from)+gives.hi, limit); to++ {
				plain[to] = true
			}
		}
	}
	return set, plain
}

func TestTotalsAgreeWithPlainCounting(t *testing.T) {
	asBits := 0
	for seed := range uint64(300) {
		r := rand.New(rand.NewPCG(seed, 3))
		s := &search{budget: tiers[1].budget}
		limit := 64*(1+r.Int64N(80)) - 1
		as, plainAs := randomTotals(r, s, limit)
		bs, plainBs := randomTotals(r, s, limit)
		if as.bits != nil && bs.bits != nil {
			asBits++
		}
		for n, want := range plainAs {
			if run, ok := as.run(int64(n)); want != (ok && run.lo == int64(n)) {
				t.Fatalf("seed %d: %d is a member: %t, but its run is %v", seed, n, want, run)
			}
		}

		lo := r.Int64N(2*limit) - limit
		window, from := span{lo, lo + []int64{0, 5, 200}[r.IntN(3)]}, r.Int64N(2)
		want := window.lo - 1
		for a := from; a <= limit; a++ {
			for b := max(0, a-window.hi); plainAs[a] && b <= min(limit, a-window.lo); b++ {
				if plainBs[b] {
					want = max(want, a-b)
				}
			}
		}
		if got, ok := s.greatestDifference(as, bs, from, window); ok != (want >= window.lo) || ok && got != want {
			t.Fatalf("seed %d: the greatest difference in %v is %d (%t), want %d", seed, window, got, ok, want)
		}
	}
	if asBits == 0 {
		t.Error("no pair of sets became bits")
	}
}
