package integration

import (
	"encoding/json"
	"strings"
	"testing"

	"nybx/internal/exchange/bench"
	"nybx/internal/testkit/testredis"
)

func TestBenchAcknowledgesEveryOrderAndLeavesRedisAsItWas(t *testing.T) {
	t.Parallel()
	redis := testredis.Start(t)
	redis.Must("SET", "nybx:other", "kept")
	var result bench.Result
	out := mustRunNybx(t, "", "bench", "--rate", "2000", "--duration", "200ms", "--redis", redis.URL, "--json")
	if err := json.Unmarshal([]byte(out), &result); err != nil || result.Orders != 400 || result.P50 <= 0 || result.P999 < result.P50 {
		t.Errorf("the result is %s: %v", out, err)
	}
	if keys, _ := redis.Must("KEYS", "*").StringSlice(); len(keys) != 1 || keys[0] != "nybx:other" {
		t.Errorf("Redis holds %q", keys)
	}
}

func TestBenchIsBounded(t *testing.T) {
	t.Parallel()
	for flags, cause := range map[string]string{
		"--rate 0": "the rate", "--duration 11m": "the duration", "--rate 500000 --duration 3s": "1500000 orders", "--redis localhost": "the Redis URL",
	} {
		if _, stderr, exit := runNybx(t, "", strings.Fields("bench "+flags)...); exit != 2 || !strings.Contains(stderr, cause) {
			t.Errorf("%s: exit %d, %s", flags, exit, stderr)
		}
	}
}
