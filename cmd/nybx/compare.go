package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"nybx/internal/basket"
	"nybx/internal/replay/compare"
	"nybx/internal/replay/runner"
	"nybx/internal/replay/transcript"
	"nybx/internal/textfile"
	"nybx/market"
)

type compareFlags struct {
	quoteFlags
	choices                  basket.Choices
	quotes, vary, orders, by []string
	report                   string
	csv                      bool
}

func newCompareCommand() *cobra.Command {
	var flags compareFlags
	cmd := &cobra.Command{
		Use:   "compare ORDERS --quotes PATH...",
		Short: "Play the same orders under several values of a term, over one day of quotes or many",
		Long: `Play a scenario or a CSV of orders once for each value of a term, on each day, to the close.
Each value gets a row: how much filled, how soon, at what cost, and where the price went next.

--vary takes any of an order's terms, and given again it plays every combination:

  mtv=0,1000,5k        in shares, or as a part of each order: mtv=10%,25%
  peg=none,mid,market
  limit=20.05,20.10    or room added to each order's own limit (+0.05 is higher for a buyer and
                       lower for a seller), or to the midpoint when it arrives (mid+0.05)`,
		Example: `  nybx compare orders.csv --quotes quotes-2018-01-02.csv.gz --vary mtv=0,1000,5000
  nybx compare orders.csv --quotes days/ --vary mtv=0,10% --vary limit=mid+0.05,mid+0.25 --csv
  nybx compare blocks.nybx --order B1 --quotes days/ --vary peg=mid,market --report pegs.html`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 || len(args) == 1 && len(flags.quotes) == 0 {
				return errors.New("give a file of ORDERS, and --quotes with a file or a folder of them")
			}
			return nil
		},
		RunE: flags.run,
	}
	flags.add(cmd)
	addChoiceFlags(cmd, &flags.choices)
	cmd.Flags().StringArrayVar(&flags.quotes, "quotes", nil, "a quote file, or a folder with one for each day; more `PATH`s may follow")
	cmd.Flags().StringArrayVar(&flags.vary, "vary", nil, "a `TERM=VALUES` list, such as mtv=0,1000,5000")
	cmd.Flags().StringSliceVar(&flags.orders, "order", nil, "vary and measure only the orders with these `ID`s, and play the others as written")
	cmd.Flags().StringSliceVar(&flags.by, "by", nil, "give each `day`, each order, or both (day,order) rows of its own")
	cmd.Flags().BoolVar(&flags.csv, "csv", false, "print the rows as CSV")
	cmd.Flags().StringVar(&flags.report, "report", "", "write a page with charts to `FILE`.html")
	return cmd
}

func (f *compareFlags) run(cmd *cobra.Command, args []string) error {
	by := compare.Breakdown{Day: slices.Contains(f.by, "day"), Order: slices.Contains(f.by, "order")}
	if slices.ContainsFunc(f.by, func(word string) bool { return word != "day" && word != "order" }) {
		return badInput(errors.New("--by takes day, order or day,order"))
	}
	// The shell turns --quotes days/*.gz into further arguments.
	files, err := findQuoteFiles(slices.Concat(f.quotes, args[1:]), args[0])
	if err = errors.Join(err, checkPageName(f.report)); err != nil {
		return badInput(err)
	}
	study := &compare.Study{Orders: f.orders, Charts: f.report != ""}
	if study.Variants, err = compare.Variants(f.vary); err != nil {
		return badInput(fmt.Errorf("--vary: %w", err))
	}
	if study.Scenario, err = (scenarioSource{path: args[0], date: f.date, realQuotes: true, choices: f.choices}).read(cmd); err == nil {
		err = study.Check()
	}
	if err != nil {
		return badInput(err)
	}
	script := study.Scenario
	study.Remarks = script.Notes
	if len(files) > 1 && f.date == "" && script.Date != (market.Date{}) {
		study.Remarks = append(study.Remarks, fmt.Sprintf("%s is for %s, but is played on each file's day", script.Name, script.Date))
		script.Date = market.Date{}
	}

	skipped, err := f.playDays(cmd, study, files)
	study.Remarks = append(study.Remarks, skipped...)
	for _, note := range study.Notes() {
		fmt.Fprintln(cmd.ErrOrStderr(), "nybx: note:", note)
	}
	switch {
	case err != nil:
		return err
	case !study.Played():
		return badInput(errors.New("no file has quotes for the orders' symbols"))
	case f.csv:
		err = study.WriteCSV(cmd.OutOrStdout(), by)
	default:
		err = study.WriteText(cmd.OutOrStdout(), by)
	}
	return errors.Join(err, writePage(study, f.report))
}

