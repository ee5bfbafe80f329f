"""JSON-RPC itself, and requests that are wrong."""

import json
import socket

import pytest

from harness import job, now

STATUS = b'{"jsonrpc":"2.0","id":7,"method":"status"}'

BAD_JOBS = [(job((5, demand)), "stages[0].demand")
            for demand in (0, -1, 1.5, "12abc", True, 2**53 + 1, 2**63 - 1, 2**64, 1e30, "1E",
                           "10 Gb", "1,5G", [1])]
BAD_JOBS += [(job((1, 1), (duration, 1)), "stages[1].duration")
             for duration in (0, -1, "12abc", True, 1e30, "0s")]
BAD_JOBS += [(job((1, 1), **{field: value}), field) for field, value in [
    ("weight", 0), ("weight", -1), ("weight", 1e16), ("weight", "heavy"), ("weight", False),
    ("deadlin", "+1h"), ("deadline", "2030-01-01T00:00:00"), ("deadline", -5),
    ("release", "+31d"), ("release", "soon"), ("decide_by", "later"), ("key", 5), ("key", ""),
    ("key", "k" * 256), ("wait", "yes"), ("pool", "none"), ("volume", 10)]]
BAD_JOBS += [({}, "stages"), (job(), "stages"), ({"stages": [5]}, "stages[0]"),
             ({"stages": [{"duration": 1}]}, "stages[0].demand"),
             ({"stages": [{"duration": 1, "demand": 1, "x": 1}]}, "stages[0].x"),
             ({"volume": 10}, "max_demand"), ({"volume": 0, "max_demand": 1}, "volume")]


def test_a_wrong_job_names_its_field_and_changes_nothing(client):
    for request, field in BAD_JOBS:
        for method in ("submit", "quote"):
            error = client.error(method, **request)
            assert (error.number, error.code, error.field) == (-32602, "invalid_field", field)
            assert field in error.message
    assert client.all_jobs() == []


def test_a_time_in_milliseconds_is_called_that(client):
    assert "millisecond" in client.error("submit", **job((1, 1), deadline=now() * 1000)).message


def test_only_strict_json_is_read(client):
    values = [b"NaN", b"Infinity", b"1.", b"-01", b"+1", b"'a'", b'"a\tb"', b'"a\0b"', b"1,",
              b'"\xc0\xaf"', b'"\xed\xa0\x80"', b'"\\ud800"', b'"a\\u0000b"', b"/**/1", b"tru",
              b'1,"weight":2']
    lines = [b'{"jsonrpc":"2.0","id":1,"method":"quote","params":{"weight":%s}}' % value
             for value in values]
    for line in lines + [STATUS + b"x", STATUS + b"\0", STATUS[:-1], b"{'id':1}"]:
        client.write(line)
        reply = client.read()
        assert (reply["id"], reply["error"]["code"]) == (None, -32700), line
    client.write(b'{"jsonrpc":"2.0","id":1,"method":"quote","params":{"weight":1e999}}')
    assert "error" in client.read() and client.call("status")


def test_a_wrong_envelope_is_an_invalid_request(client):
    for message in (5, None, [], {}, {"id": 1, "method": "status"},
                    {"jsonrpc": "2.0", "id": [], "method": "status"},
                    {"jsonrpc": "2.0", "id": 2**64, "method": "status"},
                    {"jsonrpc": "2.0", "id": 1, "method": "get", "job": 1}):
        client.write(message)
        assert client.read()["error"]["code"] == -32600, message
    assert client.error("sumbit").number == -32601
    assert client.error("status", verbose=True).field == "verbose"
    assert client.error("get").field == client.error("get", job=1, key="k").field == "job"
    assert client.error("get", job=99).code == client.error("wait", key="k").code == "not_found"


@pytest.mark.parametrize("request_id", ["a\"\n€", -2**62, 1.5, None])
def test_an_id_comes_back_as_it_was(client, request_id):
    client.write({"jsonrpc": "2.0", "id": request_id, "method": "status"})
    assert client.read()["id"] == request_id


def test_a_batch_answers_all_but_its_notifications(client):
    notification = {"jsonrpc": "2.0", "method": "submit", "params": job((1, 1), release="+1h")}
    client.write([notification])
    client.write([notification, client.request("submit", job((1, 1))), 5])
    assert sorted(str(reply["id"]) for reply in client.read()) == ["1", "None"]
    assert len(client.all_jobs()) == 3


def test_lines_may_come_in_pieces_with_windows_ends(client):
    for byte in b"\r\n  \n" + STATUS + b"\r\n":
        client.sock.sendall(bytes([byte]))
    assert client.read()["id"] == 7


def test_a_client_that_half_closes_still_gets_its_answer(client):
    client.sock.sendall(json.dumps(client.request("submit", job((1, 1)))).encode())
    client.sock.shutdown(socket.SHUT_WR)
    assert client.read()["result"]["state"] == "admitted" and client.file.read() == b""


def test_a_key_is_only_ever_text(daemon, client):
    key = "'); DROP TABLE jobs; -- %s%n <b> \"\\ \U0001f600"
    answer = client.submit(job((1, 1), key=key, release="+1h"))
    assert daemon.crash_and_restart().connect().call("get", key=key) == answer
    assert answer["key"] == key
