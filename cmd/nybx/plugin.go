package main

import (
	"runtime"

	"github.com/spf13/cobra"

	"nybx/dbk"
	dbksim "nybx/dbk/sim"
	"nybx/market"
	"nybx/market/legbook"
	"nybx/plugins"
	"nybx/plugins/host"
	"nybx/routingbroker"
	brokersim "nybx/routingbroker/sim"
)

func newPluginCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "plugin",
		Short:   "Write or check a venue plugin, or serve a built-in one",
		Example: "  nybx plugin new my-venue --role broker\n  nybx plugin check ./my-venue",
	}
	cmd.AddCommand(newPluginNewCommand(), newPluginCheckCommand(), newPluginBookCommand(), newPluginBrokerCommand(), newPluginFIXBrokerCommand())
	return cmd
}

// tuneSimulator suits a process that does one thing at a time: waking a second thread costs more than it saves.
func tuneSimulator() {
	runtime.GOMAXPROCS(1)
}

// The simulators name their record only here, so that a plugin which embeds one and trades elsewhere does not claim it.
type (
	builtinBook struct {
		*dbksim.Exchange
		recordIn
	}
	builtinBroker struct {
		*brokersim.Broker
		recordIn
	}
)

func (b builtinBook) Reset() (market.Seq, error)   { return b.StartOver() }
func (b builtinBroker) Reset() (market.Seq, error) { return b.StartOver() }

func (builtinBook) TakesExempt() bool   { return true }
func (builtinBroker) TakesExempt() bool { return true }

// recordIn is the plugins.RecordKeeper of a venue whose whole record of legs is in this state directory.
type recordIn string

func (dir recordIn) RecordName() string {
	if dir == "" {
		return ""
	}
	name, _ := legbook.Name(string(dir)) // A record that cannot be named claims nothing.
	return name
}

func newPluginBookCommand() *cobra.Command {
	var rules string
	cmd := &cobra.Command{
		Use:     string(host.DisplayBook),
		Short:   "Serve the simulated Display Book (nybx starts this itself)",
		Example: "  nybx plugin check nybx plugin displaybook --rules 2004",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			tuneSimulator()
			return badInput(plugins.ServeDisplayBook(func(env plugins.Env, away dbk.AwayMarkets) (dbk.Book, error) {
				book, err := dbksim.New(dbksim.Options{Rules: rules, StateDir: env.StateDir, Away: away})
				return builtinBook{book, recordIn(env.StateDir)}, err
			}))
		},
	}
	cmd.Flags().StringVar(&rules, "rules", "2006", "the Hybrid Market rule set: 2006 or 2004")
	return cmd
}

func newPluginBrokerCommand() *cobra.Command {
	return &cobra.Command{
		Use:     string(host.RoutingBroker),
		Short:   "Serve the Routing Broker with simulated away markets (nybx starts this itself)",
		Example: "  nybx plugin check nybx plugin broker",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			tuneSimulator()
			return badInput(plugins.ServeRoutingBroker(func(env plugins.Env, book dbk.Executor) (routingbroker.Broker, error) {
				broker, err := brokersim.New(book, env.StateDir)
				return builtinBroker{broker, recordIn(env.StateDir)}, err
			}))
		},
	}
}
