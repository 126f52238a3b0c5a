package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"nybx/internal/basket"
	"nybx/internal/replay/compare"
	"nybx/internal/replay/runner"
	"nybx/internal/replay/transcript"
	"nybx/internal/terms"
	"nybx/internal/textfile"
	"nybx/plugins/host"
)

type runFlags struct {
	venueFlags
	choices basket.Choices
	quoteFlags
	example, quotes, until, report string
	json, summary, csv             bool
}

func newRunCommand() *cobra.Command {
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "run [FILE]",
		Short: "Play a scenario or a CSV of orders against the Facility, on a simulated clock",
		Long: `Play a scenario or a CSV of orders against the Facility and its two plugins, on a simulated
clock. FILE or the quote file may be - for standard input. A scenario looks like this:

  symbol XYZ
  quote ARCA 500@20.00 300@20.05
  order B1 buy 50000@20.05 mtv=20000
  order S1 sell 30000@20.00 peg=mid
  expect fill B1 30000@20.025
  time 16:00

A CSV has the columns time, id, symbol, side, shares and price, and may have these:
` + terms.List(terms.Optional) + `.
The exit code is 1 if an expect line fails, and 2 if the input cannot be parsed.`,
		Example: `  nybx run --example midpoint-then-display-book
  nybx run blocks.nybx --json
  nybx run orders.csv --quotes quotes-2018-01-02.csv.gz --until 16:00 --summary`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 1 || (len(args) == 1) == (flags.example != "") {
				return errors.New("give one FILE, or --example NAME ('nybx examples' lists them)")
			}
			if flags.quotes == "-" && len(args) == 1 && args[0] == "-" {
				return errors.New("only one of the two files can be standard input")
			}
			if flags.csv && flags.json {
				return errors.New("choose one of --csv and --json")
			}
			if flags.quotes != "" {
				return checkPageName(flags.report)
			}
			if flags.report != "" {
				return errors.New("--report draws a day of quotes, so it needs --quotes")
			}
			return flags.refuseGiven()
		},
		RunE: flags.run,
	}
	flags.venueFlags.add(cmd)
	flags.quoteFlags.add(cmd)
	cmd.Flags().StringVar(&flags.example, "example", "", "play the built-in scenario `NAME`")
	addChoiceFlags(cmd, &flags.choices)
	cmd.Flags().BoolVar(&flags.json, "json", false, "print one JSON event a line")
	cmd.Flags().BoolVar(&flags.summary, "summary", false, "print only how each order fared, and not each round")
	cmd.Flags().BoolVar(&flags.csv, "csv", false, "print only a row of CSV for each order")
	cmd.Flags().StringVar(&flags.report, "report", "", "write a page with charts to `FILE`.html")
	cmd.Flags().StringVar(&flags.quotes, "quotes", "", "take the market from a quote `FILE`: TAQ, Databento, Polygon or Lean, compressed or not")
	cmd.Flags().StringVar(&flags.until, "until", "", "after the last line, play on to this `TIME`, such as 16:00")
	return cmd
}

func (f *runFlags) run(cmd *cobra.Command, args []string) error {
	script, err := scenarioSource{strings.Join(args, ""), f.example, f.date, f.until, f.quotes != "", f.choices}.read(cmd)
	if err != nil {
		return badInput(err)
	}
	out, notes := cmd.OutOrStdout(), cmd.ErrOrStderr()
	colour := isTerminal(out) && os.Getenv("NO_COLOR") == ""
	config := runner.Config{Scenario: script, Note: func(text string) { fmt.Fprintln(notes, "nybx: note:", text) }}
	for _, note := range script.Notes {
		config.Note(note)
	}

	var quotes io.Reader
	if f.quotes != "" {
		file, size, err := openInput(cmd, f.quotes)
		if err != nil {
			return badInput(err)
		}
		defer file.Close() //nolint:errcheck // It is only read.
		quotes = file
		if isTerminal(notes) {
			progress := transcript.NewProgress(notes, size)
			defer progress.Stop()
			quotes, out, notes = progress.Reader(quotes), progress.Writer(out), progress.Writer(notes)
		}
	}

	// The plugins start while the file is searched for its first quotes.
	start := sync.OnceValues(func() (*host.Venues, error) { return f.start(cmd, notes) })
	go start() //nolint:errcheck // The calls below get its result.
	defer func() {
		if venues, err := start(); err == nil {
			venues.Close()
		}
	}()
	if quotes != nil {
		reader, err := f.openQuotes(quotes, f.quotes, script)
		if err != nil {
			return badInput(err)
		}
		defer reader.Close() //nolint:errcheck // It holds only a temporary file.
		config.Quotes, config.QuoteFile, config.Refresh = reader, filepath.Base(inputName(f.quotes)), f.refresh
	}
	venues, err := start()
	if err != nil {
		return err
	}
	config.Book, config.Broker, config.Out = venues.Book(), venues.Broker(), transcript.NewText(out, colour)
	if f.json {
		config.Out = transcript.NewJSON(out)
	}
	if f.summary {
		config.Out, config.Executions = transcript.Summary(config.Out), true
	}
	if f.csv || f.report != "" {
		err = f.measure(cmd.Context(), config, out)
	} else {
		err = runner.Run(cmd.Context(), config)
	}
	if unmet, failed := errors.AsType[runner.UnmetError](err); failed {
		return errors.New(unmet.In(script.Name))
	}
	if errors.As(err, new(runner.QuoteFileError)) {
		return badInput(textfile.Locate(inputName(f.quotes), err))
	}
	return err
}

// measure plays a run for its CSV or its page. It gives them even if an expectation fails.
func (f *runFlags) measure(ctx context.Context, config runner.Config, out io.Writer) error {
	study := &compare.Study{Charts: f.report != ""}
	if f.csv {
		config.Out = nil
	}
	err := study.Watch(ctx, config)
	if !study.Played() {
		return err
	}
	for _, note := range study.Notes() {
		config.Note(note)
	}
	var csvErr error
	if f.csv {
		csvErr = study.WriteCSV(out, compare.Breakdown{Day: true, Order: true})
	}
	return cmp.Or(csvErr, writePage(study, f.report), err)
}
