package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"nybx/internal/gateway/client"
)

func newHealthCommand() *cobra.Command {
	var r remote
	var ready bool
	var timeout time.Duration
	cmd := &cobra.Command{
		Use:   "health",
		Short: "Check that a node answers, or that it takes orders",
		Long: `Exit with 0 if the node answers, as a leader or a standby, and otherwise with 1 and the reason.
It needs no login, and is the Docker image's health check.`,
		Example: "  nybx health\n  nybx health --ready --server http://127.0.0.1:8081",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if timeout <= 0 {
				return badInput(errors.New("--timeout must be above zero"))
			}
			probe := client.Alive
			if ready {
				probe = client.Ready
			}
			ctx, cancel := context.WithTimeoutCause(cmd.Context(), timeout, fmt.Errorf("gave up after %v", timeout))
			defer cancel()
			err := r.connect(cmd, func(c *client.Client) error { return c.Probe(ctx, probe) })
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), "ok")
			}
			return err
		},
	}
	r.serverFlags(cmd)
	cmd.Flags().BoolVar(&ready, "ready", false, "succeed only if the node leads and takes orders")
	cmd.Flags().DurationVar(&timeout, "timeout", 5*time.Second, "how long to wait for the answer")
	return cmd
}
