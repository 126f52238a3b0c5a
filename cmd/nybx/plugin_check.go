package main

import (
	"errors"
	"fmt"

	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"

	"nybx/plugins/check"
	"nybx/plugins/host"
)

// errPartial ends the program with exitPartial.
var errPartial = errors.New("the check is incomplete")

func newPluginCheckCommand() *cobra.Command {
	var config check.Config
	var verbose, allowPartial bool
	cmd := &cobra.Command{
		Use:   "check [flags] PATH [ARG...]",
		Short: "Test that a Display Book or Routing Broker plugin keeps its contract",
		Long: `Run the plugin at PATH, with any ARGs, beside the built-in plugin of the other role.
The check sends it legs and kills it several times, so never point it at a live market.
It exits with 0 if every check passes, 1 if any fails, and 3 if none fails but some are skipped.`,
		Example: "  nybx plugin check ./my-venue\n  nybx plugin check --trade ./example XYZ",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			config.Plugin.Path, config.Plugin.Args = programPath(args[0]), args[1:]
			if verbose {
				config.Logger = hclog.New(&hclog.LoggerOptions{Level: hclog.Debug, Output: cmd.ErrOrStderr()})
			}
			err := checkPlugin(cmd, config)
			if allowPartial && errors.Is(err, errPartial) {
				return nil
			}
			return err
		},
	}
	cmd.Flags().SetInterspersed(false)
	cmd.Flags().BoolVar(&config.Trade, "trade", false, "allow buying up to 1,500 shares from a venue that is not a simulator")
	cmd.Flags().BoolVar(&allowPartial, "allow-partial", false, "exit with 0 though some checks are skipped")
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
	switch total := counts[check.Pass] + counts[check.Skip]; {
	case counts[check.Fail] > 0:
		return fmt.Errorf("%s does not keep the plugin contract", config.Plugin.Path)
	case counts[check.Skip] > 0:
		fmt.Fprintf(out, "PARTIAL: %d of %d checks did not run, so this does not show that the plugin is safe to trade through.\n", counts[check.Skip], total)
		if !config.Trade {
			return fmt.Errorf("%w: run it with --trade against a test market, or accept that with --allow-partial", errPartial)
		}
		return fmt.Errorf("%w: the plugin's market must show an offer of 1,500 shares or more", errPartial)
	}
	return nil
}
