package legbook

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"nybx/market"
)

func buy(id market.LegID) market.Leg {
	return market.Leg{ID: id, Time: 1_700_000_000_123_456_789, Symbol: "XYZ", Venue: "ARCA", Side: market.Buy, Shares: 500, Price: 200_500}
}

func fills() ([]market.Level, error)     { return fill, nil }
func losesLine() ([]market.Level, error) { return nil, errors.New("the line is lost") }
func never() ([]market.Level, error)     { panic("traded twice") }

func wantUnknown(t *testing.T, b *Book, leg market.Leg) {
	t.Helper()
	_, asked := b.Inquire(t.Context(), leg)
	_, repeated := b.Trade(t.Context(), leg, never)
	_, once := b.Once(leg, func() []market.Level { panic("traded twice") })
	if !errors.Is(asked, ErrUnknown) || !errors.Is(repeated, ErrUnknown) || !errors.Is(once, ErrUnknown) {
		t.Fatalf("got %v, %v and %v, want ErrUnknown", asked, repeated, once)
	}
}

func TestAnIntentWithNoOutcomeIsUnknownUntilItIsResolved(t *testing.T) {
	dir := t.TempDir()
	b, leg := open(t, dir), buy("a")
	_, err := b.Trade(t.Context(), leg, func() ([]market.Level, error) {
		// This is what a successor finds if the process is killed here.
		wantUnknown(t, open(t, dir), leg)
		return losesLine()
	})
	if !errors.Is(err, ErrUnknown) {
		t.Fatalf("got %v", err)
	}
	wantUnknown(t, b, leg)

	next := open(t, dir)
	if legs, err := next.Unresolved(); err != nil || !slices.Equal(legs, []market.Leg{leg}) {
		t.Fatalf("unresolved: %v, %v", legs, err)
	}
	if next.Resolve("a", []market.Level{{Price: leg.Price, Shares: 501}}) == nil || next.Resolve("b", nil) == nil {
		t.Error("an overfill, or a leg that was never begun, was resolved")
	}
	must(t, next.Resolve("a", fill))
	must(t, b.Resolve("a", fill))
	if b.Resolve("a", nil) == nil {
		t.Error("the outcome was changed")
	}
	expect(t, open(t, dir), "a", nil, fill)
	if legs, err := b.Unresolved(); err != nil || len(legs) != 0 {
		t.Errorf("unresolved: %v, %v", legs, err)
	}
}

func TestTradeKeepsTheFirstAnswer(t *testing.T) {
	for _, dir := range []string{"", t.TempDir()} {
		b := open(t, dir)
		_, err := b.Trade(t.Context(), buy("traded"), fills)
		must(t, err)
		_, err = b.Trade(t.Context(), buy("refused"), func() ([]market.Level, error) { return nil, nil })
		must(t, err)
		_, err = b.Inquire(t.Context(), buy("asked"))
		must(t, err)
		if dir != "" {
			b = open(t, dir)
		}
		for id, want := range map[market.LegID][]market.Level{"traded": fill, "refused": nil, "asked": nil} {
			if got, err := b.Trade(t.Context(), buy(id), never); err != nil || !slices.Equal(got, want) {
				t.Errorf("leg %s: got %v, %v, want %v", id, got, err, want)
			}
		}
	}
}

func TestLegsTradeAtTheSameTimeAndARepeatWaits(t *testing.T) {
	const legs = 20
	b := open(t, t.TempDir())
	var atMarket, calls sync.WaitGroup
	atMarket.Add(legs)
	for i := range 2 * legs {
		calls.Go(func() {
			got, err := b.Trade(t.Context(), buy(market.LegID(fmt.Sprint(i%legs))), func() ([]market.Level, error) {
				atMarket.Done()
				atMarket.Wait()
				return fill, nil
			})
			if err != nil || !slices.Equal(got, fill) {
				t.Errorf("leg %d: %v, %v", i%legs, got, err)
			}
		})
	}
	calls.Wait()
}

func TestAnInquiryGivesUpWithItsContext(t *testing.T) {
	b := open(t, "")
	_, err := b.Trade(t.Context(), buy("a"), func() ([]market.Level, error) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := b.Inquire(ctx, buy("a")); !errors.Is(err, ErrUnknown) {
			t.Errorf("got %v", err)
		}
		return fill, nil
	})
	must(t, err)
}

func TestNothingTradesUnlessItsIntentIsWritten(t *testing.T) {
	dir := t.TempDir()
	b := open(t, dir)
	blocked := filepath.Join(dir, market.TimeOf(b.now()).Date().String()+intentsSuffix)
	must(t, os.Symlink(filepath.Join(dir, "missing", "file"), blocked))
	if _, err := b.Trade(t.Context(), buy("a"), never); err == nil {
		t.Fatal("there was no error")
	}
	must(t, os.Remove(blocked))
	expect(t, b, "a", nil, nil)
}

func TestAnUnfilledFromAProgramThatReadsNoIntentsIsNotBelieved(t *testing.T) {
	dir := t.TempDir()
	b := open(t, dir)
	_, _ = b.Trade(t.Context(), buy("a"), losesLine)
	const guess = `{"id":"a"}`
	must(t, os.WriteFile(b.path(&b.days[0].outcomeLog), []byte(header+checksum([]byte(guess))+" "+guess+"\n"), 0o600))
	wantUnknown(t, b, buy("a"))
	must(t, b.Resolve("a", fill))
	expect(t, open(t, dir), "a", nil, fill)
}

func TestARecordThatLosesAFileLosesItsName(t *testing.T) {
	for _, pattern := range []string{"*", "*" + suffix, "*" + intentsSuffix, nameFile} {
		dir := t.TempDir()
		b, standby := open(t, dir), open(t, dir)
		_, err := b.Trade(t.Context(), buy("a"), fills)
		must(t, err)
		if b.Name() == "" || open(t, dir).Name() != b.Name() || open(t, t.TempDir()).Name() == b.Name() {
			t.Fatalf("the name %q is not this record's alone", b.Name())
		}
		files, err := filepath.Glob(filepath.Join(dir, pattern))
		must(t, err)
		for _, file := range files {
			must(t, os.Remove(file))
		}
		if _, err := standby.Inquire(t.Context(), buy("b")); err == nil {
			t.Errorf("without %s, a process that had the record open took a leg for unfilled", pattern)
		}
		next := open(t, dir)
		_, err = next.Trade(t.Context(), buy("c"), fills)
		must(t, err)
		if next.Name() == b.Name() || open(t, dir).Name() != next.Name() {
			t.Errorf("without %s, the names are %q, %q and %q", pattern, b.Name(), next.Name(), open(t, dir).Name())
		}
	}
}
