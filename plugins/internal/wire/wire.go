// Package wire is what the host and a plugin must agree on: the handshake, the limits and the encoding.
package wire

import (
	"context"
	"time"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"nybx/market"
	"nybx/plugins/internal/pb"
)

// The protocol's versions, which differ in how a plugin reaches Peer and in the form of its steps and quotes.
const (
	// Version1 has go-plugin's broker connection and packed rows. Go plugins speak it, so they run under any release.
	Version1 = 1
	// Version2 is for other languages. It has an address to dial, and a message for each row.
	Version2 = 2
)

// The roles, as Open names them.
const (
	DisplayBook   = "displaybook"
	RoutingBroker = "broker"
)

const (
	// Heartbeat is the longest that a plugin leaves its stream of updates silent.
	Heartbeat = 250 * time.Millisecond
	// MaxMessage is the largest gRPC message, in either direction and on every connection.
	MaxMessage = 16 << 20
	// MaxMonitored is the most conditions, and the most notices, that are kept of a plugin.
	MaxMonitored = 256
	// PluginName is the one entry of the go-plugin set.
	PluginName = "venue"

	// window lets a whole batch travel without waiting for the reader's credit.
	window = 4 << 20
	// maxCalls bounds the calls in progress on one connection. Further calls wait.
	maxCalls = 4096
	// workers are goroutines kept for calls, so that each need not grow a new stack. Further calls get their own.
	workers = 8
)

// Handshake tells a plugin that nybx started it. It is no secret.
var Handshake = plugin.HandshakeConfig{MagicCookieKey: "NYBX_PLUGIN", MagicCookieValue: "venue"}

// Link is the host's end of a connection to a plugin.
type Link struct {
	Venue  pb.VenueClient
	Broker *plugin.GRPCBroker
}

// Versions gives go-plugin the protocol versions to negotiate. serve is nil in the host.
func Versions(serve func(*plugin.GRPCBroker) pb.VenueServer) map[int]plugin.PluginSet {
	set := plugin.PluginSet{PluginName: &venuePlugin{serve: serve}}
	if serve != nil {
		return map[int]plugin.PluginSet{Version1: set}
	}
	return map[int]plugin.PluginSet{Version1: set, Version2: set}
}

type venuePlugin struct {
	plugin.NetRPCUnsupportedPlugin
	serve func(*plugin.GRPCBroker) pb.VenueServer
}

func (p *venuePlugin) GRPCServer(broker *plugin.GRPCBroker, server *grpc.Server) error {
	pb.RegisterVenueServer(server, p.serve(broker))
	return nil
}

func (p *venuePlugin) GRPCClient(_ context.Context, broker *plugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return Link{Venue: pb.NewVenueClient(conn), Broker: broker}, nil
}

// NewServer returns a gRPC server with the protocol's limits.
func NewServer(options []grpc.ServerOption) *grpc.Server {
	return grpc.NewServer(append(options,
		grpc.MaxRecvMsgSize(MaxMessage), grpc.MaxSendMsgSize(MaxMessage), grpc.MaxConcurrentStreams(maxCalls),
		grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(window),
		grpc.ForceServerCodec(protobuf{}), grpc.NumStreamWorkers(workers))...)
}

// DialOptions replace go-plugin's limit of 2 GiB a message with the protocol's.
func DialOptions() []grpc.DialOption {
	return []grpc.DialOption{
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(MaxMessage), grpc.MaxCallSendMsgSize(MaxMessage), grpc.ForceCodec(protobuf{})),
		grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window),
		// The host unlinks the sockets once both ends are connected, so an idle connection must stay up.
		grpc.WithIdleTimeout(0),
	}
}

// EncodeLeg returns the request that delivers a leg or queries it.
func EncodeLeg(leg market.Leg, inquiry bool) *pb.LegRequest {
	return &pb.LegRequest{
		Id: string(leg.ID), Time: int64(leg.Time), Symbol: string(leg.Symbol), Venue: string(leg.Venue),
		Side: pb.Side(leg.Side), Shares: int64(leg.Shares), Price: int64(leg.Price), Inquiry: inquiry,
	}
}

// DecodeLeg undoes EncodeLeg. It checks nothing.
func DecodeLeg(r *pb.LegRequest) market.Leg {
	return market.Leg{
		ID: market.LegID(r.GetId()), Time: market.Time(r.GetTime()),
		Symbol: market.Symbol(r.GetSymbol()), Venue: market.Venue(r.GetVenue()),
		Side: enum[market.Side](r.GetSide()), Shares: market.Shares(r.GetShares()), Price: market.Price(r.GetPrice()),
	}
}

// EncodeResult returns the reply to a leg.
func EncodeResult(result market.LegResult) *pb.LegResult {
	return &pb.LegResult{Id: string(result.ID), Fills: each(result.Fills, encodeLevel), Seq: uint64(result.Seq)}
}

// DecodeResult undoes EncodeResult. It checks nothing.
func DecodeResult(reply *pb.LegResult) market.LegResult {
	return market.LegResult{ID: market.LegID(reply.GetId()), Fills: each(reply.GetFills(), decodeLevel), Seq: market.Seq(reply.GetSeq())}
}
