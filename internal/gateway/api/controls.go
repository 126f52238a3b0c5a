package api

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/node"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
)

// checkReason keeps a reason to one line, since a halt's is shown to every user.
func checkReason(reason string) (string, error) {
	if reason = strings.TrimSpace(reason); utf8.RuneCountInString(reason) > maxReason || strings.ContainsFunc(reason, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return "", invalid("reason", "a reason is one line of at most %d characters", maxReason)
	}
	return reason, nil
}

// optionalReason takes any other body as no reason, since clients of these routes may send one and must still be able to halt.
func (c *call) optionalReason() (string, error) {
	var body wire.Reason
	if c.r.ContentLength == 0 || c.read(&body) != nil {
		return "", nil //nolint:nilerr // As above.
	}
	return checkReason(body.Reason)
}

func (c *call) haltSymbol() error   { return c.control("halt", (*engine.Core).Halt) }
func (c *call) delistSymbol() error { return c.control("delist", (*engine.Core).Delist) }
func (c *call) resumeSymbol() error { return c.control("resume", (*engine.Core).Resume) }

func (c *call) control(verb string, f func(*engine.Core, market.Time, engine.UserID, market.Symbol, string) error) error {
	reason, err := c.optionalReason()
	if err != nil {
		return err
	}
	return c.operateOnSymbol(verb, func(core *engine.Core, now market.Time, symbol market.Symbol) error {
		return f(core, now, c.account.ID, symbol, reason)
	})
}

// operateOnSymbol runs f for the symbol in the path, and answers with its market.
func (c *call) operateOnSymbol(verb string, f func(*engine.Core, market.Time, market.Symbol) error) error {
	symbol, err := c.symbol(c.r.PathValue("symbol"))
	if err != nil {
		return err
	}
	if err := c.operate(verb, string(symbol), func(core *engine.Core, now market.Time) error { return f(core, now, symbol) }); err != nil {
		return err
	}
	return c.getQuote()
}

func (c *call) restrictSymbol() error {
	var body wire.Restriction
	if err := c.read(&body); err != nil {
		return err
	}
	if body == (wire.Restriction{}) {
		return invalid("", "give bands, short_sale_test or both")
	}
	return c.operateOnSymbol("restrict", func(core *engine.Core, now market.Time, symbol market.Symbol) error {
		return core.Restrict(now, c.account.ID, symbol, func(r *market.Restrictions) {
			if body.Bands != nil {
				r.Bands = *body.Bands
			}
			if body.ShortSaleTest != nil {
				r.ShortSaleTest = *body.ShortSaleTest
			}
		})
	})
}

func (c *call) haltAll() error   { return c.controlAll((*engine.Core).HaltAll) }
func (c *call) resumeAll() error { return c.controlAll((*engine.Core).ResumeAll) }

func (c *call) controlAll(f func(*engine.Core, market.Time, engine.UserID, string)) error {
	var body wire.Reason
	if err := c.read(&body); err != nil {
		return err
	}
	reason, err := checkReason(body.Reason)
	switch {
	case err != nil:
		return err
	case reason == "":
		return invalid("reason", "to halt or resume every symbol needs a reason")
	}
	answer := wire.HaltOfAll{
		Partition: c.node.Status().Partition,
		Others:    convert(c.node.OtherPartitions(), func(p node.OtherPartition) wire.Partition { return wire.Partition(p) }),
	}
	err = c.do(func(core *engine.Core, now market.Time) error {
		f(core, now, c.account.ID, reason)
		answer.Halted, _ = core.AllHalted()
		answer.OwnHalts = append([]market.Symbol{}, core.OwnHalts()...)
		return nil
	})
	return c.reply(answer, err)
}
