"""admitsim solve, generate and study."""

import csv
import json
import re
import shutil
import signal
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from harness import BUILD, PATIENCE, eventually, job
from schedules import check_schedule

SVG = "{http://www.w3.org/2000/svg}"
GREEDY_RULES = ["greedy-weight", "greedy-ratio", "greedy-area", "greedy-release"]
EXAMPLE = {"capacity": 100, "jobs": [
    job((1, 90), (2, 60), (1, 20), key="j1", release=0, deadline=8, weight=5),
    job((2, 80), (1, 50), (2, 20), (1, 10), key="j2", release=2, deadline=10, weight=4),
    job((3, 70), (1, 60), key="j3", release=1, deadline=10, weight=3),
    job((2, 60), (2, 30), (2, 20), key="j4", release=2, deadline=9, weight=2)]}
EXAMPLE_CSV = """key,release,deadline,weight,stages
j1,0,8,5,1s:90 2s:60 1s:20
j2,2,10,4,2s:80 1s:50 2s:20 1s:10
j3,1,10,3,3s:70 1s:60
j4,2,9,2,2s:60 2s:30 2s:20
"""


def admitsim(*words, stdin="", status=0):
    run = subprocess.run([BUILD / "admitsim", *words], input=stdin, capture_output=True, text=True)
    assert run.returncode == status, run.stderr
    return run


def solve(instance, *flags):
    result = json.loads(admitsim("solve", "-", "--json", *flags, stdin=json.dumps(instance)).stdout)
    check_schedule(instance, result)
    return result


def generate(flags):
    return json.loads(admitsim("generate", *flags.split()).stdout)


def length(entry):
    return sum(stage["duration"] for stage in entry["stages"])


def area(entry):
    return sum(stage["duration"] * stage["demand"] for stage in entry["stages"])


def greedy_starts(instance, rank):
    """The paper's greedy scheme, second by second."""
    free = [instance["capacity"]] * max(entry["deadline"] for entry in instance["jobs"])
    starts = {}
    for entry in sorted(instance["jobs"], key=rank):
        needs = [stage["demand"] for stage in entry["stages"] for _ in range(stage["duration"])]
        for start in range(entry["release"], entry["deadline"] - len(needs) + 1):
            if all(need <= free[time] for time, need in enumerate(needs, start)):
                for time, need in enumerate(needs, start):
                    free[time] -= need
                starts[entry["key"]] = start
                break
    return starts


def test_the_papers_example():
    best = solve(EXAMPLE)
    assert (best["weight"], best["bound"], best["gap"], best["optimal"]) == (12, 12, 0, True)
    assert solve(EXAMPLE, "--algorithm", "exact")["weight"] == 12
    assert solve(EXAMPLE, "--algorithm", "lp-round")["bound"] == pytest.approx(12.803, abs=1e-3)
    table = admitsim("solve", "-", stdin=json.dumps(EXAMPLE)).stdout
    assert re.search(r"^rejected +- +- +2  j4$", table, re.MULTILINE)
    assert "3 of 4 jobs admitted" in table and "weight 12, proven optimal" in table


@pytest.mark.parametrize("shapes", ["paper", "mixed"])
@pytest.mark.parametrize("rule, rank", [
    ("greedy-weight", lambda entry: -entry["weight"]),
    ("greedy-ratio", lambda entry: -entry["weight"] / area(entry)),
    ("greedy-area", area),
    ("greedy-release", lambda entry: entry["release"])])
def test_a_greedy_rule_is_the_papers(shapes, rule, rank):
    instance = generate(f"--jobs 300 --shapes {shapes}")
    decisions = solve(instance, "--algorithm", rule)["jobs"]
    starts = {entry["key"]: entry["start"] for entry in decisions if entry["state"] == "admitted"}
    assert starts == greedy_starts(instance, rank)


def test_best_beats_the_greedy_rules_and_a_work_limit_repeats():
    instance = generate("--jobs 300")
    flags = ["--work-limit", "30k", "--threads", "2"]
    first, again, other = (solve(instance, *flags, "--seed", seed) for seed in "112")
    assert first["jobs"] == again["jobs"] != other["jobs"]
    assert first["gap"] == pytest.approx(1 - first["weight"] / first["bound"])
    for rule in GREEDY_RULES:
        greedy = solve(instance, "--algorithm", rule)
        assert greedy["weight"] < first["weight"] < greedy["bound"]


