"""admitsim with several pools and options."""

import itertools
import re
import subprocess
from xml.etree import ElementTree

import pytest

from harness import ROOT, job
from schedules import check_schedule
from sim_harness import admitsim, generate, result_of
from tools import tool

SVG = "{http://www.w3.org/2000/svg}"
LAB = {"pools": {"gpu": 4, "memory": 64, "spare": 2},
       "reserved": [{"pool": "memory", "start": 0, "end": 10, "demand": 32},
                    {"pool": "memory", "start": 10, "end": 20, "demand": 8}],
       "jobs": [
           job((10, {"gpu": 2, "memory": 48}), key="train", release=0, deadline=20, weight=5),
           job((10, 2), key="test", release=10, deadline=20, weight=2,
               options=[{"pools": ["gpu", "memory"]}, {"pool": "spare", "weight": 1}]),
           job((10, 2), key="demo", pool="gpu", release=10, deadline=20, weight=3),
           job((10, 3), key="big", pool="spare", release=0, deadline=20, weight=9)]}
SMALL = "--jobs 8 --horizon 8 --capacity 6 --max-stages 3"


def solve(instance, flags=""):
    result = result_of("solve", instance, flags)
    check_schedule(instance, result)
    return result


def picture_of(instance, **options):
    return ElementTree.fromstring(admitsim("solve", "-", "--svg", "-", "--work-limit", "20k",
                                           stdin=instance, **options).stdout)


def texts(picture, tag="text"):
    return [element.text for element in picture.iter(f"{SVG}{tag}")]


def test_a_job_takes_a_lighter_option_to_let_another_in():
    result = solve(LAB)
    assert (result["weight"], result["optimal"]) == (9, True)
    assert [(one.get("start"), one.get("option")) for one in result["jobs"]] == [
        (10, None), (10, 1), (10, None), (None, None)]
    table = admitsim("solve", "-", stdin=LAB).stdout
    assert re.search(r"^admitted +10 +20 +1  test  option 1: spare$", table, re.M)


@pytest.mark.parametrize("change, weight", [
    ({"option": 0}, 10), ({"option": -1}, 9), ({"latest_start": 9}, 9), ({}, 10)])
def test_the_checker_refuses_a_wrong_plan(change, weight):
    result = {**solve(LAB), "weight": weight, "bound": 10}
    result["jobs"][1].update(change)
    with pytest.raises(AssertionError):
        check_schedule(LAB, result)


def test_the_capacity_flag_names_pools():
    assert result_of("solve", LAB, "--capacity spare=5,gpu=6")["weight"] == 19
    jobs = "key,deadline,stages\na,10,\"10s:gpu=1,memory=3Gi\"\nb,10,\"10s:gpu=1,memory=2Gi\"\n"
    assert result_of("solve", jobs, "--capacity gpu=2,memory=4Gi")["weight"] == 1
    assert result_of("solve", jobs, "--capacity gpu=2,memory=5Gi")["weight"] == 2


def test_one_capacity_for_jobs_of_several_pools_is_shared_with_a_warning():
    jobs = "pool,deadline,stages\na,10,10s:1\nb,10,10s:1\n"
    run = admitsim("solve", "-", "--capacity", "1", stdin=jobs)
    assert "1 of 2 jobs" in run.stdout and "several pools" in run.stderr


@pytest.mark.parametrize("instance, flags, status, cause", [
    ({**LAB, "jobs": [job((1, {"gpus": 1}))]}, "", 1, 'no pool "gpus"; the pools are gpu, memory'),
    ({**LAB, "jobs": [job((1, 1))]}, "", 1, "must name one of the pools"),
    ({**LAB, "reserved": [{"start": 0, "end": 1, "demand": 1}]}, "", 1, "reserved[0]"),
    ({"capacity": 1, "jobs": [job((1, {"gpu": 1}))]}, "", 1, "--capacity gpu=AMOUNT"),
    ({"capacity": 1, "jobs": [job((1, 1), source="a", destination="b")]}, "", 1, "no links"),
    (LAB, "--capacity 8", 1, "gpu=8"),
    (LAB, "--capacity gpus=8", 1, 'no pool "gpus"'),
    (LAB, "--capacity gpu=1,gpu=2", 2, "twice"),
    (LAB, "--capacity gpu=1,2", 2, "such as gpu=8")])
def test_a_mistake_about_pools_is_named(instance, flags, status, cause):
    assert cause in admitsim("solve", "-", *flags.split(), stdin=instance, status=status).stderr


