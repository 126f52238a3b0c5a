// Package config is the YAML file that nybx serve reads: its schema, defaults and checks.
// docs/config.md describes every key.
package config

import (
	"time"

	"nybx/market"
)

// Version is the only version of the schema so far.
const Version = 1

// Config is a whole file. Every node of a service may read the same one.
type Config struct {
	Version int     `yaml:"version"`
	Node    Node    `yaml:"node"`
	Log     Log     `yaml:"log"`
	HTTP    HTTP    `yaml:"http"`
	FIX     FIX     `yaml:"fix"`
	Metrics Metrics `yaml:"metrics"`
	Redis   Redis   `yaml:"redis"`

	// Symbols are the NYSE-listed symbols that trade. A file has either these or Partitions.
	Symbols    []market.Symbol `yaml:"symbols"`
	Partitions []Partition     `yaml:"partitions"`
	Sizes      []Sizes         `yaml:"sizes"`
	Hours      Hours           `yaml:"hours"`
	Plugins    Plugins         `yaml:"plugins"`
	Market     Market          `yaml:"market"`

	Members  []Member `yaml:"members"`
	Users    []User   `yaml:"users"`
	Sessions Sessions `yaml:"sessions"`
}

// Node is what belongs to one process.
type Node struct {
	// Name tells nodes apart in logs and status. Empty means the machine's name and the HTTP port.
	Name string `yaml:"name"`
	// Partition is the one that this node serves. It may be left out if there is only one.
	Partition string `yaml:"partition"`
	// StateDir holds the venues' records of legs, and what the nodes remember of Redis. A partition's nodes must share it.
	StateDir Path `yaml:"state_dir"`
	// StopTimeout is how long a graceful stop waits for legs, commits and requests.
	StopTimeout time.Duration `yaml:"stop_timeout"`
}

// Log says what is written to standard error.
type Log struct {
	Level string `yaml:"level"`
	JSON  bool   `yaml:"json"`
}

// HTTP is the listener of the API and the web application.
type HTTP struct {
	Listen string `yaml:"listen"`
	// Advertise is the URL to which other nodes send this one's users. Empty means the address listened on.
	Advertise      string `yaml:"advertise"`
	TLS            TLS    `yaml:"tls"`
	MaxConnections int    `yaml:"max_connections"`
}

// Metrics is the operators' own listener, for figures that move with users' orders. With no address there is none.
type Metrics struct {
	Listen string `yaml:"listen"`
	TLS    TLS    `yaml:"tls"`
}

// Redis says where the state is kept.
type Redis struct {
	// URL may name more Cluster nodes or Sentinels with ?addr=, and a Sentinel master with ?master_name=.
	URL     Secret `yaml:"url"`
	Cluster bool   `yaml:"cluster"`
	// Password replaces the URL's.
	Password Secret `yaml:"password"`
	// CAFile holds the authorities that rediss:// trusts, in place of the machine's.
	CAFile Path `yaml:"ca_file"`
	// BusyPoll keeps the node awake for the reply to a small commit, which costs processor time and shortens acknowledgements.
	BusyPoll bool `yaml:"busy_poll"`

	// Prefix starts every key, so that several services can share one Redis.
	Prefix string `yaml:"prefix"`
	// KeepDays is how many days a day's events are kept after it ends. Zero keeps every day.
	KeepDays int `yaml:"keep_days"`
	// WaitReplicas is how many replicas must have a batch before anything in it is sent.
	WaitReplicas int `yaml:"wait_replicas"`
	// Lease is how long a silent leader keeps its place.
	Lease time.Duration `yaml:"lease"`
	// MaxClockSkew is how far a node's clock may be from Redis's for it to lead. Zero means the default.
	MaxClockSkew time.Duration `yaml:"max_clock_skew"`
}

// Partition is a set of symbols with a lease, a leader and keys of its own.
type Partition struct {
	Name    string          `yaml:"name"`
	Symbols []market.Symbol `yaml:"symbols"`
	// GrossPercent is the partition's part of every gross limit. If no partition has one, the parts are equal.
	GrossPercent int `yaml:"gross_percent,omitempty"`
}

// MainPartition names the one partition of a file that lists only symbols.
const MainPartition = "main"

// Hours names a trading calendar.
type Hours string

// The calendars.
const (
	NYSEHours Hours = "nyse"
	AnyHour   Hours = "any"
)

// Calendar returns the days' hours.
func (h Hours) Calendar() market.Calendar {
	if h == AnyHour {
		return market.AnyHour
	}
	return market.NYSEHours
}

// Plugins lists, for each role, the plugins that may fill it. The first does until an operator swaps it.
type Plugins struct {
	DisplayBook []Plugin `yaml:"displaybook"`
	Broker      []Plugin `yaml:"broker"`
}

// Plugin is a built-in plugin or an external program.
type Plugin struct {
	Name    string   `yaml:"name"`
	Builtin bool     `yaml:"builtin"`
	Path    Path     `yaml:"path"`
	Args    []string `yaml:"args"`
	// SHA256, in hex, is checked against the program at every start.
	SHA256 string `yaml:"sha256"`
	// FIXConfig makes a built-in Routing Broker the one that reaches away markets over FIX, and is its own config file.
	FIXConfig Path `yaml:"fix_config"`
}

// Market says what is played to plugins that are simulators.
type Market struct {
	Play Play `yaml:"play"`
	// Traders adds simulated block traders, whose orders are as real as any user's.
	Traders bool `yaml:"traders"`

	// Quotes is the TAQ file of a replay, and Date the day in it. A zero Date means the first.
	Quotes Path        `yaml:"quotes"`
	Date   market.Date `yaml:"date"`
	// From is the time of day in New York, such as "09:30", at which the replay starts.
	From string `yaml:"from"`
	// Speed is how many seconds of the file pass in one second.
	Speed float64 `yaml:"speed"`
}

// Play is a kind of simulated market.
type Play string

// The kinds.
const (
	PlayNothing Play = "nothing"
	// PlayQuiet holds every symbol at 20.00 x 20.05.
	PlayQuiet  Play = "quiet"
	PlayMoving Play = "moving"
	PlayQuotes Play = "quotes"
)

// Default returns the value of every key that a file may leave out.
func Default() Config {
	return Config{
		Version: Version,
		Node:    Node{StateDir: "nybx-state", StopTimeout: 10 * time.Second},
		Log:     Log{Level: "info"},
		HTTP:    HTTP{Listen: "127.0.0.1:8080", MaxConnections: 4096},
		Redis:   Redis{BusyPoll: true, Prefix: "nybx", KeepDays: 30, Lease: 3 * time.Second, MaxClockSkew: 5 * time.Second},
		Hours:   NYSEHours,
		Plugins: Plugins{
			DisplayBook: []Plugin{
				{Name: "hybrid-2006", Builtin: true},
				{Name: "hybrid-2004", Builtin: true, Args: []string{"--rules", "2004"}},
			},
			Broker: []Plugin{{Name: "simulated", Builtin: true}},
		},
		Market: Market{Play: PlayNothing, From: "09:30", Speed: 1},
	}
}

// AllPartitions returns Partitions or, if there are none, the one that holds Symbols.
func (c *Config) AllPartitions() []Partition {
	if len(c.Partitions) == 0 {
		return []Partition{{Name: MainPartition, Symbols: c.Symbols}}
	}
	return c.Partitions
}
