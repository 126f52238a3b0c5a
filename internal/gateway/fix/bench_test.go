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

	"nybx/config"
	"nybx/internal/gateway/fix/wire"
	"nybx/internal/testkit/fixtest"
	"nybx/internal/testkit/nodetest"
	"nybx/internal/testkit/testredis"
)

// BenchmarkOrders compares the gateway, on a Redis that syncs every write, with a quickfixgo acceptor that only acknowledges.
func BenchmarkOrders(b *testing.B) {
	flood := func(b *testing.B, address string) {
		next := orderFlow(b, address, 256)
		for b.Loop() {
			next()
		}
		b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "orders/s")
	}
	b.Run("durable", func(b *testing.B) { flood(b, startDurable(b, true)) })
	b.Run("bare", func(b *testing.B) { flood(b, startBare(b, false)) })
	b.Run("bare-yielding", func(b *testing.B) { flood(b, startBare(b, true)) })
}

// BenchmarkAcknowledgement sets a durable acknowledgement, with one order in flight, against the least that it could take:
// a bare round trip plus a synced write. A disk's speed drifts, so they all take turns.
func BenchmarkAcknowledgement(b *testing.B) {
	const perTurn = 100
	client := redis.NewClient(&redis.Options{Addr: testredis.Start(b).Addr})
	b.Cleanup(func() { _ = client.Close() })
	write := func() {
		if err := client.XAdd(b.Context(), &redis.XAddArgs{Stream: "s", Values: []string{"order", buy}}).Err(); err != nil {
			b.Fatal(err)
		}
	}
	steps := [...]func(){orderFlow(b, startDurable(b, true), 1), orderFlow(b, startBare(b, false), 1), write, orderFlow(b, startDurable(b, false), 1)}
	var times [len(steps)][]time.Duration
	for b.Loop() {
		for i, step := range steps {
			for range perTurn {
				start := time.Now()
				step()
				times[i] = append(times[i], time.Since(start))
			}
		}
	}
	durable, bare, synced := medianMicros(times[0]), medianMicros(times[1]), medianMicros(times[2])
	b.ReportMetric(durable, "durable-µs")
	b.ReportMetric(bare, "bare-µs")
	b.ReportMetric(synced, "synced-µs")
	b.ReportMetric(durable/(bare+synced), "ratio")
	b.ReportMetric(medianMicros(times[3])/(bare+synced), "ratio-unpolled")
}

func medianMicros(times []time.Duration) float64 {
	slices.Sort(times)
	return float64(times[len(times)/2]) / float64(time.Microsecond)
}

func startDurable(b *testing.B, busyPoll bool) (address string) {
	url := testredis.Start(b).URL
	return startVenue(b, func(o *Options, n *nodetest.Options) {
		o.Logger, n.Redis, n.Edit = nil, url, func(c *config.Config) { c.Redis.BusyPoll = busyPoll }
	}).address
}

// orderFlow keeps a number of orders, none of which trades, in flight on a plain socket. next waits for one acknowledgement.
func orderFlow(b *testing.B, address string, inFlight int) (next func()) {
	c := fixtest.New(b, v44, "trader1", password).Dial(address)
	c.Logon().Expect("35=A")
	_ = c.Conn.SetReadDeadline(time.Time{})
	var sent, answered int
	var head, body wire.Fields
	var unsent []byte
	// Orders are written when there is no answer left to read.
	answers := wire.NewReader(readerFunc(func(p []byte) (int, error) {
		for ; sent-answered < inFlight; sent++ {
			now := time.Now()
			head = head[:0].Text(wire.MsgType, wire.NewOrderSingle).Text(wire.SenderCompID, c.User).Text(wire.TargetCompID, CompID).
				Int(wire.MsgSeqNum, c.Next+sent).Time(wire.SendingTime, now)
			body = body[:0].Int(wire.ClOrdID, sent).Text(wire.Symbol, "XYZ").Text(wire.Side, "1").Int(wire.OrderQty, 10_000).
				Text(wire.OrdType, limitOrder).Text(wire.Price, "19.50").Time(wire.TransactTime, now)
			unsent = wire.Frame(unsent, v44, head, body)
		}
		if _, err := c.Conn.Write(unsent); err != nil {
			return 0, err
		}
		unsent = unsent[:0]
		return c.Conn.Read(p)
	}))
	b.Cleanup(c.Close)
	return func() {
		if m, err := answers.Next(); err != nil || m.Get(wire.ExecType) != "0" {
			b.Fatalf("got %s, %v", m, err)
		}
		answered++
	}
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
