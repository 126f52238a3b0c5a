package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/gateway/client"
)

// remote is what nybx order and nybx admin share: the way to the service, and the form of the output.
type remote struct {
	client.Options
	passwordFile string
	json         bool
}

const remoteHelp = `

The password comes from --password-file, from NYBX_PASSWORD, or from a prompt. With no --user,
a token in NYBX_TOKEN takes the place of user and password. Times are New York's.`

// group returns a command with these subcommands, and those that traders and operators share.
func (r *remote) group(cmd *cobra.Command, subcommands ...*cobra.Command) *cobra.Command {
	cmd.Long += remoteHelp
	r.serverFlags(cmd)
	flags := cmd.PersistentFlags()
	flags.StringVarP(&r.User, "user", "u", "", "the user's `NAME` (default $NYBX_USER)")
	flags.StringVar(&r.passwordFile, "password-file", "", "read the password from this `FILE`, or with - from standard input")
	flags.BoolVar(&r.json, "json", false, "print JSON, for programs")
	name := "  nybx " + cmd.Name()
	cmd.AddCommand(append(subcommands, r.quoteCommand(name), r.tapeCommand(name), r.loginCommand(name), r.logoutCommand(name))...)
	return cmd
}

// serverFlags adds the flags that say how to reach the service.
func (r *remote) serverFlags(cmd *cobra.Command) {
	flags := cmd.PersistentFlags()
	flags.StringVarP(&r.Server, "server", "s", "", "the service's `URL` (default $NYBX_SERVER, or http://127.0.0.1:8080)")
	flags.StringVar(&r.CAFile, "ca-file", "", "trust the TLS authorities in this PEM `FILE` (default $NYBX_CA_FILE, or the system's)")
	flags.StringVar(&r.CertFile, "cert-file", "", "present the TLS client certificate in this PEM `FILE`")
	flags.StringVar(&r.KeyFile, "key-file", "", "the PEM `FILE` with that certificate's key")
	cmd.PersistentPreRunE = refuseEmptyFlags
}

// refuseEmptyFlags keeps a shell variable that is not set from dropping an MTV, or widening a cancel to every symbol.
func refuseEmptyFlags(cmd *cobra.Command, _ []string) (err error) {
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if flag.Value.String() == "" {
			err = fmt.Errorf("--%s is empty", flag.Name)
		}
	})
	return err
}

// connect runs f with a client, whose sessions end with it.
func (r *remote) connect(cmd *cobra.Command, f func(*client.Client) error) error {
	options := r.Options
	if options.User == "" {
		options.Token = strings.TrimSpace(os.Getenv("NYBX_TOKEN"))
	}
	options.Server = cmp.Or(options.Server, os.Getenv("NYBX_SERVER"), "http://127.0.0.1:8080")
	options.User, options.CAFile = cmp.Or(options.User, os.Getenv("NYBX_USER")), cmp.Or(options.CAFile, os.Getenv("NYBX_CA_FILE"))
	options.Password = func() (string, error) {
		password, err := r.password(cmd, options.User)
		return password, badInput(err)
	}
	c, err := client.New(options)
	if err != nil {
		return badInput(err)
	}
	defer c.Close()
	err = f(c)
	if refusal, refused := errors.AsType[*wire.Error](err); refused && r.json {
		_ = show(r, cmd, refusal, nil)
	}
	return err
}

func (r *remote) password(cmd *cobra.Command, user string) (string, error) {
	switch {
	case user == "":
		return "", errors.New("say who you are with --user or NYBX_USER")
	case r.passwordFile != "":
		file, _, err := openInput(cmd, r.passwordFile)
		if err != nil {
			return "", err
		}
		defer file.Close() //nolint:errcheck // It was only read.
		return client.ReadPassword(file)
	case os.Getenv("NYBX_PASSWORD") != "":
		return os.Getenv("NYBX_PASSWORD"), nil
	case client.CanPrompt():
		return client.PromptPassword(cmd.Context(), "Password for "+user+": ")
	}
	return "", errors.New("give the password with --password-file or NYBX_PASSWORD, since there is no terminal to ask on")
}

