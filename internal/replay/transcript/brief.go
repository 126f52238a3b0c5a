package transcript

import "nybx/market"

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
