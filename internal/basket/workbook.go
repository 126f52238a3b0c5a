package basket

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"nybx/internal/textfile"
)

// IsWorkbook reports whether the input starts as an .xlsx file does. It consumes nothing.
func IsWorkbook(in *bufio.Reader) bool {
	head, _ := in.Peek(4) // The next read meets any error again.
	return string(head) == "PK\x03\x04"
}

// workbook is an open .xlsx file.
type workbook struct {
	*excelize.File
	// uncalculated is set if a program wrote the formulas, and left it to a spreadsheet to work them out.
	uncalculated bool
	date1904     bool
	formats      map[int]numberFormat
	// text counts the bytes of the cells read, since many cells can share one long string.
	text int
}

func readWorkbook(in io.Reader, options Options) (*Basket, error) {
	w, err := openWorkbook(in)
	if err != nil {
		return nil, err
	}
	defer w.Close() //nolint:errcheck // It is only in memory.
	names := w.GetSheetList()
	if options.Sheet != "" && !slices.Contains(names, options.Sheet) {
		return nil, fmt.Errorf("the workbook has no sheet %.40q, but %s", options.Sheet, quoted(names))
	}
	var holding, others []string
	sheets := map[string]*sheet{}
	for _, name := range names {
		if visible, _ := w.GetSheetVisible(name); visible || name == options.Sheet {
			if sheets[name], err = w.sheet(name); err != nil {
				return nil, fmt.Errorf("the sheet %.40q: %w", name, err)
			}
			if r := (&reader{sheet: sheets[name], Options: options}); name == options.Sheet || !errors.Is(r.survey(), textfile.ErrNoHeader) && len(sheets[name].text) > 0 {
				holding = append(holding, name)
				continue
			}
		}
		if sheets[name] == nil || len(sheets[name].text) > 0 {
			others = append(others, name)
		}
	}
	name := options.Sheet
	switch {
	case name != "":
	case len(holding) == 0:
		return nil, fmt.Errorf("%w: no visible sheet has a line that names the columns %s", textfile.ErrNoHeader, list((&reader{Options: options}).required()))
	case len(holding) > 1:
		return &Basket{Sheets: holding, Unsettled: fmt.Errorf("the sheets %s all hold orders: choose one", quoted(holding))}, nil
	default:
		name = holding[0]
	}
	basket, err := read(sheets[name], options)
	if err != nil {
		return nil, err
	}
	if basket.Sheet, basket.Sheets = name, holding; len(others) > 0 {
		basket.Notes = append(basket.Notes, fmt.Sprintf("the sheet %.40q is read, and not %s", name, quoted(others)))
	}
	return basket, nil
}

func quoted(names []string) string { return strings.Trim(fmt.Sprintf("%.40q", names), "[]") }

func openWorkbook(in io.Reader) (*workbook, error) {
	packed, err := io.ReadAll(io.LimitReader(in, maxUnpacked+1))
	if err != nil {
		return nil, err
	}
	w := &workbook{formats: map[int]numberFormat{}}
	if w.uncalculated, err = inspect(packed); err != nil {
		return nil, err
	}
	// With both limits the same, excelize writes no temporary file, which would hold the orders.
	w.File, err = excelize.OpenReader(bytes.NewReader(packed), excelize.Options{RawCellValue: true, UnzipSizeLimit: maxUnpacked, UnzipXMLSizeLimit: maxUnpacked})
	if err != nil {
		return nil, damaged(err)
	}
	properties, err := w.GetWorkbookProps()
	w.date1904 = properties.Date1904 != nil && *properties.Date1904
	return w, damaged(err)
}

// sheet writes a sheet as CSV, with a line for each row.
func (w *workbook) sheet(name string) (*sheet, error) {
	s := &sheet{hiddenLines: map[int]bool{}, faults: map[place]string{}}
	rows, err := w.rows(name, s)
	if err != nil {
		return nil, err
	}
	width := 0
	for _, row := range rows {
		width = max(width, len(row))
	}
	var text bytes.Buffer
	out := csv.NewWriter(&text)
	for i, row := range rows {
		if len(row) > 0 {
			row = append(row, make([]string, width-len(row))...)
		}
		for j := range row {
			if row[j], err = w.cell(name, place{i + 1, j}, row[j], s); err != nil {
				return nil, damaged(err)
			}
		}
		_ = out.Write(row) // A buffer takes everything.
	}
	out.Flush()
	s.text = text.Bytes()
	return s, damaged(w.markMerged(name, s, len(rows), width))
}

func (w *workbook) rows(name string, s *sheet) ([][]string, error) {
	rows, err := w.Rows(name)
	if err != nil {
		return nil, damaged(err)
	}
	defer rows.Close() //nolint:errcheck // It is only in memory.
	var all [][]string
	for rows.Next() {
		if rows.GetRowOpts().Hidden {
			s.hiddenLines[len(all)+1] = true
		}
		row, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, damaged(err)
		}
		for _, value := range row {
			w.text += len(value)
		}
		if w.text > textfile.MaxText {
			return nil, fmt.Errorf("the cells hold more than the limit of %d MiB of text", textfile.MaxText>>20)
		}
		all = append(all, row)
	}
	return all, damaged(rows.Error())
}

