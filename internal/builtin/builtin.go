// Package builtin serves the two simulated venues as plugins, from nybx itself or from a test binary.
package builtin

import (
	"nybx/dbk"
	dbksim "nybx/dbk/sim"
	"nybx/market"
	"nybx/market/legbook"
	"nybx/plugins"
	"nybx/routingbroker"
	brokersim "nybx/routingbroker/sim"
)

// ServeDisplayBook serves the simulated Display Book, with rules as in dbksim.Options, until the host ends it.
func ServeDisplayBook(rules string) error {
	return plugins.ServeDisplayBook(func(env plugins.Env, away dbk.AwayMarkets) (dbk.Book, error) {
		simulator, err := dbksim.New(dbksim.Options{Rules: rules, StateDir: env.StateDir, Away: away})
		return book{simulator, recordIn(env.StateDir)}, err
	})
}

// ServeRoutingBroker serves the Routing Broker with simulated away markets, until the host ends it.
func ServeRoutingBroker() error {
	return plugins.ServeRoutingBroker(func(env plugins.Env, book dbk.Executor) (routingbroker.Broker, error) {
		simulator, err := brokersim.New(book, env.StateDir)
		return broker{simulator, recordIn(env.StateDir)}, err
	})
}

// The simulators get a plugin's optional methods only here, so that a plugin which embeds one and trades elsewhere does not claim them.
type (
	book struct {
		*dbksim.Exchange
		recordIn
	}
	broker struct {
		*brokersim.Broker
		recordIn
	}
)

func (b book) Reset() (market.Seq, error)   { return b.StartOver() }
func (b broker) Reset() (market.Seq, error) { return b.StartOver() }

func (book) TakesExempt() bool   { return true }
func (broker) TakesExempt() bool { return true }

// recordIn is the plugins.RecordKeeper of a venue whose whole record of legs is in this state directory.
type recordIn string

func (dir recordIn) RecordName() string {
	if dir == "" {
		return ""
	}
	name, _ := legbook.Name(string(dir)) // A record that cannot be named claims nothing.
	return name
}
