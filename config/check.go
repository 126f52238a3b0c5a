package config

import (
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"nybx/internal/textfile"
	"nybx/internal/yamlfile"
	"nybx/market"
)

// Limits on a Config.
const (
	maxSymbols     = 20_000
	maxConnections = 1_000_000
	maxKeepDays    = 3660
	minSpeed       = 0.01
	maxSpeed       = 10_000
)

// Check returns every fault in the config, joined, or nil. It reads the TLS files, and opens no connection.
func (c *Config) Check() error {
	k := new(yamlfile.Checker)
	k.Require(c.Version == Version, "version", "this release reads only version %d", Version)
	k.Require(len(c.Node.Name) <= 64 && strconv.CanBackquote(c.Node.Name), "node.name", "a name is one line of at most 64 characters")
	k.Require(c.Node.StateDir != "", "node.state_dir", "the venues need a directory for their records of legs")
	k.At("node.stop_timeout", between(c.Node.StopTimeout, time.Second, time.Hour))
	k.At("log.level", oneOf(strings.ToLower(c.Log.Level), "trace", "debug", "info", "warn", "error"))
	k.At("hours", oneOf(c.Hours, NYSEHours, AnyHour))
	c.checkListeners(k)
	c.Redis.check(k)
	c.checkPartitions(k)
	checkPlugins(k, "plugins.displaybook", c.Plugins.DisplayBook)
	checkPlugins(k, "plugins.broker", c.Plugins.Broker)
	c.Market.check(k)
	k.Require(len(c.Users) > 0, "users", "nobody could sign in: list at least one user")
	return errors.Join(append(k.Faults, checkAccounts(c.Members, c.Users), c.Sessions.check("sessions"), c.FIX.check(c.Users))...)
}

func between[T int | float64 | time.Duration](value, least, most T) error {
	if least <= value && value <= most {
		return nil
	}
	return fmt.Errorf("%v is not from %v to %v", value, least, most)
}

func oneOf[T ~string](value T, choices ...T) error {
	if slices.Contains(choices, value) {
		return nil
	}
	return fmt.Errorf("%.40q is not one of %q", value, choices)
}

