package fix

import (
	"net"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/quickfixgo/quickfix"
	settings "github.com/quickfixgo/quickfix/config"
	"github.com/redis/go-redis/v9"

	"nybx/internal/gateway/fix/wire"
	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/nodetest"
	"nybx/internal/testkit/testredis"
)

// BenchmarkOrders compares the gateway, on a Redis that syncs every write, with a quickfixgo acceptor that only acknowledges.
func BenchmarkOrders(b *testing.B) {
	for _, inFlight := range []int{1, 256} {
		name := "inflight=" + strconv.Itoa(inFlight)
		b.Run(name+"/durable", func(b *testing.B) {
			url := testredis.Start(b).URL
			v := startVenue(b, func(o *Options, n *nodetest.Options) { o.Logger, n.Redis = nil, url })
			drive(b, v.address, inFlight)
		})
		b.Run(name+"/bare", func(b *testing.B) { drive(b, startBare(b, false), inFlight) })
		b.Run(name+"/bare-yielding", func(b *testing.B) { drive(b, startBare(b, true), inFlight) })
	}
}

// BenchmarkSyncedWrite is the least that durability can add to a round trip.
func BenchmarkSyncedWrite(b *testing.B) {
	client := redis.NewClient(&redis.Options{Addr: testredis.Start(b).Addr})
	b.Cleanup(func() { _ = client.Close() })
	var times []time.Duration
	for b.Loop() {
		start := time.Now()
		if err := client.XAdd(b.Context(), &redis.XAddArgs{Stream: "s", Values: []string{"order", buy}}).Err(); err != nil {
			b.Fatal(err)
		}
		times = append(times, time.Since(start))
	}
	reportTimes(b, times)
}

func reportTimes(b *testing.B, times []time.Duration) {
	slices.Sort(times)
	b.ReportMetric(float64(len(times))/b.Elapsed().Seconds(), "ops/s")
	b.ReportMetric(float64(times[len(times)/2].Microseconds()), "p50-µs")
	b.ReportMetric(float64(times[len(times)*99/100].Microseconds()), "p99-µs")
}

// drive keeps a number of orders, none of which trades, in flight on a plain socket.
func drive(b *testing.B, address string, inFlight int) {
	c := fixtest.New(b, v44, "trader1", password).Dial(address)
	c.Logon().Expect("35=A")
	_ = c.Conn.SetReadDeadline(time.Time{})
	var sent []time.Time
	var times []time.Duration
	var head, body wire.Fields
	var unsent []byte
	// Orders are written when there is no answer left to read.
	answers := wire.NewReader(readerFunc(func(p []byte) (int, error) {
		for len(sent)-len(times) < inFlight {
			now := time.Now()
			head = head[:0].Text(wire.MsgType, wire.NewOrderSingle).Text(wire.SenderCompID, c.User).Text(wire.TargetCompID, CompID).
				Int(wire.MsgSeqNum, c.Next+len(sent)).Time(wire.SendingTime, now)
			body = body[:0].Int(wire.ClOrdID, len(sent)).Text(wire.Symbol, "XYZ").Text(wire.Side, "1").Int(wire.OrderQty, 10_000).
				Text(wire.OrdType, limitOrder).Text(wire.Price, "19.50").Time(wire.TransactTime, now)
			unsent, sent = wire.Frame(unsent, v44, head, body), append(sent, now)
		}
		if _, err := c.Conn.Write(unsent); err != nil {
			return 0, err
		}
		unsent = unsent[:0]
		return c.Conn.Read(p)
	}))
	for b.Loop() {
		if m, err := answers.Next(); err != nil || m.Get(wire.ExecType) != "0" {
			b.Fatalf("got %s, %v", m, err)
		}
		times = append(times, time.Since(sent[len(times)]))
	}
	reportTimes(b, times)
	c.Close()
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

// bare acknowledges each order, and stores nothing.
type bare struct {
	quickfix.Log
	// yield makes up for quickfixgo's spinning on its writer.
	yield bool
}

func startBare(b *testing.B, yield bool) (address string) {
	all, one := quickfix.NewSettings(), quickfix.NewSessionSettings()
	port := strconv.Itoa(testredis.FreePort(b))
	all.GlobalSettings().Set(settings.SocketAcceptHost, "127.0.0.1")
	for name, value := range map[string]string{
		settings.BeginString: v44, settings.SenderCompID: CompID, settings.TargetCompID: "trader1",
		settings.SocketAcceptPort: port, settings.PersistMessages: no,
	} {
		one.Set(name, value)
	}
	_, _ = all.AddSession(one)
	app := bare{yield: yield}
	app.Log, _ = quickfix.NewNullLogFactory().Create()
	server, err := quickfix.NewAcceptor(app, quickfix.NewMemoryStoreFactory(), all, app)
	if err == nil {
		err = server.Start()
	}
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(server.Stop)
	return net.JoinHostPort("127.0.0.1", port)
}

func (bare) FromAdmin(*quickfix.Message, quickfix.SessionID) quickfix.MessageRejectError { return nil }
func (bare) OnCreate(quickfix.SessionID)                                                 {}
func (bare) OnLogon(quickfix.SessionID)                                                  {}
func (bare) OnLogout(quickfix.SessionID)                                                 {}
func (bare) ToAdmin(*quickfix.Message, quickfix.SessionID)                               {}
func (bare) ToApp(*quickfix.Message, quickfix.SessionID) error                           { return nil }
func (a bare) Create() (quickfix.Log, error)                                             { return a, nil }
func (a bare) CreateSessionLog(quickfix.SessionID) (quickfix.Log, error)                 { return a, nil }

func (a bare) OnOutgoing([]byte) {
	if a.yield {
		runtime.Gosched()
	}
}

func (bare) FromApp(order *quickfix.Message, id quickfix.SessionID) quickfix.MessageRejectError {
	ack := quickfix.NewMessage()
	ack.Header.SetString(quickfix.Tag(wire.MsgType), wire.ExecutionReport)
	for to, from := range map[wire.Tag]wire.Tag{
		wire.ClOrdID: wire.ClOrdID, wire.OrderID: wire.ClOrdID, wire.ExecID: wire.ClOrdID,
		wire.Symbol: wire.Symbol, wire.Side: wire.Side, wire.LeavesQty: wire.OrderQty,
	} {
		value, _ := order.Body.GetString(quickfix.Tag(from))
		ack.Body.SetString(quickfix.Tag(to), value)
	}
	for _, tag := range []wire.Tag{wire.ExecType, wire.OrdStatus, wire.CumQty, wire.AvgPx} {
		ack.Body.SetString(quickfix.Tag(tag), "0")
	}
	_ = quickfix.SendToTarget(ack, id) // It fails only once the session is gone.
	return nil
}
