package store

import (
	"testing"
	"time"
)

func TestFewerReplicasAreAskedForOnlyWhenNoFailoverExplainsIt(t *testing.T) {
	says := func(addr string, epoch int64, replicas int) view {
		return view{standing: standing{addr, epoch, replicas}, others: []string{"b", "c"}}
	}
	both, one, promoted := says("old", 0, 2), says("old", 0, 1), says("new", 1, 0)
	failingOver := one
	failingOver.failingOver = true

	var tracked tracker
	now := time.Unix(0, 0)
	for _, step := range []struct {
		what      string
		views     []view
		following int
		want      standing
	}{
		{"no Sentinel at the start", nil, 0, standing{}},
		{"the first answer", []view{both}, 0, both.standing},
		{"one Sentinel runs a failover", []view{one, one, failingOver}, 1, both.standing},
		{"it falls silent", []view{one, one}, 1, both.standing},
		{"all fall silent", nil, 1, both.standing},
		{"a minority", []view{one}, 1, both.standing},
		{"a minority, later", []view{one}, 1, both.standing},
		{"a majority", []view{one, one}, 1, both.standing},
		{"a majority that has heard of no failover since", []view{one, one}, 1, one.standing},
		{"the master sees the replica return first", []view{one, one, one}, 2, both.standing},
		{"one Sentinel still reaches it", []view{one, one, both}, 1, both.standing},
		{"none does", []view{one, one, one}, 1, one.standing},
		{"one Sentinel knows a later master", []view{one, one, promoted}, 1, promoted.standing},
		{"only those that are behind answer", []view{one, one}, 0, promoted.standing},
		{"the Sentinels are set up afresh", []view{both, both, both}, 0, both.standing},
	} {
		now = now.Add(helloPeriod + 1)
		equal(t, step.what, tracked.update(now, step.views, step.following), step.want)
	}
}
