package audit

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/posttrade/report"
	"nybx/market"
)

// maxClearingLine is far above a row with every text at its longest.
const maxClearingLine = 64 << 10

// ErrClearingFile marks a clearing file that cannot be read, as against one that is wrong.
var ErrClearingFile = errors.New("this is not a clearing file in CSV")

// Day audits a day's events and its clearing file, which is CSV. If clearing is nil,
// it checks the file that the day's report would be, made in the same pass.
func Day(day store.Day, clearing io.Reader) (Summary, error) {
	a, events := New(), day.Events
	day.Events = func(each func(engine.Event) error) error {
		return events(func(e engine.Event) error {
			if err := a.Check(e); err != nil {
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
	summary, err := a.Finish()
	switch {
	case err != nil:
		return summary, err
	case summary.Day != day.Date:
		return summary, at(&a.last, broken(Stream, "the events are of %s, not %s", summary.Day, day.Date))
	}
	return summary, a.checkClearing(clearing)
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

// clearingColumns are those that say who owes what to whom, in the order of clearable.cells.
var clearingColumns = [...]string{
	"print", "record", "symbol", "shares", "price", "value", "buy_member", "buy_order_id", "sell_member", "sell_order_id",
}

func (c *clearable) cells() [len(clearingColumns)]string {
	record, shares := "trade", c.Shares
	if c.Busts != 0 {
		record, shares = "bust", -shares
	}
	member := func(p *engine.Party) string {
		return report.Cell(cmp.Or(string(p.Clearer), string(p.Firm), string(p.User)))
	}
	return [...]string{
		fmt.Sprint(c.Seq), record, string(c.Symbol), fmt.Sprint(int64(shares)), c.Price.String(), market.Price(value(shares, c.Price)).String(),
		member(c.Buyer), report.Cell(string(c.Buyer.Order)), member(c.Seller), report.Cell(string(c.Seller.Order)),
	}
}

func (a *Auditor) checkClearing(file io.Reader) error {
	bounded := &io.LimitedReader{R: file, N: maxClearingLine}
	rows := csv.NewReader(bounded)
	header, err := rows.Read()
	if err != nil {
		return fmt.Errorf("%w: it has no header: %w", ErrClearingFile, err)
	}
	header[0] = strings.TrimPrefix(header[0], "\uFEFF")
	var places [len(clearingColumns)]int
	for i, name := range clearingColumns {
		if places[i] = slices.Index(header, name); places[i] < 0 {
			return fmt.Errorf("%w: it has no column %q", ErrClearingFile, name)
		}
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
		var cells [len(clearingColumns)]string
		for i, place := range places {
			cells[i] = row[place]
		}
		line, _ := rows.FieldPos(0)
		if err := a.checkRow(line, cells); err != nil {
			return err
		}
	}
}

func (a *Auditor) checkRow(line int, cells [len(clearingColumns)]string) error {
	seq, _ := strconv.ParseUint(cells[0], 10, 64)
	i, found := slices.BinarySearchFunc(a.tape.clearables, engine.Cursor(seq), func(c clearable, seq engine.Cursor) int { return cmp.Compare(c.Seq, seq) })
	if !found {
		return at(&a.last, broken(Cleared, "line %d clears print %.24q, and the day ends here with no such dark trade", line, cells[0]))
	}
	c := &a.tape.clearables[i]
	if c.cleared {
		return c.at(broken(Cleared, "line %d clears print %d again", line, c.Seq))
	}
	for i, want := range c.cells() {
		if cells[i] != want {
			return c.at(broken(Cleared, "line %d has %.80q for the %s of print %d, and not %q", line, cells[i], clearingColumns[i], c.Seq, want))
		}
	}
	c.cleared = true
	return nil
}

func (a *Auditor) checkAllCleared() error {
	for _, c := range a.tape.clearables {
		if !c.cleared {
			return c.at(broken(Cleared, "print %d is not in the clearing file", c.Seq))
		}
	}
	return nil
}
