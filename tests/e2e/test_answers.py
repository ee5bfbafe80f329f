"""Patience, prices, offers, quotes, changes to jobs, and jobs by volume."""

import itertools

from harness import contended_jobs, eventually, job, now, peak_load, pinned


def test_a_patient_job_gives_way_to_a_heavier_one(start_faulty):
    daemon = start_faulty()
    client, t = daemon.connect(), now() + 1000
    (light,) = client.submit_batch([pinned(t, (500, 10), weight=1, decide_by="latest")])
    assert light["state"] == "pending" and "start" not in light
    assert light["tentative"] == {"start": t, "end": t + 500, "promise": False}
    (heavy,) = client.submit_batch([pinned(t, (500, 10), weight=5, decide_by=t - 500)])
    assert heavy["tentative"]["start"] == t and "tentative" not in client.get(light)

    client = daemon.crash_and_restart().connect()
    assert eventually(lambda: client.get(heavy).get("tentative"))["start"] == t
    daemon.faults.clock_offset = 500
    assert client.call("wait", job=heavy["job"])["start"] == t
    assert client.get(light)["state"] == "pending"
    daemon.faults.clock_offset = 1000
    assert client.call("wait", job=light["job"])["state"] == "rejected"


def test_a_pools_patience_holds_until_the_planned_start(start_daemon):
    client = start_daemon(patience="latest").connect()
    patient, hasty = client.submit_batch([job((5, 1), release="+3s"),
                                          job((5, 1), release="+1h", decide_by="now")])
    assert (patient["state"], hasty["state"]) == ("pending", "admitted")
    answer = client.call("wait", job=patient["job"])
    assert answer["release"] - 1 <= answer["decided"] < answer["start"]


def test_the_reserve_price_shows_refuses_survives_and_fades(start_faulty):
    daemon = start_faulty(solve_time="10ms")
    client = daemon.connect()
    for _ in range(8):
        client.submit_batch([job((20, 5), deadline="+100s", weight=100 + i) for i in range(16)])
        daemon.faults.clock_offset += 1
    assert client.pool()["reserve_price"] > 0
    refused = client.submit(job((20, 5), weight=1))
    assert refused["reason"] == "below_reserve_price" and refused["clearing_weight"] > 1
    assert f"{refused['clearing_weight']:g}" in refused["message"]
    assert client.submit(job((20, 5), weight=200))["state"] == "admitted"
    client = daemon.crash_and_restart().connect()
    assert client.pool()["reserve_price"] > 0 and client.get(refused) == refused
    daemon.faults.clock_offset += 3600
    assert client.pool()["reserve_price"] == 0


def test_a_rejection_offers_the_earliest_start_past_the_deadline(client):
    t = now() + 1000
    client.submit_batch([pinned(t, (100, 8)), pinned(t + 105, (100, 8))])
    request = job((10, 5), release=t + 10, deadline=t + 50)
    for answer in (client.call("quote", **request), client.submit(request)):
        assert answer["reason"] == "no_capacity"
        assert answer["offer"] == {"start": t + 205, "end": t + 215}
        assert answer["bottleneck"] == {"time": t + 10, "demand": 5, "free": 2}
    assert client.submit({**request, "deadline": t + 215})["start"] == t + 205


def test_an_outweighed_job_is_offered_a_start_far_beyond_its_window(client):
    t = now() + 1000
    client.submit(pinned(t + 10, (90000, 10)))
    _, loser = client.submit_batch([pinned(t, (10, 10), weight=w) for w in (2, 1)])
    assert (loser["reason"], loser["offer"]["start"]) == ("outweighed", t + 90010)


def test_an_offer_past_the_horizon_says_so(client):
    client.submit(job(("29d", 10)))
    answer = client.submit(job(("2d", 10)))
    assert answer["offer"]["end"] > answer["deadline"] and "horizon" in answer["message"]


def test_a_long_queue_takes_every_job_however_short_the_solve(start_daemon):
    client, t = start_daemon(capacity=100, solve_time="1ms", reserve_price="off").connect(), now()
    for seed in range(4):
        answers = client.submit_batch([{"stages": one["stages"], "release": t + 1000}
                                       for one in contended_jobs(3000, t, seed)])
        assert {a["state"] for a in answers} == {"admitted"}
    assert peak_load(client.all_jobs()) == 100 and max(a["end"] for a in answers) < t + 70000


def test_a_quote_stores_nothing(client):
    t = now() + 1000
    for _ in range(2):
        quote = client.call("quote", **pinned(t, (10, 10), key="k"))
        assert (quote["state"], quote["start"]) == ("admitted", t) and "job" not in quote
    assert client.all_jobs() == []


