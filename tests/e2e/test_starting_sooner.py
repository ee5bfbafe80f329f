"""Jobs that are decided at once, move up when room comes free, and are given up when abandoned."""

import socket
import time

import pytest

from harness import client_section, eventually, job, now, peak_load

WHOLE = job((3600, 10), decide_by="at_once")


def start_blocker(client, one=WHOLE):
    running = client.submit(one, wait="running")
    assert running["state"] == "running"
    return running


def test_at_once_needs_no_window(start_daemon):
    client = start_daemon(window="1h").connect()
    quote, first, second = client.call("quote", **WHOLE), client.submit(WHOLE), client.submit(WHOLE)
    assert first["state"] == "admitted" and "window" not in first and "decide_by" not in first
    assert 0 <= first["start"] - quote["start"] <= now() - quote["submitted"] + 1
    assert second["start"] == first["end"]
    late = client.submit({**WHOLE, "deadline": "+90m"})
    assert late["reason"] == "no_capacity" and late["offer"]["start"] == second["end"]
    assert client.call("windows")["windows"] == []


def test_at_once_does_without_the_lead_only_where_it_must(start_daemon):
    client = start_daemon(lead="1m", patience="at_once").connect()
    urgent = client.submit(job((100, 5), release="now", deadline="+100s"))
    easy = client.submit(job((100, 5)))
    assert urgent["start"] == urgent["release"] and easy["start"] >= easy["submitted"] + 60


def test_at_once_leaves_a_pending_job_its_chance(start_daemon):
    daemon = start_daemon(window="1h", patience="at_once")
    client, t = daemon.operator(), now() + 7200
    rival = client.submit(job((100, 10), release=t, deadline=t + 100, weight=9, decide_by="now"),
                          wait=False)
    assert client.submit(job((100, 10)))["state"] == "admitted"
    same_room = client.submit(job((100, 10), release=t, deadline=t + 100), wait=False)
    assert same_room["state"] == "pending" and client.pool()["patience"] == "at_once"
    client.call("plan")
    assert [client.get(one)["state"] for one in (rival, same_room)] == ["admitted", "rejected"]


def test_start_moves_a_job_to_now_and_frees_its_place(daemon, client):
    blocker = start_blocker(client)
    waiting = client.submit(job((600, 10), (600, 4), decide_by="at_once"))
    assert client.error("start", job=waiting["job"]).code == "does_not_fit"
    assert client.get(waiting) == waiting
    client.call("finish", job=blocker["job"])
    assert client.get(waiting) == waiting, "a client that does not ask sees no change"

    before = time.time()
    started = client.call("start", job=waiting["job"])
    assert started["state"] == "running" and int(before) <= started["start"] <= now()
    assert before + 1200 - 0.001 <= started["end"] <= started["start"] + 1201
    assert started["stages"][1] == {"duration": 600, "demand": 4}
    assert client.call("start", job=waiting["job"]) == started
    client = daemon.crash_and_restart().connect()
    assert client.get(waiting) == started
    assert client.submit(WHOLE)["start"] == started["end"]


def test_only_an_admitted_and_released_job_can_start(client):
    later = client.submit(job((10, 1), release="+1h"))
    assert client.error("start", job=later["job"]).code == "does_not_fit"
    patient = client.submit(job((10, 1), release="+1h", decide_by="latest"), wait=False)
    assert client.error("start", job=patient["job"]).code == "wrong_state"
    client.call("cancel", job=later["job"])
    assert client.error("start", job=later["job"]).code == "wrong_state"


def test_a_volume_that_moves_up_is_poured_anew(client):
    blocker = start_blocker(client)
    volume = client.submit({"volume": 1000, "max_demand": 5})
    client.call("finish", job=blocker["job"])
    started = client.call("start", job=volume["job"])
    assert started["stages"] in ([{"duration": seconds, "demand": 5}] for seconds in (200, 201))


def test_room_is_offered_to_the_shortest_job_alone_and_then_passed_on(daemon, client):
    blocker = start_blocker(client)
    short, long = (client.submit(job((seconds, 10), decide_by="at_once")) for seconds in (60, 600))
    waits = [client.send("wait", job=one["job"], until="ready") for one in (long, short)]
    client.call("status")
    daemon.connect().call("finish", job=blocker["job"])
    first, second = client.read(), client.read()
    assert [first["id"], second["id"]] == waits[::-1]
    assert first["result"] == {**short, "ready": True}
    assert second["result"] == {**long, "ready": True}
    assert client.get(short) == short, "the job that did not take the offer has lost nothing"


def test_room_that_was_offered_is_kept_from_others_for_a_moment(client):
    blocker = start_blocker(client)
    first, second = (client.submit(job((60, 10), decide_by="at_once")) for _ in range(2))
    client.call("finish", job=blocker["job"])
    began = time.monotonic()
    assert client.call("wait", job=first["job"], until="ready")["ready"]
    assert client.call("wait", job=second["job"], until="ready")["ready"]
    assert time.monotonic() - began >= 0.99


