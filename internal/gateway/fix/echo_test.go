package fix

import (
	"strings"
	"testing"

	"github.com/quickfixgo/quickfix/datadictionary"

	"nybx/internal/gateway/fix/wire"
	"nybx/internal/testkit/fixtest"
)

func TestReportsReturnWhatWasSentAfterARestartToo(t *testing.T) {
	eachVersion(t, func(t *testing.T, version string) {
		v := parallelVenue(t, withBRKB)
		c := v.logon(version, "trader1")
		const (
			order   = "55=BRK|65=B|54=1|40=2|44=19"
			parties = "453=2|448=M\xfcller 100%|447=D|452=1|802=1|523=x|803=2|448=B|447=D|452=3"
			ids     = "57=DESK|50=DARK|128=FUND|129=PM|143=NY|109=CLIENT"
		)
		hasParties := func(m fixtest.Message) {
			t.Helper()
			if !strings.Contains(string(m), "|"+parties+"|") {
				t.Errorf("%s lacks the parties", m)
			}
		}
		c.Send("35=D|50=DESK|57=DARK|115=FUND|116=PM|142=NY|11=A|38=500|109=CLIENT|526=ONE|" + parties + "|" + order)
		hasParties(c.Expect("150=0|55=BRK|65=B|526=ONE|" + ids))
		c.Send("35=G|11=B|41=A|38=600|526=TWO|" + order).Expect("150=5|526=TWO|" + ids)
		c.Send("35=G|50=OTHER|11=C|41=B|38=1|526=THREE|" + order).Expect("35=9|57=OTHER|526=THREE|109=CLIENT")

		v.crash()
		v.open()
		c.Dial(v.address).Logon().Send("35=2|7=2|16=2", "35=H|11=B", "35=F|50=RISK|11=D|41=B").Expect("35=A")
		hasParties(c.Expect("43=Y|11=A|526=ONE|" + ids))
		hasParties(c.Expect("17=0|55=BRK|65=B|526=TWO|" + ids))
		hasParties(c.Expect("150=4|57=RISK|128=FUND|526=TWO|55=BRK|65=B"))
		v.logon(version, "copy").Expect("11=A|55=BRK.B|65=|57=|128=|526=")
	})
}

func TestARejectReturnsAnOverlongIDWhole(t *testing.T) {
	c, long := parallelVenue(t).logon(v44, "trader1"), strings.Repeat("é", maxValue/2)
	c.Send("35=D|11="+long+"|38=500|"+buy, "35=F|11="+long+"|41=x"+long[2:], "35=2|7=2|16=2").
		Expect("150=8|58~longer than 64|11="+long, "35=9|11="+long+"|41=x"+long[2:], "43=Y|11="+long)
	c.Send("35=D|11=A|38=500|109=" + strings.Repeat("x", maxEcho) + "|" + buy).Expect("150=8|58~4096 bytes")
}

func TestTheDictionariesHaveEveryTerm(t *testing.T) {
	if len(heededTags) > maxHeeded {
		t.Errorf("maxHeeded must be at least %d", len(heededTags))
	}
	for _, version := range []string{v42, v44} {
		dictionary, err := datadictionary.Parse(fixtest.Dictionary(version))
		if err != nil {
			t.Fatal(err)
		}
		for _, term := range orderTerms {
			for _, msgType := range []string{wire.NewOrderSingle, wire.OrderCancelReplaceRequest, wire.ExecutionReport} {
				if dictionary.Messages[msgType].Fields[int(term.tags[0])] == nil {
					t.Errorf("the dictionary of %s lacks tag %d in 35=%s", version, term.tags[0], msgType)
				}
			}
		}
	}
}
