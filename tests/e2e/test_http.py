import json
import re
import resource
import socket
import subprocess
import sys

import pytest

from ctl_harness import can_make_network, environment
from harness import PATIENCE, client_section, eventually, job, make_certificate, now, pinned
from tools import tool
from web import HTTP, fetch, page_state

CLIENTS = (client_section("alice", "a") + client_section("bob", "b") +
           client_section("eye", "e", "observer"))

# Runs in a network namespace of its own, in which 192.0.2.1 is an address of this machine.
FROM_AFAR = """
import http.client, json, re, ssl, subprocess, sys
daemon = subprocess.Popen(sys.argv[2:], stderr=subprocess.PIPE, text=True)
try:
    port = next(m[1] for line in daemon.stderr if (m := re.search(r"HTTP on .*:(\\d+)", line)))
    def status(path, **headers):
        connection = http.client.HTTPSConnection(
            "192.0.2.1", int(port), context=ssl.create_default_context(cafile=sys.argv[1]))
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status
    print(json.dumps({path: [status(path), status(path, Authorization="Bearer a")]
                      for path in ("/", "/healthz", "/metrics", "/state.json")}))
finally:
    daemon.terminate()
    sys.exit(daemon.wait())
"""


@pytest.fixture
def daemon(start_daemon):
    return start_daemon(daemon=HTTP + "http_hosts = plan.example")


def connect(daemon):
    daemon.clients.append(sock := socket.create_connection(("127.0.0.1", daemon.http_port)))
    sock.settimeout(PATIENCE)
    return sock


def answer_to(daemon, request):
    sock = connect(daemon)
    sock.sendall(request)
    with sock.makefile("rb") as file:
        return file.read().decode()


def samples(daemon):
    lines = fetch(daemon, "/metrics").text.splitlines()
    return {name: float(value) for name, value in
            (line.split() for line in lines if not line.startswith("#"))}


def test_http_is_off_by_default(start_daemon):
    assert start_daemon().http_port is None


def test_health_follows_the_database(daemon, client):
    assert (fetch(daemon, "/healthz").status, fetch(daemon, "/healthz").text) == (200, "ok\n")
    unlimited = resource.RLIM_INFINITY
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (4096, unlimited))
    assert client.error("submit", **job((60, 1))).code == "storage_failed"
    assert fetch(daemon, "/healthz").status == 503
    assert samples(daemon)["admitd_storage_ok"] == 0
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
    eventually(lambda: fetch(daemon, "/healthz").status == 200)


def test_metrics_count_what_happened(start_daemon):
    daemon = start_daemon(daemon=HTTP, extra=f"[pool big.one]\ncapacity = {2 ** 53}")
    client = daemon.connect()
    running = client.submit(job((3600, 4), weight=2.5))
    client.submit_batch([pinned(now() + 7200, (60, 10), weight=weight) for weight in (7, 3)])
    client.submit(job((60, 11)))
    eventually(lambda: client.get(running)["state"] == "running")

    pool = '{pool="default"}'
    assert samples(daemon).items() >= {
        'admitd_pool_capacity{pool="big.one"}': 2 ** 53,
        "admitd_pool_capacity" + pool: 10,
        "admitd_pool_in_use" + pool: 4,
        "admitd_pool_running_jobs" + pool: 1,
        "admitd_pool_admitted_jobs" + pool: 1,
        "admitd_pool_pending_jobs" + pool: 0,
        "admitd_admitted_weight_total" + pool: 9.5,
        "admitd_windows_total" + pool: 2,
        'admitd_job_events_total{pool="default",type="admitted"}': 2,
        'admitd_rejections_total{pool="default",reason="outweighed"}': 1,
        'admitd_rejections_total{pool="default",reason="exceeds_capacity"}': 1}.items()
    check = subprocess.run([tool("promtool"), "check", "metrics"], capture_output=True, text=True,
                           input=fetch(daemon, "/metrics").text)
    assert (check.returncode, check.stdout, check.stderr) == (0, "", "")


def test_only_our_own_host_names_are_served(daemon):
    ours = ["127.0.0.1", "127.0.0.1:80", "[::1]", "[::1]:7464", "LocalHost:1", "plan.example:443",
            "plan.example "]
    strange = ["other.example", "localhost.other.example", "127.0.0.1.other.example:80", "",
               "plan.example.other.example", "other.example:localhost", "localhost@other.example"]
    for path in ("/", "/page.js", "/healthz", "/metrics", "/state.json"):
        statuses = {host: fetch(daemon, path, Host=host).status for host in ours + strange}
        assert statuses == {**dict.fromkeys(ours, 200), **dict.fromkeys(strange, 403)}


def test_it_is_read_only(daemon):
    for method in ("POST", "PUT", "DELETE", "OPTIONS"):
        response = fetch(daemon, "/", method)
        assert (response.status, response.headers["Allow"]) == (405, "GET, HEAD")
    head, body = answer_to(daemon, b"HEAD / HTTP/1.1\r\nHost: localhost\r\n\r\n").split("\r\n\r\n")
    assert body == "" and f"Content-Length: {len(fetch(daemon, '/').text.encode())}\r" in head
    assert "default-src 'none'" in head


