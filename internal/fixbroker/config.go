package fixbroker

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/quickfixgo/quickfix"

	"nybx/config"
	"nybx/internal/yamlfile"
	"nybx/market"
	"nybx/routingbroker"
)

// maxSessions bounds the sessions in a Config.
const maxSessions = 128

// Config is the broker's own file. docs/fix-broker.md describes each key.
type Config struct {
	Symbols       []market.Symbol `yaml:"symbols"`
	WaitForQuotes time.Duration   `yaml:"wait_for_quotes"`
	Sessions      []SessionConfig `yaml:"sessions"`
	Venues        []VenueConfig   `yaml:"venues"`
}

// SessionConfig is one FIX session, to a venue or to a broker's gateway.
type SessionConfig struct {
	Name         string `yaml:"name"`
	Address      string `yaml:"address"`
	Version      string `yaml:"version"`
	SenderCompID string `yaml:"sender_comp_id"`
	TargetCompID string `yaml:"target_comp_id"`
	SenderSubID  string `yaml:"sender_sub_id"`
	TargetSubID  string `yaml:"target_sub_id"`

	Username    config.Secret `yaml:"username"`
	Password    config.Secret `yaml:"password"`
	PasswordTag quickfix.Tag  `yaml:"password_tag"`
	TLS         TLSConfig     `yaml:"tls"`

	Heartbeat    time.Duration `yaml:"heartbeat"`
	SilentAfter  time.Duration `yaml:"silent_after"`
	Reconnect    time.Duration `yaml:"reconnect"`
	Start        timeOfDay     `yaml:"start"`
	End          timeOfDay     `yaml:"end"`
	ResetOnLogon bool          `yaml:"reset_on_logon"`
	// ForgetsOrders is for a counterparty whose "unknown order" proves nothing even on a session with no gap.
	ForgetsOrders bool `yaml:"forgets_orders"`
	SnapshotsOnly bool `yaml:"snapshots_only"`

	SymbolForm  symbolForm   `yaml:"symbol_form"`
	SymbolNames []SymbolName `yaml:"symbol_names"`
	LogonTags   []extraTag   `yaml:"logon_tags"`
	OrderTags   []extraTag   `yaml:"order_tags"`
	QuoteTags   []extraTag   `yaml:"quote_tags"`
}

// TLSConfig is a session's TLS. Any key turns it on.
type TLSConfig struct {
	Enabled    bool        `yaml:"enabled"`
	CAFile     config.Path `yaml:"ca_file"`
	CertFile   config.Path `yaml:"cert_file"`
	KeyFile    config.Path `yaml:"key_file"`
	ServerName string      `yaml:"server_name"`
}

// SymbolName is a counterparty's name for a symbol that its symbol form does not cover.
type SymbolName struct {
	Symbol market.Symbol `yaml:"symbol"`
	As     string        `yaml:"as"`
	Suffix string        `yaml:"suffix"`
}

// VenueConfig is one away market, and the sessions that reach it.
type VenueConfig struct {
	Name          market.Venue `yaml:"name"`
	Orders        string       `yaml:"orders"`
	Quotes        string       `yaml:"quotes"`
	ExDestination string       `yaml:"ex_destination"`
	// Market is the venue's code in market data, which a session that quotes several needs.
	Market    string     `yaml:"market"`
	OrderTags []extraTag `yaml:"order_tags"`
}

// Load reads a file, fills in the defaults, fetches the credentials and checks the whole.
func Load(path string) (*Config, error) {
	c := new(Config)
	err := yamlfile.Decode(path, c, func() error {
		c.fillIn()
		k := new(yamlfile.Checker)
		c.check(k)
		return errors.Join(k.Faults...)
	})
	if err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Config) fillIn() {
	c.WaitForQuotes = cmp.Or(c.WaitForQuotes, 5*time.Second)
	for i := range c.Sessions {
		s := &c.Sessions[i]
		s.Version = "FIX." + strings.TrimPrefix(strings.ToUpper(s.Version), "FIX.")
		s.PasswordTag, s.Heartbeat = cmp.Or(s.PasswordTag, tagPassword), cmp.Or(s.Heartbeat, 30*time.Second)
		s.SilentAfter, s.Reconnect = cmp.Or(s.SilentAfter, 4*time.Second), cmp.Or(s.Reconnect, 2*time.Second)
	}
	for i := range c.Venues {
		v := &c.Venues[i]
		v.Name, v.Quotes = market.Venue(strings.ToUpper(string(v.Name))), cmp.Or(v.Quotes, v.Orders)
	}
}

