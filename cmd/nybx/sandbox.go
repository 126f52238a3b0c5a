package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"nybx/config"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/sandbox"
	"nybx/internal/exchange/service"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/gateway/client"
	"nybx/internal/replay/scenario"
	"nybx/internal/textfile"
)

type sandboxFlags struct {
	sandbox.Settings
	config, scenario string
	exitWithStdin    bool
}

func newSandboxCommand() *cobra.Command {
	var f sandboxFlags
	cmd := &cobra.Command{
		Use:   "sandbox",
		Short: "Run an exchange that your tests can script",
		Long: `Run the whole exchange, with FIX, the API and the web pages, on free loopback ports. Its market
is empty and its clock stands still until scenario lines move them: send those with
POST /api/v1/sandbox/play or 'nybx admin play'. Nothing is kept after it stops.

When it is ready it prints one line of JSON, with http, fix, password and users.
The users are trader1, trader2, operator and dropcopy, unless --config lists others.`,
		Example: "  nybx sandbox\n  nybx sandbox --scenario opening.nybx --password secret --exit-with-stdin",
		Args:    cobra.NoArgs,
		PreRunE: refuseEmptyFlags,
		RunE:    func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	const freePort = "127.0.0.1:0"
	flags := cmd.Flags()
	flags.StringVar(&f.HTTP, "http", freePort, "the `ADDR` of the API and the web application; port 0 takes a free one")
	flags.StringVar(&f.FIX, "fix", freePort, "the `ADDR` for FIX 4.2 and 4.4; port 0 takes a free one")
	flags.StringVar(&f.Password, "password", "", "the `PASSWORD` of every user (default random)")
	flags.BoolVar(&f.StrictFIX, "strict-fix", false, strictFIXHelp)
	flags.StringVarP(&f.config, "config", "c", "", "take the users, symbols and plugins from this config `FILE`")
	flags.StringVar(&f.scenario, "scenario", "", "play this `FILE` as the opening state, to which a reset returns")
	flags.BoolVar(&f.exitWithStdin, "exit-with-stdin", false, "stop when standard input closes, as it does if the parent process dies")
	return cmd
}

// sandboxFlagNames makes a fault in the sandbox's config name the flag that caused it.
var sandboxFlagNames = strings.NewReplacer("http.listen:", "--http:", "fix.listen:", "--fix:")

func (f *sandboxFlags) run(cmd *cobra.Command) error {
	f.Password = cmp.Or(f.Password, randomPassword())
	c, err := sandbox.Config(f.config, f.Settings)
	if err != nil {
		return badInput(errors.New(sandboxFlagNames.Replace(err.Error())))
	}
	opening, err := f.opening(cmd, c)
	if err != nil {
		return badInput(err)
	}
	ctx, stop := context.WithCancel(cmd.Context())
	defer stop()
	if f.exitWithStdin {
		go func() {
			_, _ = io.Copy(io.Discard, cmd.InOrStdin()) // Input that cannot be read has closed too.
			stop()
		}()
	}
	logger := newLogger(c.Log, cmd.ErrOrStderr())
	err = service.Run(ctx, service.Options{
		Config: c, Embedded: true, Logger: logger, Sandbox: sandbox.New(c, f.Password, opening, logger.Named("sandbox")),
		Started: func(s service.Started) { f.greet(cmd.OutOrStdout(), c, s) },
	})
	switch {
	case errors.As(err, new(service.OpeningError)):
		return fmt.Errorf("%s: %w", inputName(f.scenario), err)
	case ctx.Err() != nil && errors.Is(err, context.Canceled):
		return nil // It was stopped while it started.
	}
	return err
}

func (f *sandboxFlags) opening(cmd *cobra.Command, c *config.Config) (*scenario.Scenario, error) {
	switch {
	case f.scenario == "":
		return scenario.Empty(), nil
	case f.scenario == "-" && f.exitWithStdin:
		return nil, errors.New("with --exit-with-stdin, the scenario cannot come from standard input")
	}
	file, _, err := openInput(cmd, f.scenario)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // It is only read.
	options := sandbox.ParseOptions(c)
	options.Name = inputName(f.scenario)
	opening, err := scenario.Parse(file, options)
	if err != nil {
		return nil, err
	}
	for _, note := range opening.Notes {
		fmt.Fprintln(cmd.ErrOrStderr(), "nybx: note:", note)
	}
	return opening, nil
}

func (f *sandboxFlags) greet(out io.Writer, c *config.Config, s service.Started) {
	ready := struct {
		HTTP     string   `json:"http"`
		FIX      string   `json:"fix"`
		Password string   `json:"password"`
		Users    []string `json:"users"`
	}{HTTP: s.HTTP, FIX: s.FIX, Password: f.Password}
	for _, u := range c.Users {
		ready.Users = append(ready.Users, u.Name)
	}
	_ = json.NewEncoder(out).Encode(ready) // Whoever has closed the output may know the addresses already.
}

func (r *remote) playCommand() *cobra.Command {
	cmd := adminCommand("play [FILE]", "Play scenario lines in a sandbox, from FILE or standard input, and print the events",
		"play opening.nybx\n  echo 'time 10:30' | nybx admin play", cobra.MaximumNArgs(1))
	return asking(r, cmd, client.PrintPlayed, func(ctx context.Context, c *client.Client, args []string) (wire.Played, error) {
		path := cmp.Or(strings.Join(args, ""), "-")
		file, err := r.openInput(cmd, path)
		if err != nil {
			return wire.Played{}, err
		}
		defer file.Close() //nolint:errcheck // It is only read.
		lines, err := textfile.ReadAll(file)
		if err != nil {
			return wire.Played{}, badInput(textfile.Locate(inputName(path), err))
		}
		played, err := c.Play(ctx, lines)
		if refusal, refused := errors.AsType[*wire.Error](err); refused && refusal.Code == engine.Invalid {
			err = badInput(err)
		}
		return played, err
	})
}

func (r *remote) resetCommand() *cobra.Command {
	return asking(r, adminCommand("reset", "Return a sandbox to its opening state, and print the events", "reset", cobra.NoArgs),
		client.PrintPlayed, func(ctx context.Context, c *client.Client, _ []string) (wire.Played, error) { return c.Reset(ctx) })
}
