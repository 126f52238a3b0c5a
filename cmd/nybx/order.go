package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/gateway/client"
	"nybx/internal/terms"
	"nybx/market"
)

func newOrderCommand() *cobra.Command {
	r := new(remote)
	return r.group(&cobra.Command{
		Use:     "order",
		Short:   "Trade through a running service",
		Long:    "Order enters, changes and follows a trader's orders through the HTTP API.",
		Example: "  export NYBX_USER=trader1\n  nybx order buy 50k XYZ 20.05 --mtv 20k\n  nybx order list",
	},
		r.enterCommand("buy", "Enter an order to buy", "50k XYZ 20.05 --mtv 20k --id B1"),
		r.enterCommand("sell", "Enter an order to sell", "50,000 XYZ 20.00 --peg mid --until 15:30"),
		r.enterCommand("short", "Enter an order to sell short", "25k XYZ 20.04"),
		r.enterCommand("exempt", "Enter a short sale that is exempt from the price test", "25k XYZ 20.00 --ioc"),
		r.replaceCommand(), r.cancelCommand(), r.listCommand(), r.showCommand(), r.fillsCommand(), r.basketCommand(), r.watchCommand(),
		r.invitationsCommand(), r.firmCommand(), r.declineCommand(),
	)
}

func (r *remote) enterCommand(side, short, example string) *cobra.Command {
	cmd := &cobra.Command{Use: side + " SHARES SYMBOL PRICE", Short: short, Example: "  nybx order " + side + " " + example}
	typed := termFlags(cmd, terms.Optional)
	typed[terms.Side] = side
	id := cmd.Flags().String("id", "", "your own `ID` for the order, which makes the command safe to repeat (default a new one)")
	capacity := cmd.Flags().String("capacity", "", "the `CAPACITY`: agency (the default), principal or riskless_principal")
	account := cmd.Flags().String("account", "", "your own `ACCOUNT` text, which goes with the fills")
	return asking(r, cmd, client.PrintOrder, func(ctx context.Context, c *client.Client, args []string) (wire.Order, error) {
		entry, err := typed.Entry(args, market.TimeOf(time.Now()))
		if err != nil {
			return wire.Order{}, badInput(err)
		}
		entry.ClientID, entry.Capacity, entry.Account = cmp.Or(engine.ClientID(*id), entry.ClientID), engine.Capacity(*capacity), *account
		return c.Enter(ctx, entry)
	})
}

func (r *remote) replaceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "replace ID", Short: "Change an order's terms",
		Long:    "Replace changes the terms that are given, and the order takes a new time stamp. The word none takes a term off.",
		Example: "  nybx order replace B1 --price 20.03 --mtv none", Args: cobra.ExactArgs(1),
	}
	typed := termFlags(cmd, terms.All)
	id := cmd.Flags().String("new-id", "", "a new `ID` for the order, which makes the command safe to repeat")
	return asking(r, cmd, client.PrintOrder, func(ctx context.Context, c *client.Client, args []string) (wire.Order, error) {
		stated, err := typed.Stated(market.TimeOf(time.Now()))
		if err != nil {
			return wire.Order{}, badInput(err)
		}
		return c.Replace(ctx, args[0], wire.Replacement{ClientID: engine.ClientID(*id), Stated: stated})
	})
}

func (r *remote) cancelCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "cancel {ID | --all}", Short: "Cancel one order, or all",
		Example: "  nybx order cancel B1\n  nybx order cancel --all --symbol XYZ",
	}
	all := cmd.Flags().Bool("all", false, "cancel every open order")
	symbol := cmd.Flags().String("symbol", "", "with --all, only those in this `SYMBOL`")
	cmd.Args = func(_ *cobra.Command, args []string) error {
		if *all && len(args) == 0 || !*all && len(args) == 1 && *symbol == "" {
			return nil
		}
		return errors.New("give one order's id, or --all, or --all and a --symbol")
	}
	one := asking(r, new(cobra.Command), client.PrintOrder, func(ctx context.Context, c *client.Client, args []string) (wire.Order, error) {
		return c.Cancel(ctx, args[0])
	})
	every := asking(r, new(cobra.Command), client.PrintCancelled, func(ctx context.Context, c *client.Client, _ []string) (wire.Cancelled, error) {
		return c.CancelAll(ctx, *symbol)
	})
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *all {
			return every.RunE(cmd, args)
		}
		return one.RunE(cmd, args)
	}
	return cmd
}

func (r *remote) listCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List today's orders, newest first", Example: "  nybx order list --status open", Args: cobra.NoArgs}
	filter := filterFlags(cmd)
	return asking(r, cmd, client.PrintOrders, func(ctx context.Context, c *client.Client, _ []string) ([]wire.Order, error) {
		return c.Orders(ctx, *filter)
	})
}

func (r *remote) showCommand() *cobra.Command {
	return asking(r, &cobra.Command{
		Use: "show ID", Short: "Show an order and its fills by venue", Example: "  nybx order show B1", Args: cobra.ExactArgs(1),
	}, client.PrintOrder, func(ctx context.Context, c *client.Client, args []string) (wire.Order, error) {
		return c.Order(ctx, args[0])
	})
}

func (r *remote) fillsCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "fills", Short: "List today's fills", Example: "  nybx order fills\n  nybx order fills --csv > fills.csv", Args: cobra.NoArgs}
	csv := cmd.Flags().Bool("csv", false, "print CSV, for a spreadsheet")
	workbook := cmd.Flags().String("xlsx", "", "write a workbook to this `FILE`")
	cmd.MarkFlagsMutuallyExclusive("csv", "xlsx")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return r.connect(cmd, func(c *client.Client) error {
			if *csv {
				return c.CopyFills(cmd.Context(), cmd.OutOrStdout(), "csv")
			}
			if *workbook != "" {
				return saveFillsWorkbook(cmd.Context(), c, *workbook)
			}
			fills, err := c.Fills(cmd.Context())
			if err != nil {
				return err
			}
			return show(r, cmd, fills, client.PrintFills)
		})
	}
	return cmd
}

func (r *remote) watchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "watch", Short: "Follow your reports as they happen",
		Long:    "Watch runs until it is interrupted. It reconnects after a restart, and misses nothing.",
		Example: "  nybx order watch --tape", Args: cobra.NoArgs,
	}
	tape := cmd.Flags().Bool("tape", false, "follow the tape too")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		watcher := client.Watcher{
			Report: func(report wire.Report) error { return show(r, cmd, report, client.PrintReport) },
			Link: func(broken error) {
				if broken != nil {
					fmt.Fprintf(cmd.ErrOrStderr(), "Reconnecting: %s\n", broken)
				} else {
					fmt.Fprintln(cmd.ErrOrStderr(), "Watching. Stop with Ctrl-C.")
				}
			},
		}
		if *tape {
			watcher.Print = func(entry engine.TapeEntry) error { return show(r, cmd, entry, client.PrintTapeEntry) }
		}
		return r.connect(cmd, func(c *client.Client) error { return c.Watch(cmd.Context(), watcher) })
	}
	return cmd
}
