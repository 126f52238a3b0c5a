package engine

import (
	"context"
	"slices"
	"testing"

	"nybx/market"
)

// reportNumbers is a store that has only these of a user's reports.
type reportNumbers struct {
	Store
	kept []Cursor
}

func (s reportNumbers) Reports(_ context.Context, _ UserID, after Cursor, _ int) ([]Report, error) {
	if i, _ := slices.BinarySearch(s.kept, after+1); i < len(s.kept) {
		return []Report{{Seq: s.kept[i]}}, nil
	}
	return nil, nil
}

func (reportNumbers) UsedIDs(_ context.Context, _ market.Date, learn func([]UsedID)) error {
	learn([]UsedID{{User: "u"}})
	return nil
}

func TestTheDaysUsersAreRecountedWithNoEvidenceOfThem(t *testing.T) {
	e := new(Evidence)
	err := e.recount(t.Context(), reportNumbers{kept: []Cursor{1, 2, 3, 4, 5}}, &Stored{Counters: Counters{Number: 7}})
	if want := []UserState{{ID: "u", Reports: 5}}; err != nil || !slices.Equal(e.recounted, want) {
		t.Errorf("got %v, %v, want %v", e.recounted, err, want)
	}
}

func TestACounterGoesBackToTheNewestReportThatIsKept(t *testing.T) {
	for name, c := range map[string]struct {
		kept                []Cursor
		counter, seen, want Cursor
	}{
		"only the counter is lost":       {[]Cursor{1, 2, 3}, 0, 3, 3},
		"some reports are lost too":      {[]Cursor{1, 2, 3, 4, 5, 6}, 0, 9, 6},
		"the evidence is old":            {[]Cursor{1, 2, 3, LossStep + 1, LossStep + 2}, 0, 2, LossStep + 2},
		"the counter fits what is left":  {[]Cursor{1, 2, 3}, 3, 9, 0},
		"the reports are all lost":       {nil, 0, 9, 0},
		"the counter has lost no report": {[]Cursor{1, 2, 3}, 3, 3, 0},
	} {
		e := &Evidence{Users: []UserState{{ID: "u", Orders: 1, Reports: c.seen}}}
		err := e.recount(t.Context(), reportNumbers{kept: c.kept}, &Stored{Users: []UserState{{ID: "u", Reports: c.counter}}})
		var want []UserState
		if c.want != 0 {
			want = []UserState{{ID: "u", Orders: 1, Reports: c.want}}
		}
		if err != nil || !slices.Equal(e.recounted, want) {
			t.Errorf("%s: got %v, %v, want %v", name, e.recounted, err, want)
		}
	}
}
