// Package node runs one partition in one process. It keeps the venue plugins running, stands by
// until it holds the partition's lease, and runs an engine for each epoch of that lease.
package node

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/config"
	"nybx/dbk"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/wait"
	"nybx/market"
	"nybx/plugins/host"
	"nybx/routingbroker"
)

// retryDelay is the wait after an epoch that could not begin.
const retryDelay = time.Second

// Options are the parts of a Node.
type Options struct {
	Config *config.Config
	// Embedded keeps the state in this process, in place of the config's Redis.
	Embedded bool
	// Self is how other nodes name this one to its users.
	Self store.Holder
	// Users tells who may trade.
	Users  func(engine.UserID) (engine.User, bool)
	Logger hclog.Logger

	// Now is the market's clock. Nil means the machine's. Unless the store is embedded, it must agree with Redis's.
	Now func() market.Time
	// Observe and Begin are as in engine.Options.
	Observe func(*engine.Batch, time.Duration)
	Begin   func(*engine.Core, market.Time)
	// BeforeLead, if set, is called with each lease before its epoch begins. It may call Reload.
	BeforeLead func(context.Context, *Node, *store.Epoch) error
	Script     Script
	// Intercept, if set, stands between the engine and the venues.
	Intercept func(dbk.Book, routingbroker.Broker) (dbk.Book, routingbroker.Broker)
}

// Epoch is one spell as leader. It is over when its Engine is done.
type Epoch struct {
	Engine *engine.Engine
	Store  *store.Epoch
	Since  market.Time

	// claimSettled is set while the stored claim and the engine's symbols are just those of the listing. The configuring lock guards it.
	claimSettled bool
}

// Node is a running node. Its methods may be called at the same time.
type Node struct {
	options   Options
	log       hclog.Logger
	partition config.Partition
	store     *store.Store
	plugins   *plugins

	// configuring keeps a reload apart from the start of an epoch, and from other changes to the claim.
	configuring sync.Mutex
	listing     atomic.Pointer[listing]

	// interludes holds what is to be done before the next epoch.
	interludes chan func()

	// resign ends the search for a lease, and leaves a running epoch to Stop.
	resign   context.CancelFunc
	workers  sync.WaitGroup
	stopOnce sync.Once

	mu       sync.Mutex
	epoch    *Epoch
	epochs   int
	stopping bool
	// changed is closed when an epoch begins or the node stops.
	changed chan struct{}
	survey  survey
	// withheld and abandoned are a leader's warnings of symbols that it cannot have, and of partitions left with open orders.
	withheld, abandoned []string
}

// Start connects to the store and starts the plugins. It does not wait for the lease, and ctx bounds only the start.
func Start(ctx context.Context, options Options) (_ *Node, err error) {
	if options.Logger == nil {
		options.Logger = hclog.NewNullLogger()
	}
	if options.Now == nil {
		options.Now = func() market.Time { return market.TimeOf(time.Now()) }
	}
	n := &Node{options: options, log: options.Logger, changed: make(chan struct{}), interludes: make(chan func(), 1)}
	if n.partition, err = options.Config.Partition(); err != nil {
		return nil, err
	}
	n.listing.Store(listingOf(options.Config, n.partition.Name))
	if n.store, err = n.openStore(ctx); err != nil {
		return nil, err
	}
	if err := n.checkListing(ctx); err != nil {
		_ = n.store.Close()
		return nil, err
	}
	hosting := host.Config{StateDir: filepath.Join(string(options.Config.Node.StateDir), n.partition.Name), Logger: n.log.Named("plugin")}
	if options.Script != nil {
		hosting.StateDir, hosting.StaleAfter, hosting.LegTimeout = "", scriptedPatience, scriptedPatience
	}
	if n.plugins, err = startPlugins(ctx, options.Config.Plugins, hosting); err != nil {
		_ = n.store.Close()
		return nil, err
	}
	n.look(ctx)

	life, resign := context.WithCancel(context.WithoutCancel(ctx))
	n.resign = resign
	n.workers.Go(func() { n.campaign(life) })
	n.workers.Go(func() {
		for wait.For(life, surveyInterval) {
			n.look(life)
		}
	})
	return n, nil
}

// campaign leads for one epoch after another, until ctx ends.
func (n *Node) campaign(ctx context.Context) {
	for ctx.Err() == nil {
		lease, err := n.store.Acquire(ctx, n.options.Self)
		if err == nil {
			err = n.lead(ctx, lease)
			lease.Release()
			n.interlude()
		}
		if err != nil && ctx.Err() == nil {
			n.log.Error("cannot lead; trying again", "error", err)
			wait.For(ctx, retryDelay)
		}
	}
}

