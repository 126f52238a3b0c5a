package fix

import (
	"testing"

	"nybx/internal/exchange/engine"
	"nybx/internal/testkit/nodetest"
	"nybx/internal/testkit/testredis"
	"nybx/market"
)

func TestASessionGoesOnAfterItsUsersCountersAreLost(t *testing.T) {
	redis := testredis.Start(t)
	v := parallelVenue(t, func(_ *Options, n *nodetest.Options) { n.Redis = redis.URL })
	c := v.logon(v44, "trader1")
	c.Send("35=D|11=A|38=500|"+buy, "35=F|11=X|41=A").Expect("150=0", "150=4")
	c.Logout()
	v.awaitEnd(c)
	redis.Must("del", "nybx:{main}:users")
	v.AwaitHold()
	v.do(func(core *engine.Core, now market.Time) error {
		_, err := core.Acknowledge(now, "operator", 1, false)
		return err
	})
	c.Dial(v.address).Logon().Expect("35=A")
	c.Send("35=1|112=here").Expect("35=0|112=here")
	c.Send("35=D|11=B|38=500|" + buy).Expect("11=B|150=0")
}
