package fix

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"
	"github.com/quickfixgo/quickfix/datadictionary"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/nodetest"
	"nybx/market"
)

// randomRequest draws from few ids, so that requests often collide.
func randomRequest(random *rand.Rand) string {
	id := func() string { return fmt.Sprint("C", random.IntN(60)) }
	terms := fmt.Sprintf("38=%d|%s", random.IntN(30)*100, []string{buy, sell, buy + "|110=1000", "55=XYZ|54=2|40=P|18=M|44=20", "55=XYZ|54=1|40=1"}[random.IntN(5)])
	return []string{
		"35=D|11=" + id() + "|" + terms, "35=D|11=" + id() + "|" + terms, "35=G|11=" + id() + "|41=" + id() + "|" + terms,
		"35=F|11=" + id() + "|41=" + id(), "35=H|11=" + id(),
	}[random.IntN(5)]
}

// drain returns the messages up to the answer to a TestRequest.
func drain(c *fixtest.Client) (messages []fixtest.Message) {
	c.Send("35=1|112=drained")
	for m := c.Expect("49=NYBX"); !m.Has("112=drained"); m = c.Expect("49=NYBX") {
		messages = append(messages, m)
	}
	return messages
}

func TestOthersRestingOrdersShowNowhere(t *testing.T) {
	times := regexp.MustCompile(`\|(52|60)=[^|]*`)
	eachVersion(t, func(t *testing.T, version string) {
		t.Parallel()
		play := func(crowded bool) (seen string) {
			log := new(logBuffer)
			v := startVenue(t, func(o *Options, _ *nodetest.Options) { o.Logger = hclog.New(&hclog.LoggerOptions{Output: log}) })
			c, other := v.logon(version, "trader1"), v.logon(version, "trader2")
			random := rand.New(rand.NewPCG(1600, 1))
			for i := range 150 {
				if crowded { // Too far from the market or too large to trade, and under the ids that trader1 uses.
					other.Send(fmt.Sprintf("35=D|11=C%d|38=3000000|%s", i, []string{"55=XYZ|54=1|40=2|44=19", sell + "|110=3000000|9600=Y"}[i%2])).Expect("150=0")
				}
				for _, m := range drain(c.Send(randomRequest(random))) {
					seen += times.ReplaceAllString(string(m), "") + "\n"
				}
			}
			for _, m := range drainCopy(v, version, strings.Count(seen, "|17=main")) {
				seen += times.ReplaceAllString(string(m), "") + "\n"
			}
			return seen + fmt.Sprint(strings.Count(log.String(), "\n"), " lines of log")
		}
		alone, crowded := play(false), play(true)
		if alone != crowded || !strings.Contains(alone, "|30=NYBX") {
			t.Errorf("alone, trader1 and its firm saw\n%s\nand in a crowd\n%s", alone, crowded)
		}
	})
}

func drainCopy(v *venue, version string, reports int) []fixtest.Message {
	c := v.logon(version, "copy")
	for range reports {
		c.Expect("35=8")
	}
	c.ExpectNothing()
	return c.Seen
}

// resendFor answers a ResendRequest. sent holds the client's requests by their numbers.
func resendFor(c *fixtest.Client, request fixtest.Message, sent []string) {
	from, _ := strconv.Atoi(request.Get(wire.BeginSeqNo))
	for seq := from; seq < c.Next; seq++ {
		again := fmt.Sprintf("35=4|123=Y|36=%d", seq+1)
		if seq < len(sent) && sent[seq] != "" {
			again = sent[seq]
		}
		c.Send(fmt.Sprintf("%s|34=%d|43=Y", again, seq))
	}
}

// A client that keeps FIX's rules must get each report once, under one number, wherever the gateway crashes.
func TestACrashLosesAndRepeatsNothing(t *testing.T) {
	v := parallelVenue(t)
	random := rand.New(rand.NewPCG(1600, 2))
	c := fixtest.New(t, v44, "trader1", password)
	var sent []string
	numbered := map[int]string{}
	note := func(m fixtest.Message) {
		id := ""
		if m.Has("35=9") || m.Has("35=8") && !m.Has("17=0") {
			id = m.Get(wire.MsgType) + m.Get(wire.ClOrdID) + m.Get(wire.ExecID) + m.Get(wire.TransactTime)
		}
		if earlier, known := numbered[m.Seq()]; known && earlier != id {
			t.Fatalf("number %d was %q, and is now %s", m.Seq(), earlier, m)
		}
		numbered[m.Seq()] = id
	}
	for round := range 5 {
		c.Dial(v.address).Logon()
		// The TestRequest is too early to be answered if the gateway has missed something.
		for m := c.Send("35=1|112=x").Expect("49=NYBX"); !m.Has("112=x"); m = c.Expect("49=NYBX") {
			if note(m); m.Has("35=2") {
				resendFor(c, m, sent)
				c.Send("35=1|112=x")
			}
		}
		if round == 4 {
			break
		}
		for range 100 {
			sent = append(sent, make([]string, c.Next-len(sent))...)
			// A fresh id, and no cancel, so that no request that comes twice is rightly taken for a repeat of another.
			request := strings.Replace(randomRequest(random), "35=F", "35=H", 1)
			sent = append(sent, regexp.MustCompile(`\|11=C\d+`).ReplaceAllString(request, fmt.Sprint("|11=C", c.Next)))
			c.Send(sent[len(sent)-1])
		}
		for range random.IntN(80) {
			note(c.Expect("49=NYBX"))
		}
		v.crash()
		for m, open := c.Read(); open; m, open = c.Read() {
			note(m)
		}
		v.open()
	}

	drain(c)
	resent := slices.DeleteFunc(drain(c.Send("35=2|7=1|16=0")), func(m fixtest.Message) bool { note(m); return m.Has("35=4") })
	stored, err := v.Leading().Store.Reports(t.Context(), "trader1", 0, engine.MaxPage)
	if err != nil || len(stored) != len(resent) {
		t.Fatalf("%d reports are stored and %d have numbers: %v", len(stored), len(resent), err)
	}
	requests := len(slices.DeleteFunc(sent, func(m string) bool { return m == "" || strings.HasPrefix(m, "35=H") }))
	if answers := len(slices.DeleteFunc(stored, func(r engine.Report) bool { return r.Kind == engine.Fill })); answers != requests {
		t.Errorf("%d requests had %d answers", requests, answers)
	}
}

// A client that keeps its engine's stock dictionary must be able to read all that does not use a tag of our own.
func TestReportsFitTheStandardDictionaries(t *testing.T) {
	eachVersion(t, func(t *testing.T, version string) {
		v := parallelVenue(t)
		standard, err := datadictionary.Parse(fixtest.StockDictionary(t, version))
		if err != nil {
			t.Fatal(err)
		}
		c, random := v.logon(version, "trader1"), rand.New(rand.NewPCG(1600, 3))
		for range 200 {
			c.Send(randomRequest(random))
		}
		drain(c.Send("35=V", "35=D"))
		v.do(func(core *engine.Core, now market.Time) error { return core.Bust(now, "operator", 1, "") })
		c.Expect("19~main", "19~main")
		reports := slices.DeleteFunc(slices.Clone(c.Seen), func(m fixtest.Message) bool { return !m.Has("17~main") })
		for _, m := range append(drainCopy(v, version, len(reports)), c.Seen...) {
			if err := m.Validate(standard); err != nil {
				t.Fatalf("%s: %v", m, err)
			}
		}
	})
}
