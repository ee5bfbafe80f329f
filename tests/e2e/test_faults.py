"""A failing disk, a failing solver and a clock that steps."""

import pytest

from faults import FOREVER
from harness import RpcError, contended_jobs, eventually, job, now, peak_load, pinned

DISK_FAULTS = pytest.mark.parametrize("fault", ["failing_writes", "failing_syncs"])


def once_stored(client, request):
    def attempt():
        try:
            return client.submit(request)
        except RpcError as error:
            assert error.code == "storage_failed"

    return eventually(attempt)


def test_nothing_is_told_before_its_sync(start_faulty):
    daemon = start_faulty()
    client = daemon.connect()
    client.call("subscribe")
    daemon.faults.hold_syncs = 1
    sent = [client.send("submit", **job((1, 1), key="k", release="+1h"), wait=False),
            client.send("get", key="k"), client.send("wait", key="k")]
    eventually(lambda: daemon.faults.held_syncs and client.pool()["admitted"])
    assert client.call("status") and not client.replies and not client.events
    daemon.faults.hold_syncs = 0
    assert [client.result(i)["state"] for i in sent][::2] == ["pending", "admitted"]


@DISK_FAULTS
def test_a_failing_disk_promises_nothing_and_heals(start_faulty, fault):
    daemon, t = start_faulty(), now() + 1000
    client = daemon.operator()
    kept = client.submit(pinned(t, (10, 10)))
    setattr(daemon.faults, fault, FOREVER)
    for method, params in [("cancel", {"job": kept["job"]}), ("capacity", {"capacity": 99}),
                           ("submit", pinned(t + 10, (10, 10), key="k"))]:
        assert client.error(method, **params).code == "storage_failed"
    assert client.get(kept) == kept and client.pool()["capacity"] == 10
    assert client.call("status")["storage"] == "failed"

    setattr(daemon.faults, fault, 0)
    assert once_stored(client, pinned(t + 10, (10, 10), key="k"))["state"] == "admitted"
    assert client.submit(pinned(t, (10, 1)))["reason"] == "no_capacity"
    before = client.all_jobs()
    assert len(before) == 3 and daemon.crash_and_restart().connect().all_jobs() == before


@DISK_FAULTS
def test_one_failed_commit_costs_only_its_batch(start_faulty, fault):
    daemon = start_faulty()
    client = daemon.connect()
    setattr(daemon.faults, fault, 1)
    assert client.error("submit", **job((1, 1), release="+1h")).code == "storage_failed"
    answer = client.submit(job((1, 2), release="+1h"))
    assert daemon.crash_and_restart().connect().all_jobs() == [answer]


def test_a_decision_that_was_not_stored_is_made_again(start_faulty):
    daemon = start_faulty(window="1h")
    client = daemon.operator()
    pending = client.submit(job((1, 1), release="+2h"), wait=False)
    waiting = client.send("wait", job=pending["job"])
    daemon.faults.failing_syncs = 1
    assert client.error("plan").code == "storage_failed"
    assert client.get(pending) == pending and waiting not in client.replies
    client.call("plan")
    assert client.result(waiting)["state"] == "admitted"


def test_a_window_is_decided_although_glpk_fails(start_daemon):
    daemon = start_daemon(daemon="solver_memory = 1Mi", capacity=100, algorithm="lp-round",
                          solve_time="5s")
    answers = daemon.connect().submit_batch(contended_jobs(2000, now() + 1000))
    assert {a["state"] for a in answers} == {"admitted", "rejected"} and peak_load(answers) <= 100
    assert "the solver had trouble: GLPK" in daemon.log()


def test_requests_are_served_during_a_long_solve(start_daemon):
    daemon = start_daemon(capacity=100, solve_time="1h", window="1h")
    client = daemon.operator()
    client.submit_batch(contended_jobs(3000, now() + 10**5), wait=False)
    planned = client.send("plan")
    assert client.pool()["pending"] == 3000 and client.call("cancel", job=1)["state"] == "cancelled"
    assert planned not in client.replies
    daemon.stop()
    daemon.configure(capacity=100)
    client = daemon.start().connect()
    assert client.call("wait", job=2)["window"]
    assert client.call("get", job=1)["state"] == "cancelled"


def test_a_solve_neither_admits_a_cancelled_job_nor_starts_one_in_the_past(start_faulty):
    daemon, t = start_faulty(capacity=100, solve_time="1500ms", window="1h"), now()
    client = daemon.operator()
    sure, *_ = client.submit_batch([job((1, 1), release="+1d")] + contended_jobs(600, t),
                                   wait=False)
    planned = client.send("plan")
    client.call("status")
    client.call("cancel", job=sure["job"])
    daemon.faults.clock_offset = 200
    client.result(planned)
    late = [one for one in client.all_jobs() if "start" in one]
    assert late and all(one["start"] > one["decided"] for one in late) and peak_load(late) <= 100
    assert client.get(sure)["state"] == "cancelled"


@pytest.mark.parametrize("while_down", [False, True])
def test_time_that_is_skipped_moves_no_promise(start_faulty, while_down):
    daemon, t = start_faulty(window="1h"), now() + 5000
    client = daemon.operator()
    client.submit_batch([pinned(t, (10, 5)), pinned(t, (10, 5), (9000, 2))], wait=False)
    client.call("plan")
    client.submit_batch([pinned(t + 10, (10, 1)), job((10, 1), release=t)], wait=False)
    if while_down:
        daemon.kill()
    daemon.faults.clock_offset = 6000
    client = (daemon.start() if while_down else daemon).operator()
    client.call("plan")
    over, running, missed, delayed = client.all_jobs()
    assert (over["state"], over["start"], over["end"]) == ("completed", t, t + 10)
    assert (running["state"], running["start"], running["demand"]) == ("running", t, 2)
    assert missed["reason"] == "window_too_short" and delayed["start"] > t + 999


def test_a_clock_step_back_books_no_second_twice(start_faulty):
    daemon, t = start_faulty(), now() + 1000
    client = daemon.operator()
    over, running = client.submit_batch([pinned(t, (100, 2)), pinned(t, (100, 8), (9000, 1))])
    daemon.faults.clock_offset = 2000
    client.call("capacity", capacity=3)
    daemon.faults.clock_offset = 0
    for _ in range(2):
        assert client.submit(pinned(t, (10, 1)))["reason"] == "no_capacity"
        assert client.get(over)["state"] == "completed" and client.get(running)["start"] == t
        client = daemon.crash_and_restart().operator()
    assert "the clock stepped back" in daemon.log()