def test_the_bound_of_best_is_close_to_the_lp_even_where_all_starts_begin_tied():
    instance = generate("--jobs 1000 --horizon 250 --seed 106")
    lp = solve(instance, "--algorithm", "lp-round", "--work-limit", "10M")["bound"]
    bound = solve(instance, "--work-limit", "300k", "--threads", "1")["bound"]
    assert bound == pytest.approx(lp, rel=1e-3)


def test_a_job_by_volume_bends_around_what_is_reserved():
    instance = {"capacity": 10, "reserved": [{"start": 10, "end": 20, "demand": 7}], "jobs": [
        {"key": "move", "release": 0, "deadline": 20, "weight": 1, "volume": 130,
         "max_demand": 10}]}
    assert solve(instance)["jobs"][0]["stages"] == job((10, 10), (10, 3))["stages"]


@pytest.mark.parametrize("saved", [
    EXAMPLE_CSV.encode(),
    EXAMPLE_CSV.replace(",", ";").replace("\n", "\r\n").encode("utf-8-sig"),
    ("Tonight\n\n" + EXAMPLE_CSV.replace(",", "\t")).encode("utf-16")],
    ids=["plain", "semicolons", "utf-16"])
def test_csv_gives_what_json_gives(tmp_path, saved):
    (tmp_path / "jobs.csv").write_bytes(saved)
    run = admitsim("solve", tmp_path / "jobs.csv", "--capacity", "100", "--json")
    assert json.loads(run.stdout)["jobs"] == solve(EXAMPLE)["jobs"]


def test_the_capacity_flag_overrides_the_file():
    run = admitsim("solve", "-", "--capacity", "1k", "--json", stdin=json.dumps(EXAMPLE))
    assert json.loads(run.stdout)["weight"] == 14


def test_no_jobs_give_an_empty_plan(tmp_path):
    assert solve({"capacity": 1, "jobs": []}, "--svg", tmp_path / "plan.svg")["optimal"]
    assert ElementTree.parse(tmp_path / "plan.svg").getroot().tag == f"{SVG}svg"


@pytest.mark.parametrize("words, stdin, status, cause", [
    ("solve -", EXAMPLE_CSV, 1, "--capacity"),
    ("solve - --capacity 9", EXAMPLE_CSV.replace("3s:70", "3s:x"), 1, ":4:"),
    ("solve - --capacity 9", EXAMPLE_CSV.replace("j2", "j1"), 1, "used twice"),
    ("solve -", '{"capacity": 1, "reserved": [{"start": 0, "end": 1, "demand": 2}], "jobs": []}', 1,
     "reserved[0]"),
    ("solve /no/such.json", "", 1, "/no/such.json"),
    ("solve - --svg /no/such.svg", json.dumps(EXAMPLE), 1, "/no/such.svg"),
    ("solve", "", 2, "FILE"),
    ("solve - --algorithm magic", "", 2, "greedy-ratio"),
    ("solve - --time-limit 0", "", 2, "--time-limit"),
    ("solve - --threads 0", "", 2, "--threads"),
    ("generate --shapes round", "", 2, "--shapes"),
    ("generate --horizon 0", "", 2, "--horizon"),
    ("study --experiment luck", "", 2, "density"),
    ("study --output /no/such/folder", "", 1, "/no/such/folder"),
    ("sovle", "", 2, "sovle")], ids=lambda value: str(value)[:30])
def test_a_mistake_is_named(words, stdin, status, cause):
    assert cause in admitsim(*words.split(), stdin=stdin, status=status).stderr


def test_the_picture_shows_each_admitted_job_and_keys_stay_text():
    key = "<script>&\"'"
    instance = {**EXAMPLE, "jobs": [{**EXAMPLE["jobs"][0], "key": key}, *EXAMPLE["jobs"][1:]]}
    picture = ElementTree.fromstring(
        admitsim("solve", "-", "--svg", "-", stdin=json.dumps(instance)).stdout)
    assert {title.text.split(":")[0] for title in picture.iter(f"{SVG}title")} == {key, "j2", "j3"}


