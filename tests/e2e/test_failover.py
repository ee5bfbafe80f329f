"""Several daemons on one PostgreSQL database."""

import re
import select
import signal
import subprocess

import pytest

from harness import BUILD, eventually, job, now, peak_load, pinned
from postgres import PASSWORD, USER, Database, free_port, run_client, running_server, url_of
from test_systemd import SERVICE, Manager, allowed_calls, settings
from tools import tool
from web import fetch
from witnesses import CAPACITY, DAEMON_FAULTS, Witnesses, cut_off, fail_over, frozen

pytestmark = pytest.mark.usefixtures("new_database")
LATER = job((10, 1), release="+1h")
NO_FENCE = ("CREATE OR REPLACE FUNCTION fence(old_epoch int8, old_token int8, old_commits int8) "
            "RETURNS bool AS 'UPDATE leadership SET commits = commits + 1 RETURNING false' "
            "LANGUAGE sql")


def status(daemon):
    return daemon.connect().call("status")


def once_leading(daemon):
    client = daemon.operator()
    eventually(lambda: client.call("status")["leader"])
    return client


def test_a_standby_is_healthy_and_promises_nothing(new_database, start_daemon, make_daemon):
    alike = {"url": new_database().url, "lease": "5m", "daemon": "http = 127.0.0.1:0"}
    leader, standby = start_daemon(**alike), make_daemon(**alike)
    manager = Manager(standby, watchdog_seconds=1)
    client = standby.start().operator()
    assert [manager.next(), manager.next()] == ["READY=1", "WATCHDOG=1"]
    known = leader.connect().submit(LATER)
    for method, params in [("submit", LATER), ("quote", LATER), ("get", {"job": known["job"]}),
                           ("list", {}), ("availability", {}), ("subscribe", {}), ("plan", {})]:
        assert client.error(method, **params).code == "not_leader"
    for daemon, leads in [(leader, True), (standby, False)]:
        assert status(daemon).items() >= {"leader": leads, "storage": "ok",
                                          "replicated": False}.items()
        assert fetch(daemon, "/healthz").status == 200
        assert fetch(daemon, "/leader").status == (200 if leads else 503)
        assert f"admitd_leader {int(leads)}\n" in fetch(daemon, "/metrics").text


def test_a_clean_stop_hands_over_without_the_lease(start_pair):
    leader, standby = start_pair(lease="5m")
    first = leader.connect().submit({**LATER, "key": "k"})
    leader.stop()
    client = once_leading(standby)
    assert client.submit({**LATER, "key": "k"}) == first
    assert client.submit(LATER)["job"] == first["job"] + 1


def test_a_standby_knows_which_keys_are_still_kept(start_pair):
    leader, standby = start_pair(lease="5m", daemon="retention = 2s")
    client = leader.connect()
    live, expired = client.submit_batch([{**LATER, "key": "live"}, job((1, 11), key="expired")])
    eventually(lambda: client.all_jobs() == [live])
    latest = client.submit({**LATER, "key": "latest"})
    leader.stop()
    client = once_leading(standby)
    assert [client.call("get", key=key) for key in ("live", "latest")] == [live, latest]
    assert client.submit(job((1, 12), key="expired"))["job"] > expired["job"]


def test_each_fault_of_the_leader_loses_nothing(start_pair, cleanup):
    witnesses = Witnesses(start_pair(capacity=CAPACITY, solve_time="10ms"))
    cleanup.callback(witnesses.close)
    for fault in DAEMON_FAULTS:
        fail_over(witnesses, fault)
    witnesses.check()


def test_a_leader_that_was_frozen_answers_nothing_stale(start_pair):
    leader, standby = start_pair()
    old, listener, t = leader.connect(), leader.connect(), now() + 1000
    first = old.submit(pinned(t, (10, 10)))
    listener.call("subscribe")
    with frozen(leader):
        once_leading(standby).call("cancel", job=first["job"])
        sent = [old.send("get", job=first["job"]), old.send("quote", **pinned(t, (10, 10))),
                old.send("submit", **LATER)]
    assert [old.read()["error"]["data"]["code"] for _ in sent] == ["not_leader"] * 3
    assert listener.read()["error"]["data"]["code"] == "not_leader" and listener.is_closed()


