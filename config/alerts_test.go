package config

import (
	"os"
	"regexp"
	"testing"
)

// Prometheus loads a rule that is there twice, and fires both.
func TestEachAlertHasOneRule(t *testing.T) {
	rules, err := os.ReadFile("alerts.yaml")
	if err != nil {
		t.Fatal(err)
	}
	seen := map[string]bool{}
	for _, alert := range regexp.MustCompile(`- alert: \w+`).FindAllString(string(rules), -1) {
		if seen[alert] {
			t.Errorf("%q is there twice", alert)
		}
		seen[alert] = true
	}
	if len(seen) == 0 {
		t.Error("the file has no alert")
	}
}
