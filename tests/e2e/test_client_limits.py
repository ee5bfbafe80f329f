"""What a client may take, what it may always give back, and cuts in capacity that must stand."""

import threading

import pytest

from harness import RpcError, client_section, job, now, pinned
from loads import peak_loads, pool_section

LATER = {"release": "+1h"}


@pytest.fixture
def start_limited(start_daemon):
    return lambda **limits: start_daemon(extra=client_section("one", "t", **limits))


def cut(operator, start, end, capacity):
    return operator.call("capacity", **{"from": start, "until": end}, capacity=capacity)["lifted"]


def capacities(operator):
    return [(one["from"], one["until"], one["capacity"])
            for one in operator.pool()["capacity_changes"]]


def test_a_wider_cut_leaves_an_outage_standing(daemon):
    operator, t = daemon.operator(), now() + 1000
    assert cut(operator, t + 20, t + 40, 0) == cut(operator, t, t + 100, 4) == []
    assert capacities(operator) == [(t, t + 20, 4), (t + 20, t + 40, 0), (t + 40, t + 100, 4)]
    assert operator.submit(pinned(t + 20, (5, 1)))["state"] == "rejected"

    assert [one["capacity"] for one in cut(operator, t + 10, t + 50, 6)] == [4, 4]
    assert (t + 20, t + 40, 0) in capacities(operator)
    assert cut(operator, t + 20, t + 30, 2) == [{"from": t + 20, "until": t + 30, "capacity": 0}]
    assert {"from": t + 30, "until": t + 40, "capacity": 0} in cut(operator, t, t + 100, 10)
    assert capacities(operator) == []


def test_a_cut_leaves_standing_an_outage_made_of_changes_for_good(daemon):
    operator, t = daemon.operator(), now() + 1000
    for start, capacity in ((t + 20, 0), (t + 40, 10)):
        operator.call("capacity", **{"from": start}, capacity=capacity)
    cut(operator, t, t + 100, 4)
    assert capacities(operator) == [(t, t + 20, 4), (t + 20, t + 40, 0), (t + 40, t + 100, 4)]


@pytest.mark.parametrize("running", [False, True])
@pytest.mark.parametrize("lowered", [{"max_share": "20%"}, {"max_weight": 1}, {"max_duration": 60},
                                     {"weight_budget": "1/1d"}, {}])
def test_a_change_that_only_gives_back_is_always_accepted(start_limited, lowered, running):
    daemon = start_limited(max_share="50%")
    client = daemon.connect("t")
    fields = {"wait": "running"} if running else LATER
    stages = client.submit(job((3600, 3), weight=5), **fields)
    volume = client.submit({"volume": 7200, "max_demand": 2, "weight": 5}, **fields)
    limits = {"max_share": "50%", **lowered}
    daemon.configure(capacity=8, extra=client_section("one", "t", **limits))
    daemon.operator().call("reload")

    shorter = client.call("modify", job=stages["job"], **job((1800, 3)))
    assert (shorter["start"], shorter["end"]) == (stages["start"], stages["start"] + 1800)
    assert client.call("modify", job=volume["job"], volume=3600)["end"] < volume["end"]
    assert client.call("modify", job=stages["job"], weight=4)["weight"] == 4
    assert client.error("modify", job=stages["job"], **job((1800, 5))).code == "does_not_fit"


def test_a_smaller_job_keeps_its_start_though_it_would_fit_later_in_its_own_room(client):
    one = client.submit(job((3600, 1), (3600, 5), **LATER))
    assert client.call("modify", job=one["job"], **job((1800, 5)))["start"] == one["start"]


def test_stages_can_become_a_smaller_volume_after_the_share_fell(start_limited):
    daemon = start_limited(max_share="50%")
    one = daemon.connect("t").submit(job((3600, 5), **LATER))
    daemon.configure(extra=client_section("one", "t", max_share="1%"))
    daemon.operator().call("reload")
    changed = daemon.connect("t").call("modify", job=one["job"], volume=9000, max_demand=5)
    assert (changed["start"], changed["end"]) == (one["start"], one["start"] + 1800)


def test_limits_rule_out_only_the_options_that_pass_them(start_limited):
    client = start_limited(weight_budget="10/1d").connect("t")
    one = job((10, 1), options=[{"weight": 1}, {"weight": 8}, {"weight": 100}], **LATER)
    assert sorted(answer["weight"] for answer in client.submit_batch([one] * 3)) == [1, 1, 8]


@pytest.mark.parametrize("limit", ["max_job_size = 100", "max_client_memory = 64Ki"])
def test_a_pour_counts_against_the_limits_on_size(start_daemon, limit):
    others, t = [f"p{i}" for i in range(9)], now() + 1000
    pools = "".join(pool_section(name, capacity=100) for name in others)
    daemon = start_daemon(capacity=100, extra=f"{pools}[limits]\nmax_stages = 90\n{limit}")
    client = daemon.connect()
    client.submit(pinned(t, *[(1, demand) for demand in range(1, 91)]))
    refused = client.submit({"volume": 4900, "max_demand": 100, "pools": ["default", *others],
                             "release": t, "deadline": t + 90})
    assert refused["reason"] == "over_quota" and limit.split()[0] in refused["message"]


