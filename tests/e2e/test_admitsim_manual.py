"""admitsim(1) and docs/replay.md say what admitsim does."""

import json
import os
import re
import subprocess
import textwrap

import pytest

from harness import BUILD, ROOT
from sim_harness import admitsim, result_of

MANUAL = (ROOT / "docs/man/admitsim.1").read_text().replace("\\-", "-").replace("\\e", "\\")
# They are indented, as they would be if copied from a terminal.
EXAMPLES = [textwrap.indent(example, " " * 14)
            for example in re.findall(r"^\.EX\n(.*?)^\.EE", MANUAL, re.M | re.S)]


def shell(commands, folder):
    path = f"{BUILD.resolve()}:{os.environ['PATH']}"
    run = subprocess.run(["bash", "-eo", "pipefail", "-c", commands], cwd=folder, text=True,
                         capture_output=True, env={**os.environ, "PATH": path})
    assert (run.returncode, run.stderr) == (0, "")
    return run.stdout


@pytest.mark.parametrize("number", range(len(EXAMPLES)))
def test_an_example_works_as_written(tmp_path, number):
    assert "admitted" in (printed := shell(EXAMPLES[number], tmp_path)) or "optimum" in printed


def test_the_first_example_gives_the_plan_that_the_manual_describes(tmp_path):
    rows = [line.split() for line in shell(EXAMPLES[0], tmp_path).splitlines()[1:4]]
    assert [(row[-1], row[1]) for row in rows] == [("train", "0"), ("demo", "3600"), ("sweep", "-")]


def test_the_instance_in_the_manual_is_solved():
    instance = re.search(r"^\.nf\n(.*?)^\.fi", MANUAL, re.M | re.S)[1]
    assert result_of("solve", json.loads(instance))["weight"] == 6


def test_the_manual_has_exactly_the_flags_of_the_commands():
    helps = "".join(admitsim(command, "--help").stdout
                    for command in ("solve", "replay", "generate", "study"))
    assert max(map(len, helps.splitlines())) <= 80
    headings = "".join(re.findall(r"^\.T[PQ]\n(.*)", MANUAL, re.M))
    assert {*re.findall("--[a-z-]+", headings), "--seed"} == set(
        re.findall("^  (--[a-z-]+)", helps, re.M))


def test_the_page_on_replays_shows_what_its_example_prints(tmp_path):
    commands, shown = re.findall(r"^```\w+\n(.*?)^```", (ROOT / "docs/replay.md").read_text(),
                                 re.M | re.S)
    assert shell(commands, tmp_path) == shown
