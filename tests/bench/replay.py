"""Replays folders of streams and logs, and compares the planner with the usual policies.

What is measured depends on the input:
  a log (*.swf), or a stream with run times   waits, beside EASY backfilling
  a stream whose jobs give no notice          weight, deciding at once
  any other stream                            weight, with and without the price and patience
Weights are multiples of that of first come, first served.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

Json = dict[str, Any]
Report = Callable[[Path, list[Path]], None]

GENERATED = {"light": ["--jobs", "600"], "paper": ["--jobs", "4000"],
             "mixed": ["--jobs", "3000", "--shapes", "mixed"]}


def replay(admitsim: Path, stream: Path, flags: str) -> Json:
    began = time.perf_counter()
    result = json.loads(subprocess.check_output(
        [admitsim, "replay", stream, "--json", *flags.split()]))
    return {**result, "seconds": time.perf_counter() - began}


def gain(result: Json) -> float:
    return float(result["weight"] / result["fcfs"]["weight"])


def print_row(name: str, *cells: str) -> None:
    print(f"{name:24}" + "".join(f"{cell:>12}" for cell in cells))


def report_waits(admitsim: Path, streams: list[Path]) -> None:
    print("Waits in seconds, with --move-up --patience at_once")
    print_row("", "admitd", "EASY", "ratio", "first come")
    for stream in streams:
        result = replay(admitsim, stream,
                        "--move-up --patience at_once --durations requested --deadlines none")
        print(f"{stream.stem}: {result['admitted']} of {len(result['jobs'])} jobs admitted, "
              f"replayed in {result['seconds']:.1f} s")
        for figure in ("mean", "p99", "longest"):
            own, easy, first_come = (policy[f"{figure}_wait_seconds"]
                                     for policy in (result, result["easy"], result["fcfs"]))
            print_row(f"  {figure}", f"{own:.0f}", f"{easy:.0f}",
                      f"{own / easy:.3f}" if easy else "-", f"{first_come:.0f}")


def report_sudden(admitsim: Path, streams: list[Path]) -> None:
    print("Weight of jobs that give no notice, with --patience at_once")
    print_row("", "first come", "admitd")
    gains = []
    for stream in streams:
        result = replay(admitsim, stream, "--patience at_once")
        gains.append(gain(result))
        print_row(stream.stem, f"{result['fcfs']['weight']:.0f}", f"{gains[-1]:.3f}")
    print_row("geometric mean", "", f"{statistics.geometric_mean(gains):.3f}")
    print_row("lowest", "", f"{min(gains):.3f}")


def report_notice(admitsim: Path, streams: list[Path]) -> None:
    print("Weight of jobs that give notice, by --patience")
    print_row("", "first come", "no price", "at_once", "none", "latest", "its seconds")
    for stream in streams:
        results = [replay(admitsim, stream, f"--patience {flags}")
                   for flags in ("none --reserve-price off", "at_once", "none", "latest")]
        print_row(stream.stem, f"{results[0]['fcfs']['weight']:.0f}",
                  *(f"{gain(result):.3f}" for result in results), f"{results[-1]['seconds']:.1f}")


def report_for(stream: Path) -> Report:
    if stream.suffix == ".swf":
        return report_waits
    jobs = json.loads(stream.read_text())["jobs"]
    if any("runs_for" in job for job in jobs):
        return report_waits
    gives_notice = any(job.get("release", job.get("arrival")) != job.get("arrival") for job in jobs)
    return report_notice if gives_notice else report_sudden


def report_folder(admitsim: Path, folder: Path) -> None:
    streams: dict[Report, list[Path]] = {}
    for stream in sorted([*folder.glob("*.json"), *folder.glob("*.swf")]):
        streams.setdefault(report_for(stream), []).append(stream)
    if not streams:
        raise SystemExit(f"{folder} holds no *.json or *.swf file")
    for report, paths in streams.items():
        report(admitsim, paths)
        print()


def generate(admitsim: Path, folder: Path) -> Path:
    for name, flags in GENERATED.items():
        (folder / f"{name}.json").write_bytes(subprocess.check_output(
            [admitsim, "generate", "--stream", "--horizon", "2000", "--max-slack", "30", *flags]))
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("build", type=Path, help="the folder of the programs")
    parser.add_argument("folders", type=Path, nargs="*", help="by default, streams are generated")
    arguments = parser.parse_args()
    admitsim = arguments.build / "admitsim"
    with tempfile.TemporaryDirectory() as scratch:
        for folder in arguments.folders or [generate(admitsim, Path(scratch))]:
            report_folder(admitsim, folder)


if __name__ == "__main__":
    main()
