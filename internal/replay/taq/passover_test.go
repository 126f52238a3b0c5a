package taq

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding/unicode"

	"nybx/internal/textfile"
	"nybx/market"
)

// randomMarketFile returns rows of many symbols in no order, with the columns, the quoting and the encoding chosen
// at random. The other symbols resemble the wanted ones, which also turn up in other columns, and some rows are spoilt.
func randomMarketFile(t *testing.T, random *rand.Rand) []byte {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	columns := []string{"time", "ex", "symbol", "bid", "bidsiz", "ask", "asksiz", "note", "sym_suffix"}[:8+random.IntN(2)]
	random.Shuffle(len(columns), func(i, j int) { columns[i], columns[j] = columns[j], columns[i] })
	delimiter, end, quoting := pick(",", ",", "|", ";", "\t"), pick("\n", "\n", "\r\n", "\r"), random.IntN(3)
	text := []byte(strings.Join(columns, delimiter) + end)
	for i := range 300 {
		values := map[string]string{
			"time": fmt.Sprintf("10:%02d:%02d", i/60, i%60), "ex": pick("N", "P"), "bid": "20.01", "bidsiz": "100", "ask": "20.05", "asksiz": "2",
			"symbol":     pick("AB", "AB", "A", "ABC", "AAB", "ABB", "B", "BA", "N", "NA", "END", "C", "D", "EF", "GHIJ", "ab", "BRK", "BRK.B", "BRK B", "BRKB"),
			"sym_suffix": pick("", "", "", "", "B", "NA", "AB"), "note": pick("", "x", "AB", "BRK.B"),
		}
		var cells []string
		for _, column := range columns {
			cell := values[column]
			if random.IntN(60) == 0 {
				cell = pick("", " "+cell+" ", "END", `" END"`, "# "+cell, `"`+cell, cell+`"`, ` "`+cell+`"`, `"`+cell+`"x`, `"a""b"`, `"`+delimiter+"AB"+delimiter+`"`,
					`"a`+end+strings.Join(slices.Repeat([]string{"C"}, len(columns)), delimiter)+end+`b"`, cell+delimiter, delimiter+"AB", cell+end, end+"```",
					"\ufeff"+cell, cell+"\u00a0", "ＡＢ", "A\x00B", "A$", "ABCDEFGHIJKLMNOPQ", "1，000")
			} else if quoting > random.IntN(2) {
				cell = `"` + cell + `"`
			}
			cells = append(cells, cell)
		}
		text = append(text, strings.Join(cells, delimiter)+end...)
	}
	text = append(text, pick("", "", "", "", "", "", "C", strings.Repeat("C", textfile.MaxLine))...)
	var err error
	switch random.IntN(8) {
	case 0:
		text = append([]byte("\ufeff"), text...)
	case 1:
		text, err = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(text)
	case 2:
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		if _, err = w.Write(text); err == nil {
			err = w.Close()
		}
		text = packed.Bytes()
	}
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// wholeReading is all that a Reader tells of a file.
type wholeReading struct {
	Quotes []Quote
	Tally  Tally
	Others []market.Symbol
	End    string
}

// readPassingOver returns the number of rows that were passed over too, which is zero unless it is allowed.
func readPassingOver(t *testing.T, file []byte, options Options, allowed bool) (whole wholeReading, passed int64) {
	r, err := open(bytes.NewReader(file), &options)
	if err != nil {
		return wholeReading{End: err.Error()}, 0
	}
	places := r.rows.layout.places
	r.rows.records.(*textfile.Table).PassOver(places[colSymbol], places[colSuffix], func(line, root, suffix []byte) bool {
		passes := allowed && r.rows.passOver(line, root, suffix)
		if passes {
			passed++
		}
		return passes
	})
	r.start(&options)
	quote, err := r.Next()
	for ; err == nil; quote, err = r.Next() {
		whole.Quotes = append(whole.Quotes, quote)
	}
	whole.Tally, whole.Others, whole.End = r.Tally(), r.OtherSymbols(), err.Error()
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	return whole, passed
}

func TestPassingOverOtherSymbolsChangesNothing(t *testing.T) {
	var passed, others, usable int64
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 0))
		file := randomMarketFile(t, random)
		options := Options{Name: "20180103", Symbols: []market.Symbol{"AB", "BRK.B", "NA"}[:1+random.IntN(3)]}
		plain, _ := readPassingOver(t, file, options, false)
		fast, n := readPassingOver(t, file, options, true)
		if !reflect.DeepEqual(fast, plain) {
			t.Fatalf("seed %d: %d quotes, %+v, %v, %s\nin place of %d quotes, %+v, %v, %s", seed,
				len(fast.Quotes), fast.Tally, fast.Others, fast.End, len(plain.Quotes), plain.Tally, plain.Others, plain.End)
		}
		passed, others, usable = passed+n, others+plain.Tally.OtherSymbols, usable+plain.Tally.Usable
	}
	if 4*passed < 3*others || usable < 3000 {
		t.Errorf("the files prove little: %d rows of %d passed over, and %d usable", passed, others, usable)
	}
}

func TestOneSymbolIsPickedOutOfAFixedWidthFile(t *testing.T) {
	var file strings.Builder
	for i, symbol := range []string{"A", "AB", "ABC", "AB    B", "AB", "A"} {
		fmt.Fprintf(&file, "10000%d000N%-16s%011d%07d%011d%07dR\r\n", i, symbol, 200100, 3, 200500, 2)
	}
	got, tally, err := readAll(file.String(), "taqquote20120103", "AB")
	want := []string{"2012-01-03 10:00:01.000 AB NYSE 300@20.01 200@20.05", "2012-01-03 10:00:04.000 AB NYSE 300@20.01 200@20.05"}
	if err != nil || !slices.Equal(got, want) || tally.OtherSymbols != 4 {
		t.Errorf("got %q, %+v, %v", got, tally, err)
	}
}
