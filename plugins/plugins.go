// Package plugins turns a Display Book or a Routing Broker into a program that nybx can run.
// The program's main function calls ServeDisplayBook or ServeRoutingBroker, which see to the handshake,
// mutual TLS, heartbeats and encoding, and end the process when nybx stops it or dies.
//
// A venue that also implements its contract's Simulator can be played a simulated market or a quote file.
// Either role may also implement RecordKeeper, ExemptTaker, Resetter, Monitor and Exclusive.
package plugins

import (
	"errors"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"

	"nybx/dbk"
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

// ServeDisplayBook serves the book that open returns. It returns an error if nybx did not start the program.
func ServeDisplayBook(open func(Env, dbk.AwayMarkets) (dbk.Book, error)) error {
	return serve(wire.DisplayBook, func(env Env, other peer) (*venue, error) {
		book, err := open(env, other)
		if err != nil {
			return nil, err
		}
		v := &venue{send: book.Execute, inquire: book.Inquire, watch: watcher(book.Watch, wire.BookUpdates)}
		if simulator, ok := book.(dbk.Simulator); ok {
			v.play = player(simulator.Play, wire.BookSteps)
		}
		return v.withOptional(book), nil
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
		v := &venue{send: broker.Route, inquire: broker.Inquire, watch: watcher(broker.Watch, wire.BrokerUpdates)}
		if simulator, ok := broker.(routingbroker.Simulator); ok {
			v.play = player(simulator.Play, wire.BrokerSteps)
		}
		return v.withOptional(broker), nil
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

// outlastHangups keeps a plugin running through the SIGHUP that reloads its node, which a supervisor may send to every
// process of the service. Unlike signal.Ignore, it leaves alone any handler that the plugin has of its own.
func outlastHangups() { signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP) }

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
