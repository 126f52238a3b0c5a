//go:build unix

package integration

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"nybx/internal/replay/taq"
	"nybx/internal/testkit/testbin"
	"nybx/market"
)

// blockDay rests orders all day, and trades in about 150 rounds on the quotes of 2 January 2018.
const blockDay = `symbol XXX
time 09:45
order B1 buy 50k@157.00 mtv=1500
order S1 sell 40k@158.60 mtv=5000 restricted
time 11:00
order B2 buy 100k@158 peg=mid mtv=20000
time 13:00
order S2 sell 60k@156 peg=mid mtv=30000
time 23:00
`

const quotesOnly = "symbol XXX\ntime 23:00\n"

// BenchmarkRunRealDay sets a day through the binary and both plugins, their start included, against only parsing its file.
func BenchmarkRunRealDay(b *testing.B) {
	quotes := filepath.Join(realQuotes(b), "quotes-2018-01-02.csv.gz")
	b.Run("parse", func(b *testing.B) {
		withCPUTime(b, syscall.RUSAGE_SELF, func() error { return parseQuotes(quotes) })
	})
	for _, c := range [][2]string{{"quotes only", quotesOnly}, {"blocks", blockDay}} {
		b.Run(c[0], func(b *testing.B) {
			nybx := testbin.Nybx(b)
			withCPUTime(b, syscall.RUSAGE_CHILDREN, func() error {
				cmd := exec.CommandContext(b.Context(), nybx, "run", "-", "--quotes", quotes)
				cmd.Stdin = strings.NewReader(c[1])
				return cmd.Run()
			})
		})
	}
}

// BenchmarkRunDisplayBookOrder sets a real day with one order on the Display Book against the same day without.
// The day's NYSE bids range from 156.03 to 159.36.
func BenchmarkRunDisplayBookOrder(b *testing.B) {
	quotes := filepath.Join(realQuotes(b), "quotes-2018-01-02.csv.gz")
	for _, day := range [][2]string{{"quotes only", "symbol XXX\ntime 09:45\ntime 23:00\n"}, {"blocks", blockDay}} {
		b.Run(day[0], func(b *testing.B) {
			nybx := testbin.Nybx(b)
			with := func(name, output, order string) timed {
				return timed{name, output, replayOf(b, nybx, strings.Replace(day[1], "time 09:45\n", "time 09:45\n"+order+"\n", 1), quotes)}
			}
			const played, filled = `"played":220557,`, `"kind":"fill"`
			race(b, with("none", played, ""), with("far", played, "dbk D1 buy 5000@150"), with("near", played, "dbk D1 buy 5000@156.05"),
				with("trades", filled, "dbk D1 buy 50000@157"), with("hidden", filled, "dbk D1 buy 50000@157 hidden"))
		})
	}
}

// withCPUTime also reports the time of all processors together, which is steadier on a busy machine.
func withCPUTime(b *testing.B, whose int, run func() error) {
	used := func() time.Duration {
		var usage syscall.Rusage
		_ = syscall.Getrusage(whose, &usage) // It fails only on a bad argument.
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	before := used()
	for b.Loop() {
		if err := run(); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(used()-before)/float64(b.N), "cpu-ns/op")
}

func parseQuotes(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // It is only read.
	reader, err := taq.NewReader(file, taq.Options{Symbols: []market.Symbol{"XXX"}})
	for err == nil {
		_, err = reader.Next()
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// BenchmarkRunMemory reports the peak memory of the largest of a run's three processes, over a usual day and one of ten times the quotes.
func BenchmarkRunMemory(b *testing.B) {
	const usualDay = 220_000
	script := filepath.Join(b.TempDir(), "day.nybx")
	if err := os.WriteFile(script, []byte(blockDay), 0o600); err != nil {
		b.Fatal(err)
	}
	for _, rows := range []int{usualDay, 10 * usualDay} {
		b.Run(fmt.Sprint("quotes=", rows), func(b *testing.B) {
			nybx, peak := testbin.Nybx(b), int64(0)
			for b.Loop() {
				in, out := io.Pipe()
				go func() { out.CloseWithError(writeQuoteDay(out, rows)) }()
				cmd := exec.CommandContext(b.Context(), nybx, "run", script, "--quotes", "-", "--json")
				cmd.Stdin = in
				events, err := cmd.Output()
				if _ = in.Close(); err != nil || !strings.Contains(string(events), fmt.Sprintf(`"played":%d,`, rows)) {
					b.Fatalf("not every quote was played: %v", err)
				}
				peak = max(peak, int64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)) //nolint:unconvert // It is narrower on some systems.
			}
			if runtime.GOOS != "darwin" {
				peak <<= 10 // Other systems count in KiB.
			}
			b.ReportMetric(float64(peak)/1e6, "peak-MB")
		})
	}
}

// writeQuoteDay spreads rows over the session, from five markets whose prices fall from 158.50 to 156.50.
func writeQuoteDay(w io.Writer, rows int) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "dt,ex,symbol,bid,bidsiz,ask,asksiz")
	open := time.Date(2018, time.January, 2, 9, 30, 0, 0, time.UTC)
	for i := range rows {
		at := open.Add(390 * time.Minute / time.Duration(rows) * time.Duration(i))
		cents := 15850 - i/(rows/200)
		fmt.Fprintf(out, "%s,%c,XXX,%de-2,%d,%de-2,%d\n", at.Format("2006-01-02 15:04:05.000"), "NPTZK"[i%5], cents-i%3, 1+i%7, cents+3+i%4, 1+i%11)
	}
	return out.Flush()
}
