package taq

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"

	"nybx/market"
)

// play gives all that a file says of XYZ, with " + " between the parts of one change, or its error.
func play(file string, options Options) (string, Reading) {
	options.Symbols = []market.Symbol{"XYZ"}
	reader, err := NewReader(strings.NewReader(file), options)
	if err != nil {
		return err.Error(), Reading{}
	}
	defer reader.Close() //nolint:errcheck // It is only read.
	if err := reader.Check(); err != nil {
		return err.Error(), reader.Reading()
	}
	text, joined := reader.Date().String(), false
	for {
		q, err := reader.Next()
		switch {
		case errors.Is(err, io.EOF):
			return text, reader.Reading()
		case err != nil:
			return err.Error(), reader.Reading()
		case joined:
			text += fmt.Sprint(" + ", q.Venue, " ", q.Bid, " ", q.Offer)
		case q.Restrictions != nil:
			text += fmt.Sprint("; ", q.Time, " bands ", q.Restrictions.Bands, " ssr ", q.Restrictions.ShortSaleTest)
		default:
			text += fmt.Sprint("; ", q.Time, " ", q.Venue, " ", q.Bid, " ", q.Offer)
		}
		joined = q.More
	}
}

func mapping(t *testing.T, text string) Mapping {
	t.Helper()
	m := Mapping{}
	if err := m.Add(text); err != nil {
		t.Fatal(err)
	}
	return m
}

func zipOf(members ...string) string {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for i := 0; i < len(members); i += 2 {
		w, _ := archive.Create(members[i])
		_, _ = io.WriteString(w, members[i+1])
	}
	_ = archive.Close()
	return out.String()
}

func zstdOf(text string) string {
	w, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
	return string(w.EncodeAll([]byte(text), nil))
}

const (
	plain    = "time,ex,symbol,bid,bidsiz,ask,asksiz\n"
	oneQuote = "2018-01-03; 09:30:00.123 NYSE 300@20.00 200@20.05"
)

func TestEveryFormOfTimeIsTheSameInstant(t *testing.T) {
	for text, options := range map[string]Options{
		"2018-01-03T14:30:00.123Z": {}, "2018-01-03 09:30:00.123000-05:00": {}, "2018-01-03 14:30:00.123+00": {}, "2018-01-03 14:30:00.123 UTC": {},
		"2018-01-03 23:30:00.123 +0900": {}, "2018-01-04T01:30:00.123+11:00": {}, "2018-01-03 8:30:00.123 AM America/Chicago": {},
		"2018-01-03T09:30:00.123-05:00[America/New_York]": {}, "2018.01.03D09:30:00.123": {}, "20180103-09:30:00.123": {}, "14:30:00.123Z": {},
		"1514989800.123": {}, "1514989800123": {}, "1514989800123000": {}, "1514989800123000000": {}, "20180103093000123": {}, "20180103 093000123": {},
		"34200.123": {}, "34200123": {}, "34200123000": {}, "34200123000000": {}, "93000123": {}, "093000.123": {},
		"14:30:00.123": {Zone: time.UTC}, "52200.123": {Zone: time.UTC, TimeForm: Seconds},
	} {
		options.Name = "20180103"
		if got, _ := play(plain+text+",N,XYZ,20,3,20.05,2", options); got != oneQuote {
			t.Errorf("%s: got %s", text, got)
		}
	}
}

