package integration

import (
	"strings"
	"testing"
)

func webFullRedis(t *testing.T, browser chromium) {
	x := startExchange(t, "")
	operator := signedIn(t, browser, x.nodes[0].URL, "operator")
	operator.expectFailures("503")
	x.redis.Must("config", "set", "maxmemory", "1")
	waitUntil(t, "the lease to run out", func() bool { return strings.Contains(x.nodes[0].Output(), "the lease is lost") })
	operator.await("#service", "Standby")
	operator.await("#service", "Redis Full")
	operator.await("#banners", "raise its maxmemory")
	x.redis.Must("config", "set", "maxmemory", "0")
	operator.await("#service", "Redis Answering")
}
