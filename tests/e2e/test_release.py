"""Release 1.0.0, as release.mk builds it, beside today's daemon and library."""

import json
import os
import subprocess

import pytest

from harness import BUILD, PATIENCE, ROOT
from history import SETTINGS, answers_of, assert_still_answers, fill_as_in_format_1

OLD = ROOT / "build/release-1.0.0/build"
pytestmark = pytest.mark.skipif(not OLD.exists(), reason="without the commit of 1.0.0, "
                                "tests/e2e/formats stands in")


def run(*command, **variables):
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE,
                          env={**os.environ, **variables})


@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_its_database_opens_whole(make_daemon, ending):
    daemon = make_daemon(**SETTINGS)
    assert not daemon.database.exists()
    daemon.programs = OLD
    client = daemon.start().operator()
    assert client.call("status")["version"] == "1.0.0"
    fill_as_in_format_1(client)
    before = answers_of(client)
    getattr(daemon, ending)()

    daemon.programs = BUILD
    client = daemon.start().operator()
    assert_still_answers(client, before)
    assert client.submit({"volume": 1, "max_demand": 1})["job"] == len(before["jobs"]) + 1
    daemon.stop()
    daemon.programs = OLD
    assert "newer" in daemon.refusal()


def test_its_admitctl_works(daemon, client):
    def ctl(*words):
        done = run(OLD / "admitctl", "--socket", daemon.socket, *words)
        assert done.returncode == 0, done.stderr
        return done.stdout

    answer = json.loads(ctl("--json", "submit", "10m:6", "20m:2", "--release", "+1h", "--key", "k"))
    assert answer == client.call("get", key="k") and answer["state"] == "admitted"
    assert "admitted" in ctl("list") and "admitted" in ctl("explain", str(answer["job"]))
    assert "default" in ctl("status") and "default" in ctl("timeline")
    assert ctl("run", "1m:1", "--", "echo", "it ran") == "it ran\n"
    ctl("capacity", "20")
    ctl("cancel", str(answer["job"]))
    assert client.pool()["capacity"] == 20 and client.get(answer)["state"] == "cancelled"


@pytest.mark.parametrize("library", [
    pytest.param(OLD, id="its own"),
    pytest.param(BUILD, id="today's", marks=pytest.mark.unsanitized)])
def test_a_program_linked_to_its_library_works(start_daemon, library):
    daemon = start_daemon(capacity=100)
    program, path = OLD / "examples/submit", {"LD_LIBRARY_PATH": str(library)}
    assert f"{library}/libadmit.so.1" in run("ldd", program, **path).stdout
    said = run(program, "k", ADMIT_SERVER=daemon.address, LD_BIND_NOW="1", **path).stdout
    assert said.endswith(f": start {daemon.connect().call('get', key='k')['start']}\n")
