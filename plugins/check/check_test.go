package check_test

import (
	"context"
	"strings"
	"testing"

	"nybx/plugins/check"
	"nybx/plugins/host"
	"nybx/plugins/internal/testvenue"
)

func TestMain(m *testing.M) {
	testvenue.ServeIfAsked()
	m.Run()
}

func TestABrokenPluginFailsTheCheckForItsFlaw(t *testing.T) {
	for _, c := range []struct {
		role               host.Role
		flaw, firstFailure string
	}{
		{host.RoutingBroker, "gives a bad snapshot", "gives a sound snapshot"},
		{host.RoutingBroker, "ends its updates", "it ended its updates"},
		{host.RoutingBroker, "quotes a negative size", "shows the quote"},
		{host.RoutingBroker, "overfills", "leaves unfilled"},
		{host.RoutingBroker, "drops fills", "fills a marketable leg"},
		{host.RoutingBroker, "hides what was taken", "names the update"},
		{host.RoutingBroker, "trades repeats", "gives a repeated leg"},
		{host.RoutingBroker, "trades on inquiry", "never trades a leg"},
		{host.RoutingBroker, "keeps NYSE legs", "passes a leg for NYSE"},
		{host.RoutingBroker, "forgets", "after being killed"},
		{host.DisplayBook, "forgets", "after being killed"},
		{host.DisplayBook, "repeats a level", "best price must come first"},
	} {
		t.Run(string(c.role)+" "+c.flaw, func(t *testing.T) {
			t.Parallel()
			spec := func(role host.Role, args ...string) host.Spec {
				s, err := host.Builtin(role, args...)
				if err != nil {
					t.Fatal(err)
				}
				return s
			}
			var failures []string
			config := check.Config{Plugin: spec(c.role, c.flaw), DisplayBook: spec(host.DisplayBook), RoutingBroker: spec(host.RoutingBroker)}
			ctx, stop := context.WithCancel(t.Context())
			defer stop()
			err := check.Run(ctx, config, func(result check.Result) {
				if result.Outcome == check.Fail {
					failures = append(failures, result.Name+": "+result.Detail)
					stop()
				}
			})
			if len(failures) == 0 || !strings.Contains(failures[0], c.firstFailure) {
				t.Errorf("got %v and %q, want a first failure with %q", err, failures, c.firstFailure)
			}
		})
	}
}
