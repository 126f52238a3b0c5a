package store

import (
	"context"
	_ "embed" // For the script.
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	// callTimeout bounds one exchange with Redis. A commit has argTimeout more for each value in it.
	callTimeout = 2 * time.Second
	argTimeout  = 10 * time.Microsecond
	// bulkTimeout bounds a page of a long read.
	bulkTimeout = 10 * time.Second
	// replicaTimeout bounds WAIT.
	replicaTimeout = time.Second
	// fieldsPerRead bounds one reply from a hash, so that Redis is never kept from a renewal for long.
	fieldsPerRead = 4096
)

var (
	//go:embed swap.lua
	swapSource string
	swapHash   = redis.NewScript(swapSource).Hash()
)

// server is the backend that is a Redis: single, behind Sentinels, or a Cluster.
type server struct {
	topology
	// name says which Redis this is, without its password.
	name string
	wait int
	// bulk has a place for each long read, so that readers cannot take every connection from commits and renewals.
	bulk chan struct{}
	// refused is the last write that Redis answered and did not confirm.
	refused atomic.Pointer[datedRefusal]
}

// readBulk runs one exchange that may have a long reply.
func (s *server) readBulk(ctx context.Context, read func(context.Context) error) error {
	select {
	case s.bulk <- struct{}{}:
		defer func() { <-s.bulk }()
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(callTimeout):
		return errors.New("too many reads of Redis are waiting")
	}
	ctx, cancel := context.WithTimeout(ctx, bulkTimeout)
	defer cancel()
	return read(ctx)
}

// checked passes on an error, after which the master may be another.
func (s *server) checked(ctx context.Context, err error) error {
	if err != nil {
		s.doubt(ctx)
	}
	return err
}

func (s *server) swap(ctx context.Context, c change) ([]string, error) {
	args := scriptArgs(c)
	ctx, cancel := context.WithTimeout(ctx, callTimeout+time.Duration(len(args))*argTimeout)
	defer cancel()
	found, err := s.run(ctx, c.key(), args)
	if redis.HasErrorPrefix(err, "NOSCRIPT") {
		// A restart or a failover has emptied the script cache. EVAL fills it again.
		args[0], args[1] = "eval", swapSource
		found, err = s.run(ctx, c.key(), args)
	}
	if redis.HasErrorPrefix(err, "RESIZED") {
		return nil, errResized
	}
	if err != nil || len(found) == 0 {
		return nil, s.checked(ctx, s.noteWrite(err))
	}
	return found, nil
}

// scriptArgs passes strings by their addresses, which go-redis takes, to save an allocation for each.
func scriptArgs(c change) []any {
	size := 5 + 2*len(c.guards)
	for i := range c.writes {
		size += 3 + len(c.writes[i].args)
	}
	args := append(make([]any, 0, size), "evalsha", &swapHash, len(c.guards)+len(c.writes)+1)
	for _, g := range c.guards {
		args = append(args, g.key)
	}
	for i := range c.writes {
		args = append(args, &c.writes[i].key)
	}
	args = append(args, sizesOf(c.key()), len(c.guards))
	for i := range c.guards {
		args = append(args, &c.guards[i].value)
	}
	for i := range c.writes {
		w := &c.writes[i]
		args = append(args, (*string)(&w.command), len(w.args))
		for j := range w.args {
			args = append(args, &w.args[j])
		}
	}
	return args
}

func (s *server) run(ctx context.Context, key string, args []any) ([]string, error) {
	script := redis.NewStringSliceCmd(ctx, args...)
	script.SetFirstKeyPos(3)
	if s.wait == 0 {
		_ = s.client().Process(ctx, script)
		return script.Result()
	}
	// WAIT is about its own connection's writes. A pipeline to one node has one connection.
	master, replicas, err := s.promotable(ctx, key)
	if err != nil {
		return nil, err
	}
	replicas = max(replicas, s.wait)
	pipe, wait := master.Pipeline(), redis.NewIntCmd(ctx, "wait", replicas, replicaTimeout.Milliseconds())
	_, _ = pipe.Process(ctx, script), pipe.Process(ctx, wait)
	if _, err := pipe.Exec(ctx); err != nil {
		return nil, err
	}
	if len(script.Val()) == 0 && wait.Val() < int64(replicas) {
		return nil, &Refusal{TooFewReplicas, fmt.Sprintf("only %d of %d Redis replicas confirmed a write within %s", wait.Val(), replicas, replicaTimeout)}
	}
	return script.Val(), nil
}

