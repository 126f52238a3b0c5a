package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"nybx/dbk"
	"nybx/internal/replay/transcript"
	"nybx/market"
	"nybx/plugins/host"
	"nybx/routingbroker"
)

// venue makes a simulator synchronous: steps go in, and the updates that they caused come out.
type venue[S, U any] struct {
	step func(context.Context, []S) (market.Seq, error)
	// done closes when the watch has ended, with err.
	done chan struct{}
	err  error
	wake chan struct{}

	mu      sync.Mutex
	started bool
	seq     market.Seq
	// inbox holds only what one call caused, since each is taken before the next call.
	inbox blocks[U]
}

// blocks is updates as they were published. None is empty.
type blocks[U any] [][]U

// next removes the first update, and returns it as a slice of one.
func (b *blocks[U]) next() []U {
	block := (*b)[0]
	if (*b)[0] = block[1:]; len(block) == 1 {
		*b = (*b)[1:]
	}
	return block[:1]
}

func (r *runner) watchBook(ctx context.Context) {
	r.book = watch(ctx, r.Book.Play, r.Book.Watch, func(u *dbk.Update) market.Seq { return u.Seq }, r.changed)
}

func (r *runner) watchBroker(ctx context.Context) {
	r.broker = watch(ctx, r.Broker.Play, r.Broker.Watch, func(u *routingbroker.Update) market.Seq { return u.Seq }, r.changed)
}

func watch[S, U any](ctx context.Context, step func(context.Context, []S) (market.Seq, error),
	follow func(context.Context, func([]U) error) error, seqOf func(*U) market.Seq, changed func(),
) *venue[S, U] {
	v := &venue[S, U]{step: step, done: make(chan struct{}), wake: make(chan struct{}, 1)}
	go func() {
		defer changed()
		defer close(v.done)
		v.err = follow(ctx, func(updates []U) error {
			v.mu.Lock()
			defer v.mu.Unlock()
			if len(updates) > 0 {
				if v.seq = seqOf(&updates[len(updates)-1]); v.started {
					v.inbox = append(v.inbox, updates)
				}
			}
			v.started = true
			changed()
			select {
			case v.wake <- struct{}{}:
			default:
			}
			return nil
		})
	}()
	return v
}

// ready waits for the snapshot, after which no update can be missed.
func (v *venue[S, U]) ready(ctx context.Context) error {
	_, err := v.take(ctx, 0)
	return err
}

func (v *venue[S, U]) ended() bool {
	select {
	case <-v.done:
		return true
	default:
		return false
	}
}

// poll is take for a caller that must not wait. It also reports whether the snapshot has come.
func (v *venue[S, U]) poll() (updates []U, started bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	updates, v.inbox = slices.Concat(v.inbox...), nil
	return updates, v.started
}

// ifSimulator passes over the error of a step that only a simulator needs.
func ifSimulator(err error) error {
	if errors.Is(err, host.ErrNotSimulator) {
		return nil
	}
	return err
}

// take waits for the update numbered seq, and returns all that have come since the last call.
func (v *venue[S, U]) take(ctx context.Context, seq market.Seq) ([]U, error) {
	updates, err := v.takeBlocks(ctx, seq)
	return slices.Concat(updates...), err
}

