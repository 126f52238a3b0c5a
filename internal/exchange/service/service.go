// Package service puts a node, its gateways and its simulated market together, as nybx serve, demo and sandbox run them.
package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/config"
	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/metrics"
	"nybx/internal/exchange/node"
	"nybx/internal/exchange/sandbox"
	"nybx/internal/exchange/store"
	"nybx/internal/gateway/api"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/gateway/fix"
	"nybx/internal/gateway/web"
	"nybx/internal/replay/simmarket"
	"nybx/internal/version"
	"nybx/market"
)

// Options are what a service is made from.
type Options struct {
	Config *config.Config
	// Embedded keeps the state in this process, in place of the config's Redis.
	Embedded bool
	Logger   hclog.Logger
	// Reread reads the config again, for a reload. It is nil if there is no file.
	Reread func() (*config.Config, error)
	// Reloads asks for a reload with each signal.
	Reloads <-chan os.Signal
	// Sandbox, if set, moves the market and the clock. It needs an embedded store and a FIX listener.
	Sandbox *sandbox.Sandbox
	// Started is called once, when the listeners answer.
	Started func(Started)
}

// Started describes a service that has just come up. An address is empty if there is no such listener.
type Started struct {
	// HTTP and Metrics are URLs, and FIX a host and a port.
	HTTP, FIX, Metrics string
	node.Status
}

type service struct {
	Options
	listeners *listeners
	accounts  *accounts.Accounts
	market    *simmarket.Market
	metrics   *metrics.Metrics
	node      *node.Node
	fix       *fix.Gateway

	reloading sync.Mutex
	reading   atomic.Pointer[reading]
}

// Run serves until ctx ends or a listener fails, and then stops gracefully.
func Run(ctx context.Context, options Options) (err error) {
	s, c := &service{Options: options, metrics: metrics.New()}, options.Config
	partition, err := c.Partition()
	if err != nil {
		return err
	}
	build := version.Current()
	s.Logger.Info("starting", "version", build.Version, "commit", build.Commit)
	s.reading.Store(newReading(c))
	if s.accounts, err = s.openAccounts(); err != nil {
		return err
	}
	if s.listeners, err = listen(c); err != nil {
		return err
	}
	defer s.listeners.close()
	if s.market, err = simmarket.Open(ctx, c.Market, partition.Symbols, s.Logger.Named("market")); err != nil {
		return err
	}
	defer s.market.Close()
	s.market.FollowLots(s.lots)
	if c.Market.Play == config.PlayNothing && c.Plugins.DisplayBook[0].Builtin && s.Sandbox == nil {
		s.Logger.Warn("the built-in Display Book is played no market, so no symbol will open; set market.play")
	}
	users := s.accounts.Trader
	if c.Market.Traders {
		users = simmarket.WithTraders(users)
	}
	s.node, err = node.Start(ctx, node.Options{
		Config: c, Embedded: s.Embedded, Self: s.self(), Users: users, Logger: s.Logger, Observe: s.metrics.Observe,
		BeforeLead: s.catchUp, Begin: s.beginEpoch, Script: s.script(),
	})
	if err != nil {
		return err
	}
	return s.serve(ctx)
}

func (s *service) beginEpoch(core *engine.Core, now market.Time) {
	inForce := s.reading.Load()
	core.Note(inForce.note())
	fix.BeginEpoch(inForce.config.FIX)(core, now)
}

func (s *service) self() store.Holder {
	c, l := s.Config, s.listeners
	machine, _ := os.Hostname() // Without one, a wildcard address is given out as it stands.
	self := store.Holder{
		Name: cmp.Or(c.Node.Name, machine+":"+l.http.port()),
		HTTP: cmp.Or(c.HTTP.Advertise, l.http.url(machine)),
	}
	if l.fix != nil {
		self.FIX = cmp.Or(c.FIX.Advertise, l.fix.address(machine))
	}
	return self
}

