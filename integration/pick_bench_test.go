//go:build unix

package integration

import (
	"bufio"
	"cmp"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"

	"nybx/internal/testkit/testbin"
)

var marketFiles = flag.String("market-files", "", "a folder in which BenchmarkPickSymbol keeps its 1.8 GB of files from run to run")

// A whole market is this many copies of the real day. One is XXX's, and each other is dealt out among symbolsPerCopy symbols.
const copies, symbolsPerCopy = 50, 100

// BenchmarkPickSymbol sets the whole of `nybx run` for one symbol of 11 million rows against only counting its lines.
func BenchmarkPickSymbol(b *testing.B) {
	day := filepath.Join(realQuotes(b), "quotes-2018-01-02.csv.gz")
	folder := cmp.Or(*marketFiles, b.TempDir())
	for _, order := range []string{"by-symbol", "by-time"} {
		for _, c := range []struct{ extension, count string }{{".csv", `grep -c ,XXX, "$0"`}, {".csv.gz", `zcat "$0" | grep -c ,XXX,`}} {
			b.Run(order+c.extension, func(b *testing.B) {
				path := filepath.Join(folder, order+c.extension)
				if _, err := os.Stat(path); err != nil {
					writeMarketFile(b, path, day, order == "by-time")
				}
				nybx := testbin.Nybx(b)
				race(b,
					timed{"grep", "220557\n", func() *exec.Cmd { return exec.CommandContext(b.Context(), "sh", "-c", c.count, path) }},
					timed{"nybx", fmt.Sprintf(`"rows":%d,"usable":220557,`, copies*220557), replayOf(b, nybx, quotesOnly, path)})
			})
		}
	}
}

// timed is a command, and something that its output must hold.
type timed struct {
	name, output string
	command      func() *exec.Cmd
}

func replayOf(b *testing.B, nybx, script, quotes string) func() *exec.Cmd {
	return func() *exec.Cmd {
		cmd := exec.CommandContext(b.Context(), nybx, "run", "-", "--quotes", quotes, "--json")
		cmd.Stdin = strings.NewReader(script)
		return cmd
	}
}

// race runs commands in turn, and reports the median time of each and its ratio to the first's.
func race(b *testing.B, commands ...timed) {
	times := make([][]time.Duration, len(commands))
	for b.Loop() {
		for i, c := range commands {
			start := time.Now()
			output, err := c.command().Output()
			if times[i] = append(times[i], time.Since(start)); err != nil || !strings.Contains(string(output), c.output) {
				b.Fatalf("%s did not print %q: %v", c.name, c.output, err)
			}
		}
	}
	median := func(i int) float64 { return slices.Sorted(slices.Values(times[i]))[len(times[i])/2].Seconds() }
	b.ReportMetric(0, "ns/op")
	for i, c := range commands {
		if b.ReportMetric(median(i), c.name+"-s"); i > 0 {
			b.ReportMetric(median(i)/median(0), c.name+"/"+commands[0].name)
		}
	}
}

func writeMarketFile(b *testing.B, path, day string, byTime bool) {
	must := func(err error) {
		b.Helper()
		if err != nil {
			b.Fatal(err)
		}
	}
	packed, err := os.Open(day)
	must(err)
	defer packed.Close() //nolint:errcheck // It is only read.
	unpacked, err := gzip.NewReader(packed)
	must(err)
	text, err := io.ReadAll(unpacked)
	must(err)
	file, err := os.Create(path + ".part")
	must(err)
	out := io.WriteCloser(file)
	if strings.HasSuffix(path, ".gz") {
		out, err = gzip.NewWriterLevel(file, 6)
		must(err)
	}
	must(writeMarket(out, slices.Collect(strings.Lines(string(text))), byTime))
	if out != file {
		must(out.Close())
	}
	must(file.Close())
	must(os.Rename(file.Name(), path))
}

// writeMarket writes the copies of a day's lines. Each has its quotes at other times, so that the file packs no better than the day.
func writeMarket(w io.Writer, lines []string, byTime bool) error {
	out, rows, symbols := bufio.NewWriterSize(w, 1<<20), lines[1:], marketSymbols()
	original := slices.Index(symbols, "XXX")
	symbols = slices.Delete(symbols, original, original+1)
	write := func(symbol string, clone, i int) {
		at, _, _ := strings.Cut(rows[i], ",")
		_, quote, _ := strings.Cut(rows[(i+clone*len(rows)/copies)%len(rows)], ",")
		for _, part := range [...]string{at, ",", strings.TrimSuffix(quote, "XXX,\n"), symbol, ",\n"} {
			_, _ = out.WriteString(part) // Flush gives the error.
		}
	}
	_, _ = out.WriteString(lines[0])
	if byTime {
		for i := range rows {
			write("XXX", 0, i)
			for clone := 1; clone < copies; clone++ {
				write(symbols[i%symbolsPerCopy*(copies-1)+clone-1], clone, i)
			}
		}
		return out.Flush()
	}
	for n, symbol := range symbols {
		for i := 0; n == original && i < len(rows); i++ {
			write("XXX", 0, i)
		}
		for i := n / (copies - 1); i < len(rows); i += symbolsPerCopy {
			write(symbol, 1+n%(copies-1), i)
		}
	}
	return out.Flush()
}

// marketSymbols returns XXX and the others, of one to four letters, in order.
func marketSymbols() []string {
	random, symbols := rand.New(rand.NewPCG(1, 0)), []string{"XXX"}
	for len(symbols) <= (copies-1)*symbolsPerCopy {
		letters := make([]byte, []int{1, 2, 3, 3, 3, 4, 4, 4, 4}[random.IntN(9)])
		for i := range letters {
			letters[i] = 'A' + byte(random.IntN(26))
		}
		if at, taken := slices.BinarySearch(symbols, string(letters)); !taken {
			symbols = slices.Insert(symbols, at, string(letters))
		}
	}
	return symbols
}
