package fix

import (
	"testing"
	"time"

	"nybx/config"
	"nybx/internal/exchange/accounts"
	"nybx/internal/testkit/nodetest"
)

func TestAZeroInAFirmUpIsNotATermLeftOut(t *testing.T) {
	patient := users()
	patient[0].Conditionals = config.Conditionals{AnswerFIX: 30 * time.Second}
	known, err := accounts.New(members, patient)
	if err != nil {
		t.Fatal(err)
	}
	v := parallelVenue(t, func(o *Options, n *nodetest.Options) { o.Accounts, n.Users = known, known.Trader })
	v.logon(v44, "trader2").Send("35=D|11=S|38=50000|9602=Y|55=XYZ|54=2|40=2|44=20.01").Expect("150=0")
	c := v.logon(v44, "trader1")
	c.Send("35=D|11=C|55=XYZ|54=1|38=50000|40=P|18=R|211=0.01|44=20.03|110=20000|9600=Y|9601=Y|8002=0").Expect("150=0", "150=4|8005=5")

	const firmUp = "35=D|11=F|8002=1|23=C|"
	c.Send(firmUp+"38=0", firmUp+"44=0").Expect("150=8|38=0", "150=8|58~price")
	for _, differs := range []string{"40=P|211=0", "9600=N", "9601=N"} {
		c.Send(firmUp + differs).Expect("150=8|58~may change only")
	}
	c.Send(firmUp + "9600=Y").Expect("150=0|38=50000|44=20.03|211=0.01|9601=Y")
}
