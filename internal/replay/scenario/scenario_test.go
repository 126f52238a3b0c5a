package scenario

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"nybx/facility"
	"nybx/internal/replay/taq"
	"nybx/internal/terms"
	"nybx/internal/textfile"
	"nybx/market"
)

func actions(t *testing.T, text string) []Action {
	t.Helper()
	parsed, err := Parse(strings.NewReader(text), Options{Name: "file"})
	if err != nil {
		t.Fatal(err)
	}
	var all []Action
	for _, line := range parsed.Lines {
		all = append(all, line.Action)
	}
	return all
}

// order has these terms, and then the options.
func order(id string, t facility.Terms, options ...string) Order {
	o := Order{ID: id}
	o.Terms = t
	if err := o.SetOptions(options, textfile.Numbers{}, terms.All); err != nil {
		panic(err)
	}
	return o
}

func TestDirectivesReadTheSameHoweverTyped(t *testing.T) {
	want := []Action{
		Select{Options: []string{"lrp=0.05"}},
		Quote{Venue: "ARCA", Quote: market.Quote{Offer: market.Level{Price: 200500, Shares: 1500}}},
		Fade{"ARCA", 1000},
		Directive("dbk 10k sell 5000@20.05 hidden"),
		Directive("dbk D2 sell 1500 stop=1019.99"),
		order("B1", facility.Terms{Side: market.SellShort, Shares: 50000, Limit: 200200, MTV: 20000, Restricted: true, Peg: facility.PrimaryPeg, Offset: -market.Cent}, "until=15:00"),
		Replace(order("B1", facility.Terms{Shares: 60000}, "mtv=none")),
		Advance(10*time.Hour + 30*time.Minute),
		Cancel{"B1"},
		Directive("halt"),
	}
	for _, text := range []string{`symbol XYZ lrp=0.05
quote ARCA - 1500@20.05
fade ARCA 1000
dbk 10k sell 5000@20.05 hidden
dbk D2 sell 1500 stop=1019.99
order B1 short 50000@20.02 mtv=20000 restricted peg=primary offset=-1 until=15:00
replace B1 shares=60000 mtv=0
time 10:30
cancel B1
halt`, "\ufeff" + `SYMBOL xyz LRP = $0.05 # a comment
Quote arca – 1,500 @ $ 20.05

fade	Arca	1k
DBK 10k sell 5,000 @ $20.05   hidden#why
dbk D2 sell 1,500 stop = $1,019.99
Order B1 Sell Short 50K@20.020 MTV = 20,000 RESTRICTED Peg=Primary offset=−0.01 until=3:00pm
replace b1 shares=6e4 mtv=none
time 10:30:00 AM
cancel b1
HALT`} {
		if got := actions(t, text); !reflect.DeepEqual(got, want) {
			t.Errorf("got  %+v\nwant %+v", got, want)
		}
	}
}

func TestAnOrderThatBreaksARuleStillParses(t *testing.T) {
	noon := market.Date{Year: 2026, Month: 1, Day: 2}.At(12 * time.Hour)
	for text, want := range map[string]struct {
		facility.Terms
		refusal string
	}{
		"1000":              {Terms: facility.Terms{Shares: 1000}},
		"1000@MKT":          {Terms: facility.Terms{Shares: 1000}},
		"-5@20.005":         {Terms: facility.Terms{Shares: -5, Limit: 200050}},
		"100@20 offset=+2":  {Terms: facility.Terms{Shares: 100, Limit: 200000, Offset: 2 * market.Cent}},
		"100@20.00001":      {facility.Terms{Shares: 100}, "price 20.00001 is off the price grid"},
		"100@20 until=0:00": {Terms: facility.Terms{Shares: 100, Limit: 200000, Expiry: noon.Add(-12 * time.Hour)}},
	} {
		want.Side = market.Buy
		if got, _ := actions(t, "symbol X\norder B1 buy "+text)[1].(Order); got.At(noon).Terms != want.Terms || got.Refusal != want.refusal {
			t.Errorf("%s: got %+v", text, got)
		}
	}
}

