package api

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"strconv"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/posttrade/report"
)

func isFill(r *engine.Report) bool { return r.Kind == engine.Fill || r.Kind == engine.Bust }

// pageOfReports returns those of the caller's reports that the query asks for and that pass a test.
func (c *call) pageOfReports(keep func(*engine.Report) bool) ([]engine.Report, wire.Page, error) {
	p, err := c.page()
	if err != nil {
		return nil, wire.Page{}, err
	}
	reports := c.reports()
	after, err := reports.start(p)
	if err != nil {
		return nil, wire.Page{}, err
	}
	return reports.collect(after, p.limit, keep)
}

func (c *call) listReports() error {
	reports, page, err := c.pageOfReports(func(*engine.Report) bool { return true })
	return c.reply(wire.Reports{Reports: convert(reports, wire.ReportOf), Page: page}, err)
}

func (c *call) listFills() error {
	fills, page, err := c.pageOfReports(isFill)
	return c.reply(wire.Fills{Fills: convert(fills, wire.FillOf), Page: page}, err)
}

var fillColumns = []string{"seq", "time", "kind", "order_id", "client_order_id", "account", "symbol", "side", "shares", "price", "value", "venue", "trade", "corrects"}

// fillRow gives a bust negative shares and value, so that a column's sum is what stands.
func fillRow(f wire.Fill) []string {
	if f.Kind == engine.Bust {
		f.Shares = -f.Shares
	}
	cursor := func(c engine.Cursor) string {
		if c == 0 {
			return ""
		}
		return strconv.FormatUint(uint64(c), 10)
	}
	when, _ := f.Time.MarshalText() // Every market.Time has a text.
	return []string{
		cursor(f.Seq), string(when), string(f.Kind), string(f.Order), report.Cell(string(f.ClientID)), report.Cell(f.Account),
		string(f.Symbol), f.Side.String(), strconv.FormatInt(int64(f.Shares), 10), f.Price.String(),
		string(wire.DollarsOf(f.Price.Times(f.Shares).Decimal())), string(f.Venue), cursor(f.Trade), cursor(f.Corrects),
	}
}

func (c *call) downloadFills() error {
	// A long day may take longer than an answer usually may. Each read and each write has its own limit.
	c.ctx = c.r.Context()
	reports := c.reports()
	after, err := reports.start(page{})
	if err != nil {
		return err
	}
	fills, read, err := reports.collect(after, engine.MaxPage, isFill)
	if err != nil {
		return err
	}
	c.w.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="fills-%s.csv"`, c.clock().Day))
	c.start(http.StatusOK, "text/csv; charset=utf-8")
	out := csv.NewWriter(c.w)
	_ = out.Write(fillColumns) // WriteAll reports any error.
	for {
		c.allowWrite()
		if err != nil || out.WriteAll(convert(convert(fills, wire.FillOf), fillRow)) != nil {
			panic(http.ErrAbortHandler) // The connection breaks, so that a part is not taken for the whole.
		}
		if read.Next == 0 {
			return nil
		}
		fills, read, err = reports.collect(read.Cursor, engine.MaxPage, isFill)
	}
}
