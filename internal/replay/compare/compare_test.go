package compare

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"go.uber.org/goleak"

	"nybx/facility"
	"nybx/internal/replay/runner"
	"nybx/internal/replay/scenario"
	"nybx/internal/replay/taq"
	"nybx/market"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const header = "time,ex,symbol,bid,bidsiz,ask,asksiz\n"

// rising has a midpoint of 20.00 until 10:00. The offer then falls to 20.00 for 1,000 shares, and the midpoint goes from
// 19.99 to 20.03 in a second, 20.09 in a minute and 20.19 in five. It closes at 20.50, and what comes after must not count.
const rising = header + `09:30:00,N,X,19.95,5,20.05,5
10:00:00,N,X,19.98,5,20.00,10
10:00:01,N,X,20.01,5,20.05,5
10:01:00,N,X,20.07,5,20.11,5
10:05:00,N,X,20.17,5,20.21,5
15:59:00,N,X,20.48,5,20.52,5
16:00:01,N,X,10.00,5,11.00,5
`

func newStudy(t *testing.T, script string, vary ...string) *Study {
	t.Helper()
	parsed, err := scenario.Parse(strings.NewReader(script), scenario.Options{Name: "orders", RealQuotes: true})
	variants, varyErr := Variants(vary)
	if err != nil || varyErr != nil {
		t.Fatal(err, varyErr)
	}
	return &Study{Scenario: parsed, Variants: variants, Charts: true}
}

func playDay(t *testing.T, s *Study, name string, quotes io.Reader) error {
	t.Helper()
	reader, err := taq.NewReader(quotes, taq.Options{Name: name, Symbols: s.Scenario.Symbols()})
	if err != nil {
		t.Fatal(err)
	}
	return errors.Join(s.Play(t.Context(), runner.Config{Quotes: reader, QuoteFile: name}), reader.Close())
}

func mustPlay(t *testing.T, s *Study, name, quotes string) {
	t.Helper()
	if err := playDay(t, s, name, strings.NewReader(quotes)); err != nil {
		t.Fatal(err)
	}
}

// wantRows compares some columns of the CSV. An empty cell is "-".
func wantRows(t *testing.T, s *Study, by Breakdown, columns string, want ...string) {
	t.Helper()
	var text strings.Builder
	err := s.WriteCSV(&text, by)
	records, readErr := csv.NewReader(strings.NewReader(text.String())).ReadAll()
	if err != nil || readErr != nil {
		t.Fatal(err, readErr)
	}
	var got []string
	for _, record := range records[1:] {
		var cells []string
		for name := range strings.FieldsSeq(columns) {
			cell := record[slices.Index(records[0], name)]
			if cell == "" {
				cell = "-"
			}
			cells = append(cells, cell)
		}
		got = append(got, strings.Join(cells, " "))
	}
	if !slices.Equal(got, want) {
		t.Errorf("%s:\n got %q\nwant %q", columns, got, want)
	}
}

func wantNote(t *testing.T, s *Study, want string) {
	t.Helper()
	if notes := strings.Join(s.Notes(), "\n"); !strings.Contains(notes, want) {
		t.Errorf("%q is not among the notes:\n%s", want, notes)
	}
}

func TestFiguresOfABuyer(t *testing.T) {
	s := newStudy(t, "symbol X\ntime 09:40\norder S1 sell 500@20.01\ntime 09:50\norder B1 buy 4000@20.01\nexpect nothing traded", "mtv=0,1500,2000,5000")
	s.Orders = []string{"b1"}
	mustPlay(t, s, "20180102", rising)
	// With no MTV it buys 500 in the dark at once, a cent over the midpoint, and 1,000 at 20.00 ten minutes later.
	// With 1,500 it gets both at 10:00. The 2,500 that are left cost 50 cents each.
	wantRows(t, s, Breakdown{}, "mtv shares_filled filled_percent dark_percent seconds_to_fill slippage_dollars slippage_bp unfilled_cost_dollars total_cost_bp rejected",
		"0 1500 37.5 33.33 400 5 1.67 1250 156.88 0",
		"1500 1500 37.5 33.33 600 5 1.67 1250 156.88 0",
		"2000 0 0 - - - - 2000 250 0",
		"5000 0 - - - - - - - 1")
	// From 19.99, the moves are 4, 10 and 20 cents. Nothing moves after the fill of 09:50.
	wantRows(t, s, Breakdown{}, "move_1s_bp move_1m_bp move_5m_bp", "13.34 33.34 66.69", "20.01 50.03 100.05", "- - -", "- - -")
	wantNote(t, s, "on 2018-01-02 with mtv=5000, order B1 is rejected: the MTV of 5,000 is above")
}

