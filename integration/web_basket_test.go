package integration

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/xuri/excelize/v2"
)

// writeWorkbook saves a workbook with a sheet for each name, and returns its path.
func writeWorkbook(t *testing.T, rows [][]any, sheets ...string) string {
	book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "orders.xlsx")
	for _, sheet := range sheets {
		if _, err := book.NewSheet(sheet); err != nil {
			t.Fatal(err)
		}
		for i, row := range rows {
			cell, _ := excelize.CoordinatesToCellName(1, i+1)
			if err := book.SetSheetRow(sheet, cell, &row); err != nil {
				t.Fatal(err)
			}
		}
	}
	if err := book.SaveAs(path); err != nil {
		t.Fatal(err)
	}
	return path
}

func webBasketColumns(t *testing.T, browser chromium) {
	p := signedIn(t, browser, startDemo(t).URL, "trader1")
	p.shortcut("u")
	file := writeWorkbook(t, [][]any{
		{"Ticker", "B/S", "OrderQty", "Price", "Limit Px", "Min Fill", "Order Type", "Stop Px", "Acct", "Capacity", "Trader"},
		{"XYZ US Equity", "Buy to Cover", 50000, 20.05, 19.9, 10000, "Mid Peg", nil, "PENSION-7", "P", "me"},
		{"XYZ.N", "SHRT", "20k", 20.3, 20.3, nil, "LMT", 20.5},
	}, "Monday", "Tuesday")
	p.do(chromedp.SetUploadFiles(chromedp.CSS("#basket-file"), []string{file}))
	p.await("#basket-summary", "choose one")
	// All that follows is from the file as it was when it was chosen.
	if err := os.WriteFile(file, []byte("Symbol,Side,Qty,Price\nXYZ,Sell,900,19\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	p.do(chromedp.Focus(chromedp.CSS("#basket-columns [name=sheet]")))
	p.keys("T")
	p.awaitRows("#basket-table", `Error Columns "Price" (20.05) and "Limit Px" (19.9) disagree`, "no stop orders")

	// The preview of "IOC" arrives between the two letters of "Ignored". Their time stamps are close however slow it is.
	now := input.TimeSinceEpoch(time.Now().Unix())
	at := func(when input.TimeSinceEpoch) chromedp.KeyOption {
		return func(key *input.DispatchKeyEventParams) { key.Timestamp = when }
	}
	p.do(chromedp.Focus(chromedp.CSS("#basket-columns [name=column-4]")), chromedp.KeyEvent("i", at(now-0.5)))
	p.await("#basket-columns [data-use=ioc]", "Price")
	p.do(chromedp.KeyEvent("g", at(now)))
	p.awaitRows("#basket-table", "XYZ Buy 50,000 19.90 E 10,000", "no stop orders")
	p.await("#basket-table", "PENSION-7, principal")
	p.await("#basket-summary", "Columns ignored: Price, Trader.")
	p.screenshot("basket")
	p.press("Enter 1 order")
	p.await("#basket-summary", "1 order entered")
	p.awaitRows("#orders", "XYZ Buy 50,000")

	inPage[bool](p, `(text) => { document.querySelector("#basket-paste").focus(); return document.execCommand("insertText", false, text); }`,
		"XYZ\tSell\t5,000\t20.10\nXYZ\tBuy\t7k\t19.95\n")
	p.awaitRows("#basket-table", "XYZ Sell 5,000 20.10", "XYZ Buy 7,000 19.95")
	p.await("#basket-summary", "There is no header row")

	// A folder can be chosen, but not read.
	p.do(chromedp.SetUploadFiles(chromedp.CSS("#basket-file"), []string{t.TempDir()}))
	p.await("#basket-summary", "The browser could not open it")
}
