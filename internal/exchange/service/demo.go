package service

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"

	"nybx/config"
	"nybx/market"
)

// DemoConfig returns the demo's service: open at any hour, with a moving market, two traders and an operator.
func DemoConfig(password string) config.Config {
	c, secret := config.Default(), config.NewSecret(password)
	c.Node.Name, c.Log.Level, c.Hours = "demo", "warn", config.AnyHour
	c.Symbols = []market.Symbol{"XYZ", "ACME", "BOLT", "CRUX"}
	c.Market.Play, c.Market.Traders = config.PlayMoving, true
	c.Members = []config.Member{{Firm: "FIRM-A"}, {Firm: "FIRM-B"}}
	c.Users = []config.User{
		{Name: "trader1", Firm: "FIRM-A", Password: secret, Defaults: config.Defaults{Group: "trader1"}},
		{Name: "trader2", Firm: "FIRM-B", Password: secret, Defaults: config.Defaults{Group: "trader2"}},
		{Name: "operator", Role: config.Operator, Password: secret},
	}
	return c
}

// DemoStateDir returns where the demo's venues record their legs, and what to call when they have stopped.
// The record lasts as long as the store: for one run if that is embedded, and for every run on the same Redis URL.
func DemoStateDir(redisURL string) (dir config.Path, remove func(), err error) {
	if redisURL == "" {
		temp, err := os.MkdirTemp("", "nybx-demo")
		return config.Path(temp), func() { _ = os.RemoveAll(temp) }, err
	}
	cache, err := os.UserCacheDir()
	if err != nil || os.MkdirAll(filepath.Join(cache, "nybx"), 0o700) != nil {
		cache = filepath.Join(os.TempDir(), fmt.Sprintf("nybx-%d", os.Getuid()))
	}
	sum := sha256.Sum256([]byte(redisURL))
	return config.Path(filepath.Join(cache, "nybx", fmt.Sprintf("demo-%x", sum[:4]))), func() {}, nil
}
