"""What the reserve price gains on jobs that give no notice, over many draws.

One stream can vary by a tenth by luck alone. So this keeps only the arrivals and shapes of each
log (*.swf) or stream (*.json), and draws deadlines and weights for them again and again. From a
long log, each draw also takes another stretch. Weights are multiples of that of first come, first
served, with --patience at_once.
"""

import argparse
import json
import random
import statistics
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Json = dict[str, Any]

JOBS_A_DRAW = 1500
SPEEDS = (1, 3)
LOSS = 0.97
WEIGHTS: dict[str, Callable[[random.Random, int], int]] = {
    "area": lambda rng, area: area,
    "equal": lambda rng, area: 1,
    "tiers": lambda rng, area: area * rng.choices((1, 3, 10), (6, 3, 1))[0],
}


@dataclass
class Source:
    name: str = field(compare=False)
    capacity: int
    shapes: list[list[Json]]
    arrivals: list[int] = field(compare=False)
    slack: int = field(compare=False)  # a job may wait up to this, plus up to its own length


def length(stages: list[Json]) -> int:
    return sum(stage["duration"] for stage in stages)


def from_stream(name: str, stream: Json) -> Source:
    jobs = stream["jobs"]
    shorter_half = sorted(jobs, key=lambda job: length(job["stages"]))[:len(jobs) // 2 + 1]
    slack = statistics.median_low(
        job["deadline"] - job["release"] - length(job["stages"]) for job in shorter_half)
    return Source(name, stream["capacity"], [job["stages"] for job in jobs],
                  [job["arrival"] for job in jobs], 2 * slack)


def from_log(name: str, text: str) -> Source:
    lines = [line.split() for line in text.splitlines() if line.strip()]
    capacity = next(int(words[-1]) for words in lines if "MaxProcs:" in words)
    rows = [[int(float(word)) for word in words[:5]] for words in lines if words[0][0] != ";"]
    rows = [row for row in rows if 0 < row[3] <= 86400 and 0 < row[4] <= capacity]
    return Source(name, capacity, [[{"duration": row[3], "demand": row[4]}] for row in rows],
                  [row[1] for row in rows], 3600)


def read_sources(folder: Path) -> list[Source]:
    """Of the streams that have the same shapes, only the first is kept."""
    sources = [from_log(path.stem, path.read_text()) for path in sorted(folder.glob("*.swf"))]
    for path in sorted(folder.glob("*.json")):
        source = from_stream(path.stem, json.loads(path.read_text()))
        if source not in sources:
            sources.append(source)
    if not sources:
        raise SystemExit(f"{folder} holds no *.json or *.swf file")
    return sources


def generate_source(admitsim: Path) -> Source:
    return from_stream("mixed", json.loads(subprocess.check_output(
        [admitsim, "generate", "--stream", "--shapes", "mixed", "--jobs", str(JOBS_A_DRAW),
         "--horizon", "4000", "--max-slack", "30"])))


def draw(source: Source, speed: int, weights: str, seed: int) -> Json:
    rng = random.Random(f"{speed} {weights} {seed}")
    first = rng.randint(0, max(0, len(source.shapes) - JOBS_A_DRAW))
    jobs = []
    for arrival, stages in list(zip(source.arrivals, source.shapes))[first:first + JOBS_A_DRAW]:
        release = (arrival - source.arrivals[first]) // speed
        slack = rng.randint(0, length(stages)) + rng.randint(0, source.slack)
        area = sum(stage["duration"] * stage["demand"] for stage in stages)
        jobs.append({"arrival": release, "release": release, "stages": stages,
                     "deadline": release + length(stages) + slack,
                     "weight": WEIGHTS[weights](rng, area)})
    return {"capacity": source.capacity, "jobs": jobs}


def gain(admitsim: Path, stream: str, price: str) -> float:
    result = json.loads(subprocess.check_output(
        [admitsim, "replay", "-", "--json", "--patience", "at_once", "--reserve-price", price],
        input=stream, text=True))
    return float(result["weight"] / result["fcfs"]["weight"])


def summary(gains: list[float]) -> str:
    return (f"{statistics.geometric_mean(gains):10.3f}{min(gains):10.3f}"
            f"{sum(one < LOSS for one in gains):12}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("build", type=Path, help="the folder of the programs")
    parser.add_argument("folder", type=Path, nargs="?", help="by default, a stream is generated")
    parser.add_argument("--draws", type=int, default=20, help="of each row; default: 20")
    parser.add_argument("--seed", type=int, default=1, help="of the first draw; default: 1")
    arguments = parser.parse_args()
    admitsim = arguments.build / "admitsim"
    sources = read_sources(arguments.folder) if arguments.folder else [generate_source(admitsim)]
    seeds = range(arguments.seed, arguments.seed + arguments.draws)

    print(f"{'':40}{'with the price':>32}{'without':>32}")
    print(f"{'shapes, speed and weights':40}" + 2 * f"{'mean':>10}{'lowest':>10}{'under 0.97':>12}")
    priced: list[float] = []
    unpriced: list[float] = []
    for source in sources:
        for speed in SPEEDS:
            for weights in WEIGHTS:
                streams = [json.dumps(draw(source, speed, weights, seed)) for seed in seeds]
                priced += [gain(admitsim, stream, "auto") for stream in streams]
                unpriced += [gain(admitsim, stream, "off") for stream in streams]
                print(f"{f'{source.name}, x{speed}, {weights}':40}"
                      f"{summary(priced[-len(seeds):])}{summary(unpriced[-len(seeds):])}")
    print(f"{f'all {len(priced)} streams':40}{summary(priced)}{summary(unpriced)}")


if __name__ == "__main__":
    main()
