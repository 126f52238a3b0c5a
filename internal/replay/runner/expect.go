package runner

import (
	"cmp"
	"fmt"
	"strings"

	"nybx/internal/exchange/engine"
	"nybx/internal/replay/expect"
	"nybx/internal/replay/transcript"
	"nybx/market"
)

// UnmetError is the `expect` lines that failed. Run plays on past them, and returns it at the end.
type UnmetError []transcript.Expect

func (e UnmetError) Error() string {
	texts := make([]string, len(e))
	for i, verdict := range e {
		texts[i] = "the expectation failed\n" + verdict.Difference("  ")
	}
	return strings.Join(texts, "\n")
}

// In lists the failures as "file:line:", which editors can follow.
func (e UnmetError) In(file string) string {
	texts := make([]string, len(e))
	for i, verdict := range e {
		texts[i] = fmt.Sprintf("%s:%d: %v", file, verdict.Line, e[i:i+1])
	}
	return strings.Join(texts, "\n")
}

func (r *runner) check(e expect.Expectation) error {
	if verdict := r.ledger.Check(e, r.line.Number, r.now, r.line.Symbol, standing{r}); !verdict.Passed {
		return UnmetError{verdict}
	}
	return nil
}

// standing is the runner as an expect.Market.
type standing struct{ *runner }

func (s standing) Order(user, id string) (engine.Queued, error) {
	return s.core.Order(cmp.Or(engine.UserID(user), s.trader), engine.ClientID(id))
}

func (s standing) Why(user, id string) string {
	why, err := s.core.Why(cmp.Or(engine.UserID(user), s.trader), engine.ClientID(id))
	if err != nil {
		return err.Error()
	}
	return why
}

func (s standing) LastSale(symbol market.Symbol) market.Price { return s.listings[symbol].lastSale }
