package scenario

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"nybx/facility"
	"nybx/internal/textfile"
	"nybx/market"
)

// Order is a Facility order as written. It may break any rule.
type Order struct {
	ID string
	// Terms lacks the expiry, which depends on the day. On gives them all.
	facility.Terms
	// Until is the time of day at which the order expires, if Expires.
	Until   time.Duration
	Expires bool
	// Refusal is why the order must be rejected although its terms do not show it: they could not hold a value.
	Refusal string
}

// On returns the order's terms on a day.
func (o Order) On(day market.Date) facility.Terms {
	if o.Expires {
		o.Expiry = day.At(o.Until)
	}
	return o.Terms
}

// Replace amends a Facility order. Only the terms in Changed count.
type Replace struct {
	Order
	Changed []Term
}

// Amend makes the changes to an order's terms.
func (r Replace) Amend(terms *facility.Terms, day market.Date) {
	for _, term := range r.Changed {
		switch term {
		case Side:
			terms.Side = r.Side
		case Shares:
			terms.Shares = r.Shares
		case Price:
			terms.Limit = r.Limit
		case MTV:
			terms.MTV = r.MTV
		case Restricted:
			terms.Restricted = r.Restricted
		case Peg:
			terms.Peg = r.Peg
		case Offset:
			terms.Offset = r.Offset
		case Until:
			terms.Expiry = r.On(day).Expiry
		}
	}
}

// Term names one of an order's terms, as an option and as a column.
type Term string

// The terms.
const (
	Side       Term = "side"
	Shares     Term = "shares"
	Price      Term = "price"
	MTV        Term = "mtv"
	Restricted Term = "restricted"
	Peg        Term = "peg"
	Offset     Term = "offset"
	Until      Term = "until"
)

// set reads one term. An empty text is none, for any term that an order can do without.
func (o *Order) set(term Term, text string, numbers textfile.Numbers) (err error) {
	if term != Side && term != Shares && (text == "" || text == "-" || strings.EqualFold(text, "none")) {
		return nil
	}
	switch term {
	case Side:
		o.Side, err = parseSide(text)
	case Shares:
		o.Shares, err = numbers.Shares(text)
	case Price:
		if word := textfile.Word(text); word != "market" && word != "mkt" {
			o.Limit, err = numbers.Price(text)
		}
	case MTV:
		o.MTV, err = numbers.Shares(text)
	case Restricted:
		o.Restricted, err = parseYes(text)
	case Peg:
		o.Peg, err = parsePeg(text)
	case Offset:
		o.Offset, err = parseOffset(text, numbers)
	case Until:
		if o.Expires = textfile.Word(text) != "day"; o.Expires {
			o.Until, err = textfile.ParseClock([]byte(text))
		}
	}
	if errors.Is(err, textfile.ErrTooFine) {
		o.Refusal = fmt.Sprintf("%s %s is off the price grid", term, text)
		return nil
	}
	return labelled(string(term), err)
}

func labelled(label string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s %w", label, err)
}

func parseSide(text string) (market.Side, error) {
	switch textfile.Word(text) {
	case "buy", "b":
		return market.Buy, nil
	case "sell", "s":
		return market.Sell, nil
	case "short", "sellshort", "shortsell", "ss":
		return market.SellShort, nil
	}
	return 0, fmt.Errorf("%.24q is not buy, sell or short", text)
}

func parseYes(text string) (bool, error) {
	switch strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(text), ".0"), ".") {
	case "yes", "y", "true", "1", "x", "restricted":
		return true, nil
	case "no", "n", "false", "0", "unrestricted":
		return false, nil
	}
	return false, fmt.Errorf("%.24q is not yes or no", text)
}

func parsePeg(text string) (facility.Peg, error) {
	peg, err := facility.ParsePeg(textfile.Word(text))
	if err != nil || peg == facility.NoPeg {
		return facility.NoPeg, fmt.Errorf("%.24q is not mid, primary or market", text)
	}
	return peg, nil
}

// parseOffset takes a bare whole number as cents, and anything else as dollars: +1 and +0.01 are the same.
func parseOffset(text string, numbers textfile.Numbers) (market.Price, error) {
	offset, err := numbers.Price(text)
	if offset%market.Dollar == 0 && !strings.Contains(text, "$") {
		offset = offset / market.Dollar * market.Cent
	}
	return offset, err
}