func (v *venue[S, U]) takeBlocks(ctx context.Context, seq market.Seq) (blocks[U], error) {
	for {
		v.mu.Lock()
		updates, reached := v.inbox, v.started && v.seq >= seq
		if reached {
			v.inbox = nil
		}
		v.mu.Unlock()
		if reached {
			return updates, nil
		}
		select {
		case <-v.wake:
		case <-v.done:
			return nil, fmt.Errorf("a venue's updates stopped: %w", v.err)
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (v *venue[S, U]) play(ctx context.Context, steps ...S) ([]U, error) {
	updates, err := v.playBlocks(ctx, steps)
	return slices.Concat(updates...), err
}

func (v *venue[S, U]) playBlocks(ctx context.Context, steps []S) (blocks[U], error) {
	seq, err := v.step(ctx, steps)
	if err != nil {
		return nil, err
	}
	return v.takeBlocks(ctx, seq)
}

// stepBook plays one step, now or at its own later time, and carries out all that follows from it.
// Any away updates that are given reach the Facility together with its first.
func (r *runner) stepBook(ctx context.Context, step dbk.Step, away ...routingbroker.Update) error {
	step.Time = max(step.Time, r.now)
	books, err := r.playBook(ctx, step)
	if err != nil {
		return err
	}
	// A quote that only replaced the last one has routed nothing and started no timer.
	acted := len(books) > 0
	if step.Symbol != "" && step.Directive == "" && len(books) == 1 {
		acted = len(books[0].Prints)+len(books[0].Reports) > 0
	}
	if acted {
		r.stirred = step.Time
	}
	quotes, err := r.awayChanges(ctx, acted, 0)
	if err != nil {
		return err
	}
	quotes = append(away, quotes...)
	// Timers fire part-way through a step. What happened at one moment is one change of the market.
	for len(books) > 0 || len(quotes) > 0 {
		at := step.Time
		if len(books) > 0 {
			at = min(at, books[0].Time)
		}
		b, q := 0, 0
		for b < len(books) && min(books[b].Time, step.Time) <= at {
			b++
		}
		for q < len(quotes) && (quotes[q].Time <= at || b == len(books)) {
			q++
		}
		r.now = max(r.now, at)
		r.writeBooks(books[:b])
		r.absorb(books[:b], quotes[:q])
		books, quotes = books[b:], quotes[q:]
	}
	return r.settle(ctx)
}

// awayChanges returns the away quotes up to seq, and any that the Display Book changed by routing orders of its own.
func (r *runner) awayChanges(ctx context.Context, bookActed bool, seq market.Seq) ([]routingbroker.Update, error) {
	if r.scripted && bookActed {
		if quotes, err := r.broker.play(ctx); !errors.Is(err, host.ErrNotSimulator) {
			return quotes, err
		}
	}
	return r.broker.take(ctx, seq)
}

func (r *runner) stepBroker(ctx context.Context, step routingbroker.Step) error {
	step.Time = r.now
	quotes, err := r.broker.play(ctx, step)
	if err != nil {
		return err
	}
	r.absorb(nil, quotes)
	return r.settle(ctx)
}

// absorb gives the Facility updates as one change of each symbol's market.
func (r *runner) absorb(books []dbk.Update, quotes []routingbroker.Update) {
	r.number(books, quotes)
	if r.bookOff {
		books = nil
	}
	if r.awayOff {
		quotes = nil
	}
	r.core.Update(r.now, books, quotes)
	r.drain()
	if r.Quoted == nil {
		return
	}
	for i := range books {
		r.Quoted(r.now, books[i].Symbol, r.core.NBBO(books[i].Symbol))
	}
	for i := range quotes {
		r.Quoted(r.now, quotes[i].Symbol, r.core.NBBO(quotes[i].Symbol))
	}
}

// number gives updates the numbers by which the Facility will know them, and notes what they show.
func (r *runner) number(books []dbk.Update, quotes []routingbroker.Update) {
	for i := range books {
		r.bookSeq++
		books[i].Seq = r.bookSeq
		if l := r.listings[books[i].Symbol]; l != nil {
			l.lastSale = books[i].LastSale
		}
	}
	for i := range quotes {
		r.brokerSeq++
		quotes[i].Seq = r.brokerSeq
		if l := r.listings[quotes[i].Symbol]; l != nil {
			*l.awayQuote(quotes[i].Venue) = quotes[i].VenueQuote
		}
	}
}

// settle carries out legs until the Facility asks for no more.
func (r *runner) settle(ctx context.Context) error {
	for len(r.legs) > 0 {
		legs := r.withhold(r.legs)
		r.legs = nil
		if err := r.deliver(ctx, legs); err != nil {
			return err
		}
	}
	return nil
}

// deliver sends legs, and gives the Facility what they changed and then their answers.
// A leg that cannot be sent is left in doubt, and does not keep the others back.
func (r *runner) deliver(ctx context.Context, legs []market.Leg) (failed error) {
	if err := r.rewind(ctx, legs); err != nil {
		return err
	}
	results := make([]*market.LegResult, len(legs))
	var bookSeq, brokerSeq market.Seq
	for i, leg := range legs {
		result, err := r.Broker.Route(ctx, leg)
		if err != nil {
			failed = fmt.Errorf("routing to %s: %w", leg.Venue, err)
			r.core.Doubt(r.now, leg.ID)
			continue
		}
		if r.noteTaken(leg, result.Fills); !r.loses(leg) {
			results[i] = &result
		}
		if leg.Venue != market.NYSE {
			brokerSeq = max(brokerSeq, result.Seq)
			continue
		}
		bookSeq, r.stirred = max(bookSeq, result.Seq), r.now
		r.forgetOutlook(leg.Symbol)
		shown := r.listings[leg.Symbol].shown.Quote.Side(leg.Side.Opposite())
		if shown.Shares -= result.Filled(); shown.Shares <= 0 {
			*shown = market.Level{}
		}
	}
	books, err := r.book.take(ctx, bookSeq)
	if err != nil {
		return cmp.Or(failed, err)
	}
	quotes, err := r.awayChanges(ctx, len(books) > 0, brokerSeq)
	if err != nil {
		return cmp.Or(failed, err)
	}
	books = r.takeOutlooks(books)
	r.held = books
	r.absorb(books, quotes)
	for i, result := range results {
		if result == nil {
			continue
		}
		if result.Seq = r.brokerSeq; legs[i].Venue == market.NYSE {
			result.Seq = r.bookSeq
		}
		failed = cmp.Or(failed, r.core.Return(r.now, *result))
	}
	r.drain()
	r.releaseHeld()
	return failed
}

func (r *runner) releaseHeld() {
	r.writeBooks(r.held)
	r.held = nil
}

// writeBooks shows what the Display Book did on its own account.
func (r *runner) writeBooks(books []dbk.Update) {
	for i := range books {
		u := &books[i]
		for _, event := range bookEvents(u) {
			r.Out.Write(r.now, u.Symbol, event)
		}
		if l := r.listings[u.Symbol]; l != nil && l.status != u.Status {
			l.status = u.Status
			r.Out.Write(r.now, u.Symbol, transcript.Status{Status: u.Status.String()})
		}
	}
}
