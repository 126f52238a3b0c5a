package config

import (
	"fmt"

	"nybx/facility"
	"nybx/internal/yamlfile"
	"nybx/market"
)

// Sizes gives some symbols a round lot or a block size of their own. Zero stands for the default.
type Sizes struct {
	Symbols []market.Symbol `yaml:"symbols"`
	Lot     market.Lot      `yaml:"lot,omitempty"`
	// Block is the least conditional order.
	Block market.Shares `yaml:"block,omitempty"`
}

// SizesBySymbol returns the sizes of each symbol that Sizes names.
func (c *Config) SizesBySymbol() map[market.Symbol]facility.Sizes {
	all := map[market.Symbol]facility.Sizes{}
	for _, s := range c.Sizes {
		for _, symbol := range s.Symbols {
			all[symbol] = facility.Sizes{Lot: s.Lot, Block: s.Block}
		}
	}
	return all
}

// checkSizes refuses a symbol that is not listed, since a misspelt one would leave the real one trading in the wrong lot.
func (c *Config) checkSizes(k *yamlfile.Checker, listed map[market.Symbol]bool) {
	sized := map[market.Symbol]bool{}
	for i, s := range c.Sizes {
		key := fmt.Sprintf("sizes[%d]", i)
		k.Require(len(s.Symbols) > 0, key, "list the symbols that have these sizes, as in symbols: [XYZ]")
		k.Require(s.Lot != 0 || s.Block != 0, key, "give a lot, a block or both")
		if err := s.Lot.Check(); err != nil {
			k.At(key+".lot", err)
		} else {
			k.At(key+".block", facility.Sizes{Lot: s.Lot, Block: s.Block}.Check())
		}
		for j, symbol := range s.Symbols {
			item := fmt.Sprintf("%s.symbols[%d]", key, j)
			k.Require(listed[symbol], item, "%.24s is not among the symbols that trade", symbol)
			k.Require(!sized[symbol], item, "%.24s is given sizes twice", symbol)
			sized[symbol] = true
		}
	}
}
