package plugins

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc/connectivity"
	"google.golang.org/protobuf/proto"

	"nybx/market"
	"nybx/plugins/internal/pb"
	"nybx/plugins/internal/wire"
)

// venue is a Display Book or a Routing Broker, in terms that suit both.
type venue struct {
	send, inquire func(context.Context, market.Leg) (market.LegResult, error)
	watch         watchFunc
	// play is nil unless the venue is a simulator.
	play playFunc
	// resetter is nil unless the venue is both a simulator and a Resetter.
	resetter Resetter
	// record is empty unless the venue is a RecordKeeper.
	record string
	// exempt is false unless the venue is an ExemptTaker.
	exempt bool
	// monitor and exclusive are nil unless the venue implements them.
	monitor   Monitor
	exclusive Exclusive
}

type (
	watchFunc func(ctx context.Context, send func(*pb.Updates) error) error
	playFunc  func(context.Context, *pb.Batch) (market.Seq, error)
)

func watcher[U any](watch func(context.Context, func([]U) error) error, codec wire.Codec[U]) watchFunc {
	return func(ctx context.Context, send func(*pb.Updates) error) error {
		inSnapshot := true
		return watch(ctx, func(updates []U) error {
			for inSnapshot || len(updates) > 0 {
				message := new(pb.Updates)
				message.Batch, updates = codec.Encode(updates)
				if inSnapshot && len(updates) == 0 {
					message.SnapshotEnds, inSnapshot = true, false
				}
				if err := send(message); err != nil {
					return err
				}
			}
			return nil
		})
	}
}

func player[S any](play func(context.Context, []S) (market.Seq, error), codec wire.Codec[S]) playFunc {
	return func(ctx context.Context, batch *pb.Batch) (market.Seq, error) {
		// A few steps at a time stay in the processor's cache, and leave little garbage.
		steps := make([]S, 0, min(batch.GetRows(), 256))
		var seq market.Seq
		err := codec.Decode(batch, func(step *S) (err error) {
			if len(steps) > 0 && len(steps) == cap(steps) {
				seq, err = play(ctx, steps)
				steps = steps[:0]
			}
			steps = append(steps, *step)
			return err
		})
		if err != nil {
			return seq, err
		}
		return play(ctx, steps)
	}
}

// server answers the host's calls.
type server struct {
	pb.UnimplementedVenueServer
	role   string
	open   func(Env, peer) (*venue, error)
	broker *plugin.GRPCBroker
	logger hclog.Logger
	venue  atomic.Pointer[venue]
}

var errNotOpen = errors.New("the venue is not open")

func (s *server) Open(ctx context.Context, request *pb.OpenRequest) (*pb.OpenReply, error) {
	if request.GetRole() != s.role {
		return &pb.OpenReply{Role: s.role}, nil
	}
	conn, err := s.broker.DialWithOptions(request.GetPeerId(), wire.DialOptions()...)
	if err != nil {
		return nil, fmt.Errorf("connecting to the host: %w", err)
	}
	v, err := s.open(Env{StateDir: request.GetStateDir(), Logger: s.logger}, peer{pb.NewPeerClient(conn)})
	if err != nil {
		return nil, err
	}
	for state := conn.GetState(); state != connectivity.Ready; state = conn.GetState() {
		if !conn.WaitForStateChange(ctx, state) {
			return nil, fmt.Errorf("connecting to the host: %w", ctx.Err())
		}
	}
	s.venue.Store(v)
	return &pb.OpenReply{Role: s.role, Simulator: v.play != nil, Resetter: v.resetter != nil, Exempt: v.exempt, Record: v.record, Exclusive: v.exclusive != nil}, nil
}

func (s *server) Watch(_ *pb.WatchRequest, stream pb.Venue_WatchServer) error {
	v := s.venue.Load()
	if v == nil {
		return errNotOpen
	}
	// gRPC allows one sender at a time, and none once this method has returned.
	var sending sync.Mutex
	send := func(message *pb.Updates) error {
		sending.Lock()
		defer sending.Unlock()
		return stream.Send(message)
	}
	ended := make(chan error, 1)
	go func() { ended <- v.watch(stream.Context(), send) }()
	heartbeat := time.NewTicker(wire.Heartbeat)
	defer heartbeat.Stop()
	var told *pb.Monitoring
	for {
		select {
		case err := <-ended:
			return err
		case <-heartbeat.C:
			message := new(pb.Updates)
			if v.monitor != nil {
				if now := monitoring(v.monitor); !proto.Equal(now, told) {
					message.Monitoring, told = now, now
				}
			}
			// A failed send ends the stream's context, and with it the watch.
			_ = send(message)
		}
	}
}

func (s *server) Play(ctx context.Context, batch *pb.Batch) (*pb.PlayReply, error) {
	v := s.venue.Load()
	if v == nil || v.play == nil {
		return nil, errors.New("no simulator is open")
	}
	play := v.play
	if batch.GetStartOver() && v.resetter != nil {
		play = func(context.Context, *pb.Batch) (market.Seq, error) { return v.resetter.Reset() }
	}
	seq, err := play(ctx, batch)
	reply := &pb.PlayReply{Seq: uint64(seq)}
	if err != nil {
		reply.Error = strings.ToValidUTF8(err.Error(), "?")
	}
	return reply, nil
}

func (s *server) Send(ctx context.Context, request *pb.LegRequest) (*pb.LegResult, error) {
	v := s.venue.Load()
	if v == nil {
		return nil, errNotOpen
	}
	send := v.send
	if request.GetInquiry() {
		send = v.inquire
	}
	result, err := send(ctx, wire.DecodeLeg(request))
	if err != nil {
		// The status of a venue's own gRPC call must not pass for this connection's.
		return nil, errors.New(err.Error())
	}
	return wire.EncodeResult(result), nil
}