@pytest.mark.parametrize("fenced", [True, False])
def test_only_the_fence_stops_a_commit_that_arrives_late(start_pair, fenced):
    leader, standby = start_pair()
    database, [relay] = leader.shared, leader.relays
    if not fenced:
        database.sql(NO_FENCE)
    relay.cut_at(b"capacity_steps", relay.requests)
    assert leader.operator().error("capacity", capacity=1).code == "storage_failed"
    leader.kill()
    promised = once_leading(standby).submit(job((10, 10), release="+1h"))
    assert promised["state"] == "admitted"
    standby.stop()
    relay.mend()
    eventually(lambda: database.sql("SELECT count(*) FROM pg_stat_activity WHERE datname = "
                                    "current_database() AND application_name = 'admitd'") == "0")
    if fenced:
        client = once_leading(standby.start())
        assert client.all_jobs() == [promised] and client.pool()["capacity"] == 10
    else:
        assert "overbook" in standby.refusal()


@pytest.mark.parametrize("gate", ["requests", "replies"])
def test_an_unknown_outcome_is_neither_stored_nor_lost(start_pair, gate):
    leader, standby = start_pair()
    [relay] = leader.relays
    relay.cut_at(b"in doubt", getattr(relay, gate))
    error = leader.connect().error("submit", **LATER, key="in doubt")
    assert error.code == "storage_failed" and "may or may not" in error.message
    assert "job" not in error.data  # the next leader may give its number to another
    leader.kill()
    client = once_leading(standby)
    assert len(client.all_jobs()) == (gate == "replies")
    answer = client.submit({**LATER, "key": "in doubt"})
    assert client.all_jobs() == [answer]


def test_a_daemon_waits_for_its_database_and_recovers(start_pair):
    daemon, standby = start_pair()
    standby.stop()
    kept = daemon.connect().submit(LATER)
    with cut_off(daemon):
        eventually(lambda: status(daemon)["storage"] == "failed")
        assert "cannot use its database" in daemon.connect().error("submit", **LATER).message
        daemon.stop()
        assert not status(daemon.start())["leader"]
    assert once_leading(daemon).all_jobs() == [kept]


def test_reads_in_a_queue_do_not_each_wait_for_a_database_that_is_away(start_pair):
    daemon, standby = start_pair()
    standby.stop()
    clients = [daemon.connect() for _ in range(40)]  # at 2 s each, they would outlast PATIENCE
    once_leading(daemon)
    with cut_off(daemon):
        for client in clients:
            client.send("list")
        eventually(lambda: len(select.select([one.sock for one in clients], [], [], 0)[0]) == 40)
    assert {client.read()["error"]["data"]["code"] for client in clients} == {"not_leader"}


def test_a_standby_with_conflicting_settings_stays_one(start_pair):
    leader, standby = start_pair(lease="5m")
    kept = leader.connect().submit(job((10, 10), release="+1h"))
    standby.stop()
    standby.configure(capacity=5)
    standby.start()
    leader.stop()
    eventually(lambda: "force the change" in standby.log())
    assert not status(standby)["leader"]
    assert once_leading(leader.start()).all_jobs() == [kept]

    leader.stop()
    standby.configure(capacity=10)
    standby.process.send_signal(signal.SIGHUP)
    assert once_leading(standby).all_jobs() == [kept]


def test_a_synchronous_replica_has_every_answer(cleanup, start_daemon):
    primary = cleanup.enter_context(running_server())
    replica = cleanup.enter_context(running_server(primary=primary))
    database = Database(primary.port)
    primary.demand_replica()
    daemon = start_daemon(url=url_of(database.name, replica.port, primary.port))
    client = once_leading(daemon)
    kept = client.submit_batch([LATER] * 20)
    assert client.call("status")["replicated"]

    # The primary calls a commit a success, with only a warning, if its wait is cancelled.
    replica.stop()
    eventually(lambda: primary.sql("SELECT pg_cancel_backend(pid) FROM pg_stat_activity "
                                   "WHERE wait_event = 'SyncRep'"))
    eventually(lambda: "term has ended" in daemon.log())
    assert client.error("submit", **LATER).code == "not_leader"

    primary.stop()
    replica.start()
    replica.sql("SELECT pg_promote()")
    client = once_leading(daemon)
    assert client.all_jobs() == kept and not client.call("status")["replicated"]
    assert client.submit(LATER)["job"] > kept[-1]["job"] and peak_load(client.all_jobs()) == 10


def test_a_restored_dump_reuses_no_number(new_database, start_daemon, tmp_path):
    database, restored = new_database(), new_database()
    client = start_daemon(url=database.url, lease="5m").operator()
    kept = client.submit(LATER)
    assert "pg_dump" in client.error("backup").message
    run_client("pg_dump", database.port, "-f", tmp_path / "dump", database.name)
    last, last_seq = client.submit(LATER)["job"], client.call("subscribe")["seq"]
    run_client("psql", restored.port, "-f", tmp_path / "dump", restored.name)
    restored.sql("UPDATE leadership SET lease_ms = 0")

    client = once_leading(start_daemon(url=restored.url, lease="5m"))
    assert client.all_jobs() == [kept] and client.submit(LATER)["job"] > last
    assert client.error("subscribe", since=last_seq).code == "history_lost"