func (s *service) serve(parent context.Context) error {
	ctx, fail := context.WithCancelCause(parent)
	defer fail(nil)
	var players sync.WaitGroup
	if s.Sandbox == nil {
		players.Go(func() { s.market.Run(ctx, s.node.Book(), s.node.Broker(), func() bool { return s.engine() != nil }) })
	}
	if s.Config.Market.Traders {
		players.Go(func() { simmarket.Trade(ctx, s.engine) })
	}

	players.Go(func() { s.watchSignals(ctx) })

	s.settle(ctx)
	// With fixed ports a client may be waiting already, so a sandbox answers HTTP only once it is in its opening state.
	shutFIX := s.openFIX(fail)
	s.openSandbox(ctx, players.Go, fail)
	gateways := append(s.openGateways(fail), shutFIX...)
	if ctx.Err() == nil {
		s.Started(s.started())
	}
	<-ctx.Done()

	s.Logger.Info("stopping")
	players.Wait()
	// The gateways go first, since logouts and requests under way need the engine. They get half
	// the time, so that a client that will not let go cannot use up what the legs need.
	timeout := s.Config.Node.StopTimeout
	all, cancel := context.WithTimeout(context.WithoutCancel(ctx), timeout)
	defer cancel()
	half, cancel := context.WithTimeout(all, timeout/2)
	defer cancel()
	var closing sync.WaitGroup
	for _, shut := range gateways {
		closing.Go(func() { shut(half) })
	}
	closing.Wait()
	s.node.Stop(all)
	s.Logger.Info("stopped")
	if parent.Err() != nil {
		return nil
	}
	return context.Cause(ctx)
}

// engine returns nil unless the node leads.
func (s *service) engine() *engine.Engine {
	if epoch, err := s.node.Epoch(); err == nil {
		return epoch.Engine
	}
	return nil
}

// lots returns nil unless the node leads.
func (s *service) lots() (lots map[market.Symbol]market.Lot) {
	if e := s.engine(); e != nil {
		e.Peek(func(c *engine.Core) { lots = c.Lots() })
	}
	return lots
}

// settle waits briefly until the node trades or is plainly a standby, so that the first
// client after a restart is not turned away while the last run's lease runs out.
func (s *service) settle(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, s.Config.Redis.Lease+3*time.Second)
	defer cancel()
	for err := s.ready(); err != nil && ctx.Err() == nil; err = s.ready() {
		if standby, ok := errors.AsType[*node.NotLeaderError](err); ok && standby.Leader != nil {
			return
		}
		time.Sleep(5 * time.Millisecond)
	}
}

// ready returns why users should not be sent here, or nil. Missing market data is no
// reason, since cancels must still get in; nor is load, which would tell of others' orders.
func (s *service) ready() error {
	epoch, err := s.node.Epoch()
	if err != nil {
		return err
	}
	if err := epoch.Engine.Err(); err != nil && !errors.Is(err, engine.ErrBusy) {
		return err
	}
	if s.Sandbox == nil && !s.market.Up() {
		return errors.New("the market is starting")
	}
	return nil
}

// openGateways starts every listener, and returns what shuts each.
func (s *service) openGateways(fail context.CancelCauseFunc) []func(context.Context) {
	public := s.probes(s.metrics.Public(s.node))
	public.Handle("/", brief(web.Handler()))
	routes := api.New(api.Options{
		Node: s.node, Accounts: s.accounts, Sessions: s.Config.Sessions, Calendar: s.Config.Hours.Calendar(), Logger: s.Logger.Named("api"),
		Sandbox: s.sandboxAPI(),
		Reload: func(ctx context.Context, operator engine.UserID) (wire.Reload, error) {
			return s.reload(ctx, s.node, operator)
		},
	})
	gateways := []func(context.Context){s.listeners.http.serve(routes.Before(public), s.Logger, fail), func(context.Context) { routes.Close() }}
	if l := s.listeners.metrics; l != nil {
		gateways = append(gateways, l.serve(s.probes(s.metrics.Operators(s.node)), s.Logger, fail))
	}
	return gateways
}

func (s *service) openFIX(fail context.CancelCauseFunc) []func(context.Context) {
	if s.listeners.fix == nil {
		return nil
	}
	gateway, err := fix.Open(s.fixListener(), fix.Options{
		Node: s.node, Accounts: s.accounts, Config: s.Config.FIX, Logger: s.Logger.Named("fix"),
		CancelOnDisconnect: func() []string { return s.reading.Load().config.FIX.CancelOnDisconnect },
	})
	if err != nil {
		fail(err)
		return nil
	}
	s.fix = gateway
	return []func(context.Context){gateway.Close}
}

func (s *service) probes(figures http.Handler) *http.ServeMux {
	mux := http.NewServeMux()
	mux.Handle("GET /healthz", probe(func() error { return nil }))
	mux.Handle("GET /readyz", probe(s.ready))
	mux.Handle("GET /metrics", brief(figures))
	return mux
}

func probe(check func() error) http.Handler {
	return brief(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		if err := check(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	}))
}

func (s *service) started() Started {
	const here = "localhost"
	l, started := s.listeners, Started{Status: s.node.Status()}
	started.HTTP = l.http.url(here)
	if l.fix != nil {
		started.FIX = l.fix.address(here)
	}
	if l.metrics != nil {
		started.Metrics = l.metrics.url(here) + "/metrics"
	}
	return started
}
