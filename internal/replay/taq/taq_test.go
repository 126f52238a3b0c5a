package taq

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"nybx/market"
)

func readAll(text, name string, symbols ...market.Symbol) ([]string, Tally, error) {
	reader, err := NewReader(strings.NewReader(text), Options{Name: name, Symbols: symbols})
	if err != nil {
		return nil, Tally{}, err
	}
	var quotes []string
	for {
		q, err := reader.Next()
		if err != nil {
			if errors.Is(err, io.EOF) {
				err = nil
			}
			return quotes, reader.Tally(), errors.Join(err, reader.Close())
		}
		// Only the quote that completes a row is listed, and a second row in it is listed as blank.
		if q.Rows == 0 {
			continue
		}
		quotes = append(quotes, make([]string, q.Rows-1)...)
		text := fmt.Sprint(q.Time.Date(), " ", q.Time, " ", q.Symbol, " ", q.Venue, " ", q.Bid, " ", q.Offer)
		if q.SlowBid {
			text += " slow bid"
		}
		if q.SlowOffer {
			text += " slow offer"
		}
		if q.Halted {
			text += " halted"
		}
		quotes = append(quotes, text)
	}
}

func TestEveryLayoutGivesTheSameQuotes(t *testing.T) {
	want := []string{"2019-03-04 09:30:01.000 BRK.B NYSE 1,200@0.85 50@4.00", "2019-03-04 13:00:00.000 BRK.B ARCA - 100@4.01"}
	for name, text := range map[string]string{
		"SPLITS_US_ALL_BBO_B_20190304": "Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition|Sequence_Number\n" +
			"093001000000000|N|BRK B|.85|12|4|.5|O|1\n130000000000000|P|BRK B|0|0|4.01|1|R|2\nEND|20190304|2||||||\n",
		"wrds": "DATE,TIME_M,EX,SYM_ROOT,SYM_SUFFIX,BID,BIDSIZ,ASK,ASKSIZ,QU_COND\n" +
			"20190304,9:30:01.000000000,N,BRK,B,0.85,12,4,0.5,O\n20190304,13:00:00.000000000,P,BRK,B,,,4.01,1,R\n",
		"monthly, misnamed 2001-01-02": "DT,SYMBOL,EX,BID,BIDSIZ,OFR,OFRSIZ,MODE\n" +
			"2019-03-04 09:30:01,BRK.B,N,0.85,12,4,0.5,10\n2019-03-04 13:00:00,BRK.B,P,0,0,4.01,1, 12\n",
		"spreadsheet 2019-03-04.csv": "My quotes\r\n\r\nDate;Time;Exchange;Symbol;Bid;Bid size;Ask;Ask size\r\n" +
			"04/03/2019;93001000;n;brk.b;0,85;12;$4;0,5\r\n;;;\r\n04/03/2019;1:00 PM;Arca;brk.b;0;0;4,01;1,0\r\n",
	} {
		got, tally, err := readAll(text, name, "BRK.B")
		if err != nil || !slices.Equal(got, want) || tally.Rows != 2 {
			t.Errorf("%s: got %q, %+v, %v", name, got, tally, err)
		}
	}
}

const header = "time,ex,symbol,bid,bidsiz,ask,asksiz,qu_cond,qu_cancel\n"

func TestConditions(t *testing.T) {
	for _, c := range []struct{ exchange, condition, want string }{
		{"P", "R", "ARCA 100@20.00 200@20.05"},
		{"P", "C", "ARCA - -"},
		{"N", "N", "NYSE - -"},
		{"P", "A", "ARCA 100@20.00 -"},
		{"P", "E", "ARCA - 200@20.05"},
		{"P", "29", "ARCA - -"},
		{"N", "B", "NYSE 100@20.00 200@20.05 slow bid"},
		{"N", "F", "NYSE 100@20.00 200@20.05 slow offer"},
		{"N", "U", "NYSE 100@20.00 200@20.05 slow bid slow offer"},
	} {
		got, _, err := readAll(header+"10:00,"+c.exchange+",X,20,1,20.05,2,"+c.condition, "20180102", "X")
		if want := []string{"2018-01-02 10:00:00.000 X " + c.want}; err != nil || !slices.Equal(got, want) {
			t.Errorf("%+v: got %q, %v", c, got, err)
		}
	}
}

func TestStatusMessagesAreNotQuotes(t *testing.T) {
	got, tally, err := readAll(`Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition|LULD_BBO_Indicator|Security_Status_Indicator
100000|N|X|19|0|21|0| | |0
100001|S|X|19|0|21|0| | |9
100002|N|X|0|0|0|0| | |T
100003|P|X|22|1|22.05|1|R|A|
100004|N|X|0|0|0|0| | |M
100005|P|X|0|0|0|0| | |M
100006|N|X|19|0|21|0| | |G
100007|N|X|0|0|0|0|R| |
100008|N|X|0|0|0|0| | |T
100009|N|X|0|0|0|0| | |P
100010|N|X|20|1|20.05|1|O| |
`, "20180102", "X")
	want := []string{"ARCA - 100@22.05", "NYSE - - halted", "NYSE - - halted", "NYSE - -", "NYSE - - halted", "NYSE 100@20.00 100@20.05"}
	for i := range got {
		_, got[i], _ = strings.Cut(got[i], " X ")
	}
	if err != nil || !slices.Equal(got, want) || tally.StatusMessages != 5 || len(tally.Unusable) > 0 {
		t.Errorf("got %q, %+v, %v", got, tally, err)
	}
}

