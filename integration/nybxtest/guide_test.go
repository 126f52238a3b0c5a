package nybxtest_test

import (
	"testing"

	"nybx/integration/nybxtest"
)

func TestACancelThatComesTooLate(t *testing.T) {
	exchange := nybxtest.Start(t)
	exchange.Play("symbol XYZ", "dbk D1 sell 5000@20.05", "hold NYSE")

	trader := exchange.DialFIX("trader1") // Or point your own engine at exchange.FIX.
	trader.Send("35=D|11=B1|55=XYZ|54=1|38=5000|40=2|44=20.05")
	trader.Send("35=F|11=C1|41=B1|55=XYZ|54=1")
	trader.Expect("150=0", "150=6") // New, then Pending Cancel.

	exchange.Play("release")
	trader.Expect("150=F|32=5000|31=20.05", "35=9|102=0") // Filled, then too late to cancel.

	var order struct{ Status string }
	exchange.Login("trader1").Must("GET", "/orders/B1", nil, &order)
	if order.Status != "filled" {
		t.Errorf("the order is %s", order.Status)
	}
}
