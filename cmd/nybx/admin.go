package main

import (
	"context"

	"github.com/spf13/cobra"

	"nybx/internal/gateway/api/wire"
	"nybx/internal/gateway/client"
)

func newAdminCommand() *cobra.Command {
	r := new(remote)
	return r.group(&cobra.Command{
		Use:     "admin",
		Short:   "Operate a running service",
		Long:    "Admin is an operator's way to the HTTP API. Every action, and every look at orders, goes into the audit trail.",
		Example: "  export NYBX_USER=operator\n  nybx admin status\n  nybx admin halt XYZ",
	},
		r.statusCommand(), r.reloadCommand(), r.swapCommand(),
		r.orAll(r.controlCommand("halt", "Stop trading in a symbol or in all, and keep the orders"), "halt every symbol of every partition"),
		r.controlCommand("delist", "Cancel a symbol's orders, and refuse new ones"),
		r.orAll(r.controlCommand("resume", "Lift a halt or a delisting"), "lift the halt of every symbol, and leave each symbol's own"),
		r.bandsCommand(), r.shortSaleTestCommand(), r.grossCommand(),
		r.usersCommand(), r.blockCommand(), r.unblockCommand(), r.reinstateCommand(), r.ordersCommand(), r.bookCommand(), r.whyCommand(),
		r.legsCommand(), r.settleCommand(), r.bustCommand(), r.lossCommand(), r.acknowledgeCommand(), r.trailCommand(),
		r.playCommand(), r.resetCommand(),
	)
}

func adminCommand(use, short, example string, args cobra.PositionalArgs) *cobra.Command {
	return &cobra.Command{Use: use, Short: short, Example: "  nybx admin " + example, Args: args}
}

func (r *remote) statusCommand() *cobra.Command {
	return asking(r, adminCommand("status", "Show the node, its store and its plugins", "status", cobra.NoArgs),
		client.PrintStatus, func(ctx context.Context, c *client.Client, _ []string) (wire.Status, error) { return c.Status(ctx) })
}

func (r *remote) reloadCommand() *cobra.Command {
	return asking(r, adminCommand("reload", "Put the users, limits and symbols of the leader's config file in force", "reload", cobra.NoArgs),
		client.PrintReload, func(ctx context.Context, c *client.Client, _ []string) (wire.Reload, error) { return c.Reload(ctx) })
}

func (r *remote) swapCommand() *cobra.Command {
	return asking(r, adminCommand("swap {displaybook | broker} PLUGIN", "Replace a plugin with one that the config names", "swap displaybook hybrid-2004", cobra.ExactArgs(2)),
		client.PrintStatus, func(ctx context.Context, c *client.Client, args []string) (wire.Status, error) {
			return c.Swap(ctx, args[0], args[1])
		})
}

func (r *remote) usersCommand() *cobra.Command {
	return asking(r, adminCommand("users", "List the traders and their limits", "users", cobra.NoArgs),
		client.PrintUsers, func(ctx context.Context, c *client.Client, _ []string) ([]wire.User, error) { return c.Users(ctx) })
}

func (r *remote) blockCommand() *cobra.Command {
	cmd := adminCommand("block USER", "Cancel all of a user's orders, and refuse new ones", "block trader1", cobra.ExactArgs(1))
	reason := reasonFlag(cmd)
	return asking(r, cmd, client.PrintCancelled, func(ctx context.Context, c *client.Client, args []string) (wire.Cancelled, error) {
		return c.Block(ctx, args[0], *reason)
	})
}

func (r *remote) unblockCommand() *cobra.Command {
	cmd := adminCommand("unblock USER", "Let a user enter orders again", "unblock trader1", cobra.ExactArgs(1))
	reason := reasonFlag(cmd)
	return asking(r, cmd, client.PrintDone, func(ctx context.Context, c *client.Client, args []string) (client.Done, error) {
		return c.Unblock(ctx, args[0], *reason)
	})
}

func (r *remote) ordersCommand() *cobra.Command {
	cmd := adminCommand("orders USER", "List a user's orders of today", "orders trader1 --status open", cobra.ExactArgs(1))
	filter := filterFlags(cmd)
	return asking(r, cmd, client.PrintOrders, func(ctx context.Context, c *client.Client, args []string) ([]wire.Order, error) {
		return c.OrdersOf(ctx, args[0], *filter)
	})
}

func (r *remote) bookCommand() *cobra.Command {
	return asking(r, adminCommand("book SYMBOL", "List everyone's open orders in a symbol", "book XYZ", cobra.ExactArgs(1)),
		client.PrintResting, func(ctx context.Context, c *client.Client, args []string) ([]wire.Order, error) {
			return c.Resting(ctx, args[0])
		})
}

func (r *remote) whyCommand() *cobra.Command {
	return asking(r, adminCommand("why USER ID", "Say what holds an order back", "why trader1 B1", cobra.ExactArgs(2)),
		client.PrintWhy, func(ctx context.Context, c *client.Client, args []string) (wire.Why, error) {
			return c.Why(ctx, args[0], args[1])
		})
}

func (r *remote) legsCommand() *cobra.Command {
	return asking(r, adminCommand("legs", "List the legs in doubt", "legs", cobra.NoArgs),
		client.PrintLegs, func(ctx context.Context, c *client.Client, _ []string) ([]wire.Leg, error) { return c.Legs(ctx) })
}

func (r *remote) settleCommand() *cobra.Command {
	cmd := adminCommand("settle LEG {SHARES@PRICE... | none}", "End a leg in doubt with the fills that its venue confirms",
		"settle K5TQ2M7XAB3CDE-12 500@20.05 300@20.06", cobra.MinimumNArgs(2))
	return asking(r, cmd, client.PrintDone, func(ctx context.Context, c *client.Client, args []string) (client.Done, error) {
		fills, err := client.ParseFills(args[1:])
		if err != nil {
			return client.Done{}, badInput(err)
		}
		return c.Settle(ctx, args[0], fills)
	})
}

func (r *remote) bustCommand() *cobra.Command {
	cmd := adminCommand("bust SEQ", "Bust one of today's dark trades, named by its place on the tape", `bust 17 --reason "clearly erroneous"`, cobra.ExactArgs(1))
	reason := cmd.Flags().String("reason", "", "`WHY`, for the audit trail only (required)")
	_ = cmd.MarkFlagRequired("reason") // The flag exists.
	return asking(r, cmd, client.PrintDone, func(ctx context.Context, c *client.Client, args []string) (client.Done, error) {
		return c.Bust(ctx, args[0], *reason)
	})
}

func (r *remote) trailCommand() *cobra.Command {
	cmd := adminCommand("audit", "List what operators did and looked at", "audit --day 2026-01-02", cobra.NoArgs)
	day := cmd.Flags().String("day", "", "the `DATE` (default today)")
	return asking(r, cmd, client.PrintTrail, func(ctx context.Context, c *client.Client, _ []string) ([]wire.Action, error) {
		return c.Trail(ctx, *day)
	})
}
