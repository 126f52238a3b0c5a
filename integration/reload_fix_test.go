package integration

import (
	"testing"

	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/testredis"
)

func TestReloadKeepsTheFIXSessionsOfUnchangedUsers(t *testing.T) {
	t.Parallel()
	config := writeServeConfig(t, "  - {name: copy, firm: FIRM-B, role: drop_copy, password: *password}\n"+
		"redis: {url: %q}\nsymbols: [XYZ]\nfix: {listen: \"127.0.0.1:0\"}", testredis.Start(t).URL)
	node := joinExchange(t, config, "main", "XYZ").nodes[0]
	logon := func(user string) *fixtest.Client {
		client := fixtest.New(t, fixtest.V44, user, harnessPassword).Dial(node.FIX).Reset()
		client.Expect("35=A")
		return client
	}
	const block = "35=D|38=50000|110=50000|"
	stays, leaves, dropCopy := logon("trader1"), logon("trader2"), logon("copy")
	leaves.Send(block + "11=left|" + fixSell).Expect("150=0")
	dropCopy.Expect("11=left|150=0")

	editConfig(t, config, "name: trader2", "name: trader3", "fix: {", "fix: {cancel_on_disconnect: [trader3], ")
	node.hangUp("the config is reloaded")
	for m, more := leaves.Read(); !m.Has("35=5|58~removed"); m, more = leaves.Read() {
		if !more {
			t.Fatal("the removed user's session ended with no Logout that says why")
		}
	}
	dropCopy.Expect("11=left|150=4|58~may no longer trade")

	added := logon("trader3")
	added.Send(block + "11=dropped|" + fixSell).Expect("150=0")
	added.Close()
	dropCopy.Expect("11=dropped|150=0", "11=dropped|150=4|58~disconnect")
	stays.Send(block + "11=unmet|" + fixBuy).Expect("150=0|14=0")
	stays.Send("35=F|11=C|41=unmet|55=XYZ|54=1").Expect("150=4|14=0")
}
