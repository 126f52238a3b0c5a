package basket

import (
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

func TestWorkbooks(t *testing.T) {
	const first = "Sheet1"
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	fill := func(f *excelize.File, sheet string, shares int) {
		_, err := f.NewSheet(sheet)
		must(err)
		must(f.SetSheetRow(sheet, "A1", &[]any{"Monday's blocks"}))
		must(f.SetSheetRow(sheet, "A3", &[]any{"Ticker", "B/S", "Qty", "Limit\nPx", "Min Qty", "Good Till", "Account"}))
		must(f.SetSheetRow(sheet, "A4", &[]any{"XYZ", "B", shares, 20.05}))
	}
	formatted := func(f *excelize.File, cell string, value any, format string) {
		style, err := f.NewStyle(&excelize.Style{CustomNumFmt: &format})
		must(err)
		must(f.SetCellValue(first, cell, value))
		must(f.SetCellStyle(first, cell, cell, style))
	}
	for _, c := range []struct {
		name, sheet string
		change      func(*excelize.File)
		want        string
	}{
		{"plain", "", func(f *excelize.File) { must(f.MergeCell(first, "A1", "D1")) }, plain},
		{"a rounded look", "", func(f *excelize.File) { formatted(f, "D4", 20.050000000000004, `"$"#,##0`) }, plain},
		{"thousands shown as K", "", func(f *excelize.File) { formatted(f, "C4", 99999.99999999999, `#,##0,"K shs"`) }, plain},
		{"euros", "", func(f *excelize.File) { formatted(f, "D4", 20.05, `[$€-407] 0.00`) }, `! 20.05€…"Limit Px"`},
		{"euros in a built-in format", "", func(f *excelize.File) {
			const accounting = 44
			formatted(f, "D4", 20.05, `_-* #,##0.00\ "€"_-`)
			f.Styles.NumFmts.NumFmt[0].NumFmtID, f.Styles.CellXfs.Xf[1].NumFmtID = accounting, new(accounting)
		}, `! 20.05€…"Limit Px"`},
		{"dollars for shares", "", func(f *excelize.File) { formatted(f, "C4", 2_005_000, `"$"#,##0`) }, `! "$2005000" is not a number of shares`},
		{"a locale", "", func(f *excelize.File) { formatted(f, "C4", 100_000, `[$-409]#,##0_$`) }, plain},
		{"a percentage", "", func(f *excelize.File) { formatted(f, "E4", 1, "0%") }, plain + " MTV 100,000"},
		{"leading zeros", "", func(f *excelize.File) { formatted(f, "G4", 7, "000") }, plain + " 007"},
		{"a time", "", func(f *excelize.File) { formatted(f, "F4", 15.5/24, "h:mm AM/PM") }, plain + " until 15:30:00"},
		{"a date and time", "", func(f *excelize.File) {
			must(f.SetCellValue(first, "F4", time.Date(2026, 3, 3, 15, 30, 0, 0, time.UTC)))
		}, plain + " until 15:30:00"},
		{"another day", "", func(f *excelize.File) { formatted(f, "F4", 46085, "d/m/yy") }, "! 2026-03-04"},
		{"a formula with no result", "", func(f *excelize.File) { must(f.SetCellFormula(first, "E4", "C4/2")) }, `! "Min Qty"…no saved result`},
		{"a formula with its result", "", func(f *excelize.File) {
			must(f.SetCellValue(first, "E4", 50000))
			must(f.SetCellFormula(first, "E4", "C4/2"))
		}, plain + " MTV 50,000"},
		{"a label that is not UTF-8", "", func(f *excelize.File) {
			f.Pkg.Store("customXml/item1.xml", []byte(`<?xml version="1.0" encoding="us-ascii"?><label name="Internal"/>`))
		}, plain},
		{"a result of zero beside a drop-down list", "", func(f *excelize.File) {
			const part = "xl/worksheets/sheet1.xml"
			_, err := f.WriteToBuffer()
			must(err)
			text, _ := f.Pkg.Load(part)
			f.Sheet.Delete(part)
			f.Pkg.Store(part, []byte(strings.NewReplacer(
				"</row></sheetData>", `<c r="E4"><f>C4*0</f><v>0</v></c></row></sheetData>`,
				"</worksheet>", `<extLst><ext xmlns:xm="urn:test"><xm:f>Lists!A1:A2</xm:f></ext></extLst></worksheet>`,
			).Replace(string(text.([]byte)))))
		}, plain},
		{"a hidden row", "", func(f *excelize.File) { must(f.SetRowVisible(first, 4, false)) }, "! hidden"},
		{"a hidden column", "", func(f *excelize.File) {
			must(f.SetCellValue(first, "E4", 500))
			must(f.SetColVisible(first, "E", false))
		}, plain + " MTV 500"},
		{"merged cells", "", func(f *excelize.File) { must(f.MergeCell(first, "E4", "E5")) }, "! merged"},
		{"two sheets", "", func(f *excelize.File) { fill(f, "Old", 500) }, `! "Sheet1" "Old"…choose`},
		{"a chosen sheet", "Old", func(f *excelize.File) { fill(f, "Old", 500) }, "buy 500 XYZ 20.05"},
		{"no such sheet", "New", func(*excelize.File) {}, `! no sheet "New"`},
		{"a hidden sheet", "", func(f *excelize.File) {
			fill(f, "Old", 500)
			must(f.SetSheetVisible("Old", false))
		}, plain},
		{"a far cell", "", func(f *excelize.File) { must(f.SetCellValue(first, "XFD100", 1)) }, "! limit of 500000 cells"},
		{"a part that expands", "", func(f *excelize.File) { f.Pkg.Store("xl/media/a.bin", make([]byte, maxUnpacked)) }, "! limit of 16 MiB"},
		{"a string that many cells share", "", func(f *excelize.File) {
			row := make([]string, 600)
			for i, long := 0, strings.Repeat("x", 30_000); i < len(row); i++ {
				row[i] = long
			}
			must(f.SetSheetRow(first, "A5", &row))
		}, "! 16 MiB of text"},
	} {
		f := excelize.NewFile()
		fill(f, first, 100_000)
		c.change(f)
		file, err := f.WriteToBuffer()
		must(err)
		check(t, c.name, outcome(file.String(), Choices{Sheet: c.sheet}), c.want)
	}
	check(t, "cut short", outcome("PK\x03\x04 and no more", Choices{}), "! damaged")
}
