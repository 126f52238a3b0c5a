package service

import (
	"slices"
	"testing"
	"time"

	"nybx/config"
)

func TestOnlyKeysThatAReloadLeavesAloneNeedARestart(t *testing.T) {
	running, next := DemoConfig("one"), DemoConfig("another")
	running.Redis.URL, next.Redis.URL = config.NewSecret("redis://host"), config.NewSecret("redis://host")
	next.Symbols, next.FIX.CancelOnDisconnect = append(next.Symbols, "NEW"), []string{"trader1"}
	if keys := needsRestart(&running, &next); keys != nil {
		t.Errorf("users and symbols need a restart for %v", keys)
	}

	running.Market.Play, next.Market.Play = config.PlayQuotes, config.PlayQuotes
	next.HTTP.TLS.CertFile, next.Redis.Password, next.Plugins.Broker = "new.pem", config.NewSecret("new"), nil
	next.Market.Date.Day, next.Sessions.Idle = 5, time.Minute
	want := []string{"http.tls.cert_file", "redis.password", "plugins.broker", "market.date", "sessions.idle", "market.quotes"}
	if keys := needsRestart(&running, &next); !slices.Equal(keys, want) {
		t.Errorf("got %v, want %v", keys, want)
	}
}
