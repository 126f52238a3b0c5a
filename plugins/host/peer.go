package host

import (
	"context"
	"errors"
	"fmt"

	"nybx/dbk"
	"nybx/market"
	"nybx/plugins/internal/pb"
	"nybx/plugins/internal/trace"
	"nybx/plugins/internal/wire"
	"nybx/routingbroker"
)

// brokerPeer is the Display Book, as a broker plugin sees it.
type brokerPeer struct {
	pb.UnimplementedPeerServer
	caller *instance[routingbroker.Update]
	broker *broker
}

func (p *brokerPeer) Send(ctx context.Context, request *pb.LegRequest) (*pb.LegResult, error) {
	leg := wire.DecodeLeg(request)
	passing, to, err := p.allow(leg, request.GetInquiry())
	if err != nil {
		return nil, err
	}
	// The book gets the leg's own mark, whatever the broker could be given.
	result, err := p.broker.book.send(ctx, passing.leg, request.GetInquiry(), ordinary, to)
	if err == nil {
		trace.From(p.caller.ctx).Passed(ctx, leg.ID)
	}
	p.broker.passingMu.Lock()
	defer p.broker.passingMu.Unlock()
	if errors.Is(err, ErrNotSent) {
		passing.copies--
		passing.refusal = err
	}
	if err != nil {
		return nil, err
	}
	passing.answer = &result
	return wire.EncodeResult(result), nil
}

func (p *brokerPeer) allow(leg market.Leg, inquiry bool) (*passage, address, error) {
	p.broker.passingMu.Lock()
	defer p.broker.passingMu.Unlock()
	switch passing := p.broker.passing[leg.ID]; {
	case passing == nil || !inquiry && passing.routes == 0:
		// This is no fault of the broker's if the host has just given up waiting.
		return nil, address{}, fmt.Errorf("leg %.64q is not being routed to the Display Book", leg.ID)
	case p.caller.marked(passing.leg) != leg:
		return nil, address{}, p.caller.fault(fmt.Errorf("it changed the terms of leg %q", leg.ID))
	case inquiry:
		return passing, address{process: passing.process}, nil
	default:
		passing.copies++
		return passing, passing.route, nil
	}
}

// bookPeer is the away markets, as a Display Book plugin sees them.
type bookPeer struct {
	pb.UnimplementedPeerServer
	caller *instance[dbk.Update]
	broker *broker
}

func (p *bookPeer) Send(ctx context.Context, request *pb.LegRequest) (*pb.LegResult, error) {
	leg := wire.DecodeLeg(request)
	if current, _ := p.broker.book.occupant(); current != p.caller {
		return nil, errors.New("only the Display Book in service may route")
	}
	if leg.Venue == market.NYSE {
		return nil, errors.New("the Display Book cannot route to itself")
	}
	result, err := p.broker.send(ctx, leg, request.GetInquiry(), nested, address{})
	if err != nil {
		return nil, err
	}
	return wire.EncodeResult(result), nil
}

// Quotes answers from the host's copy. That is exact, because no call to the broker returns before its updates are in it.
func (p *bookPeer) Quotes(_ context.Context, request *pb.QuotesRequest) (*pb.Batch, error) {
	in, _ := p.broker.occupant()
	if in == nil || in.ctx.Err() != nil {
		// A swap fails the old instance under the lock that names the new one.
		if in, _ = p.broker.occupant(); in == nil || in.ctx.Err() != nil {
			return nil, errors.New("the Routing Broker is down")
		}
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	batch, _ := wire.VenueQuotes.EncodeAs(p.caller.packed.Load(), in.listed.quotes(market.Symbol(request.GetSymbol())))
	return batch, nil
}
