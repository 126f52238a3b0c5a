package service

import (
	"errors"
	"fmt"

	"nybx/config"
	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/node"
	"nybx/internal/replay/simmarket"
)

// Check returns the faults that config.Load leaves for a start or a swap to find:
// in password hashes, the Redis URL's options, the plugins' programs and the quote file.
func Check(c *config.Config) error {
	_, err := accounts.New(c.Members, c.Users)
	return errors.Join(err, checkResources(c))
}

func checkResources(c *config.Config) error {
	faults := []error{node.CheckPlugins(c.Plugins)}
	if err := node.StoreOptions(c.Redis, c.AllPartitions()[0].Name).Check(); err != nil {
		faults = append(faults, fmt.Errorf("redis: %w", err))
	}
	if c.Market.Quotes != "" {
		if _, err := simmarket.SymbolsIn(c.Market.Quotes); err != nil {
			faults = append(faults, fmt.Errorf("market.quotes: %w", err))
		}
	}
	return errors.Join(faults...)
}
