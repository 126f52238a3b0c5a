package fix

import (
	"context"
	"reflect"
	"slices"
	"strings"
	"testing"

	"nybx/internal/exchange/engine"
)

// fakeStore is one bucket of notes, and one user's reports.
type fakeStore struct {
	notes   map[string][]byte
	reports []engine.Report
}

func (s *fakeStore) Notes(context.Context, string, ...string) (map[string][]byte, error) {
	return s.notes, nil
}

func (s *fakeStore) Reports(_ context.Context, _ engine.UserID, after engine.Cursor, limit int) ([]engine.Report, error) {
	rest := slices.DeleteFunc(slices.Clone(s.reports), func(r engine.Report) bool { return r.Seq <= after })
	return rest[:min(limit, len(rest))], nil
}

func reportOf(seq engine.Cursor, origin engine.Origin) engine.Report {
	return engine.Report{Seq: seq, Kind: engine.Fill, Order: engine.Order{User: "trader1", Origin: origin}}
}

var trader1 = view{version: fix44, user: "trader1"}

// Later releases must still read this.
const formatOneHead = `{"format":1,"day":"2026-01-02","run":{"seq":5,"user":"trader1","count":1,"first":4,"last":4},"runs":1,` +
	`"numbered":{"trader1":4},"received":{"trader1":3},"repeated":{"trader1":1}}`

func TestASessionOfFormatOneIsRecovered(t *testing.T) {
	s := &fakeStore{
		notes:   map[string][]byte{"head": []byte(formatOneHead), "in": []byte("7"), "0": []byte(`{"seq":2,"user":"trader1","count":2,"first":1,"last":3}`)},
		reports: []engine.Report{reportOf(5, "fix44"), reportOf(6, "web"), reportOf(7, "fix42"), reportOf(8, "fix44"), reportOf(9, "fix44")},
	}
	l, nextIn, err := loadSequence(t.Context(), s, trader1)
	if err == nil {
		err = l.recover(t.Context(), s, trader1, 8)
	}
	if err != nil {
		t.Fatal(err)
	}
	want := []run{{2, "trader1", 2, 1, 3}, {5, "trader1", 3, 4, 8}}
	if l.bucket != "fix:FIX.4.4:trader1" || nextIn != 7 || l.nextOut() != 8 || !slices.Equal(l.runs, want) {
		t.Errorf("got %+v, with %d next in", l, nextIn)
	}
	l.rewind()
	if l.Numbered["trader1"] != 3 || l.Repeated["trader1"] != 8 {
		t.Errorf("after a reset, got %+v", l.head)
	}

	s.notes["head"] = []byte(strings.Replace(formatOneHead, `"format":1`, `"format":2`, 1))
	if _, _, err := loadSequence(t.Context(), s, trader1); err == nil {
		t.Error("a later format was read")
	}
}

func TestOnlyTheNewestRunsAreKept(t *testing.T) {
	s := &fakeStore{}
	l, _, _ := loadSequence(t.Context(), s, trader1)
	l.Day.Year, l.Day.Month, l.Day.Day = 2026, 1, 2
	for seq := range engine.Cursor(maxRuns + 10) {
		l.number(new(reportOf(seq+1, "fix44")), true)
		l.numberOthers(1)
	}
	s.notes = map[string][]byte{}
	for _, note := range append(l.save(), l.nextInNote(1)) {
		s.notes[note.Field] = note.Value
	}
	loaded, _, err := loadSequence(t.Context(), s, trader1)
	if err != nil || !reflect.DeepEqual(loaded, l) || len(s.notes) != maxRuns+2 || l.runs[0].First != 11 {
		t.Errorf("%d notes hold runs from %+v: %v", len(s.notes), l.runs[0], err)
	}
}
