package store

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// keptEpochs bounds a lineage. Whatever came before its first epoch is taken on trust.
const keptEpochs = 128

// position names a batch. Its number alone does not: after a loss, another epoch stores other batches under the same numbers.
type position struct {
	token Token
	batch uint64
}

func (p position) compare(other position) int {
	return cmp.Or(cmp.Compare(p.token, other.token), cmp.Compare(p.batch, other.batch))
}

func (h head) position() position { return position{h.token, h.Number} }

// lineage is the last batch of each epoch, oldest first. The one in Redis covers every batch
// that the data descends from, and those whose loss has been reported.
type lineage []position

func (l lineage) find(token Token) (int, bool) {
	return slices.BinarySearchFunc(l, token, func(p position, token Token) int { return cmp.Compare(p.token, token) })
}

// with returns a copy that covers these batches too.
func (l lineage) with(more ...position) lineage {
	l = slices.Clone(l)
	for _, p := range more {
		if i, found := l.find(p.token); found {
			l[i].batch = max(l[i].batch, p.batch)
		} else {
			l = slices.Insert(l, i, p)
		}
	}
	return l[max(0, len(l)-keptEpochs):]
}

func (l lineage) covers(p position) bool {
	i, found := l.find(p.token)
	return found && p.batch <= l[i].batch || !found && i == 0
}

// missing returns the numbers of the first and last batches that another lineage covers and this one does not.
func (l lineage) missing(known lineage) (first, last uint64, some bool) {
	var kept uint64
	for _, p := range known {
		switch i, found := l.find(p.token); {
		case l.covers(p):
			kept = p.batch
			continue
		case found:
			kept = l[i].batch
		}
		if !some {
			first, some = min(kept+1, p.batch), true
		}
		last = max(last, p.batch)
	}
	return first, last, some
}

func (l lineage) String() string {
	words := make([]string, len(l))
	for i, p := range l {
		words[i] = fmt.Sprintf("%d:%d", p.token, p.batch)
	}
	return strings.Join(words, " ")
}

func parseLineage(text string) (lineage, error) {
	var l lineage
	for word := range strings.FieldsSeq(text) {
		var p position
		if _, err := fmt.Sscanf(word, "%d:%d", &p.token, &p.batch); err != nil || len(l) > 0 && p.token <= l[len(l)-1].token {
			return nil, fmt.Errorf("%w: its list of epochs has %.50q", ErrDamaged, word)
		}
		l = append(l, p)
	}
	return l, nil
}
