package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"time"

	"nybx/internal/gateway/fix/wire"
)

const (
	symbol = "XYZ"
	// maxInFlight is how many orders may await their acknowledgements.
	maxInFlight = 256
	// patience is how long the service may say nothing.
	patience = 30 * time.Second
)

// session is a FIX 4.4 client that only enters orders.
type session struct {
	conn net.Conn
	in   *wire.Reader
	user string
	sent int
	// out is the messages that are not yet written.
	out          []byte
	header, body wire.Fields
}

func (s *session) queue(kind string) {
	s.sent++
	s.header = s.header[:0].Text(wire.MsgType, kind).Text(wire.SenderCompID, s.user).Text(wire.TargetCompID, "NYBX").
		Int(wire.MsgSeqNum, s.sent).Time(wire.SendingTime, time.Now())
	s.out = wire.Frame(s.out, "FIX.4.4", s.header, s.body)
}

func (s *session) flush() error {
	_, err := s.conn.Write(s.out)
	s.out = s.out[:0]
	return err
}

func (s *session) next() (wire.Message, error) {
	if err := s.conn.SetReadDeadline(time.Now().Add(patience)); err != nil {
		return nil, err
	}
	return s.in.Next()
}

func (s *session) logOn(password string) error {
	s.body = s.body[:0].Int(wire.EncryptMethod, 0).Int(wire.HeartBtInt, int(2*patience/time.Second)).Text(wire.Password, password)
	s.queue(wire.Logon)
	if err := s.flush(); err != nil {
		return err
	}
	answer, err := s.next()
	if err == nil && answer.Get(wire.MsgType) != wire.Logon {
		err = fmt.Errorf("the logon was refused: %s", answer.Get(wire.Text))
	}
	return err
}

// queueOrder alternates buys and sells that cross inside the quiet market's spread, so the book does not grow.
func (s *session) queueOrder(n int) {
	s.body = s.body[:0].Int(wire.ClOrdID, n).Text(wire.Symbol, symbol).Int(wire.Side, 1+n%2).Int(wire.OrderQty, 10_000).
		Int(wire.MinQty, 5000).Text(wire.OrdType, "2").Text(wire.Price, "20.02").Time(wire.TransactTime, time.Now())
	s.queue(wire.NewOrderSingle)
}

// schedule says when each order is due.
type schedule struct {
	Options
	start time.Time
}

func (s schedule) due(n int) time.Time {
	return s.start.Add(time.Duration(n) * time.Second / time.Duration(s.Rate))
}

// send writes each order when it is due, or as soon after as there is room in flight.
func (s *session) send(ctx context.Context, plan schedule, inFlight chan<- struct{}) error {
	timer, err := newAlarm()
	if err != nil {
		return err
	}
	defer timer.Close() //nolint:errcheck // It holds no data.
	for n := range plan.orders() {
		wait := time.Until(plan.due(n))
		if wait > 0 || len(inFlight) == cap(inFlight) {
			if err := s.flush(); err != nil {
				return err
			}
			if err := timer.sleepUntil(plan.due(n)); err != nil {
				return err
			}
		}
		select {
		case inFlight <- struct{}{}:
			s.queueOrder(n)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return s.flush()
}

// receive times each order from when it was due, so that a stall counts against every order that it held up.
func (s *session) receive(plan schedule, inFlight <-chan struct{}) (Result, error) {
	waits := make([]time.Duration, 0, plan.orders())
	traded := false
	for len(waits) < cap(waits) {
		m, err := s.next()
		if err != nil {
			return Result{}, err
		}
		switch kind := m.Get(wire.MsgType) + m.Get(wire.ExecType); kind {
		case wire.ExecutionReport + "0":
			n, err := strconv.Atoi(m.Get(wire.ClOrdID))
			if err != nil {
				return Result{}, err
			}
			waits = append(waits, time.Since(plan.due(n)))
			<-inFlight
		case wire.ExecutionReport + "F":
			traded = true
		case wire.Heartbeat, wire.TestRequest:
		default:
			return Result{}, fmt.Errorf("the service answered %s", m)
		}
	}
	// The first two orders cross before the third is acknowledged.
	if !traded && len(waits) > 2 {
		return Result{}, errors.New("no order traded, so the figures would not be those of matching")
	}
	return summarize(plan.Rate, max(plan.Duration, time.Since(plan.start)), waits), nil
}

func load(parent context.Context, address, user, password string, o Options) (Result, error) {
	conn, err := new(net.Dialer).DialContext(parent, "tcp", address)
	if err != nil {
		return Result{}, err
	}
	ctx, end := context.WithCancelCause(parent)
	defer end(nil)
	context.AfterFunc(ctx, func() { _ = conn.Close() })

	s := &session{conn: conn, in: wire.NewReader(conn), user: user}
	if err := s.logOn(password); err != nil {
		return Result{}, err
	}
	plan, inFlight := schedule{o, time.Now()}, make(chan struct{}, maxInFlight)
	go func() {
		if err := s.send(ctx, plan, inFlight); err != nil {
			end(err)
		}
	}()
	result, err := s.receive(plan, inFlight)
	if errors.Is(err, net.ErrClosed) {
		err = cmp.Or(context.Cause(ctx), err)
	}
	return result, err
}
