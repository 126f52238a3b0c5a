// Package expect reads a scenario's `expect` lines, and checks them against what the scenario did.
//
// A line says how an order or the last sale stands, or what has happened since the last group of such lines.
// A new kind of event is an entry in kinds and a case in happeningOf.
package expect

import (
	"fmt"
	"slices"
	"strings"

	"nybx/internal/textfile"
	"nybx/market"
)

// Expectation is one line.
type Expectation struct {
	// Text is the line as written, after its verb.
	Text  string
	claim claim
}

// claim is what a line asserts. check returns nothing if it holds, and otherwise what was found instead.
type claim interface {
	check(*Ledger, Market, market.Symbol) (got []string)
}

const forms = "`expect order B1 filled`, `expect fill B1 500@20.05`, `expect last sale 20.05` or `expect nothing traded`"

// Parse reads the words that follow `expect`.
func Parse(words []string, numbers textfile.Numbers) (e Expectation, err error) {
	e.Text = strings.Join(words, " ")
	r := &reader{numbers: numbers}
	for _, word := range words {
		// A scenario closes up "B1 @ 20.05", as it does "500 @ 20.05".
		if before, price, priced := strings.Cut(word, "@"); priced && strings.ContainsFunc(before, isLetter) && !startsWithDigit(before) {
			r.words = append(r.words, before, "@"+price)
		} else {
			r.words = append(r.words, word)
		}
	}
	e.claim, err = r.claim()
	if err == nil && len(r.words) > 0 {
		err = fmt.Errorf("%.24q is not understood here: expected a line like %s", r.words[0], forms)
	}
	return e, err
}

// NeedsSymbol reports whether the line makes sense only when a symbol is chosen.
func (e Expectation) NeedsSymbol() bool {
	_, is := e.claim.(lastSale)
	return is
}

func (r *reader) claim() (claim, error) {
	switch {
	case r.take("nothing else", "nothing more"):
		r.take("happened")
		return absence{kinds: outcomes, other: true}, nil
	case r.take("nothing traded", "nothing trades", "no trade", "no trades"):
		return absence{kinds: []kind{fill, tapePrint}}, nil
	case r.take("no last sale", "last sale none"):
		return lastSale(0), nil
	case r.take("last sale", "last"):
		r.take("is", "at")
		price, err := r.price(strings.TrimPrefix(r.next(), "@"))
		return lastSale(price), err
	case r.take("order"):
		return r.state()
	case r.take("no"):
		other := r.take("other", "more")
		k, named := r.kind()
		if !named {
			return nil, fmt.Errorf("`expect no` is followed by one of %s", kindNames())
		}
		p, err := r.pattern(k)
		return absence{p, []kind{k}, other}, err
	}
	r.take("a")
	if k, named := r.kind(); named {
		p, err := r.pattern(k)
		return presence{p, k}, err
	}
	if len(r.words) < 2 {
		return nil, fmt.Errorf("expected a line like %s", forms)
	}
	first := r.words[0]
	state, err := r.state()
	if err != nil {
		err = fmt.Errorf("%.24q is not one of order, last sale, nothing traded, nothing else, no, %s; and if it is an order, %w", first, kindNames(), err)
	}
	return state, err
}

// reader holds the words of a line that are still to be read.
type reader struct {
	words   []string
	numbers textfile.Numbers
}

// take passes the first of these phrases that comes next. Case does not count, and _ or - may join a phrase's words.
func (r *reader) take(phrases ...string) bool {
	for _, phrase := range phrases {
		for n := 1; n <= min(len(r.words), strings.Count(phrase, " ")+1); n++ {
			if strings.EqualFold(joiners.Replace(strings.Join(r.words[:n], " ")), phrase) {
				r.words = r.words[n:]
				return true
			}
		}
	}
	return false
}

var joiners = strings.NewReplacer("_", " ", "-", " ", ",", "", ":", "")

// next passes one word, less any comma after it. It returns "" at the end.
func (r *reader) next() (word string) {
	if len(r.words) > 0 {
		word, r.words = r.words[0], r.words[1:]
	}
	return strings.TrimSuffix(word, ",")
}

// option passes a word such as user=trader1 if it has one of these names.
func (r *reader) option(names ...string) (value string, found bool) {
	if len(r.words) == 0 {
		return "", false
	}
	if name, _, valued := strings.Cut(r.words[0], "="); !valued || !slices.Contains(names, textfile.Word(name)) {
		return "", false
	}
	_, value, _ = strings.Cut(r.next(), "=")
	return value, true
}

// atSize reports whether shares, a price or both come next.
func (r *reader) atSize() bool {
	return len(r.words) > 0 && (startsWithDigit(r.words[0]) || strings.ContainsAny(r.words[0][:1], "@$."))
}

// size reads 500@20.05, 500, 20.05 or @20. What is left out is zero.
func (r *reader) size() (size market.Level, err error) {
	shares, price, priced := strings.Cut(r.next(), "@")
	// A number alone is a price if it has a decimal point, or cannot be shares, as 20,05 cannot.
	if _, notShares := r.numbers.Shares(shares); !priced && (notShares != nil || strings.ContainsAny(shares, "$.") && !strings.ContainsAny(shares, "kKeE")) {
		shares, price, priced = "", shares, true
	}
	if shares != "" {
		if size.Shares, err = r.shares(shares); err == nil && size.Shares == 0 {
			err = fmt.Errorf("shares %s is not above zero: write `expect no ...`, or an option such as filled=0", shares)
		}
	}
	if priced && err == nil {
		size.Price, err = r.price(price)
	}
	return size, err
}

func (r *reader) shares(text string) (market.Shares, error) {
	shares, err := r.numbers.Shares(text)
	if err == nil && shares < 0 {
		err = fmt.Errorf("%s is below zero", text)
	}
	if err != nil {
		return 0, fmt.Errorf("shares %w", err)
	}
	return shares, nil
}

func (r *reader) price(text string) (market.Price, error) {
	price, err := r.numbers.Price(text)
	if err == nil && price <= 0 {
		err = fmt.Errorf("%s is not above zero", text)
	}
	if err != nil {
		return 0, fmt.Errorf("price %w", err)
	}
	return price, nil
}

func isLetter(c rune) bool { return textfile.Word(string(c)) != "" && (c < '0' || c > '9') }

func startsWithDigit(word string) bool { return word != "" && '0' <= word[0] && word[0] <= '9' }

// lastSale claims the Display Book's last sale, or with zero that it has none.
type lastSale market.Price

func (want lastSale) check(_ *Ledger, m Market, symbol market.Symbol) []string {
	switch price := m.LastSale(symbol); price {
	case market.Price(want):
		return nil
	case 0:
		return []string{"no last sale"}
	default:
		return []string{"last sale " + price.String()}
	}
}
