package report

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
)

var update = flag.Bool("update", false, "rewrite the expected reports")

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// storedDay has a print on the Display Book, two dark trades between FIRM-A and FIRM-C's sponsored FUND-B, and a bust.
func storedDay() store.Day {
	return must(store.Import("fixture", bytes.NewReader(must(os.ReadFile("../../exchange/store/testdata/format-1/events.jsonl")))))
}

type report func(io.Writer, Format, store.Day) error

func sheetOf(member engine.Firm) report {
	return func(w io.Writer, format Format, day store.Day) error {
		_, err := WriteContract(w, format, day, member)
		return err
	}
}

var reports = map[string]report{
	"clearing": WriteClearing, "tape": WriteTape, "trail": WriteTrail,
	"contracts-FIRM-A": sheetOf("FIRM-A"), "contracts-FIRM-C": sheetOf("FIRM-C"), "contracts-none": sheetOf("FUND-B"),
}

func (r report) text(t *testing.T, format Format, day store.Day) string {
	t.Helper()
	var out strings.Builder
	if err := r(&out, format, day); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestReports(t *testing.T) {
	for name, report := range reports {
		path, got := filepath.Join("testdata", name+".csv"), report.text(t, CSV, storedDay())
		if *update {
			must(0, os.WriteFile(path, []byte(got), 0o644))
		}
		if want := string(must(os.ReadFile(path))); got != want {
			t.Errorf("%s:\n%s\nwant:\n%s", name, got, want)
		}
	}
}

func TestJSONSaysWhatCSVSays(t *testing.T) {
	for name, report := range reports {
		var doc struct {
			heading
			Rows []map[string]any
		}
		decoder := json.NewDecoder(strings.NewReader(report.text(t, JSON, storedDay())))
		decoder.UseNumber()
		must(0, decoder.Decode(&doc))
		table := must(csv.NewReader(strings.NewReader(report.text(t, CSV, storedDay()))).ReadAll())
		if len(doc.Rows) != len(table)-1 || !strings.HasPrefix(name, doc.Report) || doc.Version != 1 {
			t.Fatalf("%s: %+v with %d rows, and %d in CSV", name, doc.heading, len(doc.Rows), len(table)-1)
		}
		for i, row := range doc.Rows {
			row["day"], row["partition"] = doc.Day, doc.Partition
			for j, column := range table[0] {
				value, cell := "", table[i+1][j]
				if row[column] != nil {
					value = fmt.Sprint(row[column])
				}
				if delete(row, column); cell != value && cell != Cell(value) {
					t.Errorf("%s, row %d, %s: %q in JSON and %q in CSV", name, i+1, column, value, cell)
				}
			}
			if len(row) > 0 {
				t.Errorf("%s: only JSON has %v", name, row)
			}
		}
	}
}

// edited is the stored day with a change to the seller in every dark trade.
func edited(change func(seller *engine.Party)) store.Day {
	day := storedDay()
	events := day.Events
	day.Events = func(each func(engine.Event) error) error {
		return events(func(e engine.Event) error {
			if e.Seq += 1000; isDark(e) {
				change(e.Trade.Seller)
			}
			return each(e)
		})
	}
	return day
}

func TestASheetAndTheTapeAreTheSameWhoeverTheContraIs(t *testing.T) {
	for _, report := range []report{sheetOf("FIRM-A"), WriteTape} {
		for _, format := range []Format{CSV, JSON} {
			other := edited(func(seller *engine.Party) { *seller = engine.Party{User: "someone", Clearer: "ELSE"} })
			if got, want := report.text(t, format, other), report.text(t, format, storedDay()); got != want {
				t.Errorf("with another contra:\n%s\nwant:\n%s", got, want)
			}
		}
	}
}

func TestAMemberOnBothSidesGetsBothRows(t *testing.T) {
	sheet := sheetOf("FIRM-A").text(t, CSV, edited(func(seller *engine.Party) { seller.Clearer = "FIRM-A" }))
	if strings.Count(sheet, ",buy,") != 3 || strings.Count(sheet, ",sell,") != 3 || strings.Count(sheet, ",ANON\n") != 6 {
		t.Error(sheet)
	}
}

func TestEverySheetInOnePass(t *testing.T) {
	sheets := map[engine.Firm]*strings.Builder{}
	must(0, WriteContracts(JSON, storedDay(), func(member engine.Firm) (io.Writer, error) {
		sheets[member] = &strings.Builder{}
		return sheets[member], nil
	}))
	if len(sheets) != 2 {
		t.Errorf("sheets for %v", sheets)
	}
	for member, sheet := range sheets {
		if want := sheetOf(member).text(t, JSON, storedDay()); sheet.String() != want {
			t.Errorf("%s:\n%s\nwant:\n%s", member, sheet, want)
		}
	}
}

var errFull = errors.New("the disk is full")

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestATrailHasAMeetingThatLacksItsMarket(t *testing.T) {
	var out strings.Builder
	day := store.Day{Events: func(each func(engine.Event) error) error {
		return each(engine.Event{Seq: 1, Meeting: &engine.Meeting{}})
	}}
	if err := WriteTrail(&out, CSV, day); err != nil || !strings.Contains(out.String(), ",meeting,") {
		t.Errorf("got %s, %v", &out, err)
	}
}

func TestAFailedWriteFailsTheReport(t *testing.T) {
	for name, report := range reports {
		for _, format := range []Format{CSV, JSON} {
			if err := report(fullDisk{}, format, storedDay()); !errors.Is(err, errFull) {
				t.Errorf("%s as %s: %v", name, format, err)
			}
		}
	}
}

func TestFilesAppearWholeOrNotAtAll(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "clearing.csv")
	for _, step := range []struct {
		text string
		err  error
		want string
	}{{"first", nil, "first"}, {"half of a sec", errFull, "first"}, {"third", nil, "third"}} {
		var files Files
		fmt.Fprint(must(files.Create(path)), step.text)
		if err := files.Finish(step.err); !errors.Is(err, step.err) {
			t.Fatal(err)
		}
		if got := string(must(os.ReadFile(path))); got != step.want || len(must(os.ReadDir(dir))) != 1 {
			t.Errorf("after %q the file has %q, among %v", step.text, got, must(os.ReadDir(dir)))
		}
	}
}

func TestCell(t *testing.T) {
	for text, want := range map[string]string{
		"":             "",
		"FIRM-A":       "FIRM-A",
		"a=b, c+d":     "a=b, c+d",
		"=1+1":         "'=1+1",
		"-2":           "'-2",
		"@SUM(A1)":     "'@SUM(A1)",
		"  +1":         "  '+1",
		"\t=1":         "'\t'=1",
		"＝1":           "'＝1",
		"a;=1":         "a;'=1",
		"a;\"=1\"":     "a;\"'=1\"",
		"line\n=1+one": "line\n'=1+one",
	} {
		if got := Cell(text); got != want {
			t.Errorf("Cell(%q) = %q, want %q", text, got, want)
		}
	}
}

func FuzzCell(f *testing.F) {
	f.Add("a; \"=1\r-2")
	formula := regexp.MustCompile(`(^|[;\t\r\n])[\s"]*[-=+@]`)
	unmark := strings.NewReplacer("'", "")
	f.Fuzz(func(t *testing.T, text string) {
		if cell := Cell(text); formula.MatchString(cell) || unmark.Replace(cell) != unmark.Replace(string([]rune(text))) {
			t.Errorf("Cell(%q) = %q", text, cell)
		}
	})
}
