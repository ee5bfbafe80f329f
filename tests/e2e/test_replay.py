"""admitsim replay, on streams and workload logs made here."""

import gzip
import json
import math
import random
import subprocess
from collections import Counter

import pytest

from harness import BUILD, job
from schedules import check_schedule

CAPACITY = 100
LOG = """; Computer: a test
; MaxProcs: 8
1  0 5 100 8 -1 -1 8 200 -1 1 1 1 -1 1 -1 -1 -1
2 10 0  50 4 -1 -1 4 100 -1 1 1 1 -1 1 -1 -1 -1
3 20 0  -1 4 -1 -1 4 100 -1 5 1 1 -1 1 -1 -1 -1
4 30 0  10 -1 -1 -1 -1 100 -1 1 1 1 -1 1 -1 -1 -1
"""


def make_stream(count, arrivals_a_second):
    rng, jobs = random.Random(1), []
    for i in range(count):
        arrival, demand = int(i / arrivals_a_second), rng.randint(2, 40)
        release = arrival + rng.randint(2, 10)
        jobs.append(job((rng.randint(1, 9), demand), (rng.randint(1, 9), demand // 2), key=str(i),
                        arrival=arrival, release=release, deadline=release + rng.randint(18, 50),
                        weight=rng.randint(1, 50)))
    return jobs


def admitsim(*words, **options):
    return subprocess.run([BUILD / "admitsim", "replay", *words], capture_output=True, **options)


def replay(jobs, *flags):
    run = admitsim("-", "--json", *flags,
                   input=json.dumps({"capacity": CAPACITY, "jobs": jobs}).encode())
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def seconds_of(one, start):
    demands = [s["demand"] for s in one["stages"] for _ in range(s["duration"])]
    return dict(enumerate(demands, start))


def checked_weight(jobs, result):
    check_schedule({"capacity": CAPACITY, "jobs": jobs}, {**result, "bound": math.inf})
    answers = list(zip(jobs, result["jobs"], strict=True))
    for one, answer in answers:
        assert one["arrival"] <= answer["decided"] <= answer.get("start", math.inf)
    assert result["weight"] == sum(one["weight"] for one, answer in answers if "start" in answer)
    return result["weight"]


def test_first_come_takes_each_earliest_start():
    jobs, load = make_stream(300, 2), Counter()
    for one, answer in zip(jobs, replay(jobs, "--fcfs")["jobs"], strict=True):
        last = one["deadline"] - len(seconds_of(one, 0))
        start = next((start for start in range(one["release"], last + 1) if all(
            load[t] + demand <= CAPACITY for t, demand in seconds_of(one, start).items())), None)
        assert answer.get("start") == start
        load.update({} if start is None else seconds_of(one, start))


def test_a_price_and_patience_each_gain_under_overload():
    jobs = make_stream(700, 2)
    first_come, priced, patient = (checked_weight(jobs, replay(jobs, *flags)) for flags in (
        ["--fcfs"], ["--patience", "none"], ["--patience", "latest", "--work-per-job", "10"]))
    assert 1.2 * first_come < priced < patient


def test_relative_times_count_from_the_arrival():
    (answer,) = replay([job((5, 1), arrival=100, release="+10s", deadline="+20s")])["jobs"]
    assert answer["start"] == 110


def test_light_load_loses_nothing():
    jobs = make_stream(300, 0.2)
    assert checked_weight(jobs, replay(jobs)) == sum(one["weight"] for one in jobs)


def test_a_run_repeats_and_sees_no_later_arrival():
    jobs, flags = make_stream(300, 2), ["--patience", "8s", "--seed", "5"]
    whole, early = replay(jobs, *flags)["jobs"], replay(jobs[:200], *flags)["jobs"]
    assert replay(jobs, *flags)["jobs"] == whole
    assert all(answer["decided"] <= one["arrival"] + 8 for one, answer in zip(jobs, whole))
    before = [answer for answer in whole if answer["decided"] < jobs[200]["arrival"]]
    assert len(before) > 150 and all(answer in early for answer in before)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_workload_log_is_replayed_and_its_skipped_rows_counted(tmp_path, pack):
    (path := tmp_path / "log.swf").write_bytes(pack(LOG.encode()))
    result = json.loads(admitsim(path, "--fcfs", "--json").stdout)
    assert [one["start"] for one in result["jobs"]] == [0, 100] and result["weight"] == 1000
    tight = json.loads(admitsim(path, "--fcfs", "--json", "--slack", "0", "--weights", "1").stdout)
    assert tight["weight"] == 1
    table = admitsim(path, text=True).stdout
    assert "2 rows" in table and "first come" in table and "utilisation" in table


def test_a_damaged_log_is_refused(tmp_path):
    (path := tmp_path / "log.swf.gz").write_bytes(gzip.compress(LOG.encode())[:-20])
    run = admitsim(path, text=True)
    assert run.returncode == 1 and "cut short" in run.stderr and not run.stdout
