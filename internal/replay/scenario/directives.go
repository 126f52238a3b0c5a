package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"nybx/dbk/sim"
	"nybx/internal/terms"
	"nybx/internal/textfile"
	"nybx/market"
)

// parser holds what one line of a scenario file leaves for the next.
type parser struct {
	scenario Scenario
	options  Options
	numbers  textfile.Numbers
	Position
}

func parseDirectives(text []byte, options Options) (*Scenario, []error) {
	scenario, faults := parseFrom(Position{clock: options.start()}, text, options)
	if len(faults) == 0 && len(scenario.Lines) == 0 && !options.Sandbox {
		faults = append(faults, errors.New("there is nothing to play: the file has no directives"))
	}
	return scenario, faults
}

func parseFrom(from Position, text []byte, options Options) (*Scenario, []error) {
	p := parser{options: options, Position: from.clone()}
	p.scenario.Start = p.clock
	// Any line may show the decimal mark that another depends on.
	if err := eachLine(text, p.learn); err != nil {
		return &p.scenario, []error{err}
	}
	var faults []error
	_ = eachLine(text, func(line string, number int) bool { // The first pass would have failed.
		words := split(line)
		if len(words) == 0 {
			return true
		}
		if len(p.scenario.Lines) == maxLines {
			faults = append(faults, &textfile.LineError{Line: number, Err: errTooLong})
			return false
		}
		if err := p.parse(strings.ToLower(words[0]), words[1:], number); err != nil {
			faults = append(faults, &textfile.LineError{Line: number, Err: err})
		}
		return len(faults) <= maxErrors
	})
	return &p.scenario, faults
}

func (p *parser) learn(line string, number int) bool {
	if title, found := strings.CutPrefix(strings.TrimSpace(line), "#"); found && number == 1 {
		p.scenario.Title = strings.TrimSpace(title)
	}
	if !strings.ContainsAny(line, "@=") {
		return true
	}
	for _, word := range split(line) {
		if at := strings.LastIndexAny(word, "@="); at >= 0 {
			p.numbers.Learn(word[at+1:])
		}
	}
	return true
}

// split drops the comment and closes up "500 @ $ 20.05" and "mtv = 500".
func split(line string) []string {
	line, _, _ = strings.Cut(line, "#")
	fields := strings.Fields(line)
	words, start := fields[:0], 0
	for i, field := range fields {
		open := strings.ContainsAny(field[len(field)-1:], "@=$")
		if i+1 == len(fields) || !open && !strings.ContainsAny(fields[i+1][:1], "@=") {
			words, start = append(words, strings.Join(fields[start:i+1], "")), i+1
		}
	}
	return words
}

var ownVerbs = []string{"order", "replace", "cancel", "firm", "decline", "quote", "fade", "time", "date", "expect"}

func (p *parser) parse(verb string, args []string, number int) (err error) {
	var action Action
	switch verb {
	case "date":
		return p.date(args)
	case "time":
		action, err = p.advance(args)
	case "symbol":
		action, err = p.selection(args)
	case "order":
		action, err = p.order(args)
	case "replace":
		action, err = p.replace(args)
	case "cancel":
		action, err = p.cancel(args)
	case "firm":
		action, err = p.firm(args)
	case "decline":
		action, err = p.decline(args)
	case "quote":
		action, err = p.quote(args)
	case "expect":
		action, err = p.expectation(args)
	case "fade":
		action, err = p.fade(args)
	default:
		if slices.Contains(faultVerbs, verb) {
			action, err = p.fault(verb, args)
			break
		}
		if !slices.Contains(sim.Verbs(), verb) {
			return fmt.Errorf("%.24q is not a directive: expected one of %s", verb, strings.Join(slices.Concat(ownVerbs, sim.Verbs(), faultVerbs), ", "))
		}
		action, err = p.directive(verb, args)
	}
	if err != nil {
		return err
	}
	if p.symbol == "" && needsSymbol(action) {
		p.symbol = "?" // Said once is enough.
		return errors.New("no symbol is chosen yet: put a line such as `symbol XYZ` first")
	}
	p.begun = p.begun || verb != "symbol"
	p.scenario.Lines = append(p.scenario.Lines, Line{number, p.symbol, action})
	return nil
}

func usage(form string) error { return fmt.Errorf("expected a line like `%s`", form) }

func (p *parser) date(args []string) (err error) {
	if p.begun || p.scenario.Date != (market.Date{}) {
		return errors.New("a scenario is one day: give its date once, before anything happens")
	}
	if len(args) == 0 {
		return usage("date 2009-11-27 [09:00]")
	}
	date, clock := textfile.CutDate([]byte(strings.Join(args, " ")))
	if len(date) == 0 {
		date = clock
	} else if p.clock, err = textfile.ParseClock(clock); err != nil {
		return err
	}
	p.scenario.Start = p.clock
	p.scenario.Date, err = textfile.ParseDate(string(date), p.options.Date)
	return labelled("date", err)
}

func (p *parser) advance(args []string) (Action, error) {
	if len(args) == 0 {
		return nil, usage("time 10:30")
	}
	clock, err := p.timeOfDay(strings.Join(args, " "))
	if err != nil {
		return nil, err
	}
	if clock < p.clock {
		return nil, fmt.Errorf("time %s is before %s, and the clock only moves forward (it has 24 hours; `date DAY TIME` sets its start)",
			args[0], time.Time{}.Add(p.clock).Format("15:04:05.999"))
	}
	p.clock = clock
	return Advance(clock), nil
}