// checkText checks what goes into a FIX field as it stands.
func checkText(k *yamlfile.Checker, key, value string) {
	k.Require(!strings.ContainsFunc(value, unicode.IsControl), key, "this holds a control character")
}

func (c *Config) check(k *yamlfile.Checker) {
	k.Require(len(c.Symbols) > 0, "symbols", "list the symbols to ask for quotes in")
	k.Require(c.WaitForQuotes > 0 && c.WaitForQuotes <= time.Minute, "wait_for_quotes", "this must be above zero, and at most 1m")
	k.Require(len(c.Sessions) <= maxSessions, "sessions", "the limit is %d", maxSessions)
	k.Require(len(c.Venues) > 0 && len(c.Venues) <= routingbroker.MaxVenues, "venues", "list 1 to %d away markets", routingbroker.MaxVenues)
	c.Symbols = slices.Compact(slices.Sorted(slices.Values(c.Symbols)))
	for i := range c.Sessions {
		s := &c.Sessions[i]
		k.Section = fmt.Sprintf("sessions[%d].", i)
		s.check(k, c.Symbols)
		k.Require(c.takesOrders(s) || slices.ContainsFunc(c.Venues, func(v VenueConfig) bool { return v.Quotes == s.Name }), "name", "no venue uses %.40q", s.Name)
		for j := range i {
			other := &c.Sessions[j]
			k.Require(other.Name != s.Name, "name", "%.40q is listed twice", s.Name)
			k.Require(other.id() != s.id() || !c.takesOrders(s) || !c.takesOrders(other), "sender_comp_id", "session %.40q has the same version and ids", other.Name)
		}
	}
	for i := range c.Venues {
		k.Section = fmt.Sprintf("venues[%d].", i)
		c.checkVenue(k, &c.Venues[i])
	}
}

func (c *Config) takesOrders(s *SessionConfig) bool {
	return slices.ContainsFunc(c.Venues, func(v VenueConfig) bool { return v.Orders == s.Name })
}

func (c *Config) checkVenue(k *yamlfile.Checker, v *VenueConfig) {
	_, err := market.ParseVenue(string(v.Name))
	k.At("name", err)
	k.Require(v.Name != market.NYSE && v.Name != market.NYBX, "name", "%s is not an away market; legs for NYSE go to the Display Book plugin", v.Name)
	listed := func(name string) bool {
		return slices.ContainsFunc(c.Sessions, func(s SessionConfig) bool { return s.Name == name })
	}
	k.Require(listed(v.Orders), "orders", "%.40q is not the name of a session", v.Orders)
	k.Require(v.Quotes == v.Orders || listed(v.Quotes), "quotes", "%.40q is not the name of a session", v.Quotes)
	checkText(k, "ex_destination", v.ExDestination)
	checkText(k, "market", v.Market)
	checkTags(k, "order_tags", v.OrderTags, orderTerms)
	for i := range c.Venues {
		if other := &c.Venues[i]; other != v {
			k.Require(other.Name != v.Name, "name", "%s is listed twice", v.Name)
			k.Require(other.Quotes != v.Quotes || v.Market != "" && v.Market != other.Market,
				"market", "%s is quoted on the same session, so each needs a code of its own", other.Name)
			k.Require(other.Orders != v.Orders || other.ExDestination != v.ExDestination || !slices.Equal(other.OrderTags, v.OrderTags),
				"ex_destination", "the orders of %s go on the same session, and nothing tells them apart", other.Name)
		}
	}
}

