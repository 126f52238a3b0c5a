package audit

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/posttrade/report"
	"nybx/internal/textfile"
	"nybx/market"
)

// maxClearingLine is far above a row with every text at its longest.
const maxClearingLine = 64 << 10

// ErrClearingFile marks a clearing file that cannot be read, as against one that is wrong.
var ErrClearingFile = errors.New("this is not a clearing file in CSV")

// Day audits a day's events and its clearing file, which is CSV. If clearing is nil,
// it checks the file that the day's report would be, made in the same pass.
// The day is held to hours or, if that is empty, to those that its events name.
func Day(day store.Day, clearing io.Reader, hours engine.Hours) (Summary, error) {
	a, events := newAuditor(hours), day.Events
	day.Events = func(each func(engine.Event) error) error {
		return events(func(e engine.Event) error {
			if err := a.take(e); err != nil {
				return err
			}
			return each(e)
		})
	}
	var err error
	if clearing == nil {
		file := new(bytes.Buffer)
		clearing, err = file, report.WriteClearing(file, report.CSV, day)
	} else {
		err = day.Events(func(engine.Event) error { return nil })
	}
	if err != nil {
		return Summary{}, err
	}
	summary, err := a.finish(day.Over)
	switch {
	case err != nil:
		return summary, err
	case summary.Day != day.Date:
		return summary, at(&a.last, broken(Stream, "the events are of %s, not %s", summary.Day, day.Date))
	}
	return summary, a.checkClearing(day, clearing)
}

// clearable is a dark print or its correction, which the clearing file must hold once.
type clearable struct {
	event uint64
	*engine.Trade
	cleared bool
}

func (c *clearable) at(err error) error {
	return at(&engine.Event{Seq: c.event, Time: c.Time, Symbol: c.Symbol}, err)
}

// exemptColumn is missing from the files of the first release.
const exemptColumn = "sell_short_exempt"

// cells returns the row that the clearing file must hold, by column.
func (c *clearable) cells(day store.Day) map[string]string {
	record, corrects, shares := "trade", "", c.Shares
	if c.Busts != 0 {
		record, corrects, shares = "bust", fmt.Sprint(c.Busts), -shares
	}
	exempt := c.Seller.Side == market.SellShortExempt
	cells := map[string]string{
		"day": day.Date.String(), "partition": report.Cell(day.Partition),
		"print": fmt.Sprint(c.Seq), "record": record, "corrects": corrects, "time": c.Time.NewYork().Format(time.RFC3339Nano),
		"symbol": string(c.Symbol), "market": string(market.Dark),
		"shares": fmt.Sprint(int64(shares)), "price": c.Price.String(), "value": market.Price(value(shares, c.Price)).String(),
		"locked_in": "true", "anonymous": "true",
		"sell_short": strconv.FormatBool(exempt || c.Seller.Side == market.SellShort), exemptColumn: strconv.FormatBool(exempt),
	}
	for prefix, p := range map[string]*engine.Party{"buy_": c.Buyer, "sell_": c.Seller} {
		for column, text := range map[string]string{
			"member": cmp.Or(string(p.Clearer), string(p.Firm), string(p.User)), "firm": string(p.Firm), "user": string(p.User),
			"order_id": string(p.Order), "capacity": string(p.Capacity), "account": p.Account,
		} {
			cells[prefix+column] = report.Cell(text)
		}
	}
	return cells
}

// checkHeader checks that a clearing file has each column once, and none that the audit could not check.
func checkHeader(header []string) error {
	blank := clearable{Trade: &engine.Trade{Buyer: &engine.Party{}, Seller: &engine.Party{}}}
	columns := blank.cells(store.Day{})
	for _, name := range slices.Sorted(maps.Keys(columns)) {
		if !slices.Contains(header, name) && name != exemptColumn {
			return fmt.Errorf("%w: it has no column %q", ErrClearingFile, name)
		}
	}
	for _, name := range header {
		if _, known := columns[name]; !known {
			return fmt.Errorf("%w: its column %.64q is unknown or repeated", ErrClearingFile, name)
		}
		delete(columns, name)
	}
	return nil
}

func (a *auditor) checkClearing(day store.Day, file io.Reader) error {
	text, err := textfile.NewReader(file)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrClearingFile, err)
	}
	bounded := &io.LimitedReader{R: text, N: maxClearingLine}
	rows := csv.NewReader(bounded)
	header, err := rows.Read()
	if err != nil {
		return fmt.Errorf("%w: it has no header: %w", ErrClearingFile, err)
	}
	if err := checkHeader(header); err != nil {
		return err
	}
	for {
		bounded.N = maxClearingLine
		row, err := rows.Read()
		switch {
		case bounded.N == 0:
			return fmt.Errorf("%w: it has a line longer than %d bytes", ErrClearingFile, maxClearingLine)
		case errors.Is(err, io.EOF):
			return a.checkAllCleared()
		case err != nil:
			return fmt.Errorf("%w: %w", ErrClearingFile, err)
		}
		line, _ := rows.FieldPos(0)
		if err := a.checkRow(day, line, header, row); err != nil {
			return err
		}
	}
}

func (a *auditor) checkRow(day store.Day, line int, header, row []string) error {
	number := row[slices.Index(header, "print")]
	seq, _ := strconv.ParseUint(number, 10, 64)
	i, found := slices.BinarySearchFunc(a.tape.clearables, engine.Cursor(seq), func(c clearable, seq engine.Cursor) int { return cmp.Compare(c.Seq, seq) })
	if !found {
		return at(&a.last, broken(Cleared, "line %d clears print %.24q, and the day ends here with no such dark trade", line, number))
	}
	c := &a.tape.clearables[i]
	if c.cleared {
		return c.at(broken(Cleared, "line %d clears print %d again", line, c.Seq))
	}
	cells := c.cells(day)
	for i, column := range header {
		if want := cells[column]; row[i] != want {
			return c.at(broken(Cleared, "line %d has %.80q for the %s of print %d, and not %q", line, row[i], column, c.Seq, want))
		}
	}
	c.cleared = true
	return nil
}

func (a *auditor) checkAllCleared() error {
	for _, c := range a.tape.clearables {
		if !c.cleared {
			return c.at(broken(Cleared, "print %d is not in the clearing file", c.Seq))
		}
	}
	return nil
}
