"""How long one client waits for a durable answer while another sends the worst that it can."""

import argparse
import contextlib
import hashlib
import multiprocessing
import random
import re
import selectors
import socket
import statistics
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from serving import Connection, Daemon, Json, line, request, serving

SECONDS = 2.5
WEEK = 7 * 86400
GRID = 7  # nodes on each side of a square network
CLIENTS = "".join(
    f"[client {name}]\ntoken_sha256 = {hashlib.sha256(name.encode()).hexdigest()}\n{more}\n"
    for name, more in (("bully", "max_share = 10%"), ("other", "")))
LINKS = "".join(
    f"[pool l{node}-{node + step}]\ncapacity = 100\nlink = n{node} n{node + step}\n"
    for node in range(GRID * GRID) for step in (1, GRID)
    if node + step < GRID * GRID and (step == GRID or (node + 1) % GRID))
SETTINGS = ("[pool default]\ncapacity = 100\nhorizon = 3650d\n[pool wide]\ncapacity = 1G\n" +
            LINKS + CLIENTS)


@dataclass
class Flood:
    """Each connection sends the message again as soon as it is answered."""

    message: bytes
    connections: int = 1


def job(*stages: tuple[int, int], **fields: Any) -> Json:
    return {"stages": [{"duration": d, "demand": c} for d, c in stages], **fields}


def sawtooth(high: int, low: int, **fields: Any) -> Json:
    return job(*[(1, high), (1, low)] * 500, **fields)


def soon() -> int:
    return int(time.time()) + 3600


def batch(method: str, params: Json, count: int) -> bytes:
    return line([request(method, params)] * count)