func (s *SessionConfig) check(k *yamlfile.Checker, symbols []market.Symbol) {
	k.Require(s.Name != "" && len(s.Name) <= 64, "name", "give a name of 1 to 64 bytes")
	host, port, _ := net.SplitHostPort(s.Address)
	number, err := strconv.ParseUint(port, 10, 16)
	k.Require(host != "" && err == nil && number > 0, "address", "%.80q is not HOST:PORT", s.Address)
	k.Require(s.Version == quickfix.BeginStringFIX42 || s.Version == quickfix.BeginStringFIX44, "version", "give FIX.4.2 or FIX.4.4")
	k.Require(s.SenderCompID != "", "sender_comp_id", "this is required")
	k.Require(s.TargetCompID != "", "target_comp_id", "this is required")
	for _, each := range [][2]string{
		{"name", s.Name}, {"sender_comp_id", s.SenderCompID}, {"target_comp_id", s.TargetCompID}, {"sender_sub_id", s.SenderSubID},
		{"target_sub_id", s.TargetSubID}, {"username", s.Username.Reveal()}, {"password", s.Password.Reveal()},
	} {
		checkText(k, each[0], each[1])
	}
	k.Require(s.PasswordTag == tagPassword || s.PasswordTag == tagRawData, "password_tag", "give 554 (Password) or 96 (RawData)")
	k.At("tls", s.TLS.check())
	k.Require(s.Heartbeat >= time.Second && s.Heartbeat%time.Second == 0, "heartbeat", "give a whole number of seconds")
	k.Require(s.SilentAfter >= 4*tick, "silent_after", "the least is %v", 4*tick)
	k.Require(s.Reconnect >= tick, "reconnect", "the least is %v", tick)
	k.Require((s.Start == "") == (s.End == ""), "start", "start and end go together")
	checkTags(k, "logon_tags", s.LogonTags, logonTerms)
	checkTags(k, "order_tags", s.OrderTags, orderTerms)
	checkTags(k, "quote_tags", s.QuoteTags, quoteTerms)
	for _, name := range s.SymbolNames {
		k.Require(name.Symbol != "" && name.As != "", "symbol_names", "each needs a symbol and an as")
		checkText(k, "symbol_names", name.As+name.Suffix)
	}
	named := map[instrument]market.Symbol{}
	for _, symbol := range symbols {
		name := s.instrument(symbol)
		k.Require(named[name] == "", "symbol_form", "%s and %s would have the same name", named[name], symbol)
		named[name] = symbol
	}
}

// id names a session as its counterparty knows it, whatever the config calls it. It is safe as a file's name.
func (s *SessionConfig) id() string {
	parts := []string{s.Version, s.SenderCompID, s.SenderSubID, s.TargetCompID, s.TargetSubID}
	for i := range parts {
		parts[i] = url.QueryEscape(parts[i])
	}
	return strings.Join(parts, ",")
}

func (t TLSConfig) check() error {
	if (t.CertFile == "") != (t.KeyFile == "") {
		return errors.New("cert_file and key_file go together")
	}
	if t.CertFile != "" {
		if _, err := tls.LoadX509KeyPair(string(t.CertFile), string(t.KeyFile)); err != nil {
			return err
		}
	}
	if t.CAFile == "" {
		return nil
	}
	text, err := os.ReadFile(string(t.CAFile))
	if err == nil && !x509.NewCertPool().AppendCertsFromPEM(text) {
		err = fmt.Errorf("%s holds no PEM certificate", t.CAFile)
	}
	return err
}

// timeOfDay is a time in New York, as 15:04:05.
type timeOfDay string

func (t *timeOfDay) UnmarshalText(text []byte) error {
	for _, layout := range []string{"15:04", time.TimeOnly} {
		if parsed, err := time.Parse(layout, string(text)); err == nil {
			*t = timeOfDay(parsed.Format(time.TimeOnly))
			return nil
		}
	}
	return fmt.Errorf("%.20q is not a time of day such as 07:30", text)
}
