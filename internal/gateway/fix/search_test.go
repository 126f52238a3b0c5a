package fix

import (
	"fmt"
	"testing"
)

func TestRequestsThatWaitForSearchesAreCarriedOutOnceAndInOrder(t *testing.T) {
	v := parallelVenue(t)
	c := v.logon(v44, "trader1")
	var orders, answers []string
	for i := range 20 {
		orders = append(orders, fmt.Sprintf("35=D|11=B%d|38=10000|110=10000|%s", i, buy), fmt.Sprintf("35=D|11=S%d|38=10100|110=10100|%s", i, sell))
		answers = append(answers, fmt.Sprintf("11=B%d|150=0", i), fmt.Sprintf("11=S%d|150=0", i))
	}
	c.Send(append(orders, "35=D|11=A|38=10100|110=10100|"+buy, "35=F|11=X|41=A", "35=1|112=end")...)
	c.Expect(append(answers, "11=A|150=0", "11=A|39=2", "11=S0|39=2", "35=9|41=A|102=0", "35=0|112=end")...)
}
