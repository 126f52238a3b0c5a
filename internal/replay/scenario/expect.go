package scenario

import (
	"slices"

	"nybx/internal/replay/expect"
)

// Expect checks what the lines before it have done.
type Expect struct{ expect.Expectation }

func (Expect) action() {}

func (p *parser) expectation(args []string) (Action, error) {
	expectation, err := expect.Parse(args, p.numbers)
	return Expect{expectation}, err
}

func (l Line) expects() bool {
	_, is := l.Action.(Expect)
	return is
}

// Expectations counts the `expect` lines.
func (s *Scenario) Expectations() (count int) {
	for _, line := range s.Lines {
		if line.expects() {
			count++
		}
	}
	return count
}

// DropExpectations removes the `expect` lines, for a run in which they are not meant to hold.
func (s *Scenario) DropExpectations() { s.Lines = slices.DeleteFunc(s.Lines, Line.expects) }
