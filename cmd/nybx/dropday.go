package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"nybx/internal/exchange/store"
	"nybx/market"
)

func newDropDayCommand() *cobra.Command {
	var source storeFlags
	var sure bool
	cmd := &cobra.Command{
		Use:   "drop-day DATE",
		Short: "Delete a past day's history from Redis, to free memory",
		Long: "Delete the events and closed orders of one past day of one partition. Open orders are not touched.\n" +
			"It goes straight to Redis, so it works while Redis is full and no node leads. It is in no audit trail.",
		Example: "  nybx report events --config nybx.yaml --day 2026-01-02 -o 2026-01-02.jsonl\n  nybx drop-day --config nybx.yaml 2026-01-02 --yes",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			day, err := market.ParseDate(args[0])
			switch {
			case err != nil:
				return badInput(err)
			case !sure:
				return badInput(errors.New("this cannot be undone; export the day with 'nybx report events', and then add --yes"))
			}
			return source.open(cmd.Context(), func(s *store.Store, _ []market.Date) error {
				if err := s.DropDay(cmd.Context(), day); err != nil {
					return err
				}
				_, err := fmt.Fprintf(cmd.OutOrStdout(), "Dropped %s from the partition %s.\n", day, s.Partition())
				return err
			})
		},
	}
	source.add(cmd)
	cmd.Flags().BoolVar(&sure, "yes", false, "confirm that the day is exported or not wanted")
	return cmd
}