def test_a_client_that_never_takes_its_offers_does_not_keep_the_room(daemon, client):
    blocker = start_blocker(client)
    idle, eager = (client.submit(job((seconds, 10), decide_by="at_once")) for seconds in (60, 600))
    client.call("finish", job=blocker["job"])
    assert client.call("wait", job=idle["job"], until="ready")["ready"]
    time.sleep(1.1)
    assert client.call("wait", job=idle["job"], until="ready")["ready"]
    assert client.call("start", job=eager["job"])["state"] == "running"


def test_waiting_until_ready_ends_when_the_job_starts_or_is_over(client):
    soon = client.submit(job((60, 1), release="+2s"))
    answer = client.call("wait", job=soon["job"], until="ready")
    assert answer["state"] == "running" and "ready" not in answer
    later = client.submit(job((60, 1), release="+1h"))
    wait = client.send("wait", job=later["job"], until="ready")
    client.call("cancel", job=later["job"])
    assert client.result(wait)["state"] == "cancelled"
    assert client.error("wait", job=later["job"], until="soon").field == "until"


def test_a_queue_of_overbooked_builds_drains_at_their_real_pace(client):
    calls = [client.send("submit", **job((1800, 5), decide_by="at_once"), wait="running")
             for _ in range(20)]
    for call in calls:
        running = client.result(call)
        assert running["state"] == "running" and running["start"] <= now()
        client.call("finish", job=running["job"])
    assert peak_load(client.all_jobs()) <= 10


def test_a_client_that_vanished_keeps_its_turn_and_one_that_half_closed_moves_up(daemon, client):
    blocker = start_blocker(client)
    gone, patient = daemon.connect(), daemon.connect()
    gone.send("submit", **job((60, 10), key="gone"), wait="running")
    call = patient.send("submit", **job((600, 10), key="patient"), wait="running")
    eventually(lambda: client.pool()["admitted"] == 2)
    promised = client.call("get", key="gone")
    gone.close()
    patient.sock.shutdown(socket.SHUT_WR)
    time.sleep(0.3)
    client.call("finish", job=blocker["job"])
    assert patient.result(call)["state"] == "running"
    assert client.get(promised) == promised


def test_moving_up_stays_within_a_share_and_is_not_for_observers(start_daemon):
    daemon = start_daemon(extra=client_section("half", "a", max_share="50%")
                          + client_section("eye", "b", role="observer"))
    client = daemon.connect("a")
    start_blocker(client, job((3600, 5)))
    second = client.submit(job((60, 1)))
    assert client.error("start", job=second["job"]).code == "does_not_fit"
    observer = daemon.connect("b")
    for method, more in (("start", {}), ("keepalive", {}), ("wait", {"until": "ready"})):
        assert observer.error(method, job=second["job"], **more).code == "forbidden"


@pytest.mark.parametrize("fields, state", [({"release": "+1h"}, "revoked"), ({}, "revoked"),
                                           ({"release": "+1h", "decide_by": "latest"}, "rejected")])
def test_a_job_without_its_keepalive_is_given_up(client, fields, state):
    client.call("subscribe", types=[state])
    one = client.submit(job((3600, 10), keepalive="2s", **fields), wait=False)
    assert one["keepalive"] == 2
    event = client.next_event()
    assert (event["job"], event["reason"]) == (one["job"], "abandoned")
    assert client.call("keepalive", job=one["job"])["state"] == state
    assert [step["free"] for step in client.call("availability")["steps"]] == [10]


def test_keepalives_a_restart_and_a_commit_each_keep_a_job(start_faulty):
    daemon = start_faulty()
    client = daemon.connect()
    held, committed = (client.submit(job((60, 1), release="+1d", keepalive=100)) for _ in range(2))
    assert "keepalive" not in client.call("modify", job=committed["job"], keepalive="none")
    for offset in (60, 120):
        daemon.faults.clock_offset = offset
        assert client.call("keepalive", job=held["job"]) == held
    daemon.kill()
    daemon.faults.clock_offset = 5000
    client = daemon.start().connect()
    assert [client.get(one)["state"] for one in (held, committed)] == ["admitted"] * 2


def test_a_label_is_kept_and_can_be_changed(daemon, client):
    one = client.submit(job((60, 1), release="+1h", label="ana: train", key="k"))
    assert client.error("submit", **job((60, 1), release="+1h", key="k")).code == "key_conflict"
    assert client.call("modify", key="k", label="ana: test") == {**one, "label": "ana: test"}
    assert daemon.crash_and_restart().connect().get(one)["label"] == "ana: test"
