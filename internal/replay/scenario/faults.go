package scenario

import (
	"fmt"
	"slices"
	"strings"

	"nybx/market"
)

// This file is the directives for what is hard to get from a real venue.

// Hold keeps the symbol's next leg to a venue from arriving, until a Release. No Venue means any.
type Hold struct{ Venue market.Venue }

// Release lets the symbol's held legs to a venue arrive. No Venue means all.
type Release struct{ Venue market.Venue }

// Lose lets the symbol's next leg to a venue trade, and loses its answer. No Venue means any.
type Lose struct{ Venue market.Venue }

// Bust busts the symbol's latest dark trade that stands, or the latest of the order with this client id.
type Bust struct{ Order string }

// Feed stops or restarts market data in every symbol: the Display Book's, the away markets' or both.
type Feed struct{ On, Book, Away bool }

// SessionFault is something that happens to clients' sessions, and so only in a sandbox. A Failover has no User.
type SessionFault struct {
	Kind FaultKind
	User string
}

// FaultKind is a SessionFault's verb.
type FaultKind string

// The kinds.
const (
	Disconnect FaultKind = "disconnect"
	Skip       FaultKind = "skip"
	Repeat     FaultKind = "repeat"
	Failover   FaultKind = "failover"
)

func (Hold) action()         {}
func (Release) action()      {}
func (Lose) action()         {}
func (Bust) action()         {}
func (Feed) action()         {}
func (SessionFault) action() {}

var faultVerbs = []string{"hold", "release", "lose", "bust", "feed", string(Disconnect), string(Skip), string(Repeat), string(Failover)}

// needsSymbol reports whether an action concerns one symbol, which its line then has.
func needsSymbol(action Action) bool {
	switch action := action.(type) {
	case Expect:
		return action.NeedsSymbol()
	case Advance, Feed, SessionFault:
		return false
	}
	return true
}

func (p *parser) fault(verb string, args []string) (Action, error) {
	switch verb {
	case "hold":
		venue, err := legVenue(verb, args)
		return Hold{venue}, err
	case "release":
		venue, err := legVenue(verb, args)
		return Release{venue}, err
	case "lose":
		venue, err := legVenue(verb, args)
		return Lose{venue}, err
	case "bust":
		if len(args) > 1 {
			return nil, usage("bust [B1]")
		}
		return Bust{strings.Join(args, "")}, nil
	case "feed":
		return feed(args)
	}
	return p.sessionFault(FaultKind(verb), args)
}

func legVenue(verb string, args []string) (market.Venue, error) {
	switch {
	case len(args) == 0:
		return "", nil
	case len(args) > 1:
		return "", usage(verb + " [NYSE]")
	}
	venue, err := market.ParseVenue(args[0])
	if venue == market.NYBX {
		err = fmt.Errorf("no leg goes to %s: name %s or an away market", market.NYBX, market.NYSE)
	}
	return venue, err
}

func feed(args []string) (Action, error) {
	state, source, _ := strings.Cut(strings.ToLower(strings.Join(args, " ")), " ")
	if state != "on" && state != "off" || !slices.Contains([]string{"", "book", "away"}, source) {
		return nil, usage("feed off|on [book|away]")
	}
	return Feed{On: state == "on", Book: source != "away", Away: source != "book"}, nil
}

func (p *parser) sessionFault(kind FaultKind, args []string) (Action, error) {
	switch users := p.options.FIXUsers; {
	case !p.options.Sandbox:
		return nil, fmt.Errorf("`%s` acts on clients' sessions, so it works only in `nybx sandbox`", kind)
	case kind == Failover && len(args) == 0:
		return SessionFault{Kind: kind}, nil
	case kind == Failover:
		return nil, usage(string(kind))
	case len(args) != 1:
		return nil, usage(string(kind) + " trader1")
	case !slices.Contains(users, args[0]):
		return nil, fmt.Errorf("%.40q has no FIX session: expected one of %.400s", args[0], strings.Join(users, ", "))
	}
	return SessionFault{kind, args[0]}, nil
}
