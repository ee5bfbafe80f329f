"""A job's way from submit to its end."""

import pytest

from harness import eventually, job, now, peak_load, pinned

PAPER_EXAMPLE = [(0, 8, 5, [(1, 90), (2, 60), (1, 20)]),
                 (2, 10, 4, [(2, 80), (1, 50), (2, 20), (1, 10)]),
                 (1, 10, 3, [(3, 70), (1, 60)]),
                 (2, 9, 2, [(2, 60), (2, 30), (2, 20)])]


def test_the_papers_example_is_planned_optimally_and_recorded(start_daemon):
    daemon = start_daemon(capacity=100, solve_time="5s")
    client, base = daemon.connect(), now() + 1000
    answers = client.submit_batch([job(*stages, release=base + r, deadline=base + d, weight=w)
                                   for r, d, w, stages in PAPER_EXAMPLE])
    assert [a["state"] for a in answers] == ["admitted"] * 3 + ["rejected"]
    assert answers[3]["reason"] == "outweighed" and peak_load(answers) <= 100
    (window,) = client.call("windows")["windows"]
    assert (window["jobs"], window["weight"], window["algorithm"]) == (4, 12, "best")
    assert 12 <= window["bound"] <= 12.81 and window["solve_seconds"] > 0
    assert {a["window"] for a in answers} == {window["window"]}


def test_jobs_that_touch_do_not_overlap(client):
    t = now() + 1000
    assert client.submit(pinned(t, (5, 10)))["start"] == t
    assert client.submit(pinned(t + 5, (5, 10)))["start"] == t + 5


def test_the_peak_counts_and_not_the_sum(client):
    t = now() + 1000
    client.submit_batch([pinned(t, (5, 6)), pinned(t + 5, (5, 6))])
    assert client.submit(pinned(t, (10, 4)))["state"] == "admitted"
    assert client.submit(pinned(t, (10, 1)))["reason"] == "no_capacity"


def test_a_rising_job_is_checked_over_its_whole_length(client):
    t = now() + 1000
    client.submit(pinned(t + 5, (5, 6)))
    assert client.submit(job((5, 1), (5, 9), release=t))["start"] == t + 5


def test_hopeless_jobs_are_rejected_without_a_window(start_daemon):
    client = start_daemon(window="1h").connect()
    assert client.submit(job((5, 11)))["reason"] == "exceeds_capacity"
    short = client.submit(job((100, 1), deadline="+50s"))
    assert short["reason"] == "window_too_short" and "later deadline" in short["message"]


def test_impossible_jobs_do_not_hold_up_a_good_one(client):
    answers = client.submit_batch([job((5, 11))] * 1000 + [job((5, 10))])
    assert [a["state"] for a in answers] == ["rejected"] * 1000 + ["admitted"]


def test_demands_of_2_to_the_53_never_wrap(start_daemon):
    client, t = start_daemon(capacity=2**53).connect(), now() + 1000
    answers = client.submit_batch([pinned(t, (10, 2**53))] * 2000 + [pinned(t, (10, 1))])
    assert sum(a["state"] == "admitted" for a in answers) == 1


@pytest.mark.parametrize("large_weight, winners", [(11, [True] + [False] * 10),
                                                   (9, [False] + [True] * 10)])
def test_a_large_job_wins_only_if_it_outweighs_the_small_ones(client, large_weight, winners):
    t = now() + 1000
    answers = client.submit_batch([pinned(t, (10, 10), weight=large_weight)] +
                                  [pinned(t, (10, 1), weight=1)] * 10)
    assert [a["state"] == "admitted" for a in answers] == winners


def test_a_job_runs_and_completes_on_time(client):
    client.call("subscribe")
    admitted = client.submit(job((1, 7), (1, 3)))
    assert admitted["start"] > admitted["decided"]
    events = [client.next_event() for _ in range(4)]
    assert [(e["type"], e.get("demand")) for e in events] == [
        ("admitted", None), ("started", 7), ("stage", 3), ("completed", None)]
    assert all(e["time"] >= admitted["start"] + i for i, e in enumerate(events[1:]))
    assert client.get(admitted)["state"] == "completed" and client.pool()["in_use"] == 0


def test_cancel_frees_the_room_at_once(client):
    t = now() + 1000
    first = client.submit(pinned(t, (10, 10), key="a"))
    assert client.call("cancel", key="a")["state"] == "cancelled"
    assert client.call("cancel", job=first["job"])["state"] == "cancelled"
    assert client.submit(pinned(t, (10, 10)))["state"] == "admitted"


def test_finish_frees_the_rest_of_a_running_job(client):
    later = client.submit(job((10, 1), release="+1d"))
    assert client.error("finish", job=later["job"]).code == "wrong_state"
    first = client.submit(job((1000, 10)))
    eventually(lambda: client.pool()["in_use"] == 10)
    done = client.call("finish", job=first["job"])
    assert done["state"] == "completed" and done["end"] <= now()
    assert client.call("finish", job=first["job"]) == done
    assert client.submit(job((100, 10), deadline="+500s"))["state"] == "admitted"
    assert peak_load(client.all_jobs()) == 10


