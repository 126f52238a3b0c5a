package expect

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"nybx/internal/replay/transcript"
	"nybx/internal/textfile"
	"nybx/market"
)

// kind is the word for one kind of event.
type kind string

const (
	fill      kind = "fill"
	route     kind = "route"
	legReturn kind = "return"
	tapePrint kind = "print"
	reject    kind = "reject"
	cancel    kind = "cancel"
	bust      kind = "bust"
	invite    kind = "invite"
	lapse     kind = "lapse"
	// book is whatever else the Display Book reports, such as the quote that `dbk show` gives.
	book kind = "book"
)

// outcomes are the kinds that `expect nothing else` looks at.
var (
	outcomes = []kind{fill, route, tapePrint, reject, cancel, bust, invite, lapse}
	kinds    = append(slices.Clone(outcomes), legReturn, book)
)

func kindNames() string { return strings.Trim(strings.ReplaceAll(fmt.Sprint(kinds), " ", ", "), "[]") }

// addsUp says that one line may stand for the sum of several events, since how a trade is split seldom matters.
func (k kind) addsUp() bool { return k == fill || k == tapePrint }

// hasText says that events of this kind give a reason or a remark.
func (k kind) hasText() bool { return k == reject || k == cancel || k == book }

// happening is an event in the one form that lines are matched against. What an event lacks is zero.
type happening struct {
	kind kind
	// report is the Display Book's own word for an event of the kind book.
	report      string
	order, user string
	side        market.Side
	market.Level
	// venue is the tape's N or N.X for a print.
	venue market.Venue
	text  string

	at     market.Time
	symbol market.Symbol
	// counted says that a line has counted this event, which no other may then count. Any line that fits it makes it mentioned.
	counted, mentioned bool
}

// specialist names the Display Book's dealer account, whose fills have no order.
const specialist = "specialist"

// happeningOf returns a happening of no kind for an event that no line can expect.
func happeningOf(event transcript.Event) happening {
	ofLeg := func(k kind, leg transcript.Leg) happening {
		return happening{kind: k, order: leg.Order, user: leg.User, side: leg.Side, Level: market.Level{Shares: leg.Shares, Price: leg.Price}, venue: leg.Venue}
	}
	switch e := event.(type) {
	case transcript.Fill:
		return ofLeg(fill, e.Leg)
	case transcript.Route:
		return ofLeg(route, transcript.Leg(e))
	case transcript.Return:
		return ofLeg(legReturn, transcript.Leg(e))
	case transcript.Bust:
		return ofLeg(bust, transcript.Leg(e))
	case transcript.Print:
		return happening{kind: tapePrint, Level: market.Level{Shares: e.Shares, Price: e.Price}, venue: market.Venue(e.Market)}
	case transcript.Reject:
		return happening{kind: reject, order: e.Order, user: e.User, text: e.Request + ": " + e.Reason}
	case transcript.Cancel:
		return happening{kind: cancel, order: e.Order, user: e.User, Level: market.Level{Shares: e.Shares}, text: e.Reason}
	case transcript.Invite:
		return happening{kind: invite, order: e.Order, user: e.User}
	case transcript.Lapse:
		return happening{kind: lapse, order: e.Order, user: e.User}
	case transcript.Report:
		return happeningOfReport(e)
	}
	return happening{}
}

// happeningOfReport gives the Display Book's orders the same fills, routes, rejects and cancels as the Facility's.
func happeningOfReport(e transcript.Report) happening {
	h := happening{kind: kind(e.Kind), order: e.Order, Level: market.Level{Shares: e.Shares, Price: e.Price}, venue: e.Venue, text: e.Text}
	switch h.kind {
	case fill:
		side, _, _ := strings.Cut(e.Text, ",")
		h.side, _ = market.ParseSide(side) // Another plugin may say something else, and then its fills have no side.
		h.order, h.text = cmp.Or(h.order, specialist), ""
	case route:
		h.side, _ = market.ParseSide(strings.TrimPrefix(e.Text, "commitment to "))
		h.text = ""
	case reject, cancel:
	default:
		h.kind, h.report, h.text = book, e.Kind, strings.TrimSpace(e.Text+" "+e.Why)
	}
	return h
}

