package main

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"nybx/config"
	"nybx/internal/exchange/service"
	"nybx/internal/replay/simmarket"
	"nybx/internal/textfile"
	"nybx/market"
)

type demoFlags struct {
	http, fix, password, redis, quotes string
	strictFIX                          bool
	quiet                              bool
	speed                              float64
	symbols                            []string
	lots                               map[string]int
}

func newDemoCommand() *cobra.Command {
	var f demoFlags
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Run the whole exchange on a simulated market, with nothing to set up",
		Long: `Run the exchange with both plugins, a market that is open at any hour and other block
traders to meet. The users are trader1, trader2 and operator.`,
		Example: "  nybx demo\n  nybx demo --quiet-market --password secret --fix 127.0.0.1:9878\n" +
			"  nybx demo --redis redis://127.0.0.1:6379\n  nybx demo --quotes quotes.csv.gz --speed 10",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch {
			case cmd.Flags().Changed("password") && f.password == "":
				return badInput(errors.New("--password is empty; leave it out for a random one"))
			case cmd.Flags().Changed("speed") && f.quotes == "":
				return badInput(errors.New("--speed is that of a quote file, so it needs --quotes"))
			}
			return runDemo(cmd, f)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.http, "http", config.Default().HTTP.Listen, "the `ADDR` of the web application and the API; port 0 takes a free one")
	flags.StringVar(&f.fix, "fix", "", "accept FIX 4.2 and 4.4 at this `ADDR`, such as 127.0.0.1:9878")
	flags.BoolVar(&f.strictFIX, "strict-fix", false, strictFIXHelp)
	flags.StringVar(&f.password, "password", "", "the `PASSWORD` of all three users (default random)")
	flags.StringVar(&f.redis, "redis", "", "keep the state in the Redis at this `URL`, across restarts")
	flags.BoolVar(&f.quiet, "quiet-market", false, "no other traders, and XYZ stands still at 20.00 x 20.05")
	flags.StringVar(&f.quotes, "quotes", "", "play this TAQ `FILE` as the market, from 09:30")
	flags.Float64Var(&f.speed, "speed", 1, "play the quote file at `N` times its own pace")
	flags.StringSliceVar(&f.symbols, "symbols", nil, "trade these `SYMBOLS` in place of the demo's own, or of the first in the quote file")
	flags.StringToIntVar(&f.lots, "lots", nil, "give symbols a round lot other than 100, as in `XYZ=40,ACME=10`")
	cmd.MarkFlagsMutuallyExclusive("quiet-market", "quotes")
	return cmd
}

func randomPassword() string { return strings.ToLower(rand.Text()[:16]) }

func runDemo(cmd *cobra.Command, f demoFlags) error {
	f.password = cmp.Or(f.password, randomPassword())
	c, err := f.config()
	if err != nil {
		return badInput(err)
	}
	dir, remove, err := service.DemoStateDir(f.redis)
	if err != nil {
		return err
	}
	defer remove()
	c.Node.StateDir = dir
	return service.Run(cmd.Context(), service.Options{
		Config: c, Embedded: f.redis == "", Logger: newLogger(c.Log, cmd.ErrOrStderr()),
		Started: func(s service.Started) { f.greet(cmd.OutOrStdout(), c, s) },
	})
}

func (f *demoFlags) config() (_ *config.Config, err error) {
	c := service.DemoConfig(f.password)
	c.HTTP.Listen, c.FIX.Listen, c.FIX.Strict = f.http, f.fix, f.strictFIX
	// The embedded store ignores the URL.
	c.Redis.URL = config.NewSecret(cmp.Or(f.redis, "redis://embedded"))
	switch {
	case f.quiet:
		c.Market.Play, c.Market.Traders, c.Symbols = config.PlayQuiet, false, []market.Symbol{"XYZ"}
	case f.quotes != "":
		c.Market.Play, c.Market.Quotes, c.Market.Speed = config.PlayQuotes, config.Path(f.quotes), f.speed
		if c.Symbols, err = simmarket.SymbolsIn(c.Market.Quotes); err != nil {
			return nil, err
		}
	}
	if len(f.symbols) > 0 {
		c.Symbols = make([]market.Symbol, len(f.symbols))
	}
	for i, name := range f.symbols {
		if c.Symbols[i], err = textfile.ParseSymbol(name); err != nil {
			return nil, fmt.Errorf("--symbols: %w", err)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(f.lots)) {
		symbol, err := textfile.ParseSymbol(name)
		if err != nil {
			return nil, fmt.Errorf("--lots: %w", err)
		}
		c.Sizes = append(c.Sizes, config.Sizes{Symbols: []market.Symbol{symbol}, Lot: market.Lot(f.lots[name])})
	}
	if err := c.Check(); err != nil {
		return nil, errors.New(sizesKey.ReplaceAllString(demoFlagNames.Replace(err.Error()), "--lots:"))
	}
	return &c, nil
}

// demoFlagNames makes a fault in the demo's config name the flag that caused it.
var demoFlagNames = strings.NewReplacer("http.listen:", "--http:", "fix.listen:", "--fix:", "redis.url:", "--redis:", "market.speed:", "--speed:")

var sizesKey = regexp.MustCompile(`sizes\[\S+:`)

func (f *demoFlags) greet(out io.Writer, c *config.Config, s service.Started) {
	played, kept := "moving, with other block traders to meet", "embedded: nothing is kept after the demo stops (--redis URL keeps it)"
	if f.quiet {
		played = "standing still at 20.00 x 20.05, with no other traders"
	} else if f.quotes != "" {
		played = fmt.Sprintf("from %s at %gx, with other block traders to meet", f.quotes, f.speed)
	}
	if f.redis != "" {
		kept = "Redis: orders and trades are kept across restarts"
	}
	fmt.Fprintf(out, "The New York Block Exchange is open. Sign in at the HTTP address, and stop with Ctrl-C.\n\n")
	fmt.Fprintf(out, "  Market   %s, %s\n", strings.Trim(fmt.Sprint(c.Symbols), "[]"), played)
	fmt.Fprintf(out, "  Store    %s\n", kept)
	fmt.Fprintf(out, "  Users    trader1, trader2, operator\n  Password %s\n", f.password)
	printAddresses(out, s)
}
