// Package nodetest starts a real Node inside a test, for the tests of the gateways. The plugins are
// real processes: the test binary itself, started again. No TestMain is needed.
package nodetest

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/config"
	"nybx/dbk"
	"nybx/internal/builtin"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/node"
	"nybx/internal/exchange/store"
	"nybx/internal/replay/simmarket"
	"nybx/internal/testkit/poll"
	"nybx/market"
	"nybx/plugins/host"
	"nybx/routingbroker"
)

// patience is generous, since tests share a loaded machine.
const patience = time.Minute

// init serves a built-in plugin, and never returns, if that is what the test binary was started for.
func init() {
	if len(os.Args) < 3 || os.Args[1] != "plugin" {
		return
	}
	var err error
	switch {
	case host.Role(os.Args[2]) != host.DisplayBook:
		err = builtin.ServeRoutingBroker()
	case len(os.Args) == 5 && os.Args[3] == "--rules":
		err = builtin.ServeDisplayBook(os.Args[4])
	default:
		err = builtin.ServeDisplayBook("")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

// Options may all be left out.
type Options struct {
	// Users tells who may trade. Nil lets anyone.
	Users func(engine.UserID) (engine.User, bool)
	// Redis is a URL. With none the store is embedded.
	Redis string
	// StateDir is a new directory unless it is set. Nodes that follow one another should share one.
	StateDir string
	Self     store.Holder
	// Standby makes Start return without waiting for the lease.
	Standby bool
	// Edit changes the config, which has the symbol XYZ, any-hour trading, the quiet market and the default plugins.
	Edit   func(*config.Config)
	Logger hclog.Logger
	// Now is as in node.Options.
	Now func() market.Time
}

// Node is a node that stops when its test ends.
//
// Its market is the quiet one: every symbol is 20.00 x 20.05, with 1,000 shares a side on the Display Book and
// 500 at ARCA, and what a sweep takes is put back. After Freeze, Direct or Quote, only the test changes it.
type Node struct {
	*node.Node
	t testing.TB
	// Freeze stops the playing of the market, and leaves it as it stands.
	Freeze func()
	gate   *gate
	taps   struct{ book, broker tap }
}

// Start returns once the node leads and its symbols trade.
func Start(t testing.TB, options Options) *Node {
	t.Helper()
	poll.AvoidMidnight(t, patience)
	c := config.Default()
	c.Symbols, c.Hours, c.Market.Play = []market.Symbol{"XYZ"}, config.AnyHour, config.PlayQuiet
	c.Node.StateDir, c.Redis.URL = config.Path(cmp.Or(options.StateDir, t.TempDir())), config.NewSecret(options.Redis)
	if options.Edit != nil {
		options.Edit(&c)
	}
	n := &Node{t: t, gate: new(gate)}
	var err error
	n.Node, err = node.Start(t.Context(), node.Options{
		Config: &c, Embedded: options.Redis == "", Users: options.Users, Logger: options.Logger, Now: options.Now,
		Self: cmp.Or(options.Self, store.Holder{Name: "test", HTTP: "http://127.0.0.1:1"}),
		Intercept: func(book dbk.Book, broker routingbroker.Broker) (dbk.Book, routingbroker.Broker) {
			return tappedBook{book, &n.taps.book}, gatedBroker{broker, n.gate, &n.taps.broker}
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	n.Freeze = func() {}
	t.Cleanup(n.Close)

	partition, _ := c.Partition() // The node has started, so there is one.
	played, err := simmarket.Open(t.Context(), c.Market, partition.Symbols, hclog.NewNullLogger())
	if err != nil {
		t.Fatal(err)
	}
	playing, cancel := context.WithCancel(t.Context())
	var player sync.WaitGroup
	player.Go(func() {
		defer played.Close()
		played.Run(playing, n.Book(), n.Broker(), func() bool { return n.Status().Epoch != nil })
	})
	n.Freeze = func() { cancel(); player.Wait() }
	if !options.Standby {
		n.Until("the market to be up", played.Up)
		n.catchUp()
	}
	return n
}

// Close stops the node gracefully. It may be called more than once.
func (n *Node) Close() {
	n.Freeze()
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Second)
	defer cancel()
	n.Stop(ctx)
}

// Leading waits for an epoch.
func (n *Node) Leading() *node.Epoch {
	n.t.Helper()
	ctx, cancel := context.WithTimeout(n.t.Context(), patience)
	defer cancel()
	epoch, err := n.Await(ctx)
	if err != nil {
		n.t.Fatal(err)
	}
	return epoch
}

// Until polls a condition, and fails the test if it does not come true.
func (n *Node) Until(what string, done func() bool) {
	n.t.Helper()
	poll.Until(n.t, what, done)
}

// AwaitHold waits until the node leads and holds trading for a loss of data.
func (n *Node) AwaitHold() {
	n.t.Helper()
	n.Until("trading to be held", func() bool {
		epoch, err := n.Epoch()
		return err == nil && epoch.Engine.Held()
	})
}

// Direct plays Display Book directives, such as "dbk D1 sell 5000@20.05 hidden" or "halt". It returns once the engine has seen the result.
func (n *Node) Direct(symbol market.Symbol, directives ...string) {
	n.t.Helper()
	n.Freeze()
	for _, directive := range directives {
		if _, err := n.Book().Play(n.t.Context(), []dbk.Step{{Time: market.TimeOf(time.Now()), Symbol: symbol, Directive: directive}}); err != nil {
			n.t.Fatal(err)
		}
	}
	n.catchUp()
}

// Quote replaces a venue's quote: for market.NYSE, the one that the quiet market put up. It returns once the engine shows it.
func (n *Node) Quote(symbol market.Symbol, venue market.Venue, quote market.Quote) {
	n.t.Helper()
	n.Freeze()
	var err error
	if now := market.TimeOf(time.Now()); venue == market.NYSE {
		_, err = n.Book().Play(n.t.Context(), []dbk.Step{{Time: now, Symbol: symbol, Quote: quote}})
	} else {
		_, err = n.Broker().Play(n.t.Context(), []routingbroker.Step{{Time: now, Symbol: symbol, VenueQuote: market.VenueQuote{Venue: venue, Quote: quote}}})
	}
	if err != nil {
		n.t.Fatal(err)
	}
	n.catchUp()
}

// catchUp waits until the engine has taken in every update that the venues have published so far.
func (n *Node) catchUp() {
	n.t.Helper()
	// A simulator's answer to no steps is the number of its newest update. Any other venue's is zero.
	book, _ := n.Book().Play(n.t.Context(), nil)
	broker, _ := n.Broker().Play(n.t.Context(), nil)
	n.Until("the engine to see the market", func() bool { return n.taps.book.reached(book) && n.taps.broker.reached(broker) })
}
