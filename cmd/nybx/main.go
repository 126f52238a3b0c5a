// Command nybx is the New York Block Exchange: the Facility, its simulated market and its tools.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"nybx/internal/exchange/service"
)

func subcommands() []*cobra.Command {
	return []*cobra.Command{
		newPluginCommand(),
		newRunCommand(),
		newTestCommand(),
		newCompareCommand(),
		newExamplesCommand(),
		newDemoCommand(),
		newSandboxCommand(),
		newServeCommand(),
		newHealthCommand(),
		newConfigCommand(),
		newReportCommand(),
		newDropDayCommand(),
		newOrderCommand(),
		newAdminCommand(),
		newPasswordCommand(),
		newAuditCommand(),
		newBenchCommand(),
		newVersionCommand(),
	}
}

// Exit codes.
const (
	exitFailure  = 1
	exitBadInput = 2
	// exitPartial is a check of a plugin in which nothing failed, but not everything ran.
	exitPartial = 3
)

// badInputError is a mistake in the command line, or input that cannot be parsed.
type badInputError struct{ error }

func (e badInputError) Unwrap() error { return e.error }

// badInput makes err end the program with exit code 2. It passes nil through.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return badInputError{err}
}

func main() {
	service.SetHeapGrowth()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the program at once.
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx))
}

func execute(ctx context.Context) int {
	root := &cobra.Command{
		Use:           "nybx",
		Short:         "The New York Block Exchange: dark block matching under NYSE Rule 1600",
		Example:       "  nybx demo\n  nybx run --example half-penny",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(subcommands()...)
	addVersionFlag(root)
	started := false
	addCobrasCommands(root)
	prepare(root, &started)

	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case !started:
		fmt.Fprintf(os.Stderr, "nybx: %s\nSee '%s --help'.\n", strings.TrimSpace(err.Error()), cmd.CommandPath())
		return exitBadInput
	case ctx.Err() != nil && errors.Is(err, context.Canceled):
		err = errors.New("interrupted")
	}
	fmt.Fprintln(os.Stderr, "nybx:", err)
	if errors.As(err, new(badInputError)) {
		return exitBadInput
	}
	if errors.Is(err, errPartial) {
		return exitPartial
	}
	return exitFailure
}

// addCobrasCommands adds help and completion early, to give them examples.
func addCobrasCommands(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Example = "  nybx help order buy"
		case "completion":
			cmd.Example = "  source <(nybx completion bash)"
			for _, shell := range cmd.Commands() {
				shell.Example = fmt.Sprintf("  nybx completion %[1]s > nybx.%[1]s", shell.Name())
			}
		}
	}
}

// prepare makes every command note that it has started, since any error before that is one of usage.
// It also makes a group of commands refuse an unknown one, which cobra does for the root alone.
func prepare(cmd *cobra.Command, started *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return run(cmd, args)
		}
	} else if cmd.HasParent() && !cmd.Runnable() {
		cmd.Args = cobra.NoArgs
		cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
	}
	for _, sub := range cmd.Commands() {
		prepare(sub, started)
	}
}
