"""What docs/job-files.md shows is read as the page says."""

import re
import shlex
import time

import pytest

from ctl_harness import Ctl
from harness import ROOT
from sim_harness import result_of

PAGE = (ROOT / "docs/job-files.md").read_text()
POOLS = "".join(f"[pool {name}]\ncapacity = 1T\nunit = {unit}\nwindow = 20ms\n" for name, unit in [
    ("wan", "bit/s"), ("gpu", "GPUs"), ("memory", "bytes"), ("a100", "GPUs"), ("v100", "GPUs")])


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.M | re.S)


def first_column(section):
    """For each row of the section's table, the examples in its first cell, and its meaning."""
    text = PAGE.split(f"\n## {section}\n")[1].split("\n## ")[0]
    rows = re.findall(r"^\| (`.*?) \| (.*) \|$", text, re.M)
    return [(example, meaning) for cell, meaning in rows for example in re.findall("`(.*?)`", cell)]


@pytest.fixture
def zone():
    """A zone in which it is about noon, so that the page's night is still to come."""
    return f"ZZZ{time.gmtime().tm_hour - 12}"


@pytest.fixture
def ctl(start_daemon, zone):
    return Ctl(ADMIT_SOCKET=start_daemon(capacity=200, extra=POOLS).socket, TZ=zone)


def test_the_commands(ctl):
    [stages], [transfer] = (ctl.json(*shlex.split(block)[1:]) for block in blocks("sh"))
    assert stages["stages"] == [{"duration": 600, "demand": 90}, {"duration": 1200, "demand": 60}]
    assert (transfer["volume"], transfer["max_demand"]) == (16 * 10**12, 10**9)


def test_the_stages_and_options(ctl):
    words = [example for example, _ in first_column("Stages")]
    [job] = ctl.json("quote", *words, "1:1")
    assert {use["pool"]: [stage["demand"] for stage in use["stages"]] for use in job["uses"]} == {
        "default": [4, 0, 0, 1], "gpu": [0, 4, 0, 0], "memory": [0, 64 << 30, 0, 0]}
    assert [stage["duration"] for stage in job["stages"]] == [5400, 3600, 600, 1]
    options = re.search("the options `(.*?)`", PAGE)[1]
    [job] = ctl.json("submit", "--file", "-", stdin=f"key,options\na,{options}\n")
    assert job["options"] == [{"pools": ["a100"], "weight": 1}, {"pools": ["v100"], "weight": 0.5}]


def test_the_durations():
    good = [example for example, meaning in first_column("Durations") if "error" not in meaning]
    rows = "".join(f"{example},1\n" for example in good)
    jobs = result_of("solve", "duration,demand\n" + rows, "--capacity 100")["jobs"]
    assert [job["end"] - job["start"] for job in jobs] == [
        90, 90, 5400, 5400, 172800, 604800, 7200, 5400, 129600, 129600, 5400, 172800]


def test_the_times(ctl):
    for example, meaning in first_column("Times"):
        ctl("list", "--from", example, status=2 if "error" in meaning else 0)


def test_the_files(ctl, zone):
    [table], [instance] = blocks("csv"), blocks("json")
    backup, sync = ctl.json("submit", "--file", "-", stdin=table)
    assert backup["release"] == sync["release"] and 8 < (sync["release"] - time.time()) / 3600 <= 10
    assert [job["deadline"] - job["release"] for job in (backup, sync)] == [8 * 3600, 2 * 3600]
    assert result_of("solve", table, "--capacity 100", zone=zone)["weight"] == 6.5
    assert result_of("solve", instance)["weight"] == 1
