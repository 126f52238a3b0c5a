package api

import (
	"fmt"
	"net/http"
	"time"

	"github.com/xuri/excelize/v2"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
)

// maxWorkbookFills bounds a workbook, which is built in memory.
const maxWorkbookFills = 20_000

func (c *call) downloadFillsWorkbook() error {
	reports := c.reports()
	after, err := reports.start(page{})
	if err != nil {
		return err
	}
	var fills []wire.Fill
	for more := true; more; {
		found, read, err := reports.collect(after, engine.MaxPage, isFill)
		if err != nil {
			return err
		}
		if fills = append(fills, convert(found, wire.FillOf)...); len(fills) > maxWorkbookFills {
			return refuse(wire.TooLarge, "there are more than the %d fills that a workbook may hold: download them as CSV", maxWorkbookFills)
		}
		after, more = read.Cursor, read.Next != 0
	}
	book := excelize.NewFile()
	defer book.Close() //nolint:errcheck // It is only in memory.
	if err := writeFills(book, fills); err != nil {
		return err
	}
	file, err := book.WriteToBuffer()
	if err != nil {
		return err
	}
	c.w.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="fills-%s.xlsx"`, c.clock().Day))
	c.start(http.StatusOK, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet")
	_, _ = file.WriteTo(c.w) // The client has gone, and a workbook that is cut short does not open.
	return nil
}

var fillFormats = map[string]string{"time": "yyyy-mm-dd hh:mm:ss.000", "shares": "#,##0", "price": "0.00##", "value": "#,##0.00"}

func writeFills(book *excelize.File, fills []wire.Fill) error {
	const sheet = "Fills"
	if err := book.SetSheetName(book.GetSheetName(0), sheet); err != nil {
		return err
	}
	out, err := book.NewStreamWriter(sheet)
	if err != nil {
		return err
	}
	styles := make([]int, len(fillColumns))
	for i, name := range fillColumns {
		width := 12.0
		if name == "time" || name == "client_order_id" || name == "value" {
			width = 24
		}
		if format, has := fillFormats[name]; has {
			if styles[i], err = book.NewStyle(&excelize.Style{CustomNumFmt: &format}); err != nil {
				return err
			}
		}
		if err := out.SetColWidth(i+1, i+1, width); err != nil {
			return err
		}
	}
	if err := out.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}); err != nil {
		return err
	}
	if err := out.SetRow("A1", convert(fillColumns, func(name string) any { return name })); err != nil {
		return err
	}
	for i, fill := range fills {
		row := fillCells(fill)
		for j, value := range row {
			row[j] = excelize.Cell{StyleID: styles[j], Value: value}
		}
		if err := out.SetRow(fmt.Sprintf("A%d", i+2), row); err != nil {
			return err
		}
	}
	return out.Flush()
}

// fillCells is fillRow with types. A text cell is never run as a formula, so users' text needs no guard.
func fillCells(f wire.Fill) []any {
	if f.Kind == engine.Bust {
		f.Shares = -f.Shares
	}
	cursor := func(c engine.Cursor) any {
		if c == 0 {
			return nil
		}
		return uint64(c)
	}
	// A workbook's times have no zone, so this is New York's wall clock.
	text, _ := f.Time.MarshalText() // Every market.Time has a text, and it is RFC 3339.
	when, _ := time.Parse(time.RFC3339Nano, string(text))
	return []any{
		cursor(f.Seq), when, string(f.Kind), string(f.Order), string(f.ClientID), f.Account, string(f.Symbol), f.Side.String(), int64(f.Shares),
		f.Price.Decimal().InexactFloat64(), f.Price.Times(f.Shares).Decimal().InexactFloat64(), string(f.Venue), cursor(f.Trade), cursor(f.Corrects),
	}
}
