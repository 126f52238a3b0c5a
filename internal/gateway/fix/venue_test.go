package fix

import (
	"context"
	"encoding/base64"
	"net"
	"strings"
	"sync"
	"testing"

	"github.com/hashicorp/go-hclog"
	"golang.org/x/crypto/argon2"

	"nybx/config"
	"nybx/facility"
	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/engine"
	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/nodetest"
	"nybx/market"
)

const (
	password = "open sesame"
	v42, v44 = fixtest.V42, fixtest.V44

	// buy and sell rest inside the quiet market's 20.00 x 20.05, and meet at its midpoint.
	buy  = "55=XYZ|54=1|40=2|44=20.03"
	sell = "55=XYZ|54=2|40=2|44=20.02"
)

// venue is a gateway on a real node.
type venue struct {
	*nodetest.Node
	t       testing.TB
	gateway *Gateway
	options Options
	address string
	log     *logBuffer
}

type logBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *logBuffer) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *logBuffer) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

var members = []config.Member{{Firm: "FIRM-A"}, {Firm: "FIRM-B"}, {Firm: "FUND-C", Sponsor: "FIRM-A"}}

// cheapHash is of password, at the least cost that is allowed, so that the tests' time does not go into logons.
var cheapHash = sync.OnceValue(func() config.Secret {
	salt, encode := []byte("saltsalt"), base64.RawStdEncoding.EncodeToString
	return config.NewSecret("$argon2id$v=19$m=8,t=1,p=1$" + encode(salt) + "$" + encode(argon2.IDKey([]byte(password), salt, 1, 8, 1, 16)))
})

func users() []config.User {
	unlimited := config.Limits{MessagesPerSecond: 100_000_000, OpenOrders: 100_000_000}
	all := []config.User{
		{Name: "trader1", Firm: "FIRM-A", Limits: unlimited},
		{Name: "trader2", Firm: "FIRM-B", Limits: unlimited},
		{Name: "trader3", Firm: "FUND-C"},
		{Name: "slow", Firm: "FIRM-B", Limits: config.Limits{MessagesPerSecond: 1}},
		{Name: "dmm", Firm: "FIRM-B", Floor: config.FloorDMM},
		{Name: "copy", Firm: "FIRM-A", Role: config.DropCopy},
		{Name: "stock", Firm: "FIRM-A", Role: config.DropCopy, StandardFIXTags: true},
		{Name: "strict", Firm: "FIRM-B", StrictFIX: true},
		{Name: "usual", Firm: "FIRM-B", Defaults: config.Defaults{MTV: 300, Group: "DESK", STP: facility.STPNewest}},
		{Name: "operator", Role: config.Operator},
	}
	for i := range all {
		all[i].PasswordHash = cheapHash()
	}
	return all
}

// startVenue lets each edit change the gateway's options and the node's.
func startVenue(t testing.TB, edits ...func(*Options, *nodetest.Options)) *venue {
	t.Helper()
	v := &venue{t: t, log: new(logBuffer)}
	known, err := accounts.New(members, users())
	if err != nil {
		t.Fatal(err)
	}
	v.options = Options{Accounts: known, Logger: hclog.New(&hclog.LoggerOptions{Output: v.log, Level: hclog.Trace})}
	nodeOptions := nodetest.Options{Users: known.Trader}
	for _, edit := range edits {
		edit(&v.options, &nodeOptions)
	}
	v.Node = nodetest.Start(t, nodeOptions)
	v.options.Node = v.Node.Node
	v.open()
	t.Cleanup(v.crash)
	return v
}

func parallelVenue(t *testing.T, edits ...func(*Options, *nodetest.Options)) *venue {
	t.Helper()
	t.Parallel()
	return startVenue(t, edits...)
}

func (v *venue) open() {
	v.t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err == nil {
		v.gateway, err = Open(listener, v.options)
	}
	if err != nil {
		v.t.Fatal(err)
	}
	v.address = listener.Addr().String()
}

// crash ends the gateway with no Logout and no last write, as the end of its process would.
func (v *venue) crash() {
	v.gateway.giveUp(engine.ErrStopped)
	v.gateway.Close(context.Background())
	// A real crash is followed by a new epoch, so no commit of the old gateway can land after the next one has read the store.
	if epoch, err := v.Epoch(); err == nil {
		_ = epoch.Engine.Do(context.Background(), func(*engine.Core, market.Time) error { return nil })
	}
}

func (v *venue) dial(version, user string) *fixtest.Client {
	v.t.Helper()
	return fixtest.New(v.t, version, user, password).Dial(v.address)
}

func (v *venue) logon(version, user string) *fixtest.Client {
	v.t.Helper()
	c := v.dial(version, user)
	c.Logon().Expect("35=A|34=1")
	return c
}

// do runs f as another gateway would.
func (v *venue) do(f func(*engine.Core, market.Time) error) {
	v.t.Helper()
	if err := v.Leading().Engine.Do(v.t.Context(), f); err != nil {
		v.t.Fatal(err)
	}
}

// awaitEnd waits until a session's last connection has ended and is stored.
func (v *venue) awaitEnd(c *fixtest.Client) {
	v.t.Helper()
	lock := v.gateway.user(engine.UserID(c.User)).locks[version(c.Version)]
	v.Until(c.User+"'s connection to end", func() bool { return len(lock) == 0 })
}

func eachVersion(t *testing.T, test func(t *testing.T, version string)) {
	t.Parallel()
	for _, version := range []string{v42, v44} {
		t.Run(version, func(t *testing.T) { test(t, version) })
	}
}

// pick returns what a version expects.
func pick(version, for42, for44 string) string {
	if version == v42 {
		return for42
	}
	return for44
}