// quoteFile is a day to play. One that was only found in a folder is passed over if it turns out to be something else.
type quoteFile struct {
	path  string
	size  int64
	found bool
}

// findQuoteFiles returns each path that is a file, and the files in each that is a folder, but for hidden ones and the orders.
func findQuoteFiles(paths []string, orders string) (files []quoteFile, err error) {
	ordersInfo, _ := os.Stat(orders) // Reading it will say what is wrong.
	for _, path := range paths {
		if path == "-" {
			if orders == "-" || len(paths) > 1 {
				return nil, errors.New("quotes can come from standard input only if nothing else does, and they are the only ones")
			}
			return []quoteFile{{path: path}}, nil
		}
		info, err := os.Stat(path)
		if err != nil {
			return nil, err
		}
		if !info.IsDir() {
			files = append(files, quoteFile{path: path, size: info.Size()})
			continue
		}
		entries, err := os.ReadDir(path)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			name := filepath.Join(path, entry.Name())
			if info, err := os.Stat(name); !strings.HasPrefix(entry.Name(), ".") && (err != nil || !os.SameFile(info, ordersInfo)) {
				files = append(files, quoteFile{path: name, found: true})
				if err == nil {
					files[len(files)-1].size = info.Size()
				}
			}
		}
	}
	return files, nil
}

// playDays plays as many days at once as keeps every core busy, and returns a note for each file that it passed over.
func (f *compareFlags) playDays(cmd *cobra.Command, study *compare.Study, files []quoteFile) (skipped []string, err error) {
	watch := func(r io.Reader) io.Reader { return r }
	if isTerminal(cmd.ErrOrStderr()) {
		var size int64
		for _, file := range files {
			size += file.size
		}
		progress := transcript.NewProgress(cmd.ErrOrStderr(), size)
		defer progress.Stop()
		watch = progress.Reader
	}
	ctx, fail := context.WithCancelCause(cmd.Context())
	defer fail(nil)
	skipped = make([]string, len(files))
	playing := make(chan struct{}, 1+runtime.GOMAXPROCS(0)/len(study.Variants))
	var days sync.WaitGroup
	for i, file := range files {
		if playing <- struct{}{}; ctx.Err() != nil {
			break
		}
		days.Go(func() {
			defer func() { <-playing }()
			if hasDay, err := f.playDay(ctx, cmd, study, file.path, watch); !hasDay && file.found {
				skipped[i] = "not played: " + err.Error()
			} else if err != nil {
				fail(err)
			}
		})
	}
	days.Wait()
	return slices.DeleteFunc(skipped, func(note string) bool { return note == "" }), context.Cause(ctx)
}

// playDay plays one file. If that has no day for the orders, its error says why.
func (f *compareFlags) playDay(ctx context.Context, cmd *cobra.Command, study *compare.Study, path string, watch func(io.Reader) io.Reader) (hasDay bool, err error) {
	file, _, err := openInput(cmd, path)
	if err != nil {
		return false, badInput(err)
	}
	defer file.Close() //nolint:errcheck // It is only read.
	reader, err := f.openQuotes(watch(file), path, study.Scenario)
	if err != nil {
		// A download that broke off is a day that is missing, and not a stray file.
		return errors.As(err, new(textfile.PackingError)), badInput(err)
	}
	defer reader.Close() //nolint:errcheck // It holds only a temporary file.
	err = study.Play(ctx, runner.Config{Quotes: reader, Refresh: f.refresh, QuoteFile: filepath.Base(inputName(path))})
	switch noQuotes := errors.Is(err, compare.ErrNoQuotes); {
	case noQuotes || errors.As(err, new(runner.QuoteFileError)):
		return !noQuotes, badInput(textfile.Locate(inputName(path), err))
	case errors.As(err, new(compare.SameDayError)):
		return true, badInput(err)
	case err != nil:
		return true, fmt.Errorf("%s, on %s: %w", study.Scenario.Name, inputName(path), err)
	}
	return true, nil
}

// checkPageName keeps a --report whose value was left out from overwriting the input that follows it.
func checkPageName(path string) error {
	if extension := strings.ToLower(filepath.Ext(path)); path != "" && extension != ".html" && extension != ".htm" {
		return fmt.Errorf("--report names the page to write, and %s does not end in .html", path)
	}
	return nil
}

// writePage does nothing if it has no path.
func writePage(study *compare.Study, path string) error {
	if path == "" {
		return nil
	}
	var page bytes.Buffer
	if err := study.WritePage(&page); err != nil {
		return err
	}
	return writeOutput(path, page.Bytes())
}
