package store

import (
	"bytes"
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/testkit/testredis"
	"nybx/market"
)

var makeFixture = flag.Bool("make-fixture", false, "write the fixture of the current format, which must not exist yet")

// lastFixture is the newest format that has a fixture. A format gets one when it is released.
const lastFixture = 2

func fixtureDir(format int) string { return filepath.Join("testdata", "format-"+strconv.Itoa(format)) }

// contents is all that the store can tell of a fixture.
type contents struct {
	Stored  engine.Stored
	Days    []market.Date
	Events  [][]engine.Event
	IDs     []engine.UsedID
	Orders  []engine.Order
	Reports []engine.Report
	Tape    []engine.TapeEntry
	Actions []engine.Event
	Notes   map[string][]byte
}

func contentsOf(t *testing.T, epoch *Epoch) (c contents) {
	ctx := t.Context()
	c.Stored, c.Days = sorted(must(epoch.Load(ctx))), must(epoch.Days(ctx))
	for _, day := range c.Days {
		c.Events = append(c.Events, eventsOf(t, epoch.Day(ctx, day)))
	}
	c.IDs = usedIDs(t, epoch.Store, tuesday)
	c.Orders, _, _ = epoch.Orders(ctx, tuesday, "trader2", 0, 100)
	c.Reports, c.Tape = must(epoch.Reports(ctx, "trader2", 0, 100)), must(epoch.Tape(ctx, 0, 100))
	c.Actions, c.Notes = must(epoch.Actions(ctx, tuesday, 0, 100)), must(epoch.Notes(ctx, "fix:trader1"))
	return c
}

// TestMakeFixture saves Redis's keys as commands, which any later Redis can load, beside what they mean.
func TestMakeFixture(t *testing.T) {
	if !*makeFixture {
		t.Skip("give -make-fixture after raising Format")
	}
	dir, server := fixtureDir(Format), testredis.Start(t)
	d := newDesk(t, open(t, Options{URL: server.URL}))
	d.ok(os.Mkdir(dir, 0o755))
	d.story()
	d.meetInABC()
	d.verify()
	d.ok(os.WriteFile(filepath.Join(dir, "contents.json"), append(must(json.Marshal(contentsOf(t, d.epoch))), '\n'), 0o644))
	var export bytes.Buffer
	d.ok(d.epoch.Day(t.Context(), tuesday).Export(&export))
	d.ok(os.WriteFile(filepath.Join(dir, "events.jsonl"), export.Bytes(), 0o644))
	d.epoch.Release()

	var dump strings.Builder
	for _, command := range dumpOf(server) {
		fmt.Fprintf(&dump, "%+q\n", command)
	}
	d.ok(os.WriteFile(filepath.Join(dir, "redis.txt"), []byte(dump.String()), 0o644))
}

// meetInABC adds to the story what format 1 could not store: bands, the newer terms, a firm-up, an open invitation and a score.
func (d *desk) meetInABC() {
	quote := market.Quote{Bid: market.Level{Shares: 100, Price: 2000 * market.Cent}, Offer: market.Level{Shares: 100, Price: 2004 * market.Cent}}
	rules := market.Restrictions{Bands: market.Bands{Lower: 19 * market.Dollar, Upper: 21 * market.Dollar}, ShortSaleTest: true}
	d.ok(d.Resume(d.now, "operator", "ABC", ""))
	d.Update(d.now, []dbk.Update{{Seq: 4, Symbol: "ABC", Status: dbk.Open, Quote: quote, Restrictions: rules}}, nil)
	enter := func(user engine.UserID, id engine.ClientID, side market.Side, terms facility.Terms) {
		terms.Side, terms.Shares, terms.Limit = side, 50_000, cmp.Or(terms.Limit, 2002*market.Cent)
		must(d.Enter(d.now, engine.Entry{Request: engine.Request{User: user, ClientID: id}, Symbol: "ABC", Terms: terms}))
	}
	enter("trader1", "ioc", market.Buy, facility.Terms{IOC: true})
	enter("trader2", "each", market.SellShort, facility.Terms{Limit: 2050 * market.Cent, MTV: 10_000, Each: true, Invite: true, Group: "desk", STP: facility.STPOldest})
	enter("trader1", "answered", market.Buy, facility.Terms{Conditional: true, AnswerTime: 20_000})
	enter("trader2", "invited", market.Sell, facility.Terms{Conditional: true, AnswerTime: 20_000})
	must(d.FirmUp(d.now, engine.FirmUp{Request: engine.Request{User: "trader1", ClientID: "firm"}, Conditional: "answered"}))
	enter("trader1", "waits", market.Buy, facility.Terms{Limit: 1950 * market.Cent, Conditional: true})
	d.ok(d.Halt(d.now, "operator", "ABC", "news"))
	d.commit()
}