// timeOfDay reads a time, or a step forward such as +2s.
func (p *parser) timeOfDay(text string) (time.Duration, error) {
	step, relative := strings.CutPrefix(text, "+")
	if !relative {
		return textfile.ParseClock([]byte(text))
	}
	by, err := time.ParseDuration(strings.ToLower(step))
	if err != nil || by < 0 || by >= 24*time.Hour-p.clock {
		return 0, fmt.Errorf("%.24q is not a step such as +250ms, +2s or +1h30m that ends before midnight", text)
	}
	return p.clock + by, nil
}

func (p *parser) selection(args []string) (Action, error) {
	p.symbol = "?"
	if len(args) == 0 {
		return nil, usage("symbol XYZ")
	}
	symbol, err := market.ParseSymbol(args[0])
	if err != nil {
		return nil, err
	}
	p.symbol = symbol
	plain, err := p.directive("symbol", args)
	if err != nil {
		return nil, err
	}
	options := strings.Fields(strings.ToLower(string(plain)))[2:]
	err = p.setSizes(symbol, options)
	return Select{options, p.sizes[symbol]}, err
}

// setSizes takes a symbol's lot and block size from its options, which the Display Book has parsed already.
func (p *parser) setSizes(symbol market.Symbol, options []string) error {
	before, seen := p.sizes[symbol]
	sizes := before
	for _, option := range options {
		name, value, _ := strings.Cut(option, "=")
		switch shares, _ := strconv.ParseInt(value, 10, 64); {
		case name == "lot":
			sizes.Lot = market.Lot(shares)
		case name == "block" && shares == 0:
			return errors.New("block= needs more than zero shares")
		case name == "block":
			sizes.Block = market.Shares(shares)
		}
	}
	if seen && sizes != before {
		return fmt.Errorf("lot= and block= hold for the whole day: give them on the first line of %s", symbol)
	}
	p.sizes[symbol] = sizes
	return sizes.Check()
}

func (p *parser) order(args []string) (_ Action, err error) {
	for _, side := range [][2]string{{"sell", "short"}, {"short", "exempt"}} {
		if len(args) > 3 && strings.EqualFold(args[1], side[0]) && strings.EqualFold(args[2], side[1]) {
			args = slices.Delete(args, 1, 2)
		}
	}
	if len(args) < 3 {
		return nil, usage("order B1 buy 50000@20.02 [mtv=20000]")
	}
	var order Order
	shares, price, priced := strings.Cut(args[2], "@")
	if priced && price == "" {
		return nil, errors.New("price is missing after the @")
	}
	if order.ID, err = p.ids.id(args[0]); err == nil {
		err = order.Set(terms.Side, args[1], p.numbers)
	}
	if err == nil {
		err = order.Set(terms.Shares, shares, p.numbers)
	}
	if err == nil {
		err = order.Set(terms.Price, price, p.numbers)
	}
	if err == nil {
		err = order.takeAnswerTime(args[3:])
	}
	if err == nil {
		err = order.SetOptions(args[3:], p.numbers, terms.Optional)
	}
	return order, err
}

func (p *parser) replace(args []string) (_ Action, err error) {
	if len(args) == 0 || strings.Contains(args[0], "=") {
		return nil, usage("replace B1 [shares=N] [price=P] [mtv=N]")
	}
	var replace Replace
	if replace.ID, err = p.ids.id(args[0]); err == nil {
		err = replace.SetOptions(args[1:], p.numbers, terms.All)
	}
	return replace, err
}

func (p *parser) cancel(args []string) (Action, error) {
	if len(args) != 1 {
		return nil, usage("cancel B1")
	}
	id, err := p.ids.id(args[0])
	return Cancel{id}, err
}

func (p *parser) quote(args []string) (_ Action, err error) {
	if len(args) != 3 {
		return nil, usage("quote ARCA 500@20.00 300@20.05")
	}
	var quote Quote
	if quote.Venue, err = awayMarket(args[0]); err != nil {
		return nil, err
	}
	if quote.Bid, err = p.level(args[1]); err != nil {
		return nil, labelled("bid", err)
	}
	quote.Offer, err = p.level(args[2])
	return quote, labelled("offer", err)
}

// maxQuoteShares is far above any real quote, and keeps sums of quotes small.
const maxQuoteShares market.Shares = 1_000_000_000

func (p *parser) level(word string) (level market.Level, err error) {
	if word == "-" {
		return level, nil
	}
	shares, price, priced := strings.Cut(word, "@")
	if !priced {
		return level, fmt.Errorf("%.24q is not like 500@20.05, or - for none", word)
	}
	if level.Shares, err = p.count(shares); err != nil {
		return level, err
	}
	if level.Price, err = p.numbers.Price(price); err == nil && level.Price <= 0 && level.Shares > 0 {
		err = fmt.Errorf("%s is not above zero; write - for an empty side", price)
	}
	if level.Shares == 0 {
		level.Price = 0
	}
	return level, labelled("price", err)
}

func (p *parser) count(text string) (market.Shares, error) {
	shares, err := p.numbers.Shares(text)
	if err == nil && (shares < 0 || shares > maxQuoteShares) {
		err = fmt.Errorf("%s is not from 0 to %s", text, maxQuoteShares)
	}
	return shares, labelled("shares", err)
}

func (p *parser) fade(args []string) (_ Action, err error) {
	if len(args) != 2 {
		return nil, usage("fade ARCA 100")
	}
	var fade Fade
	if fade.Venue, err = awayMarket(args[0]); err == nil {
		fade.Shares, err = p.count(args[1])
	}
	return fade, err
}

func awayMarket(word string) (market.Venue, error) {
	venue, err := market.ParseVenue(word)
	if venue == market.NYSE || venue == market.NYBX {
		err = fmt.Errorf("%s is not an away market: use `dbk` for the Display Book, and `order` for the Facility", venue)
	}
	return venue, err
}
