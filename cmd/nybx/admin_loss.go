package main

import (
	"context"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/gateway/client"
)

func (r *remote) lossCommand() *cobra.Command {
	return asking(r, adminCommand("loss", "List what to reconcile after Redis has lost data", "loss", cobra.NoArgs),
		client.PrintLoss, func(ctx context.Context, c *client.Client, _ []string) (engine.Loss, error) { return c.Loss(ctx) })
}

func (r *remote) acknowledgeCommand() *cobra.Command {
	cmd := adminCommand("acknowledge NUMBER", "Cancel the open orders and resume trading after a loss of data", "acknowledge 1", cobra.ExactArgs(1))
	keep := cmd.Flags().Bool("keep-orders", false, "let the open orders trade, though they may have been filled or cancelled in what was lost")
	return asking(r, cmd, client.PrintAcknowledged, func(ctx context.Context, c *client.Client, args []string) (wire.Cancelled, error) {
		number, err := strconv.ParseUint(args[0], 10, 64)
		if err != nil {
			return wire.Cancelled{}, badInput(fmt.Errorf("%q is not the number of a loss; 'nybx admin loss' gives it", args[0]))
		}
		return c.Acknowledge(ctx, wire.Acknowledgement{Number: number, KeepOrders: *keep})
	})
}