// dumpOf returns the commands that would rebuild a server's keys, but for those that run out with the lease.
func dumpOf(server *testredis.Server) (commands [][]string) {
	for _, key := range slices.Sorted(slices.Values(must(server.Must("keys", "*").StringSlice()))) {
		switch kind := must(server.Must("type", key).Text()); {
		case strings.HasSuffix(key, ":lease"), strings.HasSuffix(key, ":confirmed"):
		case kind == "string":
			commands = append(commands, []string{"SET", key, must(server.Must("get", key).Text())})
		case kind == "hash":
			pairs := slices.Chunk(must(server.Must("hgetall", key).StringSlice()), 2)
			for _, pair := range slices.SortedFunc(pairs, slices.Compare) {
				commands = append(commands, []string{"HSET", key, pair[0], pair[1]})
			}
		case kind == "zset":
			for _, member := range must(server.Must("zrange", key, 0, -1).StringSlice()) {
				commands = append(commands, []string{"ZADD", key, "0", member})
			}
		default:
			for _, item := range must(server.Must("xrange", key, "-", "+").Slice()) {
				id, pair := item.([]any)[0].(string), item.([]any)[1].([]any)
				commands = append(commands, []string{"XADD", key, id, pair[0].(string), pair[1].(string)})
			}
		}
	}
	return commands
}

func readFixture(t testing.TB, dir string) (commands [][]string) {
	t.Helper()
	for line := range strings.Lines(string(must(os.ReadFile(filepath.Join(dir, "redis.txt"))))) {
		var command []string
		for rest := strings.TrimSpace(line); rest != "]"; {
			quoted := must(strconv.QuotedPrefix(rest[1:]))
			command, rest = append(command, must(strconv.Unquote(quoted))), rest[1+len(quoted):]
		}
		commands = append(commands, command)
	}
	return commands
}

func anys(words []string) []any {
	args := make([]any, len(words))
	for i := range words {
		args[i] = words[i]
	}
	return args
}

// A fixture is never edited: it stands for the data that users of its release hold.
func TestEveryFormatOpensAndTradesOn(t *testing.T) {
	t.Parallel()
	for format := 1; format <= lastFixture; format++ {
		dir, server := fixtureDir(format), testredis.Start(t, "appendfsync no")
		for _, command := range readFixture(t, dir) {
			server.Must(anys(command)...)
		}
		var want contents
		d := blankDesk(t)
		d.ok(json.Unmarshal(must(os.ReadFile(filepath.Join(dir, "contents.json"))), &want))
		d.now = tuesday.At(11 * time.Hour)
		d.restart(open(t, Options{URL: server.URL}))
		sameJSON(t, dir, contentsOf(t, d.epoch), want)
		export := bytes.NewReader(must(os.ReadFile(filepath.Join(dir, "events.jsonl"))))
		sameJSON(t, "the export", eventsOf(t, must(Import(dir, export))), want.Events[1])

		wantError(t, d.try("trader2", "stands", limit(market.Sell, 100, 2100)), "already been used")
		wantError(t, d.try("trader3", "blocked", limit(market.Sell, 100, 2100)), "blocked")
		bust := slices.IndexFunc(want.Tape, func(e engine.TapeEntry) bool { return e.Busts != 0 })
		wantError(t, d.Bust(d.now, "operator", want.Tape[bust].Busts, ""), "already busted")
		equal(t, "ABC", func() engine.State { m, _ := d.Market("ABC"); return m.State }(), engine.Halted)
		equal(t, "the primary peg's price", must(d.Order("trader1", "primary")).WorkingPrice, 1999*market.Cent)
		d.ok(d.Return(d.now, market.LegResult{ID: d.LegsInDoubt()[0].ID}))
		equal(t, "the order whose cancel waited for its leg", must(d.Order("trader1", "in flight")).Status, engine.Cancelled)
		d.enter("trader1", "meets the peg", limit(market.Buy, 80_000, 2003))
		d.commit()
		equal(t, "the midpoint peg", must(d.epoch.Order(tuesday, "trader2", "mid")).Notional, market.Price(200_250).Times(80_000))
		sameJSON(t, "the day's events", eventsOf(t, d.epoch.Day(t.Context(), tuesday)), append(want.Events[1], d.events[tuesday]...))

		// The partition holds values of both formats, and its head keeps the older release out.
		equal(t, "the head's format", must(d.epoch.Store.head(t.Context())).format, Format)
		formats := map[byte]bool{}
		for _, stored := range must(server.Must("hvals", d.epoch.keys.day(tuesday).closed).StringSlice()) {
			formats[stored[0]] = true
		}
		equal(t, "the closed orders' formats", formats, map[byte]bool{byte(format): true, Format: true})
		mixed := contentsOf(t, d.epoch)
		d.epoch.Release()
		d.restart(open(t, Options{URL: server.URL}))
		sameJSON(t, "after a restart", contentsOf(t, d.epoch), mixed)
	}
}
