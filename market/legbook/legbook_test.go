package legbook

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"nybx/market"
)

var fill = []market.Level{{Price: 200_500, Shares: 300}}

func trade() []market.Level { return fill }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, dir string) *Book {
	t.Helper()
	b, err := Open(dir)
	must(t, err)
	t.Cleanup(func() { must(t, b.Close()) })
	return b
}

func expect(t *testing.T, b *Book, id market.LegID, trade func() []market.Level, want []market.Level) {
	t.Helper()
	if got, err := b.Once(market.Leg{ID: id}, trade); err != nil || !slices.Equal(got, want) {
		t.Fatalf("leg %q: got %v, %v, want %v", id, got, err, want)
	}
}

func dayFiles(t *testing.T, dir string) []string {
	files, err := filepath.Glob(filepath.Join(dir, "*"+suffix))
	must(t, err)
	return files
}

func TestTheFirstAnswerStands(t *testing.T) {
	for _, dir := range []string{"", t.TempDir()} {
		b := open(t, dir)
		expect(t, b, "traded\n", trade, fill)
		expect(t, b, "asked", nil, nil)
		if dir != "" {
			b = open(t, dir)
		}
		expect(t, b, "traded\n", nil, fill)
		expect(t, b, "traded\n", func() []market.Level { panic("traded twice") }, fill)
		expect(t, b, "asked", trade, nil)
	}
}

func TestFormatOneOpens(t *testing.T) {
	dir := t.TempDir()
	stored := "nybx legs 1\n90e8b2f5 {\"id\":\"a\",\"time\":1,\"fills\":[{\"price\":\"20.05\",\"shares\":300}]}\n"
	must(t, os.WriteFile(filepath.Join(dir, "2026-01-02.legs"), []byte(stored), 0o600))
	expect(t, open(t, dir), "a", nil, fill)
}

func TestAFileCutAtAnyByteKeepsItsWholeRecords(t *testing.T) {
	dir := t.TempDir()
	b := open(t, dir)
	b.now = func() time.Time { return time.Unix(1e9, 0) }
	expect(t, b, "a", trade, fill)
	expect(t, b, "b", trade, fill)
	path := dayFiles(t, dir)[0]
	whole, err := os.ReadFile(path)
	must(t, err)
	firstEnds := strings.Index(string(whole), "}\n") + 2
	for cut := range len(whole) {
		must(t, os.WriteFile(path, whole[:cut], 0o600))
		torn := open(t, dir)
		torn.now = b.now
		expect(t, torn, "c", trade, fill)
		want := map[market.LegID]bool{"a": cut >= firstEnds, "b": false, "c": true}
		for id, kept := range want {
			if _, got := open(t, dir).days[0].fills[id]; got != kept {
				t.Fatalf("cut at %d: leg %s kept = %t", cut, id, got)
			}
		}
	}
}

func TestDamageAndNewerFormatsAreRefused(t *testing.T) {
	for want, change := range map[string][2]string{"is damaged": {`"a"`, `"x"`}, "reads only": {"legs 1", "legs 2"}} {
		dir := t.TempDir()
		b := open(t, dir)
		b.now = func() time.Time { return time.Unix(1e9, 0) }
		expect(t, b, "a", trade, fill)
		expect(t, b, "b", trade, fill)
		path := dayFiles(t, dir)[0]
		text, err := os.ReadFile(path)
		must(t, err)
		must(t, os.WriteFile(path, []byte(strings.Replace(string(text), change[0], change[1], 1)), 0o600))
		if _, err := Open(dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestBooksThatShareADirectoryTradeEachLegOnce(t *testing.T) {
	const legs = 50
	dir := t.TempDir()
	var trades atomic.Int32
	var books sync.WaitGroup
	for range 3 {
		b := open(t, dir)
		books.Go(func() {
			for i := range legs {
				got, err := b.Once(market.Leg{ID: market.LegID(fmt.Sprint(i))}, func() []market.Level {
					trades.Add(1)
					return fill
				})
				if err != nil || !slices.Equal(got, fill) {
					t.Errorf("leg %d: %v, %v", i, got, err)
				}
			}
		})
	}
	if books.Wait(); trades.Load() != legs {
		t.Errorf("%d trades for %d legs", trades.Load(), legs)
	}
}

func TestALegThatCouldNotBeWrittenDoesNotTradeAgain(t *testing.T) {
	dir := t.TempDir()
	b := open(t, dir)
	var blocked string
	_, err := b.Once(market.Leg{ID: "a"}, func() []market.Level {
		blocked = b.path(&b.days[0].outcomeLog)
		must(t, os.Mkdir(blocked, 0o700))
		return fill
	})
	if err == nil {
		t.Fatal("the fills were returned unwritten")
	}
	must(t, os.Remove(blocked))
	expect(t, b, "a", func() []market.Level { panic("traded twice") }, fill)
	expect(t, open(t, dir), "a", nil, fill)
}

func TestOldDaysAreDroppedAndNeverGuessedAt(t *testing.T) {
	dir := t.TempDir()
	b, start := open(t, dir), time.Now()
	legOf := func(day int) market.Leg {
		return market.Leg{ID: market.LegID(fmt.Sprint(day)), Time: market.TimeOf(start).Date().AddDays(day).At(12 * time.Hour)}
	}
	const last = 20
	for day := range last + 1 {
		b.now = legOf(day).Time.NewYork
		_, err := b.Once(legOf(day), trade)
		must(t, err)
	}
	if files := dayFiles(t, dir); len(files) != keepDays+1 || len(b.days) != keepDays+1 {
		t.Errorf("%d days in memory, and on disk %v", len(b.days), files)
	}
	reopened := open(t, dir)
	reopened.now = b.now
	expect(t, reopened, legOf(last-keepDays).ID, nil, fill)
	if got, err := reopened.Once(legOf(last-keepDays-1), nil); err == nil {
		t.Errorf("a dropped leg was answered with %v", got)
	}
}

// FuzzFile holds that a record which opens keeps the next leg, whatever else is in the file.
func FuzzFile(f *testing.F) {
	const record = `{"id":"1","time":5,"fills":[{"price":"20.05","shares":300}]}`
	f.Add(header + checksum([]byte(record)) + " " + record + "\n00000000 torn")
	f.Fuzz(func(t *testing.T, text string) {
		dir := t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, market.TimeOf(time.Now()).Date().String()+suffix), []byte(text), 0o600))
		b, err := Open(dir)
		if err != nil {
			return
		}
		expect(t, b, "a new leg", trade, fill)
		must(t, b.Close())
		expect(t, open(t, dir), "a new leg", nil, fill)
	})
}
