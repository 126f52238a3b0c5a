package main

import (
	"io"

	"github.com/spf13/cobra"

	"nybx/internal/replay/scenario"
	"nybx/internal/replay/taq"
	"nybx/internal/textfile"
)

// quoteFlags say how run and compare read a quote file.
type quoteFlags struct{ date string }

func (f *quoteFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.date, "date", "", "the trading `DAY`, such as 2018-01-02, where the files do not settle it")
}

// openQuotes starts to read the file at path, for a scenario's symbols. It may be called for several files at once.
func (f *quoteFlags) openQuotes(in io.Reader, path string, script *scenario.Scenario) (*taq.Reader, error) {
	reader, err := taq.NewReader(in, taq.Options{Name: path, Date: script.Date, Symbols: script.Symbols()})
	if err != nil {
		return nil, textfile.Locate(inputName(path), err)
	}
	return reader, nil
}
