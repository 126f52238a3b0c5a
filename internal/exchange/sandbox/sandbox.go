// Package sandbox makes a service one that tests can script: its market and its clock move only when scenario lines say so.
//
// The lines go through the same parser and runner as those of nybx run. The runner also carries out what follows from
// each client's request before the engine takes the next, so the same requests always give the same events.
package sandbox

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/go-hclog"

	"nybx/config"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/node"
	"nybx/internal/exchange/store"
	"nybx/internal/gateway/api"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/gateway/fix"
	"nybx/internal/replay/runner"
	"nybx/internal/replay/scenario"
	"nybx/internal/replay/transcript"
	"nybx/market"
)

// Sandbox is the script's side of one service. Its methods may be called at the same time.
type Sandbox struct {
	// Password opens every account.
	Password string

	opening *scenario.Scenario
	// symbols are the config's, which are listed after the opening.
	symbols []market.Symbol
	sizes   map[market.Symbol]facility.Sizes
	parsing scenario.Options
	log     hclog.Logger
	events  transcript.Recorder
	resets  atomic.Int64
	sockets sockets
	// news is signalled when a venue has published something.
	news chan struct{}

	// These are set by Open. ctx ends when the service stops.
	ctx     context.Context
	node    *node.Node
	gateway *fix.Gateway

	// playing allows one play or reset at a time. Since those start every epoch but the first, it guards the rest too.
	playing  sync.Mutex
	position scenario.Position
	// selected is the lines played while the day could still change.
	selected []scenario.Line
	live     *runner.Live
	// day gives the date and time at which the next store starts, and signIns what that store starts with.
	day     *scenario.Scenario
	signIns []engine.Note
}

// New takes what Config returns. It takes over its symbols, which the script lists and not the node.
func New(c *config.Config, password string, opening *scenario.Scenario, logger hclog.Logger) *Sandbox {
	s := &Sandbox{
		Password: password, opening: opening, day: opening, symbols: c.Symbols, sizes: c.SizesBySymbol(),
		parsing: ParseOptions(c), log: logger, news: make(chan struct{}, 1),
	}
	s.parsing.Name, c.Symbols = "body", nil
	return s
}

// Script is the node's node.Script.
func (s *Sandbox) Script(n *node.Node, options *engine.Options) {
	if s.live == nil {
		note := func(text string) { s.log.Warn(text) }
		s.live = runner.NewLive(runner.Config{Scenario: s.day, Book: n.Book(), Broker: n.Broker(), Out: &s.events, Note: note}, House, s.announce)
	}
	s.live.Configure(options)
	users, begin, signIns := options.Config.Users, options.Begin, s.signIns
	s.signIns = nil
	options.Config.Users = func(id engine.UserID) (engine.User, bool) {
		if id == House {
			return engine.User{Firm: houseFirm, Clearer: houseFirm}, true
		}
		return users(id)
	}
	options.Begin = func(core *engine.Core, now market.Time) {
		core.Note(signIns...)
		begin(core, now)
	}
}

func (s *Sandbox) announce() {
	select {
	case s.news <- struct{}{}:
	default:
	}
}

// Open plays the opening state. It comes before any play or reset.
func (s *Sandbox) Open(ctx context.Context, n *node.Node, gateway *fix.Gateway) error {
	s.ctx, s.node, s.gateway = ctx, n, gateway
	err := s.open()
	s.events.Take()
	return err
}

// Follow has the engine take in what the plugins do of their own accord, until Open's context ends.
func (s *Sandbox) Follow() {
	for {
		select {
		case <-s.news:
			_ = s.do(func() error { return nil }) // An epoch that begins later starts from the venues' snapshots.
		case <-s.ctx.Done():
			return
		}
	}
}

// Resets implements api.Sandbox.
func (s *Sandbox) Resets() int { return int(s.resets.Load()) }

// Play implements api.Sandbox.
func (s *Sandbox) Play(lines []byte) (wire.Played, error) {
	s.playing.Lock()
	defer s.playing.Unlock()
	script, err := scenario.Continue(s.position, lines, s.parsing)
	if err != nil {
		return wire.Played{}, &wire.Error{Code: engine.Invalid, Reason: "nothing was played: " + err.Error()}
	}
	s.sockets.awaitRead(s.ctx)
	if script.Date != (market.Date{}) {
		err = s.changeDay(script)
	}
	if err == nil {
		err = s.play(script.Lines)
	}
	return s.answer(err)
}

