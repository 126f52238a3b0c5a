"""What a nybx plugin of either role needs in Python: the handshake, TLS, the other venue and a record of legs.

docs/plugin-protocol.md explains each step. venue_pb2 is generated from plugins/proto/venue.proto.
"""

import asyncio
import os
import signal
import sqlite3
import sys
import uuid
from collections.abc import Awaitable, Callable, Sequence

import grpc

import venue_pb2 as pb

VERSION = "2"
HEARTBEAT_SECONDS = 0.25
MAX_MESSAGE = 16 << 20
OPTIONS = [("grpc.max_receive_message_length", MAX_MESSAGE)]


def pem(variable: str) -> bytes:
    return os.environ[variable].encode()


async def serve(venue: object) -> None:
    """Serves venue until nybx stops it or dies. Each call of the service Venue goes to the method of that name, if there is one."""
    if os.environ.get("NYBX_PLUGIN") != "venue":
        sys.exit("this is a venue plugin, which nybx starts by itself; 'nybx plugin check' tests one")
    if VERSION not in os.environ["PLUGIN_PROTOCOL_VERSIONS"].split(","):
        sys.exit(f"this plugin needs a nybx that speaks protocol version {VERSION}")
    signal.signal(signal.SIGHUP, signal.SIG_IGN)

    service = pb.DESCRIPTOR.services_by_name["Venue"]
    handlers = {}
    for method in service.methods:
        if hasattr(venue, method.name):
            streams = method.name in ("Watch", "Activate")
            handler = grpc.unary_stream_rpc_method_handler if streams else grpc.unary_unary_rpc_method_handler
            handlers[method.name] = handler(
                getattr(venue, method.name),
                getattr(pb, method.input_type.name).FromString,
                getattr(pb, method.output_type.name).SerializeToString,
            )
    server = grpc.aio.server(handlers=[grpc.method_handlers_generic_handler(service.full_name, handlers)], options=OPTIONS)
    path = os.path.join(os.environ["PLUGIN_UNIX_SOCKET_DIR"], "venue")
    credentials = grpc.ssl_server_credentials(
        [(pem("NYBX_PLUGIN_KEY"), pem("NYBX_PLUGIN_CERT"))], pem("PLUGIN_CLIENT_CERT"), require_client_auth=True
    )
    server.add_secure_port(f"unix:{path}", credentials)
    await server.start()
    print(f"1|{VERSION}|unix|{path}|grpc", flush=True)

    await asyncio.to_thread(sys.stdin.buffer.read)
    # The record of legs is safe at any moment, so nothing needs winding down.
    os._exit(0)


class Peer:
    """The other venue, reached through nybx."""

    def __init__(self, address: str) -> None:
        credentials = grpc.ssl_channel_credentials(pem("PLUGIN_CLIENT_CERT"), pem("NYBX_PLUGIN_KEY"), pem("NYBX_PLUGIN_CERT"))
        self._channel = grpc.aio.secure_channel(address, credentials, OPTIONS)
        self.send: Callable[[pb.LegRequest], Awaitable[pb.LegResult]] = self._channel.unary_unary(
            "/nybx.venue.v1.Peer/Send", pb.LegRequest.SerializeToString, pb.LegResult.FromString
        )
        self.quotes: Callable[[pb.QuotesRequest], Awaitable[pb.Batch]] = self._channel.unary_unary(
            "/nybx.venue.v1.Peer/Quotes", pb.QuotesRequest.SerializeToString, pb.Batch.FromString
        )


class OutcomeUnknown(Exception):
    """The leg is still out, or its process died first. A real venue asks its market, and records the answer."""


class Legs:
    """A write-ahead record of legs, which two processes may share during a swap. A row with no outcome is an intent."""

    def __init__(self, state_dir: str) -> None:
        self._db = sqlite3.connect(os.path.join(state_dir, "legs.sqlite3") if state_dir else ":memory:", isolation_level=None)
        self._db.executescript("""
            PRAGMA synchronous = EXTRA;
            CREATE TABLE IF NOT EXISTS legs (id TEXT PRIMARY KEY, outcome BLOB);
            CREATE TABLE IF NOT EXISTS record (one INTEGER PRIMARY KEY, name TEXT);
        """)
        # The name is kept with the legs, so it is lost whenever they are.
        self._db.execute("INSERT OR IGNORE INTO record VALUES (1, ?)", [uuid.uuid4().hex])
        self.name: str = self._db.execute("SELECT name FROM record").fetchone()[0] if state_dir else ""

    async def answer(self, leg: pb.LegRequest, trade: Callable[[pb.LegRequest], Awaitable[Sequence[pb.Level]]]) -> pb.LegResult:
        """Trades a leg whose id is new, and returns any leg's outcome. It raises OutcomeUnknown for an intent."""
        # An inquiry closes an id as unfilled, so that a late copy cannot trade.
        first = pb.LegResult(id=leg.id).SerializeToString() if leg.inquiry else None
        is_new = self._db.execute("INSERT OR IGNORE INTO legs VALUES (?, ?)", [leg.id, first]).rowcount == 1
        if is_new and not leg.inquiry:
            result = pb.LegResult(id=leg.id, fills=await trade(leg))
            self._db.execute("UPDATE legs SET outcome = ? WHERE id = ?", [result.SerializeToString(), leg.id])
        (outcome,) = self._db.execute("SELECT outcome FROM legs WHERE id = ?", [leg.id]).fetchone()
        if outcome is None:
            raise OutcomeUnknown(f"leg {leg.id} may have traded")
        return pb.LegResult.FromString(outcome)
