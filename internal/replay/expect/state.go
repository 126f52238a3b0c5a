package expect

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"nybx/internal/exchange/engine"
	"nybx/internal/terms"
	"nybx/market"
)

// state claims how a Facility order stands. Whatever it leaves out may be anything.
type state struct {
	order, user string
	// open is any status that can still trade.
	open         bool
	status       engine.Status
	filled, left *market.Shares
	// average is compared to the four decimals of a price.
	average, working market.Price
	terms            terms.Written
}

// statusWords has "filled" last, so that it does not take the start of a longer phrase.
var statusWords = []struct {
	status  engine.Status
	phrases []string
}{
	{engine.New, []string{"new"}},
	{engine.PartiallyFilled, []string{"partially filled", "partly filled", "partial"}},
	{engine.PendingCancel, []string{"pending cancel"}},
	{engine.PendingReplace, []string{"pending replace"}},
	{engine.Cancelled, []string{"cancelled", "canceled"}},
	{engine.Expired, []string{"expired"}},
	{engine.Rejected, []string{"rejected"}},
	{engine.Invited, []string{"invited"}},
	{engine.FirmedUp, []string{"firmed up"}},
	{engine.Declined, []string{"declined"}},
	{engine.Lapsed, []string{"lapsed"}},
	{engine.Filled, []string{"filled", "complete"}},
}

func (r *reader) state() (claim, error) {
	s := &state{order: r.next()}
	if r.take("is", "has", "was"); len(r.words) == 0 {
		return nil, errors.New("expected a line like `expect order B1 resting left=20000`")
	}
	for len(r.words) > 0 {
		if err := r.stateDetail(s); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (r *reader) stateDetail(s *state) error {
	count := func(what string, field **market.Shares, shares market.Shares, err error) error {
		if *field != nil {
			return fmt.Errorf("%s is given twice", what)
		}
		*field = &shares
		return err
	}
	for _, option := range []struct {
		names []string
		read  func(text string) error
	}{
		{[]string{"user"}, func(text string) error { return once("user", &s.user, text, nil) }},
		{[]string{"filled"}, func(text string) error { n, err := r.shares(text); return count("filled", &s.filled, n, err) }},
		{[]string{"left", "leaves"}, func(text string) error { n, err := r.shares(text); return count("left", &s.left, n, err) }},
		{[]string{"average", "avg"}, func(text string) error { p, err := r.price(text); return once("average", &s.average, p, err) }},
		{[]string{"working"}, func(text string) error { p, err := r.price(text); return once("working", &s.working, p, err) }},
	} {
		if text, given := r.option(option.names...); given {
			return option.read(text)
		}
	}
	if r.take("resting", "rests", "open") {
		if s.open = true; !r.atSize() {
			return nil
		}
		size, err := r.size()
		if size.Shares != 0 {
			err = count("left", &s.left, size.Shares, err)
		}
		return once("working", &s.working, size.Price, err)
	}
	for _, words := range statusWords {
		if !r.take(words.phrases...) {
			continue
		}
		if !r.atSize() || words.status != engine.Filled && words.status != engine.PartiallyFilled {
			return once("the status", &s.status, words.status, nil)
		}
		// "filled 500" says how many, and not that the order is complete.
		size, err := r.size()
		if size.Shares == 0 || words.status == engine.PartiallyFilled {
			err = once("the status", &s.status, words.status, err)
		}
		if size.Shares != 0 {
			err = count("filled", &s.filled, size.Shares, err)
		}
		return once("average", &s.average, size.Price, err)
	}
	word := r.next()
	if name, _, _ := strings.Cut(word, "="); terms.Lookup(name) == nil {
		return fmt.Errorf("%.24q is not a status (resting, new, partially filled, pending cancel, pending replace, filled, cancelled, expired, rejected, "+
			"invited, firmed up, declined, lapsed), nor filled=, left=, average=, working= or one of the order's terms", word)
	}
	if err := s.terms.SetOptions([]string{word}, r.numbers, terms.All); err != nil || s.terms.Refusal == "" {
		return err
	}
	return errors.New(s.terms.Refusal)
}

func (s *state) check(l *Ledger, m Market, _ market.Symbol) []string {
	owned := slices.DeleteFunc(slices.Clone(l.orders[strings.ToLower(s.order)]), func(o *entered) bool { return s.user != "" && o.user != s.user })
	switch {
	case len(owned) == 0:
		return []string{fmt.Sprintf("no Facility order %s has been entered", strings.TrimSuffix(s.order+" of "+s.user, " of "))}
	case len(owned) > 1:
		return []string{fmt.Sprintf("%d users have an order %s: add user=NAME", len(owned), s.order)}
	}
	order := engine.Queued{Order: engine.Order{Status: engine.Rejected}}
	if owned[0].refusal == "" {
		var err error
		if order, err = m.Order(owned[0].user, owned[0].id); err != nil {
			return []string{err.Error()}
		}
	}
	if s.holds(&order) {
		return nil
	}
	got := []string{"order " + owned[0].id + " " + describeOrder(&order)}
	if order.Status.Open() {
		got = append(got, "it waits: "+m.Why(owned[0].user, owned[0].id))
	} else if owned[0].refusal != "" {
		got[0] += ": " + owned[0].refusal
	}
	return got
}

func (s *state) holds(o *engine.Queued) bool {
	// A wait such as until=10m runs from when the order was entered.
	wanted := o.Terms
	s.terms.At(o.Created).Apply(&wanted)
	return wanted == o.Terms &&
		(!s.open || o.Status.Open()) &&
		(s.status == "" || s.status == o.Status) &&
		(s.filled == nil || *s.filled == o.Filled) &&
		(s.left == nil || *s.left == o.Left) &&
		(s.average == 0 || s.average.Decimal().Equal(averageOf(o))) &&
		(s.working == 0 || s.working == o.WorkingPrice)
}

func averageOf(o *engine.Queued) decimal.Decimal {
	return o.Notional.Decimal().DivRound(decimal.NewFromInt(int64(cmp.Or(o.Filled, 1))), 4)
}

func describeOrder(o *engine.Queued) string {
	text := strings.ReplaceAll(string(o.Status), "_", " ")
	if o.Status == engine.Rejected {
		return text
	}
	if text += " filled=" + o.Filled.String(); o.Filled > 0 {
		text += " average=" + averageOf(o).StringFixed(4)
	}
	if text += " left=" + o.Left.String(); o.WorkingPrice != 0 {
		text += " working=" + o.WorkingPrice.String()
	}
	stated := fmt.Sprintf("%s %s@%s, %s", o.Side, o.Shares, o.Limit, terms.Describe(o.Terms))
	return text + " (" + strings.TrimSuffix(stated, ", ") + ")"
}
