"""SIGKILL at random moments under load."""

import contextlib
import os
import random
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import RpcError, eventually, job, now, peak_load

KILLS = int(os.environ.get("KILLS", 20))
KILLS_A_DATABASE = 10
CAPACITY = 50
NEXT_STATES = {"pending": {"pending", "admitted", "running", "completed", "rejected"},
               "admitted": {"admitted", "running", "completed"},
               "running": {"running", "completed"}}


class Customer:
    """Remembers each answer that it was sent, and retries by key what went unanswered."""

    def __init__(self, name):
        self.name, self.rng = name, random.Random(name)
        self.answers, self.unanswered, self.in_doubt, self.count = {}, [], set(), 0

    def new_request(self):
        rng, self.count = self.rng, self.count + 1
        release = now() + rng.choice([0, rng.randrange(5000)])
        return job((rng.randint(1, 3), rng.randint(5, 30)), (rng.randint(1, 30), rng.randint(1, 5)),
                   key=f"{self.name}-{self.count}", release=release, weight=rng.randint(1, 9),
                   deadline=release + rng.randint(20, 90))

    def step(self, client):
        self.unanswered = self.unanswered or [self.new_request() for _ in range(8)]
        answers = client.submit_batch(self.unanswered, wait=self.rng.random() < 0.5)
        self.answers.update((answer["key"], answer) for answer in answers)
        self.unanswered = []
        key = answers[0]["key"]
        self.in_doubt.add(key)
        with contextlib.suppress(RpcError):
            self.answers[key] = (client.call("cancel", key=key) if self.rng.random() < 0.5 else
                                 client.call("modify", key=key, **job((9, 9))))
        self.in_doubt.remove(key)

    def work(self, client):
        with contextlib.suppress(ConnectionError):
            while True:
                self.step(client)

    def check(self, stored):
        for key, answer in self.answers.items():
            found = stored[key]
            assert found["job"] == answer["job"]
            if key in self.in_doubt:
                continue
            assert found["state"] in NEXT_STATES.get(answer["state"], {answer["state"]})
            for field in ("release", "deadline", "stages", "start", "end", "reason", "decided"):
                assert field not in answer or found[field] == answer[field], (answer, found)


@pytest.mark.parametrize("seed", range(KILLS // KILLS_A_DATABASE))
def test_no_answer_is_lost_or_changed_by_a_kill(start_daemon, seed):
    daemon = start_daemon(capacity=CAPACITY, solve_time="20ms", window="10ms")
    customers, rng = [Customer(f"{seed}-{i}") for i in range(3)], random.Random(seed)
    for _ in range(KILLS_A_DATABASE):
        with ThreadPoolExecutor() as threads:
            work = [threads.submit(customer.work, daemon.connect()) for customer in customers]
            time.sleep(rng.uniform(0, 0.3))
            daemon.kill()
        for one in work:
            one.result()
        client = daemon.start().connect()
        eventually(lambda: client.pool()["pending"] == 0)
        jobs = client.all_jobs()
        stored = {one["key"]: one for one in jobs}
        assert len(stored) == len(jobs) and peak_load(jobs) <= CAPACITY
        for customer in customers:
            customer.check(stored)

    later = now() + 200
    (step,) = client.call("availability", **{"from": later, "to": later + 1})["steps"]
    assert step["free"] == CAPACITY - sum(demand_at(one, later) for one in jobs)
    assert sum(len(customer.answers) for customer in customers) > 50


def demand_at(one, moment):
    begin = one.get("start", moment + 1)
    for stage in one["stages"]:
        if begin <= moment < begin + stage["duration"]:
            return stage["demand"]
        begin += stage["duration"]
    return 0
