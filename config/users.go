package config

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"nybx/market"
)

// Member is a member organization or, if it has a sponsor, a sponsored participant.
type Member struct {
	Firm string `yaml:"firm"`
	// Sponsor is the member organization through which a sponsored participant clears.
	Sponsor string     `yaml:"sponsor,omitempty"`
	Limits  FirmLimits `yaml:"limits,omitempty"`
}

// FirmLimits bound a firm's users together with those of the firms that it sponsors.
type FirmLimits struct {
	// Gross bounds the dollars in their open orders plus the day's fills, over all partitions. Zero is no limit.
	Gross int64 `yaml:"gross,omitempty"`
}

const maxDollars = 100_000_000_000_000

// Role is what a user may do.
type Role string

// The roles. A user who is given none is a trader.
const (
	Trader   Role = "trader"
	Operator Role = "operator"
	// DropCopy receives, over FIX, the reports of its firm's traders and of the firms that it sponsors.
	DropCopy Role = "drop_copy"
)

// Floor is what a user does on the Floor of the Exchange. It is empty for one who is not there.
type Floor string

// Rule 1600(h)(2) gives a broker on the Floor agency orders only, and a DMM or RCMM there no access.
const (
	FloorBroker Floor = "broker"
	FloorDMM    Floor = "dmm"
	FloorRCMM   Floor = "rcmm"
)

// User is someone who may sign in.
type User struct {
	Name string `yaml:"name"`
	// Firm names a Member. An operator has none.
	Firm  string `yaml:"firm,omitempty"`
	Role  Role   `yaml:"role,omitempty"`
	Floor Floor  `yaml:"floor,omitempty"`
	// PasswordHash is what `nybx password` prints. A user has either that or a Password, which is hashed at start.
	PasswordHash Secret       `yaml:"password_hash,omitempty"`
	Password     Secret       `yaml:"password,omitempty"`
	Limits       Limits       `yaml:"limits,omitempty"`
	Defaults     Defaults     `yaml:"defaults,omitempty"`
	Conditionals Conditionals `yaml:"conditionals,omitempty"`
	// StrictFIX is FIX.Strict for this user alone.
	StrictFIX bool `yaml:"strict_fix,omitempty"`
	// StandardFIXTags keeps the tags that a stock dictionary lacks out of this user's FIX reports.
	StandardFIXTags bool `yaml:"standard_fix_tags,omitempty"`
}

// Limits bound one user's orders. Zero stands for the default.
type Limits struct {
	// Shares and Dollars bound each order.
	Shares     market.Shares `yaml:"shares,omitempty"`
	Dollars    int64         `yaml:"dollars,omitempty"`
	OpenOrders int           `yaml:"open_orders,omitempty"`
	// MessagesPerSecond counts orders, replaces and cancels through all gateways. Two seconds' worth may come at once.
	MessagesPerSecond int `yaml:"messages_per_second,omitempty"`
	// CollarBasisPoints is how far through the far side of the NBBO a limit order may be priced.
	CollarBasisPoints int64 `yaml:"collar_bps,omitempty"`
	// Gross bounds the dollars in open orders plus the day's fills, over all partitions. By default there is none.
	Gross int64 `yaml:"gross,omitempty"`
}

// OrDefaults fills in the limits that are not set. The defaults admit the largest order in a $1,000 stock.
func (l Limits) OrDefaults() Limits {
	return Limits{
		Shares:            cmp.Or(l.Shares, market.MaxShares),
		Dollars:           cmp.Or(l.Dollars, 3_000_000_000),
		OpenOrders:        cmp.Or(l.OpenOrders, 10_000),
		MessagesPerSecond: cmp.Or(l.MessagesPerSecond, 2_000),
		CollarBasisPoints: cmp.Or(l.CollarBasisPoints, 2_000),
		Gross:             l.Gross,
	}
}

func (l Limits) check(key string) error {
	within := func(limit string, value, most int64) error {
		if value < 0 || value > most {
			return problem(key+"."+limit, "%d is not from 1 to %d", value, most)
		}
		return nil
	}
	return errors.Join(
		within("shares", int64(l.Shares), int64(market.MaxShares)),
		within("dollars", l.Dollars, maxDollars),
		within("gross", l.Gross, maxDollars),
		within("open_orders", int64(l.OpenOrders), 100_000_000),
		within("messages_per_second", int64(l.MessagesPerSecond), 100_000_000),
		within("collar_bps", l.CollarBasisPoints, 1_000_000),
	)
}

