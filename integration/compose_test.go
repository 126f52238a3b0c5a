package integration

import (
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/testredis"
	"nybx/market"
)

type composeService struct {
	Command, Ports []string
	Environment    map[string]string
}

var composeDefault = regexp.MustCompile(`\$\{\w+:-([^}]*)\}`)

// TestComposeServices runs what docker-compose.yml describes, with its commands, variables and config file,
// as plain processes, so it needs no Docker engine. Only what a container would supply is replaced: addresses and mount points.
func TestComposeServices(t *testing.T) {
	t.Parallel()
	text, err := os.ReadFile("../docker-compose.yml")
	if err != nil {
		t.Fatal(err)
	}
	var compose struct{ Services map[string]composeService }
	if err := yaml.Unmarshal(composeDefault.ReplaceAll(text, []byte("$1")), &compose); err != nil {
		t.Fatal(err)
	}
	for name, service := range compose.Services {
		if slices.ContainsFunc(service.Ports, func(port string) bool { return !strings.HasPrefix(port, "127.0.0.1:") }) {
			t.Errorf("%s has a port beyond loopback: %+v", name, service)
		}
	}

	// Redis starts out unsafe, so that only the file's own settings can make it safe.
	settings := []string{"appendonly no", "appendfsync no"}
	for pair := range slices.Chunk(compose.Services["redis"].Command[1:], 2) {
		settings = append(settings, strings.TrimPrefix(pair[0], "--")+` "`+pair[1]+`"`)
	}
	redis, stateDir := testredis.Start(t, settings...), t.TempDir()
	leader := startComposeNode(t, compose.Services["node-a"], redis, stateDir)
	leader.AwaitReady()
	standby := startComposeNode(t, compose.Services["node-b"], redis, stateDir)

	if _, answer, _ := httpCall(http.MethodGet, standby.URL+"/readyz", "", nil); !strings.Contains(string(answer), "http://127.0.0.1:8080") {
		t.Errorf("the standby does not name the leader's published port: %s", answer)
	}
	trader := leader.Login("trader1")
	resting := enterBlock(trader, "B1", market.Buy, 19*market.Dollar)
	leader.Stop()
	standby.AwaitReady()
	var kept wire.Order
	trader.URL = standby.URL
	if trader.Must(http.MethodGet, "/orders/B1", nil, &kept); kept.ID != resting.ID || !kept.Status.Open() {
		t.Errorf("the standby has %+v", kept)
	}
	if output := leader.Output() + standby.Output(); regexp.MustCompile(`WARN.*(append|state_dir)`).MatchString(output) {
		t.Error("Redis is not durable, or the nodes do not share a record of legs")
	}
}

func startComposeNode(t *testing.T, service composeService, redis *testredis.Server, stateDir string) *nodeProcess {
	t.Helper()
	replacements := []string{
		"0.0.0.0:8080", "127.0.0.1:0", "0.0.0.0:9878", "127.0.0.1:0",
		"//redis:6379", "//" + redis.Addr, service.Environment["NYBX_PASSWORD"], harnessPassword,
		"/etc/nybx/nybx.yaml", "../config/compose.yaml", "/var/lib/nybx", stateDir,
	}
	local := strings.NewReplacer(replacements...)
	var args, env []string
	for _, arg := range service.Command {
		args = append(args, local.Replace(arg))
	}
	for name, value := range service.Environment {
		env = append(env, name+"="+local.Replace(value))
	}
	if !slices.Contains(env, "NYBX_REDIS_URL="+redis.URL) {
		t.Fatalf("the node would not use the test's Redis: %q", env)
	}
	return startNodeWith(t, env, args...)
}