func TestErrorsGiveFileLineAndCause(t *testing.T) {
	const sheet = "time,id,symbol,side,shares,price\n"
	for text, want := range map[string]string{
		"":                                         "file: there is nothing to play",
		"order B1 buy 100@20":                      "file:1: no symbol is chosen yet",
		"symbol X\nodrer B1":                       `file:2: "odrer" is not a directive`,
		"symbol X\norder B1 hold 100@20":           `file:2: side "hold" is not`,
		"symbol X\norder B1 buy 100.5@20":          "file:2: shares 100.5 is not a whole number",
		"symbol X\norder B1 buy 100@20,025":        "file:2: price 20,025 is ambiguous",
		"symbol X\norder B1 buy 100@1e999999999":   "file:2: price 1e999999999 has an exponent",
		"symbol X\norder B1 buy 100@20 mvt=100":    `file:2: "mvt=100" is not one of the options`,
		"symbol X\norder B1 buy 9@2 mtv=1 mtv=2":   "file:2: mtv is given twice",
		"symbol X lot=50":                          "file:1: a round lot is 100, 40, 10 or 1 shares, not 50",
		"symbol X lot=40 block=39":                 "file:1: a block size of 39 is not",
		"symbol X\nhalt\nsymbol X lot=40":          "file:3: lot= and block= hold for the whole day",
		"symbol X\nbands 21 19":                    "file:2: the lower band, 21.00, is above the upper, 19.00",
		"symbol X\nssr maybe":                      "file:2: ssr needs on or off",
		"symbol X\nquote NYSE - -":                 "file:2: NYSE is not an away market",
		"symbol X\nquote ARCA 100@20":              "file:2: expected a line like `quote",
		"symbol X\ndbk D1 buy 100@20 nonsense":     "file:2: ",
		"time 11:00\ntime 10:59":                   "file:2: time 10:59 is before 11:00:00",
		"time 11:00\ndate 2009-01-06":              "file:2: a scenario is one day",
		strings.Repeat("?\n", maxErrors+3):         "file: and more",
		sheet:                                      "file: the file has a header and no orders",
		sheet + "10:00,B1,X,buy,100,000,20":        "file:2: the row has more cells",
		sheet + "10:00,B1,X,buy,100":               "file:2: price is missing",
		sheet + "\n,B1,X,buy,100,20":               "file:3: time is missing",
		"time,id,symbol,side,shares\n10:00,B1,X,b": "file:1: the header has no price column",
	} {
		if _, err := Parse(strings.NewReader(text), Options{Name: "file"}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestAnIDInAGuessedCodePageIsNoted(t *testing.T) {
	for text, notes := range map[string]int{"order Zo\xeb buy 100@1": 1, "order Zoë buy 100@1": 0, "order B1 buy\xa0100@1 # caf\xe9": 0} {
		parsed, err := Parse(strings.NewReader("symbol X\n"+text), Options{Name: "file"})
		if err != nil || len(parsed.Notes) != notes || notes > 0 && !strings.Contains(parsed.Notes[0], `file:2: the file is not UTF-8, so the id "Zoë"`) {
			t.Errorf("%q: got %+v, %v", text, parsed, err)
		}
	}
}

func TestLimits(t *testing.T) {
	var symbols strings.Builder
	for i := range taq.MaxSymbols + 1 {
		fmt.Fprintf(&symbols, "symbol S%d\n", i)
	}
	for want, text := range map[string]string{
		"file:500001: the file has more than the limit of 500,000": "symbol X\n" + strings.Repeat("cancel A\n", maxLines),
		"file:500002: the file has more than the limit of 500,000": "time,id,symbol,side,shares,price\n" + strings.Repeat("x\n", maxLines+1),
		"file: the file has more than the limit of 5,000 symbols":  symbols.String(),
		"longer than the limit of 64 bytes":                        "symbol X\ncancel " + strings.Repeat("A", maxID+1),
	} {
		if _, err := Parse(strings.NewReader(text), Options{Name: "file"}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestASheetPlaysInTimeOrder(t *testing.T) {
	want := []Action{
		Advance(9 * time.Hour), order("S1", facility.Terms{Side: market.Sell, Shares: 1500, Limit: 200000}),
		Advance(11 * time.Hour), order("B1", facility.Terms{Side: market.Buy, Shares: 100000, Limit: 200500, MTV: 50000, Restricted: true}),
	}
	for _, text := range []string{
		"time,id,symbol,side,shares,price,mtv,restricted\n11:00,B1,XYZ,buy,\"100,000\",$20.05,50k,TRUE\n9:00,S1,XYZ,sell,1500,20",
		"Blocks; Monday\r\n\r\nSymbol;Side;Qty;Limit;MTV;Restricted;Order ID;Time\r\nxyz;S;1.500;20;;;S1;09:00\r\n;;;\r\nxyz;B;100 000;20,05;50.000;x;B1;11:00\r\nTotal;;101.500",
	} {
		if got := actions(t, text); !reflect.DeepEqual(got, want) {
			t.Errorf("got  %+v\nwant %+v", got, want)
		}
	}
}

func TestExamplesParseAndDescribeThemselves(t *testing.T) {
	names := map[string]bool{}
	for _, example := range Examples() {
		parsed, err := Parse(strings.NewReader(example.Text), Options{Name: example.Name})
		if err != nil || parsed.Title == "" || parsed.Title != example.Description || names[example.Name] {
			t.Errorf("%s needs a name of its own, a first-line comment and no error: %v", example.Name, err)
		}
		names[example.Name] = true
	}
	if found, err := FindExample("Half"); found.Name != "half-penny" {
		t.Errorf("by the start of its name: got %q, %v", found.Name, err)
	}
	if _, err := FindExample("blocks-2"); err == nil || !strings.Contains(err.Error(), "blocks-2-deadlock or ") {
		t.Errorf("by a start that several share: got %v", err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add("date 2009-11-27 9:00\nsymbol X lrp=1,5\norder B1 sell short 1k@$2 peg=mid until=11:00\ndbk D buy 1,000 stop=2\nquote A - 1@2\ntime 12:00")
	f.Add("time;id;symbol;side;shares;price\n2018-01-02 9:00;a;X;b;1.000;2,5\n8:00;b;X;s;1;")
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := Parse(strings.NewReader(text), Options{Name: "file"})
		if err != nil {
			if !strings.HasPrefix(err.Error(), "file:") {
				t.Fatalf("the error does not say where: %v", err)
			}
			return
		}
		clock := parsed.Start
		for _, line := range parsed.Lines {
			if to, moves := line.Action.(Advance); moves && time.Duration(to) >= clock {
				clock = time.Duration(to)
			} else if _, err := market.ParseSymbol(string(line.Symbol)); moves || err != nil {
				t.Fatalf("%+v goes back in time or has no symbol", line)
			}
		}
	})
}
