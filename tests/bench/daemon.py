"""The daemon's speed and size. docs/performance.md explains each figure."""

import argparse
import contextlib
import itertools
import random
import select
import socket
import sqlite3
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from serving import Connection, Json, killed_afterwards, line, request, serving

CONNECTIONS = 50
SUBMITS = 300_000
DAY = 86400


def job(rng: random.Random, release: int, slack: int | None = None) -> Json:
    first, second, demand = rng.randint(1, 20), rng.randint(1, 20), rng.randint(2, 50)
    deadline = {} if slack is None else {"deadline": release + first + second + slack}
    return {"key": f"{rng.getrandbits(64):x}", "release": release, **deadline,
            "weight": rng.randint(1, 50),
            "stages": [{"duration": first, "demand": demand},
                       {"duration": second, "demand": rng.randint(1, demand)}]}


def spread_jobs(rng: random.Random, count: int, over: int, slack: int | None) -> list[Json]:
    soon = int(time.time()) + 3600
    return [job(rng, soon + rng.randrange(over), slack) for _ in range(count)]


def seconds(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def send_load(build: Path, folder: Path, port: int, lines: list[bytes], expected: str) -> float:
    (folder / "requests").write_bytes(b"".join(lines))
    with open(folder / "requests", "rb") as requests:
        return float(subprocess.check_output(
            [build / "tests/load", str(port), str(CONNECTIONS), expected], stdin=requests))


def redis_rate(build: Path, folder: Path, lines: list[bytes]) -> float:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--dir", folder,
               "--save", "", "--appendonly", "yes", "--appendfsync", "always"]
    with killed_afterwards(command, folder / "redis.log") as redis:
        while "Ready to accept" not in (log := (folder / "redis.log").read_text()):
            if redis.poll() is not None:
                raise RuntimeError(log)
            time.sleep(0.01)
        sets = [b"SET %d '%s'\n" % (i, text.strip()) for i, text in enumerate(lines)]
        return send_load(build, folder, port, sets, "+OK")


def throughput(build: Path, folder: Path) -> None:
    loads = {"all fit": ("1G", DAY, 600), "nearly all fit": ("1500", DAY, 600),
             "few fit": ("100", 600, 60), "one long queue": ("10k", 1, None)}
    for name, (capacity, over, slack) in loads.items():
        lines = [line(request("submit", {**one, "wait": False}))
                 for one in spread_jobs(random.Random(1), SUBMITS, over, slack)]
        with serving(build, folder / name, "--capacity", capacity) as daemon:
            rate = send_load(build, folder, daemon.port, lines, '"result"')
            daemon.connect().call("plan")
        with contextlib.closing(sqlite3.connect(folder / name / "db")) as database:
            decided, admitted, longest = database.execute(
                "SELECT count(decided), count(start), max(decided - submitted) FROM jobs"
            ).fetchone()
        redis = redis_rate(build, folder / name, lines)
        print(f"durable submits, {name}: {rate:.0f}/s, Redis {redis:.0f}/s, ratio "
              f"{rate / redis:.2f}; {decided} decided, {admitted} admitted, the slowest after "
              f"{longest} s")


def latency(build: Path, folder: Path) -> None:
    rng, times = random.Random(1), []
    with serving(build, folder, "--capacity", "100", "--window", "1h",
                 "--reserve-price", "off") as daemon:
        planner, asker = daemon.connect(), daemon.connect()
        for _ in range(5):
            planner.store(spread_jobs(rng, 10_000, 20_000, 200))
            planner.send(request("plan", {}))
            while not select.select([planner.sock], [], [], 0.001)[0]:
                times.append(seconds(lambda: asker.call("status")) * 1000)
            planner.receive()
    print(f"status during 10,000-job solves: median {statistics.median(times):.2f} ms, 99th "
          f"percentile {statistics.quantiles(times, n=100)[-1]:.2f} ms, most {max(times):.1f} ms, "
          f"of {len(times)}")


def fill(connection: Connection, stored: int, over: int) -> None:
    """A tenth of the jobs are admitted; the rest are too large."""
    rng = random.Random(1)
    for _ in range(stored // 50_000):
        jobs = spread_jobs(rng, 50_000, over, None)
        for one in jobs[5000:]:
            one["stages"][0]["demand"] = 1000
        connection.store(jobs)
        connection.call("plan")


def small_costs(connection: Connection, over: int) -> str:
    rng = random.Random(2)
    times: dict[str, list[float]] = {"a submit": [], "a window of 5": [], "8 that contend": []}
    submits, easy, contended = times.values()
    for _ in range(100):
        for one in spread_jobs(rng, 5, over, None):
            submits.append(seconds(lambda: connection.store([one])))
        easy.append(seconds(lambda: connection.call("plan")))
        moment = spread_jobs(rng, 1, over, 0)[0]["release"]
        connection.store([job(rng, moment, 0) for _ in range(8)])
        contended.append(seconds(lambda: connection.call("plan")))
    return ", ".join(f"{name} {statistics.median(values) * 1000:.2f} ms"
                     for name, values in times.items())


def scale(build: Path, folder: Path) -> None:
    flags = ["--capacity", "100", "--window", "1h"]
    for layout, stored in itertools.product(("spread", "in one queue"), (100_000, 1_000_000)):
        over, place = 2 * stored if layout == "spread" else 1, folder / f"{layout[0]}{stored}"
        with serving(build, place, *flags) as daemon:
            fill(daemon.connect(), stored, over)
            filling = daemon.peak_megabytes()
        began = time.perf_counter()
        with serving(build, place, *flags) as daemon:
            live = daemon.connect().call("status")["pools"][0]["admitted"]
            restart = time.perf_counter() - began
            costs = small_costs(daemon.connect(), over)
            print(f"{stored} stored, {live} live {layout}: restart {restart:.2f} s, "
                  f"{daemon.peak_megabytes():.0f} MB ({filling:.0f} MB while filling); {costs}")


def idle(build: Path, folder: Path) -> None:
    with serving(build, folder, "--capacity", "100") as daemon:
        daemon.connect().call("submit", **job(random.Random(1), 0))
        print(f"idle: {daemon.peak_megabytes():.1f} MB")


def main() -> None:
    parts = {part.__name__: part for part in (throughput, latency, scale, idle)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the folder of the programs")
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else parts:
        # Under the build, since /tmp may be in memory, where a sync costs nothing.
        with tempfile.TemporaryDirectory(dir=arguments.build) as folder:
            parts[name](arguments.build, Path(folder))


if __name__ == "__main__":
    main()
