package integration

import (
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

func TestAlertRulesNameOnlySeriesThatALeaderHas(t *testing.T) {
	t.Parallel()
	rules, err := os.ReadFile("../config/alerts.yaml")
	if err != nil {
		t.Fatal(err)
	}
	_, figures, err := httpCall(http.MethodGet, startExchange(t, "").nodes[0].Metrics, "", nil)
	if err != nil {
		t.Fatal(err)
	}
	named := regexp.MustCompile(`nybx_\w+(\{[^}]*\})?`).FindAllString(string(rules), -1)
	if len(named) == 0 {
		t.Fatal("the rules name no metric")
	}
	for _, series := range named {
		if !strings.Contains(string(figures), "\n"+series+" ") && !strings.Contains(string(figures), "\n"+series+"{") {
			t.Errorf("the rules name %s, which the node lacks", series)
		}
	}
}

// CI does not install promtool, since Debian's package of it also starts a Prometheus server.
func TestAlertRulesFireInPromtool(t *testing.T) {
	t.Parallel()
	promtool, err := exec.LookPath("promtool")
	if err != nil {
		t.Skip("promtool is not installed")
	}
	if output, err := exec.CommandContext(t.Context(), promtool, "test", "rules", "testdata/alerts.yaml").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}