// String gives the line that would expect the event, less its verb.
func (h *happening) String() string {
	words := []string{string(h.kind), h.report, h.order, sizeText(h.Level)}
	switch {
	case h.venue == "":
	case h.kind == tapePrint:
		words = append(words, string(h.venue))
	case h.kind == route:
		words = append(words, "to", string(h.venue))
	default:
		words = append(words, "at", string(h.venue))
	}
	if h.user != "" {
		words = append(words, "user="+h.user)
	}
	return strings.Join(strings.Fields(strings.Join(append(words, h.text), " ")), " ")
}

func sizeText(size market.Level) (text string) {
	if size.Shares != 0 {
		text = size.Shares.String()
	}
	if size.Price != 0 {
		text += "@" + size.Price.String()
	}
	return text
}

// pattern is what a line says of an event. Whatever it leaves out may be anything.
type pattern struct {
	happening
	// clock is the time of day, if timed.
	clock time.Duration
	timed bool
}

func (r *reader) kind() (kind, bool) {
	if r.take("invitation", "invitations") {
		return invite, true
	}
	i := slices.IndexFunc(kinds, func(k kind) bool { return r.take(string(k), string(k)+"s") })
	if i < 0 {
		return "", false
	}
	return kinds[i], true
}

var prepositions = []string{"at", "to", "on", "from"}

// pattern reads an order's id, and then a side, a size, a venue and a time in any order, and last any words of the event's text.
func (r *reader) pattern(k kind) (p pattern, err error) {
	if k == book {
		if p.report = strings.ToLower(r.next()); p.report == "" {
			return p, errors.New("expected a line like `expect book bid 500@20.05`")
		}
	}
	r.take("of", "for")
	// Most of the Display Book's reports have no order, so there it is an option. Elsewhere even a number is an id.
	if k != tapePrint && k != book && len(r.words) > 0 && !strings.ContainsAny(r.words[0], "@=") && !slices.Contains(prepositions, strings.ToLower(r.words[0])) {
		p.order = r.next()
	}
	for err == nil && len(r.words) > 0 {
		err = r.detail(k, &p)
	}
	return p, err
}

func (r *reader) detail(k kind, p *pattern) (err error) {
	if order, given := r.option("order"); given {
		return once("the order", &p.order, order, nil)
	}
	if user, given := r.option("user"); given {
		return once("the user", &p.user, user, nil)
	}
	rest := r.words
	placed := r.take(prepositions...)
	switch {
	case len(r.words) == 0:
		return fmt.Errorf("a venue or a time is missing after %q", rest[0])
	case r.atSize() && strings.Contains(r.words[0], ":"):
		if p.timed {
			return errors.New("the time is given twice")
		}
		p.clock, err = textfile.ParseClock([]byte(r.next()))
		p.timed = true
		return err
	case r.atSize():
		size, err := r.size()
		if placed && size.Price == 0 && err == nil {
			size.Price, err = r.price(strings.TrimSuffix(rest[1], ","))
			size.Shares = 0
		}
		return cmp.Or(err, once("shares", &p.Shares, size.Shares, nil), once("the price", &p.Price, size.Price, nil))
	case k.hasText():
		p.text, r.words = strings.Trim(strings.Join(rest, " "), `"'“”`), nil
		return nil
	case k != tapePrint && r.take("buy", "buys", "bought"):
		return once("the side", &p.side, market.Buy, nil)
	case k != tapePrint && r.take("sell", "sells", "sold"):
		return once("the side", &p.side, market.Sell, nil)
	}
	venue, err := market.ParseVenue(r.next())
	if tape := market.Modifier(venue); k == tapePrint && tape != market.Regular && tape != market.Dark && err == nil {
		err = fmt.Errorf("a print is marked %s or %s, not %s", market.Regular, market.Dark, venue)
	}
	return once("the venue", &p.venue, venue, err)
}