// markMerged distrusts the cells that a merge covers. They look as if they had its value, and are empty.
func (w *workbook) markMerged(name string, s *sheet, lines, width int) error {
	if lines == 0 {
		return nil // It may be a chart.
	}
	merges, err := w.GetMergeCells(name, true)
	for _, merge := range merges {
		area, _ := areaOf(merge[0]) // inspect has read it.
		for line := area.first.line; line <= min(area.last.line, lines); line++ {
			for column := area.first.column; column <= min(area.last.column, width-1); column++ {
				s.faults[place{line, column}] = "is merged with others: give each row a value of its own"
			}
		}
	}
	return err
}

var oneLine = strings.NewReplacer("\r", " ", "\n", " ")

// cell returns a cell's whole value, not the rounding of it that is shown, with any unit that its format gives it.
func (w *workbook) cell(name string, at place, value string, s *sheet) (string, error) {
	ref, err := excelize.CoordinatesToCellName(at.column+1, at.line)
	if err != nil {
		return "", err
	}
	if w.uncalculated && (value == "" || value == "0") {
		if formula, err := w.GetCellFormula(name, ref); err != nil || formula != "" {
			s.faults[at] = "has a formula with no saved result: open the workbook in a spreadsheet and save it"
			return value, err
		}
	}
	number, notNumber := strconv.ParseFloat(value, 64)
	if notNumber != nil && !strings.HasPrefix(value, "#") {
		return oneLine.Replace(value), nil
	}
	switch kind, err := w.GetCellType(name, ref); {
	case kind == excelize.CellTypeError:
		s.faults[at] = fmt.Sprintf("has the error %.16q", value)
		fallthrough
	case err != nil || notNumber != nil || kind != excelize.CellTypeUnset && kind != excelize.CellTypeNumber:
		return oneLine.Replace(value), err
	}
	style, err := w.GetCellStyle(name, ref)
	if _, known := w.formats[style]; !known && err == nil {
		// A cell whose style is missing has none.
		if details, err := w.GetStyle(style); err == nil {
			w.formats[style] = formatOf(w.withCode(details))
		}
	}
	return w.formats[style].write(number, w.date1904), err
}

// withCode gives a built-in format the code that the file has for it, since its currency is that of the machine that saved it.
func (w *workbook) withCode(style *excelize.Style) *excelize.Style {
	if formats := w.Styles.NumFmts; formats != nil && style.CustomNumFmt == nil {
		for _, format := range formats.NumFmt {
			if format.NumFmtID == style.NumFmt {
				style.CustomNumFmt = &format.FormatCode
			}
		}
	}
	return style
}

// numberFormat is what a cell's format adds to its number's meaning.
type numberFormat struct {
	isTime bool
	// unit is a percent sign or a currency other than the dollar.
	unit    string
	dollars bool
	// digits is the width to which zeros are put in front, as in an account number.
	digits int
}

var (
	formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^]]*]|[\\_*].|(?i)general`)
	formatUnit     = regexp.MustCompile(`[%€£¥₹₩]|\b(EUR|GBP|GBp|CHF|CAD|JPY|AUD|HKD)\b|\b(C|CA|A|HK|R)\$`)
	// In [$-409] the sign only starts a locale, and in _$ it only makes room.
	formatDollars = regexp.MustCompile(`(^|[^[_])\$|USD`)
)

func formatOf(style *excelize.Style) numberFormat {
	if style.CustomNumFmt == nil {
		// These are the numbers of the built-in formats in ECMA-376.
		n := style.NumFmt
		if n == 9 || n == 10 {
			return numberFormat{unit: "%"}
		}
		return numberFormat{isTime: 14 <= n && n <= 22 || 45 <= n && n <= 47, dollars: n == 42 || n == 44}
	}
	code := *style.CustomNumFmt
	if strings.Trim(code, "0") == "" {
		return numberFormat{digits: min(len(code), maxHeader)}
	}
	unit := formatUnit.FindString(code)
	return numberFormat{
		isTime: strings.ContainsAny(strings.ToLower(formatLiterals.ReplaceAllString(code, "")), "ydhs"),
		unit:   unit, dollars: unit == "" && formatDollars.MatchString(code),
	}
}

func (f numberFormat) write(number float64, date1904 bool) string {
	if days, fraction := math.Modf(number); f.isTime && number >= 0 {
		clock := time.Time{}.Add(time.Duration(fraction * float64(24*time.Hour)).Round(time.Millisecond)).Format("15:04:05.999")
		day, _ := excelize.ExcelDateToTime(days, date1904) // It refuses only a negative number.
		switch {
		case days == 0:
			return clock
		case fraction == 0:
			return day.Format(time.DateOnly)
		}
		return day.Format(time.DateOnly) + " " + clock
	}
	if f.unit == "%" {
		number *= 100
	}
	// A spreadsheet keeps 15 digits, and what a formula leaves in the last of them is noise.
	if number != math.Trunc(number) {
		number, _ = strconv.ParseFloat(strconv.FormatFloat(number, 'g', 14, 64), 64)
	}
	text := strconv.FormatFloat(number, 'f', -1, 64)
	if f.dollars {
		return "$" + text
	}
	return strings.Repeat("0", max(0, f.digits-len(text))) + text + f.unit
}
