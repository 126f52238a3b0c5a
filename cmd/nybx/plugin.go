package main

import (
	"fmt"
	"runtime"

	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"

	"nybx/dbk"
	dbksim "nybx/dbk/sim"
	"nybx/market"
	"nybx/market/legbook"
	"nybx/plugins"
	"nybx/plugins/check"
	"nybx/plugins/host"
	"nybx/routingbroker"
	brokersim "nybx/routingbroker/sim"
)

func newPluginCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "plugin",
		Short:   "Check a venue plugin, or serve a built-in one",
		Example: "  nybx plugin check ./my-venue",
	}
	cmd.AddCommand(newPluginCheckCommand(), newPluginBookCommand(), newPluginBrokerCommand())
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

func newPluginCheckCommand() *cobra.Command {
	var config check.Config
	var verbose bool
	cmd := &cobra.Command{
		Use:   "check [flags] PATH [ARG...]",
		Short: "Test that a Display Book or Routing Broker plugin keeps its contract",
		Long: `Run the plugin at PATH, with any ARGs, beside the built-in plugin of the other role.
The check sends it legs and kills it once, so never point it at a live market.
It exits with 1 if any check fails.`,
		Example: "  nybx plugin check ./my-venue\n  nybx plugin check --trade ./example XYZ",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			config.Plugin.Path, config.Plugin.Args = programPath(args[0]), args[1:]
			if verbose {
				config.Logger = hclog.New(&hclog.LoggerOptions{Level: hclog.Debug, Output: cmd.ErrOrStderr()})
			}
			return checkPlugin(cmd, config)
		},
	}
	cmd.Flags().SetInterspersed(false)
	cmd.Flags().BoolVar(&config.Trade, "trade", false, "allow buying 100 shares from a venue that is not a simulator")
	cmd.Flags().StringVar(&config.Plugin.SHA256, "sha256", "", "the checksum that the program must have, in hex")
	cmd.Flags().BoolVarP(&verbose, "verbose", "v", false, "show the host's log and the plugins' output")
	return cmd
}

func checkPlugin(cmd *cobra.Command, config check.Config) (err error) {
	if config.DisplayBook, err = host.Builtin(host.DisplayBook); err != nil {
		return err
	}
	if config.RoutingBroker, err = host.Builtin(host.RoutingBroker); err != nil {
		return err
	}
	out, counts := cmd.OutOrStdout(), map[check.Outcome]int{}
	err = check.Run(cmd.Context(), config, func(result check.Result) {
		counts[result.Outcome]++
		fmt.Fprintf(out, "%s  %s\n", result.Outcome, result.Name)
		if result.Detail != "" {
			fmt.Fprintf(out, "      %s\n", result.Detail)
		}
	})
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\n%d passed, %d failed, %d skipped\n", counts[check.Pass], counts[check.Fail], counts[check.Skip])
	if counts[check.Fail] > 0 {
		return fmt.Errorf("%s does not keep the plugin contract", config.Plugin.Path)
	}
	return nil
}