// once sets a field to a value that is not zero, unless the line has set it already.
func once[T comparable](what string, field *T, value T, err error) error {
	var zero T
	switch {
	case err != nil || value == zero:
		return err
	case *field != zero:
		return fmt.Errorf("%s is given twice, as %v and as %v", what, *field, value)
	}
	*field = value
	return nil
}

// fits reports whether an event is as the line says, apart from its shares. A line that names no order is about the chosen symbol.
func (p *pattern) fits(h *happening, symbol market.Symbol) bool {
	return (p.order == "" && (symbol == "" || symbol == h.symbol) || p.order != "" && strings.EqualFold(p.order, h.order)) &&
		(p.report == "" || p.report == h.report) &&
		(p.user == "" || p.user == h.user) &&
		(p.side == 0 || h.side != 0 && p.side.Opposite() == h.side.Opposite()) &&
		(p.Price == 0 || p.Price == h.Price) &&
		(p.venue == "" || p.venue == h.venue) &&
		(!p.timed || h.at == h.at.Date().At(p.clock)) &&
		strings.Contains(squeeze(h.text), squeeze(p.text))
}

// squeeze lets texts match whatever their case and spacing, which a scenario does not keep.
func squeeze(text string) string { return strings.ToLower(strings.Join(strings.Fields(text), "")) }

// presence claims an event that no earlier line has counted.
type presence struct {
	pattern
	of kind
}

func (p presence) check(l *Ledger, _ Market, symbol market.Symbol) []string {
	if fault := l.cannotJudge(p.order); fault != nil {
		return fault
	}
	fitting := l.find(func(h *happening) bool { return h.kind == p.of && p.fits(h, symbol) })
	if p.of.addsUp() && p.Shares == 0 && len(fitting) > 0 {
		for _, h := range fitting {
			h.mentioned = true
		}
		return nil
	}
	fitting = slices.DeleteFunc(fitting, func(h *happening) bool { return h.counted })
	if i := slices.IndexFunc(fitting, func(h *happening) bool { return p.Shares == 0 || p.Shares == h.Shares }); i >= 0 {
		fitting = fitting[i : i+1]
	} else if !p.sumOf(fitting) {
		return p.nearMisses(l)
	}
	for _, h := range fitting {
		h.counted, h.mentioned = true, true
	}
	return nil
}

// sumOf reports whether the line is the sum of these events. The fills of different orders may be two sides of one trade, so they have none.
func (p presence) sumOf(events []*happening) bool {
	var sum market.Shares
	for _, h := range events {
		sum += h.Shares
	}
	return p.of.addsUp() && (p.order != "" || p.of == tapePrint) && sum > 0 && sum == p.Shares
}

// nearMisses lists the events that the line most likely meant.
func (p presence) nearMisses(l *Ledger) []string {
	ofKind := func(h *happening) bool { return h.kind == p.of && h.report == p.report }
	ofOrder := func(h *happening) bool { return p.order != "" && strings.EqualFold(p.order, h.order) }
	if near := l.find(func(h *happening) bool { return ofKind(h) && (p.order == "" || ofOrder(h)) }); len(near) > 0 {
		return l.describe(near, p.timed)
	}
	none := (&happening{kind: p.of, report: p.report, order: p.order}).String()
	return append([]string{"no " + none + l.since()}, l.describe(l.find(func(h *happening) bool { return ofKind(h) || ofOrder(h) }), p.timed)...)
}

// absence claims that no event of these kinds fits, or with other that none does but those already mentioned.
type absence struct {
	pattern
	kinds []kind
	other bool
}

func (a absence) check(l *Ledger, _ Market, symbol market.Symbol) []string {
	if fault := l.cannotJudge(a.order); fault != nil {
		return fault
	}
	return l.describe(l.find(func(h *happening) bool {
		return slices.Contains(a.kinds, h.kind) && a.fits(h, symbol) && (a.Shares == 0 || a.Shares == h.Shares) && (!a.other || !h.mentioned)
	}), a.timed)
}
