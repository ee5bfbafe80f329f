import os
import signal
from pathlib import Path

import pytest

from ctl_harness import Ctl
from harness import PATIENCE, SANITIZER_REPORT, eventually, now

# Says that it has started, and who its own child is.
# The grandchild announces itself, since until its exec a trap of its parent could swallow a signal.
LINGER = ["sh", "-c", "sh -c 'echo $$; exec sleep 60' & wait"]


@pytest.fixture
def ctl(daemon):
    return Ctl(ADMIT_SOCKET=daemon.socket)


@pytest.fixture
def start_run(ctl):
    started = []

    def start(*words):
        started.append(ctl.start("run", "--key", "k", *words))
        return started[-1]

    yield start
    for run in started:
        with run:
            run.kill()


def end_of(run, status):
    _, errors = run.communicate(timeout=PATIENCE)
    assert run.returncode == status and not SANITIZER_REPORT.search(errors), errors
    return errors


def state(client):
    return client.call("get", key="k")["state"]


def is_gone(pid):
    try:
        return ") Z " in Path(f"/proc/{int(pid)}/stat").read_text()
    except OSError:
        return True


def test_the_command_runs_in_its_time_and_gives_its_status(ctl, client):
    script = 'echo $ADMIT_JOB $ADMIT_DEMAND $ADMIT_START $ADMIT_END $(date +%s) "$1"; cat; exit 7'
    run = ctl("run", "1h:4", "1h:2", "--release", "+1s", "--", "sh", "-c", script, "sh", "--json",
              stdin="input", status=7)
    *numbers, argument, text = run.stdout.split()
    number, demand, start, end, began = map(int, numbers)
    assert (demand, end - start, argument, text) == (4, 7200, "--json", "input") and began >= start
    assert client.call("get", job=number)["state"] == "completed"
    assert client.pool()["in_use"] == 0


def test_what_cannot_start_has_its_own_status(ctl, client, tmp_path):
    ctl("run", "1m:1", "--", "no-such-program", status=127)
    ctl("run", "1m:1", "--", tmp_path, status=126)
    ctl("run", "1m:1", status=125)
    Ctl()("run", "1m:1", "--", "true", status=125)
    assert client.all_jobs() == []
    assert "exceeds_capacity" in ctl("run", "1m:11", "--", "true", status=125).stderr
    run = ctl("run", "1m:1", "--key", "k", "--on-stage", "exit 9", "--", "echo", "ran", status=125)
    assert "status 9" in run.stderr and not run.stdout and state(client) == "cancelled"


def test_stages_and_the_end_come_while_the_daemon_is_away(daemon, start_run):
    run = start_run("2s:3", "2s:2", "--on-stage", "echo $ADMIT_STAGE $ADMIT_DEMAND", "--", *LINGER)
    assert run.stdout.readline() == "0 3\n"
    grandchild = run.stdout.readline()
    daemon.kill()
    assert run.stdout.readline() == "1 2\n"
    assert "ended at" in end_of(run, 124) and is_gone(grandchild)


def test_a_restart_is_ridden_out(daemon, start_run):
    run = start_run("1h:3", "--release", "+2s", "--", "sh", "-c", "echo; read line; exit 5")
    assert "starts at" in run.stderr.readline()
    daemon.crash_and_restart()
    run.stdout.readline()
    daemon.kill()
    run.stdin.write("end while the daemon is away\n")
    run.stdin.flush()
    daemon.start()
    end_of(run, 5)
    assert state(daemon.connect()) == "completed"


def test_revocation_after_a_restart_stops_the_command(daemon, start_run):
    run = start_run("1h:8", "--", *LINGER)
    grandchild = run.stdout.readline()
    daemon.crash_and_restart().operator().call("capacity", capacity=1, force=True)
    assert "revoked" in end_of(run, 124) and is_gone(grandchild)


def test_a_command_that_ignores_sigterm_is_killed(client, start_run):
    run = start_run("1h:8", "--kill-after", "100ms", "--", "sh", "-c", "trap '' TERM; " + LINGER[2])
    grandchild = run.stdout.readline()
    client.call("cancel", key="k")
    assert "cancelled" in end_of(run, 124)
    eventually(lambda: is_gone(grandchild))


def test_a_moved_start_is_followed(daemon, client, start_run):
    run = start_run("1h:8", "--release", "+1h", "--", "true")
    assert "starts at" in run.stderr.readline()
    daemon.operator().call("capacity", capacity=0, until=now() + 7200, force=True)
    assert "has moved" in run.stderr.readline()
    client.call("cancel", key="k")
    assert "cancelled" in end_of(run, 125)


def test_a_job_that_is_extended_runs_on(client, start_run):
    run = start_run("3s:8", "--on-stage", "echo demand $ADMIT_DEMAND", "--", *LINGER)
    assert run.stdout.readline() == "demand 8\n"
    client.call("modify", key="k", stages=[{"duration": 3, "demand": 8},
                                           {"duration": "1h", "demand": 2}])
    run.stdout.readline()
    assert run.stdout.readline() == "demand 2\n"
    client.call("finish", key="k")
    end_of(run, 124)


def test_a_signal_before_the_start_cancels_the_job(client, start_run):
    run = start_run("1h:8", "--release", "+1h", "--", "true")
    assert "starts at" in run.stderr.readline()
    run.terminate()
    end_of(run, -signal.SIGTERM)
    assert state(client) == "cancelled"


def test_a_signal_is_passed_on_and_the_job_finished(client, start_run):
    run = start_run("1h:8", "--", "sh", "-c", "trap 'exit 42' TERM; " + LINGER[2])
    run.stdout.readline()
    run.terminate()
    end_of(run, 42)
    assert state(client) == "completed"


def test_the_command_does_not_outlive_a_killed_run(start_run):
    run = start_run("1h:8", "--", "sh", "-c", "echo $$; exec sleep 60")
    command = run.stdout.readline()
    os.kill(run.pid, signal.SIGKILL)
    eventually(lambda: is_gone(command), timeout=30)


def test_the_command_can_read_the_terminal(ctl):
    shown = ctl.on_terminal("run", "1m:1", "--", "sh", "-c", "read a; echo got $a", typed=b"yes\n")
    assert "got yes" in shown
