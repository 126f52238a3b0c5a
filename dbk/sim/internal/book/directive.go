package book

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"nybx/market"
)

// Limits on a directive.
const (
	maxDirective               = 1024
	maxID                      = 64
	maxShares    market.Shares = 999_999_999
)

// Directive is a parsed scenario line. It may be played once.
type Directive struct {
	// Symbol is set by a symbol directive only.
	Symbol market.Symbol
	// Opens says that the directive, if it is the first that its symbol gets, opens it.
	Opens bool
	play  func(*Book)
}

var verbs = []struct {
	name  string
	parse func(words []string) (Directive, error)
}{
	{"dbk", parseDBK},
	{"symbol", parseSymbol},
	{"open", singlePriceVerb(opening, (*Book).open)},
	{"halt", bareVerb((*Book).halt)},
	{"resume", singlePriceVerb(opening, (*Book).open)},
	{"close", singlePriceVerb(closing, (*Book).close)},
	{"manual", parseManual},
	{"cross", parseCross},
	{"agree", parseAgree},
	{"report", bareVerb((*Book).reportOnRequest)},
	{"gap", parseGap},
	{"slow", bareVerb((*Book).goSlow)},
	{"requote", bareVerb((*Book).requote)},
	{"bands", parseBands},
	{"ssr", parseShortSaleTest},
}

// Verbs lists the words that a directive may start with.
func Verbs() []string {
	names := make([]string, len(verbs))
	for i, verb := range verbs {
		names[i] = verb.name
	}
	return names
}

// Parse reads a directive in its plain form.
func Parse(line string) (Directive, error) {
	if len(line) > maxDirective {
		return Directive{}, fmt.Errorf("the directive is longer than %d characters", maxDirective)
	}
	words := strings.Fields(line)
	if len(words) == 0 {
		return Directive{}, errors.New("the directive is empty")
	}
	for _, verb := range verbs {
		if strings.EqualFold(words[0], verb.name) {
			return verb.parse(words[1:])
		}
	}
	return Directive{}, fmt.Errorf("%.24q is not one of %s", words[0], strings.Join(Verbs(), ", "))
}

func bareVerb(play func(*Book)) func([]string) (Directive, error) {
	return func(words []string) (Directive, error) {
		if len(words) > 0 {
			return Directive{}, fmt.Errorf("unexpected %.24q: this directive is one word", words[0])
		}
		return Directive{play: play}, nil
	}
}

// singlePriceVerb reads "[PRICE] [specialist]".
func singlePriceVerb(kind callKind, play func(*Book, singlePrice)) func([]string) (Directive, error) {
	return func(words []string) (d Directive, err error) {
		// A market-on-close order is owed a fill in full.
		call := singlePrice{kind: kind, offset: kind == closing}
		if n := len(words); n > 0 && strings.EqualFold(words[n-1], "specialist") {
			call.offset, words = true, words[:n-1]
		}
		if len(words) > 1 {
			return d, fmt.Errorf("unexpected %.24q: only a price and the word specialist may follow", words[1])
		}
		if len(words) == 1 {
			call.price, err = parsePrice(words[0])
		}
		return Directive{play: func(b *Book) { play(b, call) }}, err
	}
}

func parseManual(words []string) (Directive, error) {
	if len(words) != 1 || !strings.Contains(words[0], "@") {
		return singlePriceVerb(manualTrade, (*Book).manual)(words)
	}
	trade, err := parseSize(words[0])
	return Directive{play: func(b *Book) { b.tradeInCrowd(trade) }}, err
}

func parseGap(words []string) (Directive, error) {
	if len(words) != 2 {
		return Directive{}, errors.New("gap needs the side with the imbalance and the far price, as in: gap buy 20.30")
	}
	side, err := market.ParseSide(words[0])
	if err != nil {
		return Directive{}, err
	}
	far, err := parsePrice(words[1])
	return Directive{play: func(b *Book) { b.gap(plainSide(side), far) }}, err
}

func parseBands(words []string) (d Directive, err error) {
	var bands market.Bands
	switch {
	case len(words) == 1 && strings.EqualFold(words[0], "off"):
	case len(words) != 2:
		return d, errors.New("bands needs the lower and the upper price, as in: bands 19.00 21.00 (or: bands off)")
	default:
		if bands.Lower, err = parsePrice(words[0]); err == nil {
			bands.Upper, err = parsePrice(words[1])
		}
	}
	return Directive{play: func(b *Book) { b.restrictions.Bands = bands }}, cmp.Or(err, bands.Check())
}

