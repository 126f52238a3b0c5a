package fixbroker

import (
	"crypto/sha256"
	"encoding/base32"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/quickfixgo/quickfix"

	"nybx/market"
)

// maxReports bounds the reports that are kept of one order.
const maxReports = 20_000

// clOrdID is a hash, because a leg's id is often longer than the 20 characters that venues commonly allow.
func clOrdID(id market.LegID) string {
	sum := sha256.Sum256([]byte(id))
	return base32.StdEncoding.EncodeToString(sum[:])[:20]
}

// placement is what is written of an order before it is sent.
type placement struct {
	Leg     market.Leg `json:"leg"`
	Session string     `json:"session"`
	// Series is the session's when the order went. It is empty for a leg that is only in the record of legs.
	Series series `json:"series"`
}

// order is a leg as a venue has it. Its outcome follows from its placement and its reports alone.
type order struct {
	placement
	day     market.Date
	reports []report

	// routed is closed when the call that placed the order has returned. It and took are nil after a restart.
	routed chan struct{}
	took   func([]market.Level)
	// recorded is set, and done closed, once fills are in the record of legs.
	recorded bool
	fills    []market.Level
	done     chan struct{}
	// doubt is why there is no outcome yet.
	doubt error

	// askAt is when to send the next OrderStatusRequest. It is zero until the order can no longer be sent,
	// because "unknown order" would mean nothing before that.
	askAt    time.Time
	askEvery time.Duration
	asked    bool
}

var errWorking = errors.New("the venue has not said that it is done")

func newOrder(p placement, day market.Date) *order {
	return &order{placement: p, day: day, done: make(chan struct{}), doubt: errWorking, askEvery: askAfter}
}

func (o *order) String() string {
	l := o.Leg
	return fmt.Sprintf("leg %s (ClOrdID %s, %v %v %s at %v on %s)", l.ID, clOrdID(l.ID), l.Side, l.Shares, l.Symbol, l.Price, l.Venue)
}

// repeats reports whether r adds nothing to what the order has heard.
func (o *order) repeats(r report) bool {
	return slices.ContainsFunc(o.reports, func(old report) bool {
		if r.changesFills() && r.ExecID != "" {
			return old.Kind == r.Kind && old.ExecID == r.ExecID
		}
		// Each answer to the same question may have a new ExecID.
		old.ExecID = r.ExecID
		return old == r
	})
}

// traded returns the trades, less the busts and with the corrections, in whatever order they all came.
func (o *order) traded() (fills []market.Level, shares market.Shares) {
	changes := map[string]report{}
	for _, r := range o.reports {
		if (r.Kind == bust || r.Kind == correction) && changes[r.RefID].Kind != bust {
			changes[r.RefID] = r
		}
	}
	for _, r := range o.reports {
		if r.Kind != trade {
			continue
		}
		// A change may name an earlier correction.
		for change, changed := changes[r.ExecID]; changed && r.Kind != bust; change, changed = changes[r.ExecID] {
			delete(changes, r.ExecID)
			r = change
		}
		if r.Fill.Shares > 0 {
			fills, shares = append(fills, r.Fill), shares+r.Fill.Shares
		}
	}
	return fills, shares
}

// outcome returns the order's final fills, or why they are not certain. forgets is the session's ForgetsOrders.
func (o *order) outcome(forgets bool) ([]market.Level, error) {
	fills, shares := o.traded()
	doubt := errWorking
	for _, r := range slices.Backward(o.reports) {
		switch {
		case r.Done && r.Filled == shares:
			return fills, nil
		case r.Done && r.Kind == status && r.Filled > shares && o.allAtLimit(fills, r):
			return append(fills, market.Level{Price: o.Leg.Price, Shares: r.Filled - shares}), nil
		case r.Done:
			return nil, fmt.Errorf("the venue says that %v shares filled at an average of %s, but has reported fills of %v", r.Filled, r.AvgPx, shares)
		case r.Kind == rejected || r.Kind == unknown:
			if doubt = o.disbelieve(r, forgets); doubt == nil {
				return nil, nil
			}
		}
	}
	return nil, doubt
}

