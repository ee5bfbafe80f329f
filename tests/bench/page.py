"""How long the status page makes other clients wait, with 100,000 live jobs."""

import argparse
import http.client
import random
import re
import select
import statistics
import tempfile
import time
from pathlib import Path

from daemon import seconds, spread_jobs
from serving import Connection, serving

JOBS = 100_000
FETCHES = 20


def measure(asker: Connection, port: int, path: str) -> None:
    fetches, waits = [], []
    for _ in range(FETCHES):
        began = time.perf_counter()
        browser = http.client.HTTPConnection("127.0.0.1", port)
        browser.request("GET", path)
        longest = 0.0
        while not longest or not select.select([browser.sock], [], [], 0)[0]:
            longest = max(longest, seconds(lambda: asker.call("status")))
        response = browser.getresponse()
        if response.status != 200:
            raise RuntimeError(response.read())
        browser.close()
        fetches.append(time.perf_counter() - began)
        waits.append(longest)
    print(f"{path}: median {statistics.median(fetches) * 1000:.1f} ms; the slowest status during "
          f"it: median {statistics.median(waits) * 1000:.2f} ms, most {max(waits) * 1000:.2f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the folder of the programs")
    build = parser.parse_args().build
    with tempfile.TemporaryDirectory(dir=build) as folder, serving(
            build, Path(folder), "--capacity", "1G", "--http", "127.0.0.1:0") as daemon:
        asker = daemon.connect()
        asker.store(spread_jobs(random.Random(1), JOBS, 20 * JOBS, 0))
        asker.call("plan")
        print(f"{asker.call('status')['pools'][0]['admitted']} admitted")
        [port] = re.findall(r"HTTP on 127.0.0.1:(\d+)", (Path(folder) / "log").read_text())
        for path in ("/state.json", "/state.json?search=abcd&job=5", "/metrics"):
            measure(asker, int(port), path)


if __name__ == "__main__":
    main()
