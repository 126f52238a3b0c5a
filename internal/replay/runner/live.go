package runner

import (
	"cmp"
	"context"
	"fmt"

	"nybx/internal/exchange/engine"
	"nybx/internal/replay/scenario"
	"nybx/market"
)

// Live plays lines to a running engine that has clients too, exactly as Run does. It is that engine's engine.Script,
// and outlasts its epochs. Its methods are for callers that hold the engine's lock, or for when no engine runs.
type Live struct {
	*runner
	ctx    context.Context
	cancel context.CancelFunc
	epochs int
	// bookReplaced and brokerReplaced are set from the end of a plugin until its successor's market is taken.
	bookReplaced, brokerReplaced bool
}

// NewLive starts the clock where config's Scenario does, and plays none of its lines. Its orders belong to trader.
// changed is called, and must not block, whenever a venue has news. Settle then takes that in.
func NewLive(config Config, trader engine.UserID, changed func()) *Live {
	l := &Live{runner: newRunner(config)}
	l.trader, l.changed = trader, changed
	l.ctx, l.cancel = context.WithCancel(context.Background())
	l.watchBook(l.ctx)
	l.watchBroker(l.ctx)
	return l
}

// Close ends the watches of the venues.
func (l *Live) Close() {
	l.cancel()
	<-l.book.done
	<-l.broker.done
}

// Configure readies the options of the next epoch's engine.
func (l *Live) Configure(options *engine.Options) {
	l.configure(&options.Config)
	if l.epochs++; l.epochs > 1 {
		options.Config.LegPrefix += fmt.Sprintf("%d-", l.epochs)
	}
	options.Script = l
}

// Now implements engine.Script.
func (l *Live) Now() market.Time { return l.now }

// Begin implements engine.Script.
func (l *Live) Begin(core *engine.Core, store func(*engine.Batch)) {
	l.store = store
	l.note(l.attach(l.ctx, core))
	l.drain()
}

// Settle implements engine.Script. It carries out all that follows from a client's request, or from a venue's news.
func (l *Live) Settle() {
	l.line = scenario.Line{}
	l.drain()
	l.note(l.followVenues())
	l.note(l.settle(l.ctx))
}

// Play carries out one line.
func (l *Live) Play(line scenario.Line) error {
	l.Settle()
	return l.play(l.ctx, line)
}

// HasOrders reports whether any order has been accepted.
func (l *Live) HasOrders() bool { return len(l.orders) > 0 }

func (l *Live) note(err error) {
	if err != nil {
		l.Note(err.Error())
	}
}

// followVenues takes in what a plugin that is no simulator publishes of its own accord, and
// goes over to the successor of one that has been swapped or has failed.
func (l *Live) followVenues() error {
	if l.book.ended() {
		l.bookReplaced = true
		l.core.BookLost(l.now)
		l.watchBook(l.ctx)
	}
	if l.broker.ended() {
		l.brokerReplaced = true
		l.core.QuotesLost(l.now)
		l.watchBroker(l.ctx)
	}
	books, bookUp := l.book.poll()
	quotes, brokerUp := l.broker.poll()
	if len(books)+len(quotes) > 0 {
		l.writeBooks(books)
		l.absorb(books, quotes)
	}
	l.drain()
	book, broker := l.bookReplaced && bookUp, l.brokerReplaced && brokerUp
	if !book && !broker {
		return nil
	}
	l.bookReplaced, l.brokerReplaced = l.bookReplaced && !book, l.brokerReplaced && !broker
	l.Note("a plugin has been replaced, and has none of the orders or quotes that were played to the last")
	var err error
	if book {
		for _, listed := range l.symbols {
			listed.listed = false
			err = cmp.Or(err, l.list(l.ctx, listed, listed.options))
		}
	}
	return cmp.Or(err, l.refresh(l.ctx, book, broker))
}
