"""Measures the solver. Each table can be run by itself with --only.

With folders of instances, the first table is made from those, or with --references they are held
against known values. That file maps a folder's name, and then an instance's name, to its `seconds`,
`floor` (the least weight to reach), `best_known` and `lp` (the value of its LP, or null).
"""

import argparse
import json
import re
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from schedules import Json, check_schedule

GENERATED = {
    "paper-200": "--jobs 200 --horizon 50",
    "paper-1000": "--jobs 1000 --horizon 500",
    "paper-10000": "--jobs 10000 --horizon 5000",
    "fixed-1000": "--jobs 1000 --horizon 500 --max-slack 0",
    "mixed-1000": "--jobs 1000 --horizon 1000 --capacity 100 --shapes mixed",
    "mixed-10000": "--jobs 10000 --horizon 1440 --capacity 1000 --shapes mixed",
    "pools-1000": "--jobs 1000 --horizon 500 --capacity 100 --shapes mixed --pools 3",
    "paths-1000": "--jobs 1000 --horizon 60 --capacity 100 --max-slack 10 --max-stages 4 "
                  "--links 36",
}
HUGE = "--jobs 100000 --horizon 50000"
NETWORK = ("--jobs 10000 --links 100 --capacity 100G --time-unit 5m --horizon 1d --max-slack 2h "
           "--max-stages 3")
HEAVY_TAILED = {
    "mixed-300": "--jobs 300 --horizon 300 --capacity 100 --shapes mixed",
    "hardest-300": "--jobs 300 --horizon 300 --capacity 100 --shapes mixed --seed 11",
    "tails-300": "--jobs 300 --horizon 200 --capacity 100 --shapes mixed --heavy-tails",
    "tails-1000": "--jobs 1000 --horizon 300 --shapes mixed --heavy-tails",
}
TABLES = ["algorithms", "scale", "seeds", "volumes"]
GREEDY_RULES = ["weight", "ratio", "area", "release"]
MANY_JOBS = 10000  # from here on `best` gets 5 s in place of 1 s
OTHERS_SECONDS = 10  # for the greedy rules and the unaided rounding


@dataclass
class Outcome:
    weight: float
    bound: float
    solve_seconds: float
    wall_seconds: float  # with reading and writing
    megabytes: float


@dataclass
class Bench:
    admitsim: Path
    scratch: Path
    cbc_seconds: float

    def generate(self, flags: str) -> Json:
        instance: Json = json.loads(
            subprocess.check_output([self.admitsim, "generate", *flags.split()]))
        return instance

    def save(self, instance: Json) -> Path:
        path = self.scratch / "instance.json"
        path.write_text(json.dumps(instance, separators=(",", ":")))
        return path

    def solve(self, instance: Json, seconds: float, algorithm: str = "best",
              seed: int = 1) -> Outcome:
        """GNU time reads the peak memory, since a direct child would be charged with ours."""
        usage = self.scratch / "usage"
        command = ["time", "--format=%M", f"--output={usage}", str(self.admitsim), "solve",
                   str(self.save(instance)), "--json", f"--algorithm={algorithm}",
                   f"--time-limit={seconds}", f"--seed={seed}"]
        began = time.perf_counter()
        output = subprocess.run(command, capture_output=True, check=True).stdout
        wall_seconds = time.perf_counter() - began
        result = json.loads(output)
        check_schedule(instance, result)
        return Outcome(result["weight"], result["bound"], result["seconds"], wall_seconds,
                       int(usage.read_text()) / 1000)

    def greedy_weights(self, instance: Json) -> list[float]:
        return [self.solve(instance, OTHERS_SECONDS, f"greedy-{rule}").weight
                for rule in GREEDY_RULES]

    def cbc_weight(self, instance: Json) -> float | str:
        """The weight that CBC reaches, or a word for why there is none."""
        if not self.cbc_seconds or not shutil.which("cbc"):
            return "not run"
        program = self.scratch / "program.lp"
        export = subprocess.run([self.admitsim, "solve", self.save(instance), "--export-lp",
                                 program], capture_output=True, text=True)
        if "too many starts" in export.stderr:
            return "too big"
        export.check_returncode()
        try:  # CBC looks at its limit only once it has solved the first LP
            log = subprocess.check_output(["cbc", program, "sec", str(self.cbc_seconds), "solve"],
                                          text=True, timeout=2 * self.cbc_seconds)
        except subprocess.TimeoutExpired:
            return "none"
        found = re.search(r"^Objective value: +(\S+)", log, re.MULTILINE)
        return float(found[1]) if found else "none"


