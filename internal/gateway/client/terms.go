package client

import (
	"crypto/rand"
	"errors"
	"fmt"
	"strings"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/terms"
	"nybx/internal/textfile"
	"nybx/market"
)

// Terms are an order's terms as people type them. One that is empty is not given.
type Terms map[*terms.Term]string

var numbers textfile.Numbers

// Stated reads the terms that are given. "none" takes one off.
func (t Terms) Stated(now market.Time) (terms.Stated, error) {
	var written terms.Written
	var faults []error
	for _, term := range terms.All {
		if t[term] != "" {
			faults = append(faults, written.Set(term, t[term], numbers))
		}
	}
	if written.Refusal != "" {
		faults = append(faults, errors.New(written.Refusal))
	}
	return written.At(now), errors.Join(faults...)
}

// Entry reads an order from words such as "50k XYZ 20.05" or "XYZ 50,000 @ 20.05", and the other terms. It has a new id.
func (t Terms) Entry(words []string, now market.Time) (wire.NewOrder, error) {
	words = strings.Fields(strings.ReplaceAll(strings.Join(words, " "), "@", " "))
	if len(words) == 4 && strings.EqualFold(words[2], "at") {
		words = append(words[:2], words[3])
	}
	if len(words) != 3 {
		return wire.NewOrder{}, errors.New("an order is its shares, symbol and limit price, such as: 50k XYZ 20.05")
	}
	if strings.ContainsAny(words[1][:1], "0123456789") {
		words[0], words[1] = words[1], words[0]
	}
	t[terms.Shares], t[terms.Price] = words[0], words[2]
	symbol, symbolErr := textfile.ParseSymbol(words[1])
	stated, err := t.Stated(now)
	return wire.NewOrder{ClientID: engine.ClientID(strings.ToLower(rand.Text()[:8])), Symbol: string(symbol), Stated: stated}, errors.Join(symbolErr, err)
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