def test_wrong_requests_get_their_status(daemon):
    get, host = b"GET / HTTP/1.1\r\n", b"Host: localhost\r\n"
    for request, status in [
            (get, 400),
            (get + host + host, 400),
            (get + b"Host: localhost\0.other.example\r\n", 400),
            (get + b"Host: " + b"h" * 300 + b"\r\n", 400),
            (b"GET /" + b"p" * 300 + b" HTTP/1.1\r\n" + host, 400),
            (b'{"jsonrpc": "2.0", "id": 1, "method": "status"}\n', 400),
            (b"GET /state.json?span=-1 HTTP/1.1\r\n" + host, 400),
            (b"GET /../admitd.db HTTP/1.1\r\n" + host, 404),
            (get + host + b"More: 1\r\n" * 200, 431),
            (get + host + b"Long: " + b"x" * 2 ** 20 + b"\r\n", 431)]:
        assert answer_to(daemon, request + b"\r\n").startswith(f"HTTP/1.1 {status} "), request[:60]
    assert fetch(daemon, "/healthz").status == 200


def test_a_slow_request_is_cut_off(start_daemon):
    daemon = start_daemon(daemon=HTTP, extra="[limits]\nauth_timeout = 200ms")
    answer = answer_to(daemon, b"GET / HTTP/1.1\r\nHost: local")
    assert answer.startswith("HTTP/1.1 408 ") and "auth_timeout" in answer


def test_http_connections_count_against_the_limit(start_daemon):
    daemon = start_daemon(daemon=HTTP, extra="[limits]\nmax_connections = 3\nauth_timeout = 10m")
    idle = [connect(daemon) for _ in range(3)]
    answer = answer_to(daemon, b"")
    assert answer.startswith("HTTP/1.1 503 ") and "max_connections" in answer
    idle[0].sendall(b"GET /healthz HTTP/1.0\r\nHost: localhost\r\n\r\n")
    assert idle[0].recv(4096).startswith(b"HTTP/1.1 200 ")


def test_job_details_go_only_to_those_whom_the_protocol_shows_them(start_daemon):
    daemon = start_daemon(daemon=HTTP, extra=CLIENTS)
    for token, name in (("a", "alice"), ("b", "bob")):
        client = daemon.connect(token)
        client.submit(pinned(now() + 3600, (600, 3), key=f"{name}-admitted"))
        client.submit(job((60, 11), key=f"{name}-rejected"))
        client.submit(job((60, 1), key=f"{name}-pending", release="+1d", decide_by="latest"),
                      wait=False)

    def seen(token, path="/state.json"):
        return set(re.findall(r"(?:alice|bob)-\w+", fetch(daemon, path, token=token).text))

    alice, bob = ({f"{name}-{state}" for state in ("admitted", "rejected", "pending")}
                  for name in ("alice", "bob"))
    assert (seen("a"), seen("b"), seen("e"), seen(None)) == (alice, bob, alice | bob, set())
    assert not re.search("alice|bob", fetch(daemon, "/state.json").text)
    assert not re.search("alice|bob", fetch(daemon, "/metrics").text)
    assert page_state(daemon)["pools"][0]["admitted"] == 2
    for path in ("/state.json", "/metrics"):
        response = fetch(daemon, path, token="wrong")
        assert (response.status, response.headers["WWW-Authenticate"]) == (401, "Bearer")

    daemon.configure(HTTP, client_section("bob", "b"))
    daemon.operator().call("reload")
    assert fetch(daemon, "/state.json", token="a").status == 401


def test_http_beyond_loopback_is_refused_without_tokens_and_tls(make_daemon):
    assert "beyond loopback" in make_daemon(daemon="http = 192.0.2.1:0").refusal()


@pytest.mark.skipif(not can_make_network(), reason="needs a network namespace")
def test_beyond_loopback_even_totals_need_a_token(make_daemon):
    daemon = make_daemon()
    certificate, key = make_certificate(daemon.folder, "IP:192.0.2.1")
    daemon.configure(f"http = 192.0.2.1:0\ntls_certificate = {certificate}\ntls_key = {key}",
                     CLIENTS)
    setup = 'ip link set lo up && ip address add 192.0.2.1/32 dev lo && exec "$@"'
    run = subprocess.run(["unshare", "-rn", "sh", "-c", setup, "sh", sys.executable, "-c",
                          FROM_AFAR, certificate, *daemon.command()], env=environment(),
                         capture_output=True, text=True, timeout=PATIENCE)
    assert run.returncode == 0, run.stderr
    assert json.loads(run.stdout) == {"/": [200, 200], "/healthz": [200, 200],
                                      "/metrics": [401, 200], "/state.json": [401, 200]}


def test_the_plan_s_columns_match_the_jobs(daemon, client):
    base = now() + 600
    jobs = client.submit_batch([pinned(base + 97 * i, (50 + i, 4), (31, 1 + i % 3))
                                for i in range(20)])
    daemon.operator().call("capacity", capacity=0, until=base + 2600, **{"from": jobs[-1]["end"]})
    state = page_state(daemon, "?span=4200")
    [pool] = state["pools"]
    use = [0] * 4200
    for one in jobs:
        second = one["start"] - state["now"]
        for stage in one["stages"]:
            for _ in range(stage["duration"]):
                use[second] += stage["demand"]
                second += 1
    assert pool["column_seconds"] == 7 and len(pool["columns"]) == 600
    for i, (mean, peak, capacity) in enumerate(pool["columns"]):
        seconds = use[7 * i:7 * i + 7]
        assert mean == pytest.approx(sum(seconds) / 7, abs=0.001)
        assert peak == max(seconds) <= capacity
    assert {column[2] for column in pool["columns"]} == {0, 10}
