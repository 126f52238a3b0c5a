package transcript

import (
	"fmt"
	"strings"
)

// Expect is the verdict on an `expect` line.
type Expect struct {
	Line   int    `json:"line"`
	Passed bool   `json:"passed"`
	Wanted string `json:"wanted"`
	// Got is what was found instead.
	Got []string `json:"got,omitempty"`
}

func (Expect) kind() string { return "expect" }

// Difference gives what was wanted and what was got, on lines that each start with indent.
func (e Expect) Difference(indent string) string {
	return indent + "wanted  " + e.Wanted + "\n" + indent + "got     " + strings.Join(e.Got, "\n"+indent+"        ")
}

// expect shows only a failure, since a line that holds would repeat the rows above it.
func (w *textWriter) expect(e Expect) {
	if w.expected++; e.Passed {
		return
	}
	w.failed++
	w.row(row{style: red, verb: "FAIL", name: fmt.Sprintf("the expect on line %d", e.Line)})
	for line := range strings.SplitSeq(e.Difference(""), "\n") {
		w.row(row{style: red, name: line})
	}
}

// Verdicts closes a run. People are then told how its `expect` lines went, and what a replay cannot know.
type Verdicts struct{}

func (Verdicts) kind() string { return "" }

func (w *textWriter) verdicts() {
	if w.expected > 0 {
		w.heading(fmt.Sprintf("Expectations: %d passed, %d failed", w.expected-w.failed, w.failed))
	}
}
