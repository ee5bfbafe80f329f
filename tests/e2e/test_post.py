"""JSON-RPC over HTTP on the listen address, and HTTP as proxies and health checks speak it."""

import email.utils
import http.client
import json
import socket
import ssl
import subprocess
import time

import pytest

from harness import PATIENCE, client_section, eventually, job, make_certificate
from web import HTTP, fetch

JSON = {"Content-Type": "application/json"}
LATER = job((10, 1), release="+1h")
CLIENTS = client_section("ann", "a") + client_section("bob", "b")


def request(method, **params):
    return {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}


def connect(daemon):
    daemon.clients.append(web := http.client.HTTPConnection(daemon.address, timeout=PATIENCE))
    return web


def post(web, message, token=None, method="POST", path="/", **headers):
    """Returns the status and the parsed body."""
    if token:
        headers["Authorization"] = f"Bearer {token}"
    web.request(method, path, json.dumps(message, indent=1), {**JSON, **headers})
    response = web.getresponse()
    body = response.read()
    return response.status, json.loads(body) if body else None


def error_of(answer):
    return answer[0], answer[1]["error"]["data"]["code"]


def curl(message, *words):
    run = subprocess.run(["curl", "-q", "-sS", "--noproxy", "*", "--json", "@-", *words],
                         input=json.dumps(message), capture_output=True, text=True,
                         timeout=PATIENCE, check=True)
    return json.loads(run.stdout)


def exchange(port, text):
    with socket.create_connection(("127.0.0.1", port), PATIENCE) as sock:
        sock.sendall(text)
        sock.shutdown(socket.SHUT_WR)
        return sock.makefile("rb").read().decode()


def raw_post(headers, body=b""):
    return (b"POST / HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n" +
            headers + b"\r\n\r\n" + body)


def test_curl_needs_no_setting(daemon, client):
    answer = curl(request("submit", **LATER), f"localhost:{daemon.port}")["result"]
    assert answer["state"] == "admitted" and client.get(answer) == answer
    status = curl(request("status"), "--unix-socket", daemon.socket, "localhost")["result"]
    assert status["role"] == "operator"
    for header in ("Transfer-Encoding: chunked", "Expect: 100-continue"):
        replies = curl([request("status")] * 2000, daemon.address, "-H", header,
                       "--expect100-timeout", str(2 * PATIENCE))
        assert len(replies) == 2000 and all("result" in reply for reply in replies)


def test_one_connection_carries_requests_batches_and_notifications(daemon, client):
    web = connect(daemon)
    notification = {"jsonrpc": "2.0", "method": "submit", "params": LATER}
    assert post(web, notification) == (204, None)
    first_socket = web.sock
    assert post(web, [notification]) == (204, None)
    status, replies = post(web, [notification, request("submit", **LATER)])
    assert (status, [reply["result"]["job"] for reply in replies]) == (200, [4])
    assert error_of(post(web, request("get", job=9))) == (200, "not_found")
    assert web.sock is first_socket and len(client.all_jobs()) == 4


def test_pipelined_requests_are_answered_in_order(daemon):
    bodies = [json.dumps(one).encode() for one in (request("submit", **LATER), request("status"))]
    chunked = b"".join(b"1;x=y\r\n%c\r\n" % byte for byte in bodies[1]) + b"0\r\nA: b\r\n\r\n"
    text = exchange(daemon.port, raw_post(b"Content-Length: %d" % len(bodies[0]), bodies[0]) +
                    raw_post(b"Transfer-Encoding: chunked", chunked))
    assert text.count("HTTP/1.1 200 ") == 2 and text.index('"job"') < text.index('"uptime"')


def test_no_web_page_can_submit(start_daemon):
    daemon = start_daemon(daemon="http_hosts = plan.example")
    submit = request("submit", **LATER)
    for status, changes in [
            (403, {"Origin": "http://localhost"}), (403, {"Origin": "null"}),
            (403, {"Host": "other.example"}), (403, {"path": "http://other.example/"}),
            (415, {"Content-Type": "text/plain"}), (415, {"Content-Type": "application/jsonx"}),
            (415, {"Content-Type": "text/plain; application/json"}),
            (405, {"method": "OPTIONS"}), (405, {"method": "GET"}), (404, {"path": "/a"})]:
        assert post(connect(daemon), submit, **changes)[0] == status, changes
    assert daemon.connect().all_jobs() == []
    fine = {"Host": "plan.example", "Content-Type": "Application/JSON; charset=utf-8"}
    assert post(connect(daemon), submit, **fine)[1]["result"]["state"] == "admitted"


