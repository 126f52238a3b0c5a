package main

import (
	"github.com/spf13/cobra"

	"nybx/dbk"
	"nybx/internal/fixbroker"
	"nybx/plugins"
	"nybx/routingbroker"
)

func newPluginFIXBrokerCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:   fixbroker.Command + " --config FILE",
		Short: "Serve the Routing Broker that reaches away markets over FIX (nybx starts this itself)",
		Long: `Serve the Routing Broker that reaches away markets, or a broker's gateway, over FIX 4.2 or 4.4.
To use it, give a built-in entry of plugins.broker the key fix_config. It has met no real market.`,
		Example: "  nybx plugin check --trade nybx plugin fixbroker --config test-venues.yaml",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			c, err := fixbroker.Load(path)
			if err != nil {
				return badInput(err)
			}
			return badInput(plugins.ServeRoutingBroker(func(env plugins.Env, book dbk.Executor) (routingbroker.Broker, error) {
				return fixbroker.Open(c, env, book)
			}))
		},
	}
	cmd.Flags().StringVar(&path, "config", "", "the `FILE` that lists the sessions, venues and symbols")
	_ = cmd.MarkFlagRequired("config") // The flag exists.
	return cmd
}