// openInput opens a file to be sent to the service.
func (r *remote) openInput(cmd *cobra.Command, path string) (io.ReadCloser, error) {
	if path == "-" && r.passwordFile == "-" {
		return nil, badInput(errors.New("only one of the file and the password can come from standard input"))
	}
	file, _, err := openInput(cmd, path)
	return file, badInput(err)
}

// show prints an answer as one line of JSON, or else for people.
func show[T any](r *remote, cmd *cobra.Command, answer T, forPeople func(io.Writer, T)) error {
	if r.json {
		return json.NewEncoder(cmd.OutOrStdout()).Encode(answer)
	}
	var text bytes.Buffer
	forPeople(&text, answer)
	_, err := text.WriteTo(cmd.OutOrStdout())
	return err
}

// asking makes a command that asks the service one thing and shows the answer.
func asking[T any](r *remote, cmd *cobra.Command, forPeople func(io.Writer, T), ask func(context.Context, *client.Client, []string) (T, error)) *cobra.Command {
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return r.connect(cmd, func(c *client.Client) error {
			answer, err := ask(cmd.Context(), c, args)
			if err != nil {
				return err
			}
			return show(r, cmd, answer, forPeople)
		})
	}
	return cmd
}

// optionalSymbol returns the one argument, if there is one.
func optionalSymbol(args []string) string { return strings.Join(args, "") }

func (r *remote) quoteCommand(name string) *cobra.Command {
	return asking(r, &cobra.Command{
		Use: "quote [SYMBOL]", Aliases: []string{"quotes"}, Short: "Show the market in one symbol or in all",
		Example: name + " quote XYZ", Args: cobra.MaximumNArgs(1),
	}, client.PrintQuotes, func(ctx context.Context, c *client.Client, args []string) ([]engine.Market, error) {
		return c.Quotes(ctx, optionalSymbol(args))
	})
}

func (r *remote) tapeCommand(name string) *cobra.Command {
	cmd := &cobra.Command{
		Use: "tape [SYMBOL]", Short: "Show the latest prints and both last sales",
		Example: name + " tape XYZ --last 50", Args: cobra.MaximumNArgs(1),
	}
	last := cmd.Flags().IntP("last", "n", 20, "how many prints to show")
	return asking(r, cmd, client.PrintTape, func(ctx context.Context, c *client.Client, args []string) (wire.Tape, error) {
		return c.Tape(ctx, optionalSymbol(args), *last)
	})
}

func (r *remote) loginCommand(name string) *cobra.Command {
	return asking(r, &cobra.Command{
		Use: "login", Short: "Print a token, so that later commands need no password",
		Example: "  export NYBX_TOKEN=$(" + strings.TrimSpace(name) + " login --user NAME)", Args: cobra.NoArgs,
	}, client.PrintToken, func(ctx context.Context, c *client.Client, _ []string) (wire.Token, error) { return c.Login(ctx) })
}

func (r *remote) logoutCommand(name string) *cobra.Command {
	return asking(r, &cobra.Command{
		Use: "logout", Short: "End the token in NYBX_TOKEN", Example: name + " logout", Args: cobra.NoArgs,
	}, client.PrintDone, func(ctx context.Context, c *client.Client, _ []string) (client.Done, error) {
		if r.User != "" || os.Getenv("NYBX_TOKEN") == "" {
			return client.Done{}, badInput(errors.New("logout needs a token in NYBX_TOKEN, and no --user"))
		}
		return client.Done{Text: "The token has ended."}, c.Logout(ctx)
	})
}

func filterFlags(cmd *cobra.Command) *client.Filter {
	filter := new(client.Filter)
	cmd.Flags().StringVar(&filter.Status, "status", "all", "all, open or closed")
	cmd.Flags().StringVar(&filter.Symbol, "symbol", "", "only this `SYMBOL`")
	return filter
}
