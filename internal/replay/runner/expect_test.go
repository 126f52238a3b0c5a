package runner

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"testing"

	"nybx/internal/replay/scenario"
)

// sweep fills B1 with 20,000 and 10,000 in the dark, 300 at ARCA and 5,000 on the Display Book, and leaves it 14,700.
const sweep = `symbol XYZ
quote ARCA 500@20.00 300@20.04
dbk D1 sell 5000@20.05
order S1 sell 20000@20.01
order S2 short 10000@20.01
order B1 buy 50000@20.05 mtv=20000
order BAD buy 100@20.00001
order 7 buy 900@19 peg=primary until=10m
order GONE buy 500@19
cancel GONE
`

// failures plays lines that are split by semicolons, and returns what each failed `expect` got.
func failures(t *testing.T, script string) (got []string) {
	t.Helper()
	var unmet UnmetError
	if err := play(t, strings.ReplaceAll(script, ";", "\n"), "", false).err; err != nil && !errors.As(err, &unmet) {
		t.Fatal(err)
	}
	for _, verdict := range unmet {
		got = append(got, strings.Join(verdict.Got, "; "))
	}
	return got
}

func TestExpectationsThatHold(t *testing.T) {
	t.Parallel()
	for _, lines := range []string{
		"fill B1 300@20.04 at ARCA", "FILL b1 arca 300 @ $20.04", "fill B1 bought 5,000 @ 20.05 at NYSE", "a fill of B1 at 20.04", "fill B1 @ 20.04",
		"fill B1 30k@20.02", "fill B1 35300", "fill B1 20000@20.02; expect fill B1 10000@20.02", "fill B1; expect fill B1 300",
		"fill 300@20.04", "fill S2 sold 10000", "fill D1 sold 5000@20.05", "fill B1 at 10:00",
		"route B1 300@20.04 to ARCA", "route B1 NYSE", "route to ARCA", "return B1 14700 from NYSE",
		"print 30000@20.02 N.X", "print n 5000@20.05", "print @ 20.05", "print 20,05",
		"reject BAD", `reject bad "Off the price  grid"`, "cancel GONE 500 on request",
		"order B1 resting", "B1 is resting 14,700 @ 20.05", "order B1 partially_filled left=14700 filled=35300 mtv=14700 avg=20.0244",
		"order B1 filled 35,300", "order S1 filled", "S1 filled 20000@20.02, side=sell", "order GONE canceled filled=0", "order BAD rejected",
		"order 7 new peg=primary until=10m mtv=none working=19",
		"last sale 20.05", "last_sale $20.05", "last 20.05",
		"no fill 7", "no route S1", "no reject B1", "no fill B1 at PHLX", "no print 100@20.05", "no bust",
		"fill B1; expect no other fill B1",
		"fill; expect print; expect route B1 ARCA; expect route B1 NYSE; expect reject BAD; expect cancel GONE; expect nothing else",
		"fill B1; time 10:01; expect nothing traded", "fill B1; symbol ABC; expect nothing traded; expect no last sale; expect fill S1",
		"fill B1; time 10:10; expect order 7 expired; expect cancel 7 at 10:10 expired; expect nothing else",
	} {
		if got := failures(t, sweep+"expect "+lines); got != nil {
			t.Errorf("expect %s: got %q", lines, got)
		}
	}
}

