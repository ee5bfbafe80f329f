"""What one client does leaves the others their time, their connections and their memory."""

import select

import pytest

from harness import client_section, eventually, job, now, pinned

CLIENTS = client_section("ann", "ann") + client_section("bob", "bob")
LATER = job((10, 1), release="+2h")
SLOW = {"jsonrpc": "2.0", "method": "availability", "params": {"limit": 10000}}


def make_availability_slow(client):
    start = now() + 7200
    client.submit_batch([pinned(start + 1000 * i, *[(1, 2), (1, 1)] * 500) for i in range(10)])


def is_answered(client):
    return bool(select.select([client.sock], [], [], 0)[0])


@pytest.mark.parametrize("clients", ["", CLIENTS], ids=["one client", "two clients"])
def test_others_are_served_within_a_batch(start_daemon, clients):
    daemon = start_daemon(extra=clients)
    ann, bob = daemon.connect("ann"), daemon.connect("bob")
    make_availability_slow(ann)
    ann.write([ann.request("submit", {**job((1, 11)), "key": "begun"}), *[SLOW] * 9999])
    eventually(lambda: daemon.operator().call("list", state="rejected")["jobs"])
    assert bob.submit(LATER)["state"] == "admitted" and not is_answered(ann)


def test_time_is_shared_between_clients_and_not_between_connections(start_daemon):
    daemon = start_daemon(extra=CLIENTS)
    bob = daemon.connect("bob")
    make_availability_slow(bob)
    crowd = [daemon.connect("ann") for _ in range(20)]
    for peer in crowd:
        peer.write([*[SLOW] * 10, peer.request("status", {})])
    bob.write([*[SLOW] * 30, bob.request("status", {})])
    assert bob.read() and not any(map(is_answered, crowd))


def test_the_submits_of_a_slow_batch_enter_one_window(start_daemon):
    daemon = start_daemon(window="1ms", capacity=100)
    slow, other = daemon.connect(), daemon.connect()
    make_availability_slow(slow)
    slow.write([one for _ in range(5) for one in (slow.request("submit", LATER), *[SLOW] * 30)])
    while not is_answered(slow):
        assert other.submit(job((1, 1), release="+1d"))["state"] == "admitted"
    answers = [reply["result"] for reply in slow.read()]
    assert len({(answer["state"], answer["window"], answer["release"]) for answer in answers}) == 1


def test_a_job_released_now_can_start_within_its_batch(client):
    submit = client.request("submit", job((60, 1), release="now", decide_by="at_once", key="k"))
    client.write([submit, start := client.request("start", {"key": "k"})])
    assert client.result(start["id"])["state"] == "running"


def test_plan_in_a_batch_decides_all_of_its_submits(start_daemon):
    operator = start_daemon(window="1h").operator()
    submit = ("submit", {**LATER, "wait": False})
    requests = [operator.request(*one) for one in (submit, ("plan", {}), submit)]
    operator.write(requests)
    assert [window["jobs"] for window in operator.result(requests[1]["id"])["windows"]] == [2]


def test_the_jobs_of_a_batch_that_is_cut_off_are_still_decided(start_daemon):
    daemon = start_daemon(extra="[limits]\nmax_output = 1Mi")
    cut_off, other = daemon.connect(), daemon.connect()
    make_availability_slow(other)
    cut_off.write([cut_off.request("submit", {**LATER, "key": "k"}), *[{**SLOW, "id": 0}] * 100])
    assert "max_output" in cut_off.read()["error"]["message"]
    assert other.call("wait", key="k")["state"] == "admitted"


def test_a_client_always_gets_its_part_of_the_connections(start_daemon):
    daemon = start_daemon(extra=f"[limits]\nmax_connections = 6\n{CLIENTS}")
    anns = [daemon.connect("ann") for _ in range(6)]
    assert "max_connections" in daemon.connect().error("auth", token="ann").message
    bobs = [daemon.connect("bob") for _ in range(3)]
    assert daemon.connect().error("auth", token="bob").code == "overloaded"
    assert all(peer.call("status") for peer in (*anns, *bobs, daemon.operator()))


def test_silent_strangers_keep_nobody_out(start_daemon):
    daemon = start_daemon(extra=f"[limits]\nmax_connections = 3\nauth_timeout = 1h\n{CLIENTS}")
    ann = daemon.connect("ann")
    strangers = [daemon.connect() for _ in range(10)]
    assert daemon.connect("bob").call("status") and ann.call("status")
    assert strangers[0].read()["error"]["data"]["code"] == "overloaded"


def test_a_half_closed_connection_makes_way_only_for_its_own_client(start_daemon):
    daemon = start_daemon(window="1h", extra=f"[limits]\nmax_connections = 2\n{CLIENTS}")
    ann = daemon.connect("ann")
    waiting = ann.send("submit", **LATER)
    ann.sock.shutdown(1)
    assert daemon.connect("bob") and daemon.connect().error("auth", token="bob")
    daemon.operator().call("plan")
    assert ann.result(waiting)["state"] == "admitted"


def test_a_client_s_memory_never_costs_another_a_connection(start_daemon):
    daemon = start_daemon(window="1h", extra="[limits]\nmax_line = 64Ki\nmax_input = 256Ki\n"
                          f"max_output = 256Ki\n{CLIENTS}")
    ann = daemon.connect("ann")
    waiting = [ann.send("submit", **LATER) for _ in range(500)]
    ann.sock.sendall(b" " * 65000)
    for _ in range(8):
        daemon.connect("bob").sock.sendall(b" " * 40000)
    eventually(lambda: "of bob" in daemon.log() and "(max_input)" in daemon.log())
    for bob in [daemon.connect("bob") for _ in range(20)]:
        bob.write([bob.request("submit", LATER) for _ in range(100)])
    ann.call("status")
    daemon.operator().call("plan")
    assert all(ann.result(i)["state"] == "admitted" for i in waiting)


def test_many_calls_can_wait_for_one_long_job(start_daemon):
    daemon = start_daemon(window="1h", extra="[limits]\nmax_output = 1Mi")
    client = daemon.connect()
    client.submit(job(*[(1, 2), (1, 1)] * 500, release="+2h"), wait=False)
    waiting = [client.send("wait", job=1) for _ in range(200)]
    client.call("status")
    daemon.operator().call("plan")
    assert all(client.result(i)["state"] == "admitted" for i in waiting)
