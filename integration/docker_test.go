package integration

import (
	"bytes"
	"flag"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/poll"
	"nybx/internal/testkit/testdocker"
	"nybx/internal/testkit/testredis"
)

const (
	imageCommit     = "0123abc"
	configInCompose = "--config=/etc/nybx/nybx.yaml"
	// While Redis is unreachable, Docker would pass the question for its name on to the machine's resolver.
	noOutsideNames = `
services:
  node-a: {dns: 127.0.0.1}
  node-b: {dns: 127.0.0.1}
`
)

var withDocker = flag.Bool("docker", os.Getenv("CI") == "true", "run the test that builds images and brings up Compose")

// TestDockerCompose builds the image, and takes docker-compose.yml through a cut network, a killed leader and a killed Redis.
// It is not parallel: its networks change the machine's interfaces, at which another test's Chromium would drop its requests.
func TestDockerCompose(t *testing.T) {
	if !*withDocker {
		t.Skip("this test builds images, so it runs only with -docker or CI=true")
	}
	x := newExchange(t, writePrivateComposeConfig(t), "main", "XYZ")
	env := []string{"NYBX_PASSWORD=" + harnessPassword, "NYBX_COMMIT=" + imageCommit, "NYBX_CONFIG=" + x.config}
	docker := testdocker.New(t, "..", noOutsideNames, env...)
	docker.Build()

	// The ports are chosen after the build, to leave little time for another test to take one.
	var ports []string
	for _, node := range []string{"A", "B"} {
		web, fix := testredis.FreePort(t), testredis.FreePort(t)
		ports = append(ports, fmt.Sprintf("NYBX_%s_HTTP_PORT=%d", node, web), fmt.Sprintf("NYBX_%s_FIX_PORT=%d", node, fix))
		x.nodes = append(x.nodes, &nodeProcess{t: t, URL: fmt.Sprintf("http://127.0.0.1:%d", web), FIX: fmt.Sprintf("127.0.0.1:%d", fix)})
	}
	docker.Setenv(ports...)
	checkDefaultPasswordIsRefused(t, docker)

	poll.AvoidMidnight(t, 5*time.Minute)
	docker.Compose("up", "--detach")
	a, b, redis := docker.Container("node-a"), docker.Container("node-b"), docker.Container("redis")
	leader, standby := x.nodes[0], x.nodes[1]
	awaitHealthy(t, docker, b)
	x.signIn(leader)
	shellOf(t, standby, "operator").says(0, "admin status", "node-b, standing by", leader.URL, "commit "+imageCommit)

	checkQueue := x.queueTwoBlocks()
	buyer, seller := fixtest.New(t, fixtest.V42, "trader1", harnessPassword), fixtest.New(t, fixtest.V44, "trader2", harnessPassword)
	buyer.Dial(leader.FIX).Logon().Send("35=D|11=fix-buy|38=100000|110=60000|"+fixBuy).Expect("35=A", "150=0")
	seller.Dial(leader.FIX).Logon().Send("35=D|11=fix-sell|38=100000|"+fixSell).Expect("35=A", "150=0", "150=F|32=100000|31=20.025")
	buyer.Expect("39=2|32=100000|31=20.025")
	x.must(x.acknowledge("trader1", http.MethodGet, "/orders/fix-buy", nil))
	x.must(x.acknowledge("trader2", http.MethodGet, "/orders/fix-sell", nil))

	stop := x.startLoad()
	x.awaitOrders()
	docker.Docker("network", "disconnect", docker.Name+"_store", a)
	standby.AwaitReady()
	if status, answer, err := httpCall(http.MethodGet, leader.URL+"/readyz", "", nil); status != http.StatusServiceUnavailable {
		t.Errorf("with no Redis, the old leader's /readyz gives %d %s, %v", status, answer, err)
	}
	docker.Docker("kill", a)
	x.awaitOrders()
	docker.Docker("kill", redis)
	docker.Docker("start", redis)
	standby.AwaitReady()
	x.awaitOrders()
	stop()
	checkQueue()
	buyer.Dial(standby.FIX).Logon().Expect("35=A")
	buyer.Send("35=2|7=3|16=3").Expect("34=3|43=Y|11=fix-buy|39=2|32=100000")

	var status wire.Status
	loggedIn{t, standby.URL, x.tokens["operator"]}.Must(http.MethodGet, "/admin/status", nil, &status)
	if len(status.Store.Warnings) > 0 {
		t.Errorf("Redis can lose data, or has: %q", status.Store.Warnings)
	}
	x.reconcileContainer(docker, b)
	checkImageAlone(t, docker, docker.Inspect(b, ".Image"))
}

