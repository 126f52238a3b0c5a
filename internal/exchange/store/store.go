// Package store keeps a partition's state in Redis: its open orders, a stream
// of events for each day, the gateways' notes, and the lease that says who may write.
//
// Redis is asked for one clever thing only: to make a list of writes if some keys
// still hold given values. Leases, fencing and retries are built on that here, in
// Go, so they are the same code over Redis and over Memory. docs/storage.md has the format.
package store

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/market"
)

// Defaults of Options.
const (
	DefaultPrefix    = "nybx"
	DefaultPartition = "main"
	DefaultLease     = 3 * time.Second
	DefaultMaxSkew   = 5 * time.Second
)

// Options say where a partition's state is kept, and how.
type Options struct {
	// URL is redis://[user:password@]host[:port][/db], rediss:// for TLS, or unix://path. More Cluster nodes
	// or Sentinels follow as ?addr=host:port. With ?master_name=NAME the hosts are Sentinels.
	URL string
	// Cluster says that the URL's hosts are nodes of a Redis Cluster.
	Cluster bool
	// Password, if set, is the data nodes' password in place of the URL's.
	Password string
	// CAFile holds the PEM certificates that rediss:// trusts in place of the system's.
	CAFile string
	// BusyPoll spends processor time to have small commits confirmed sooner.
	BusyPoll bool

	// Prefix starts every key, and Partition is their hash tag.
	Prefix, Partition string
	// Retention is how long a day is kept after it ends. Zero keeps every day.
	Retention time.Duration
	// Wait is how many replicas must have a write before it counts.
	Wait int
	// Lease is how long a silent leader keeps its place.
	Lease time.Duration
	// Witness remembers what Redis has confirmed. Nil means one in this Store's memory.
	Witness *Witness
	// Clock is the one that stamps the batches. If it is set, it must be within MaxSkew of Redis's.
	Clock   func() market.Time
	MaxSkew time.Duration
	Logger  hclog.Logger
}

var (
	validPrefix    = regexp.MustCompile(`^[A-Za-z0-9_.:-]{1,64}$`)
	validPartition = regexp.MustCompile(`^[A-Za-z0-9_.-]{1,64}$`)
)

// Check returns an error if the options could not work with any Redis. An empty URL passes, as for the embedded store.
func (o Options) Check() error {
	o = o.withDefaults()
	switch {
	case !validPrefix.MatchString(o.Prefix):
		return fmt.Errorf("the key prefix %.80q is not 1 to 64 letters, digits, dots, colons, hyphens and underscores", o.Prefix)
	case !validPartition.MatchString(o.Partition):
		return fmt.Errorf("the partition name %.80q is not 1 to 64 letters, digits, dots, hyphens and underscores", o.Partition)
	case o.Retention < 0:
		return fmt.Errorf("the retention of %s is negative", o.Retention)
	case o.Wait < 0:
		return fmt.Errorf("cannot wait for %d replicas", o.Wait)
	case o.Lease < minLease:
		return fmt.Errorf("a lease of %s is under the least of %s", o.Lease, minLease)
	case o.URL == "":
		return nil
	}
	_, err := parseURL(o)
	return err
}

func (o Options) withDefaults() Options {
	o.Prefix, o.Partition = cmp.Or(o.Prefix, DefaultPrefix), cmp.Or(o.Partition, DefaultPartition)
	o.Lease, o.MaxSkew = cmp.Or(o.Lease, DefaultLease), cmp.Or(o.MaxSkew, DefaultMaxSkew)
	o.Witness = cmp.Or(o.Witness, new(Witness))
	if o.Logger == nil {
		o.Logger = hclog.NewNullLogger()
	}
	return o
}

// Store is one process's way to one partition. Reading needs no lease. Its methods may be called at the same time.
type Store struct {
	options Options
	db      backend
	keys    keys
	now     func() time.Time

	// redisTime is what Redis's clock last said, unless clockHidden is set.
	redisTime   atomic.Int64
	clockHidden atomic.Bool

	standby standby

	mu sync.Mutex
	// abandoned is a lease that this process may hold in Redis but makes no use of, and lastToken the highest that it has claimed.
	abandoned string
	lastToken Token
	// seen is what this process found at its last look at another node's epoch.
	seen summary
}

func newStore(db backend, now func() time.Time, options Options) *Store {
	options = options.withDefaults()
	return &Store{options: options, db: db, now: now, keys: keysOf(options.Prefix, options.Partition)}
}

// Open connects to Redis and checks the stored format. If Redis
// may yet answer a later try, the error is an engine.ErrStoreUnavailable.
func Open(ctx context.Context, options Options) (*Store, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	db, err := dial(ctx, options.withDefaults())
	if err != nil {
		return nil, err
	}
	s := newStore(db, time.Now, options)
	if _, err := s.head(ctx); err != nil {
		_ = db.close()
		return nil, db.explain(err)
	}
	return s, nil
}

// Close ends the connections. It does not release a lease.
func (s *Store) Close() error {
	s.options.Witness.Close()
	return s.db.close()
}

// Partition returns the partition's name.
func (s *Store) Partition() string { return s.options.Partition }

// Warnings returns, as sentences for an operator, the ways in which this Redis could lose data, or this node miss a loss.
func (s *Store) Warnings(ctx context.Context) []string {
	return append(s.db.warnings(ctx, s.keys.head), s.ownWarnings(ctx)...)
}

func (s *Store) head(ctx context.Context) (head, error) {
	values, err := s.db.get(ctx, s.keys.head)
	if err != nil {
		return head{}, err
	}
	return parseHead(values[0])
}
