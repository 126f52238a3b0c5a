// Client enters one order over FIX and prints its reports. It needs nothing but quickfixgo.
//
//	NYBX_PASSWORD=secret go run ./docs/fix/client -side buy -shares 50000 -price 20.03 -mtv 20000
package main

import (
	"errors"
	"flag"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/quickfixgo/quickfix"
)

var (
	address = flag.String("address", "127.0.0.1:9878", "the Facility's FIX address")
	version = flag.String("version", "4.4", "4.2 or 4.4")
	user    = flag.String("user", "trader1", "the user, whose password is in NYBX_PASSWORD")
	symbol  = flag.String("symbol", "XYZ", "the symbol")
	side    = flag.String("side", "buy", "buy or sell")
	shares  = flag.String("shares", "50000", "the order's shares")
	price   = flag.String("price", "20.03", "the limit price")
	mtv     = flag.String("mtv", "0", "the minimum triggering volume")
	wait    = flag.Duration("wait", 2*time.Second, "how long to wait for fills; the order rests on afterwards")
)

const (
	tagAvgPx, tagClOrdID, tagCumQty, tagHandlInst, tagLastMkt, tagLastPx, tagLastQty = 6, 11, 14, 21, 30, 31, 32
	tagMsgType, tagOrderQty, tagOrdStatus, tagOrdType, tagPrice, tagSide, tagSymbol  = 35, 38, 39, 40, 44, 54, 55
	tagText, tagTransactTime, tagMinQty, tagLeavesQty, tagRefTagID, tagPassword      = 58, 60, 110, 151, 371, 554
)

var statuses = map[string]string{
	"0": "new", "1": "partly filled", "2": "filled", "4": "cancelled", "5": "replaced",
	"6": "pending cancel", "8": "rejected", "C": "expired", "E": "pending replace",
}

// client is the quickfix.Application.
type client struct {
	order *quickfix.Message
	// done gets the outcome.
	done chan error
}

func (c *client) finish(outcome error) {
	select {
	case c.done <- outcome:
	default:
	}
}

func (*client) OnCreate(quickfix.SessionID)                       {}
func (*client) ToApp(*quickfix.Message, quickfix.SessionID) error { return nil }

// ToAdmin adds the password, which NYBX wants on 4.2 too.
func (*client) ToAdmin(m *quickfix.Message, _ quickfix.SessionID) {
	if m.IsMsgTypeOf("A") {
		m.Body.SetString(tagPassword, os.Getenv("NYBX_PASSWORD"))
	}
}

func (c *client) OnLogon(id quickfix.SessionID) {
	if err := quickfix.SendToTarget(c.order, id); err != nil {
		c.finish(err)
	}
	time.AfterFunc(*wait, func() { c.finish(nil) })
}

func (c *client) OnLogout(quickfix.SessionID) { c.finish(errors.New("the connection ended")) }

func (*client) FromAdmin(*quickfix.Message, quickfix.SessionID) quickfix.MessageRejectError {
	return nil
}

// FromApp prints every report, those made since the user's last session too.
func (c *client) FromApp(m *quickfix.Message, _ quickfix.SessionID) quickfix.MessageRejectError {
	if !m.IsMsgTypeOf("8") {
		return nil
	}
	get := func(tag quickfix.Tag) string { value, _ := m.Body.GetString(tag); return value }
	line := get(tagClOrdID) + " " + statuses[get(tagOrdStatus)]
	if shares := get(tagLastQty); shares != "" && shares != "0" { // On 4.2, a report that is no fill has zero.
		line += fmt.Sprintf(": %s at %s on %s", shares, get(tagLastPx), get(tagLastMkt))
	}
	fmt.Printf("%s (%s filled, average %s, %s left)\n", line, get(tagCumQty), get(tagAvgPx), get(tagLeavesQty))
	switch id, _ := c.order.Body.GetString(tagClOrdID); {
	case get(tagClOrdID) == id && get(tagOrdStatus) == "8":
		c.finish(errors.New(get(tagText)))
	case get(tagClOrdID) == id && get(tagLeavesQty) == "0":
		c.finish(nil)
	}
	return nil
}

// The client is its own quickfix.Log, since that is the only place where quickfixgo shows why a Logon was refused.

func (c *client) Create() (quickfix.Log, error)                             { return c, nil }
func (c *client) CreateSessionLog(quickfix.SessionID) (quickfix.Log, error) { return c, nil }
func (*client) OnOutgoing([]byte)                                           {}
func (*client) OnEvent(string)                                              {}

func (c *client) OnEventf(format string, args ...any) {
	if strings.HasPrefix(format, "Failed to connect") {
		c.finish(fmt.Errorf(format, args...))
	}
}

// OnIncoming fails with the reason in a Logout, a Reject or a BusinessMessageReject.
func (c *client) OnIncoming(m []byte) {
	get := func(tag int) string {
		_, rest, _ := strings.Cut(string(m), fmt.Sprintf("\x01%d=", tag))
		value, _, _ := strings.Cut(rest, "\x01")
		return value
	}
	switch kind, text := get(tagMsgType), get(tagText); {
	case kind == "5" && text != "":
		c.finish(errors.New(text))
	case kind == "3":
		c.finish(fmt.Errorf("the order is rejected at tag %s: %s", get(tagRefTagID), text))
	case kind == "j":
		c.finish(fmt.Errorf("the order is rejected: %s", text))
	}
}

func newOrder() (*quickfix.Message, error) {
	sideCode, known := map[string]string{"buy": "1", "sell": "2"}[*side]
	if !known {
		return nil, errors.New("-side must be buy or sell")
	}
	order := quickfix.NewMessage()
	order.Header.SetString(tagMsgType, "D")
	order.Body.SetString(tagClOrdID, strconv.FormatInt(time.Now().UnixMicro(), 36)).SetString(tagHandlInst, "1").
		SetString(tagSymbol, *symbol).SetString(tagSide, sideCode).SetString(tagOrderQty, *shares).
		SetString(tagOrdType, "2").SetString(tagPrice, *price).SetString(tagMinQty, *mtv).
		SetField(tagTransactTime, quickfix.FIXUTCTimestamp{Time: time.Now()})
	return order, nil
}

func run() error {
	if flag.NArg() > 0 {
		return fmt.Errorf("%q is not a flag", flag.Arg(0))
	}
	order, err := newOrder()
	if err != nil {
		return err
	}
	host, port, err := net.SplitHostPort(*address)
	if err != nil {
		return err
	}
	// A client that keeps its sequence numbers in a store would leave out ResetOnLogon.
	settings, err := quickfix.ParseSettings(strings.NewReader(fmt.Sprintf(`[SESSION]
BeginString=FIX.%s
SenderCompID=%s
TargetCompID=NYBX
SocketConnectHost=%s
SocketConnectPort=%s
HeartBtInt=30
ResetOnLogon=Y`, *version, *user, host, port)))
	if err != nil {
		return err
	}
	c := &client{order: order, done: make(chan error, 1)}
	initiator, err := quickfix.NewInitiator(c, quickfix.NewMemoryStoreFactory(), settings, c)
	if err == nil {
		err = initiator.Start()
	}
	if err != nil {
		return err
	}
	defer initiator.Stop()
	return <-c.done
}

func main() {
	flag.Parse()
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "client:", err)
		os.Exit(1)
	}
}