// lead runs the engine until its epoch ends. An error means that it never began.
func (n *Node) lead(ctx context.Context, lease *store.Epoch) error {
	notes, err := n.plugins.adopt(ctx, lease)
	if err != nil {
		return err
	}
	if n.options.BeforeLead != nil {
		if err := n.options.BeforeLead(ctx, n, lease); err != nil {
			return err
		}
	}
	n.configuring.Lock()
	configured := sync.OnceFunc(n.configuring.Unlock)
	defer configured()
	symbols, err := n.claim(ctx, lease)
	if err != nil {
		return err
	}
	// Once the epoch has begun, only Stop may end it, so that its legs can drain.
	life, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	begun := context.AfterFunc(ctx, abandon)
	e, err := engine.Start(life, n.engineOptions(lease, symbols))
	if err != nil {
		begun()
		return err
	}
	epoch := &Epoch{Engine: e, Store: lease, Since: market.TimeOf(time.Now())}
	leads := begun() && n.begin(epoch)
	configured()
	if leads {
		n.log.Info("leading", "partition", n.partition.Name, "epoch", lease.Token())
		// If this is lost, the next epoch writes it.
		_ = e.Submit(func(c *engine.Core, _ market.Time) error { c.Note(notes...); return nil }, func(error) {})
		if n.options.Script == nil {
			n.tendListing(epoch)
		}
	} else {
		abandon()
	}
	<-e.Done()

	n.mu.Lock()
	defer n.mu.Unlock()
	if n.epoch = nil; !n.stopping && len(n.interludes) == 0 {
		n.log.Warn("the lease is lost; standing by", "partition", n.partition.Name, "epoch", lease.Token(), "reason", lease.Check())
	}
	return nil
}

func (n *Node) engineOptions(lease *store.Epoch, symbols []market.Symbol) engine.Options {
	c := engine.Config{
		Symbols: symbols, Sizes: n.listing.Load().sizes, Calendar: n.options.Config.Hours.Calendar(), Users: n.options.Users,
		LegPrefix: n.plugins.newLegPrefix(), Custody: n.plugins.custody,
	}
	if n.partition.Name != config.MainPartition {
		c.OrderPrefix = n.partition.Name + "-"
	}
	o := engine.Options{
		Config: c, Store: lease, Book: n.Book(), Broker: &custodyBroker{Broker: n.Broker(), plugins: n.plugins},
		Now: n.options.Now, Swapped: host.ErrSwapped, Logger: n.log.Named("engine"), Observe: n.options.Observe, Begin: n.options.Begin,
	}
	if n.options.Script != nil {
		n.options.Script(n, &o)
	}
	if n.options.Intercept != nil {
		o.Book, o.Broker = n.options.Intercept(o.Book, o.Broker)
	}
	return o
}

// begin opens an epoch to the gateways, unless the node is stopping.
func (n *Node) begin(epoch *Epoch) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.stopping {
		return false
	}
	n.epoch = epoch
	n.epochs++
	n.announce()
	return true
}

func (n *Node) announce() {
	close(n.changed)
	n.changed = make(chan struct{})
}

// Epoch returns the current epoch. Its error is a *NotLeaderError.
func (n *Node) Epoch() (*Epoch, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if epoch := n.liveEpoch(); epoch != nil {
		return epoch, nil
	}
	return nil, n.notLeader()
}

// liveEpoch asks the lease itself, so that a node that wakes from a pause serves nothing from its old epoch.
func (n *Node) liveEpoch() *Epoch {
	if n.epoch == nil || errors.Is(n.epoch.Store.Check(), engine.ErrDeposed) {
		return nil
	}
	select {
	case <-n.epoch.Engine.Done():
		return nil
	default:
		return n.epoch
	}
}

// Await waits until this node leads. It returns engine.ErrStopped once the node is stopping.
func (n *Node) Await(ctx context.Context) (*Epoch, error) {
	for {
		n.mu.Lock()
		epoch, stopping, changed := n.liveEpoch(), n.stopping, n.changed
		n.mu.Unlock()
		switch {
		case stopping:
			return nil, engine.ErrStopped
		case epoch != nil:
			return epoch, nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return nil, fmt.Errorf("waiting to lead: %w", context.Cause(ctx))
		}
	}
}

// Book returns the Display Book, whichever plugin fills that role.
func (n *Node) Book() dbk.Simulator { return n.plugins.venues.Book() }

// Broker returns the Routing Broker, whichever plugin fills that role.
func (n *Node) Broker() routingbroker.Simulator { return n.plugins.venues.Broker() }

// Stop lets the legs that are out return until ctx ends, hands back the lease so that
// a standby takes over at once, and stops the plugins. Orders stay in the store.
func (n *Node) Stop(ctx context.Context) {
	n.stopOnce.Do(func() {
		n.mu.Lock()
		epoch := n.epoch
		n.stopping = true
		n.announce()
		n.mu.Unlock()

		n.resign()
		if epoch != nil {
			epoch.Engine.Stop(ctx)
		}
		n.workers.Wait()
		n.plugins.venues.Close()
		_ = n.store.Close()
	})
}
