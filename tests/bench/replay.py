"""The value that the planner admits from streams, as a multiple of first come, first served."""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path

GENERATED = {"light": ["--jobs", "600"], "paper": ["--jobs", "4000"],
             "mixed": ["--jobs", "3000", "--shapes", "mixed"]}


def replay(admitsim: Path, stream: Path, *flags: str) -> tuple[float, float]:
    began = time.perf_counter()
    result = json.loads(subprocess.check_output([admitsim, "replay", stream, "--json", *flags]))
    return result["weight"], time.perf_counter() - began


def generate(admitsim: Path, folder: Path) -> Path:
    for name, flags in GENERATED.items():
        (folder / f"{name}.json").write_bytes(subprocess.check_output(
            [admitsim, "generate", "--stream", "--horizon", "2000", "--max-slack", "30", *flags]))
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the folder of the programs")
    parser.add_argument("streams", type=Path, nargs="?", help="a folder; by default, generated")
    arguments = parser.parse_args()
    admitsim = arguments.build / "admitsim"
    print(f"{'stream':12}{'first come':>12}{'no price':>10}{'at once':>10}{'patient':>10}"
          f"{'seconds':>10}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.streams or generate(admitsim, Path(scratch))
        for stream in sorted(folder.glob("*.json")):
            first_come, _ = replay(admitsim, stream, "--fcfs")
            runs = [replay(admitsim, stream, "--patience", *flags)
                    for flags in (["none", "--reserve-price", "off"], ["none"], ["latest"])]
            ratios = "".join(f"{weight / first_come:10.3f}" for weight, _ in runs)
            print(f"{stream.stem:12}{first_come:12.0f}{ratios}{runs[-1][1]:10.1f}")


if __name__ == "__main__":
    main()