// Sessions says how long a sign-in over HTTP lasts. Zero stands for the default.
type Sessions struct {
	// Lifetime ends every token and web session.
	Lifetime time.Duration `yaml:"lifetime,omitempty"`
	// Idle ends a web session whose user has done nothing.
	Idle time.Duration `yaml:"idle,omitempty"`
}

// OrDefaults fills in what is not set. The default lifetime covers a day from the first entry to the close.
func (s Sessions) OrDefaults() Sessions {
	return Sessions{Lifetime: cmp.Or(s.Lifetime, 16*time.Hour), Idle: cmp.Or(s.Idle, 30*time.Minute)}
}

func (s Sessions) check(key string) error {
	const longest = 366 * 24 * time.Hour
	if s = s.OrDefaults(); min(s.Lifetime, s.Idle) < time.Second || max(s.Lifetime, s.Idle) > longest {
		return problem(key, "lifetime and idle must each be from 1s to %.0fh", longest.Hours())
	}
	return nil
}

// accountName admits only what is safe as it stands in a FIX CompID, a key, a log and a URL.
var accountName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._@-]{0,31}$`)

func checkAccountName(key, name string, taken map[string]bool) error {
	folded := strings.ToLower(name)
	switch {
	case !accountName.MatchString(name):
		return problem(key, "%.40q is not 1 to 32 letters and digits, with any of . _ @ - after the first", name)
	case taken[folded]:
		return problem(key, "%s is listed twice", name)
	}
	taken[folded] = true
	return nil
}

func checkAccounts(members []Member, users []User) error {
	firms := map[string]Member{}
	for _, m := range members {
		firms[m.Firm] = m
	}
	var faults []error
	taken := map[string]bool{}
	for i, m := range members {
		key := fmt.Sprintf("members[%d]", i)
		faults = append(faults, checkAccountName(key+".firm", m.Firm, taken), m.checkSponsor(key+".sponsor", firms), Limits{Gross: m.Limits.Gross}.check(key+".limits"))
	}
	clear(taken)
	for i, u := range users {
		key := fmt.Sprintf("users[%d]", i)
		faults = append(faults, checkAccountName(key+".name", u.Name, taken), u.checkRole(key, firms), u.Limits.check(key+".limits"), u.Defaults.check(key+".defaults"))
		faults = append(faults, u.Conditionals.check(key+".conditionals")...)
		if (u.Password == Secret{}) == (u.PasswordHash == Secret{}) {
			faults = append(faults, problem(key, "give one of password_hash (see `nybx password`) and password"))
		}
	}
	return errors.Join(faults...)
}

func (m Member) checkSponsor(key string, firms map[string]Member) error {
	switch sponsor, known := firms[m.Sponsor]; {
	case m.Sponsor != "" && !known:
		return problem(key, "%.40q is not among the members", m.Sponsor)
	case m.Sponsor != "" && sponsor.Sponsor != "":
		return problem(key, "%s is itself sponsored, and only a member organization may sponsor", m.Sponsor)
	}
	return nil
}

func (u User) checkRole(key string, firms map[string]Member) error {
	switch firm, known := firms[u.Firm]; {
	case u.Role != "" && u.Role != Trader && u.Role != Operator && u.Role != DropCopy:
		return problem(key+".role", "%.20q is not trader, operator or drop_copy", u.Role)
	case u.Floor != "" && u.Floor != FloorBroker && u.Floor != FloorDMM && u.Floor != FloorRCMM:
		return problem(key+".floor", "%.20q is not broker, dmm or rcmm", u.Floor)
	case u.Role == Operator && (u.Firm != "" || u.Floor != ""):
		return problem(key, "an operator can see every firm's orders, so has no firm or floor")
	case u.Role == Operator:
		return nil
	case u.Firm == "":
		return problem(key, "firm is missing")
	case !known:
		return problem(key+".firm", "%.40q is not among the members", u.Firm)
	case u.Floor != "" && firm.Sponsor != "":
		return problem(key+".floor", "only a member can be on the floor, and %s is a sponsored participant", u.Firm)
	}
	return nil
}
