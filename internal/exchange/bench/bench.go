// Package bench is nybx bench: it starts a service of its own on loopback, sends it FIX orders
// at a fixed rate, and measures how long each waits for its durable acknowledgement.
package bench

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/redis/go-redis/v9"

	"nybx/config"
	"nybx/internal/exchange/service"
	"nybx/market"
)

// Limits of a run. Every order stays in the store until the run ends.
const (
	MaxOrders   = 1_000_000
	MaxDuration = 10 * time.Minute
)

// Options describe a run.
type Options struct {
	// Rate is orders a second.
	Rate     int
	Duration time.Duration
	// Redis is the URL of one Redis server. With none, the store is embedded.
	Redis  string
	Logger hclog.Logger
}

func (o Options) orders() int { return int(time.Duration(o.Rate) * o.Duration / time.Second) }

// Check returns an error if the run is out of bounds.
func (o Options) Check() error {
	switch {
	case o.Rate < 1 || o.Rate > MaxOrders:
		return fmt.Errorf("the rate must be from 1 to %d orders a second", MaxOrders)
	case o.Duration <= 0 || o.Duration > MaxDuration:
		return fmt.Errorf("the duration must be above zero and at most %s", MaxDuration)
	case o.orders() < 1 || o.orders() > MaxOrders:
		return fmt.Errorf("that rate and duration make %d orders, and a run sends from 1 to %d", o.orders(), MaxOrders)
	}
	if _, err := redis.ParseURL(o.Redis); err != nil && o.Redis != "" {
		// The cause would repeat the URL, which may hold a password.
		return errors.New("the Redis URL must name one server, as redis://127.0.0.1:6379 does")
	}
	return nil
}

// Run measures a service. It keeps its state under a key prefix of its own, and deletes that afterwards.
func Run(ctx context.Context, o Options) (Result, error) {
	stateDir, remove, err := service.DemoStateDir("")
	if err != nil {
		return Result{}, err
	}
	defer remove()
	password := rand.Text()
	c := service.DemoConfig(password)
	c.Node.StateDir, c.HTTP.Listen, c.FIX.Listen = stateDir, "127.0.0.1:0", "127.0.0.1:0"
	c.Market.Play, c.Market.Traders, c.Symbols = config.PlayQuiet, false, []market.Symbol{symbol}
	c.Redis.URL, c.Redis.Prefix = config.NewSecret(cmp.Or(o.Redis, "redis://embedded")), "nybx-bench-"+rand.Text()[:10]
	c.Users[0].Limits.MessagesPerSecond = 10 * MaxOrders
	c.Users[0].Defaults = config.Defaults{} // The one user is on both sides of every trade.

	serving, stop := context.WithCancel(ctx)
	defer stop()
	started, stopped := make(chan service.Started, 1), make(chan error, 1)
	go func() {
		stopped <- service.Run(serving, service.Options{
			Config: &c, Embedded: o.Redis == "", Logger: o.Logger, Started: func(s service.Started) { started <- s },
		})
	}()
	select {
	case err := <-stopped:
		return Result{}, cmp.Or(err, ctx.Err())
	case s := <-started:
		result, err := load(ctx, s.FIX, c.Users[0].Name, password, o)
		stop()
		return result, errors.Join(err, <-stopped, deleteKeys(context.WithoutCancel(ctx), o.Redis, c.Redis.Prefix))
	}
}

func deleteKeys(ctx context.Context, url, prefix string) error {
	if url == "" {
		return nil
	}
	options, err := redis.ParseURL(url)
	if err != nil {
		return err
	}
	client := redis.NewClient(options)
	keys := client.Scan(ctx, 0, prefix+":*", 1000).Iterator()
	for key := range keys.Vals(ctx) {
		err = cmp.Or(err, client.Unlink(ctx, key).Err())
	}
	if err = errors.Join(err, keys.Err(), client.Close()); err != nil {
		return fmt.Errorf("delete the keys under %s: %w", prefix, err)
	}
	return nil
}
