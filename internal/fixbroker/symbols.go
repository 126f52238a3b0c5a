package fixbroker

import (
	"fmt"
	"strings"

	"github.com/quickfixgo/quickfix"

	"nybx/market"
)

// symbolForm is how a counterparty writes the dot of a symbol such as BRK.B.
type symbolForm string

// inSuffix puts what follows the dot in SymbolSfx.
const inSuffix symbolForm = "suffix"

var separators = map[symbolForm]string{"": ".", "dot": ".", "space": " ", "slash": "/", "hyphen": "-", "joined": ""}

func (f *symbolForm) UnmarshalText(text []byte) error {
	*f = symbolForm(strings.ToLower(string(text)))
	if _, known := separators[*f]; !known && *f != inSuffix {
		return fmt.Errorf("%.20q is not dot, suffix, space, slash, hyphen or joined", text)
	}
	return nil
}

// instrument is a counterparty's name for a symbol: its Symbol and its SymbolSfx.
type instrument struct{ symbol, suffix string }

func (s *SessionConfig) instrument(symbol market.Symbol) instrument {
	for _, name := range s.SymbolNames {
		if name.Symbol == symbol {
			return instrument{name.As, name.Suffix}
		}
	}
	if s.SymbolForm == inSuffix {
		root, suffix, _ := strings.Cut(string(symbol), ".")
		return instrument{root, strings.ReplaceAll(suffix, ".", "")}
	}
	return instrument{symbol: strings.ReplaceAll(string(symbol), ".", separators[s.SymbolForm])}
}

func (i instrument) write(to *quickfix.FieldMap) {
	to.SetString(tagSymbol, i.symbol)
	setIfAny(to, tagSymbolSfx, i.suffix)
}
