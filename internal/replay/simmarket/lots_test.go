package simmarket

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"

	"nybx/dbk"
	"nybx/market"
)

// lotless is a simulator that does not know lot=.
type lotless struct{ dbk.Simulator }

func (l lotless) Play(ctx context.Context, steps []dbk.Step) (market.Seq, error) {
	if slices.ContainsFunc(steps, func(s dbk.Step) bool { return strings.Contains(s.Directive, "lot=") }) {
		return 0, errors.New("unknown option")
	}
	return l.Simulator.Play(ctx, steps)
}

// inLots is a script that is given its lots as Run gives them.
type inLots struct {
	*Market
	t    *testing.T
	book dbk.Simulator
}

func (l *inLots) play(s *scene) {
	s.repeat = true
	l.takeLots(l.t.Context(), l.book, s)
	l.script.play(s)
}

func (*inLots) close() {}

func stageInLots(t *testing.T, s script, lot *market.Lot) (*stage, *inLots) {
	m := &inLots{Market: &Market{script: s, log: hclog.NewNullLogger()}, t: t}
	m.FollowLots(func() lots {
		if *lot == 0 {
			return lots{}
		}
		return lots{"XYZ": *lot}
	})
	st := newStage(t, m, "2006")
	m.book = st.book
	return st, m
}

func TestTheMovingMarketFollowsAChangeOfLot(t *testing.T) {
	var lot market.Lot
	st, _ := stageInLots(t, newMoving([]market.Symbol{"XYZ"}, 1), &lot)
	for _, lot = range []market.Lot{40, 1, 0, 10} {
		// Only a book that has the lot shows a size that is no multiple of 100.
		odd, open := 0, 0
		for beat := range 100 {
			st.beat(moveInterval)
			if book := st.seen.books["XYZ"]; beat > 2 && len(book.Bids.Levels) > 0 && book.Status == dbk.Open {
				open++
				shares := book.Bids.Levels[0].Shares
				if lot.Round(shares) != shares {
					t.Fatalf("the book bids %s shares in lots of %s", shares, lot.Shares())
				}
				odd += min(1, int(shares%100))
			}
		}
		if open < 50 || (odd > 0) != (lot != 0) {
			t.Errorf("in lots of %s, the book bid in %d beats, and %d times no multiple of 100", lot.Shares(), open, odd)
		}
	}
}

func TestTheQuietMarketQuotesInLotsIfTheBookKnowsThem(t *testing.T) {
	lot := market.Lot(10)
	st, _ := stageInLots(t, newListing("quiet", []market.Symbol{"XYZ"}), &lot)
	for _, lot = range []market.Lot{10, 1, 0} {
		st.beat(beat)
		if book := st.seen.books["XYZ"]; book.Quote != quietQuote(10*lot.Shares()) || len(book.Bids.Levels) == 0 {
			t.Errorf("in lots of %s the book is %+v", lot.Shares(), book)
		}
	}

	lot = 10
	st, m := stageInLots(t, newListing("quiet", []market.Symbol{"XYZ"}), &lot)
	m.book = lotless{st.book}
	if st.beat(beat); st.seen.books["XYZ"].Quote != quietQuote(1000) || !st.trading() {
		t.Errorf("a book that knows no lots is %+v", st.seen.books["XYZ"])
	}
}
