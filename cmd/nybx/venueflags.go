package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"

	"nybx/config"
	"nybx/internal/yamlfile"
	"nybx/market"
	"nybx/plugins/host"
)

// venueFlags choose the plugins that scenarios are played on.
type venueFlags struct{ book, broker, config string }

func (f *venueFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.book, string(host.DisplayBook), "", "use your own Display Book plugin: a `PROGRAM` and any arguments, as one word")
	cmd.Flags().StringVar(&f.broker, string(host.RoutingBroker), "", "use your own Routing Broker plugin: a `PROGRAM` and any arguments, as one word")
	cmd.Flags().StringVarP(&f.config, "config", "c", "", "use the first plugin of each role in the config `FILE`")
}

// start runs the plugins with no record of legs. They log their warnings to log.
func (f *venueFlags) start(cmd *cobra.Command, log io.Writer) (*host.Venues, error) {
	listed := config.Default().Plugins
	if f.config != "" {
		var err error
		if listed, err = loadPlugins(f.config); err != nil {
			return nil, badInput(err)
		}
	}
	book, bookErr := pluginSpec(host.DisplayBook, f.book, listed.DisplayBook[0])
	broker, brokerErr := pluginSpec(host.RoutingBroker, f.broker, listed.Broker[0])
	if err := errors.Join(bookErr, brokerErr); err != nil {
		return nil, badInput(err)
	}
	logger := hclog.New(&hclog.LoggerOptions{Name: "nybx", Level: hclog.Warn, Output: log})
	// A restart would lose the simulated market and end the run, so a busy machine gets time.
	venues, err := host.Start(cmd.Context(), host.Config{
		DisplayBook: book, RoutingBroker: broker, Logger: logger, StaleAfter: time.Minute, LegTimeout: time.Minute,
	})
	if err != nil {
		return nil, err
	}
	// A config that is written for serve may name a broker that trades for real.
	for _, plugin := range venues.Health() {
		if !plugin.Simulator {
			venues.Close()
			return nil, badInput(fmt.Errorf("the %s plugin %s: %w", plugin.Role, plugin.Name, host.ErrNotSimulator))
		}
	}
	return venues, nil
}

// loadPlugins reads a config for its plugins, which are all that it need have.
func loadPlugins(path string) (config.Plugins, error) {
	c := config.Default()
	err := yamlfile.Decode(path, &c, func() error {
		plugins := c.Plugins
		c = config.Default()
		c.Plugins, c.Symbols, c.Redis.URL = plugins, []market.Symbol{"XYZ"}, config.NewSecret("redis://unused")
		c.Users = []config.User{{Name: "unused", Role: config.Operator, Password: config.NewSecret(randomPassword())}}
		return c.Check()
	})
	return c.Plugins, err
}

// pluginSpec returns the plugin that a flag gives, or else the one listed.
func pluginSpec(role host.Role, command string, listed config.Plugin) (spec host.Spec, err error) {
	switch words := strings.Fields(command); {
	case isFile(command):
		spec.Path = programPath(command)
	case len(words) > 0:
		spec.Path, spec.Args = programPath(words[0]), words[1:]
	case listed.FIXConfig != "":
		return host.Spec{}, fmt.Errorf("broker %q reaches its markets over FIX, so it cannot be played a scenario", listed.Name)
	case listed.Builtin:
		return host.Builtin(role, listed.Args...)
	default:
		spec = host.Spec{Name: listed.Name, Path: string(listed.Path), Args: listed.Args, SHA256: listed.SHA256}
	}
	if err := spec.Check(); err != nil {
		return spec, fmt.Errorf("the %s plugin: %w", role, err)
	}
	return spec, nil
}

// programPath takes a bare name as the file here if there is one, and otherwise as a program on the PATH.
func programPath(name string) string {
	if isFile(name) && filepath.Base(name) == name {
		return "." + string(filepath.Separator) + name
	}
	return name
}