func parseShortSaleTest(words []string) (Directive, error) {
	word := strings.ToLower(strings.Join(words, " "))
	if word != "on" && word != "off" {
		return Directive{}, errors.New("ssr needs on or off, as in: ssr on")
	}
	return Directive{play: func(b *Book) { b.restrictions.ShortSaleTest = word == "on" }}, nil
}

func parseSymbol(words []string) (d Directive, err error) {
	if len(words) == 0 {
		return d, errors.New("symbol needs a name, as in: symbol XYZ")
	}
	if d.Symbol, err = market.ParseSymbol(words[0]); err != nil {
		return d, err
	}
	d.Opens = true
	var changes []func(*settings)
	err = eachOption(words[1:], func(name, value string) (err error) {
		var price market.Price
		var rules *Rules
		switch name {
		case "unopened":
			d.Opens = false
		case "attended":
			changes = append(changes, func(s *settings) { s.attended = true })
		case "endless":
			changes = append(changes, func(s *settings) { s.endless = true })
		case "pilot":
			changes = append(changes, func(s *settings) { s.pilot = true })
		case "etf":
			changes = append(changes, func(s *settings) { s.etf = true })
		case "reentry":
			changes = append(changes, func(s *settings) { s.reentry = true })
		case "algorithm", "algorithm=":
			size := usualAlgorithmSize
			if name == "algorithm=" {
				size, err = parseAlgorithmSize(value)
			}
			changes = append(changes, func(s *settings) { s.algorithm = size })
		case "indicate=":
			price, err = parseGridPrice(value)
			changes = append(changes, func(s *settings) { s.indicateFrom = price })
		case "rules=":
			rules, err = RulesNamed(value)
			changes = append(changes, func(s *settings) { s.rules = rules })
		case "close=":
			price, err = parseGridPrice(value)
			changes = append(changes, func(s *settings) { s.previousClose = price })
		case "lot=":
			var lot market.Shares
			if lot, err = parseShares(value); err == nil && lot == 0 {
				err = errors.New("lot= needs more than zero shares")
			}
			err = cmp.Or(err, market.Lot(lot).Check())
			changes = append(changes, func(s *settings) { s.lot = market.Lot(lot) })
		case "block=":
			_, err = parseShares(value) // It is the Facility's, and shares the line only.
		case "lrp=":
			if price, err = market.ParsePrice(value); err == nil && price < 0 {
				err = fmt.Errorf("the LRP value %s is below zero", price)
			}
			changes = append(changes, func(s *settings) { s.lrp = price })
		default:
			err = fmt.Errorf("%.24q is not one of lot=, block=, lrp=, rules=, close=, unopened, attended, endless, pilot, etf, reentry, algorithm, indicate=", name)
		}
		return err
	})
	d.play = func(b *Book) { b.configure(changes) }
	return d, err
}

// eachOption passes each option's name in lower case, with its "=" if it has a value.
func eachOption(words []string, use func(name, value string) error) error {
	seen := map[string]bool{}
	for _, word := range words {
		name, value, hasValue := strings.Cut(word, "=")
		if name = strings.ToLower(name); seen[name] {
			return fmt.Errorf("%.24q is given twice", name)
		}
		if seen[name] = true; hasValue {
			name += "="
		}
		if err := use(name, value); err != nil {
			return err
		}
	}
	return nil
}

// parseSize reads "500@20.05", or "500" with no price.
func parseSize(text string) (l market.Level, err error) {
	shares, price, priced := strings.Cut(text, "@")
	if l.Shares, err = parseShares(shares); err == nil && priced {
		l.Price, err = parsePrice(price)
	}
	return l, err
}

func parseShares(text string) (market.Shares, error) {
	n, err := strconv.ParseUint(text, 10, 63)
	if err != nil || market.Shares(n) > maxShares {
		return 0, fmt.Errorf("shares %.24q is not a whole number up to %s", text, maxShares)
	}
	return market.Shares(n), nil
}

func parsePrice(text string) (market.Price, error) {
	price, err := market.ParsePrice(text)
	if err == nil && price <= 0 {
		err = fmt.Errorf("price %s is not above zero", text)
	}
	return price, err
}

func parseGridPrice(text string) (market.Price, error) {
	price, err := parsePrice(text)
	if err == nil && !price.OnGrid() {
		err = fmt.Errorf("price %s: %s", text, offGrid)
	}
	return price, err
}
