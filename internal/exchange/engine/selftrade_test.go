package engine_test

import (
	"testing"

	"nybx/facility"
	"nybx/internal/exchange/engine"
)

func grouped(t facility.Terms, mode facility.STP) facility.Terms {
	t.Group, t.STP = "desk", mode
	return t
}

func TestAGroupBelongsToItsFirmAcrossARestart(t *testing.T) {
	firms := map[engine.UserID]engine.Firm{"trader1": "A", "trader2": "A", "trader3": "B"}
	d := newDesk(t, engine.Config{Users: func(id engine.UserID) (engine.User, bool) { return engine.User{Firm: firms[id]}, true }})
	d.enter("trader1", "B1", grouped(buy(100, "20.03"), facility.STPSkip))
	d.commit()
	d.restart()
	d.commit()
	d.enter("trader2", "S1", grouped(sell(100, "20.02"), facility.STPNewest))
	d.expect("accepted S1", "cancelled S1 100")
	d.enter("trader3", "S2", grouped(sell(100, "20.02"), facility.STPNewest))
	d.expect("accepted S2", "round", "print N.X 20.025", "fill B1 100", "fill S2 100")
}
