package book

import (
	"errors"
	"fmt"
	"strings"

	"nybx/market"
)

var (
	styleWords = map[string]style{
		"hidden": hidden, "broker": agency, "broker=": agency, "specialist": dealer, "auction": auction,
		"aon": allOrNone, "cap": percent, "moc": marketOnClose, "loc": limitOnClose, "crowd": crowd,
		"percent": percent, "percent=": percent, "fok": fillOrKill, "opg": openingOnly,
	}
	lifeWords = map[string]life{"ioc": immediate, "nms": nmsImmediate, "its": commitment}
	tickWords = map[string]tickTest{"plus": sellPlus, "minus": buyMinus}
	moveWords = map[string]moveKind{"match": match, "facilitate": facilitate, "improve=": improve}
)

// parseDBK reads an order, a cancel, a conversion or a request to show the book.
func parseDBK(words []string) (Directive, error) {
	is := func(i int, word string) bool { return i < len(words) && strings.EqualFold(words[i], word) }
	switch {
	case len(words) == 1 && is(0, "show"):
		return Directive{play: (*Book).showQuote}, nil
	case len(words) == 2 && is(0, "show") && is(1, "lrp"):
		return Directive{play: (*Book).showLRPs}, nil
	case len(words) == 2 && is(0, "show") && is(1, "book"):
		return Directive{play: (*Book).showBook}, nil
	case len(words) == 2 && is(0, "show") && is(1, "specialist"):
		return Directive{play: (*Book).showSpecialist}, nil
	case len(words) > 0 && len(words[0]) > maxID:
		return Directive{}, fmt.Errorf("the id is longer than %d characters", maxID)
	case is(1, "cancel"):
		return parseCancel(words[0], words[2:])
	case is(1, "convert"):
		return parseConvert(words[0], words[2:])
	case len(words) < 3:
		return Directive{}, errors.New("dbk needs an id, a side and shares, as in: dbk D1 sell 5000@20.05 (or: dbk D1 cancel, dbk show [lrp|book|specialist])")
	}
	o, err := parseOrder(words)
	return Directive{play: func(b *Book) { b.submit(o) }}, err
}

func parseCancel(id string, words []string) (d Directive, err error) {
	var shares market.Shares
	if len(words) > 1 {
		return d, fmt.Errorf("unexpected %.24q: only shares may follow cancel", words[1])
	}
	if len(words) == 1 {
		if shares, err = parseShares(words[0]); err == nil && shares == 0 {
			err = errors.New("cancel needs more than zero shares, or none to cancel them all")
		}
	}
	return Directive{play: func(b *Book) { b.withdraw(id, shares) }}, err
}

func parseOrder(words []string) (*order, error) {
	side, err := market.ParseSide(words[1])
	if err != nil {
		return nil, err
	}
	size, err := parseSize(words[2])
	if err != nil {
		return nil, err
	}
	o := &order{id: words[0], side: plainSide(side), limit: size.Price, left: size.Shares}
	if side == market.SellShort {
		o.tick = shortSale
	}
	return o, eachOption(words[3:], o.setOption)
}

func (o *order) setOption(name, value string) (err error) {
	if !choose(&o.style, styleWords[name]) || !choose(&o.life, lifeWords[name]) ||
		!choose(&o.tick, tickWords[name]) || !choose(&o.move.kind, moveWords[name]) {
		return fmt.Errorf("%s conflicts with an earlier word of the order", name)
	}
	switch name {
	case "nx":
		o.nx = true
	case "iso":
		o.iso = true
	case "private":
		o.private = true
	case "cap":
		o.capDI = true
	case "convertible":
		o.convertible = true
	case "percent":
		o.election = straightLimit
	case "percent=":
		err = o.setElection(value)
	case "stop=":
		o.stop, err = parsePrice(value)
	case "improve=":
		o.move.price, err = parsePrice(value)
	case "show=":
		if o.show, err = parseShares(value); err == nil && o.show == 0 {
			err = errors.New("show= needs more than zero shares")
		}
	case "broker=":
		if o.broker = key(value); value == "" || len(value) > maxID {
			err = fmt.Errorf("broker= needs a name of 1 to %d characters", maxID)
		}
	default:
		if styleWords[name] == plain && lifeWords[name] == allDay && tickWords[name] == anyTick && moveWords[name] == noMove {
			err = fmt.Errorf("%.24q is not one of hidden, ioc, nms, its, iso, nx, auction, aon, stop=, plus, minus, cap, "+
				"percent, convertible, fok, opg, moc, loc, crowd, broker, show=, private, specialist, match, facilitate, improve=", name)
		}
	}
	return err
}

// choose sets a field that only one word may set, and reports false if it was set already. Zero is no choice.
func choose[T ~uint8](field *T, choice T) bool {
	if choice == 0 {
		return true
	}
	free := *field == 0
	*field = choice
	return free
}
