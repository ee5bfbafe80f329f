"""Clients that follow the leader through faults, and remember all that they were told."""

import contextlib
import itertools
import random
import signal
import socket
import threading
import time

from harness import Client, RpcError, eventually, job, now, peak_load

CAPACITY = 50
SILENCE = 1.5  # seconds, after which a client looks for the leader again
PASSING_ERRORS = {"not_leader", "storage_failed"}


def leader_among(daemons):
    for daemon in daemons:
        with contextlib.suppress(OSError), connected(daemon) as client:
            if client.call("status")["leader"]:
                return daemon
    return None


@contextlib.contextmanager
def connected(daemon):
    client = Client(socket.create_connection(("127.0.0.1", daemon.port), SILENCE))
    client.sock.settimeout(SILENCE)
    with contextlib.closing(client):
        yield client


class Witness(threading.Thread):
    """Stays with one daemon until that fails it, even if another leads by then."""

    def __init__(self, daemons):
        super().__init__(daemon=True)
        self.daemons, self.is_done, self.failure = daemons, False, None

    def run(self):
        for daemon in itertools.cycle(self.daemons):
            if self.is_done:
                return
            try:
                with contextlib.suppress(OSError), connected(daemon) as client:
                    self.work(client)
            except Exception as error:
                if getattr(error, "code", None) not in PASSING_ERRORS:
                    self.failure, self.is_done = error, True
            time.sleep(0.05)

    def finish(self):
        self.is_done = True
        self.join()
        if self.failure:
            raise self.failure


class Customer(Witness):
    """Asks for far more than fits, so that a promise that was lost would be made again."""

    def __init__(self, daemons, name):
        super().__init__(daemons)
        self.name, self.rng = name, random.Random(name)
        self.answers, self.cancelling, self.unanswered = {}, set(), []

    def new_request(self, number):
        rng = self.rng
        release = now() + 7200 + rng.randrange(60)
        return job((rng.randint(1, 3), rng.randint(5, 30)), (rng.randint(1, 5), rng.randint(1, 5)),
                   key=f"{self.name}-{len(self.answers) + number}", release=release,
                   deadline=release + rng.randint(8, 30), weight=rng.randint(1, 9))

    def work(self, client):
        while not self.is_done:
            self.unanswered = self.unanswered or [self.new_request(i) for i in range(4)]
            answers = [client.result(sent) for sent in
                       [client.send("submit", **one) for one in self.unanswered]]
            self.answers.update((answer["key"], answer) for answer in answers)
            self.unanswered = []
            for answer in answers:
                if answer["state"] == "admitted" and self.rng.random() < 0.5:
                    self.cancelling.add(answer["key"])
                    self.answers[answer["key"]] = client.call("cancel", key=answer["key"])
            time.sleep(0.1)

    def check(self, stored):
        for key, answer in self.answers.items():
            if not (key in self.cancelling and stored[key]["state"] == "cancelled"
                    and answer["state"] == "admitted"):
                assert stored[key] == answer


class Subscriber(Witness):
    def __init__(self, daemons):
        super().__init__(daemons)
        self.events = []

    def work(self, client):
        client.call("subscribe", since=self.events[-1]["seq"] if self.events else 0)
        while not self.is_done:
            message = {"params": client.events.pop(0)} if client.events else client.read()
            if "error" in message:
                raise RpcError(message["error"])
            self.events.append(message["params"])


class Witnesses:
    def __init__(self, daemons):
        self.daemons = daemons
        self.customers = [Customer(daemons, f"c{i}") for i in range(3)]
        self.subscriber = Subscriber(daemons)
        for one in [*self.customers, self.subscriber]:
            one.start()

    def answer_count(self):
        return sum(len(customer.answers) for customer in self.customers)

    def await_service(self, timeout=120):
        """Returns the leader, once it has given new answers."""
        before = self.answer_count()
        eventually(lambda: self.answer_count() > before, timeout)
        return eventually(lambda: leader_among(self.daemons), timeout)

    def close(self):
        for one in [*self.customers, self.subscriber]:
            one.is_done = True

    def check(self):
        """No answer is lost or changed, no capacity exceeded, and no event missed or repeated."""
        for customer in self.customers:
            customer.finish()
        client = eventually(lambda: leader_among(self.daemons)).connect()
        eventually(lambda: client.pool()["pending"] == 0)
        jobs = client.all_jobs()
        stored = {one["key"]: one for one in jobs}
        assert len(stored) == len(jobs) and peak_load(jobs) <= CAPACITY
        for customer in self.customers:
            customer.check(stored)

        last, heard = client.call("subscribe")["seq"], self.subscriber.events
        eventually(lambda: self.subscriber.failure or (heard and heard[-1]["seq"] >= last))
        self.subscriber.finish()
        told = {}
        for event in heard:
            told.setdefault(event["key"], []).append(event["type"])
        assert told == {key: ["admitted", "cancelled"] if one["state"] == "cancelled"
                        else [one["state"]] for key, one in stored.items()}
        assert all(a["seq"] < b["seq"] for a, b in itertools.pairwise(heard))
        return f"{self.answer_count()} answers and {len(heard)} events"


# Each of these lasts while its block runs.

@contextlib.contextmanager
def killed(daemon):
    daemon.kill()
    yield
    daemon.start()


@contextlib.contextmanager
def stopped(daemon):
    daemon.stop()
    yield
    daemon.start()


@contextlib.contextmanager
def frozen(daemon):
    daemon.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        daemon.process.send_signal(signal.SIGCONT)


@contextlib.contextmanager
def cut_off(daemon):
    for relay in daemon.relays:
        relay.cut()
    try:
        yield
    finally:
        for relay in daemon.relays:
            relay.mend()


DAEMON_FAULTS = [killed, stopped, frozen, cut_off]


def fail_over(witnesses, fault):
    """Brings a fault on the leader, and lifts it once another daemon serves."""
    leader = witnesses.await_service()
    others = [daemon for daemon in witnesses.daemons if daemon is not leader]
    with fault(leader):
        eventually(lambda: leader_among(others), 120)
        witnesses.await_service()
