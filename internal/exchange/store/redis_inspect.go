package store

import (
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"

	"nybx/market"
)

// time falls back on INFO, which has the same clock, for an ACL that does not allow TIME.
func (s *server) time(ctx context.Context, key string) (market.Time, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	master, err := s.master(ctx, key)
	if err != nil {
		return 0, err
	}
	now, err := master.Time(ctx).Result()
	if !forbidden(err) {
		return market.TimeOf(now), err
	}
	info, err := master.Info(ctx, "server").Result()
	if err != nil && !forbidden(err) {
		return 0, err
	}
	_, rest, _ := strings.Cut(info, "server_time_usec:")
	digits, _, _ := strings.Cut(rest, "\r")
	micros, err := strconv.ParseInt(digits, 10, 64)
	if err != nil {
		return 0, errClockHidden
	}
	return market.TimeOf(time.UnixMicro(micros)), nil
}

func forbidden(err error) bool {
	return redis.HasErrorPrefix(err, "NOPERM") || redis.HasErrorPrefix(err, "unknown command")
}

func (s *server) measure(ctx context.Context, keys []string) ([]int, error) {
	sizes := make([]int, len(keys))
	return sizes, s.readBulk(ctx, func(ctx context.Context) error {
		pipe, lengths := s.client().Pipeline(), make([]*redis.IntCmd, len(keys))
		for i, key := range keys {
			lengths[i] = pipe.HLen(ctx, key)
		}
		_, _ = pipe.Exec(ctx) // Each command has its own error.
		for i, length := range lengths {
			switch err := length.Err(); {
			case redis.HasErrorPrefix(err, "WRONGTYPE"):
				sizes[i] = 1
			case err != nil:
				return err
			default:
				sizes[i] = int(length.Val())
			}
		}
		return nil
	})
}