def test_availability_gives_free_capacity_in_pages(client):
    t = now() + 1000
    client.submit(pinned(t, (10, 7), (10, 2)))
    page = client.call("availability", **{"from": t - 5, "to": t + 30}, limit=3)
    rest = client.call("availability", **{"from": page["next"], "to": t + 30})
    assert [(s["start"] - t, s["end"] - t, s["free"]) for s in page["steps"] + rest["steps"]] == [
        (-5, 0, 10), (0, 10, 3), (10, 20, 8), (20, 30, 10)]
    assert "next" not in rest


def test_modify_keeps_the_start_if_it_can_and_else_moves_the_job(daemon, client):
    t = now() + 1000
    client.submit(pinned(t + 20, (10, 10)))
    first = client.submit(job((10, 5), release=t, deadline=t + 100, key="k"))
    assert client.call("modify", key="k", **job((20, 9)))["start"] == first["start"] == t
    moved = client.call("modify", key="k", **job((21, 9)))
    assert moved["start"] == t + 30
    client = daemon.crash_and_restart().connect()
    assert client.get(first) == moved and client.submit(pinned(t, (20, 10)))["start"] == t


def test_a_modify_that_fails_leaves_the_job_as_it_was(client):
    t = now() + 1000
    before, _ = client.submit_batch([pinned(t, (10, 5)), pinned(t, (30, 5))])
    for changes, code in [(job((10, 6), weight=9), "does_not_fit"), (job((10, 11)), "does_not_fit"),
                          (job((11, 5)), "does_not_fit"), ({"release": t + 1}, "does_not_fit"),
                          (job((10, 0), weight=9), "invalid_field"), ({}, "invalid_field"),
                          ({"volume": 5}, "invalid_field"), ({"pool": "b"}, "invalid_field")]:
        assert client.error("modify", job=before["job"], **changes).code == code
        assert client.get(before) == before
    assert client.submit(pinned(t, (1, 1)))["reason"] == "no_capacity"
    client.call("cancel", job=before["job"])
    assert client.error("modify", job=before["job"], weight=2).code == "wrong_state"


def test_a_pending_job_is_planned_as_modified(start_daemon):
    daemon, t = start_daemon(window="1h"), now() + 7200
    client = daemon.operator()
    first, _ = client.submit_batch([pinned(t, (9, 10), weight=w) for w in (1, 2)], wait=False)
    assert client.call("modify", job=first["job"], weight=3)["state"] == "pending"
    client.call("plan")
    assert [one["state"] for one in client.all_jobs()] == ["admitted", "rejected"]


def test_a_running_job_grows_and_shrinks(start_faulty):
    daemon = start_faulty()
    client, t = daemon.connect(), now() + 1000
    running, _ = client.submit_batch([job((500, 8), release=t), pinned(t + 900, (10, 5))])
    daemon.faults.clock_offset = 1100
    assert client.call("modify", job=running["job"], **job((900, 8)))["end"] == t + 900
    assert client.error("modify", job=running["job"], **job((901, 8))).code == "does_not_fit"
    shrunk = client.call("modify", job=running["job"], **job((1000, 3)))
    assert [s["demand"] for s in shrunk["stages"]] == [8, 3]
    assert (shrunk["start"], shrunk["end"], client.pool()["in_use"]) == (t, t + 1000, 3)
    assert daemon.crash_and_restart().connect().get(running) == shrunk


def test_a_volume_is_poured_into_the_room_that_is_left(start_daemon):
    daemon, t = start_daemon(capacity="10G"), now() + 1000
    client = daemon.connect()
    client.submit(pinned(t + 1000, (9000, "6G")))
    request = {"volume": "40T", "max_demand": "10G", "release": t, "deadline": t + 9000}
    answer = client.submit(request)
    assert answer["stages"] == [{"duration": 1000, "demand": 10**10},
                                {"duration": 7500, "demand": 4 * 10**9}]
    assert client.submit(request)["offer"]["end"] > t + 9000
    assert daemon.crash_and_restart().connect().get(answer) == answer


def test_contending_volumes_get_exact_profiles_that_never_rise(client):
    t = now() + 1000
    answers = client.submit_batch([{"volume": 37 + 11 * i, "max_demand": 3 + i % 7, "release": t,
                                    "deadline": t + 30 + 3 * i} for i in range(20)])
    admitted = [a for a in answers if a["state"] == "admitted"]
    assert 5 < len(admitted) < 20 and peak_load(answers) <= 10
    for one in admitted:
        assert sum(s["duration"] * s["demand"] for s in one["stages"]) == one["volume"]
        rates = [one["max_demand"]] + [s["demand"] for s in one["stages"]]
        assert all(a >= b for a, b in itertools.pairwise(rates))
