package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/posttrade/audit"
)

func newAuditCommand() *cobra.Command {
	var source dayFlags
	var clearingPath string
	var hours engine.Hours
	cmd := &cobra.Command{
		Use:   "audit",
		Short: "Check a day's events against the matching rules, without using the matcher",
		Long: "Check a day's events against the matching rules, without using the matcher.\n\n" +
			"It exits with 1 and names the event if a rule is broken, and with 2 if a file cannot be read.",
		Example: "  nybx audit --config nybx.yaml\n" +
			"  nybx audit --redis redis://127.0.0.1:6379 --day 2026-01-02\n" +
			"  nybx audit --file events.jsonl --clearing clearing.csv",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if hours != "" && hours != engine.NYSEHours && hours != engine.AnyHour {
				return badInput(fmt.Errorf("--hours %.20q is not nyse or any", hours))
			}
			var clearing io.Reader
			if clearingPath != "" {
				file, err := os.Open(clearingPath)
				if err != nil {
					return badInput(err)
				}
				defer func() { _ = file.Close() }()
				clearing = file
			}
			return source.read(cmd, func(day store.Day) error {
				summary, err := audit.Day(day, clearing, hours)
				switch {
				case errors.Is(err, audit.ErrClearingFile):
					return badInput(fmt.Errorf("%s: %w", clearingPath, err))
				case errors.Is(err, audit.ErrEmpty):
					return badInput(err)
				case err != nil:
					return err
				}
				return summary.Write(cmd.OutOrStdout())
			})
		},
	}
	source.add(cmd)
	cmd.Flags().StringVar(&clearingPath, "clearing", "", "check this clearing `FILE` (CSV), and not the one that 'nybx report clearing' would write now")
	cmd.Flags().StringVar((*string)(&hours), "hours", "", "hold the day to these `HOURS`, nyse or any, and not to those that its events name")
	return cmd
}
