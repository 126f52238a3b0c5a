package suite

import (
	"encoding/xml"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"time"
)

// String gives a line for the case, and below it what went wrong.
func (r Result) String() string {
	line := fmt.Sprintf("%-5s  %s", [...]string{Passed: "ok", Unchecked: "?", Failed: "FAIL", Broken: "ERROR", Unreadable: "ERROR"}[r.Outcome], r.Name)
	if r.Outcome != Passed {
		line += ": " + r.message()
	}
	if r.Detail != "" {
		line += "\n" + indent + strings.ReplaceAll(r.Detail, "\n", "\n"+indent)
	}
	return line
}

const indent = "       "

func (r Result) message() string {
	switch r.Outcome {
	case Unchecked:
		return "it plays, but has no expect line"
	case Failed:
		return fmt.Sprintf("%d of %s failed", r.Unmet, counted(r.Expectations, "expectation"))
	case Broken:
		return "the run failed"
	default:
		return "it cannot be read"
	}
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// Results is a whole suite's.
type Results []Result

// Count returns how many cases ended in one of these ways.
func (all Results) Count(outcomes ...Outcome) (count int) {
	for _, r := range all {
		for _, outcome := range outcomes {
			if r.Outcome == outcome {
				count++
			}
		}
	}
	return count
}

func (all Results) total() (expectations int, took time.Duration) {
	for _, r := range all {
		expectations, took = expectations+r.Expectations, took+r.Took
	}
	return expectations, took
}

// String sums the suite up in a line.
func (all Results) String() string {
	text := fmt.Sprintf("%d passed, %d failed", all.Count(Passed), all.Count(Failed))
	if n := all.Count(Broken, Unreadable); n > 0 {
		text += ", " + counted(n, "error")
	}
	if n := all.Count(Unchecked); n > 0 {
		text += fmt.Sprintf(", %d with no expect line", n)
	}
	expectations, took := all.total()
	return fmt.Sprintf("%s (%s, %s s)", text, counted(expectations, "expectation"), seconds(took))
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.3f", d.Seconds()) }

// The JUnit XML that Jenkins, GitLab and GitHub's test reporters read.
type (
	junitSuite struct {
		Name     string      `xml:"name,attr"`
		Tests    int         `xml:"tests,attr"`
		Failures int         `xml:"failures,attr"`
		Errors   int         `xml:"errors,attr"`
		Skipped  int         `xml:"skipped,attr"`
		Time     string      `xml:"time,attr"`
		Cases    []junitCase `xml:"testcase"`
	}
	junitCase struct {
		Name       string      `xml:"name,attr"`
		Class      string      `xml:"classname,attr"`
		File       string      `xml:"file,attr"`
		Time       string      `xml:"time,attr"`
		Failure    *junitFault `xml:"failure"`
		Error      *junitFault `xml:"error"`
		Skipped    *junitFault `xml:"skipped"`
		Transcript string      `xml:"system-out,omitempty"`
	}
	junitFault struct {
		Message string `xml:"message,attr"`
		Detail  string `xml:",chardata"`
	}
)

// WriteJUnit writes a test case for each file, whose class is its folder. One that did not pass has its transcript.
func (all Results) WriteJUnit(w io.Writer) error {
	_, took := all.total()
	suite := junitSuite{Name: "nybx", Tests: len(all), Failures: all.Count(Failed), Errors: all.Count(Broken, Unreadable), Skipped: all.Count(Unchecked), Time: seconds(took)}
	for _, r := range all {
		c := junitCase{Name: filepath.Base(r.Name), Class: filepath.ToSlash(filepath.Dir(r.Name)), File: filepath.ToSlash(r.Name), Time: seconds(r.Took)}
		if c.Class == "." {
			c.Class = suite.Name
		}
		switch fault := (&junitFault{r.message(), r.Detail}); r.Outcome {
		case Passed:
		case Unchecked:
			c.Skipped = fault
		case Failed:
			c.Failure, c.Transcript = fault, r.Transcript
		case Broken, Unreadable:
			c.Error, c.Transcript = fault, r.Transcript
		}
		suite.Cases = append(suite.Cases, c)
	}
	text, err := xml.MarshalIndent(struct {
		XMLName xml.Name   `xml:"testsuites"`
		Suite   junitSuite `xml:"testsuite"`
	}{Suite: suite}, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}
