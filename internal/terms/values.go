package terms

import (
	"fmt"
	"slices"
	"strings"

	"nybx/facility"
	"nybx/internal/textfile"
	"nybx/market"
)

// The parsers' errors do not name their term.

const (
	yes   = "true"
	sides = "buy, sell, short or exempt"
)

// flag describes a term that is on or off. It is shown as the word on, and a cell may say on or off instead of yes or no.
func flag(in func(*facility.Terms) *bool, on, off string) accessor {
	return field(in, func(_ textfile.Numbers, text string) (bool, error) {
		switch word := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(text), ".0"), "."); {
		case slices.Contains([]string{"yes", "y", yes, "t", "1", "x", strings.ToLower(on)}, word):
			return true, nil
		case slices.Contains([]string{"no", "n", "false", "f", "0", off}, word):
			return false, nil
		}
		return false, fmt.Errorf("%.24q is not yes or no", text)
	}, func(bool) string { return on })
}

func parseSide(_ textfile.Numbers, text string) (market.Side, error) {
	switch textfile.Word(text) {
	case "buy", "b":
		return market.Buy, nil
	case "sell", "s":
		return market.Sell, nil
	case "short", "sellshort", "shortsell", "ss":
		return market.SellShort, nil
	case "exempt", "shortexempt", "sellshortexempt", "sse", "ssx":
		return market.SellShortExempt, nil
	}
	return 0, fmt.Errorf("%.24q is not %s", text, sides)
}

func parseLimit(numbers textfile.Numbers, text string) (market.Price, error) {
	if word := textfile.Word(text); word == "market" || word == "mkt" {
		return 0, nil
	}
	return numbers.Price(text)
}

func parsePeg(_ textfile.Numbers, text string) (facility.Peg, error) {
	peg, err := facility.ParsePeg(textfile.Word(text))
	if err != nil || peg == facility.NoPeg {
		return facility.NoPeg, fmt.Errorf("%.24q is not mid, primary or market", text)
	}
	return peg, nil
}

func parseSTP(_ textfile.Numbers, text string) (facility.STP, error) {
	word := strings.TrimPrefix(textfile.Word(text), "cancel")
	mode, err := facility.ParseSTP(word)
	if err != nil || word == "" {
		return mode, fmt.Errorf("%.24q is not skip, newest, oldest or both", text)
	}
	return mode, nil
}

// parseText leaves it to the engine to refuse text that cannot be stored or shown.
func parseText(_ textfile.Numbers, text string) (string, error) { return text, nil }

// parseOffset takes a bare whole number as cents, and anything else as dollars: +1 and +0.01 are the same.
func parseOffset(numbers textfile.Numbers, text string) (market.Price, error) {
	offset, err := numbers.Price(text)
	if offset%market.Dollar == 0 && !strings.Contains(text, "$") {
		offset = offset / market.Dollar * market.Cent
	}
	return offset, err
}

func showOffset(offset market.Price) string {
	if offset > 0 {
		return "+" + offset.String()
	}
	return offset.String()
}