func TestLayoutsAndPackings(t *testing.T) {
	const (
		databento = "ts_recv,ts_event,rtype,publisher_id,instrument_id,bid_px_00,ask_px_00,bid_sz_00,ask_sz_00,symbol\n"
		raw       = databento + "1514989800123000000,1514989800122000000,1,9,7,20000000000,20050000000,300,200,XYZ\n"
		fixed     = "  N01032018\r\n093000123NXYZ             000002000000000003000002005000000002R    NN000000000000000102AC\r\n"
		opens     = "2018-01-03; 09:30:00.000 NYSE - -; 09:30:00.123 "
	)
	for name, c := range map[string]struct {
		file    string
		options Options
		want    string
	}{
		"Databento":           {file: raw},
		"Databento, pretty":   {file: databento + "2018-01-03T14:30:00.123000000Z,,1,9,7,20.000000000,20.050000000,300,200,XYZ"},
		"Databento, no offer": {file: databento + "1514989800123000000,,1,43,7,20000000000,9223372036854775807,300,0,XYZ", want: opens + "ARCA 300@20.00 -"},
		"a day of UTC":        {file: databento + "2018-01-03T00:10:00Z,,1,9,7,1.0,2.0,1,1,XYZ\n" + raw[len(databento):]},
		"zstd":                {file: zstdOf(raw)},
		"zstd in zip":         {file: zipOf("metadata.json", "{}", "a.csv.zst", zstdOf(raw))},
		"a day out of a zip":  {file: zipOf("20180102.csv", "", "20180103.csv", raw), options: Options{Date: market.Date{Year: 2018, Month: 1, Day: 3}}},
		"fixed width":         {file: zipOf("taqquote", fixed)},
		"missing values":      {file: "dt,ex,symbol,suffix,bid,bidsiz,ask,asksiz,cond,secstat_ind\n2018-01-03 09:30:00.123,N,XYZ,NA,20,3,20.05,2,NULL,NaN"},
		"UTC in the header":   {file: "Time (UTC)" + plain[4:] + "2018-01-03 14:30:00.123,N,XYZ,20,3,20.05,2"},
		"mapped by name":      {file: "t,b,bq,a,aq\n1514989800123,20,3,20.05,2", options: Options{Columns: mapping(t, "time=t,bid=b,bid_size=bq,ask=a,ask_size=aq,symbol=:XYZ,exchange=:N")}},
		"mapped by number": {
			file:    "XYZ;XNYS;2018-01-03 09:30:00.123;2000;300;2005;200",
			options: Options{Columns: mapping(t, "symbol=1,exchange=2,time=3,bid=4,bid_size=5,offer=6,offer_size=7"), PriceDecimals: 2, Unit: Shares},
		},
		"Polygon": {
			file: "ticker,ask_exchange,ask_price,ask_size,bid_exchange,bid_price,bid_size,conditions,sip_timestamp\nXYZ,10,20.05,2,11,20.0,3,\"1,81\",1514989800123000000",
			want: opens + "ARCA 300@20.00 - + NYSE - 200@20.05",
		},
		"Lean": {
			file: zipOf("20180103_xyz_Quote_Tick.csv", "34200123,200000,300,0,0,N,1,0\n34200123,0,0,200500,200,P,1,0\n34200124,0,0,1,100,Q,1,1\n34200125,0,0,200400,100,Q,1,0"),
			want: opens + "ARCA - 200@20.05 + NYSE 300@20.00 -; 09:30:00.125 ARCA - - + NSDQ - 100@20.04 + NYSE 300@20.00 -",
		},
		"an NBBO with no exchanges": {
			file: "DATE,TIME_M,SYM_ROOT,BEST_BID,Best_BidSizeShares,BEST_ASK,Best_AskSizeShares\n20180103,9:30:00.123,XYZ,20,300,20.05,200",
			want: opens + "BEST 300@20.00 200@20.05",
		},
		"bands and the short-sale test": {
			file: "dt,ex,symbol,bid,bidsiz,ask,asksiz,cond,secstat_ind,ssr\n2018-01-03 09:30:00.123,N,XYZ,20,3,20.05,2,R,,\n" +
				"09:31,S,XYZ,19,0,21,0,,0,\n09:32,N,XYZ,0,0,0,0,,,A\n09:33,S,XYZ,0,0,0,0,,9,\n09:34,N,XYZ,0,0,0,0,,,D",
			want: oneQuote + "; 09:31:00.000 bands 19.00 to 21.00 ssr false; 09:32:00.000 bands 19.00 to 21.00 ssr true; 09:33:00.000 bands off ssr true; 09:34:00.000 bands off ssr false",
		},
	} {
		if got, _ := play(c.file, c.options); got != cmp.Or(c.want, oneQuote) {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestWhatCannotBePlayedIsRefusedByName(t *testing.T) {
	for want, file := range map[string]string{
		"04:00:00 (--time-form hhmmss) or 11:06:40 (--time-form seconds)": plain + "40000,N,XYZ,20,3,20.05,2",
		`"Mars" is not a time zone`:                                       plain + "10:00 Mars,N,XYZ,20,3,20.05,2",
		"its other symbols include NA":                                    plain + "10:00,N,NA,20,3,20.05,2",
		"on line 2: unknown exchange":                                     plain + "10:00,?,XYZ,20,3,20.05,2",
		"Databento's DBN":                                                 zstdOf("DBN\x02\x00\x00"),
		"a Parquet file":                                                  "PAR1\x15\x04",
		"JSON":                                                            `{"results":[]}`,
		"a file of trades":                                                "DATE,TIME_M,EX,SYM_ROOT,SIZE,PRICE\n20180103,10:00,N,XYZ,100,20",
		"a file of bars":                                                  "ticker,volume,open,close,high,low\nXYZ,1,1,1,1,1",
		"a file of orders":                                                "Morning blocks\n\nTime;ID;Symbol;Side;Shares;Price;MTV;Desk\n09:00;B1;XYZ;Buy;100;20;0;A",
		"Lean's trade ticks":                                              "34200000,200000,100,N,1,0",
		"LOBSTER":                                                         "34200.004,1,16,18,200000,1",
		"--columns time=1":                                                "a,b,c\n1,2,3",
		"workbook":                                                        zipOf("[Content_Types].xml", ""),
		"2 data files":                                                    zipOf("a.csv", "", "b.csv", ""),
		"zip archive is damaged":                                          zipOf("a.csv", plain)[:50],
		"zstd data stops short":                                           zstdOf(plain)[:20],
		"zstd data expands beyond":                                        zstdOf(plain + "10:00,N,XYZ,20,3,20.05,2" + strings.Repeat(strings.Repeat(" ", 999)+"\n", 18_000)),
		"several instruments and no sy":                                   "ts_event,publisher_id,instrument_id,bid_px_00,ask_px_00,bid_sz_00,ask_sz_00\n15:00,9,1,2,3,1,1\n15:00,9,2,2,3,1,1",
	} {
		if got, _ := play(file, Options{Name: "20180103"}); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestTheLotAndTheUnit(t *testing.T) {
	for _, c := range []struct {
		day, quote  string
		options     Options
		lot         market.Lot
		shown, flag string
	}{
		{"20180103", "600,3,601,2", Options{}, 100, "300@", ""},
		{"20180103", "20,300,21,200", Options{}, 100, "30,000@", "--size-unit shares"},
		{"20180103", "20,300,21,200", Options{Unit: Shares}, 100, " 300@", ""},
		{"20260401", "20,3,21,2", Options{}, 100, " 3@", "--size-unit lots"},
		{"20260401", "600,3,601,2", Options{Unit: RoundLots}, 40, "120@", ""},
		{"20260401", "600,120,601,40", Options{}, 40, "120@", ""},
		{"20260401", "260,300,261,100", Options{}, 100, "300@", ""},
		{"20260401", "240,120,241,40", Options{}, 40, "120@", ""},
		{"20260401", "2000,10,2001,30", Options{}, 10, "10@", ""},
		{"20260401", "2000,1,2001,3", Options{}, 10, "1@", "--size-unit lots"},
		{"20260401", "20000,1,20001,3", Options{}, 1, "1@", ""},
		{"20260401", "600,120,601,40", Options{Lot: 10}, 10, "120@", ""},
		{"20260401", "600,120,601,40", Options{Lot: 10, Lots: map[market.Symbol]market.Lot{"XYZ": 1}}, 1, "120@", ""},
	} {
		c.options.Name = c.day
		got, reading := play(plain+"10:00,N,XYZ,"+c.quote, c.options)
		doubts := strings.Join(reading.Doubts, "")
		if reading.Listings["XYZ"].Lot != c.lot || !strings.Contains(got, c.shown) || !strings.Contains(doubts, c.flag) || c.flag == "" && doubts != "" {
			t.Errorf("%s %s: got %s, %+v", c.day, c.quote, got, reading)
		}
	}
}

func TestNYSEIsLookedForThroughTheWholeFile(t *testing.T) {
	away := plain + strings.Repeat("10:00,P,XYZ,20,3,21,2\n", maxAhead+10)
	for file, onTime := range map[string]bool{away: true, away + "10:01,N,XYZ,20,3,21,2": false} {
		reader, err := NewReader(strings.NewReader(file), Options{Name: "20180103", Symbols: []market.Symbol{"XYZ"}})
		if err != nil {
			t.Fatal(err)
		}
		rows := 0
		for q, err := reader.Next(); err == nil; q, err = reader.Next() {
			rows += int(q.Rows)
		}
		if err := reader.Close(); err != nil || rows != strings.Count(file, "XYZ") || reader.Reading().Listings["XYZ"].OpensOnTime != onTime {
			t.Errorf("%d rows, %+v, %v", rows, reader.Reading(), err)
		}
	}
}

// BenchmarkPickOneSymbol reads a file in which no row but the last is wanted.
func BenchmarkPickOneSymbol(b *testing.B) {
	const row = "093000123456789|N|%s|20.01|3|20.05|2|R|123456|0|||||C|||||||093000123456000||\n"
	file := "Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition" + strings.Repeat("|x", 16) + "\n" +
		strings.Repeat(fmt.Sprintf(row, "ABC"), 500_000) + fmt.Sprintf(row, "XYZ")
	b.SetBytes(int64(len(file)))
	for b.Loop() {
		if got, _ := play(file, Options{Name: "20180103"}); !strings.HasSuffix(got, "200@20.05") {
			b.Fatal(got)
		}
	}
}
