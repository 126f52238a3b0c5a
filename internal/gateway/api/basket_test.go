package api

import (
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"nybx/internal/gateway/api/wire"
)

func TestABasketKeepsTheColumnsThatProtectTheTrader(t *testing.T) {
	t.Parallel()
	trader := start(t, setup{}).login("trader1")
	rows := ok[wire.Basket](trader, "POST /basket/preview",
		"Symbol,Side,Qty,Price,Min Fill,Order Type,TIF,Account,Capacity,Basket\nXYZ,Buy,100000,20.05,50000,Midpoint Peg,IOC,PENSION-7,principal,Monday").Rows
	order := ok[wire.Order](trader, "POST /orders", marshal(rows[0].Order))
	equal(t, "the order", []string{described(order), order.Account, order.Capacity, order.Basket},
		[]string{"MTV 50,000 each, mid peg, IOC", "PENSION-7", "principal", "Monday"})
}

func TestABasketsColumnsCanBeChosen(t *testing.T) {
	t.Parallel()
	trader := start(t, setup{}).login("trader1")
	const file = "Symbol,Side,Qty,\"Cost, each\"\nXYZ,Buy,1000,19.90\nXYZ,Buy,1000,19.80"
	trader.refused("POST /basket/preview", file, "400 invalid", "no price column")
	trader.refused("POST /basket/preview?columns=4=cost", file, "400 invalid", "COLUMN=USE")
	partial := ok[wire.Basket](trader, "POST /basket/preview?partial=true", file)
	equal(t, "the column", partial.Columns[3], wire.BasketColumn{Number: 4, Header: "Cost, each", Sample: "19.90", Use: "ignore"})
	equal(t, "what is unsettled", strings.Contains(partial.Unsettled, "no price column"), true)

	for _, row := range ok[wire.Basket](trader, "POST /basket/preview?columns=%22Cost,+each=price%22", file).Rows {
		partial.Rows = append(partial.Rows, row)
		ok[wire.Order](trader, "POST /orders", marshal(row.Order))
	}
	trader.enter("alone", "buy", 100, "19.00")
	equal(t, "cancelled with the basket", ok[wire.Cancelled](trader, "DELETE /orders?basket="+partial.Rows[0].Order.Basket, "").Cancelled, 2)
}

func TestFillsAsAWorkbook(t *testing.T) {
	t.Parallel()
	v := start(t, setup{})
	buyer := v.login("trader1")
	v.login("trader2").enter("S1", "sell", 5000, "20.02")
	buyer.enter("=1+1", "buy", 5000, "20.02")
	book, err := excelize.OpenReader(strings.NewReader(buyer.call("GET /fills.xlsx", "").body))
	if err != nil {
		t.Fatal(err)
	}
	rows, _ := book.GetRows("Fills")
	equal(t, "the header", rows[0], fillColumns)
	equal(t, "the fill", rows[1][4:12], []string{"=1+1", "", "XYZ", "buy", "5,000", "20.02", "100,100.00", "NYBX"})
	equal(t, "the time", rows[1][1][:16], strings.Replace(marshal(ok[wire.Fills](buyer, "GET /fills", "").Fills[0].Time)[1:17], "T", " ", 1))
}
