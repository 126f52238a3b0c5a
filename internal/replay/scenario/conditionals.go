package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"nybx/facility"
	"nybx/internal/terms"
)

// Firm answers a conditional's invitation with a new order. Only the terms that it states differ from the conditional's.
type Firm struct {
	Conditional string
	Order
}

// Decline turns a conditional's invitation down.
type Decline struct{ ID string }

func (Firm) action()    {}
func (Decline) action() {}

func (p *parser) firm(args []string) (_ Action, err error) {
	if len(args) < 2 || strings.Contains(args[0]+args[1], "=") {
		return nil, usage("firm C1 F1 [shares=N] [price=P] [mtv=N]")
	}
	var firm Firm
	if firm.Conditional, err = p.ids.id(args[0]); err == nil {
		firm.ID, err = p.ids.id(args[1])
	}
	if err == nil {
		err = firm.SetOptions(args[2:], p.numbers, terms.OfFirmUp)
	}
	return firm, err
}

func (p *parser) decline(args []string) (Action, error) {
	if len(args) != 1 {
		return nil, usage("decline C1")
	}
	id, err := p.ids.id(args[0])
	return Decline{id}, err
}

// takeAnswerTime reads the seconds in an option such as conditional=20, and leaves the bare word in its place.
// In the service that time is the operator's to set, so it is no term of an order.
func (o *Order) takeAnswerTime(options []string) error {
	i := slices.IndexFunc(options, func(option string) bool {
		name, value, _ := strings.Cut(option, "=")
		return terms.Lookup(name) == terms.Conditional && strings.IndexAny(value, "0123456789.+-") == 0
	})
	if i < 0 {
		return nil
	}
	name, value, _ := strings.Cut(options[i], "=")
	options[i] = name
	seconds, err := decimal.NewFromString(strings.TrimSuffix(strings.ToLower(value), "s"))
	if err != nil || len(value) > 12 || strings.ContainsAny(value, "eE") || !seconds.Shift(3).IsInteger() {
		return errors.New("conditional= takes the seconds to answer in, such as 20 or 0.5")
	}
	milliseconds := seconds.Shift(3).IntPart()
	if milliseconds <= 0 || milliseconds > int64(facility.MaxAnswerTime) {
		o.Refusal = fmt.Sprintf("the time to answer must be above zero and at most %d seconds", facility.MaxAnswerTime/1000)
		return nil
	}
	o.AnswerTime = facility.AnswerTime(milliseconds)
	return nil
}
