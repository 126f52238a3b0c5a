package engine

import "hash/maphash"

// idFilter is a Bloom filter of ids. Its size is fixed, so memory does not grow with the day.
type idFilter struct{ words []uint64 }

// Sizes of a filter, in words.
const (
	// smallFilter is the zero value's. It suits a short-lived Core, as in a simulation.
	smallFilter = 1 << 8
	// liveFilter is 8 MB, which sends about one new id in 100 to the archive after five million orders.
	liveFilter = 1 << 20
)

// The seed decides only which ids cost a look in the archive, never an answer.
var filterSeed = maphash.MakeSeed()

// place returns the word that stands for an id, and four bits in it.
func (f *idFilter) place(key idKey) (word *uint64, bits uint64) {
	if f.words == nil {
		f.words = make([]uint64, smallFilter)
	}
	h := maphash.Comparable(filterSeed, key)
	return &f.words[h>>24%uint64(len(f.words))], 1<<(h%64) | 1<<(h>>6%64) | 1<<(h>>12%64) | 1<<(h>>18%64)
}

func (f *idFilter) add(key idKey) {
	word, bits := f.place(key)
	*word |= bits
}

func (f *idFilter) mayHold(key idKey) bool {
	word, bits := f.place(key)
	return *word&bits == bits
}