def print_row(name: str, *cells: str) -> None:
    print(f"{name:16}" + "".join(f" {cell:>11}" for cell in cells))


def compare_algorithms(bench: Bench, instances: Iterable[tuple[str, Json]]) -> None:
    print(f"best, and the others as a share of its weight; CBC has {bench.cbc_seconds:g} s")
    print_row("instance", "weight", "bound", "seconds", *(f"by {rule}" for rule in GREEDY_RULES),
              "lp-round", "CBC")
    for name, instance in instances:
        best = bench.solve(instance, 5 if len(instance["jobs"]) >= MANY_JOBS else 1)
        others = [*bench.greedy_weights(instance),
                  bench.solve(instance, OTHERS_SECONDS, "lp-round").weight,
                  bench.cbc_weight(instance)]
        print_row(name, f"{best.weight:.0f}", f"{best.bound:.0f}", f"{best.wall_seconds:.2f}",
                  *(other if isinstance(other, str) else f"{other / (best.weight or 1):.3f}"
                    for other in others))


def compare_with_references(bench: Bench, folder: Path, references: Json) -> None:
    print(f"{folder.name}: the weight and bound of best, as multiples of known values")
    print_row("instance", "floor", "best known", "bound / LP", "of its time")
    ratios = []
    for name, instance in read_folder(folder):
        known = references[name]
        best = bench.solve(instance, known["seconds"])
        ratios.append(best.weight / known["best_known"])
        print_row(name, f"{best.weight / known['floor']:.4f}", f"{ratios[-1]:.4f}",
                  f"{best.bound / known['lp']:.4f}" if known["lp"] else "-",
                  f"{best.wall_seconds / known['seconds']:.2f}")
    print_row("mean", "", f"{statistics.mean(ratios):.4f}")


def measure_seeds(bench: Bench) -> None:
    print("\nWhere a few jobs hold much of the weight: ten seeds of 1 s, against one run of 20 s")
    print_row("instance", "worst", "mean", "best")
    for name, flags in HEAVY_TAILED.items():
        instance = bench.generate(flags)
        long_run = bench.solve(instance, 20, seed=11).weight
        ratios = [bench.solve(instance, 1, seed=seed).weight / long_run for seed in range(1, 11)]
        print_row(name, f"{min(ratios):.4f}", f"{statistics.mean(ratios):.4f}",
                  f"{max(ratios):.4f}")


def in_minutes(job: Json) -> Json:
    stages = [{**stage, "duration": 60 * stage["duration"]} for stage in job["stages"]]
    return {**job, "release": 60 * job["release"], "deadline": 60 * job["deadline"],
            "stages": stages}


def measure_large(bench: Bench, name: str, instance: Json, seconds: float) -> None:
    best = bench.solve(instance, seconds)
    print(f"{name}: {best.wall_seconds:.2f} s, {best.megabytes:.0f} MB, "
          f"gap {1 - best.weight / best.bound:.1%}, "
          f"{best.weight / max(bench.greedy_weights(instance)):.3f} times the best greedy rule")


