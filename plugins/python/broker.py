#!/usr/bin/python3
"""A small Routing Broker plugin. Its away markets are in memory.

With symbols on the command line it has one market, PYEX, which opens at 20.00 x 20.05 with 10,000 shares
a side in each. With none it is a simulator, which shows the quotes that nybx plays it.

    protoc -I ../proto --python_out=. --pyi_out=. venue.proto
    nybx plugin check ./broker.py
"""

import asyncio
import sys
import time
from collections.abc import AsyncIterator

import grpc

import venue_pb2 as pb
from nybx_plugin import HEARTBEAT_SECONDS, Legs, Peer, serve

DOLLAR = 10_000
CENT = 100
ROWS_PER_MESSAGE = 1000
MAX_UNSENT = 100_000


class Broker:
    """Every method runs in one event loop, so none needs a lock."""

    book: Peer
    legs: Legs

    def __init__(self, symbols: list[str]) -> None:
        self.symbols = symbols
        self.seq = 0
        self.quotes: dict[tuple[str, str], pb.Quote] = {}
        # nybx watches once, so all that is shown before then is the snapshot.
        self.unsent: asyncio.Queue[pb.BrokerUpdate] = asyncio.Queue(MAX_UNSENT)

    def show(self, at: int, symbol: str, venue: str, quote: pb.Quote) -> None:
        if self.unsent.full():
            sys.exit("nybx is not reading the updates")
        self.seq += 1
        self.quotes[symbol, venue] = quote
        self.unsent.put_nowait(pb.BrokerUpdate(seq=self.seq, time=at, symbol=symbol, venue=venue, quote=quote))

    async def Open(self, request: pb.OpenRequest, context: grpc.aio.ServicerContext) -> pb.OpenReply:
        if request.role != "broker":
            return pb.OpenReply(role="broker")
        self.book, self.legs = Peer(request.peer_address), Legs(request.state_dir)
        for symbol in self.symbols:
            bid, offer = pb.Level(price=20 * DOLLAR, shares=10_000), pb.Level(price=20 * DOLLAR + 5 * CENT, shares=10_000)
            self.show(time.time_ns(), symbol.upper(), "PYEX", pb.Quote(bid=bid, offer=offer))
        print(f"[INFO] quoting {len(self.symbols)} symbols", file=sys.stderr)
        return pb.OpenReply(role="broker", simulator=not self.symbols, record=self.legs.name, exempt=True)

    async def Watch(self, request: pb.WatchRequest, context: grpc.aio.ServicerContext) -> AsyncIterator[pb.Updates]:
        while not self.unsent.empty():
            yield self.take_unsent([])
        yield pb.Updates(snapshot_ends=True)
        while True:
            try:
                async with asyncio.timeout(HEARTBEAT_SECONDS):
                    first = await self.unsent.get()
            except TimeoutError:
                yield pb.Updates()
            else:
                yield self.take_unsent([first])

    def take_unsent(self, rows: list[pb.BrokerUpdate]) -> pb.Updates:
        while len(rows) < ROWS_PER_MESSAGE and not self.unsent.empty():
            rows.append(self.unsent.get_nowait())
        return pb.Updates(batch=pb.Batch(broker_updates=rows))

    async def Play(self, batch: pb.Batch, context: grpc.aio.ServicerContext) -> pb.PlayReply:
        for step in batch.broker_steps:
            if step.fade:
                return pb.PlayReply(seq=self.seq, error="this broker's markets do not fade")
            self.show(step.time, step.symbol, step.venue, step.quote)
        return pb.PlayReply(seq=self.seq)

    async def Send(self, leg: pb.LegRequest, context: grpc.aio.ServicerContext) -> pb.LegResult:
        """gRPC turns any exception into the status UNKNOWN, which leaves the leg in doubt."""
        if leg.venue == "NYSE":
            return await self.book.send(leg)
        # The outcome is recorded even if nybx gives up waiting for it.
        result = await asyncio.shield(self.legs.answer(leg, self.trade))
        result.seq = self.seq
        return result

    async def trade(self, leg: pb.LegRequest) -> list[pb.Level]:
        """A real market is called here. The smaller quote is shown before this returns, so the result's seq covers it."""
        quote, buys = self.quotes.get((leg.symbol, leg.venue), pb.Quote()), leg.side == pb.SIDE_BUY
        best = quote.offer if buys else quote.bid
        if best.shares == 0 or (best.price > leg.price if buys else best.price < leg.price):
            return []
        fill = pb.Level(price=best.price, shares=min(leg.shares, best.shares))
        best.shares -= fill.shares
        if best.shares == 0:
            best.Clear()
        self.show(leg.time, leg.symbol, leg.venue, quote)
        return [fill]


if __name__ == "__main__":
    asyncio.run(serve(Broker(sys.argv[1:])))
