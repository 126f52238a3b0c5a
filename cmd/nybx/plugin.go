package main

import (
	"runtime"

	"github.com/spf13/cobra"

	"nybx/internal/builtin"
	"nybx/plugins/host"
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

func newPluginBookCommand() *cobra.Command {
	var rules string
	cmd := &cobra.Command{
		Use:     string(host.DisplayBook),
		Short:   "Serve the simulated Display Book (nybx starts this itself)",
		Example: "  nybx plugin check nybx plugin displaybook --rules 2004",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			tuneSimulator()
			return badInput(builtin.ServeDisplayBook(rules))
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
			return badInput(builtin.ServeRoutingBroker())
		},
	}
}
