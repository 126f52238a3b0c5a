package basket

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"nybx/facility"
	"nybx/internal/terms"
	"nybx/internal/textfile"
	"nybx/market"
)

// draft is a row while its cells are read.
type draft struct {
	*reader
	row Row
	// cell is the one being read.
	cell cell
	// given holds the cell that gave each value, so that two which disagree are both named.
	given map[Use]given
	// yes and no hold a cell that says that the order is, or is not, a short sale, exempt, all or none, or fill or kill.
	yes, no map[Use]cell
	// These wait for the whole row: a minimum may be all of the shares, and a peg's kind may be in another column.
	minimums                            []cell
	whole, pegged, dated, short, exempt *cell
	endsToday                           bool
	suffix                              string
}

type cell struct {
	*Column
	text string
}

func (c cell) String() string { return fmt.Sprintf("%q (%.32s)", c.label, c.text) }

func (c cell) refuse(why string) error {
	return fmt.Errorf("the column %q has %.40q: %s", c.label, c.text, why)
}

type given struct {
	cell
	text  string
	terms terms.Written
}

func (r *reader) readRow(table *textfile.Table) Row {
	d := draft{reader: r, row: Row{Line: table.Line()}, given: map[Use]given{}, yes: map[Use]cell{}, no: map[Use]cell{}}
	d.row.Err = d.read(table)
	return d.row
}

func (d *draft) read(table *textfile.Table) error {
	if d.hiddenLines[d.row.Line] {
		return errors.New("the row is hidden in the workbook: show it or delete it")
	}
	if err := table.Misshapen(); err != nil {
		return err
	}
	for i := range d.columns {
		d.cell = cell{&d.columns[i], strings.ReplaceAll(string(table.At(i)), "\t", " ")}
		if fault := d.faults[place{d.row.Line, i}]; fault != "" && d.cell.Use != Ignore {
			return fmt.Errorf("the cell under %q %s", d.cell.label, fault)
		}
		if d.cell.text == "" || d.cell.text == "-" {
			// A row with an empty price is a market order, which is the Facility's to refuse. One that stops short is not.
			if d.cell.Use == price && i < table.Width() {
				d.row.Mark(terms.Price)
			}
		} else if err := d.readCell(d.cell.text); err != nil {
			return err
		}
	}
	return d.finish()
}

func (d *draft) readCell(text string) error {
	switch use := d.cell.Use; use {
	case Ignore:
		if !d.cell.unwatched && termInText.MatchString(text) {
			return d.cell.refuse("it looks like an order's term; move it to a column of its own, or have this one ignored")
		}
		return nil
	case Refuse:
		if isNothing(text) {
			return nil
		}
		return d.cell.refuse(cmp.Or(d.cell.Note, "you chose that it refuses its row"))
	case symbol:
		name, err := d.parseSymbol(text)
		d.row.Symbol = name
		return cmp.Or(err, d.agree(use, given{text: string(name)}))
	case id:
		return d.keep(&d.row.ID, text)
	case account:
		return d.keep(&d.row.Account, text)
	case basketName:
		return d.keep(&d.row.Basket, text)
	case suffix:
		return d.keep(&d.suffix, text)
	case entryTime, entryDate:
		return d.readTime(text)
	case side:
		return d.readSide(text)
	case shares, price, useOf(terms.Group):
		return d.set(use.term(), text)
	default:
		if among(strings.ToLower(text), "n/a na null --") {
			return nil
		}
		return d.readOptional(text)
	}
}

func (d *draft) readOptional(text string) error {
	switch use := d.cell.Use; use {
	case mtv, minFill:
		d.minimums = append(d.minimums, d.cell)
		return nil
	case until:
		return d.readExpiry(text)
	case useOf(terms.Peg):
		return d.readPeg(text)
	case orderType, timeInForce, instructions:
		return d.readInstructions(text)
	case allOrNone, fillOrKill, shortSale, shortExempt:
		return d.readFlag(text)
	case capacity:
		name := capacities[textfile.Word(text)]
		if name == "" {
			return d.cell.refuse("a capacity is agency, principal or riskless principal")
		}
		return d.keep(&d.row.Capacity, name)
	case currency, venue, securityType:
		if check := checks[use]; !among(textfile.Word(strings.ReplaceAll(text, "$", "usd")), check.allowed) {
			return d.cell.refuse(check.why)
		}
		return nil
	default:
		return d.set(use.term(), text)
	}
}

// agree refuses a value if another column has given a different one.
func (d *draft) agree(use Use, value given) error {
	if first, has := d.given[use]; has && (first.text != value.text || first.terms != value.terms) {
		return disagreement(first.cell, d.cell, "the "+string(use))
	}
	value.cell = d.cell
	d.given[use] = value
	return nil
}

