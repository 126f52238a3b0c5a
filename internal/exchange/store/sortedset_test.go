package store

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestASortedSetAgreesWithASortedList(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	member := func() string { return fmt.Sprintf("%04d", r.IntN(8*maxPiece)) }
	var set sortedSet
	var list []string
	for range 40 {
		saved, before := set.clone(), slices.Clone(list)
		for range maxPiece / 4 {
			added := member()
			set, list = set.with(added), append(list, added)
		}
		slices.Sort(list)
		list = slices.Compact(list)
		if !slices.Equal(slices.Concat(saved...), before) {
			t.Fatal("adding to a set has changed its clone")
		}
		for n := range 10 {
			low, high, highFirst, limit := member(), member(), n%2 == 0, r.IntN(3*maxPiece)
			want := slices.DeleteFunc(slices.Clone(list), func(m string) bool { return m < low || m >= high })
			if highFirst {
				slices.Reverse(want)
			}
			want = want[:min(limit, len(want))]
			if got := set.between(low, high, highFirst, limit); !slices.Equal(got, want) {
				t.Fatalf("up to %d from %s to %s, high first %t: got %v, want %v", limit, low, high, highFirst, got, want)
			}
		}
	}
	if len(set) < 4 {
		t.Errorf("the set has only %d pieces", len(set))
	}
}
