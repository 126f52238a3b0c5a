package main

import (
	"cmp"
	"context"
	"time"

	"github.com/spf13/cobra"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/gateway/client"
	"nybx/internal/terms"
	"nybx/market"
)

func (r *remote) invitationsCommand() *cobra.Command {
	return asking(r, &cobra.Command{
		Use: "invitations", Short: "List your open invitations, and show your score", Example: "  nybx order invitations", Args: cobra.NoArgs,
	}, client.PrintInvitations, func(ctx context.Context, c *client.Client, _ []string) (client.Invitations, error) {
		return c.Invitations(ctx)
	})
}

func (r *remote) firmCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "firm ID", Short: "Firm up a conditional order that has been invited",
		Long:    "Firm enters an order with the conditional's terms. You may change the shares, better the price and lower the MTV.",
		Example: "  nybx order firm C1 --shares 60k", Args: cobra.ExactArgs(1),
	}
	typed := termFlags(cmd, terms.OfFirmUp)
	id := cmd.Flags().String("id", "", "your own `ID` for the firm-up (default the conditional's and -firm, so the command is safe to repeat)")
	return asking(r, cmd, client.PrintOrder, func(ctx context.Context, c *client.Client, args []string) (wire.Order, error) {
		stated, err := typed.Stated(market.TimeOf(time.Now()))
		if err != nil {
			return wire.Order{}, badInput(err)
		}
		return c.FirmUp(ctx, args[0], wire.FirmUp{
			ClientID: engine.ClientID(cmp.Or(*id, args[0]+"-firm")),
			Shares:   ifStated(stated, terms.Shares, stated.Shares), Price: ifStated(stated, terms.Price, stated.Limit), MTV: ifStated(stated, terms.MTV, stated.MTV),
		})
	})
}

func ifStated[T any](stated terms.Stated, term *terms.Term, value T) *T {
	if !stated.Has(term) {
		return nil
	}
	return &value
}

func (r *remote) declineCommand() *cobra.Command {
	return asking(r, &cobra.Command{
		Use: "decline ID", Short: "Decline a conditional order's invitation", Example: "  nybx order decline C1", Args: cobra.ExactArgs(1),
	}, client.PrintOrder, func(ctx context.Context, c *client.Client, args []string) (wire.Order, error) {
		return c.Decline(ctx, args[0])
	})
}

func (r *remote) reinstateCommand() *cobra.Command {
	return asking(r, adminCommand("reinstate USER", "Lift a user's suspension from conditional orders", "reinstate trader1", cobra.ExactArgs(1)),
		client.PrintDone, func(ctx context.Context, c *client.Client, args []string) (client.Done, error) {
			return c.Reinstate(ctx, args[0])
		})
}
