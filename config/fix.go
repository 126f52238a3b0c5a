package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"nybx/internal/yamlfile"
)

// FIX is the listener for FIX 4.2 and 4.4. With no address there is none.
type FIX struct {
	Listen string `yaml:"listen"`
	// Advertise is the host and port to which other nodes send this one's clients. Empty means the address listened on.
	Advertise string `yaml:"advertise"`
	TLS       TLS    `yaml:"tls"`
	// MaxConnections counts those that have not logged on too. Zero stands for the default.
	MaxConnections int `yaml:"max_connections"`
	// CancelOnDisconnect names the traders whose orders are cancelled when the session that entered them ends.
	CancelOnDisconnect []string `yaml:"cancel_on_disconnect"`
	// Strict makes every session follow FIX's session-level test cases to the letter.
	Strict bool `yaml:"strict"`
}

// OrDefaults fills in what is not set.
func (f FIX) OrDefaults() FIX {
	f.MaxConnections = cmp.Or(f.MaxConnections, 1024)
	return f
}

func (f FIX) check(users []User) error {
	k := new(yamlfile.Checker)
	if f.Listen != "" {
		k.At("fix.listen", checkHostPort(f.Listen))
	}
	if f.Advertise != "" {
		k.At("fix.advertise", checkHostPort(f.Advertise))
	}
	_, err := f.TLS.Server()
	k.At("fix.tls", err)
	k.At("fix.max_connections", between(f.OrDefaults().MaxConnections, 1, maxConnections))
	for i, name := range f.CancelOnDisconnect {
		trades := slices.ContainsFunc(users, func(u User) bool { return u.Name == name && cmp.Or(u.Role, Trader) == Trader })
		k.Require(trades, fmt.Sprintf("fix.cancel_on_disconnect[%d]", i), "%.40q is not a trader among the users", name)
	}
	return errors.Join(k.Faults...)
}
