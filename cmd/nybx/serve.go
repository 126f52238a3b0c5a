package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"

	"nybx/config"
	"nybx/internal/exchange/service"
)

const defaultConfigFile = "nybx.yaml"

func newServeCommand() *cobra.Command {
	var path string
	var given config.Config
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run one node of the exchange, with its state in Redis",
		Long: `Run one node: the leader of its partition, or a standby if another node leads.
The flags replace the config's values, so that several nodes can share one file.
SIGHUP reloads the file's users, limits and symbols.`,
		Example: "  nybx serve --config nybx.yaml\n  nybx serve --config nybx.yaml --http 127.0.0.1:8081 --fix 127.0.0.1:9879",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			reloads := make(chan os.Signal, 1)
			signal.Notify(reloads, syscall.SIGHUP)
			read := func() (*config.Config, error) { return loadNodeConfig(path, &given) }
			c, err := read()
			if err != nil {
				return err
			}
			if _, err := c.Partition(); err != nil {
				return badInput(err)
			}
			service.SpaceCollections()
			return service.Run(cmd.Context(), service.Options{
				Config: c, Logger: newLogger(c.Log, cmd.ErrOrStderr()), Reread: read, Reloads: reloads,
				Started: func(s service.Started) {
					fmt.Fprintf(cmd.OutOrStdout(), "Node %s of partition %s is up.\n", s.Name, s.Partition)
					printAddresses(cmd.OutOrStdout(), s)
				},
			})
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&path, "config", "c", defaultConfigFile, "the config `FILE`")
	flags.StringVar(&given.Node.Name, "name", "", "this node's `NAME` (node.name)")
	flags.StringVar(&given.Node.Partition, "partition", "", "the `NAME` of the partition to serve (node.partition)")
	flags.StringVar((*string)(&given.Node.StateDir), "state-dir", "", "the `DIR` of the venues' records of legs (node.state_dir)")
	flags.StringVar(&given.HTTP.Listen, "http", "", "the `ADDR` of the API and the web application (http.listen)")
	flags.StringVar(&given.FIX.Listen, "fix", "", "the `ADDR` for FIX (fix.listen)")
	flags.BoolVar(&given.FIX.Strict, "strict-fix", false, strictFIXHelp+" (fix.strict)")
	flags.StringVar(&given.Metrics.Listen, "metrics", "", "the `ADDR` of the operators' metrics (metrics.listen)")
	flags.StringVar(&given.HTTP.Advertise, "advertise-http", "", "the `URL` to which other nodes send this one's users (http.advertise)")
	flags.StringVar(&given.FIX.Advertise, "advertise-fix", "", "the `ADDR` to which other nodes send this one's FIX clients (fix.advertise)")
	return cmd
}

func loadNodeConfig(path string, given *config.Config) (*config.Config, error) {
	c, err := loadConfig(path)
	if err != nil {
		return nil, err
	}
	applyNodeFlags(c, given)
	if _, err := c.Partition(); err != nil {
		return c, nil //nolint:nilerr // A start and a reload each have their own advice for this.
	}
	return c, badInput(c.Check())
}

func applyNodeFlags(c, given *config.Config) {
	c.Node.Name, c.Node.Partition = cmp.Or(given.Node.Name, c.Node.Name), cmp.Or(given.Node.Partition, c.Node.Partition)
	c.HTTP.Listen, c.HTTP.Advertise = cmp.Or(given.HTTP.Listen, c.HTTP.Listen), cmp.Or(given.HTTP.Advertise, c.HTTP.Advertise)
	c.FIX.Listen, c.FIX.Advertise = cmp.Or(given.FIX.Listen, c.FIX.Listen), cmp.Or(given.FIX.Advertise, c.FIX.Advertise)
	c.FIX.Strict = c.FIX.Strict || given.FIX.Strict
	c.Metrics.Listen, c.Node.StateDir = cmp.Or(given.Metrics.Listen, c.Metrics.Listen), cmp.Or(given.Node.StateDir, c.Node.StateDir)
}

func newLogger(c config.Log, out io.Writer) hclog.Logger {
	return hclog.New(&hclog.LoggerOptions{Name: "nybx", Level: hclog.LevelFromString(c.Level), JSONFormat: c.JSON, Output: out})
}

// printAddresses writes the HTTP line last, so that a script that waits for it has seen the others.
func printAddresses(out io.Writer, s service.Started) {
	if s.Metrics != "" {
		fmt.Fprintf(out, "  Metrics  %s\n", s.Metrics)
	}
	if s.FIX != "" {
		fmt.Fprintf(out, "  FIX      %s\n", s.FIX)
	}
	fmt.Fprintf(out, "  HTTP     %s\n", s.HTTP)
}

const strictFIXHelp = "follow FIX's session-level test cases to the letter, to certify a client's engine"
