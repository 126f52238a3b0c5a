package scenario

import (
	"bytes"
	"maps"
	"time"

	"nybx/facility"
	"nybx/internal/textfile"
	"nybx/market"
)

// Position is what the lines played so far leave for those that follow. Scenario.Opening gives the first.
type Position struct {
	symbol market.Symbol
	clock  time.Duration
	ids    spellings
	// sizes has every symbol that has been named.
	sizes map[market.Symbol]facility.Sizes
	// begun says that a line has done something on the day, which can then no longer change.
	begun bool
}

// clone returns a position with maps of its own.
func (p Position) clone() Position {
	ids, sizes := spellings{}, map[market.Symbol]facility.Sizes{}
	maps.Copy(ids, p.ids)
	maps.Copy(sizes, p.sizes)
	p.ids, p.sizes = ids, sizes
	return p
}

// List notes a symbol that no line has listed, and which so has the usual sizes.
func (p *Position) List(symbol market.Symbol) {
	if _, named := p.sizes[symbol]; !named {
		p.sizes[symbol] = facility.Sizes{}
	}
}

// Begun reports whether any line has done more than choose a symbol.
func (p Position) Begun() bool { return p.begun }

// Opening returns the position before a scenario's first line.
func (s *Scenario) Opening() Position {
	return Position{clock: s.Start, begun: s.Date != market.Date{}}.clone()
}

// Pass moves the position past a line that has been played.
func (p *Position) Pass(line Line) {
	p.symbol = line.Symbol
	switch action := line.Action.(type) {
	case Select:
		p.sizes[line.Symbol] = action.Sizes
		return
	case Advance:
		p.clock = time.Duration(action)
	case Order:
		p.List(line.Symbol)
		_, _ = p.ids.id(action.ID) // The parser has checked it.
	case Firm:
		_, _ = p.ids.id(action.ID)
	}
	p.begun = true
}

// Continue reads more directives, which may be none, as if they followed a position in one file. Its errors are as Parse's.
func Continue(from Position, text []byte, options Options) (*Scenario, error) {
	text, err := textfile.ReadAll(bytes.NewReader(text))
	if err != nil {
		return nil, textfile.Locate(options.Name, err)
	}
	scenario, faults := parseFrom(from, text, options)
	if len(faults) > 0 {
		return nil, locate(options.Name, faults)
	}
	return scenario, nil
}

// Empty returns a scenario with no lines, on the usual day and at the usual time.
func Empty() *Scenario { return &Scenario{Start: Options{}.start()} }
