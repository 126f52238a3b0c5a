package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/gateway/client"
	"nybx/market"
)

func reasonFlag(cmd *cobra.Command) *string {
	if cmd.Name() == "halt" {
		return cmd.Flags().String("reason", "", "`WHY`, which every user is shown")
	}
	return cmd.Flags().String("reason", "", "`WHY`, for the audit trail only")
}

func (r *remote) controlCommand(verb, short string) *cobra.Command {
	cmd := adminCommand(verb+" SYMBOL", short, verb+" XYZ", cobra.ExactArgs(1))
	reason := reasonFlag(cmd)
	return asking(r, cmd, client.PrintState, func(ctx context.Context, c *client.Client, args []string) (engine.Market, error) {
		return c.Control(ctx, verb, args[0], *reason)
	})
}

// orAll lets a control command take --all in place of its symbol.
func (r *remote) orAll(cmd *cobra.Command, usage string) *cobra.Command {
	verb, one := cmd.Name(), cmd.RunE
	all, reason := cmd.Flags().Bool("all", false, usage+" (needs --reason)"), cmd.Flags().Lookup("reason").Value
	cmd.Use = verb + " {SYMBOL | --all}"
	cmd.Example += fmt.Sprintf("\n  nybx admin %s --all --reason \"market-wide circuit breaker\"", verb)
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		switch {
		case !*all:
			return cobra.ExactArgs(1)(cmd, args)
		case len(args) > 0:
			return errors.New("give a symbol or --all, not both")
		case reason.String() == "":
			return errors.New("--all needs --reason")
		}
		return nil
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if !*all {
			return one(cmd, args)
		}
		return r.connect(cmd, func(c *client.Client) error {
			answers, err := c.ControlAll(cmd.Context(), verb, reason.String())
			if len(answers) == 0 {
				return err
			}
			return errors.Join(show(r, cmd, answers, client.PrintHaltsOfAll), err)
		})
	}
	return cmd
}

func (r *remote) bandsCommand() *cobra.Command {
	cmd := adminCommand("bands SYMBOL {LOWER UPPER | off}", "Set or take off a symbol's price bands", "bands XYZ 19.00 21.00", cobra.RangeArgs(2, 3))
	return asking(r, cmd, client.PrintRestrictions, func(ctx context.Context, c *client.Client, args []string) (engine.Market, error) {
		bands, err := parseBands(args[1:])
		if err != nil {
			return engine.Market{}, badInput(err)
		}
		return c.Restrict(ctx, args[0], wire.Restriction{Bands: &bands})
	})
}

func parseBands(words []string) (bands market.Bands, err error) {
	if len(words) == 1 {
		if !strings.EqualFold(words[0], "off") {
			err = errors.New("give the lower and the upper band, as in 19.00 21.00, or off")
		}
		return bands, err
	}
	if bands.Lower, err = market.ParsePrice(words[0]); err == nil {
		bands.Upper, err = market.ParsePrice(words[1])
	}
	return bands, err
}

func (r *remote) shortSaleTestCommand() *cobra.Command {
	cmd := adminCommand("short-sale-test SYMBOL {on | off}", "Turn a symbol's short-sale price test on or off", "short-sale-test XYZ on", cobra.ExactArgs(2))
	cmd.Aliases = []string{"ssr"}
	return asking(r, cmd, client.PrintRestrictions, func(ctx context.Context, c *client.Client, args []string) (engine.Market, error) {
		on := strings.EqualFold(args[1], "on")
		if !on && !strings.EqualFold(args[1], "off") {
			return engine.Market{}, badInput(fmt.Errorf("%.24q is not on or off", args[1]))
		}
		return c.Restrict(ctx, args[0], wire.Restriction{ShortSaleTest: &on})
	})
}

func (r *remote) grossCommand() *cobra.Command {
	return asking(r, adminCommand("gross", "Show how much of each gross limit is in use", "gross", cobra.NoArgs),
		client.PrintGrossLimits, func(ctx context.Context, c *client.Client, _ []string) ([]wire.GrossLimit, error) {
			return c.GrossLimits(ctx)
		})
}
