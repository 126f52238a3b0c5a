package sandbox

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"nybx/config"
	"nybx/internal/exchange/engine"
	"nybx/internal/replay/scenario"
	"nybx/internal/yamlfile"
	"nybx/market"
)

// House owns the orders of `order` lines. It cannot sign in, and has no limits.
const House engine.UserID = "house"

const (
	houseFirm engine.Firm = "HOUSE"
	// signInLife keeps a sign-in from running out by the real clock.
	signInLife = 365 * 24 * time.Hour
)

// Settings are the command's flags.
type Settings struct {
	HTTP, FIX string
	// Password opens every account. A user may also have one from the config.
	Password  string
	StrictFIX bool
}

// Config returns a sandbox's config, from the file at path if that is not empty.
// Of a file it takes the members, users, symbols, hours and plugins, and what it says of FIX sessions and sign-ins.
func Config(path string, settings Settings) (c *config.Config, err error) {
	var symbols []market.Symbol
	c = new(config.Default())
	complete := func() error {
		for _, partition := range c.AllPartitions() {
			symbols = append(symbols, partition.Symbols...)
		}
		settings.complete(c)
		return c.Check()
	}
	if path != "" {
		err = yamlfile.Decode(path, c, complete)
	} else {
		err = complete()
	}
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(c.Users, func(u config.User) bool { return strings.EqualFold(u.Name, string(House)) }) {
		return nil, fmt.Errorf("%s: no user may be named %s, who owns the orders of a script", path, House)
	}
	c.Symbols, c.Partitions = symbols, nil
	return c, nil
}

func (s Settings) complete(c *config.Config) {
	usual := config.Default()
	c.Node, c.Redis, c.Market, c.Metrics, c.HTTP = usual.Node, usual.Redis, usual.Market, usual.Metrics, usual.HTTP
	c.Node.Name, c.Redis.URL = "sandbox", config.NewSecret("redis://embedded")
	c.HTTP.Listen, c.FIX.Listen, c.FIX.Advertise, c.FIX.TLS = s.HTTP, s.FIX, "", config.TLS{}
	c.FIX.Strict = c.FIX.Strict || s.StrictFIX
	c.Sessions = config.Sessions{Lifetime: cmp.Or(c.Sessions.Lifetime, signInLife), Idle: cmp.Or(c.Sessions.Idle, signInLife)}
	if c.Log.Level == usual.Log.Level {
		c.Log.Level = "warn" // A test may never read the log, and a full pipe would stop the sandbox.
	}
	if len(c.Symbols)+len(c.Partitions) == 0 {
		c.Symbols = []market.Symbol{"XYZ"} // Only to pass the check.
	}
	if len(c.Users) == 0 {
		c.Members = []config.Member{{Firm: "FIRM-A"}, {Firm: "FIRM-B"}}
		c.Users = []config.User{
			{Name: "trader1", Firm: "FIRM-A"}, {Name: "trader2", Firm: "FIRM-B"},
			{Name: "operator", Role: config.Operator}, {Name: "dropcopy", Firm: "FIRM-A", Role: config.DropCopy},
		}
	}
	if !slices.ContainsFunc(c.Users, func(u config.User) bool { return u.Role == config.Operator }) {
		c.Users = append(c.Users, config.User{Name: "operator", Role: config.Operator})
	}
	for i, u := range c.Users {
		if u.Password == (config.Secret{}) && u.PasswordHash == (config.Secret{}) {
			c.Users[i].Password = config.NewSecret(s.Password)
		}
	}
}

// ParseOptions says how to read the lines of a sandbox with this config.
func ParseOptions(c *config.Config) scenario.Options {
	options := scenario.Options{Sandbox: true}
	for _, u := range c.Users {
		if u.Role != config.Operator {
			options.FIXUsers = append(options.FIXUsers, u.Name)
		}
	}
	return options
}