var plainName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,31}$`)

// checkName admits only what is safe as it stands in a key, a file name, an order id and a URL.
func checkName(name string) error {
	if !plainName.MatchString(name) {
		return fmt.Errorf("%.40q is not 1 to 32 letters and digits, with any of . _ - after the first", name)
	}
	return nil
}

func checkHostPort(address string) error {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return fmt.Errorf("%.80q is not a host and a port, such as 127.0.0.1:8080", address)
	}
	return nil
}

func (c *Config) checkListeners(k *yamlfile.Checker) {
	k.At("http.listen", checkHostPort(c.HTTP.Listen))
	k.At("http.max_connections", between(c.HTTP.MaxConnections, 1, maxConnections))
	if c.HTTP.Advertise != "" {
		u, err := url.Parse(c.HTTP.Advertise)
		k.Require(err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Host != "" && u.User == nil,
			"http.advertise", "this is not a URL such as https://nybx.example:8080")
	}
	_, err := c.HTTP.TLS.Server()
	k.At("http.tls", err)
	if c.Metrics.Listen != "" {
		k.At("metrics.listen", checkHostPort(c.Metrics.Listen))
	}
	_, err = c.Metrics.TLS.Server()
	k.At("metrics.tls", err)
}

func (r *Redis) check(k *yamlfile.Checker) {
	// The parser's own error would show the password.
	u, err := url.Parse(r.URL.Reveal())
	k.Require(err == nil && slices.Contains([]string{"redis", "rediss", "unix"}, u.Scheme) && u.Opaque == "",
		"redis.url", "give a URL such as redis://127.0.0.1:6379/0")
	if r.CAFile != "" {
		_, err := readAuthorities(r.CAFile)
		k.At("redis.ca_file", err)
	}
	k.At("redis.prefix", checkName(r.Prefix))
	k.At("redis.keep_days", between(r.KeepDays, 0, maxKeepDays))
	k.At("redis.wait_replicas", between(r.WaitReplicas, 0, 16))
	k.At("redis.lease", between(r.Lease, 500*time.Millisecond, time.Minute))
	if r.MaxClockSkew != 0 {
		k.At("redis.max_clock_skew", between(r.MaxClockSkew, 100*time.Millisecond, time.Hour))
	}
}

func (c *Config) checkPartitions(k *yamlfile.Checker) {
	k.Require(len(c.Symbols) == 0 || len(c.Partitions) == 0, "symbols", "with partitions, list each symbol under its partition")
	var names []string
	listed := map[market.Symbol]bool{}
	for i, p := range c.AllPartitions() {
		key := ""
		if len(c.Partitions) > 0 {
			key = fmt.Sprintf("partitions[%d].", i)
		}
		k.At(key+"name", checkName(p.Name))
		k.Require(!slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, p.Name) }),
			key+"name", "%.40q is listed twice", p.Name)
		names = append(names, p.Name)
		// A partition that is being closed has an empty list, so that its node cancels its orders and reports that.
		closing := len(c.Partitions) > 0 && p.Symbols != nil
		k.Require((len(p.Symbols) > 0 || closing) && len(p.Symbols) <= maxSymbols, key+"symbols", "list from 1 to %d symbols, as in [XYZ, ABC]", maxSymbols)
		for j, symbol := range p.Symbols {
			item := fmt.Sprintf("%ssymbols[%d]", key, j)
			_, err := market.ParseSymbol(string(symbol))
			k.At(item, err)
			k.Require(!listed[symbol], item, "%s is listed twice", symbol)
			listed[symbol] = true
		}
	}
	if c.Node.Partition != "" {
		k.At("node.partition", oneOf(c.Node.Partition, names...))
	}
	c.checkSizes(k, listed)
	c.checkGrossPercents(k)
}

func (c *Config) checkGrossPercents(k *yamlfile.Checker) {
	if !slices.ContainsFunc(c.Partitions, func(p Partition) bool { return p.GrossPercent != 0 }) {
		return
	}
	sum := 0
	for i, p := range c.Partitions {
		key := fmt.Sprintf("partitions[%d].gross_percent", i)
		k.Require(p.GrossPercent != 0 || len(p.Symbols) == 0, key, "give every partition its part of the gross limits, or none")
		k.At(key, between(p.GrossPercent, 0, 100))
		sum += p.GrossPercent
	}
	k.Require(sum == 100, "partitions", "the partitions' gross_percent add up to %d, not 100", sum)
}

// Partition returns the one that this node serves.
func (c *Config) Partition() (Partition, error) {
	all := c.AllPartitions()
	var names []string
	for _, p := range all {
		if p.Name == c.Node.Partition || c.Node.Partition == "" && len(all) == 1 {
			return p, nil
		}
		names = append(names, p.Name)
	}
	return Partition{}, fmt.Errorf("choose one of the partitions %s, with --partition or node.partition", strings.Join(names, ", "))
}

func checkPlugins(k *yamlfile.Checker, role string, plugins []Plugin) {
	k.Require(len(plugins) > 0, role, "list at least one plugin")
	for i, p := range plugins {
		key := fmt.Sprintf("%s[%d]", role, i)
		k.At(key+".name", checkName(p.Name))
		k.Require(!slices.ContainsFunc(plugins[:i], func(q Plugin) bool { return q.Name == p.Name }), key+".name", "%.40q is listed twice", p.Name)
		k.Require(p.Builtin == (p.Path == ""), key, "give either builtin: true or a path")
		k.Require(p.FIXConfig == "" || p.Builtin && role == "plugins.broker" && len(p.Args) == 0,
			key+".fix_config", "this is for a broker that has builtin: true and no args")
		sum, err := hex.DecodeString(p.SHA256)
		k.Require(p.SHA256 == "" || err == nil && len(sum) == 32, key+".sha256", "this is not 64 hex digits, as sha256sum prints")
	}
}

func (m *Market) check(k *yamlfile.Checker) {
	k.At("market.play", oneOf(m.Play, PlayNothing, PlayQuiet, PlayMoving, PlayQuotes))
	k.Require((m.Play == PlayQuotes) == (m.Quotes != ""), "market.quotes", "a TAQ file here and play: quotes go together")
	k.At("market.speed", between(m.Speed, minSpeed, maxSpeed))
	_, err := textfile.ParseClock([]byte(m.From))
	k.At("market.from", err)
}
