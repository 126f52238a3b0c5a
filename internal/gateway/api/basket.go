package api

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"nybx/internal/basket"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
)

const (
	maxBasketBytes = 1 << 20
	maxBasketRows  = 2000
)

func (c *call) previewBasket() error {
	file, err := c.body(maxBasketBytes)
	if err != nil {
		return err
	}
	sheet, err := c.readBasket(file)
	if err != nil {
		return err
	}
	checker := basketChecker{call: c, now: c.clock().Time, idPrefix: "basket-" + rand.Text()[:8], lines: map[engine.ClientID]int{}}
	// The same file is the same basket, so that one which is sent in two goes is cancelled in one.
	checker.name = fmt.Sprintf("upload-%.4X", sha256.Sum256(append(file, sheet.Sheet...)))
	answer := wire.Basket{
		Rows: convert(sheet.Rows, checker.preview), Ignored: sheet.Ignored(), Sheet: sheet.Sheet, Sheets: sheet.Sheets, Notes: sheet.Notes,
		Columns: convert(sheet.Columns, func(c basket.Column) wire.BasketColumn {
			return wire.BasketColumn{Number: c.Number, Header: c.Header, Sample: c.Sample(), Use: string(c.Use), Note: c.Note}
		}),
		Uses: convert(basket.Uses(false), func(u basket.Use) wire.ColumnUse { return wire.ColumnUse{Name: string(u), Title: u.Title()} }),
	}
	if sheet.Unsettled != nil {
		answer.Unsettled = sheet.Unsettled.Error()
	}
	return c.reply(answer, c.epoch.Engine.Err())
}

func (c *call) readBasket(file []byte) (*basket.Basket, error) {
	partial, err := strconv.ParseBool(cmp.Or(c.query.Get("partial"), "false"))
	if err != nil {
		return nil, invalid("partial", "partial must be true or false")
	}
	columns, err := csv.NewReader(strings.NewReader(c.query.Get("columns"))).Read()
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, invalid("columns", "columns must be one line of CSV, such as 4=price,5=ignore")
	}
	sheet, err := basket.Read(bytes.NewReader(file), basket.Options{
		Choices: basket.Choices{Sheet: c.query.Get("sheet"), Columns: columns}, Date: c.clock().Day, MaxRows: maxBasketRows,
		Listed: func(symbol market.Symbol) (listed bool) {
			c.epoch.Engine.Peek(func(core *engine.Core) { _, listed = core.Market(symbol) })
			return listed
		},
	})
	if err == nil && !partial {
		err = sheet.Unsettled
	}
	switch {
	case errors.Is(err, basket.ErrTooManyRows):
		return nil, refuse(wire.TooLarge, "the basket has more than the limit of %d rows", maxBasketRows)
	case err != nil:
		return nil, invalid("", "%s", err)
	}
	return sheet, nil
}

// basketChecker checks the rows of one file.
type basketChecker struct {
	*call
	now market.Time
	// name is the basket of each row that names none, and idPrefix starts the id of each that has none.
	name, idPrefix string
	// lines holds where each id was first seen.
	lines map[engine.ClientID]int
}

func (b *basketChecker) preview(row basket.Row) wire.BasketRow {
	preview := wire.BasketRow{Line: row.Line}
	switch {
	case row.Err != nil:
		preview.Error = invalid("", "%s", row.Err)
		return preview
	case row.Refusal != "":
		preview.Error = invalid("", "%s", row.Refusal)
		return preview
	case row.ID == "":
		row.ID = fmt.Sprintf("%s-%d", b.idPrefix, row.Line)
	}
	preview.Order = &wire.NewOrder{ClientID: engine.ClientID(row.ID), Symbol: string(row.Symbol), Stated: b.account.Defaults.Pin(row.At(b.now))}
	preview.Order.Account, preview.Order.Capacity, preview.Order.Basket = row.Account, engine.Capacity(row.Capacity), cmp.Or(row.Basket, b.name)
	if err := b.check(preview.Order, row.Line); err != nil {
		preview.Error = b.explain(err)
	} else {
		preview.Value = wire.DollarsOf(row.Limit.Times(row.Shares).Decimal())
	}
	return preview
}

func (b *basketChecker) check(order *wire.NewOrder, line int) error {
	if first, seen := b.lines[order.ClientID]; seen {
		return &wire.Error{Code: engine.Duplicate, Field: "client_order_id", Reason: fmt.Sprintf("line %d has the id %q too", first, clip(string(order.ClientID)))}
	}
	b.lines[order.ClientID] = line
	view, err := b.market(order.Symbol)
	if err != nil {
		return err
	}
	if err := b.epoch.Engine.Err(); err != nil {
		return err // A look for the id would wait on the store, with the engine locked.
	}
	entry := engine.Entry{Request: engine.Request{User: b.account.ID, ClientID: order.ClientID}, Symbol: view.Symbol, Terms: order.Stated.Terms, None: order.Stated.None}
	entry.Account, entry.Capacity, entry.Basket = order.Account, order.Capacity, order.Basket
	b.epoch.Engine.Peek(func(core *engine.Core) { err = core.Vet(entry) })
	return err
}
