"""The daemon and `run` are killed at random moments, while the commands record when they ran."""

import os
import random
import time
from collections import defaultdict

from ctl_harness import Ctl
from harness import PATIENCE, SANITIZER_REPORT

ROUNDS = int(os.environ.get("ADMIT_RUN_CRASH_ROUNDS", 1))
JOBS = 16
CAPACITY = {"default": 10, "gpu": 4}
# A signal takes a moment to be sent on a busy machine. This is only allowed at a job's very end.
SLACK = 2
RECORD = """exec 3<> <(:)
for ((i = 0; i < $2; i++)); do
    echo $ADMIT_JOB $EPOCHREALTIME $ADMIT_POOL $ADMIT_DEMAND $ADMIT_ITEMS >>"$1"
    read -t 0.05 -u 3
done; true"""


def make_command(rng, key, log):
    pool = rng.choice(list(CAPACITY))
    keepalive = ["--keepalive", "5s"] if rng.random() < 0.3 else []
    return ["run", f"{rng.randint(3, 6)}s:{rng.randint(1, CAPACITY[pool])}", "--pool", pool,
            "--key", key, "--retry", "1m", *keepalive, "--", "bash", "-c", RECORD, "bash", log,
            rng.randint(2, 10)]


def harass(daemon, ctl, rng, commands, promises):
    """Returns once every run has ended. One that is killed is started again, with its key."""
    waiting, runs = list(commands), {}
    deadline = time.monotonic() + PATIENCE
    try:
        for step in range(10**6):
            assert time.monotonic() < deadline
            if waiting:
                key = waiting.pop()
                runs[key] = ctl.start(*commands[key])
            time.sleep(rng.random() * 0.15)
            live = [key for key, run in runs.items() if run.poll() is None]
            if not live and not waiting:
                break
            if step < 2 * JOBS and rng.random() < 0.25:
                for one in daemon.connect().all_jobs(state=["admitted", "running"]):
                    promises.setdefault(one["job"], one["start"])
                daemon.kill()
                time.sleep(rng.choice([0, 0, 0.1, 0.8]))
                daemon.start()
            elif step < 2 * JOBS and live and rng.random() < 0.3:
                key = rng.choice(live)
                with runs[key]:
                    runs[key].kill()
                runs[key] = ctl.start(*commands[key])
    finally:
        for run in runs.values():
            run.kill()
            assert not SANITIZER_REPORT.search(errors := run.communicate()[1]), errors


def check_record(lines, jobs):
    """Each job's time is taken as one span, from its first line to its last."""
    times, holding = defaultdict(list), {}
    for number, moment, pool, demand, *items in map(str.split, lines):
        times[int(number)].append(float(moment))
        held = (pool, int(demand), items[0].split(",") if items else [])
        assert holding.setdefault(int(number), held) == held
        assert len(held[2]) == (held[1] if pool == "gpu" else 0)
    spans = {}
    for number, moments in times.items():
        one = jobs[number]
        assert one["start"] <= min(moments) and max(moments) < one["end"] + SLACK, one
        ran_out = one["end"] - one["start"] >= 3
        spans[number] = (min(moments), min(max(moments), one["end"]) if ran_out else max(moments))
    for number, (moment, _) in spans.items():
        pool = holding[number][0]
        beside = [holding[other] for other, (first, last) in spans.items()
                  if first <= moment < last and holding[other][0] == pool]
        items = [item for _, _, names in beside for item in names]
        assert sum(demand for _, demand, _ in beside) <= CAPACITY[pool], (moment, beside)
        assert len(items) == len(set(items)), (moment, beside)
    return set(spans)


def test_no_command_runs_outside_its_capacity_and_no_job_loses_its_turn(start_daemon, tmp_path):
    for seed in range(ROUNDS):
        rng, log, promises = random.Random(seed), tmp_path / f"log-{seed}", {}
        daemon = start_daemon(extra="[pool gpu]\ncapacity = 4\nitems = 0-3\nwindow = 20ms\n")
        commands = {f"k{i}": make_command(rng, f"k{i}", log) for i in range(JOBS)}
        harass(daemon, Ctl(ADMIT_SOCKET=daemon.socket), rng, commands, promises)
        jobs = {one["job"]: one for one in daemon.connect().all_jobs()}
        assert check_record(log.read_text().splitlines(), jobs) == set(jobs), seed
        assert len(jobs) == JOBS and all(jobs[n]["start"] <= promises[n] for n in promises)
        assert any(jobs[n]["start"] < promises[n] for n in promises), "nothing moved up"
        daemon.stop()