func TestSizesAreSharesFromNovember2025(t *testing.T) {
	for day, want := range map[string]string{"20251031": " 30,000@20.00 ", "20251103": " 300@20.00 "} {
		if got, _, err := readAll(header+"10:00,P,X,20,300,0,0,R", day, "X"); err != nil || !strings.Contains(got[0], want) {
			t.Errorf("%s: got %q, %v", day, got, err)
		}
	}
}

func TestEveryRowIsAccountedFor(t *testing.T) {
	got, tally, err := readAll(header+`10:00,P,X,20,1,21,1,R
10:00,P,OTHER,not even read
10:01,P,X,20,1
10:01,P,X,1,020,1,1,021,1,R,
10:01,P,?,20,1,21,1,R
25:00,P,X,20,1,21,1,R
2018-01-03 10:01,P,X,20,1,21,1,R
10:01,E,X,20,1,21,1,R
10:01,P,X,20,1,21,1,?
10:01,P,X,20,1,21,1,R,B
09:59,P,X,20,1,21,1,R
10:01,P,X,1e999999999,1,21,1,R
10:01,P,X,,1,21,1,R
10:01,P,X,20,-1,21,1,R
10:01,P,X,22,1,21,1,R
10:00,T,X,20,1,21,1,R
`, "20180102", "X")
	var causes []string
	for _, u := range tally.Unusable {
		causes = append(causes, fmt.Sprint(u.FirstLine, " ", u.Cause, " ", u.Rows))
	}
	want := []string{
		"4 wrong number of cells 2", "6 unreadable symbol 1", "7 unreadable date or time 1", "8 dated another day 1",
		"9 unknown exchange 1", "10 unknown quote condition 1", "11 marked as cancelled 1", "12 earlier than a row above it 1",
		"13 unreadable price 2", "15 unreadable size 1", "16 bid above its own offer 1",
	}
	if err != nil || len(got) != 2 || tally.Rows != 16 || tally.OtherSymbols != 1 || !slices.Equal(causes, want) {
		t.Errorf("got %q, %+v, %v", got, tally, err)
	}
}

func TestAFileMustSettleItsDay(t *testing.T) {
	for text, want := range map[string]string{
		"10:00,P,X,20,1,21,1,R":            "--date",
		"01/02/2018 10:00,P,X,20,1,21,1,R": "line 2: 01/02/2018 is ambiguous",
		"":                                 "no quotes",
	} {
		if _, _, err := readAll(header+text, "quotes.csv", "X"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestSymbolsMergeIntoTimeOrder(t *testing.T) {
	text := header
	var want []string
	// The counts fall on both sides of a full chunk.
	for i, symbol := range []string{"A", "B", "C", "D"} {
		for n := range []int{700, 256, 50, 1}[i] {
			clock := fmt.Sprintf("10:%02d:%02d.000", n*(i+1)/60, n*(i+1)%60)
			text += fmt.Sprintf("%s,N,%s,%d,1,0,0,B\n", clock, symbol, n+1)
			if symbol != "C" {
				want = append(want, fmt.Sprintf("2018-01-02 %s %s NYSE 100@%d.00 - slow bid", clock, symbol, n+1))
			}
		}
	}
	slices.Sort(want)
	got, tally, err := readAll(text, "20180102", "D", "B", "A", "ABSENT")
	if err != nil || !slices.Equal(got, want) || tally.OtherSymbols != 50 {
		t.Errorf("got %d quotes, want %d; %+v, %v", len(got), len(want), tally, err)
	}
}

func FuzzReader(f *testing.F) {
	f.Add(header + "093001000,N,X,20,1,21,1,R\n2018-01-02 10:00,P,Y,$1,.5,\"2,5\",1,A\nEND")
	f.Add("time|ex|symbol|bid|bidsiz|ask|asksiz|cond|secstat_ind|luld_bbo_cqs\n100000|N|X|0|0|0|0||M|\n100001|N|X|2|1|3|1|R||A")
	f.Fuzz(func(t *testing.T, text string) {
		quotes, tally, err := readAll(text, "20180102", "X")
		counted := tally.Usable + tally.OtherSymbols + tally.StatusMessages
		for _, u := range tally.Unusable {
			counted += u.Rows
		}
		if counted != tally.Rows || int64(len(quotes)) != tally.Usable {
			t.Fatalf("%d quotes, %+v, %v", len(quotes), tally, err)
		}
	})
}
