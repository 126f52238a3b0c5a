package integration

import (
	"net/http"
	"strings"
	"syscall"
	"testing"
)

const tookOverWarm = "this standby is warm, so it loads no orders"

// AwaitWarm waits until a standby's metrics say that it has the open orders.
func (p *nodeProcess) AwaitWarm() {
	p.t.Helper()
	waitUntil(p.t, "the standby to be warm", func() bool {
		_, figures, _ := httpCall(http.MethodGet, p.Metrics, "", nil)
		return strings.Contains(string(figures), "\nnybx_standby_cold 0\n")
	})
}

func TestAWarmStandbyTakesOverUnderLoad(t *testing.T) {
	t.Parallel()
	x := startExchange(t, "")
	leader, standby := x.nodes[0], x.addNode()
	standby.AwaitWarm()
	checkQueue := x.queueTwoBlocks()
	stopLoad := x.startLoad()
	x.awaitTrading()

	status := shellOf(t, standby, "operator").run(0, "admin status")
	if !strings.Contains(status, "Standby        warm") {
		t.Errorf("the standby's status is\n%s", status)
	}
	if _, public, _ := httpCall(http.MethodGet, standby.URL+"/metrics", "", nil); strings.Contains(string(public), "nybx_standby") {
		t.Error("the public metrics tell how the standby follows the orders")
	}

	leader.Signal(syscall.SIGTERM)
	standby.AwaitReady()
	if !strings.Contains(standby.Output(), tookOverWarm) {
		t.Error("the standby loaded the open orders")
	}
	x.awaitTrading()
	stopLoad()
	checkQueue()
	x.reconcile()
}
