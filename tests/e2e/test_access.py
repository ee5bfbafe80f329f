"""Tokens, roles, Unix users, TLS and per-client limits."""

import os
import socket
import ssl

import pytest

from harness import client_section, job, make_certificate, now, peak_load, pinned

CLIENTS = (client_section("ann", "ann-secret") + client_section("bob", "bob-secret") +
           client_section("eye", "eye-secret", "observer") +
           client_section("ops", "ops-secret", "operator"))
OPERATOR_METHODS = ("plan", "capacity", "reload", "backup", "backup_read")
JOB_METHODS = {"get": {}, "wait": {}, "cancel": {}, "finish": {}, "modify": {"weight": 2}}
LATER = job((10, 1), release="+1h")


@pytest.fixture
def daemon(start_daemon):
    return start_daemon(extra=CLIENTS)


def test_nothing_is_served_before_a_valid_token(daemon, client):
    for method in ("submit", "quote", "list", "status", "windows", "availability", "subscribe",
                   *JOB_METHODS, *OPERATOR_METHODS):
        assert client.error(method).code == "forbidden"
    assert client.error("auth", token="ann-secreT").code == "unauthenticated"
    assert client.call("auth", token="ann-secret") == {"client": "ann", "role": "client"}
    assert "secre" not in daemon.log()


def test_another_clients_job_can_be_neither_read_nor_changed(daemon):
    ann, bob = daemon.connect("ann-secret"), daemon.connect("bob-secret")
    live, closed = ann.submit_batch([{**LATER, "key": "k"}, job((1, 11))])
    for method, more in JOB_METHODS.items():
        for name in ({"job": live["job"]}, {"job": closed["job"]}, {"key": "k"}):
            assert bob.error(method, **name, **more).code == "not_found"
        assert bob.error(method, key="k", client="ann", **more).code == "forbidden"
    assert bob.all_jobs() == [] and ann.get(live) == live

    bob.call("subscribe", since=0)
    own = bob.submit({**LATER, "key": "k"})
    assert own["job"] != live["job"] and bob.next_event()["job"] == own["job"]


def test_an_observer_sees_all_and_an_operator_changes_all(daemon):
    ann, eye, ops = (daemon.connect(f"{name}-secret") for name in ("ann", "eye", "ops"))
    answer = ann.submit({**LATER, "key": "k"})
    assert eye.all_jobs() == [answer] == [eye.call("get", key="k", client="ann")]
    for method in ("submit", "cancel", "finish", "modify", *OPERATOR_METHODS):
        assert eye.error(method).code == "forbidden"
    assert {ann.error(method).code for method in OPERATOR_METHODS} == {"forbidden"}
    assert ops.call("cancel", job=answer["job"])["state"] == "cancelled"


def test_a_unix_peer_is_known_by_its_user(start_daemon):
    daemon = start_daemon(extra=f"[client me]\nuser = {os.getuid()}")
    status = daemon.operator().call("status")
    assert (status["client"], status["role"]) == ("me", "operator")
    assert daemon.connect().error("status").code == "forbidden"


@pytest.mark.skipif(os.getuid() != 0, reason="only root can connect as other users")
def test_other_unix_users_get_only_their_own_role(start_daemon):
    daemon = start_daemon(extra="[client known]\nuser = 60001")
    daemon.folder.chmod(0o755)
    daemon.socket.chmod(0o666)
    peers = []
    for user in (60001, 60002):
        os.seteuid(user)
        try:
            peers.append(daemon.operator())
        finally:
            os.seteuid(0)
    assert peers[0].submit(LATER)["client"] == "known"
    assert peers[0].error("plan").code == peers[1].error("status").code == "forbidden"


def test_a_reload_cuts_off_a_client_that_is_removed(daemon):
    ann, bob = daemon.connect("ann-secret"), daemon.connect("bob-secret")
    daemon.configure(extra=client_section("bob", "bob-secret"))
    daemon.operator().call("reload")
    assert ann.read()["error"]["data"]["code"] == "unauthenticated" and ann.file.read() == b""
    assert bob.call("status")["client"] == "bob"


def test_a_web_page_cannot_submit_a_job(start_daemon):
    daemon = start_daemon()
    browser = daemon.connect()
    browser.write(b'POST / HTTP/1.1\r\nHost: localhost\r\n\r\n{"jsonrpc":"2.0","id":1,'
                  b'"method":"submit","params":{"stages":[{"duration":1,"demand":1}]}}')
    with pytest.raises(ConnectionError):
        browser.read()
    assert daemon.connect().all_jobs() == []


def test_tls_carries_large_batches_and_refuses_plain_text(make_daemon):
    daemon = make_daemon()
    certificate, key = make_certificate(daemon.folder)
    daemon.configure(f"tls_certificate = {certificate}\ntls_key = {key}", CLIENTS)
    daemon.start()
    context = ssl.create_default_context(cafile=certificate)
    sock = socket.create_connection(("127.0.0.1", daemon.port))
    client = daemon.adopt(context.wrap_socket(sock, server_hostname="localhost"), "ann-secret")
    assert len(client.submit_batch([job((1, 11))] * 3000)) == 3000
    with pytest.raises((ConnectionError, ValueError)):
        daemon.connect("ann-secret")


def test_weight_and_pending_limits_hold_for_their_client_alone(start_daemon):
    daemon = start_daemon(window="1h", extra=CLIENTS + client_section(
        "cat", "cat-secret", max_weight=5, max_pending=2))
    cat, ann = daemon.connect("cat-secret"), daemon.connect("ann-secret")
    requests = [{**LATER, "weight": weight} for weight in (6, 5, 1, 1)]
    answers = cat.submit_batch(requests, wait=False)
    assert [a.get("reason") for a in answers] == ["over_quota", None, None, "over_quota"]
    assert cat.error("modify", job=answers[1]["job"], weight=6).code == "does_not_fit"
    assert {a["state"] for a in ann.submit_batch(requests, wait=False)} == {"pending"}


def test_the_plan_respects_a_share_when_it_chooses(start_daemon):
    daemon, t = start_daemon(window="1h", extra=CLIENTS + client_section(
        "cat", "cat-secret", max_share="40%")), now() + 7200
    cat, ann = daemon.connect("cat-secret"), daemon.connect("ann-secret")
    cat.submit_batch([pinned(t, (10, 2), weight=w) for w in (50, 90, 60, 80)], wait=False)
    ann.submit_batch([pinned(t, (10, 2), weight=w) for w in (1, 2, 3, 4)], wait=False)
    daemon.operator().call("plan")
    assert [j["weight"] for j in cat.all_jobs(state="admitted")] == [90, 80]
    assert [j["weight"] for j in ann.all_jobs(state="admitted")] == [2, 3, 4]
    assert cat.submit(job((1, 5)))["reason"] == "over_quota"

    ann.call("cancel", job=6)
    cat = daemon.crash_and_restart().connect("cat-secret")
    assert cat.call("quote", **pinned(t, (10, 1)))["reason"] == "over_quota"
    assert peak_load(cat.all_jobs()) == 4