func TestASellersSignsAreTheOtherWay(t *testing.T) {
	s := newStudy(t, "time,id,symbol,side,shares,price\n10:00,S1,X,short,1000,19.98\n10:00,S2,X,sell,1000,30\n15:59:30,S3,X,sell,500,20", "restricted=no")
	mustPlay(t, s, "20180102", strings.Replace(rising, "10:00:01,N,X,20.01,5", "10:00:01,N,X,19.97,5", 1))
	// S1 sells 500 a cent under the midpoint, and 500 a minute later at 20.07. S3 has no minute left before the close.
	wantRows(t, s, Breakdown{Order: true}, "order slippage_dollars unfilled_cost_dollars move_1s_bp move_1m_bp",
		"S1 -35 0 -4.99 -24.95", "S2 - -510 - -", "S3 10 0 0 -")
}

func TestDaysAddUpInOrderOfDate(t *testing.T) {
	s := newStudy(t, "time,id,symbol,side,shares,price\n09:50,B1,X,buy,1000,1\n09:50,B2,Y,buy,100,99", "limit=mid,mid-0.05")
	mustPlay(t, s, "b-20180103", rising)
	mustPlay(t, s, "c-20180102", header+"09:30,N,X,29.95,5,30.05,5\n11:00,N,X,30.05,5,30.15,5\n")
	wantRows(t, s, Breakdown{Day: true}, "date price orders shares_filled unfilled_cost_dollars",
		"2018-01-02 mid 1 0 100", "2018-01-02 mid-0.05 1 0 100", "2018-01-03 mid 1 1000 0", "2018-01-03 mid-0.05 1 0 500")
	wantRows(t, s, Breakdown{}, "orders complete filled_percent total_cost_bp", "2 1 50 20", "2 0 0 120")
	wantNote(t, s, "c-20180102: the quotes for X end at 11:00:00.000")
	wantNote(t, s, "b-20180103: the orders in Y are left out of this day")

	if err := playDay(t, s, "again-20180103", strings.NewReader(rising)); !errors.As(err, new(SameDayError)) {
		t.Errorf("a day that is given twice: %v", err)
	}
	if err := playDay(t, s, "20180104", strings.NewReader(header+"10:00,N,Z,1,1,2,1\n")); !errors.Is(err, ErrNoQuotes) {
		t.Errorf("a file of other symbols: %v", err)
	}
	mustPlay(t, s, "y-20180103", header+"09:30,N,Y,9.95,5,10.05,5\n")
	wantRows(t, s, Breakdown{}, "orders", "3", "3")
}

func TestAnOrderThatMeetsNoMidpointIsMeasuredFromTheFirst(t *testing.T) {
	s := newStudy(t, "symbol X\ntime 09:00\norder B1 buy 100@20.05")
	mustPlay(t, s, "20180102", rising)
	wantRows(t, s, Breakdown{}, "seconds_to_fill slippage_bp", "1800 25")
	wantNote(t, s, "order B1 arrives before the open")
}

func TestAFirmUpCountsInPlaceOfItsConditional(t *testing.T) {
	s := newStudy(t, "symbol X\ntime 09:40\norder S1 sell 20000@20\norder C1 buy 20000@20 conditional\norder S2 sell 20000@20 invite\nfirm C1 F1")
	s.Orders = []string{"C1", "F1"}
	mustPlay(t, s, "20180102", rising)
	wantRows(t, s, Breakdown{Order: true}, "order filled_percent", "F1 100")
}

// longDay has enough rows that the runs must wait for each other.
func longDay() string {
	var rows strings.Builder
	for i := range (chunksAhead + 12) * chunkRows {
		fmt.Fprintf(&rows, "%02d:%02d:%02d.%d,N,X,20.00,5,20.0%d,5\n", 10+i/36000, i/600%60, i/10%60, i%10, 2+i%3)
	}
	return header + rows.String()
}

