package scenario

import (
	"regexp"
	"strconv"
	"strings"

	"nybx/dbk/sim"
	"nybx/market"
)

// directive puts a Display Book line into its plain form, and has the simulator check it.
func (p *parser) directive(verb string, args []string) (Directive, error) {
	words := []string{verb}
	for i, word := range args {
		// The first word is usually an id, where 10k is not a number.
		if i > 0 || strings.ContainsAny(word, "@=$,") {
			var err error
			if word, err = p.plainWord(word); err != nil {
				return "", err
			}
		}
		words = append(words, word)
	}
	line := strings.Join(words, " ")
	return Directive(line), sim.Check(line)
}

func (p *parser) plainWord(word string) (string, error) {
	value := word[strings.IndexByte(word, '=')+1:]
	key := word[:len(word)-len(value)]
	shares, price, priced := strings.Cut(value, "@")
	if !priced {
		number, err := p.plainNumber(value)
		return key + number, err
	}
	if numeric.MatchString(shares) {
		count, err := p.numbers.Shares(shares)
		if err != nil {
			return "", labelled("shares", err)
		}
		shares = plainShares(count)
	}
	if numeric.MatchString(price) {
		dollars, err := p.numbers.Price(price)
		if err != nil {
			return "", labelled("price", err)
		}
		price = dollars.String()
	}
	return key + shares + "@" + price, nil
}

var (
	numeric = regexp.MustCompile(`(?i)^\$?[0-9.,']*[0-9](e[+-]?[0-9]+|k|\$)?$`)
	// asWritten needs no change whatever it stands for: an id, a count or a price.
	asWritten = regexp.MustCompile(`^[0-9]*(\.[0-9]{2})?$`)
)

// plainNumber rewrites a number that could be either shares or a price, and leaves any other word alone.
func (p *parser) plainNumber(text string) (string, error) {
	if !numeric.MatchString(text) || asWritten.MatchString(text) {
		return text, nil
	}
	if count, err := p.numbers.Shares(text); err == nil {
		return plainShares(count), nil
	}
	dollars, err := p.numbers.Price(text)
	return dollars.String(), err
}

func plainShares(shares market.Shares) string { return strconv.FormatInt(int64(shares), 10) }