// Reset implements api.Sandbox.
func (s *Sandbox) Reset() (wire.Played, error) {
	s.playing.Lock()
	defer s.playing.Unlock()
	s.sockets.awaitRead(s.ctx)
	err := s.startOver(s.opening)
	if err == nil {
		err = s.open()
	}
	return s.answer(err)
}

// answer waits until every report has been sent. After an error it leaves the events for the next answer.
func (s *Sandbox) answer(err error) (wire.Played, error) {
	err = cmp.Or(err, s.do(func() error { return nil }), s.events.Flush())
	if s.gateway.Flush(); err != nil {
		return wire.Played{}, err
	}
	events, dropped := s.events.Take()
	played := wire.Played{Events: make([]wire.ScenarioEvent, len(events)), Dropped: dropped}
	for i, event := range events {
		played.Events[i].RawMessage = event
	}
	return played, nil
}

// do calls f under the engine's lock, which is what lets it use the runner.
func (s *Sandbox) do(f func() error) error {
	epoch, err := s.node.Await(s.ctx)
	if err != nil {
		return err
	}
	return epoch.Engine.Do(s.ctx, func(*engine.Core, market.Time) error { return f() })
}

func (s *Sandbox) open() error {
	s.position, s.selected = s.opening.Opening(), nil
	if err := s.play(s.opening.Lines); err != nil {
		return err
	}
	return s.listConfigured()
}

func (s *Sandbox) listConfigured() error {
	return s.do(func() (err error) {
		for _, symbol := range s.symbols {
			s.position.List(symbol)
			selection := scenario.Select{Sizes: s.sizes[symbol]}
			if lot := selection.Sizes.Lot; lot != 0 && !slices.Contains(s.opening.Symbols(), symbol) {
				selection.Options = []string{fmt.Sprintf("lot=%d", lot)}
			}
			err = cmp.Or(err, s.live.Play(scenario.Line{Symbol: symbol, Action: selection}))
		}
		return err
	})
}

func (s *Sandbox) play(lines []scenario.Line) error {
	for _, line := range lines {
		err := s.do(func() error { return s.live.Play(line) })
		if fault, is := line.Action.(scenario.SessionFault); is && err == nil {
			err = s.disturb(fault)
		}
		if s.ctx.Err() != nil {
			return engine.ErrStopped
		}
		if err != nil {
			return &wire.Error{Code: wire.LineFailed, Reason: fmt.Sprintf("line %d: %v", line.Number, err)}
		}
		if s.position.Pass(line); !s.position.Begun() {
			s.selected = append(s.selected, line)
		}
	}
	return nil
}

// disturb first lets earlier reports out, so that a fault always falls on the same message.
func (s *Sandbox) disturb(fault scenario.SessionFault) error {
	s.gateway.Flush()
	switch user := engine.UserID(fault.User); fault.Kind {
	case scenario.Skip:
		s.gateway.SkipReport(user)
	case scenario.Repeat:
		s.gateway.RepeatReport(user)
	case scenario.Disconnect:
		if !s.gateway.Disconnect(user) {
			return fmt.Errorf("%s is not logged on over FIX", user)
		}
	case scenario.Failover:
		// Left to end with the epoch, a session would be stored as of its last checkpoint, which goes by the real clock.
		for _, user := range s.parsing.FIXUsers {
			s.gateway.Disconnect(engine.UserID(user))
		}
		return s.node.Restart(s.ctx, nil)
	}
	return nil
}

// changeDay moves a sandbox in which nothing has happened yet to a script's date.
func (s *Sandbox) changeDay(script *scenario.Scenario) error {
	err := s.do(func() error {
		if s.live.HasOrders() {
			return &wire.Error{Code: engine.Invalid, Reason: "nothing was played: `date` must come before any order; reset first"}
		}
		return nil
	})
	if err == nil {
		err = s.startOver(script)
	}
	if err != nil {
		return err
	}
	selected := s.selected
	s.position, s.selected = script.Opening(), nil
	if err := s.play(selected); err != nil {
		return err
	}
	return s.listConfigured()
}

// startOver empties the store and the venues, and sets the clock to a scenario's start. Sign-ins and FIX sessions go on.
func (s *Sandbox) startOver(day *scenario.Scenario) error {
	return s.gateway.Reset(s.ctx, func() error {
		return s.node.Restart(s.ctx, func(stored *store.Store) (err error) {
			s.live.Close()
			s.live, s.day = nil, day
			s.events.Take()
			s.resets.Add(1)
			s.signIns, err = api.SignIns(s.ctx, stored)
			return errors.Join(err, stored.Wipe(), s.node.ResetVenues(s.ctx))
		})
	})
}
