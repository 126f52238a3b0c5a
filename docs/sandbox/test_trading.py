"""Tests against nybx sandbox, with nothing but pytest. nybx must be on the PATH."""

import json
import subprocess
import urllib.request
from collections.abc import Iterator
from typing import Any

import pytest

Json = dict[str, Any]


class Client:
    """One user of the HTTP API."""

    def __init__(self, ready: Json, user: str) -> None:
        self.url: str = ready["http"] + "/api/v1"
        self.headers: dict[str, str] = {}
        token = self.call("POST", "/login", {"user": user, "password": ready["password"]})["token"]
        self.headers["Authorization"] = f"Bearer {token}"

    def call(self, method: str, path: str, body: Json | str = "") -> Json:
        text = body if isinstance(body, str) else json.dumps(body)
        request = urllib.request.Request(self.url + path, text.encode(), self.headers, method=method)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(request, timeout=60) as answer:
            return json.load(answer)

    def play(self, *lines: str) -> list[Json]:
        return self.call("POST", "/sandbox/play", "\n".join(lines))["events"]


@pytest.fixture(scope="session")
def ready() -> Iterator[Json]:
    """One sandbox for all tests. Leaving the block closes its input, which stops it."""
    command = ["nybx", "sandbox", "--exit-with-stdin"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as sandbox:
        assert sandbox.stdout
        yield json.loads(sandbox.stdout.readline())


@pytest.fixture
def exchange(ready: Json) -> Client:
    """The operator of an empty exchange."""
    operator = Client(ready, "operator")
    operator.call("POST", "/sandbox/reset")
    return operator


@pytest.fixture
def trader(ready: Json) -> Client:
    return Client(ready, "trader1")


def test_a_block_trades_at_the_midpoint(exchange: Client, trader: Client) -> None:
    exchange.play("symbol XYZ", "quote ARCA 500@20.00 500@20.04", "order S1 sell 50000@20.00")
    order = {"client_order_id": "B1", "symbol": "XYZ", "side": "buy", "shares": 50000, "price": "20.03"}
    trader.call("POST", "/orders", order)
    fills = [e for e in exchange.play() if e["event"] == "fill" and e.get("user") == "trader1"]
    assert [(f["shares"], f["price"], f["venue"]) for f in fills] == [(50000, "20.02", "NYBX")]


def test_an_order_expires_at_the_close(exchange: Client, trader: Client) -> None:
    exchange.play("symbol XYZ")
    order = {"client_order_id": "B1", "symbol": "XYZ", "side": "buy", "shares": 50000, "price": "20.00"}
    trader.call("POST", "/orders", order)
    exchange.play("time 15:59:59")
    assert trader.call("GET", "/orders/B1")["status"] == "new"
    exchange.play("time 16:00")
    assert trader.call("GET", "/orders/B1")["status"] == "expired"
