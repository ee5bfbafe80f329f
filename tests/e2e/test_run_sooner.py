"""`run` starts at once or moves up, and never runs outside the capacity that is held for it."""

import getpass
import re
import select
import signal
import socket
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from ctl_harness import ADMITCTL, Ctl, end_of
from harness import eventually, job, now

GPUS = "[pool gpu]\ncapacity = 4\nitems = a b c d\nwindow = 20ms\n"
SAY_START = ["sh", "-c", "echo $ADMIT_START $(date +%s)"]
LINGER = ["sh", "-c", "echo up; exec sleep 60"]


@pytest.fixture
def ctl(daemon):
    return Ctl(ADMIT_SOCKET=daemon.socket)


def occupy(client, seconds=3600, demand=10, **fields):
    return client.submit(job((seconds, demand), decide_by="at_once", **fields), wait="running")


def is_silent(process, seconds):
    return not select.select([process.stdout], [], [], seconds)[0]


@contextmanager
def relay(daemon, cut_at):
    """Passes lines on to the daemon. It cuts the client off for good, unanswered, at the first
    request for which cut_at is true, or when the event that it yields is set."""
    cut = threading.Event()

    def serve(near):
        with near, socket.create_connection(("127.0.0.1", daemon.port)) as far, suppress(OSError):
            while not cut.is_set():
                for source in select.select([near, far], [], [], 0.05)[0]:
                    if not (data := source.recv(65536)):
                        return
                    (far if source is near else near).sendall(data)
                    if source is near and cut_at(data):
                        cut.set()
                        far.recv(1)
                        break

    def accept():
        with listener:
            while not cut.is_set():
                if select.select([listener], [], [], 0.05)[0]:
                    threading.Thread(target=serve, args=[listener.accept()[0]]).start()

    listener = socket.create_server(("127.0.0.1", 0))
    threading.Thread(target=accept).start()
    try:
        yield Ctl(ADMIT_SERVER=f"127.0.0.1:{listener.getsockname()[1]}"), cut
    finally:
        cut.set()


def test_an_idle_pool_needs_no_window(start_daemon):
    daemon = start_daemon(window="1h")
    run = Ctl(ADMIT_SOCKET=daemon.socket)("run", "1h:10", "--", "/bin/echo", "secret")
    [done] = daemon.connect().all_jobs()
    assert (run.stdout, done["state"]) == ("secret\n", "completed")
    assert done["label"] == f"{getpass.getuser()}: echo"


@pytest.mark.parametrize("words, pool", [(["--release", "+1m"], {}), (["--decide-by", "+1m"], {}),
                                         ([], {"patience": "1m"})])
def test_a_job_that_can_wait_is_planned_in_a_window(start_daemon, words, pool):
    daemon = start_daemon(window="1h", **pool)
    with Ctl(ADMIT_SOCKET=daemon.socket).running("run", "1h:1", *words, "--", "true"):
        assert eventually(daemon.connect().all_jobs)[0]["state"] == "pending"


def test_an_early_finish_moves_up_all_but_a_firm_job(ctl, client):
    blocker = occupy(client)
    with ctl.running("run", "1m:5", "--no-move-up", "--key", "firm", "--", "true") as firm, \
            ctl.running("run", "1m:5", "--", *SAY_START) as eager:
        assert "starts at" in firm.stderr.readline()
        promised = time.strftime("%H:%M", time.gmtime(blocker["end"]))
        assert re.search(f"starts by .*{promised}.* at the latest", eager.stderr.readline())
        client.call("finish", job=blocker["job"])
        start, began = map(int, end_of(eager)[0].split())
        assert start <= began < blocker["end"] == client.call("get", key="firm")["start"]


def test_moving_up_outlasts_a_restart_and_respects_the_release(daemon, ctl, client):
    blocker, release = occupy(client), now() + 2
    with ctl.running("run", "1m:5", "--release", release, "--", *SAY_START) as run:
        assert "at the latest" in run.stderr.readline()
        daemon.crash_and_restart().connect().call("finish", job=blocker["job"])
        assert release <= int(end_of(run)[0].split()[1]) < blocker["end"]


def test_a_waiting_job_starts_on_time_without_the_daemon(daemon, ctl, client):
    blocker = occupy(client, seconds=3)
    with ctl.running("run", "1m:5", "--retry", 0, "--", *SAY_START) as run:
        assert "at the latest" in run.stderr.readline()
        daemon.kill()
        start, began = map(int, end_of(run)[0].split())
        assert blocker["end"] == start <= began


