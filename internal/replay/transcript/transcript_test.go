package transcript

import (
	"errors"
	"io"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"nybx/facility"
	"nybx/market"
	"nybx/mtv"
)

func write(t *testing.T, colour bool, events ...Event) string {
	t.Helper()
	var out strings.Builder
	w := NewText(&out, colour)
	for _, event := range append([]Event{Start{Symbols: []market.Symbol{"XYZ"}}}, events...) {
		w.Write(market.Date{Year: 2009, Month: 2, Day: 3}.At(10*time.Hour), "XYZ", event)
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestColourChangesNoTextOrAlignment(t *testing.T) {
	terms := Terms{"B1", "", facility.Terms{Side: market.Buy, Shares: 100_000, Limit: 20 * market.Dollar}}
	events := []Event{
		Accept(terms), Round{Number: 1, Lit: &mtv.Lit{}}, Fill{Leg: Leg{"B1", "", market.Buy, market.NYBX, 500, 20 * market.Dollar}},
		Reject{Order: "B2"}, End{Resting: 1}, Resting{Terms: terms, Why: "no seller"},
	}
	plain, coloured := write(t, false, events...), write(t, true, events...)
	if stripped := regexp.MustCompile("\x1b\\[\\d+m").ReplaceAllString(coloured, ""); coloured == plain || stripped != plain {
		t.Errorf("plain:\n%s\ncoloured:\n%s", plain, stripped)
	}
}

func TestALongSnapshotIsCutShort(t *testing.T) {
	round := Round{Number: 1, Lit: &mtv.Lit{}}
	for range 25 {
		round.Orders = append(round.Orders, Working{Terms: Terms{Order: "S", Terms: facility.Terms{Side: market.Sell, Shares: 100, Limit: market.Dollar}}})
	}
	if text := write(t, false, round); strings.Count(text, "100 @ 1.00") != maxSnapshotRows || !strings.Contains(text, "and 15 more") {
		t.Error(text)
	}
}

func TestWaitsReadAsPeopleWriteThem(t *testing.T) {
	for wait, want := range map[time.Duration]string{
		0: "at once", 250 * time.Millisecond: "after 250ms", 45 * time.Minute: "after 45m", time.Hour: "after 1h",
		70 * time.Minute: "after 1h 10m", 3*time.Hour + 4*time.Minute + 5400*time.Millisecond: "after 3h 4m 5s",
	} {
		if got := Seconds(wait).after(); got != want {
			t.Errorf("%v: got %q", wait, got)
		}
	}
}

type brokenPipe struct{}

func (brokenPipe) Write([]byte) (int, error) { return 0, io.ErrClosedPipe }

func TestFlushReportsAFailedWrite(t *testing.T) {
	for _, w := range []Writer{NewText(brokenPipe{}, false), NewJSON(brokenPipe{})} {
		if w.Write(1, "XYZ", Status{"open"}); !errors.Is(w.Flush(), io.ErrClosedPipe) {
			t.Errorf("%T lost the error", w)
		}
	}
}

func TestTheProgressBarNeverOverwritesOutput(t *testing.T) {
	var screen strings.Builder
	progress := NewProgress(&screen, 4)
	in, out := progress.Reader(iotest.OneByteReader(strings.NewReader("data"))), progress.Writer(&screen)
	for _, text := range []string{"half a ", "line\n", ""} {
		progress.drawn = time.Time{}
		_, _ = in.Read(make([]byte, 1))
		_, _ = io.WriteString(out, text)
	}
	progress.Stop()
	got := strings.NewReplacer("█", "", "░", "", eraseLine, "|").Replace(screen.String())
	if want := "|Quotes   25%|half a line\n|Quotes   75%|"; got != want {
		t.Errorf("got %q", got)
	}
}