// allAtLimit reports whether fills that never came must have been at the limit. None can be
// worse than it, so an average equal to it gives their price. Any other average hides their prices.
func (o *order) allAtLimit(known []market.Level, r report) bool {
	average, err := market.ParsePrice(r.AvgPx)
	return err == nil && average == o.Leg.Price && !slices.ContainsFunc(known, func(l market.Level) bool { return l.Price != average })
}

// disbelieve returns why a rejection or an "unknown order" does not show that nothing traded, or nil.
// Reports are read in sequence, so within one series every earlier report about the order has been heard.
func (o *order) disbelieve(r report, forgets bool) error {
	heard := func(is func(report) bool) bool { return slices.ContainsFunc(o.reports, is) }
	switch {
	case r.Series != o.Series:
		return errors.New("the venue does not know the order, but the session has had a gap since it was sent")
	case heard(func(r report) bool { return r.Filled > 0 || r.changesFills() || r.Kind == unreadable }):
		return errors.New("the venue disowns an order that it has reported fills of")
	case r.Kind == rejected:
		return nil
	case heard(func(r report) bool { return r.Kind == progress || r.Kind == status }):
		return errors.New("the venue does not know an order that it had acknowledged")
	case forgets:
		return errors.New("the venue does not know the order, and the config says that it forgets orders")
	}
	return nil
}

// contradicts reports whether a new report shows that the fills that were returned are not what the venue has.
func (o *order) contradicts(returned []market.Level, r report) bool {
	total := market.LegResult{Fills: returned}.Filled()
	if r.Kind == trade {
		// It may be one that was worked out from the order's status.
		_, shares := o.traded()
		return shares+r.Fill.Shares > total || r.Fill.Price != o.Leg.Price
	}
	return r.changesFills() || r.Kind == unreadable || r.Done && r.Filled > total
}

var sides = map[market.Side]string{market.Buy: "1", market.Sell: "2", market.SellShort: "5", market.SellShortExempt: "6"}

// about begins a message about a leg.
func (v *venue) about(kind string, leg market.Leg) *quickfix.Message {
	m := newMessage(kind)
	m.Body.SetString(tagClOrdID, clOrdID(leg.ID)).SetString(tagSide, sides[leg.Side])
	v.orders.config.instrument(leg.Symbol).write(&m.Body.FieldMap)
	return m
}

// newOrderSingle returns a leg as a limit order that is an ISO (18=f) and immediate or cancel (59=3).
func (v *venue) newOrderSingle(leg market.Leg) *quickfix.Message {
	m := v.about(msgNewOrder, leg)
	m.Body.SetString(tagHandlInst, "1").SetString(tagOrdType, "2").SetString(tagExecInst, "f").SetString(tagTimeInForce, "3").
		SetInt(tagOrderQty, int(leg.Shares)).SetString(tagPrice, leg.Price.String()).
		SetField(tagTransactTime, quickfix.FIXUTCTimestamp{Time: time.Now().UTC()})
	if leg.Side == market.SellShort || leg.Side == market.SellShortExempt {
		m.Body.SetBool(tagLocateReqd, false)
	}
	setIfAny(&m.Body.FieldMap, tagExDestination, v.ExDestination)
	addTags(m, v.orderTags())
	return m
}

func (v *venue) orderTags() []extraTag { return slices.Concat(v.orders.config.OrderTags, v.OrderTags) }

func (v *venue) statusRequest(o *order) *quickfix.Message {
	const tagAccount = 1
	m := v.about(msgStatusRequest, o.Leg)
	for _, r := range o.reports {
		if r.Kind != rejected && r.Kind != unknown {
			setIfAny(&m.Body.FieldMap, tagOrderID, r.OrderID)
		}
	}
	// Of an order's extra tags, only these are fields of this message.
	addTags(m, slices.DeleteFunc(v.orderTags(), func(e extraTag) bool { return e.tag != tagAccount && !slices.Contains(headerTags, e.tag) }))
	return m
}
