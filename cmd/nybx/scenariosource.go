package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"nybx/internal/basket"
	"nybx/internal/replay/scenario"
	"nybx/internal/textfile"
	"nybx/market"
)

// scenarioSource is a file or a built-in example, and the flags that bear on how it is read.
type scenarioSource struct {
	path, example string
	date, until   string
	realQuotes    bool
	choices       basket.Choices
}

func (f scenarioSource) read(cmd *cobra.Command) (script *scenario.Scenario, err error) {
	options := scenario.Options{RealQuotes: f.realQuotes, Choices: f.choices}
	if f.date != "" {
		if options.Date, err = textfile.ParseDate(f.date, market.Date{}); err != nil {
			return nil, fmt.Errorf("--date %w", err)
		}
	}
	var in io.Reader
	if f.example != "" {
		example, err := scenario.FindExample(f.example)
		if err != nil {
			return nil, err
		}
		in, options.Name = strings.NewReader(example.Text), example.Name
	} else {
		file, _, err := openInput(cmd, f.path)
		if err != nil {
			return nil, err
		}
		defer file.Close() //nolint:errcheck // It is only read.
		in, options.Name = file, inputName(f.path)
	}
	if script, err = scenario.Parse(in, options); err != nil {
		return nil, err
	}
	// An example's numbers are for its own market and day.
	if f.example != "" && (f.realQuotes || f.date != "") {
		script.DropExpectations()
	}
	if script.Date = cmp.Or(script.Date, options.Date); f.date != "" && script.Date != options.Date {
		return nil, fmt.Errorf("%s is for %s, but --date says %s", options.Name, script.Date, options.Date)
	}
	if f.until != "" {
		until, err := textfile.ParseClock([]byte(f.until))
		if err != nil {
			return nil, fmt.Errorf("--until %w", err)
		}
		if until < script.End() {
			return nil, fmt.Errorf("--until %s is before the last line of %s", f.until, options.Name)
		}
		script.Lines = append(script.Lines, scenario.Line{Number: script.Lines[len(script.Lines)-1].Number, Action: scenario.Advance(until)})
	}
	return script, nil
}
