package client

import (
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/textfile"
	"nybx/market"
)

// Terms are an order's terms as people type them. One that is empty is not given.
type Terms struct {
	Side, Shares, Price, MTV, Peg, Offset, Until string
	Restricted                                   *bool
}

var numbers textfile.Numbers

// Changes reads the terms that are given. "none" takes one off.
func (t Terms) Changes(now market.Time) (wire.Changes, error) {
	c := wire.Changes{Restricted: t.Restricted}
	return c, errors.Join(
		read(&c.Side, "", t.Side, market.ParseSide),
		read(&c.Shares, "shares ", t.Shares, numbers.Shares),
		read(&c.Price, "price ", t.Price, numbers.Price),
		read(&c.MTV, "MTV ", t.MTV, orNone(numbers.Shares)),
		read(&c.Peg, "", t.Peg, facility.ParsePeg),
		read(&c.Offset, "offset ", t.Offset, orNone(numbers.Price)),
		read(&c.Expiry, "", t.Until, orNone(func(text string) (wire.Expiry, error) { return parseUntil(text, now) })),
	)
}

// read puts label before an error that does not name its term.
func read[T any](term **T, label, text string, parse func(string) (T, error)) error {
	if text == "" {
		return nil
	}
	value, err := parse(text)
	if err != nil {
		return fmt.Errorf("%s%w", label, err)
	}
	*term = &value
	return nil
}

func orNone[T any](parse func(string) (T, error)) func(string) (T, error) {
	return func(text string) (none T, err error) {
		if strings.EqualFold(text, "none") {
			return none, nil
		}
		return parse(text)
	}
}

func parseUntil(text string, now market.Time) (expiry wire.Expiry, err error) {
	if wait, err := time.ParseDuration(text); err == nil && wait > 0 && wait <= 24*time.Hour {
		return wire.Expiry(now.Add(wait)), nil
	}
	if expiry.UnmarshalText([]byte(text)) == nil {
		return expiry, nil
	}
	if clock, err := textfile.ParseClock([]byte(text)); err == nil {
		return wire.Expiry(now.Date().At(clock)), nil
	}
	return 0, fmt.Errorf("until %.40q is not a time in New York such as 15:30, a wait such as 10m, or RFC 3339", text)
}

// Entry reads an order from words such as "50k XYZ 20.05" or "XYZ 50,000 @ 20.05", and the other terms. It has a new id.
func (t Terms) Entry(words []string, now market.Time) (wire.Entry, error) {
	words = strings.Fields(strings.ReplaceAll(strings.Join(words, " "), "@", " "))
	if len(words) == 4 && strings.EqualFold(words[2], "at") {
		words = append(words[:2], words[3])
	}
	if len(words) != 3 {
		return wire.Entry{}, errors.New("an order is its shares, symbol and limit price, such as: 50k XYZ 20.05")
	}
	if strings.ContainsAny(words[1][:1], "0123456789") {
		words[0], words[1] = words[1], words[0]
	}
	t.Shares, t.Price = words[0], words[2]
	symbol, symbolErr := textfile.ParseSymbol(words[1])
	changes, err := t.Changes(now)
	var terms facility.Terms
	changes.Apply(&terms)
	return wire.EntryOf(engine.ClientID(strings.ToLower(rand.Text()[:8])), symbol, terms), errors.Join(symbolErr, err)
}

// ParseFills reads words such as "500@20.05", or the one word "none".
func ParseFills(words []string) ([]market.Level, error) {
	fills := []market.Level{}
	if len(words) == 1 && strings.EqualFold(words[0], "none") {
		return fills, nil
	}
	for _, word := range words {
		sharesText, priceText, _ := strings.Cut(word, "@")
		shares, sharesErr := numbers.Shares(sharesText)
		price, priceErr := numbers.Price(priceText)
		if sharesErr != nil || priceErr != nil {
			return nil, fmt.Errorf("%.40q is not a fill such as 500@20.05; if nothing traded, say none", word)
		}
		fills = append(fills, market.Level{Shares: shares, Price: price})
	}
	return fills, nil
}
