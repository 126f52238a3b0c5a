package transcript

import "nybx/market"

// Unknowns is what a replay cannot know, which every report of one says.
var Unknowns = []string{
	"No market impact: later quotes are the file's, whatever these orders took.",
	"No hidden size: the file shows only each market's best displayed bid and offer.",
	"No dark contra but the orders in the scenario.",
}

// UnknownsHeading goes above them.
const UnknownsHeading = "What a replay cannot know"

func (w *textWriter) unknowns() {
	w.heading(UnknownsHeading)
	for _, unknown := range Unknowns {
		w.line("  " + unknown)
	}
}

type summary struct {
	Writer
	ended bool
}

// Summary returns a Writer that passes on how a run ended, and of the play before that only rejects and expectations.
func Summary(out Writer) Writer { return &summary{Writer: out} }

func (s *summary) Write(at market.Time, symbol market.Symbol, event Event) {
	switch event.(type) {
	case End:
		s.ended = true
	case Start, Reject, Expect:
	default:
		if !s.ended {
			return
		}
	}
	s.Writer.Write(at, symbol, event)
}