func TestAFailureEndsEveryRunOfTheDay(t *testing.T) {
	t.Parallel()
	quotes := longDay()
	s := newStudy(t, "symbol X\norder B1 buy 100@19\ntime 10:01\nrelease", "mtv=0,100")
	if err := playDay(t, s, "20180102", strings.NewReader(quotes)); err == nil || !strings.Contains(err.Error(), "line 4: no such leg") || s.Played() {
		t.Errorf("a line that fails: %v", err)
	}
	s = newStudy(t, "symbol X\norder B1 buy 100@19", "mtv=0,100")
	broken := io.MultiReader(strings.NewReader(quotes), iotest.ErrReader(errors.New("the disk failed")))
	if err := playDay(t, s, "20180102", broken); !errors.As(err, new(runner.QuoteFileError)) || s.Played() {
		t.Errorf("a file that breaks off: %v", err)
	}
}

func TestVariants(t *testing.T) {
	buy := facility.Terms{Side: market.Buy, Shares: 10_050, Limit: 20 * market.Dollar, MTV: 300, Peg: facility.MidpointPeg}
	sell := buy
	sell.Side = market.SellShort
	midpoint := 30*market.Dollar + market.Cent/2
	for lists, want := range map[string]string{
		"mtv=0,5k,10%":             "10,050 20.00 0; 10,050 20.00 5,000; 10,050 20.00 1,005",
		"Min Qty=1,000, 2,500":     "10,050 20.00 1,000; 10,050 20.00 2,500",
		"mtv=50%&shares=1000,2000": "1,000 20.00 500; 2,000 20.00 1,000",
		"limit=21.5,+0.05,-.05":    "10,050 21.50 300; 10,050 20.05/19.95 300; 10,050 19.95/20.05 300",
		"limit=MID,mid+0.10":       "10,050 30.00/30.01 300; 10,050 30.10/29.91 300",
	} {
		variants, err := Variants(strings.Split(lists, "&"))
		var got []string
		for _, v := range variants {
			b, s := buy, sell
			err = errors.Join(err, v.apply(&b, 0, midpoint), v.apply(&s, 0, midpoint))
			got = append(got, fmt.Sprint(b.Shares, " ", strings.Join(slices.Compact([]string{b.Limit.String(), s.Limit.String()}), "/"), " ", b.MTV))
		}
		if err != nil || strings.Join(got, "; ") != want {
			t.Errorf("%s: got %q, %v; want %s", lists, got, err, want)
		}
	}
	for lists, want := range map[string]string{
		"mtv=1,000,5,000":   "commas both in and between",
		"mtv":               "needs a list of values",
		"mtv=1k,1K":         "given twice",
		"mtv=lots":          `mtv "lots" is not a number`,
		"mtv=101%":          "not from 0% to 100%",
		"limit=mid+x":       `price "x" is not a number`,
		"limit=1.00001":     "off the price grid",
		"peg=mid,best":      "peg",
		"side=buy,sell":     "not a term that can be varied",
		"mtv=1,2&min qty=3": "varied twice",
		"mtv=1 2 3 4 5 6 7 8 9&shares=1 2 3 4 5 6 7 8": "72 combinations of values are more than the limit of 64",
	} {
		if _, err := Variants(strings.Split(lists, "&")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", lists, err, want)
		}
	}
}

func TestAUsersTextStaysText(t *testing.T) {
	s := newStudy(t, "# <script>alert(1)</script>\nsymbol X\ntime 09:50\norder +<b>1 buy 1000@20.01\norder B2 buy 100@1", "group=<i>,@x")
	mustPlay(t, s, "<u>20180102", rising)
	wantRows(t, s, Breakdown{Order: true}, "order group", "'+<b>1 <i>", "'+<b>1 '@x", "B2 <i>", "B2 '@x")
	var page strings.Builder
	if err := s.WritePage(&page); err != nil {
		t.Fatal(err)
	}
	for _, raw := range []string{"<script", "<b>1", "<i>", "<u>", "ZgotmplZ", "NaN"} {
		if strings.Contains(page.String(), raw) {
			t.Errorf("the page has %s", raw)
		}
	}
}
