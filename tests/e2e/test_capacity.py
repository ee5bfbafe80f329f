"""Capacity that an operator changes, by a request or in the file."""

import signal

import pytest

from harness import contended_jobs, eventually, job, now, peak_load, pinned

SPARE = "[pool spare]\ncapacity = 5\nwindow = 10ms\n"


@pytest.fixture
def operator(daemon):
    return daemon.operator()


def between(start, end, capacity, **more):
    return {"from": start, "until": end, "capacity": capacity, **more}


def test_maintenance_is_planned_around_and_survives_a_crash(daemon, operator):
    t = now() + 1000
    assert operator.call("capacity", **between(t, t + 100, 0))["applied"]
    operator = daemon.crash_and_restart().operator()
    assert operator.pool()["capacity_changes"] == [between(t, t + 100, 0)]
    assert operator.submit(job((10, 1), release=t - 5))["start"] == t + 100


def test_maintenance_outlasts_changes_for_good(daemon, operator):
    t = now() + 1000
    operator.call("capacity", **between(t, t + 100, 4))
    operator.call("capacity", capacity=3)
    operator = daemon.crash_and_restart().operator()
    operator.call("capacity", capacity=10)
    assert operator.pool()["capacity_changes"] == [between(t, t + 100, 4)]


def test_a_change_for_good_stands_until_the_file_changes(daemon, operator):
    operator.call("capacity", capacity=4)
    assert operator.submit(job((10, 5)))["reason"] == "exceeds_capacity"
    operator = daemon.crash_and_restart().operator()
    operator.call("reload")
    assert operator.pool()["capacity"] == 4
    daemon.configure(capacity=20)
    operator.call("reload")
    assert operator.pool()["capacity"] == 20


def test_forcing_moves_what_it_can_and_revokes_the_least(daemon, operator):
    t = now() + 1000
    jobs = [operator.submit(one) for one in (
        job((10, 2), release=t, deadline=t + 100, weight=1), pinned(t, (10, 4), weight=5),
        pinned(t, (10, 2), weight=3), pinned(t, (10, 2), weight=3), pinned(t + 50, (10, 9)))]
    change = between(t, t + 10, 4)
    assert operator.error("capacity", **change).code == "breaks_promises"
    rehearsal = operator.call("capacity", **change, dry_run=True)
    assert not rehearsal["applied"] and operator.all_jobs() == jobs

    operator.call("subscribe")
    outcome = operator.call("capacity", **change, force=True)
    assert outcome == {**rehearsal, "applied": True} and outcome["revoked_weight"] == 5
    assert [(m["job"], m["new_start"] >= t + 10) for m in outcome["moved"]] == [(1, True)]
    assert {(e["job"], e["type"]) for e in (operator.next_event(), operator.next_event())} == {
        (1, "moved"), (2, "revoked")}
    after = daemon.crash_and_restart().connect().all_jobs()
    assert after[0]["start"] == outcome["moved"][0]["new_start"] and after[2:] == jobs[2:]
    assert (after[1]["state"], after[1]["reason"]) == ("revoked", "capacity_reduced")


def test_a_running_job_is_revoked_and_never_moved(operator):
    running = operator.submit(job((1000, 8)))
    eventually(lambda: operator.pool()["running"])
    outcome = operator.call("capacity", **between("+100s", "+200s", 5), force=True)
    assert [r["job"] for r in outcome["revoked"]] == [running["job"]] and not outcome["moved"]
    assert operator.pool()["in_use"] == 0


def test_a_cut_during_a_solve_is_respected(start_daemon):
    daemon = start_daemon(capacity=100, solve_time="1s", reserve_price="off")
    operator = daemon.operator()
    operator.submit_batch(contended_jobs(500, now() + 1000), wait=False)
    planned = operator.send("plan")
    operator.call("status")
    operator.call("capacity", capacity=60, force=True)
    operator.result(planned)
    assert 50 < peak_load(operator.all_jobs()) <= 60


def test_sighup_applies_the_file_and_a_bad_one_changes_nothing(daemon, client):
    daemon.configure(capacity=20, extra=SPARE)
    daemon.process.send_signal(signal.SIGHUP)
    eventually(lambda: client.pool()["capacity"] == 20)
    assert client.submit(job((1, 5), pool="spare"))["state"] == "admitted"

    daemon.configure(capacity=30, window="soon", extra=SPARE)
    daemon.process.send_signal(signal.SIGHUP)
    eventually(lambda: "was not reloaded" in daemon.log())
    error = daemon.operator().error("reload")
    assert error.code == "invalid_config" and "admitd.conf:7: window" in error.message
    assert client.pool()["capacity"] == 20


def test_a_reload_names_what_needs_a_restart(daemon, operator):
    daemon.configure(daemon="http = 127.0.0.1:0")
    assert operator.call("reload") == {"restart_needed": ["http"]}


@pytest.mark.parametrize("edit, reason", [
    ("", "pool_removed"), (SPARE.replace("5", "2"), "capacity_reduced")])
def test_a_file_cannot_silently_drop_a_promise(start_daemon, edit, reason):
    daemon = start_daemon(extra=SPARE)
    promise = daemon.connect().submit(job((10, 5), pool="spare", release="+1h"))
    daemon.kill()
    daemon.configure(extra=edit, capacity=11)
    assert "spare" in daemon.refusal()

    daemon.configure(extra=SPARE)
    operator = daemon.start().operator()
    daemon.configure(extra=edit, capacity=11)
    assert operator.error("reload").code == "breaks_promises"
    assert operator.get(promise) == promise and operator.pool()["capacity"] == 10
    operator.call("reload", force=True)
    revoked = daemon.crash_and_restart().operator().get(promise)
    assert (revoked["state"], revoked["reason"]) == ("revoked", reason)
