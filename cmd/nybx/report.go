package main

import (
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/posttrade/report"
	"nybx/market"
)

func newReportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report",
		Short: "Write a day's clearing file, contract sheets, order trail, tape or events",
		Long: "Write a report on one day of one partition, from Redis or from an exported file.\n" +
			"Reports only read, so they can be made while the day trades.",
		Example: "  nybx report clearing --config nybx.yaml\n  nybx report trail --redis redis://localhost:6379 --day 2026-01-02 --format json",
	}
	cmd.AddCommand(
		newTableCommand("clearing", "Write the locked-in clearing file, with both parties named", report.WriteClearing),
		newContractsCommand(),
		newTableCommand("trail", "Write the regulator's trail of every order, leg, print and operator's action", report.WriteTrail),
		newTableCommand("tape", "Write every N and N.X print, and every bust", report.WriteTape),
		newEventsCommand(),
		newDaysCommand(),
	)
	return cmd
}

// reportFlags say what a report is made from, and where and how it is written.
type reportFlags struct {
	source         dayFlags
	output, format string
}

func (f *reportFlags) add(cmd *cobra.Command) {
	f.source.add(cmd)
	cmd.Flags().StringVarP(&f.output, "output", "o", "", "write to this `FILE`, whole or not at all (default standard output)")
}

func (f *reportFlags) addWithFormat(cmd *cobra.Command) {
	f.add(cmd)
	cmd.Flags().StringVar(&f.format, "format", "", "the `FORMAT`, csv or json (default csv, or json for an output that ends in .json)")
}

func (f *reportFlags) parseFormat() (report.Format, error) {
	switch {
	case f.format != "":
		format, err := report.ParseFormat(f.format)
		return format, badInput(err)
	case strings.EqualFold(filepath.Ext(f.output), ".json"):
		return report.JSON, nil
	}
	return report.CSV, nil
}

func (f *reportFlags) write(cmd *cobra.Command, writeTable func(io.Writer, report.Format, store.Day) error) error {
	format, err := f.parseFormat()
	if err != nil {
		return err
	}
	return f.source.read(cmd, func(day store.Day) error {
		if f.output == "" || f.output == "-" {
			return writeTable(cmd.OutOrStdout(), format, day)
		}
		if f.source.isFile(f.output) {
			return badInput(fmt.Errorf("the report would replace %s, which holds its events", f.output))
		}
		var files report.Files
		w, err := files.Create(f.output)
		if err != nil {
			return err
		}
		return files.Finish(writeTable(w, format, day))
	})
}

func newTableCommand(name, short string, writeTable func(io.Writer, report.Format, store.Day) error) *cobra.Command {
	var flags reportFlags
	cmd := &cobra.Command{
		Use: name, Short: short, Args: cobra.NoArgs,
		Example: fmt.Sprintf("  nybx report %[1]s --redis redis://localhost:6379 --day 2026-01-02 -o %[1]s.csv\n"+
			"  nybx report %[1]s --file events.jsonl --format json", name),
		RunE: func(cmd *cobra.Command, _ []string) error { return flags.write(cmd, writeTable) },
	}
	flags.addWithFormat(cmd)
	return cmd
}

func newContractsCommand() *cobra.Command {
	var flags reportFlags
	var member, dir string
	cmd := &cobra.Command{
		Use:   "contracts",
		Short: "Write members' contract sheets, with the contra party as ANON",
		Example: "  nybx report contracts --redis redis://localhost:6379 --member FIRM-A\n" +
			"  nybx report contracts --file events.jsonl --dir sheets",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch {
			case (member == "") == (dir == ""):
				return badInput(errors.New("give --member for one sheet, or --dir for every member's; together in one file they would show who traded with whom"))
			case dir != "" && flags.output != "":
				return badInput(errors.New("--output names one file, so it goes with --member and not with --dir"))
			case dir != "":
				return writeSheets(cmd, &flags, dir)
			}
			return flags.write(cmd, func(w io.Writer, format report.Format, day store.Day) error {
				members, err := report.WriteContract(w, format, day, engine.Firm(member))
				if err == nil && !slices.Contains(members, engine.Firm(member)) {
					fmt.Fprintf(cmd.ErrOrStderr(), "nybx: %q cleared no trade on %s; the members that did are %q\n", member, day.Date, members)
				}
				return err
			})
		},
	}
	flags.addWithFormat(cmd)
	cmd.Flags().StringVar(&member, "member", "", "write the sheet of this clearing `MEMBER`")
	cmd.Flags().StringVar(&dir, "dir", "", "write every member's sheet to a file of its own in this `FOLDER`")
	return cmd
}

func writeSheets(cmd *cobra.Command, flags *reportFlags, dir string) error {
	format, err := flags.parseFormat()
	if err != nil {
		return err
	}
	return flags.source.read(cmd, func(day store.Day) error {
		if err := os.MkdirAll(dir, 0o700); err != nil {
			return err
		}
		var files report.Files
		var paths []string
		err := files.Finish(report.WriteContracts(format, day, func(member engine.Firm) (io.Writer, error) {
			name := url.QueryEscape(fmt.Sprintf("%s_%s_%s.%s", day.Date, day.Partition, member, format))
			paths = append(paths, filepath.Join(dir, name))
			return files.Create(filepath.Join(dir, name))
		}))
		switch {
		case err != nil:
			return err
		case len(paths) == 0:
			fmt.Fprintf(cmd.ErrOrStderr(), "nybx: no member cleared a trade on %s\n", day.Date)
			return nil
		}
		slices.Sort(paths)
		_, err = fmt.Fprintln(cmd.OutOrStdout(), strings.Join(paths, "\n"))
		return err
	})
}

func newEventsCommand() *cobra.Command {
	var flags reportFlags
	cmd := &cobra.Command{
		Use:     "events",
		Short:   "Export a day's events, for the archive and for --file",
		Example: "  nybx report events --redis redis://localhost:6379 --day 2026-01-02 -o events.jsonl\n  nybx audit --file events.jsonl",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return flags.write(cmd, func(w io.Writer, _ report.Format, day store.Day) error { return day.Export(w) })
		},
	}
	flags.add(cmd)
	return cmd
}

func newDaysCommand() *cobra.Command {
	var flags storeFlags
	cmd := &cobra.Command{
		Use:     "days",
		Short:   "List the days that Redis keeps",
		Example: "  nybx report days --redis redis://localhost:6379",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return flags.open(cmd.Context(), func(_ *store.Store, days []market.Date) error {
				for _, day := range days {
					fmt.Fprintln(cmd.OutOrStdout(), day)
				}
				return nil
			})
		},
	}
	flags.add(cmd)
	return cmd
}