def store(bully: Connection, jobs: list[Json], **fields: Any) -> None:
    """Stores as many as the limits allow."""
    piece = min(5000, 700_000 // len(line(request("submit", jobs[0]))))
    for first in range(0, len(jobs), piece):
        bully.send([request("submit", {**one, **fields, "wait": False})
                    for one in jobs[first:first + piece]])
        if b'"overloaded"' in bully.file.readline():
            return


def book_a_queue(bully: Connection, count: int) -> int:
    """Fills the bully's share with promises whose demands alternate. Returns their start."""
    start = soon()
    store(bully, [sawtooth(9, 1, release=start + 1000 * i, deadline=start + 1000 * (i + 1))
                  for i in range(count)], decide_by="at_once")
    return start


def no_flood(bully: Connection, size: int) -> Flood:
    """Shows what the disk and the machine alone add."""
    return Flood(b"", 0)


def long_quotes(bully: Connection, size: int) -> Flood:
    start = book_a_queue(bully, 500 * size)
    return Flood(line(request("quote", job(*[(1, 1), (1, 9)] * 499, (2, 2), release=start))))


def failing_modifies(bully: Connection, size: int) -> Flood:
    start = book_a_queue(bully, 100 * size)
    moved = bully.call("submit", **job((1, 1), release=start - 100, decide_by="at_once"))
    return Flood(batch("modify", {"job": moved["job"], **job((2, 2), release=start),
                                  "deadline": start + 100_000 * size}, 800 * min(size, 6)))


def silent_availability(bully: Connection, size: int) -> Flood:
    book_a_queue(bully, 20)
    silent = {"jsonrpc": "2.0", "method": "availability", "params": {"limit": 10000}}
    return Flood(line([silent] * 500 * size + [request("get", {"job": 1})]))


def long_jobs(bully: Connection, size: int) -> Flood:
    return Flood(batch("submit", sawtooth(9, 1, release=soon(), wait=False), 25), size)


def patient_jobs(bully: Connection, size: int) -> Flood:
    patient = job((10, 1), release=soon() + WEEK, decide_by="latest")
    store(bully, [patient] * 100_000 * size)
    return Flood(line(request("submit", {**patient, "wait": False})))


def sparse_lists(bully: Connection, size: int) -> Flood:
    store(bully, [job((1, 101))] * 30_000 * size)
    return Flood(line(request("list", {"state": "revoked"})), 50)


def full_pages(bully: Connection, size: int) -> Flood:
    book_a_queue(bully, 50)
    return Flood(line(request("list", {"limit": 1000})), 50 * size)


def submit_batches(bully: Connection, size: int) -> Flood:
    return Flood(batch("submit", job((10, 1), release=soon(), wait=False), 6000), size)


def at_once_batches(bully: Connection, size: int) -> Flood:
    start = book_a_queue(bully, 100)
    return Flood(batch("submit", job((2, 2), release=start, decide_by="at_once"), 500 * size))


def many_waiters(bully: Connection, size: int) -> Flood:
    return Flood(line([request("submit", sawtooth(9, 1, release=soon(), key="k")),
                       *[request("wait", {"key": "k"})] * 1000]), 10 * size)


def moving_up(bully: Connection, size: int) -> Flood:
    store(bully, [job((60, 10), key=f"k{i}") for i in range(1000 * size)], decide_by="at_once")
    keys = [f"k{i}" for i in range(0, 1000 * size, 4)]
    return Flood(line([request("start", {"key": key}) for key in keys] +
                      [request("wait", {"key": key, "until": "ready"}) for key in keys]), 5)


def starting_together(bully: Connection, size: int) -> Flood:
    count = 10_000 * size
    start = int(time.time()) + 2 + count // 20_000
    store(bully, [job((1, 1), pool="wide", release=start)] * count, decide_by="at_once")
    time.sleep(max(0, start - 0.7 - time.time()))
    return Flood(line(request("status", {})))


def keepalives(bully: Connection, size: int) -> Flood:
    store(bully, [sawtooth(9, 1, release=soon(), key="k", keepalive="1h")])
    return Flood(batch("keepalive", {"key": "k"}, 500), size)


def many_paths(bully: Connection, size: int) -> Flood:
    return Flood(batch("submit", {"volume": 1000, "max_demand": 10, "source": "n0", "paths": 64,
                                  "destination": f"n{GRID * GRID - 1}", "wait": False}, 100 * size))


def many_options(bully: Connection, size: int) -> Flood:
    start = book_a_queue(bully, 100 * size)
    options = [job(*[(1, 1), (1, 9)] * 70, (2 + i, 2)) for i in range(64)]
    return Flood(line(request("quote", {"options": options, "release": start})))


def many_solves(bully: Connection, size: int) -> Flood:
    rng, start = random.Random(1), soon()
    return Flood(line([request("submit", job(
        (rng.randint(1, 20), rng.randint(1, 9)), pool=pool, weight=rng.randint(1, 50),
        release=start + (offset := rng.randrange(100)), deadline=start + offset + 40))
        for pool in re.findall(r"pool (l.*)]", LINKS) for _ in range(50)]), size)


def subscribers(bully: Connection, size: int) -> Flood:
    store(bully, [job((1, 101))] * 10_000)
    return Flood(line(request("subscribe", {"since": 0})), 100 * size)


def large_trees(bully: Connection, size: int) -> Flood:
    return Flood(line({"id": 1, "params": [{}] * 62_000}), 4 * size)


def many_connections(bully: Connection, size: int) -> Flood:
    return Flood(line(request("status", {})), 100 * size)


FLOODS: dict[str, Callable[[Connection, int], Flood]] = {kind.__name__: kind for kind in (
    no_flood,
    long_quotes, failing_modifies, silent_availability, long_jobs, patient_jobs, sparse_lists,
    full_pages, submit_batches, at_once_batches, many_waiters, moving_up, starting_together,
    keepalives, many_paths, many_options, many_solves, subscribers, large_trees, many_connections)}


def send_flood(port: int, flood: Flood) -> None:
    """Runs until its process is ended. A connection that the daemon closes is made again."""
    selector = selectors.DefaultSelector()

    def connect() -> None:
        sock = socket.create_connection(("127.0.0.1", port))
        sock.sendall(line(request("auth", {"token": "bully"})))
        selector.register(sock, selectors.EVENT_READ, sock)

    def go_on(sock: socket.socket) -> bool:
        with contextlib.suppress(ConnectionError):
            reply = sock.recv(1 << 20)
            if reply.endswith(b"\n"):
                sock.sendall(flood.message)
            return bool(reply)
        return False

    for _ in range(flood.connections):
        connect()
    while True:
        for key, _ in selector.select():
            if not go_on(key.data):
                selector.unregister(key.data)
                key.data.close()
                connect()


def connect_as(daemon: Daemon, client: str) -> Connection:
    connection = daemon.connect()
    connection.call("auth", token=client)
    return connection


def suffer(daemon: Daemon, flood: Flood) -> str:
    """The other client stores a job every 10 ms. Once, it sends two that compete to start soon."""
    other, waiter = connect_as(daemon, "other"), connect_as(daemon, "other")
    sender = multiprocessing.Process(target=send_flood, args=(daemon.port, flood))
    sender.start()
    try:
        time.sleep(0.2)
        waiter.send([request("submit", job((5, 60), deadline="+9s", weight=w)) for w in (900, 901)])
        times, end = [], time.perf_counter() + SECONDS
        while (began := time.perf_counter()) < end:
            other.call("submit", **job((1, 1), release=soon(), wait=False))
            times.append((time.perf_counter() - began) * 1000)
            time.sleep(0.01)
        urgent = next(one["result"] for one in waiter.receive() if one["result"]["weight"] == 901)
    finally:
        sender.kill()
        sender.join()
    return (f"median {statistics.median(times):.1f} ms, slowest {max(times):.0f} ms; the urgent "
            f"job is {urgent.get('reason', urgent['state'])}; {daemon.peak_megabytes():.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the folder of the programs")
    parser.add_argument("--only", nargs="+", choices=FLOODS, default=list(FLOODS))
    parser.add_argument("--sizes", nargs="+", type=int, default=[1, 10])
    arguments = parser.parse_args()
    for name in arguments.only:
        for size in arguments.sizes:
            with tempfile.TemporaryDirectory(dir=arguments.build) as folder:
                (settings := Path(folder) / "settings").write_text(SETTINGS)
                with serving(arguments.build, Path(folder), "--config", str(settings)) as daemon:
                    flood = FLOODS[name](connect_as(daemon, "bully"), size)
                    print(f"{name.replace('_', ' ')}, size {size}: {suffer(daemon, flood)}")


if __name__ == "__main__":
    main()
