package main

import (
	"fmt"

	"github.com/spf13/cobra"

	_ "nybx" // It embeds scaffold.Kit.
	"nybx/internal/scaffold"
	"nybx/plugins/host"
)

func newPluginNewCommand() *cobra.Command {
	var role string
	cmd := &cobra.Command{
		Use:   "new DIR --role ROLE",
		Short: "Write a Go module with a working plugin to start from",
		Long: `Write a Go module in DIR, which must be empty or not exist. It holds a small plugin that
passes 'nybx plugin check', and a copy of the packages that a plugin needs, so it builds with no checkout of nybx.`,
		Example: "  nybx plugin new my-venue --role broker",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if role == "" {
				return badInput(fmt.Errorf("give --role %s or --role %s", host.DisplayBook, host.RoutingBroker))
			}
			module, err := scaffold.New(args[0], host.Role(role))
			if err != nil {
				return badInput(err)
			}
			if err := module.Write(); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote a %s plugin in %s. Read its README.md, and in that folder run:\n\n"+
				"  go build -o %[3]s .\n  nybx plugin check ./%[3]s\n", role, args[0], module.Name)
			return nil
		},
	}
	cmd.Flags().StringVar(&role, "role", "", "what the plugin is: displaybook or broker")
	return cmd
}