def test_a_key_makes_a_retry_safe_even_after_the_end_and_a_crash(daemon, client):
    request = job((10, 3), key="k", release="+1h")
    first = client.submit(request)
    assert client.submit(request) == first
    assert client.submit(request, wait=False) == first
    assert client.error("submit", **{**request, "weight": 2}).code == "key_conflict"
    client.call("modify", key="k", weight=4)
    client.call("cancel", key="k")
    client = daemon.crash_and_restart().connect()
    assert client.submit(request)["job"] == first["job"]
    assert client.error("submit", **{**request, "release": "+2h"}).code == "key_conflict"
    assert len(client.all_jobs()) == 1


def test_the_same_key_twice_in_one_batch_is_one_job(client):
    first, second = client.submit_batch([job((10, 3), key="k", release="+1h")] * 2)
    assert first == second


def test_wait_follows_a_submit_that_did_not(start_daemon):
    daemon = start_daemon(window="1h")
    client = daemon.connect()
    stored = client.submit(job((10, 1), release="+2h"), wait=False)
    waiting = client.send("wait", job=stored["job"])
    assert stored["state"] == "pending" and client.pool()["pending"] == 1
    assert client.error("plan").code == "forbidden"
    assert daemon.operator().call("plan")["windows"][0]["admitted"] == 1
    assert client.result(waiting)["state"] == "admitted"
    assert daemon.operator().call("plan") == {"windows": []}


def test_a_long_window_closes_for_a_job_that_cannot_wait(start_daemon):
    client = start_daemon(window="1h").connect()
    assert client.submit(job((10, 1), decide_by="+2s"))["state"] == "admitted"


def test_no_submit_is_stuck_at_the_close_of_a_window(start_daemon):
    client = start_daemon(capacity=1000, window="1ms").connect()
    sent = []
    for _ in range(300):
        sent.append(client.send("submit", **job((10, 1), release="+1h")))
        client.call("status")
    assert all(client.result(i)["state"] == "admitted" for i in sent)


def test_pools_have_their_own_settings(start_daemon):
    client = start_daemon(extra="[pool link]\ncapacity = 2.5G\nunit = bit/s\nwindow = 10ms\n"
                          "default_weight = area\nalgorithm = lp-round\nhorizon = 1h").connect()
    answer = client.submit(job(("1m", "2G"), pool="link", deadline="+1d"))
    assert answer["state"] == "admitted" and answer["weight"] == 120e9
    assert answer["deadline"] <= now() + 3601
    assert client.call("windows", pool="link")["windows"][0]["algorithm"] == "lp-round"
    assert (client.pool("link")["unit"], client.pool()["admitted"]) == ("bit/s", 0)
    assert client.error("submit", **job((1, 1), pool="link", release="+2h")).field == "release"
    assert client.error("submit", **job((1, 1), pool="lnk")).field == "pool"


def test_list_pages_and_filters(client):
    t = now() + 1000
    answers = client.submit_batch([pinned(t + i, (1, 11 if i % 3 == 0 else 1)) for i in range(30)])
    first = client.call("list", limit=20)
    second = client.call("list", limit=10, cursor=first["cursor"])
    assert first["jobs"] + second["jobs"] == answers and "cursor" not in second
    assert client.all_jobs(state="rejected") == answers[::3]
    assert client.all_jobs(state=["admitted", "rejected"], newest_first=True) == answers[::-1]
    assert client.all_jobs(**{"from": t + 2, "to": t + 5}) == [answers[2], answers[4]]
    assert {client.error(m, pool="other").field for m in ("list", "windows", "subscribe")} == {
        "pool"}


@pytest.mark.parametrize("zone", ["UTC", "Europe/Stockholm", "America/New_York"])
def test_a_change_of_daylight_saving_time_moves_nothing(make_daemon, zone):
    daemon = make_daemon(horizon="36000d")
    daemon.env["TZ"] = zone
    answer = daemon.start().connect().submit(job(
        ("2h", 1), release="2096-10-28T02:30:00+02:00", deadline="2096-10-28T03:30:00+01:00"))
    assert (answer["start"], answer["end"]) == (4002222600, 4002229800)


def test_an_idle_daemon_writes_nothing(start_daemon):
    daemon = start_daemon(daemon="retention = 1s")
    client = daemon.connect()
    client.submit_batch([job((10, 1), release="+1d", decide_by="latest"),
                         job((10, 1), release="+1d")])

    def stamps():
        return {f.name: f.stat().st_mtime_ns for f in daemon.folder.glob("admitd.db*")
                if not f.name.endswith("-shm")}

    eventually(lambda: not client.call("windows")["windows"])
    before, until = stamps(), now() + 2
    eventually(lambda: client.call("status")["now"] >= until)
    assert stamps() == before
