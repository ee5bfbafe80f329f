"""The shape of the source, as docs/architecture.md draws it."""

import graphlib
import re
import subprocess
from collections import defaultdict

import pytest

from harness import BUILD, ROOT

pytestmark = pytest.mark.unsanitized

# Each part may include these, and whatever they may.
USES = {
    "common/base": [],
    "common/model": ["common/base"],
    "common/timeline": ["common/model"],
    "common/text": ["common/model"],
    "common/json": ["common/text"],
    "common/request": ["common/json"],
    "common/files": ["common/request"],
    "daemon/solver": ["common/timeline"],
    "daemon/planner": ["daemon/solver", "common/request"],
    "daemon/sim": ["daemon/planner", "common/files"],
    "daemon/config": ["daemon/planner", "common/files"],
    "daemon/runtime": ["common/text"],
    "daemon/store": ["daemon/planner", "daemon/runtime"],
    "daemon/journal": ["daemon/store"],
    "daemon/server/net": ["daemon/config", "daemon/runtime"],
    "daemon/server/rpc": ["daemon/server/net", "daemon/journal"],
    "daemon/server": ["daemon/server/rpc"],
    "daemon": ["daemon/server"],
    "client/lib": ["common/base"],
    "client/ctl": ["client/lib", "common/files"],
}

# The headers through which these parts are used from outside.
FRONTS = {
    "daemon/solver": {"solver.h", "check.h", "program.h"},
    "daemon/planner": {"planner.h", "listener.h", "settings.h", "jobs/job.h", "pools/capacity.h",
                       "windows/window.h", "replan/replan.h"},
}


def part_of(path):
    return max((part for part in USES if path.startswith(part + "/")), key=len, default=None)


def reach(part):
    return {part}.union(*map(reach, USES[part]))


def sources(pattern):
    return [str(path.relative_to(ROOT)) for top in ("common", "daemon", "client/lib", "client/ctl")
            for path in (ROOT / top).rglob(pattern)]


def includes():
    found = [(source, header) for source in sources("*.[ch]")
             for header in re.findall(r'^#include "(.+)"', (ROOT / source).read_text(), re.M)
             if header != "common/version.h"]
    assert len(found) > 500
    return found


def test_includes_point_one_way():
    assert [(source, header) for source, header in includes()
            if part_of(header) not in reach(part_of(source))] == []


def test_a_part_is_used_only_through_its_front():
    assert [(source, header) for source, header in includes()
            if (part := part_of(header)) in FRONTS and part_of(source) != part
            and header.removeprefix(part + "/") not in FRONTS[part]] == []


def test_the_store_knows_the_planners_records_but_not_the_planner():
    assert [source for source, header in includes()
            if part_of(source) == "daemon/store" and header == "daemon/planner/planner.h"] == []


@pytest.mark.parametrize("program", ["daemon/", "client/"])
def test_no_files_call_each_other_in_a_circle(program):
    objects = {str(path): source for source in sources("*.c")
               if source.startswith((program, "common/")) and not source.endswith("/main.c")
               and (path := BUILD / "obj" / (source[:-1] + "o")).exists()}
    listing = subprocess.run(["nm", "--extern-only", "--portability", "-A", *objects],
                             capture_output=True, text=True, check=True).stdout
    homes, needs = {}, defaultdict(set)
    for path, symbol, kind in re.findall(r"^(.+): (\S+) (\w)", listing, re.M):
        if kind == "U":
            needs[objects[path]].add(symbol)
        else:
            assert homes.setdefault(symbol, objects[path]) == objects[path], symbol
    assert len(needs) > 30
    graphlib.TopologicalSorter({source: {homes[symbol] for symbol in symbols if symbol in homes}
                                for source, symbols in needs.items()}).prepare()
