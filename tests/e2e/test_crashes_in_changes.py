"""SIGKILL while jobs move up, are modified, or are replanned by a forced change or a reload."""

import contextlib
import os
import random
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import RpcError, eventually, job, now
from loads import items_of, peak_loads, pool_section

KILLS = int(os.environ.get("KILLS", 20))
KILLS_A_DATABASE = 10
SEEDS = range(KILLS // KILLS_A_DATABASE)
QUICK = {"window": "10ms", "solve_time": "20ms"}


def work_until_killed(daemon, rng, longest, *steps):
    """Repeats each step on a connection of its own, until the daemon is killed."""
    def repeat(step, client):
        with contextlib.suppress(ConnectionError):
            while True:
                step(client)

    with ThreadPoolExecutor() as threads:
        work = [threads.submit(repeat, step, daemon.operator()) for step in steps]
        time.sleep(rng.uniform(0, longest))
        daemon.kill()
    for one in work:
        one.result()


class Runner:
    """Books far more time than it uses. It remembers the last answer, and what it then asked."""

    def __init__(self, name):
        self.name, self.rng, self.count = name, random.Random(name), 0
        self.promised, self.answer, self.asked = {}, None, None

    def ask(self, client, method, **params):
        self.asked = method
        with contextlib.suppress(RpcError):
            self.answer = client.call(method, **params)
        self.asked = None

    def step(self, client):
        rng, answer = self.rng, self.answer
        if not answer or answer["state"] == "completed":
            self.count += 1
            self.ask(client, "submit", key=f"{self.name}-{self.count}", decide_by="at_once",
                     **job((rng.randint(600, 900), {"gpu": rng.randint(1, 4), "default": 3})))
            self.promised[self.answer["job"]] = self.answer["start"]
        elif answer["state"] == "admitted":
            client.call("wait", job=answer["job"], until="ready")
            self.ask(client, "start", job=answer["job"])
        elif rng.random() < 0.3:
            self.ask(client, "modify", job=answer["job"], **job((500, {"gpu": 1, "default": 2})))
        else:
            self.ask(client, "finish", job=answer["job"])

    def check(self, client, stored):
        for number, start in self.promised.items():
            assert stored[number]["start"] <= start
        if self.asked == "submit":
            with contextlib.suppress(RpcError):
                client.call("cancel", key=f"{self.name}-{self.count}")
        elif self.answer:
            found = stored[self.answer["job"]]
            if not self.asked:
                assert all(found[name] == self.answer[name] for name in ("start", "end", "stages"))
            if self.answer["state"] == found["state"] and not self.asked:
                assert found == self.answer
            self.answer = found


@pytest.mark.parametrize("seed", SEEDS)
def test_no_turn_or_item_is_lost_by_a_kill_while_jobs_move_up(start_daemon, seed):
    daemon, rng = start_daemon(extra=pool_section("gpu", items="0-3")), random.Random(seed)
    runners = [Runner(f"{seed}-{i}") for i in range(4)]
    for _ in range(KILLS_A_DATABASE):
        work_until_killed(daemon, rng, 0.3, *(runner.step for runner in runners))
        client = daemon.start().operator()
        jobs = client.all_jobs()
        peaks = peak_loads(jobs)
        assert peaks["gpu"] <= 4 and peaks["default"] <= 10
        held = [item for one in jobs if one["state"] == "running" for item in items_of(one, "gpu")]
        assert len(held) == len(set(held))
        for runner in runners:
            runner.check(client, {one["job"]: one for one in jobs})
    assert sum(one["state"] == "completed" for one in jobs) > 10


class Operator:
    """Takes the capacity of two pools down and up, always both to the same by a reload."""

    def __init__(self, daemon, rng):
        self.daemon, self.rng, self.stored, self.asked = daemon, rng, 100, 100

    def write(self, capacity):
        self.daemon.configure(capacity=capacity, **QUICK,
                              extra=pool_section("other", capacity=capacity, **QUICK))

    def step(self, client):
        self.asked = self.rng.choice([size for size in (30, 60, 100) if size != self.stored])
        self.write(self.asked)
        client.call("reload", force=True)
        self.stored = self.asked
        start = now() + 1000 + self.rng.randrange(300)
        client.call("capacity", **{"from": start, "until": start + 5}, capacity=10, force=True)

    def restart(self):
        """The larger of the two capacities in doubt suits whichever was stored."""
        self.write(max(self.stored, self.asked))
        self.stored = self.asked = max(self.stored, self.asked)
        return self.daemon.start().operator()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_forced_change_is_whole_or_absent_after_a_kill(make_daemon, seed):
    daemon, rng = make_daemon(), random.Random(seed)
    operator, t, seen = Operator(daemon, rng), now() + 1000, {}

    def book(client):
        release = t + rng.randrange(300)
        one = client.submit(job((rng.randint(5, 60), rng.randint(5, 25)), release=release,
                                pools=rng.choice([["default"], ["other"], ["default", "other"]]),
                                deadline=release + 120, weight=rng.randint(1, 9)))
        seen[one["job"]] = one
        with contextlib.suppress(RpcError):
            client.call("modify", job=one["job"], **job((rng.randint(5, 60), 5)))

    operator.restart()
    for _ in range(KILLS_A_DATABASE):
        work_until_killed(daemon, rng, 0.3, operator.step, book, book)
        if not daemon.url:
            assert len(set(stored_capacities(daemon))) == 1
        client = operator.restart()
        eventually(lambda: client.pool()["pending"] == client.pool("other")["pending"] == 0)
        jobs = client.all_jobs()
        assert seen.keys() <= {one["job"] for one in jobs}
        check_fits_under_cuts(client, jobs)
        check_events_explain(client, jobs)
    assert seen


def stored_capacities(daemon):
    with contextlib.closing(sqlite3.connect(daemon.database)) as database:
        return [row[0] for row in database.execute("SELECT configured_capacity FROM pools")]


def check_fits_under_cuts(client, jobs):
    for pool in ("default", "other"):
        for step in client.call("availability", pool=pool, limit=10000)["steps"]:
            load = sum(one["stages"][0]["demand"] for one in jobs
                       if one.get("start", 0) <= step["start"] < one.get("end", 0)
                       and pool in [use["pool"] for use in one["uses"]])
            assert step["free"] == step["capacity"] - load


def check_events_explain(client, jobs):
    """Each job stands as its last event says: nothing moved or was revoked in silence."""
    last_seq, seq, last = client.call("subscribe")["seq"], 0, {}
    client.call("subscribe", since=0)
    while seq < last_seq:
        event = client.next_event()
        seq, last[event["job"]] = event["seq"], event
    for one in jobs:
        assert all(last[one["job"]].get(name) == one.get(name) for name in ("state", "start"))
