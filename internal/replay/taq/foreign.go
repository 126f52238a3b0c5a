package taq

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const exportAsCSV = ", which is not read: export it as CSV"

// binaryFormats are known by the bytes at an offset. Package textfile names a few more.
var binaryFormats = []struct {
	offset        int
	magic, advice string
}{
	{0, "DBN\x01", "Databento's DBN" + exportAsCSV},
	{0, "DBN\x02", "Databento's DBN" + exportAsCSV},
	{0, "DBN\x03", "Databento's DBN" + exportAsCSV},
	{0, "\x89HDF", "an HDF5 file" + exportAsCSV},
	{0, "ARROW1", "an Arrow or Feather file" + exportAsCSV},
	{0, "FEA1", "a Feather file" + exportAsCSV},
	{0, "ORC\n", "an ORC file" + exportAsCSV},
	{0, "Obj\x01", "an Avro file" + exportAsCSV},
	{0, "SQLite format", "an SQLite database" + exportAsCSV},
	{8, "DUCK", "a DuckDB database" + exportAsCSV},
	{12, "\xc2\xea\x81\x60", "a SAS data set" + exportAsCSV},
	{0, "HEADER RECORD*", "a SAS transport file" + exportAsCSV},
	{0, "<stata_dta>", "a Stata data set" + exportAsCSV},
	{0, "RDX", "R data" + exportAsCSV},
	{0, "X\n\x00\x00", "R data" + exportAsCSV},
	{0, "MATLAB ", "a MATLAB file" + exportAsCSV},
	{0, "\x93NUMPY", "a NumPy array" + exportAsCSV},
	{0, "\x80\x04", "a Python pickle" + exportAsCSV},
	{0, "\x80\x05", "a Python pickle" + exportAsCSV},
	{0, "\x00\x0cS", "Nasdaq ITCH, which has orders and not quotes"},
	{0, "\xd4\xc3\xb2\xa1", "a packet capture (pcap), which is not read"},
	{0, "\x4d\x3c\xb2\xa1", "a packet capture (pcap), which is not read"},
	{0, "\x0a\x0d\x0d\x0a", "a packet capture (pcapng), which is not read"},
	{257, "ustar", "a tar archive: unpack it"},
	{0, "7z\xbc\xaf", "a 7-Zip archive: unpack it"},
	{0, "Rar!\x1a", "a RAR archive: unpack it"},
	{0, "\x04\x22\x4d\x18", "compressed with LZ4: unpack it"},
}

func refuseBinary(head []byte) error {
	for _, f := range binaryFormats {
		if end := f.offset + len(f.magic); end <= len(head) && string(head[f.offset:end]) == f.magic {
			return errors.New("this is " + f.advice)
		}
	}
	return nil
}

// textFormats are known by their first line.
var textFormats = []struct {
	line   *regexp.Regexp
	advice string
}{
	{regexp.MustCompile(`^\s*[\[{]`), "JSON" + exportAsCSV},
	{regexp.MustCompile(`^\s*<`), "HTML or XML, perhaps the page of a download that failed"},
	{regexp.MustCompile(`^version https://git-lfs`), "a Git LFS pointer, not the file that it stands for"},
	{regexp.MustCompile(`8=FIX`), "a log of FIX messages, which is not read"},
	{regexp.MustCompile(`^\d{5}\.\d+,[1-7],\d+,\d+,-?\d+,-?1(,.*)?$`), "a LOBSTER message file, which has orders and not quotes"},
	{regexp.MustCompile(`^-?\d{5,},\d+,-?\d{5,},\d+(,-?\d{5,},\d+,-?\d{5,},\d+)*$`), "a LOBSTER order book file, which has no times: join them on, and give --columns"},
	{regexp.MustCompile(`^\d{1,8}(\.\d+)?,\d+,\d+,[A-Z]*,[0-9A-Fa-f]*,[01]$`), "a file of Lean's trade ticks: use that day's _quote.zip"},
	{regexp.MustCompile(`^(\d{1,8}|\d{8} \d\d:\d\d)((,\d*){5}|(,\d*){10})$`), "a file of Lean's bars, not its quote ticks"},
	{regexp.MustCompile(`^ *N\d{8}( |$)|^\d{9,15}[A-Z][A-Z. ]{16}`), "a fixed-width Daily TAQ file of trades or something else, not of quotes"},
}

// refuseText names a text file in which no header of quotes was found. top is its first lines.
func refuseText(top []string) error {
	if len(top) == 0 {
		return errors.New("the file is empty")
	}
	for _, f := range textFormats {
		if f.line.MatchString(top[0]) {
			return errors.New("this is " + f.advice)
		}
	}
	for _, line := range top {
		if err := refuseHeader(strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(",;|\t", r) })); err != nil {
			return err
		}
	}
	if strings.Count(top[0], "\ufffd") > 2 {
		return errors.New("this is binary data in a format that is not known" + exportAsCSV)
	}
	return fmt.Errorf("the layout is not a known one: it starts %.80q; say where the columns are, by name or number, as in "+
		"--columns time=1,symbol=2,exchange=3,bid=4,bid_size=5,offer=6,offer_size=7", top[0])
}

// refuseHeader names a table that has something other than quotes, or returns nil.
func refuseHeader(header []string) error {
	has := func(names ...string) bool { return placesOf(header, names...) != nil }
	var what string
	switch {
	case slices.ContainsFunc(header, func(name string) bool { return strings.Contains(word(name), "bid") }):
		return nil
	case has("ts_event") && has("order_id"):
		what = "Databento's orders (the mbo schema)"
	case has("open") && has("close"):
		what = "bars"
	case has("low_price") && has("high_price"):
		what = "price bands"
	case has("round_lot"):
		what = "reference data, such as TAQ's master file"
	case has("side") && has("shares", "quantity", "qty"):
		what = "orders"
	case has("price", "trade_price"):
		what = "trades"
	default:
		return nil
	}
	return fmt.Errorf("this is a file of %s, not of quotes: it has no bid or offer", what)
}
