package compare

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"nybx/facility"
	"nybx/internal/terms"
	"nybx/internal/textfile"
	"nybx/market"
)

// maxVariants bounds the runs of one day, which are all played at once.
const maxVariants = 64

// Variant is a value for each term that is varied. With none, the orders are as written.
type Variant []setting

// setting is one value of one term.
type setting struct {
	term *terms.Term
	text string
	// apply gives the value to an order that arrives now, at this midpoint.
	apply func(t *facility.Terms, now market.Time, midpoint market.Price) error
}

func (v Variant) String() string {
	if len(v) == 0 {
		return "as written"
	}
	words := make([]string, len(v))
	for i, s := range v {
		words[i] = s.term.Name + "=" + s.text
	}
	return strings.Join(words, " ")
}

// apply goes in the order of terms.All, so that an MTV in percent is of the shares that the variant gives.
func (v Variant) apply(t *facility.Terms, now market.Time, midpoint market.Price) (err error) {
	for _, term := range terms.All {
		for _, s := range v {
			if s.term == term {
				err = errors.Join(err, s.apply(t, now, midpoint))
			}
		}
	}
	return err
}

// Variants reads lists such as "mtv=0,1000,5000", and returns every combination of their values.
func Variants(lists []string) ([]Variant, error) {
	variants := []Variant{nil}
	for _, list := range lists {
		settings, err := parseList(list)
		if err != nil {
			return nil, err
		}
		if term := settings[0].term; slices.ContainsFunc(variants[0], func(s setting) bool { return s.term == term }) {
			return nil, fmt.Errorf("%s is varied twice: give all its values in one list", term)
		}
		if n := len(variants) * len(settings); n > maxVariants {
			return nil, fmt.Errorf("%d combinations of values are more than the limit of %d", n, maxVariants)
		}
		var combined []Variant
		for _, variant := range variants {
			for _, s := range settings {
				combined = append(combined, append(slices.Clone(variant), s))
			}
		}
		variants = combined
	}
	return variants, nil
}

// cutNumber is what is left of 5,000 or 20,05 once a list has been cut at its commas.
var cutNumber = regexp.MustCompile(`^0[0-9]+$`)

func parseList(list string) (settings []setting, err error) {
	name, values, _ := strings.Cut(list, "=")
	term := terms.Lookup(name)
	if term == nil || term == terms.Side {
		return nil, fmt.Errorf("%.24q is not a term that can be varied: expected one of %s", name, terms.List(terms.All[1:]))
	}
	// Values that have commas of their own are set apart by spaces or semicolons.
	texts := strings.Fields(strings.ReplaceAll(values, ";", " "))
	if len(texts) == 1 {
		if texts = strings.FieldsFunc(texts[0], func(c rune) bool { return c == ',' }); slices.ContainsFunc(texts, cutNumber.MatchString) {
			return nil, fmt.Errorf("%.60q has commas both in and between its values: write 5000 or 5k, or put spaces between the values", list)
		}
	}
	if len(texts) == 0 {
		return nil, fmt.Errorf("%s needs a list of values, as in mtv=0,1000,5000", term)
	}
	for _, text := range texts {
		s := setting{term: term, text: strings.TrimSuffix(text, ",")}
		if slices.ContainsFunc(settings, func(earlier setting) bool { return strings.EqualFold(earlier.text, s.text) }) {
			return nil, fmt.Errorf("%s %s is given twice", term, s.text)
		}
		if err := s.parse(); err != nil {
			return nil, err
		}
		settings = append(settings, s)
	}
	return settings, nil
}

var relativeLimit = regexp.MustCompile(`^(?i)(mid)?(?:([+-])(.+))?$`)

func (s *setting) parse() error {
	if percent, is := strings.CutSuffix(s.text, "%"); is && s.term == terms.MTV {
		return s.parsePercent(percent)
	}
	if parts := relativeLimit.FindStringSubmatch(s.text); parts != nil && s.text != "" && s.term == terms.Price {
		return s.parseRelativeLimit(parts[1] != "", parts[2], parts[3])
	}
	var written terms.Written
	if err := written.Set(s.term, s.text, textfile.Numbers{}); err != nil {
		return err
	}
	if written.Refusal != "" {
		return errors.New(written.Refusal)
	}
	s.apply = func(t *facility.Terms, now market.Time, _ market.Price) error {
		written.At(now).Apply(t)
		return nil
	}
	return nil
}

var percentage = regexp.MustCompile(`^[0-9]{1,3}(\.[0-9]{1,6})?$`)

func (s *setting) parsePercent(text string) error {
	if !percentage.MatchString(text) || decimal.RequireFromString(text).GreaterThan(decimal.NewFromInt(100)) {
		return fmt.Errorf("mtv %.24q is not from 0%% to 100%%", s.text)
	}
	share := decimal.RequireFromString(text).Shift(-2)
	s.apply = func(t *facility.Terms, _ market.Time, _ market.Price) error {
		t.MTV = market.Shares(share.Mul(decimal.NewFromInt(int64(t.Shares))).IntPart())
		return nil
	}
	return nil
}

// parseRelativeLimit reads a distance from the written limit or the midpoint, in which plus gives a buyer or a seller more room.
func (s *setting) parseRelativeLimit(fromMidpoint bool, sign, amount string) (err error) {
	var room market.Price
	if amount != "" {
		if room, err = (textfile.Numbers{}).Price(amount); err != nil {
			return fmt.Errorf("price %w", err)
		}
	}
	if sign == "-" {
		room = -room
	}
	s.apply = func(t *facility.Terms, _ market.Time, midpoint market.Price) error {
		if t.Limit == 0 && !fromMidpoint {
			return nil // A market order is the Facility's to refuse.
		}
		if fromMidpoint {
			if t.Limit = midpoint; midpoint == 0 {
				return errors.New("there is no midpoint to set the limit from")
			}
		}
		t.Limit += market.Price(direction(t.Side)) * room
		// A midpoint may be off the price grid, and the limit then gives less room than was asked, never more.
		if off := t.Limit % t.Limit.Increment(); fromMidpoint && off != 0 {
			if t.Limit -= off; t.Side != market.Buy {
				t.Limit += t.Limit.Increment()
			}
		}
		return nil
	}
	return nil
}

// direction is 1 for a buyer, whom a higher price costs, and -1 for a seller.
func direction(side market.Side) market.Notional {
	if side == market.Buy {
		return 1
	}
	return -1
}
