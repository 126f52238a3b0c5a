package runner

import (
	"context"
	"errors"
	"slices"
	"time"

	"nybx/market"
	"nybx/routingbroker"
)

// snapshotTimeout bounds the wait for a plugin that is down.
const snapshotTimeout = 10 * time.Second

var errSnapshotTaken = errors.New("the snapshot is taken")

func snapshot[U any](ctx context.Context, watch func(context.Context, func([]U) error) error) (updates []U, err error) {
	ctx, cancel := context.WithTimeout(ctx, snapshotTimeout)
	defer cancel()
	err = watch(ctx, func(first []U) error {
		updates = slices.Clone(first)
		return errSnapshotTaken
	})
	if errors.Is(err, errSnapshotTaken) {
		err = nil
	}
	return updates, err
}

func (r *runner) takeBookSnapshot(ctx context.Context) error {
	books, err := snapshot(ctx, r.Book.Watch)
	if err == nil {
		r.number(books, nil)
		r.core.BookSnapshot(r.now, books)
	}
	return err
}

func (r *runner) takeQuoteSnapshot(ctx context.Context) error {
	quotes, err := snapshot(ctx, r.Broker.Watch)
	if err == nil {
		// A venue that has been reset still has an empty quote for each market that it once had.
		quotes = slices.DeleteFunc(quotes, func(u routingbroker.Update) bool { return u.Quote == market.Quote{} })
		r.number(nil, quotes)
		r.core.QuoteSnapshot(r.now, quotes)
	}
	return err
}