func TestAFailedExpectationSaysWhatHappened(t *testing.T) {
	t.Parallel()
	const b1 = "order B1 partially filled filled=35,300 average=20.0244 left=14,700 working=20.05 (buy 50,000@20.05, MTV 14,700); it waits: "
	for lines, want := range map[string]string{
		"fill S1 20000@20.01":                     "fill S1 20,000@20.02 at NYBX",
		"fill S1 10000":                           "fill S1 20,000@20.02 at NYBX",
		"fill S1 bought":                          "fill S1 20,000@20.02 at NYBX",
		"fill S1 NYSE":                            "fill S1 20,000@20.02 at NYBX",
		"fill S1 user=trader1":                    "fill S1 20,000@20.02 at NYBX",
		"fill S1 at 10:01":                        "fill S1 20,000@20.02 at NYBX (at 10:00:00)",
		"fill S1 20000; expect fill S1 20000":     "fill S1 20,000@20.02 at NYBX (counted by an earlier line)",
		"fill 60000@20.02":                        "fill B1 20,000@20.02 at NYBX; fill S1",
		"fill 7":                                  "no fill 7; fill B1",
		"fill S1; time 10:01; expect fill B1":     "no fill B1 since the `expect` on line 11",
		"route B1 20000":                          "route B1 300@20.04 to ARCA; route B1 19,700@20.05 to NYSE",
		"print 5000@20.05 N.X":                    "print 20,000@20.02 N.X; print 10,000@20.02 N.X; print 5,000@20.05 N",
		"reject BAD duplicate":                    "reject BAD order: price 20.00001 is off the price grid",
		"reject GONE":                             "no reject GONE; reject BAD order: price 20.00001 is off the price grid; cancel GONE 500 on request",
		"book bid 500@20":                         "no book bid",
		"order B1 filled":                         b1,
		"order B1 filled 35000":                   b1,
		"order B1 resting 14000":                  b1,
		"order B1 resting mtv=20000":              b1,
		"order B1 mtv=0":                          b1,
		"order B1 average=20.02":                  b1,
		"order B1 working=20.04":                  b1,
		"order S1 resting":                        "order S1 filled filled=20,000 average=20.0200 left=0 (sell 20,000@20.01)",
		"order BAD new":                           "order BAD rejected: price 20.00001 is off",
		"order D1 filled":                         "no Facility order D1 has been entered",
		"no fill B9":                              "no order B9 has been entered",
		"no fill S2":                              "fill S2 10,000@20.02 at NYBX",
		"last sale 20.02":                         "last sale 20.05",
		"no last sale":                            "last sale 20.05",
		"nothing traded":                          "fill B1 20,000@20.02 at NYBX; fill S1 20,000@20.02 at NYBX; print 20,000@20.02 N.X",
		"fill; expect print; expect nothing else": "route B1 300@20.04 to ARCA; route B1 19,700@20.05 to NYSE; reject BAD",
	} {
		if got := failures(t, sweep+"expect "+lines); len(got) != 1 || !strings.HasPrefix(got[0], want) {
			t.Errorf("expect %s:\n got %q\nwant %q...", lines, got, want)
		}
	}
}

func TestARunGoesOnPastAFailedExpectation(t *testing.T) {
	got := failures(t, "symbol X; expect last sale 1; manual 100@20; expect last sale 2; expect last sale 20")
	if want := []string{"no last sale", "last sale 20.00"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestExpectationsThatCannotBeParsed(t *testing.T) {
	for line, want := range map[string]string{
		"":                          "expected a line like `expect order B1 filled`",
		"fil B1 500@20":             `"fil" is not one of order, last sale`,
		"order B1":                  "expected a line like `expect order B1 resting",
		"order B1 done":             `"done" is not a status`,
		"order B1 filled cancelled": "the status is given twice",
		"order B1 left=1 left=2":    "left is given twice",
		"order B1 price=1.000001":   "off the price grid",
		"fill B1 0@20":              "shares 0 is not above zero",
		"fill B1 500 600":           "shares is given twice",
		"fill B1 NYSE ARCA":         "the venue is given twice, as NYSE and as ARCA",
		"fill B1 500@20 left=0":     `venue "left=0" is not`,
		"fill B1 500@20 at":         `a venue or a time is missing after "at"`,
		"print 500@20 NYSE":         "a print is marked N or N.X, not NYSE",
		"last sale":                 "price",
		"nothing traded in ABC":     `"in" is not understood`,
		"no B1":                     "`expect no` is followed by one of fill, route",
	} {
		_, err := scenario.Parse(strings.NewReader("symbol X\nexpect "+line), scenario.Options{Name: "f"})
		if err == nil || !strings.HasPrefix(err.Error(), "f:2: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("expect %s: got %v, want %q", line, err, want)
		}
	}
}

// TestExamplesStateAllThatHappens closes every group of an example's `expect` lines, so that none can leave a trade out.
func TestExamplesStateAllThatHappens(t *testing.T) {
	t.Parallel()
	endOfGroup := regexp.MustCompile(`(\nexpect .*\n)\n`)
	for _, example := range scenario.Examples() {
		script := endOfGroup.ReplaceAllString(example.Text+"\n", "${1}expect nothing else\n") + "expect nothing else"
		if o := play(t, script, "", false); o.err != nil || !strings.Contains(example.Text, "\nexpect ") {
			t.Errorf("%s: %v", example.Name, o.err)
		}
	}
}
