"""How soon `admitctl run` starts its command. Usage: run.py BUILD [WAITING_JOBS]"""

import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from serving import Connection, Daemon, Json, request, serving

ROUNDS = 30
CAPACITY = 100
WAITS_A_CONNECTION = 50


def report(what: str, seconds: list[float]) -> None:
    print(f"{what}: median {statistics.median(seconds) * 1000:.1f} ms, "
          f"worst of {len(seconds)} {max(seconds) * 1000:.1f} ms")


def start_run(build: Path, daemon: Daemon) -> subprocess.Popen[bytes]:
    """Its command needs the whole pool. It prints a line, and ends when its input is closed."""
    return subprocess.Popen([build / "admitctl", "--socket", daemon.socket, "run", f"1h:{CAPACITY}",
                             "--", "sh", "-c", "echo; read line"],
                            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def await_command(run: subprocess.Popen[bytes], since: float) -> float:
    assert run.stdout
    if not run.stdout.readline():
        raise RuntimeError(run.communicate()[1].decode())
    return time.perf_counter() - since


def on_idle_pool(build: Path, daemon: Daemon) -> None:
    seconds = []
    for _ in range(ROUNDS):
        began = time.perf_counter()
        with start_run(build, daemon) as run:
            seconds.append(await_command(run, began))
            run.communicate()
    report("from starting run on an idle pool to its command", seconds)


def after_early_finish(build: Path, daemon: Daemon) -> None:
    seconds = []
    holder = start_run(build, daemon)
    await_command(holder, 0)
    for _ in range(ROUNDS):
        waiter = start_run(build, daemon)
        assert holder.stdin and waiter.stderr and b"at the latest" in waiter.stderr.readline()
        time.sleep(0.05)
        began = time.perf_counter()
        holder.stdin.close()
        seconds.append(await_command(waiter, began))
        with holder:
            holder = waiter
    holder.communicate()
    report("from one command's end to the next command", seconds)


def job(duration: int, demand: int) -> Json:
    return {"stages": [{"duration": duration, "demand": demand}], "decide_by": "at_once"}


def await_room(daemon: Daemon, numbers: list[int]) -> Connection:
    connection = daemon.connect()
    for number in numbers:
        connection.send(request("wait", {"job": number, "until": "ready"}))
    connection.call("status")
    return connection


def loop_seconds(daemon: Daemon) -> float:
    return int(Path(f"/proc/{daemon.process.pid}/schedstat").read_text().split()[0]) / 1e9


def with_many_waiting(daemon: Daemon, count: int) -> None:
    """The worst order: each finish frees one unit, and only the longest waiting jobs fit there."""
    client, rng = daemon.connect(), random.Random(1)
    client.call("submit", **job(3600, CAPACITY - ROUNDS), wait="running")
    running = [client.call("submit", **job(3600, 1), wait="running")["job"] for _ in range(ROUNDS)]
    client.store([job(rng.randint(10, 100), rng.randint(2, CAPACITY)) for _ in range(count)], 500)
    large = list(range(running[-1] + 1, running[-1] + 1 + count))
    connections = [await_room(daemon, large[first:first + WAITS_A_CONNECTION])
                   for first in range(0, count, WAITS_A_CONNECTION)]
    answered, offered, busy = [], [], []
    for number in running:
        small = client.call("submit", **job(1000, 1))["job"]
        waiter = await_room(daemon, [small])
        time.sleep(0.05)
        began, loop_before = time.perf_counter(), loop_seconds(daemon)
        client.call("finish", job=number)
        answered.append(time.perf_counter() - began)
        assert waiter.receive()["result"]["ready"]
        offered.append(time.perf_counter() - began)
        time.sleep(0.02)
        busy.append(loop_seconds(daemon) - loop_before)
        client.call("start", job=small)
    print(f"with {count} jobs waiting on {len(connections)} connections:")
    report("  from a finish to its reply", answered)
    report("  from a finish to the offer of its room", offered)
    report("  processor time of the event loop for it", busy)


def main(build: Path, waiting: int) -> None:
    with tempfile.TemporaryDirectory(dir=build) as folder:
        with serving(build, Path(folder) / "run", "--capacity", str(CAPACITY)) as daemon:
            on_idle_pool(build, daemon)
            after_early_finish(build, daemon)
        with serving(build, Path(folder) / "many", "--capacity", str(CAPACITY)) as daemon:
            with_many_waiting(daemon, waiting)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 10000)
