package integration

import (
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
)

func TestHealthCommand(t *testing.T) {
	t.Parallel()
	x := startExchange(t, "")
	leader, standby := shellOf(t, x.nodes[0], ""), shellOf(t, x.addNode(), "")
	leader.prints("health --ready", "ok")
	standby.prints("health", "ok")
	standby.says(1, "health --ready", "is not ready", "standby", x.nodes[0].URL)
	standby.says(2, "health --timeout 0s", "--timeout")

	other := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/readyz" {
			<-r.Context().Done()
		}
	}))
	defer other.Close()
	leader.says(1, "health --server "+other.URL, "200 OK, and not as a node does")
	leader.says(1, "health --ready --timeout 50ms --server "+other.URL, "gave up after 50ms")
}

func TestVersionIsInTheFlagTheLogAndTheStatus(t *testing.T) {
	t.Parallel()
	line := mustRunNybx(t, "", "--version")
	if command := mustRunNybx(t, "", "version"); command != line || !regexp.MustCompile(`^nybx \S+ go\S+ \w+/\w+ commit \S+\n$`).MatchString(line) {
		t.Fatalf("the flag prints %q, and the command %q", line, command)
	}
	words := strings.Fields(line)
	node := startExchange(t, "").nodes[0]
	shellOf(t, node, "operator").says(0, "admin status", words[1]+", commit "+words[5])
	if !strings.Contains(node.Output(), "commit="+words[5]) {
		t.Error("the log does not name the commit")
	}
}
