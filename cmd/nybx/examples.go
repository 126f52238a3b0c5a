package main

import (
	"bufio"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"nybx/internal/replay/scenario"
)

var exampleGroups = map[string]string{
	"filing": "The Facility, from the Rule 1600 filing (SEC release 34-58969)",
	"hybrid": "The Display Book, from the Hybrid Market releases",
}

func newExamplesCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "examples [NAME]",
		Short:   "List the built-in scenarios, or print one to start your own from",
		Example: "  nybx examples\n  nybx examples half-penny > mine.nybx",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listExamples(cmd.OutOrStdout())
			}
			example, err := scenario.FindExample(args[0])
			if err != nil {
				return badInput(err)
			}
			_, err = io.WriteString(cmd.OutOrStdout(), example.Text)
			return err
		},
	}
}

func listExamples(w io.Writer) error {
	examples, width := scenario.Examples(), 0
	for _, example := range examples {
		width = max(width, len(example.Name))
	}
	out := bufio.NewWriter(w)
	for i, example := range examples {
		if i == 0 || example.Group != examples[i-1].Group {
			if i > 0 {
				fmt.Fprintln(out)
			}
			fmt.Fprintf(out, "%s:\n", exampleGroups[example.Group])
		}
		fmt.Fprintf(out, "  %-*s  %s\n", width, example.Name, example.Description)
	}
	fmt.Fprintln(out, "\nPlay one with 'nybx run --example NAME', or print it with 'nybx examples NAME'.")
	return out.Flush()
}
