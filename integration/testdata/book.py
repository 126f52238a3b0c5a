#!/usr/bin/python3
"""A Display Book that uses each of that role's messages. It shows the quote that it is played, and fills a buy at an away market."""

import asyncio

import venue_pb2 as pb
from nybx_plugin import Peer, serve


class Book:
    def __init__(self):
        self.seq, self.unsent = 0, asyncio.Queue()

    async def Open(self, request, context):
        self.away = Peer(request.peer_address)
        return pb.OpenReply(role="displaybook", simulator=True)

    async def Watch(self, request, context):
        yield pb.Updates(snapshot_ends=True)
        while True:
            yield pb.Updates(batch=pb.Batch(book_updates=[await self.unsent.get()]))

    async def Play(self, batch, context):
        for step in batch.book_steps:
            self.seq += 1
            offers = pb.Depth(levels=[step.quote.offer], slow=step.quote.offer.price + 100)
            self.unsent.put_nowait(pb.BookUpdate(
                seq=self.seq, time=step.time, symbol=step.symbol, status=pb.STATUS_HALTED, quote=step.quote, offers=offers,
                tick=pb.TICK_ZERO_MINUS, upper_band=300_000, short_sale_test=True,
            ))
        return pb.PlayReply(seq=self.seq)

    async def Send(self, leg, context):
        (best,) = (await self.away.quotes(pb.QuotesRequest(symbol=leg.symbol))).quotes
        routed = await self.away.send(pb.LegRequest(
            id="away-" + leg.id, symbol=leg.symbol, venue=best.venue, side=leg.side, shares=leg.shares, price=best.quote.offer.price,
        ))
        return pb.LegResult(id=leg.id, fills=routed.fills, seq=self.seq)


asyncio.run(serve(Book()))
