package simulation

import (
	"context"

	"nybx/internal/exchange/store"
)

// follow keeps a standby warm. Only a loss of data, of a confirmed batch or not, may cost it its copy.
func (n *node) follow() {
	w := n.w
	if w.ColdStandbys {
		return
	}
	before := n.store.Standby().State
	n.store.Follow(context.Background())
	after := n.store.Standby()
	if after.State != store.Cold || before == store.Cold && after.Problem == nil {
		return
	}
	w.countIf(before == store.Warm, copyDropped)
	if w.Tally[storeFailover]+w.Tally[storeEmptied]+w.Tally[storeRolledBack]+w.Tally[keyDeleted] == 0 {
		w.fail(Warm, "%s is cold, although no data was lost: %v", n.name, after.Problem)
	}
}
