"""Replays of jobs that finish early, against simulators that go second by second."""

import random

import pytest

from harness import job
from schedules import check_schedule
from sim_harness import admitsim, result_of

CAPACITY = 10


def make_queue(seed, count=150):
    """Busy, with no deadlines. Most jobs book more time than they use."""
    rng, arrival, jobs = random.Random(seed), 0, []
    for number in range(count):
        arrival += rng.randint(0, 20)
        booked = rng.choice([5, 20, 60])
        jobs.append(job((booked, rng.randint(1, CAPACITY)), key=str(number), arrival=arrival,
                        release=arrival, weight=1, runs_for=rng.randint(1, booked)))
    return {"capacity": CAPACITY, "jobs": jobs}


def booked(one):
    return one["stages"][0]["duration"]


def demand(one):
    return one["stages"][0]["demand"]


def easy_waits(jobs):
    """EASY as textbooks give it, with a shadow time and the processors that are spare then."""
    waits, queue, running, now = [], [], [], 0

    def start(one):
        queue.remove(one)
        running.append((now, one))
        waits.append(now - one["arrival"])

    def free_at(time):
        return CAPACITY - sum(demand(one) for began, one in running if began + booked(one) > time)

    while len(waits) < len(jobs):
        running = [(began, one) for began, one in running if began + one["runs_for"] > now]
        queue += [one for one in jobs if one["arrival"] == now]
        while queue and demand(queue[0]) <= free_at(now):
            start(queue[0])
        if queue:
            shadow = min(end for began, one in running
                         if free_at(end := began + booked(one)) >= demand(queue[0]))
        for one in queue[1:]:
            is_spare = demand(one) <= free_at(shadow) - demand(queue[0])
            if demand(one) <= free_at(now) and (is_spare or now + booked(one) <= shadow):
                start(one)
        now += 1
    return waits


def first_come_waits(jobs):
    waits, placed = [], []
    for one in jobs:
        now = one["arrival"]
        free = [CAPACITY] * (sum(map(booked, jobs)) + now)
        for start, other in placed:
            if start + other["runs_for"] > now:
                for second in range(start, start + booked(other)):
                    free[second] -= demand(other)
        start = next(time for time in range(now, len(free))
                     if min(free[time:time + booked(one)]) >= demand(one))
        placed.append((start, one))
        waits.append(start - now)
    return waits


def assert_figures(figures, waits):
    assert figures["admitted"] == len(waits)
    assert figures["mean_wait_seconds"] == pytest.approx(sum(waits) / len(waits))
    assert figures["p99_wait_seconds"] == sorted(waits)[len(waits) * 99 // 100]
    assert figures["longest_wait_seconds"] == max(waits)


@pytest.mark.parametrize("seed", range(3))
def test_each_policy_has_the_waits_of_its_definition(seed):
    queue = make_queue(seed)
    result = result_of("replay", queue, "--move-up --patience at_once")
    check_schedule(queue, result)
    assert_figures(result, [answer["start"] - one["arrival"]
                            for one, answer in zip(queue["jobs"], result["jobs"])])
    assert_figures(result["easy"], easy_waits(queue["jobs"]))
    assert_figures(result["fcfs"], first_come_waits(queue["jobs"]))


@pytest.mark.parametrize("patience", ["at_once", "none"])
def test_only_moving_up_starts_a_job_before_its_promise(patience):
    queue = make_queue(1)
    firm, moved = (result_of("replay", queue, f"--patience {patience} {flag}")
                   for flag in ("", "--move-up"))
    check_schedule(queue, firm)
    check_schedule(queue, moved)
    assert all(one["start"] == one["latest_start"] for one in firm["jobs"])
    assert moved["mean_wait_seconds"] < firm["mean_wait_seconds"] / 2


def test_the_shortest_job_that_fits_takes_the_room_of_one_that_ends_early():
    stream = {"capacity": 1, "jobs": [job((1000, 1), arrival=0, runs_for=10),
                                      job((500, 1), arrival=1), job((100, 1), arrival=2)]}
    result = result_of("replay", stream, "--move-up --patience at_once")
    assert [one["start"] for one in result["jobs"]] == [0, 110, 10]
    assert [one["decided"] for one in result["jobs"]] == [0, 1, 2]
    assert [one["latest_start"] for one in result["jobs"]] == [1, 1000, 1500]
    assert result["utilisation"] == 1


@pytest.mark.parametrize("flags, start", [("--patience at_once", 5), ("--window 7.5s", 7)])
def test_a_job_by_volume_moves_up_with_its_whole_volume(flags, start):
    stream = {"capacity": 10, "jobs": [
        job((100, 9), key="a", arrival=0, release=0, weight=1, runs_for=5, decide_by="at_once"),
        {"key": "b", "arrival": 0, "release": 0, "deadline": 200, "weight": 1, "volume": 295,
         "max_demand": 10}]}
    result = result_of("replay", stream, f"--move-up {flags}")
    check_schedule(stream, result)
    assert result["jobs"][1]["start"] == start < result["jobs"][1]["latest_start"]


@pytest.mark.parametrize("days", [29, 30, 31, 400])
def test_a_long_job_with_no_deadline_is_admitted_by_every_policy(days):
    result = result_of("replay", f"key,arrival,stages\nlong,0,{days}d:1\n", "--capacity 1")
    assert result["admitted"] == result["fcfs"]["admitted"] == result["easy"]["admitted"] == 1


def test_easy_drops_a_job_that_misses_its_deadline():
    stream = {"capacity": 1, "jobs": [job((10, 1), arrival=0), job((10, 1), arrival=1),
                                      job((5, 1), arrival=2, deadline=24), job((1, 2), arrival=3)]}
    assert result_of("replay", stream)["easy"]["admitted"] == 2
    assert result_of("replay", stream, "--deadlines none")["easy"]["admitted"] == 3


def test_the_table_has_a_column_for_each_policy():
    stream = {"capacity": 1, "jobs": [job((600, 1), arrival=0, runs_for=120),
                                      job((60, 1), arrival=0)]}
    table = admitsim("replay", "-", "--move-up", "--patience", "at_once", stdin=stream).stdout
    rows = {line[:24].strip(): line[24:].split() for line in table.splitlines()}
    assert rows["wait for a start, mean"] == ["1m", "5m", "1m"]
    assert rows["99th percentile"] == ["2m", "10m", "2m"]