def test_max_duration_bounds_stages_pours_and_changes(start_limited):
    daemon = start_limited(max_duration="100s")
    client, operator, t = daemon.connect("t"), daemon.operator(), now() + 1000
    refused = client.submit(job((60, 1), (41, 1)))
    assert refused["reason"] == "over_quota" and "max_duration" in refused["message"]
    one = client.submit(job((100, 1), **LATER))
    assert "max_duration" in client.error("modify", job=one["job"], **job((101, 1))).message
    operator.submit(pinned(t, (1000, 9)))
    poured = client.submit({"volume": 500, "max_demand": 10, "release": t})
    assert (poured["start"], poured["end"]) == (t + 1000, t + 1050)


def test_max_live_counts_jobs_until_they_are_over(start_limited):
    client = start_limited(max_live=2).connect("t")
    first, _, third = client.submit_batch([job((10, 1), **LATER)] * 3)
    assert third["reason"] == "over_quota" and "max_live" in third["message"]
    client.call("cancel", job=first["job"])
    assert client.submit(job((10, 1), **LATER))["state"] == "admitted"


def test_a_weight_budget_covers_admissions_and_raises_for_its_period(start_faulty):
    daemon = start_faulty(extra=client_section("one", "t", weight_budget="10/1000s"))
    client, later = daemon.connect("t"), {"release": "+1d"}
    answers = client.submit_batch([job((10, 1), weight=4, **later)] * 3)
    assert [one.get("reason") for one in answers] == [None, None, "over_quota"]
    assert "weight_budget" in client.error("modify", job=answers[0]["job"], weight=7).message
    assert client.call("modify", job=answers[0]["job"], weight=6)["weight"] == 6
    client.call("cancel", job=answers[1]["job"])

    client = daemon.crash_and_restart().connect("t")
    assert client.submit(job((10, 1), weight=0.5, **later))["reason"] == "over_quota"
    daemon.faults.clock_offset = 1002
    assert client.submit(job((10, 1), weight=10, **later))["state"] == "admitted"


def test_a_client_that_fills_its_memory_is_told_so_and_others_are_served(start_daemon):
    clients = client_section("one", "t") + client_section("two", "u")
    daemon = start_daemon(extra=clients + "[limits]\nmax_client_memory = 1Mi\n")
    client, big = daemon.connect("t"), job(*[(1, 1), (1, 2)] * 500, **LATER)
    with pytest.raises(RpcError) as refusal:
        for _ in range(20):
            last = client.submit(big)
    assert refusal.value.code == "overloaded" and "max_client_memory" in refusal.value.message
    assert daemon.connect("u").submit(big)["state"] == "admitted"

    daemon.configure(extra=clients + "[limits]\nmax_client_memory = 64Ki\n")
    client = daemon.crash_and_restart().connect("t")
    assert client.get(last) == last and client.error("submit", **big).code == "overloaded"
    assert client.call("modify", job=last["job"], **job((1, 1)))["state"] == "admitted"


def test_one_client_cannot_fill_max_pending_for_another(start_daemon):
    daemon = start_daemon(window="1h", extra=client_section("one", "t") + client_section("two", "u")
                          + "[limits]\nmax_pending = 4\n")
    greedy, far = daemon.connect("t"), job((1, 1), release="+2h")
    greedy.submit_batch([far] * 4, wait=False)
    assert greedy.error("submit", **far).code == "overloaded"
    assert daemon.connect("u").submit(far, wait=False)["state"] == "pending"


def test_a_client_that_keeps_changing_its_jobs_cannot_block_a_forced_reload(start_daemon):
    daemon = start_daemon(capacity=100, extra=pool_section("other", capacity=100))
    client, operator, t = daemon.connect(), daemon.operator(), now() + 1000
    jobs = client.submit_batch([
        job((7 + i % 13, 5 + i % 17), pool=["default", "other"][i % 2], release=t, deadline=t + 200,
            weight=1 + i % 7) for i in range(120)])
    done = threading.Event()

    def keep_changing():
        for turn in range(10 ** 6):
            one = jobs[turn % len(jobs)]
            stage = (5 + turn % 11, one["stages"][0]["demand"])
            client.send("modify", job=one["job"], **job(stage))
            client.read()
            if done.is_set():
                return

    thread = threading.Thread(target=keep_changing)
    thread.start()
    try:
        daemon.configure(capacity=30, extra=pool_section("other", capacity=40))
        operator.call("reload", force=True)
        assert operator.call("capacity", capacity=25, force=True)["applied"]
    finally:
        done.set()
        thread.join()
    peaks = peak_loads(operator.all_jobs())
    assert 0 < peaks["default"] <= 25 and 0 < peaks["other"] <= 40