func (s *server) get(ctx context.Context, keys ...string) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	found, err := s.client().MGet(ctx, keys...).Result()
	values := make([]string, len(keys))
	for i := range min(len(found), len(keys)) {
		values[i], _ = found[i].(string)
	}
	return values, s.checked(ctx, err)
}

func (s *server) fields(ctx context.Context, key string, names ...string) (map[string]string, error) {
	values := map[string]string{}
	for some := range slices.Chunk(names, fieldsPerRead) {
		ctx, cancel := context.WithTimeout(ctx, callTimeout)
		found, err := s.client().HMGet(ctx, key, some...).Result()
		if cancel(); err != nil {
			return nil, err
		}
		for i := range min(len(found), len(some)) {
			if value, exists := found[i].(string); exists {
				values[some[i]] = value
			}
		}
	}
	return values, nil
}

func (s *server) size(ctx context.Context, key string) (int, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	size, err := s.client().HLen(ctx, key).Result()
	return int(size), err
}

func (s *server) scan(ctx context.Context, key string, page func([]string) error) error {
	read := func(from redis.Cmdable, cursor uint64) (pairs []string, next uint64, err error) {
		err = s.readBulk(ctx, func(ctx context.Context) (err error) {
			pairs, next, err = from.HScan(ctx, key, cursor, "", fieldsPerRead).Result()
			return s.checked(ctx, err)
		})
		return pairs, next, err
	}
	switch pairs, cursor, err := read(s.client(), 0); {
	case err != nil:
		return err
	case cursor == 0:
		return page(pairs)
	}
	// A cursor means nothing to another node, so a longer scan starts again and keeps to one. A failover then fails it.
	master, err := s.master(ctx, key)
	for cursor := uint64(0); err == nil; {
		var pairs []string
		if pairs, cursor, err = read(master, cursor); err == nil {
			err = page(pairs)
		}
		if cursor == 0 {
			break
		}
	}
	return err
}

func (s *server) members(ctx context.Context, key, low, high string, highFirst bool, limit int) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	from, to := "["+low, "("+high
	if highFirst {
		from, to = to, from
	}
	return s.client().ZRangeArgs(ctx, redis.ZRangeArgs{Key: key, Start: from, Stop: to, ByLex: true, Rev: highFirst, Count: int64(limit)}).Result()
}

func entryID(id uint64) string { return strconv.FormatUint(id, 10) + "-0" }

func (s *server) entries(ctx context.Context, key string, ids []uint64) ([]entry, error) {
	var messages []redis.XMessage
	err := s.readBulk(ctx, func(ctx context.Context) error {
		pipe, reads := s.client().Pipeline(), make([]*redis.XMessageSliceCmd, len(ids))
		for i, id := range ids {
			reads[i] = pipe.XRange(ctx, key, entryID(id), entryID(id))
		}
		_, err := pipe.Exec(ctx)
		for _, read := range reads {
			messages = append(messages, read.Val()...)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return entriesOf(key, messages)
}

func (s *server) entriesAfter(ctx context.Context, key string, after uint64, limit int) ([]entry, error) {
	var messages []redis.XMessage
	err := s.readBulk(ctx, func(ctx context.Context) (err error) {
		messages, err = s.client().XRangeN(ctx, key, entryID(after+1), "+", int64(limit)).Result()
		return err
	})
	if err != nil {
		return nil, err
	}
	return entriesOf(key, messages)
}

func entriesOf(key string, messages []redis.XMessage) ([]entry, error) {
	entries := make([]entry, len(messages))
	for i, m := range messages {
		id, err := strconv.ParseUint(strings.TrimSuffix(m.ID, "-0"), 10, 64)
		events, ok := m.Values[entryField].(string)
		if err != nil || !ok {
			return nil, fmt.Errorf("%w: entry %s of %s was not written by nybx", ErrDamaged, m.ID, key)
		}
		entries[i] = entry{id, events}
	}
	return entries, nil
}
