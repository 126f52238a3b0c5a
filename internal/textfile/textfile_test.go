package textfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	utf "golang.org/x/text/encoding/unicode"

	"nybx/market"
)

func zipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return out.String()
}

func utf16(text string, order utf.Endianness, bom utf.BOMPolicy) string {
	encoded, _ := utf.UTF16(order, bom).NewEncoder().String(text)
	return encoded
}

func allLines(r io.Reader) ([]string, error) {
	lines, err := NewLines(r)
	var all []string
	for err == nil {
		var line []byte
		if line, err = lines.Next(); err == nil {
			all = append(all, string(line))
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return all, err
}

func TestLinesReadTheSameHoweverSaved(t *testing.T) {
	const text = "sell é -1\n\n20\n"
	for name, saved := range map[string]string{
		"plain":            text,
		"byte-order mark":  "\ufeff" + text,
		"CRLF":             "sell é -1\r\n\r\n20\r\n",
		"CR":               "sell é -1\r\r20\r",
		"no last line end": "sell é -1\n\r\n20",
		"UTF-16":           utf16(text, utf.LittleEndian, utf.UseBOM),
		"UTF-16 big":       utf16(text, utf.BigEndian, utf.UseBOM),
		"UTF-16 unmarked":  utf16(text, utf.LittleEndian, utf.IgnoreBOM),
		"code page":        "sell\xa0\xe9 \x961\n\n20\n",
		"typographic":      "ｓｅｌｌ\u00a0e\u0301\u3000−1\u200b\n\n２０\n",
		"colour codes":     "\x1b[1;32msell\x1b[0m é -1\n\n20\n",
		"code fence":       "```text\n" + text + "```\n",
		"gzipped UTF-16":   zipped(utf16(text, utf.LittleEndian, utf.UseBOM)),
	} {
		got, err := allLines(iotest.OneByteReader(strings.NewReader(saved)))
		if want := []string{"sell é -1", "", "20"}; err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestUnreadableFilesNameTheCause(t *testing.T) {
	whole := zipped(strings.Repeat("a,b,c\n", 1000))
	for saved, want := range map[string]string{
		"PK\x03\x04rest":                  "save the sheet as CSV",
		whole[:len(whole)-8] + "checksum": "the gzip data is damaged",
		zipped(strings.Repeat(strings.Repeat(" ", 60_000)+"\n", 300)): "beyond the limit of 200 times its size",
		whole[:len(whole)-12]:                   "cut off",
		"ok\n" + strings.Repeat("x", 2*MaxLine): "line 2: longer than the limit of 64 KiB",
	} {
		if _, err := allLines(strings.NewReader(saved)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := ReadAll(strings.NewReader(zipped(strings.Repeat("\n", MaxText+1)))); err == nil || !strings.Contains(err.Error(), "16 MiB") {
		t.Errorf("a small file that unpacks past the limit: got %v", err)
	}
}

func allRows(text string) ([]string, error) {
	lines, err := NewLines(strings.NewReader(text))
	if err != nil {
		return nil, err
	}
	table, err := FindTable(lines, func(cells []string) bool { return len(cells) >= 3 && Word(cells[0]) == "id" }, true)
	if err != nil {
		return nil, err
	}
	var rows []string
	for err = table.Next(); err == nil; err = table.Next() {
		if table.Misshapen() != nil {
			rows = append(rows, fmt.Sprintf("%d misshapen from %s", table.Line(), table.First()))
		} else {
			rows = append(rows, fmt.Sprintf("%d %s|%s|%s", table.Line(), table.At(0), table.At(1), table.At(2)))
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return rows, err
}

func TestTables(t *testing.T) {
	for text, want := range map[string]string{
		"id,shares,limit price\nB1,\"1,500\",20":                    "[2 B1|1,500|20] <nil>",
		"Orders, today\n\nId;QTY;Limit_Price ($)\n;;\nB1; 7 ;20,5":  "[5 B1|7|20,5] <nil>",
		"sep=|\nid|shares|limit price\n\"a\"\"b|c\"|1|2||":          `[3 a"b|c|1|2] <nil>`,
		"id\tshares\tnote\nB1\t5\t\"two\nlines\"\nB2\t6":            "[2 B1|5|two lines 4 B2|6|] <nil>",
		"id,shares,limit price\nB1,100,500,20":                      "[2 misshapen from B1] <nil>",
		"id,shares,limit price,note\nB1,100,500,20,\nB2,1000,20,,,": "[2 misshapen from B1 3 B2|1000|20] <nil>",
		"id,shares,note\nB1,5,\"open\nB2,6,":                        "[2 misshapen from B1 3 B2|6|] <nil>",
		"B1,5,20":                                                   "[] no header row",
	} {
		rows, err := allRows(text)
		if got := fmt.Sprint(rows, " ", err); got != want {
			t.Errorf("%q:\ngot  %s\nwant %s", text, got, want)
		}
	}
}

func TestNumbers(t *testing.T) {
	// Each case gives a number seen elsewhere in the file, and what the text then means as shares and as a price.
	for _, c := range []struct{ seen, text, shares, price string }{
		{"", "100,000", "100,000", "ambiguous"},
		{"20.05", "1,234", "1,234", "1234.00"},
		{"20,05", "1,230", "ambiguous", "1.23"},
		{"20,05", "1.500", "1,500", "ambiguous"},
		{"20.05", "100.000", "ambiguous", "100.00"},
		{"", "0,125", "whole number", "0.125"},
		{"", "$ 1,020.50", "not a number of shares", "1020.50"},
		{"", "1.020,50", "whole number", "1020.50"},
		{"", "1 500", "1,500", "1500.00"},
		{"", "1.000.000", "1,000,000", "1000000.00"},
		{"", "1,00,000", "100,000", "100000.00"},
		{"", "12.0", "12", "12.00"},
		{"", ".85", "whole number", "0.85"},
		{"", "1.00E+05", "100,000", "100000.00"},
		{"", "2.005e1", "whole number", "20.05"},
		{"", "1.5M", "1,500,000", "not a price"},
		{"", "50k", "50,000", "not a price"},
		{"", "(1)", "-1", "-1.00"},
		{"", "1-", "-1", "-1.00"},
		{"", "20.050000000000001", "whole number", "20.05"},
		{"", "20.00001", "whole number", "more than 4 decimals"},
		{"", "1,2,3", "separators", "separators"},
		{"", "20 05", "separators", "separators"},
		{"", "-+1", "not a number", "not a number"},
		{"", "NaN", "not a number", "not a number"},
		{"", "€20", "not a number", "not a number"},
		{"", "1e18", "beyond the limit", "beyond the limit"},
		{"", "1e999999999", "exponent", "exponent"},
		{"", strings.Repeat("9", 41), "40 characters", "40 characters"},
	} {
		var numbers Numbers
		numbers.Learn(c.seen)
		check := func(got fmt.Stringer, err error, want string) {
			if err == nil && got.String() != want || err != nil && (want[0] <= '9' && !strings.Contains(want, " ") || !strings.Contains(err.Error(), want)) {
				t.Errorf("%q beside %q: got %v, %v; want %s", c.text, c.seen, got, err, want)
			}
		}
		shares, err := numbers.Shares(c.text)
		check(shares, err, c.shares)
		price, err := numbers.Price(c.text)
		check(price, err, c.price)
	}
}

func TestSymbols(t *testing.T) {
	for _, text := range []string{"BRK.B", "brk b", "BRK/B", "BRK  B."} {
		if got, err := ParseSymbol(text); got != "BRK.B" {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
}

func TestClocks(t *testing.T) {
	for text, want := range map[string]string{
		"9:30": "9h30m0s", "10:30:15.250": "10h30m15.25s", "10:30:15,000000001": "10h30m15.000000001s",
		"3:45 PM": "15h45m0s", "12:05am": "5m0s", "12:05 p.m. ET": "12h5m0s",
		"24:00": "", "10:60": "", "10:3": "", "10:30.5": "", "13:00 AM": "", "1030": "", "14:30:00Z": "", "": "",
	} {
		got, err := ParseClock([]byte(text))
		if (err != nil) != (want == "") || err == nil && got.String() != want {
			t.Errorf("%q: got %v, %v; want %q", text, got, err, want)
		}
	}
}

func TestDates(t *testing.T) {
	want := market.Date{Year: 2018, Month: time.January, Day: 31}
	for _, text := range []string{"2018-01-31", "20180131", "2018/01/31", "31/01/2018", "1/31/2018", "31.01.2018", "31 Jan 2018", "31JAN2018", "43131"} {
		if got, err := ParseDate(text, market.Date{}); got != want {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	if _, err := ParseDate("01/02/2018", want); err == nil || !strings.Contains(err.Error(), "2018-01-02 or 2018-02-01") {
		t.Errorf("day and month could change places: got %v", err)
	}
	if got, err := ParseDate("01/02/2018", want.AddDays(1)); got != want.AddDays(1) {
		t.Errorf("with a hint: got %v, %v", got, err)
	}
}

func FuzzTable(f *testing.F) {
	f.Add("sep=;\r\nid;shares;note\r\"a\"\"\n\";1;\xe9\x1b")
	f.Add(zipped(utf16("id,shares,note\n1,2,3,4", utf.BigEndian, utf.UseBOM)))
	f.Fuzz(func(t *testing.T, text string) {
		rows, _ := allRows(text)
		if all := strings.Join(rows, ""); strings.ContainsAny(all, "\x00\x1b\r\n") || all != strings.ToValidUTF8(all, "") {
			t.Fatalf("unsafe text in %q", all)
		}
	})
}

func FuzzValues(f *testing.F) {
	for _, text := range []string{"$1,020.50", "(1.5e3)", "50k", "2018-01-02 9:30:00,5 pm", "1/2/06"} {
		f.Add(text, "20,05")
	}
	f.Fuzz(func(t *testing.T, text, seen string) {
		var numbers Numbers
		numbers.Learn(seen)
		if price, err := numbers.Price(text); err == nil {
			if again, err := market.ParsePrice(price.String()); err != nil || again != price {
				t.Fatalf("%q gave the price %d, which does not read back: %v", text, price, err)
			}
		}
		if shares, err := numbers.Shares(text); err == nil && max(shares, -shares) > maxCount {
			t.Fatalf("%q gave %d shares", text, shares)
		}
		dateText, clockText := CutDate([]byte(text))
		if clock, err := ParseClock(clockText); err == nil && (clock < 0 || clock >= 24*time.Hour) {
			t.Fatalf("%q gave the time %v", text, clock)
		}
		if date, err := ParseDate(string(dateText), market.Date{}); err == nil && date.At(12*time.Hour).Date() != date {
			t.Fatalf("%q gave the date %v", text, date)
		}
	})
}
