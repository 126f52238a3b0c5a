//go:build unix

package integration

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"nybx/internal/replay/taq"
	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/testbin"
	"nybx/internal/testkit/testredis"
	"nybx/market"
	"nybx/market/feed"
)

// restingBlocks rest all through 2 January 2018, as scenario lines and over FIX. The two pegs follow every move of the NBBO.
var restingBlocks = []struct{ line, fix string }{
	{"buy 50k@150", "54=1|38=50000|40=2|44=150"},
	{"sell 50k@165", "54=2|38=50000|40=2|44=165"},
	{"buy 900k@165 peg=mid mtv=900000", "54=1|38=900000|40=P|18=M|44=165|110=900000"},
	{"sell 400k@150 peg=primary mtv=400000", "54=2|38=400000|40=P|18=R|44=150|110=400000"},
}

// BenchmarkLiveQuotes sets the quotes a second that nybx serve applies over 3,000 symbols
// against those of nybx run on one. Both have the same real quotes, and the same orders in each symbol. They take turns.
func BenchmarkLiveQuotes(b *testing.B) {
	path := filepath.Join(realQuotes(b), "quotes-2018-01-02.csv.gz")
	day := readDay(b, path)
	orders := "date 2018-01-02 04:00\nsymbol XXX\n"
	for i, order := range restingBlocks {
		orders += fmt.Sprintf("order O%d %s\n", i, order.line)
	}
	nybx := testbin.Nybx(b)
	run := func(flags ...string) time.Duration {
		cmd, start := exec.CommandContext(b.Context(), nybx, append([]string{"run", "-"}, flags...)...), time.Now()
		cmd.Stdin = strings.NewReader(orders + "time 23:00\n")
		if out, err := cmd.CombinedOutput(); err != nil {
			b.Fatalf("%v: %s", err, out)
		}
		return time.Since(start)
	}

	const warmUp, perLoop = 200, 500
	live := startLiveMarket(b, 3000)
	next := slices.IndexFunc(day, func(q taq.Quote) bool { return q.Time.NewYork().Hour() == 10 })
	live.play(day[next : next+warmUp])
	live.rest()
	var ran, served []float64
	for next += warmUp; b.Loop(); next = (next + perLoop) % (len(day) - perLoop) {
		playing := run("--quotes", path) - run() // Starting the processes does not count.
		start := time.Now()
		live.play(day[next : next+perLoop])
		ran, served = append(ran, float64(len(day))/playing.Seconds()), append(served, float64(perLoop*len(live.symbols))/time.Since(start).Seconds())
	}
	if scrape(b, live.Metrics)(`nybx_tape_shares_total{market="N.X"}`) > 0 {
		b.Error("the orders have traded")
	}
	median := func(rates []float64) float64 { slices.Sort(rates); return rates[len(rates)/2] }
	b.ReportMetric(median(ran), "run-quotes/s")
	b.ReportMetric(median(served), "serve-quotes/s")
	b.ReportMetric(median(served)/median(ran), "serve/run")
}

func readDay(b *testing.B, path string) (day []taq.Quote) {
	file, err := os.Open(path)
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close() //nolint:errcheck // It is only read.
	reader, err := taq.NewReader(file, taq.Options{Symbols: []market.Symbol{"XXX"}})
	if err != nil {
		b.Fatal(err)
	}
	for q, err := reader.Next(); err == nil; q, err = reader.Next() {
		day = append(day, q)
	}
	return day
}

// liveMarket is nybx serve on Redis, with testdata/quotefeed in both roles.
type liveMarket struct {
	*nodeProcess
	symbols      []string
	book, broker *json.Encoder
}

func startLiveMarket(b *testing.B, symbols int) *liveMarket {
	m, dir := new(liveMarket), b.TempDir()
	for i := range symbols {
		m.symbols = append(m.symbols, "S"+strconv.Itoa(i))
	}
	names := strings.Join(m.symbols, ", ")
	config := fmt.Sprintf(`hours: any
redis: {url: %q}
symbols: [%s]
members: [{firm: FIRM-A}]
users: [{name: trader1, firm: FIRM-A, password: %s, limits: {open_orders: 100000, messages_per_second: 100000}}]
plugins:
`, testredis.Start(b).URL, names, harnessPassword)
	addPlugin := func(role string) *json.Encoder {
		path := filepath.Join(dir, role)
		if err := syscall.Mkfifo(path, 0o600); err != nil {
			b.Fatal(err)
		}
		pipe, err := os.OpenFile(path, os.O_RDWR, 0) // For writing alone, it would wait for its reader.
		if err != nil {
			b.Fatal(err)
		}
		b.Cleanup(func() { _ = pipe.Close() })
		config += fmt.Sprintf("  %s: [{name: feed, path: %q, args: [%[1]s, %[3]q, %s]}]\n", role, testbin.Build(b, "nybx/integration/testdata/quotefeed"), path, names)
		return json.NewEncoder(pipe)
	}
	m.book, m.broker = addPlugin("displaybook"), addPlugin("broker")
	path := filepath.Join(dir, "nybx.yaml")
	if err := os.WriteFile(path, []byte(config), 0o600); err != nil {
		b.Fatal(err)
	}
	m.nodeProcess = startNode(b, "serve", "--config", path, "--http", "127.0.0.1:0", "--fix", "127.0.0.1:0", "--metrics", "127.0.0.1:0")
	m.AwaitReady()
	waitUntil(b, "every symbol to open", func() bool { return scrape(b, m.Metrics)(`nybx_symbols{state="open"}`) == float64(symbols) })
	return m
}

// rest enters the blocks in every symbol.
func (m *liveMarket) rest() {
	trader := fixtest.New(m.t, fixtest.V44, "trader1", harnessPassword).Dial(m.FIX)
	trader.Logon().Expect("35=A")
	for symbols := range slices.Chunk(m.symbols, 50) {
		for _, symbol := range symbols {
			for i, order := range restingBlocks {
				trader.Send(fmt.Sprintf("35=D|11=%s-%d|55=%[1]s|%[3]s", symbol, i, order.fix))
			}
		}
		for range len(symbols) * len(restingBlocks) {
			trader.Expect("150=0")
		}
	}
}

// play puts up each quote in every symbol, and returns once the engine has given every one to a Facility.
// It keeps within the backlog at which a node would give up and start again from a snapshot.
func (m *liveMarket) play(quotes []taq.Quote) {
	applied := func() int { return int(scrape(m.t, m.Metrics)("nybx_market_updates_total")) }
	before, sent, deadline := applied(), 0, time.Now().Add(harnessPatience)
	for done := 0; done < len(quotes); done = (applied() - before) / len(m.symbols) {
		for ; sent < min(len(quotes), done+feed.MaxBacklog/len(m.symbols)); sent++ {
			venue := m.broker
			if quotes[sent].Venue == market.NYSE {
				venue = m.book
			}
			if err := venue.Encode(quotes[sent].VenueQuote); err != nil {
				m.t.Fatal(err)
			}
		}
		if time.Now().After(deadline) {
			m.t.Fatalf("the engine has applied %d quotes of %d in each symbol", done, len(quotes))
		}
		time.Sleep(20 * time.Millisecond)
	}
	if strings.Contains(m.Output(), "market data is lost") {
		m.t.Fatal("the node has lost quotes")
	}
}