@pytest.mark.skipif(not shutil.which("cbc"), reason="needs CBC")
@pytest.mark.parametrize("seed", range(3))
def test_cbc_finds_the_same_optimum_in_the_exported_program(tmp_path, seed):
    instance = generate(f"--jobs 10 --horizon 12 --capacity 20 --max-stages 4 --seed {seed}")
    admitsim("solve", "-", "--export-lp", tmp_path / "program.lp", stdin=json.dumps(instance))
    log = subprocess.check_output(["cbc", tmp_path / "program.lp", "solve"], text=True)
    optimum = float(re.search(r"Objective value: +(\S+)", log)[1])
    for algorithm in ("best", "exact"):
        result = solve(instance, "--algorithm", algorithm, "--work-limit", "100M")
        assert result["optimal"] and result["weight"] == pytest.approx(optimum)


def catches_interrupts(process):
    caught = re.search(r"SigCgt:\s+(\w+)", Path(f"/proc/{process.pid}/status").read_text())[1]
    return int(caught, 16) >> (signal.SIGINT - 1) & 1


def test_an_interrupt_still_gives_a_plan(tmp_path):
    instance = generate("--jobs 2000")
    (tmp_path / "jobs.json").write_text(json.dumps(instance))
    command = [BUILD / "admitsim", "solve", tmp_path / "jobs.json", "--json", "--time-limit", "1h"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            eventually(lambda: catches_interrupts(process))
            process.send_signal(signal.SIGINT)
            result = json.loads(process.communicate(timeout=PATIENCE)[0])
        finally:
            process.kill()
    check_schedule(instance, result)
    assert result["weight"] > 0


def test_the_papers_generator_keeps_to_its_ranges():
    flags = "--jobs 500 --capacity 20 --horizon 30 --max-stages 6"
    jobs = generate(flags)["jobs"]
    assert jobs == generate(flags)["jobs"] != generate(flags + " --seed 2")["jobs"]
    stages = [stage for entry in jobs for stage in entry["stages"]]
    assert {len(entry["stages"]) for entry in jobs} == set(range(1, 7))
    assert {stage["demand"] for stage in stages} == set(range(1, 11))
    assert {stage["duration"] for stage in stages} == {1, 2}
    assert {entry["weight"] for entry in jobs} == set(range(1, 51))
    for entry in jobs:
        demands = [stage["demand"] for stage in entry["stages"]]
        assert demands == sorted(demands, reverse=True)
        assert 0 <= entry["release"] <= entry["deadline"] - length(entry) <= 30 - length(entry)


@pytest.mark.parametrize("shapes", ["paper", "mixed"])
@pytest.mark.parametrize("capacity, horizon", [("1", "1"), ("8Pi", "30d")])
def test_what_is_generated_can_be_solved(shapes, capacity, horizon):
    instance = generate(f"--jobs 30 --shapes {shapes} --capacity {capacity} --horizon {horizon}")
    assert solve(instance, "--work-limit", "5k")["weight"] > 0


def test_a_generated_stream_can_be_replayed():
    stream = generate("--stream --jobs 100 --max-slack 5")
    arrivals = [entry["arrival"] for entry in stream["jobs"]]
    assert arrivals == sorted(arrivals)
    assert max(entry["deadline"] - entry["release"] - length(entry)
               for entry in stream["jobs"]) == 5
    result = json.loads(admitsim("replay", "-", "--json", stdin=json.dumps(stream)).stdout)
    assert result["weight"] > result["fcfs"]["weight"]


def test_the_study_writes_a_table_and_a_chart_for_each_experiment(tmp_path):
    printed = admitsim("study", "--output", tmp_path, "--runs", "1", "--work-limit", "2k").stdout
    assert printed.count("mean of 1 run") == 4
    for name in ("density", "jobs", "time", "stages"):
        rows = list(csv.DictReader((tmp_path / f"{name}.csv").read_text().splitlines()))
        assert len(rows) == 4
        for row in rows:
            assert all(0 < float(row[rule]) <= float(row["best"]) for rule in GREEDY_RULES)
            assert name != "density" or float(row["best"]) <= 1
        chart = ElementTree.parse(tmp_path / f"{name}.svg")
        assert {*GREEDY_RULES, "lp-round", "best"} <= {t.text for t in chart.iter(f"{SVG}text")}
