"""The speed of the PostgreSQL store, with a synchronous replica on the same machine."""

import argparse
import contextlib
import random
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from daemon import DAY, fill, send_load, spread_jobs
from postgres import Database, running_server
from serving import Daemon, line, request, serving

SUBMITS = 100_000
STORED = (1000, 1_000_000)
SETTLING_SECONDS = 5  # a standby has usually been up for long, and has read the keys
FLAGS = ("--capacity", "100", "--window", "1h")


@contextlib.contextmanager
def replicated_database() -> Iterator[str]:
    with running_server(durable=True) as primary, running_server(primary, durable=True):
        primary.demand_replica()
        yield Database(primary.port).url


def throughput(build: Path, folder: Path) -> None:
    lines = [line(request("submit", {**one, "wait": False}))
             for one in spread_jobs(random.Random(1), SUBMITS, DAY, 600)]
    with replicated_database() as url, \
            serving(build, folder, "--capacity", "1G", "--db", url) as daemon:
        rate = send_load(build, folder, daemon.port, lines, '"result"')
        replicated = daemon.connect().call("status")["replicated"]
    print(f"durable submits on PostgreSQL: {rate:.0f}/s; replicated: {replicated}")


def await_answer(daemon: Daemon) -> None:
    connection = daemon.connect()
    while not connection.call("status")["leader"]:
        time.sleep(0.01)
    connection.store(spread_jobs(random.Random(), 1, DAY, None))


def time_take_over(build: Path, folder: Path, url: str, ending: signal.Signals) -> float:
    with serving(build, folder / "leader", *FLAGS, "--db", url) as leader:
        await_answer(leader)
        with serving(build, folder / "standby", *FLAGS, "--db", url) as standby:
            time.sleep(SETTLING_SECONDS)
            began = time.perf_counter()
            leader.process.send_signal(ending)
            await_answer(standby)
            return time.perf_counter() - began


def take_over(build: Path, folder: Path) -> None:
    for stored in STORED:
        with serving(build, folder / str(stored), *FLAGS) as daemon:
            daemon.connect().store(spread_jobs(random.Random(3), stored % 50_000, DAY, None))
            fill(daemon.connect(), stored, 2 * stored)
        with replicated_database() as url:
            began = time.perf_counter()
            subprocess.check_output([build / "admitd", "--db", folder / f"{stored}/db",
                                     "--copy-to", url])
            copying = time.perf_counter() - began
            killed, stopped = (time_take_over(build, folder, url, ending)
                               for ending in (signal.SIGKILL, signal.SIGTERM))
        print(f"{stored} stored: copied in {copying:.1f} s; a standby answers {killed:.2f} s after "
              f"a kill, and {stopped:.2f} s after a clean stop")


def main() -> None:
    parts = {part.__name__: part for part in (throughput, take_over)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the folder of the programs")
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else parts:
        with tempfile.TemporaryDirectory(dir=arguments.build) as folder:
            parts[name](arguments.build, Path(folder))


if __name__ == "__main__":
    main()
