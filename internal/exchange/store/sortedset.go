package store

import (
	"slices"
	"sort"
)

// maxPiece is the most members in one piece of a sortedSet.
const maxPiece = 512

// sortedSet is a Memory's members in order. They lie in pieces, none empty, so that adding one moves only a few others.
type sortedSet [][]string

// find returns the place at which a member is or belongs. The set must not be empty.
func (s sortedSet) find(member string) (piece, index int, found bool) {
	piece = sort.Search(len(s)-1, func(i int) bool { return s[i][len(s[i])-1] >= member })
	index, found = slices.BinarySearch(s[piece], member)
	return piece, index, found
}

// with adds a member, as append does.
func (s sortedSet) with(member string) sortedSet {
	if len(s) == 0 {
		return sortedSet{{member}}
	}
	piece, index, found := s.find(member)
	if found {
		return s
	}
	members := slices.Insert(s[piece], index, member)
	if len(members) <= maxPiece {
		s[piece] = members
		return s
	}
	return slices.Replace(s, piece, piece+1, slices.Clone(members[:maxPiece/2]), slices.Clone(members[maxPiece/2:]))
}

// between returns up to limit members, from low and short of high, starting at either end.
func (s sortedSet) between(low, high string, highFirst bool, limit int) (members []string) {
	if len(s) == 0 || low >= high {
		return nil
	}
	first, from, _ := s.find(low)
	last, to, _ := s.find(high)
	for n := 0; n <= last-first && len(members) < limit; n++ {
		piece := first + n
		if highFirst {
			piece = last - n
		}
		part := s[piece]
		if piece == last {
			part = part[:to]
		}
		if piece == first {
			part = part[from:]
		}
		count := min(len(part), limit-len(members))
		if highFirst {
			members = append(members, part[len(part)-count:]...)
			slices.Reverse(members[len(members)-count:])
		} else {
			members = append(members, part[:count]...)
		}
	}
	return members
}

func (s sortedSet) clone() sortedSet {
	s = slices.Clone(s)
	for i := range s {
		s[i] = slices.Clone(s[i])
	}
	return s
}