func disagreement(a, b cell, about string) error {
	if a.Number > b.Number {
		a, b = b, a
	}
	return fmt.Errorf("columns %s and %s disagree about %s: remove one, or have it ignored", a, b, about)
}

// contradiction refuses a row in which one cell says yes, in any words, to what another says no to.
func (d *draft) contradiction() error {
	if d.whole != nil {
		d.yes[allOrNone] = *d.whole
	}
	// Beside a buy, such a column tells of the position: "Short" or "Open".
	if d.row.Side == market.Buy {
		delete(d.yes, shortSale)
	}
	for _, use := range []Use{shortExempt, shortSale, fillOrKill, allOrNone} {
		if yes, no := d.yes[use], d.no[use]; yes.Column != nil && no.Column != nil {
			return disagreement(yes, no, "whether the order is "+string(use))
		}
	}
	return nil
}

func (d *draft) keep(field *string, text string) error {
	*field = text
	return d.agree(d.cell.Use, given{text: text})
}

func (d *draft) set(term *terms.Term, text string) error {
	var alone terms.Written
	if err := alone.Set(term, text, d.numbers); err != nil {
		if terms.Lookup(d.cell.Header) != term {
			return fmt.Errorf("%w, in the column %q", err, d.cell.label)
		}
		return err
	}
	return cmp.Or(d.agree(useOf(term), given{terms: alone}), d.row.Set(term, text, d.numbers))
}

func (d *draft) readTime(text string) (err error) {
	date, clock := []byte(text), []byte(nil)
	if d.cell.Use == entryTime {
		date, clock = textfile.CutDate(date)
		if d.row.Time, err = textfile.ParseClock(clock); err != nil {
			return fmt.Errorf("time %w", err)
		}
		err = d.agree(entryTime, given{text: d.row.Time.String()})
	}
	if err != nil || len(date) == 0 {
		return err
	}
	if d.row.Date, err = textfile.ParseDate(string(date), d.Date); err != nil {
		return fmt.Errorf("date %w", err)
	}
	return d.agree(entryDate, given{text: d.row.Date.String()})
}

// finish applies what depends on several cells.
func (d *draft) finish() (err error) {
	for _, use := range d.required() {
		if _, has := d.given[use]; !has && (use != price || !d.row.Has(terms.Price)) {
			return fmt.Errorf("%s is missing", use)
		}
	}
	if d.suffix != "" && !strings.HasSuffix(string(d.row.Symbol), "."+strings.ToUpper(d.suffix)) {
		if d.row.Symbol, err = textfile.ParseSymbol(string(d.row.Symbol) + "." + d.suffix); err != nil {
			return err
		}
	}
	switch {
	case d.pegged != nil && d.row.Peg == facility.NoPeg:
		return d.pegged.refuse("it does not say which peg: mid, primary or market")
	case d.dated != nil && !d.endsToday && d.given[until].Column == nil:
		return d.dated.refuse("the row does not say until when")
	case d.row.Side == market.Buy && d.exempt != nil:
		return d.exempt.refuse("the order is a buy")
	case d.exempt != nil:
		d.row.Side = market.SellShortExempt
	case d.short != nil && d.row.Side == market.Sell:
		d.row.Side = market.SellShort
	case d.short != nil && d.row.Side == market.Buy && isYes(d.short.text):
		return d.short.refuse("the order is a buy")
	}
	if err := d.setMinimum(); err != nil {
		return err
	}
	return d.contradiction()
}

func (d *draft) setMinimum() error {
	all := strconv.FormatInt(int64(d.row.Shares), 10)
	for _, d.cell = range d.minimums {
		text := d.cell.text
		if among(textfile.Word(text), "all full") || text == "100%" {
			text = all
		}
		if among(textfile.Word(text), "aon allornone") {
			text, d.whole = all, new(d.cell)
		}
		// An export writes 0 under each kind of minimum that the order lacks.
		if isNothing(text) && len(d.minimums) > 1 {
			continue
		}
		if err := d.set(terms.MTV, text); err != nil {
			return err
		}
		if d.cell.Use == minFill && d.row.MTV != 0 {
			if err := d.set(terms.Each, "yes"); err != nil {
				return err
			}
		}
	}
	if d.whole == nil {
		return nil
	}
	// An away quote may fade, and so cannot count toward all or none.
	d.cell = *d.whole
	return cmp.Or(d.set(terms.MTV, all), d.set(terms.Restricted, "yes"))
}