def test_a_clock_that_is_ahead_of_the_daemon_s_starts_nothing_early(start_faulty):
    daemon = start_faulty()
    daemon.faults.clock_offset = -1
    ctl = Ctl(ADMIT_SOCKET=daemon.socket)
    run = ctl("run", "1m:1", "--release", "+1s", "--", ADMITCTL, "get", 1)
    assert ": running" in run.stdout


def test_a_start_with_no_answer_holds_the_command_back(daemon, client):
    """The job moves up, and its old place is no longer its own."""
    blocker, starts = occupy(client, seconds=3), []

    def at_second_start(data):
        starts.extend(re.findall(rb'"method":"start"', data))
        return len(starts) == 2

    with relay(daemon, at_second_start) as (ctl, cut), \
            ctl.running("run", "1m:10", "--key", "k", "--", *LINGER) as run:
        assert "at the latest" in run.stderr.readline()
        client.call("finish", job=blocker["job"])
        if not cut.wait(blocker["end"] - time.time()):
            pytest.skip("the machine was too slow to move the job up")
        assert is_silent(run, blocker["end"] + 1 - time.time())


def test_a_job_with_items_waits_to_be_told_which(start_daemon):
    daemon = start_daemon(extra=GPUS)
    blocker = occupy(daemon.connect(), seconds=3, demand=4, pool="gpu")
    with Ctl(ADMIT_SOCKET=daemon.socket).running("run", "1m:gpu=4", "--", "sh", "-c",
                                                 "echo $ADMIT_ITEMS_GPU") as run:
        assert "at the latest" in run.stderr.readline()
        daemon.kill()
        assert is_silent(run, blocker["end"] + 1 - time.time())
        daemon.start()
        assert sorted(end_of(run)[0].strip().split(",")) == list("abcd")


def test_items_shrink_by_the_clock_as_the_daemon_shrinks_them(start_daemon):
    daemon = start_daemon(extra=GPUS)
    hook = "echo $ADMIT_DEMAND_DEFAULT $ADMIT_DEMAND_GPU $ADMIT_ITEMS_GPU"
    with Ctl(ADMIT_SOCKET=daemon.socket).running("run", "3s:gpu=3,default=7", "1m:gpu=1",
                                                 "--on-stage", hook, "--", *LINGER) as run:
        assert re.fullmatch(r"7 3 \w,\w,\w\n", run.stdout.readline())
        run.stdout.readline()
        daemon.kill()
        told = run.stdout.readline().split()
        held = daemon.start().connect().call("get", job=1)["uses"][0]["items"]
        assert told == ["0", "1", *held]


def test_a_keepalive_is_renewed_until_the_daemon_is_out_of_reach(daemon, client):
    with relay(daemon, lambda data: False) as (ctl, cut), \
            ctl.running("run", "1h:10", "--keepalive", "3s", "--kill-after", "1h", "--", "sh", "-c",
                        "trap '' TERM; echo; exec sleep 600") as run:
        run.stdout.readline()
        time.sleep(3.5)
        assert run.poll() is None and client.call("get", job=1)["state"] == "running"
        cut.set()
        assert "could not be renewed" in end_of(run, 124)[1]
    eventually(lambda: client.call("get", job=1).get("reason") == "abandoned")


def test_a_keepalive_that_is_not_renewed_holds_the_command_back(daemon, ctl):
    release = now() + 4
    with ctl.running("run", "1m:1", "--keepalive", "2s", "--release", release, "--", "echo") as run:
        run.stderr.readline()
        daemon.kill()
        assert is_silent(run, release + 1 - time.time())
        daemon.start()
        assert end_of(run)[0] == "\n"


@pytest.mark.parametrize("words, name", [([], "USR1"), (["--warn-signal", "sigterm"], "TERM")])
def test_a_warning_comes_before_the_end(ctl, words, name):
    script = f"trap 'echo $((ADMIT_END - $(date +%s))); exit 0' {name}; sleep 60; exit 9"
    run = ctl("run", "62s:1", "--warn", "1m", *words, "--", "sh", "-c", script)
    assert 30 < int(run.stdout) <= 60


@pytest.mark.parametrize("name, words", [("USR1", ["62s:1", "--warn", "1m"]),
                                         ("TERM", ["1h:1", "--kill-after", "1h"])])