@pytest.mark.parametrize("spoil, words", [
    ("UPDATE leadership SET format = 99", "newer"), ("DROP TABLE leadership", "another program"),
    ("UPDATE jobs SET stages = '10:-1'", "damaged"),
    ("UPDATE jobs SET stages = '10:9'", "overbook")])
def test_a_database_that_is_not_sound_is_refused(daemon, client, spoil, words):
    client.submit_batch([LATER] * 20)
    daemon.stop()
    daemon.shared.sql(spoil)
    assert words in daemon.refusal()


def test_any_text_stays_text(client):
    texts = ["'); DROP TABLE jobs; --", '\\"{},', "NULL", " $1 \\' ", "%_", "é😀"]
    answers = client.submit_batch([{**job((1, 11)), "key": text, "label": text} for text in texts])
    for text, answer in zip(texts, answers):
        assert client.call("get", key=text) == answer and answer["label"] == text
        assert client.all_jobs(key_prefix=text) == [answer]


def test_no_password_is_shown(new_database, make_daemon):
    database, secret = new_database(), "wrong-sesame"
    host = f"127.0.0.1:{database.port}"
    for url in [database.url.replace(PASSWORD, secret), database.url + "-missing",
                f"postgresql://admitd@{host}/{database.name}?password={secret}",
                f"postgresql://admitd:{secret}%zz@{host}/d",
                f"postgresql://admitd:a@{secret}@{host}",
                f"postgresql://admitd:1/{secret}@{host}/d", f"postgre://admitd:{secret}@{host}/d"]:
        assert "sesame" not in make_daemon(url=url).refusal()
    for url in [database.url, url_of("d", free_port())]:
        daemon = make_daemon(url=url).start()
        daemon.url += "2"
        daemon.configure()
        shown = [daemon.ctl(*words) for words in (["--json", "status"], ["reload"], ["list"])]
        said = daemon.operator().error("backup").message
        assert "sesame" not in str([daemon.log(), said, [(s.stdout, s.stderr) for s in shown]])


def test_a_mistyped_url_is_refused_and_not_shown(new_database, make_daemon):
    database = new_database()
    host = f"127.0.0.1:{database.port}"
    for url in [f"host=127.0.0.1 port={database.port} password={PASSWORD}",
                database.url.replace("://", ":/"), database.url.replace("://", "//"),
                f"postgresql://{host}/d&password={PASSWORD}",
                f"postgresql://{host}/d;password={PASSWORD}",
                f"postgresql://{host}?password={PASSWORD}@{host}"]:
        daemon = make_daemon(url=url)
        check = subprocess.run([*daemon.command(), "--check-config"], capture_output=True,
                               text=True)
        assert check.returncode == 1
        for said in (check.stderr, daemon.refusal()):
            assert "URL is not valid" in said and PASSWORD not in said
    typo = subprocess.run([BUILD / "admitd", f"--database={database.url}"], capture_output=True,
                          text=True)
    assert typo.returncode == 2 and "--database " in typo.stderr and PASSWORD not in typo.stderr


@pytest.mark.unsanitized
def test_the_sandbox_allows_what_libpq_needs(new_database, make_daemon):
    database = new_database()
    daemon = make_daemon(url=f"postgresql://{USER}@localhost:{database.port}/{database.name}")
    trace, passwords = daemon.folder / "trace", daemon.folder / ".pgpass"
    passwords.touch(mode=0o600)
    passwords.write_text(f"*:*:{database.name}:{USER}:{PASSWORD}\n")
    daemon.env["HOME"] = str(daemon.folder)
    daemon.start(wrapper=[tool("strace"), "-D", "-f", "-o", trace])
    client = once_leading(daemon)
    assert [client.submit(LATER)] == client.all_jobs()
    daemon.stop()
    eventually(lambda: re.search(rf"^{daemon.process.pid} +\+\+\+ exited", trace.read_text(), re.M))

    text, [families] = trace.read_text(), settings(SERVICE, "RestrictAddressFamilies")
    assert {"connect"} <= set(re.findall(r"^\d+ +(\w+)\(", text, re.M)) <= allowed_calls()
    # The resolver asks netlink which of a name's addresses to prefer, and does without.
    assert set(re.findall(r" socket\((\w+)", text)) <= {*families.split(), "AF_NETLINK"}
    assert not re.search(r"PROT_WRITE\|PROT_EXEC|mprotect\(.*PROT_EXEC", text)
    assert not re.search(r"openat\(.*O_(RDWR|WRONLY)", text)
