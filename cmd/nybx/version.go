package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"nybx/internal/version"
)

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version and the commit",
		Example: "  nybx version\n  nybx --version",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), versionLine())
			return err
		},
	}
}

// addVersionFlag makes --version print what the command does. Left to itself, cobra would take -v as well.
func addVersionFlag(root *cobra.Command) {
	root.Version = versionLine()
	root.SetVersionTemplate("{{.Version}}\n")
	root.Flags().Bool("version", false, "print the version and the commit")
}

func versionLine() string {
	build := version.Current()
	return fmt.Sprintf("nybx %s %s %s/%s commit %s", build.Version, runtime.Version(), runtime.GOOS, runtime.GOARCH, build.Commit)
}
