package main

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"nybx/config"
	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/service"
)

func newConfigCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "config",
		Short:   "Write or check the config of nybx serve",
		Example: "  nybx config init\n  nybx config check nybx.yaml",
	}
	cmd.AddCommand(
		withConfigFile(initConfig, &cobra.Command{
			Use:   "init [FILE]",
			Short: "Write a commented sample config",
			Long: `Write a config that works as it stands, to nybx.yaml or FILE, or with "-" to standard output.
Its users get random passwords, which are shown once. It never overwrites a file.`,
			Example: "  nybx config init\n  nybx config init - | less",
		}),
		withConfigFile(checkConfig, &cobra.Command{
			Use:   "check [FILE]",
			Short: "Check a config, and the secrets and files that it names",
			Long: `Check nybx.yaml or FILE, and exit with 2 if it has faults. It connects to nothing and
starts nothing: "nybx plugin check" tests how a plugin behaves.`,
			Example: "  nybx config check\n  nybx config check /etc/nybx/nybx.yaml",
		}),
	)
	return cmd
}

// withConfigFile lets a command take its file as an argument, or by the flag that serve has.
func withConfigFile(run func(cmd *cobra.Command, path string) error, cmd *cobra.Command) *cobra.Command {
	path := cmd.Flags().StringP("config", "c", defaultConfigFile, "the config `FILE`")
	cmd.Args = cobra.MaximumNArgs(1)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return run(cmd, *path)
		}
		if cmd.Flags().Changed("config") {
			return badInput(errors.New("name the file once, with --config or without"))
		}
		return run(cmd, args[0])
	}
	return cmd
}

func initConfig(cmd *cobra.Command, path string) error {
	var sample, logins bytes.Buffer
	err := config.WriteSample(&sample, func(user string) (string, error) {
		password := randomPassword()
		fmt.Fprintf(&logins, "  %-9s %s\n", user, password)
		return accounts.HashPassword(password)
	})
	if err != nil {
		return err
	}
	const once = "These passwords are shown only now:"
	if path == "-" || isStandardOutput(path) {
		fmt.Fprintf(cmd.ErrOrStderr(), "%s\n%s", once, &logins)
		_, err := sample.WriteTo(cmd.OutOrStdout())
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s already exists, and is left as it is; name another file", path)
	} else if err != nil {
		return err
	}
	_, err = sample.WriteTo(file)
	if err := errors.Join(err, file.Close()); err != nil {
		_ = os.Remove(path)
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. %s\n%s", path, once, &logins)
	return nil
}

// isStandardOutput spots "nybx config init > nybx.yaml", for which the shell has already made the file.
func isStandardOutput(path string) bool {
	file, err := os.Stat(path)
	out, outErr := os.Stdout.Stat()
	return err == nil && outErr == nil && os.SameFile(file, out)
}

func checkConfig(cmd *cobra.Command, path string) error {
	c, err := loadConfig(path)
	if err != nil {
		return err
	}
	if err := service.Check(c); err != nil {
		return badInput(fmt.Errorf("%s: %w", path, err))
	}
	symbols := 0
	for _, p := range c.AllPartitions() {
		symbols += len(p.Symbols)
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s is valid. Symbols: %d, partitions: %d, members: %d, users: %d.\n",
		path, symbols, len(c.AllPartitions()), len(c.Members), len(c.Users))
	return err
}

func loadConfig(path string) (*config.Config, error) {
	c, err := config.Load(path)
	if _, statErr := os.Stat(path); errors.Is(statErr, fs.ErrNotExist) {
		err = fmt.Errorf("there is no %s; 'nybx config init' writes a sample", path)
	}
	return c, badInput(err)
}