def test_the_job_is_held_while_a_program_outlives_its_signalled_shell(ctl, client, name, words):
    program = f"trap 'echo saving; read line; exit' {name}; echo up; while :; do sleep 0.1; done"
    with ctl.running("run", *words, "--", "sh", "-c", 'sh -c "$0"; true', program) as run:
        run.stdout.readline()
        if name == "TERM":
            run.terminate()
        assert run.stdout.readline() == "saving\n"
        time.sleep(0.3)
        assert client.call("get", job=1)["state"] == "running"
        end_of(run, -signal.SIGTERM if name == "TERM" else 128 + signal.SIGUSR1)
    assert client.call("get", job=1)["state"] == "completed"


def test_what_ignores_an_interrupt_is_killed(ctl):
    script = "sh -c 'echo up; exec sleep 600' & wait"
    with ctl.running("run", "1h:1", "--kill-after", "100ms", "--", "sh", "-c", script) as run:
        run.stdout.readline()
        run.send_signal(signal.SIGINT)
        end_of(run, -signal.SIGINT)  # the pipes close only when the grandchild is gone


@pytest.mark.parametrize("words", ["--kill-after 100ms", "--kill-after 1h --keepalive 5s"])
def test_a_killed_run_takes_the_whole_group_along(ctl, words):
    script = "trap '' TERM; sh -c 'echo $$; exec sleep 600' & wait"
    with ctl.running("run", "1h:1", *words.split(), "--", "sh", "-c", script) as run:
        status = Path(f"/proc/{int(run.stdout.readline())}/status")
        eventually(lambda: len(Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split())
                   == 2)
        run.kill()
        end_of(run, -signal.SIGKILL)  # the pipes close only when the grandchild is gone
    assert not status.exists() or "State:\tS" not in status.read_text()


def test_a_key_joins_its_job_whatever_run_adds(ctl, client):
    client.submit(job((60, 1), key="plain"))
    ctl("run", "1m:1", "--key", "plain", "--", "true")
    with ctl.running("run", "1m:1", "--key", "added", "--", *LINGER) as first:
        first.stdout.readline()
        assert ctl.json("submit", "1m:1", "--key", "added")[0]["job"] == 2
        other = ctl("run", "1m:2", "--key", "added", "--", "true", status=125)
        assert "key_conflict" in other.stderr
        ctl("run", "1m:1", "--key", "added", "--", "true")
    assert [one["state"] for one in client.all_jobs()] == ["completed"] * 2


def test_a_booked_job_is_run_once_and_survives_an_interrupted_wait(ctl, client):
    client.submit(job((60, 3), key="now"))
    assert ctl("run", "--job", "now", "--", "sh", "-c", "echo $ADMIT_DEMAND").stdout == "3\n"
    assert '"now" is spent' in ctl("run", "--job", "now", "--", "true", status=125).stderr
    assert "no job or series" in ctl("run", "--job", "never", "--", "true", status=125).stderr
    later = client.submit(job((60, 3), release="+1h"))
    with ctl.running("run", "--job", later["job"], "--", "true") as run:
        assert "starts at" in run.stderr.readline()
        run.terminate()
        assert "stays booked" in end_of(run, -signal.SIGTERM)[1]
    assert client.get(later)["state"] == "admitted"


def test_a_script_can_move_its_job_up(ctl, client):
    blocker = occupy(client)
    ctl("submit", "1m:5", "--key", "by hand", "--keepalive", "1h")
    assert "[does_not_fit]" in ctl("start", "by hand", status=1).stderr
    with ctl.running("submit", "1m:5", "--wait", "running") as submit:
        client.call("finish", job=blocker["job"])
        assert ": running" in end_of(submit)[0]
    assert ctl.json("--until", "ready", "wait", "by hand")[0]["ready"]
    assert ctl.json("start", "by hand")[0]["state"] == "running"
    assert ctl.json("keepalive", "by hand")[0]["keepalive"] == 3600
    assert "keepalive" not in ctl.json("modify", "by hand", "--keepalive", "none")[0]


@pytest.mark.parametrize("words, hint", [
    (["1m:1", "--warn", "1m"], "shorter than the job"),
    (["1m:1", "--warn", "1s", "--warn-signal", "LOUD"], "not a signal"),
    (["1m:1", "--job", "k"], "has its stages already"),
    (["--job", "k", "--weight", "2"], "--weight cannot change it"),
])
def test_wrong_usage_is_explained(words, hint):
    assert hint in Ctl()("run", *words, "--", "true", status=125).stderr
