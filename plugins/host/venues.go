package host

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"nybx/dbk"
	"nybx/market"
	"nybx/plugins/internal/pb"
	"nybx/plugins/internal/wire"
	"nybx/routingbroker"
)

var bookStream = stream[dbk.Update]{
	codec: wire.BookUpdates,
	seq:   func(u *dbk.Update) *market.Seq { return &u.Seq },
	admit: (*listing).admitBook,
	strip: func(u *dbk.Update) { u.Prints, u.Reports = nil, nil },
	blank: func(u *dbk.Update) dbk.Update { return dbk.Update{Time: u.Time, Symbol: u.Symbol} },
}

var brokerStream = stream[routingbroker.Update]{
	codec: wire.BrokerUpdates,
	seq:   func(u *routingbroker.Update) *market.Seq { return &u.Seq },
	admit: (*listing).admitQuote,
	blank: func(u *routingbroker.Update) routingbroker.Update {
		return routingbroker.Update{Time: u.Time, Symbol: u.Symbol, VenueQuote: market.VenueQuote{Venue: u.Venue}}
	},
}

func newVenues(life context.Context, config Config) (*book, *broker) {
	display := &book{newSlot(life, config, DisplayBook, config.DisplayBook, bookStream)}
	routing := &broker{
		slot: newSlot(life, config, RoutingBroker, config.RoutingBroker, brokerStream),
		book: display, passing: map[market.LegID]*passage{},
	}
	// The book's time runs out first, so a broker that is waiting for a hung book is not taken to be hung too.
	display.legTimeout -= config.LegTimeout / 4
	display.peer = func(in *instance[dbk.Update]) pb.PeerServer { return &bookPeer{caller: in, broker: routing} }
	routing.peer = func(in *instance[routingbroker.Update]) pb.PeerServer {
		return &brokerPeer{caller: in, broker: routing}
	}
	return display, routing
}

func newSlot[U any](life context.Context, config Config, role Role, spec Spec, s stream[U]) *slot[U] {
	return &slot[U]{
		role: role, life: life, config: config, logger: config.Logger.Named(string(role)), stream: s,
		legTimeout: config.LegTimeout, spec: spec, changed: make(chan struct{}), markWarning: rate.Sometimes{Interval: time.Minute},
	}
}

// book is the dbk.Simulator that callers keep.
type book struct{ *slot[dbk.Update] }

func (b *book) Execute(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	return b.send(ctx, leg, false, ordinary, address{})
}

func (b *book) Inquire(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	return b.send(ctx, leg, true, ordinary, address{})
}

func (b *book) Play(ctx context.Context, steps []dbk.Step) (market.Seq, error) {
	return play(ctx, b.slot, wire.BookSteps, steps)
}

// broker is the routingbroker.Simulator that callers keep.
type broker struct {
	*slot[routingbroker.Update]
	book *book

	passingMu sync.Mutex
	passing   map[market.LegID]*passage
}

// passage is a leg for the Display Book while the broker has it. It lets the host hold the broker
// to having no discretion: the book gets only this leg, and the caller only the book's answer.
type passage struct {
	leg market.Leg
	// calls counts the calls in flight, and routes those that are not inquiries.
	calls, routes int
	answer        *market.LegResult
	// route is the address of the leg itself, and process the Display Book that the latest call is for.
	route   address
	process string
	// copies counts those that may have reached the book, and refusal is why another did not.
	copies  int
	refusal error
}

func (b *broker) Route(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	return b.deliver(ctx, leg, false, address{})
}

func (b *broker) Inquire(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	return b.deliver(ctx, leg, true, address{})
}

func (b *broker) Play(ctx context.Context, steps []routingbroker.Step) (market.Seq, error) {
	return play(ctx, b.slot, wire.BrokerSteps, steps)
}

func (b *broker) deliver(ctx context.Context, leg market.Leg, inquiry bool, to address) (result market.LegResult, err error) {
	if leg.Venue != market.NYSE {
		return b.send(ctx, leg, inquiry, ordinary, to)
	}
	if err := checkLeg(leg); err != nil {
		return market.LegResult{}, err
	}
	p, err := b.beginPassage(leg, inquiry, to)
	if err != nil {
		return market.LegResult{}, err
	}
	defer func() {
		if refusal := b.endPassage(p, inquiry); refusal != nil {
			result, err = market.LegResult{}, refusal
		}
	}()
	// The leg is in the book's custody, so any broker may carry it.
	err = b.call(ctx, b.legTimeout, ordinary, address{by: to.by}, func(ctx context.Context, in *instance[routingbroker.Update]) error {
		reported, err := in.ask(ctx, leg, inquiry)
		if err != nil {
			return err
		}
		if result, err = b.booksAnswer(ctx, p, to); err == nil && !slices.Equal(reported.Fills, result.Fills) {
			err = in.fault(fmt.Errorf("it reported fills for leg %q that are not the Display Book's", leg.ID))
		}
		return err
	})
	if err != nil {
		return market.LegResult{}, err
	}
	return result, nil
}

// beginPassage adds a call to a leg's passage.
func (b *broker) beginPassage(leg market.Leg, inquiry bool, to address) (*passage, error) {
	b.passingMu.Lock()
	defer b.passingMu.Unlock()
	p := b.passing[leg.ID]
	if p == nil {
		p = &passage{leg: leg}
		b.passing[leg.ID] = p
	} else if p.leg != leg {
		return nil, fmt.Errorf("leg %q is already in flight with other terms", leg.ID)
	}
	if p.process != to.process {
		p.process, p.answer = to.process, nil
	}
	if p.calls++; !inquiry {
		p.routes, p.route = p.routes+1, to
	}
	return p, nil
}

// endPassage takes a call away. If that leaves it certain that the leg will never reach the book, it returns why.
func (b *broker) endPassage(p *passage, inquiry bool) (refusal error) {
	b.passingMu.Lock()
	defer b.passingMu.Unlock()
	if p.calls--; p.calls == 0 {
		delete(b.passing, p.leg.ID)
	}
	if inquiry {
		return nil
	}
	if p.routes--; p.routes == 0 && p.copies == 0 {
		refusal, p.refusal = p.refusal, nil
	}
	return refusal
}

// booksAnswer returns what the book told the broker, or asks the book if the broker did not.
func (b *broker) booksAnswer(ctx context.Context, p *passage, to address) (market.LegResult, error) {
	b.passingMu.Lock()
	answer := p.answer
	b.passingMu.Unlock()
	if answer == nil {
		return b.book.send(ctx, p.leg, true, ordinary, address{process: to.process})
	}
	return *answer, nil
}