def measure_scale(bench: Bench) -> None:
    print()
    measure_large(bench, "10,000 transfers on 100 links", bench.generate(NETWORK), 5)
    huge = bench.generate(HUGE)
    measure_large(bench, "100,000 jobs", huge, 10)
    for count in (100, 10000, 100000):
        jobs = huge["jobs"][:count]
        roomy = bench.solve({"capacity": count * huge["capacity"], "jobs": jobs}, 10)
        print(f"{count:,} jobs that all fit: {1e5 * roomy.solve_seconds / count:.2f} ms per 100")
    instance = bench.generate(GENERATED["paper-1000"])
    stretched = {**instance, "jobs": [in_minutes(job) for job in instance["jobs"]]}
    ratio = bench.solve(stretched, 1).weight / bench.solve(instance, 1).weight
    print(f"paper-1000 with all times multiplied by 60: {ratio:.3f} times the weight")


def by_volume(job: Json) -> Json:
    stages = job["stages"]
    terms = {name: value for name, value in job.items() if name != "stages"}
    return {**terms, "volume": sum(stage["duration"] * stage["demand"] for stage in stages),
            "max_demand": max(stage["demand"] for stage in stages)}


def at_full_rate(job: Json) -> Json:
    seconds, rest = divmod(job["volume"], job["max_demand"])
    stages = [{"duration": seconds, "demand": job["max_demand"]}, {"duration": 1, "demand": rest}]
    terms = {name: value for name, value in job.items() if name not in ("volume", "max_demand")}
    return {**terms, "stages": stages if rest else stages[:1]}


def measure_volumes(bench: Bench) -> None:
    """Where peaks come close to the capacity, jobs at their full rates waste the most room."""
    print("\nJobs by volume, against the same jobs fixed at their maximum rates")
    print_row("instance", "peak/pool", "fixed", "its bound", "by volume", "its bound", "gain")
    for name, capacity in (("paper-200", 50), ("paper-200", 30), ("paper-1000", 50),
                           ("paper-1000", 30), ("mixed-1000", 100)):
        jobs = [by_volume(job) for job in bench.generate(GENERATED[name])["jobs"]]
        free = bench.solve({"capacity": capacity, "jobs": jobs}, 1)
        fixed = bench.solve({"capacity": capacity, "jobs": [at_full_rate(job) for job in jobs]}, 1)
        print_row(name, f"{max(job['max_demand'] for job in jobs) / capacity:.2f}",
                  f"{fixed.weight:.0f}", f"{fixed.bound:.0f}",
                  f"{free.weight:.0f}", f"{free.bound:.0f}",
                  f"{free.weight / fixed.weight - 1:+.1%}")


def read_folder(folder: Path) -> Iterator[tuple[str, Json]]:
    for path in sorted(folder.glob("*.json")):
        yield path.stem, json.loads(path.read_text())


def measure_generated(bench: Bench, tables: list[str]) -> None:
    if "algorithms" in tables:
        compare_algorithms(bench, ((name, bench.generate(GENERATED[name])) for name in GENERATED))
    if "scale" in tables:
        measure_scale(bench)
    if "seeds" in tables:
        measure_seeds(bench)
    if "volumes" in tables:
        measure_volumes(bench)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("build", type=Path, help="the folder of the programs")
    parser.add_argument("folders", type=Path, nargs="*", help="by default, instances are generated")
    parser.add_argument("--references", type=Path, help="a JSON file of known values")
    parser.add_argument("--only", choices=TABLES, action="append")
    parser.add_argument("--cbc-seconds", type=float, default=60, help="0 leaves CBC out")
    arguments = parser.parse_args()
    references = json.loads(arguments.references.read_text()) if arguments.references else None
    for folder in arguments.folders:
        if not any(folder.glob("*.json")):
            parser.error(f"{folder} holds no .json file")
        if references is not None and folder.name not in references:
            parser.error(f"{arguments.references} has no values for {folder.name}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.build / "admitsim", Path(scratch), arguments.cbc_seconds)
        for folder in arguments.folders:
            if references is None:
                compare_algorithms(bench, read_folder(folder))
            else:
                compare_with_references(bench, folder, references[folder.name])
        if not arguments.folders:
            measure_generated(bench, arguments.only or TABLES)


if __name__ == "__main__":
    main()
