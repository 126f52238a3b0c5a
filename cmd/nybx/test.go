package main

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"nybx/internal/replay/suite"
)

type testFlags struct {
	venueFlags
	junit             string
	examples, verbose bool
}

func newTestCommand() *cobra.Command {
	var flags testFlags
	cmd := &cobra.Command{
		Use:   "test PATH...",
		Short: "Play scenario files and check their expect lines",
		Long: `Play each file, and each .nybx file in or below each folder, and check its expect lines:

  symbol XYZ
  quote ARCA 500@20.00 300@20.04
  order B1 buy 50000@20.02 mtv=20000
  expect nothing traded
  order S1 sell 30000@20.00
  expect fill B1 30000@20.02 at NYBX
  expect order B1 resting left=20000

Every file starts from an empty market. The exit code is 1 if any fails, and 2 if any cannot be read.`,
		Example: "  nybx test scenarios/\n  nybx test scenarios/ --junit results.xml\n  nybx test scenarios/ --displaybook ./my-book",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 && !flags.examples {
				return errors.New("give the files or folders to test, or --examples")
			}
			return nil
		},
		RunE: flags.run,
	}
	flags.add(cmd)
	cmd.Flags().StringVar(&flags.junit, "junit", "", "write the results to `FILE` as JUnit XML")
	cmd.Flags().BoolVar(&flags.examples, "examples", false, "test the built-in scenarios too")
	cmd.Flags().BoolVarP(&flags.verbose, "verbose", "v", false, "show the transcript of each file that does not pass")
	return cmd
}

func (f *testFlags) run(cmd *cobra.Command, args []string) error {
	cases, err := suite.Find(args)
	if err != nil {
		return badInput(err)
	}
	if f.examples {
		cases = append(cases, suite.Examples()...)
	}
	// A --junit whose value was left out takes the next argument, and must not overwrite it.
	if strings.EqualFold(filepath.Ext(f.junit), ".nybx") {
		return badInput(fmt.Errorf("--junit names the file to write, and %s looks like an input", f.junit))
	}
	started, err := f.start(cmd, cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	defer started.Close()

	out, venues := cmd.OutOrStdout(), &suite.Venues{Venues: started}
	var results suite.Results
	for _, c := range cases {
		result, err := suite.Play(cmd.Context(), venues, c)
		if err != nil {
			return err
		}
		fmt.Fprintln(out, result)
		if result.Detail == "" {
			result.Transcript = ""
		} else if f.verbose {
			fmt.Fprintf(out, "\n%s\n", result.Transcript)
		}
		results = append(results, result)
	}
	fmt.Fprintf(out, "\n%s\n", results)
	if f.junit != "" {
		var xml bytes.Buffer
		if err := errors.Join(results.WriteJUnit(&xml), writeOutput(f.junit, xml.Bytes())); err != nil {
			return err
		}
	}
	if n := results.Count(suite.Failed, suite.Broken, suite.Unreadable); n > 0 {
		err = fmt.Errorf("%d of %d did not pass", n, len(results))
	}
	if results.Count(suite.Unreadable) > 0 {
		return badInput(err)
	}
	return err
}