@pytest.mark.parametrize("flags", ["--pools 3", "--links 5 --seed 2"])
def test_cbc_finds_the_same_optimum_with_several_pools(tmp_path, flags):
    instance = generate(f"{SMALL} {flags}")
    admitsim("solve", "-", "--export-lp", tmp_path / "program.lp", stdin=instance)
    log = subprocess.check_output([tool("cbc"), tmp_path / "program.lp", "solve"], text=True)
    result = solve(instance, "--algorithm exact")
    assert result["optimal"]
    assert result["weight"] == pytest.approx(float(re.search(r"Objective value: +(\S+)", log)[1]))


def paths_between(links, here, destination, visited=()):
    if here == destination:
        yield []
        return
    for link in links:
        if here in (ends := link.split("-")) and (other := ends[ends[0] == here]) not in visited:
            for rest in paths_between(links, other, destination, (*visited, here)):
                yield [link, *rest]


def test_generated_transfers_have_the_shortest_paths():
    instance = generate("--jobs 40 --links 14 --paths 4")
    assert len(instance["pools"]) == 14
    for transfer in instance["jobs"]:
        paths = [option["pools"] for option in transfer["options"]]
        nodes = [node for link in paths[0] for node in link.split("-")]
        ends = [node for node in nodes if nodes.count(node) == 1]
        every = [path for source, destination in itertools.permutations(ends)
                 for path in paths_between(instance["pools"], source, destination)]
        assert all(path in every for path in paths) and len(set(map(tuple, paths))) == len(paths)
        assert [len(path) for path in paths] == sorted(map(len, every))[::2][:4]


def test_generated_times_and_weights_can_be_spread_out():
    jobs = generate("--jobs 500 --time-unit 1m --heavy-tails")["jobs"]
    durations = {stage["duration"] for one in jobs for stage in one["stages"]}
    assert durations == set(range(60, 121)) and max(one["deadline"] for one in jobs) <= 6000
    weights = sorted((one["weight"] for one in jobs), reverse=True)
    assert sum(weights[:25]) > sum(weights) / 3


@pytest.mark.parametrize("flags", ["--pools 2 --links 3", "--paths 2", "--links 2",
                                   "--time-unit 1m --horizon 100"])
def test_flags_that_make_no_instance_are_refused(flags):
    assert flags.split()[0] in admitsim("generate", *flags.split(), status=2).stderr


@pytest.mark.parametrize("kind", ["--pools 3", "--links 8"])
@pytest.mark.parametrize("flags", ["--fcfs", "", "--patience at_once --move-up", "--patience 5s"])
def test_a_stream_over_several_pools_is_replayed(kind, flags):
    stream = generate(f"--stream --jobs 80 --horizon 40 --capacity 20 --max-slack 10 {kind}")
    result = result_of("replay", stream, f"{flags} --work-per-job 20")
    check_schedule(stream, result)
    assert 0 < result["admitted"] < 80
    assert result["utilisation_by_pool"].keys() == stream["pools"].keys()


def test_the_picture_has_a_panel_for_each_pool():
    picture = picture_of(LAB)
    assert {"gpu", "memory", "spare", "capacity 64"} <= set(texts(picture))
    assert sorted(title.split(":")[0] for title in texts(picture, "title")) == [
        "demo", "reserved", "test", "train", "train"]
    assert any(text.startswith("Rejected: big.") for text in texts(picture))
    assert any("8 fullest of 20 pools" in text
               for text in texts(picture_of(generate("--links 20 --jobs 30"))))


def test_the_picture_shows_dates_on_the_local_clock():
    night = {"capacity": 1, "jobs": [job((6 * 3600, 1), release="2027-03-28T00:00:00+01:00")]}
    marks = [text for text in texts(picture_of(night, zone="CET-1CEST,M3.5.0,M10.5.0/3"))
             if re.fullmatch(r"\d\d:00", text)]
    assert marks == ["00:00", "01:00", "03:00", "04:00", "05:00", "06:00", "07:00"]


def test_the_picture_in_the_readme_is_what_admitsim_draws():
    drawn = picture_of((ROOT / "docs/plan.json").read_text())
    kept = ElementTree.parse(ROOT / "docs/plan.svg")
    assert sorted(texts(drawn, "title")) == sorted(texts(kept, "title"))
    assert sorted(texts(drawn)) == sorted(texts(kept))
