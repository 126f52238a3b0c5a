// Package plugins turns a Display Book or a Routing Broker into a program that nybx can run.
// The program's main function calls ServeDisplayBook or ServeRoutingBroker, which see to the handshake,
// mutual TLS, heartbeats and encoding, and end the process when nybx stops it or dies.
//
// A venue that also implements its contract's Simulator can be played a simulated market or a quote file.
package plugins

import (
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"

	"nybx/dbk"
	"nybx/market"
	"nybx/plugins/internal/pb"
	"nybx/plugins/internal/wire"
	"nybx/routingbroker"
)

// Env is what nybx gives a venue when it opens.
type Env struct {
	// StateDir is for the record of legs, and is empty if nybx wants none kept. Every plugin
	// that takes this role is given the same directory, and during a swap two use it at once.
	StateDir string
	// Logger writes to nybx's log.
	Logger hclog.Logger
}

// RecordKeeper is a venue that names its record of legs. It is optional in either role.
//
// nybx believes "unfilled" only from a plugin that holds the record of the one that the leg was sent to.
// Plugins that give the same name answer for each other's legs, across swaps, upgrades and failovers.
type RecordKeeper interface {
	// RecordName is called once, when the venue has opened. The name must change if the record loses anything,
	// as legbook.Book.Name does, and no leg may trade without leaving a trace in it. An empty name claims nothing.
	RecordName() string
}

// Resetter is a simulator that can start over without a new process, as a sandbox and nybx test ask it to between tests.
// It is optional in either role. Any other plugin is restarted instead, which takes longer.
type Resetter interface {
	// Reset forgets the market, the clock and every leg. It publishes an empty update in place of each that
	// shows anything, and returns the Seq of the newest. It is called only if Env.StateDir is empty.
	Reset() (market.Seq, error)
}

func resetterOf(venue any) Resetter {
	resetter, _ := venue.(Resetter)
	return resetter
}

func recordName(venue any) string {
	if keeper, ok := venue.(RecordKeeper); ok {
		return keeper.RecordName()
	}
	return ""
}

// ServeDisplayBook serves the book that open returns. It returns an error if nybx did not start the program.
func ServeDisplayBook(open func(Env, dbk.AwayMarkets) (dbk.Book, error)) error {
	return serve(wire.DisplayBook, func(env Env, other peer) (*venue, error) {
		book, err := open(env, other)
		if err != nil {
			return nil, err
		}
		v := &venue{send: book.Execute, inquire: book.Inquire, watch: watcher(book.Watch, wire.BookUpdates), record: recordName(book)}
		if simulator, ok := book.(dbk.Simulator); ok {
			v.play, v.resetter = player(simulator.Play, wire.BookSteps), resetterOf(book)
		}
		return v.withOptions(book), nil
	})
}

// ServeRoutingBroker serves the broker that open returns. open is given the Display Book, to which the
// broker passes every leg for market.NYSE. It returns an error if nybx did not start the program.
func ServeRoutingBroker(open func(Env, dbk.Executor) (routingbroker.Broker, error)) error {
	return serve(wire.RoutingBroker, func(env Env, other peer) (*venue, error) {
		broker, err := open(env, other)
		if err != nil {
			return nil, err
		}
		v := &venue{send: broker.Route, inquire: broker.Inquire, watch: watcher(broker.Watch, wire.BrokerUpdates), record: recordName(broker)}
		if simulator, ok := broker.(routingbroker.Simulator); ok {
			v.play, v.resetter = player(simulator.Play, wire.BrokerSteps), resetterOf(broker)
		}
		return v.withOptions(broker), nil
	})
}

func serve(role string, open func(Env, peer) (*venue, error)) error {
	if os.Getenv(wire.Handshake.MagicCookieKey) != wire.Handshake.MagicCookieValue {
		return errors.New("this is a venue plugin, which nybx starts by itself; 'nybx plugin check' tests one")
	}
	outlastHangups()
	go exitWithHost()
	logger := hclog.New(&hclog.LoggerOptions{Level: hclog.Debug, Output: os.Stderr, DisableTime: true})
	plugin.Serve(&plugin.ServeConfig{
		HandshakeConfig: wire.Handshake,
		VersionedPlugins: wire.Versions(func(broker *plugin.GRPCBroker) pb.VenueServer {
			return &server{role: role, open: open, broker: broker, logger: logger}
		}),
		GRPCServer: wire.NewServer,
		Logger:     logger,
	})
	return nil
}

// exitWithHost waits on standard input, a pipe that only the host holds open. Every system
// closes it when the host dies, however it dies, and the host closes it to stop the plugin.
func exitWithHost() {
	_, _ = io.Copy(io.Discard, os.Stdin)
	removeSockets(os.Getenv(plugin.EnvUnixSocketDir))
	os.Exit(0)
}

// removeSockets tidies up after a host that died while the plugin was starting.
func removeSockets(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if entry.Type() == os.ModeSocket {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
	_ = os.Remove(dir)
}