def test_a_wrong_body_is_refused_and_changes_nothing(start_daemon):
    daemon = start_daemon(extra="[limits]\nmax_line = 1000")
    body = json.dumps(request("submit", **LATER)).encode()
    length = b"Content-Length: %d" % len(body)
    chunked = b"Transfer-Encoding: chunked"
    for status, text in [
            (411, raw_post(b"A: b", body)), (400, raw_post(length + b"\r\n" + chunked, body)),
            (400, raw_post(length + b"\r\n" + length, body)),
            (400, raw_post(b"Content-Length: -1")), (400, raw_post(b"Content-Length : 1")),
            (400, raw_post(b"Transfer-Encoding: gzip")), (400, raw_post(chunked, b"2\r\nabc\r\n")),
            (400, raw_post(length + b"\r\nA: b\r" + chunked, body)),
            (400, raw_post(length + b"\r\nTransfer-Encoding\x0b: chunked", body)),
            (400, raw_post(b"Transfer-Encoding: \xc2\xa0chunked")),
            (400, raw_post(chunked, b"1;a\n")), (400, raw_post(chunked, b"1 junk\r\n")),
            (413, raw_post(b"Content-Length: 1001")), (413, raw_post(chunked, b"f" * 20 + b"\r\n")),
            (413, raw_post(chunked, (b"258\r\n" + b" " * 600 + b"\r\n") * 2))]:
        answer = exchange(daemon.port, text)
        assert answer.startswith(f"HTTP/1.1 {status} "), text
        assert status != 413 or "max_line" in answer
    assert exchange(daemon.port, raw_post(b"Content-Length: 999", body)) == ""
    assert "parse_error" in exchange(daemon.port, raw_post(b"Content-Length: 0"))
    assert daemon.connect().all_jobs() == []


def test_each_request_needs_its_own_token(start_daemon):
    daemon = start_daemon(extra=CLIENTS)
    web = connect(daemon)
    assert post(web, request("submit", **LATER), "a")[1]["result"]["client"] == "ann"
    assert error_of(post(web, request("get", job=1), "b")) == (200, "not_found")
    assert error_of(post(web, request("plan"), "a")) == (200, "forbidden")
    assert error_of(post(web, request("get", job=1))) == (401, "forbidden")
    assert error_of(post(web, request("status"), "wrong")) == (401, "unauthenticated")


def test_it_uses_the_same_tls(make_daemon):
    daemon = make_daemon()
    certificate, key = make_certificate(daemon.folder)
    daemon.configure(f"tls_certificate = {certificate}\ntls_key = {key}", CLIENTS)
    daemon.start()
    daemon.clients.append(web := http.client.HTTPSConnection(
        daemon.address, timeout=PATIENCE, context=ssl.create_default_context(cafile=certificate)))
    assert post(web, request("status"), "a")[1]["result"]["client"] == "ann"
    with pytest.raises((ConnectionError, http.client.HTTPException)):
        post(connect(daemon), request("status"), "a")


def test_a_job_moves_up_only_while_its_request_is_open(daemon, client):
    first = client.submit(job((3600, 10), decide_by="at_once"), wait="running")
    gone, patient = connect(daemon), connect(daemon)
    for count, (web, seconds) in enumerate(((gone, 60), (patient, 600)), 2):
        waiting = request("submit", **job((seconds, 10)), decide_by="at_once", wait="running")
        web.request("POST", "/", json.dumps(waiting), JSON)
        eventually(lambda: len(client.all_jobs()) == count)
    gone.close()
    client.call("finish", job=first["job"])
    assert json.load(patient.getresponse())["result"]["state"] == "running"
    assert client.call("get", job=2)["state"] == "admitted"


def test_a_stop_ends_a_request_that_waits(start_daemon):
    daemon = start_daemon(window="1h")
    web = connect(daemon)
    web.request("POST", "/", json.dumps(request("submit", **job((1, 1), release="+2h"))), JSON)
    eventually(daemon.connect().all_jobs)
    daemon.stop()
    with pytest.raises(ConnectionError):
        web.getresponse()


def test_health_checks_and_proxies_are_served(start_daemon):
    daemon = start_daemon(daemon=HTTP)
    for status, head in [
            (200, "GET /healthz HTTP/1.0"),
            (200, "GET http://localhost:1/healthz HTTP/1.1\r\nHost: other.example"),
            (200, "GET HTTP://127.0.0.1 HTTP/1.1\r\nHost: 127.0.0.1"),
            (403, "GET http://other.example/healthz HTTP/1.1\r\nHost: localhost"),
            (403, "GET /healthz HTTP/1.0\r\nHost: other.example")]:
        answer = exchange(daemon.http_port, f"{head}\r\n\r\n".encode())
        assert answer.startswith(f"HTTP/1.1 {status} "), head
        date = answer.split("\r\nDate: ")[1].split("\r\n")[0]
        assert abs(email.utils.parsedate_to_datetime(date).timestamp() - time.time()) < PATIENCE


def test_events_need_the_line_protocol(daemon):
    web = connect(daemon)
    assert error_of(post(web, request("subscribe"))) == (200, "invalid_request")
    assert post(web, request("submit", **LATER))[1]["result"]["state"] == "admitted"


def test_a_daemon_on_a_file_leads(start_daemon):
    daemon = start_daemon(daemon=HTTP)
    status = daemon.connect().call("status")
    assert (status["leader"], status["replicated"], status["failover"]) == (True, False, False)
    assert (fetch(daemon, "/leader").status, fetch(daemon, "/leader").text) == (200, "leader\n")
