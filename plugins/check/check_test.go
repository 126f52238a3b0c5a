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
	t.Parallel()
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
		{host.RoutingBroker, "remote looks before it records", "many concurrent legs once: "},
		{host.RoutingBroker, "remote takes turns", "it waits for the first leg to end"},
		{host.RoutingBroker, "remote records afterwards", "a leg that traded is called unfilled"},
		{host.RoutingBroker, "remote records NYSE legs", "gives the Display Book's fills after a kill"},
		{host.DisplayBook, "forgets", "after being killed"},
		{host.DisplayBook, "repeats a level", "best price must come first"},
	} {
		t.Run(string(c.role)+" "+c.flaw, func(t *testing.T) {
			t.Parallel()
			if failure := firstFailure(t, c.role, c.flaw); !strings.Contains(failure, c.firstFailure) {
				t.Errorf("got %q, want a first failure with %q", failure, c.firstFailure)
			}
		})
	}
}

func TestABrokerThatWritesAheadOfARemoteMarketPasses(t *testing.T) {
	t.Parallel()
	if failure := firstFailure(t, host.RoutingBroker, "remote"); failure != "" {
		t.Error(failure)
	}
}

// firstFailure runs the check until something does not pass.
func firstFailure(t *testing.T, role host.Role, flaw string) (failure string) {
	spec := func(role host.Role, args ...string) host.Spec {
		s, err := host.Builtin(role, args...)
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	config := check.Config{Plugin: spec(role, flaw), DisplayBook: spec(host.DisplayBook), RoutingBroker: spec(host.RoutingBroker), Trade: true}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	err := check.Run(ctx, config, func(result check.Result) {
		if result.Outcome != check.Pass {
			failure = result.Name + ": " + result.Detail
			stop()
		}
	})
	if failure == "" && err != nil {
		t.Fatal(err)
	}
	return failure
}
