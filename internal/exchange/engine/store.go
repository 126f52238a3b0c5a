package engine

import (
	"context"
	"errors"

	"nybx/market"
)

// Store is the durable state of one partition, for one epoch of its lease.
// Its methods may be called at the same time, and each bounds its own wait.
type Store interface {
	Archive

	// Load returns what the last stored batch left.
	Load(ctx context.Context) (Stored, error)
	// Commit stores a batch atomically. After an error it is called again with the same batch, which
	// must not apply twice. It returns ErrDeposed if the lease is lost or earlier batches are missing.
	Commit(ctx context.Context, b *Batch) error
	// Check returns at once: ErrDeposed if the lease may have passed to another
	// node, some other error while the store does not answer, and otherwise nil.
	Check() error

	// UsedIDs gives learn, a page at a time, the user and client id of every id used on a day.
	UsedIDs(ctx context.Context, day market.Date, learn func([]UsedID)) error
	// Reports and Tape return, in order, up to limit entries that follow a cursor. They skip what is no longer kept.
	Reports(ctx context.Context, user UserID, after Cursor, limit int) ([]Report, error)
	Tape(ctx context.Context, after Cursor, limit int) ([]TapeEntry, error)
}

// Errors of a live Engine. With any but ErrUnknown, the request has had no effect.
var (
	ErrDeposed          = errors.New("this node no longer leads its partition")
	ErrStopped          = errors.New("the service is stopping")
	ErrStoreUnavailable = errors.New("trading is paused: the store (Redis) is not answering")
	ErrBusy             = errors.New("the service is overloaded; try again shortly")
	ErrUnknown          = errors.New("the outcome is unknown, because the store did not confirm it; retry with the same id")
	// ErrCursor is for a cursor that this store never gave out, as after a demo's restart.
	ErrCursor = errors.New("the cursor is past the newest entry")
)