// writePrivateComposeConfig copies config/compose.yaml as a checkout under umask 077 has it, with a market that stands still.
func writePrivateComposeConfig(t *testing.T) string {
	t.Helper()
	text, err := os.ReadFile("../config/compose.yaml")
	path := filepath.Join(t.TempDir(), "compose.yaml")
	if err == nil {
		err = os.WriteFile(path, bytes.Replace(text, []byte("play: moving"), []byte("play: quiet"), 1), 0o600)
	}
	// A container's root would read root's own file with no further right, which proves less.
	if err == nil && os.Getuid() == 0 {
		err = os.Chown(path, 1000, 1000)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func checkDefaultPasswordIsRefused(t *testing.T, docker *testdocker.Project) {
	t.Helper()
	if _, err := docker.TryCompose([]string{"NYBX_PASSWORD="}, "up", "--detach"); err == nil || !strings.Contains(err.Error(), "a password of your own") {
		t.Fatalf("with no password: %v", err)
	}
	_, err := docker.TryCompose([]string{"NYBX_PASSWORD=change-me"}, "up", "--detach")
	if logs := docker.Compose("logs", "setup"); err == nil || !strings.Contains(logs, "change-me, which is public") {
		t.Fatalf("with the default password: %v\n%s", err, logs)
	}
	for _, node := range []string{"node-a", "node-b"} {
		if id := docker.Container(node); id != "" && docker.Inspect(id, ".State.Status") != "created" {
			t.Fatalf("%s started with the default password", node)
		}
	}
}

func awaitHealthy(t *testing.T, docker *testdocker.Project, container string) {
	t.Helper()
	waitUntil(t, "the health check to pass", func() bool {
		time.Sleep(200 * time.Millisecond) // Each look starts a process.
		return docker.Inspect(container, ".State.Health.Status") == "healthy"
	})
}

// awaitOrders waits until more orders are acknowledged. It is awaitTrading for venues whose records are out of reach.
func (x *exchange) awaitOrders() {
	x.t.Helper()
	count := func() int {
		x.mu.Lock()
		defer x.mu.Unlock()
		return len(x.acked)
	}
	before := count()
	waitUntil(x.t, "more orders", func() bool { return count() >= before+20 })
}

// reconcileContainer is reconcile for a node whose Redis and record of legs only its container can reach.
func (x *exchange) reconcileContainer(docker *testdocker.Project, node string) {
	x.t.Helper()
	x.closeOrders()
	day, err := store.Import("the events", strings.NewReader(docker.Docker("exec", node, "nybx", "report", "events", configInCompose)))
	x.must(err)
	l := newLedger()
	x.must(day.Events(func(e engine.Event) error { l.add(e); return nil }))
	x.checkAcknowledged(l)
	docker.Docker("cp", node+":/var/lib/nybx", filepath.Join(filepath.Dir(x.config), "nybx-state"))
	x.checkVenues(l)
	if summary := docker.Docker("exec", node, "nybx", "audit", configInCompose); !strings.Contains(summary, "audit passed") {
		x.t.Errorf("the audit says:\n%s", summary)
	}
}

// checkImageAlone runs the image with no mounts: plugins need its /tmp, and a transcript New York's time zone.
func checkImageAlone(t *testing.T, docker *testdocker.Project, image string) {
	t.Helper()
	run := func(args ...string) string {
		return docker.Docker(append([]string{"run", "--rm", "--network", "none", image}, args...)...)
	}
	if line := run("--version"); !strings.HasSuffix(line, " commit "+imageCommit+"\n") {
		t.Errorf("the image's version is %q", line)
	}
	example := []string{"run", "--json", "--example", "half-penny"}
	if got, want := run(example...), mustRunNybx(t, "", example...); got != want || !regexp.MustCompile(`-0[45]:00"`).MatchString(got) {
		t.Errorf("the image printed:\n%s\nwant:\n%s", got, want)
	}

	demo := docker.Name + "-demo"
	docker.Docker("create", "--name", demo, "--network", "none", "--health-interval", "1s", image, "demo", "--quiet-market")
	defer docker.Docker("rm", "--force", demo)
	docker.Docker("start", demo)
	awaitHealthy(t, docker, demo)

	sandbox, web, fix := docker.Name+"-sandbox", testredis.FreePort(t), testredis.FreePort(t)
	docker.Docker("create", "--name", sandbox, "--health-interval", "1s",
		"--publish", fmt.Sprintf("127.0.0.1:%d:8080", web), "--publish", fmt.Sprintf("127.0.0.1:%d:9878", fix),
		image, "sandbox", "--http", "0.0.0.0:8080", "--fix", "0.0.0.0:9878", "--password", harnessPassword)
	defer docker.Docker("rm", "--force", sandbox)
	docker.Docker("start", sandbox)
	awaitHealthy(t, docker, sandbox)
	operator := shellOf(t, &nodeProcess{URL: fmt.Sprintf("http://127.0.0.1:%d", web)}, "operator")
	operator.run(0, "admin play "+operator.file(quotedXYZ+"\norder S1 sell 5000@20.00"))
	fixtest.New(t, fixtest.V44, "trader1", harnessPassword).Dial(fmt.Sprintf("127.0.0.1:%d", fix)).Logon().
		Send("35=D|11=B1|38=5000|"+fixBuy).Expect("35=A", "150=0", "32=5000|31=20.025|60=20090203-15:00:00.000")
}
