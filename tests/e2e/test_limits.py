"""Each limit, and floods against the default ones."""

import contextlib
import json
import resource

import pytest

from harness import client_section, eventually, job

MEMORY_MEGABYTES = 128
LATER = job((10, 1), release="+2h")


@pytest.fixture
def limited(start_daemon):
    return lambda line, extra="", **pool: start_daemon(extra=f"[limits]\n{line}\n{extra}", **pool)


def refusal(client):
    error = client.read()["error"]
    return error["data"]["code"], error["message"]


@pytest.mark.parametrize("limit, fits, too_much", [
    ("max_depth = 6", b"[" * 6 + b"]" * 6, b"[" * 7 + b"]" * 7),
    ("max_values = 100", [0] * 90, [0] * 101),
    ("max_batch = 3", [0] * 3, [0] * 4),
    ("max_line = 300", b"[0" + b" " * 297 + b"]", b"[0" + b" " * 298 + b"]")])
def test_a_line_past_a_limit_is_refused_by_name(limited, limit, fits, too_much):
    client = limited(limit).connect()
    client.write(fits)
    assert client.read()[0]["error"]["data"]["code"] == "invalid_request"
    client.write(too_much)
    code, message = refusal(client)
    assert code == "too_large" and limit.split()[0] in message


def test_stages_and_pending_jobs_are_limited(limited):
    daemon = limited("max_stages = 2\nmax_pending = 1", window="1h")
    client = daemon.operator()
    assert client.error("submit", **job((1, 3), (1, 2), (1, 1))).code == "too_large"
    client.submit(LATER, wait=False)
    assert client.error("submit", **LATER).code == "overloaded"
    client.call("plan")
    assert client.submit(LATER, wait=False)["state"] == "pending"


def test_past_the_connection_limit_only_an_operator_gets_in(limited):
    daemon = limited("max_connections = 2")
    first, second = daemon.connect(), daemon.connect()
    assert first.call("status") and second.call("status")
    assert refusal(daemon.connect())[0] == "overloaded"
    assert daemon.operator().call("status")


def test_a_peer_that_does_not_authenticate_is_dropped(limited):
    daemon = limited("auth_timeout = 1s", client_section("ann", "secret"))
    ann, silent = daemon.connect("secret"), daemon.connect()
    assert refusal(silent)[0] == "unauthenticated" and silent.file.read() == b""
    assert ann.call("status")


def test_waiting_requests_beyond_the_limit_are_served_in_turn(limited):
    client = limited("max_waiting = 5", capacity=100).connect()
    sent = [client.send("submit", **LATER) for _ in range(30)]
    assert all(client.result(i)["state"] == "admitted" for i in sent)
    assert max(window["jobs"] for window in client.call("windows")["windows"]) <= 5


def push(client, data):
    """Sends what the socket takes without blocking."""
    client.sock.setblocking(False)
    with contextlib.suppress(OSError):
        for offset in range(0, len(data), 65536):
            client.sock.sendall(data[offset:offset + 65536])


def lines(message, count):
    return (json.dumps(message, separators=(",", ":")).encode() + b"\n") * count


FLOODS = {
    "endless lines": lambda: b"x" * 1000000,
    "bad lines": lambda: b"{\n" * 20000,
    "dense lines": lambda: lines([{}] * 340000, 1),
    "large trees": lambda: lines({"id": 1, "params": [{}] * 62000}, 1),
    "unread batches": lambda: lines([0] * 10000, 1),
    "unread pages": lambda: lines(
        {"jsonrpc": "2.0", "id": 1, "method": "list", "params": {"limit": 1000}}, 20),
}


@pytest.mark.unsanitized
@pytest.mark.parametrize("kind", FLOODS)
def test_a_flood_takes_little_memory_and_others_are_served(daemon, client, kind):
    client.submit_batch([job((1, 11))] * 1000)
    data = FLOODS[kind]()
    for _ in range(200):
        push(daemon.connect(), data)
        assert client.call("status")
    assert client.submit(LATER)["state"] == "admitted" and client.all_jobs()
    assert daemon.peak_megabytes() < MEMORY_MEGABYTES


def test_the_peer_that_hoards_buffers_is_the_one_dropped(limited):
    daemon = limited("max_line = 64Ki\nmax_input = 256Ki\nmax_output = 256Ki")
    client = daemon.connect()
    for _ in range(8):
        daemon.connect().sock.sendall(b"x" * 60000)
    eventually(lambda: "(max_input)" in daemon.log())
    hoarder = daemon.connect()
    hoarder.write([0] * 10000)
    with pytest.raises(ConnectionError):
        while True:
            assert refusal(hoarder)[0] == "overloaded"
    assert client.submit(LATER)["state"] == "admitted"


def test_a_peer_that_only_waits_is_not_the_one_dropped(limited):
    daemon = limited("max_output = 512Ki", window="1h")
    waiter, hoarder = daemon.operator(), daemon.connect()
    waiting = [waiter.send("submit", **LATER) for _ in range(600)]
    eventually(lambda: waiter.call("status")["uptime"] >= 2)
    hoarder.write([0] * 10000)
    assert refusal(hoarder)[0] == "overloaded"
    waiter.call("plan")
    assert all(waiter.result(i)["state"] == "admitted" for i in waiting)


def test_exhausted_descriptors_stop_only_new_peers(daemon, client):
    client.call("status")
    resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE, (48, 48))
    crowd = [daemon.connect() for _ in range(60)]
    eventually(lambda: "cannot accept" in daemon.log())
    assert client.submit(LATER)["state"] == "admitted" and client.all_jobs()
    for peer in crowd[:-1]:
        peer.close()
    assert crowd[-1].call("status")
