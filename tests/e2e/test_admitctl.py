import csv
import hashlib
import io
import json
import re
import sqlite3
import subprocess
import time

import pytest

from ctl_harness import ADMITCTL, Ctl
from harness import BUILD, PATIENCE, ROOT, eventually, job, now, pinned

NEXT_NOON = (now() // 86400 + 2) * 86400 + 43200
HOSTILE = "\x1b]0;x\x07\x9b2J\u202e\n=<b>"


@pytest.fixture
def ctl(daemon):
    return Ctl(ADMIT_SOCKET=daemon.socket)


def test_submit_sends_what_was_typed(ctl, client):
    [answer] = ctl.json("submit", "10m:9", "1.5h:6", "--release", NEXT_NOON, "--deadline=+5d",
                        "--weight", "2.5", "--key", "backup")
    assert answer == client.call("get", key="backup")
    assert (answer["state"], answer["start"], answer["weight"]) == ("admitted", NEXT_NOON, 2.5)
    assert answer["stages"] == job((600, 9), (5400, 6))["stages"]
    [moved] = ctl.json("submit", "--volume", "1k", "--max-demand", 4)
    assert moved["end"] - moved["start"] == 250


def test_exit_status_tells_the_outcome(ctl, client):
    assert "exceeds_capacity" in ctl("submit", "1m:11", "--key", "big", status=3).stdout
    assert "would be admitted" in ctl("quote", "1m:10").stdout
    ctl("quote", "1m:11", status=3)
    ctl("wait", "big", status=3)
    ctl("get", "big")
    assert "[not_found]" in ctl("get", "big", 99, status=1).stderr
    assert "[key_conflict]" in ctl("submit", "1m:1", "--key", "big", status=1).stderr
    assert len(client.all_jobs()) == 1


@pytest.mark.parametrize("words, hint", [
    ([], "name a command"),
    (["stauts"], "did you mean status?"),
    (["avail"], "did you mean availability?"),
    (["submit", "1m:1", "--dedline", "+1h"], "did you mean --deadline?"),
    (["submit", "1m"], "DURATION:DEMAND"),
    (["submit", "1m:0"], "stages[0].demand"),
    (["submit", "1m:1", "--deadline"], "needs a value"),
    (["submit", "1m:1", "--deadline", "01/02/2027"], "ambiguous"),
    (["submit", "1m:1", "--weight", "1", "--weight", "2"], "twice"),
    (["submit", "1m:1", "--file", "x"], "with --file"),
    (["modify", "1"], "what to change"),
    (["--force", "status"], "takes no --force"),
    (["status", "now"], "unexpected argument"),
    (["capacity", "10 Gb"], "not an amount"),
    (["token", "a]\n[b"], "a client's name"),
])
def test_wrong_usage_is_explained(words, hint):
    run = Ctl()(*words, status=2)
    assert hint in run.stderr and not run.stdout


def test_help_and_manual_cover_every_command_and_option():
    ctl = Ctl()
    manual = (ROOT / "docs/man/admitctl.1").read_text().replace("\\-", "-")
    overview = ctl("--help").stdout
    commands = re.findall(r"^  ([a-z]+)  ", overview, re.M)
    assert {"submit", "availability", "token"} <= set(commands)
    for command in commands:
        text = ctl(command, "--help").stdout
        assert text.startswith(f"Usage: admitctl {command} ")
        assert re.search(rf'^(\.B[IR]? "?|\\fB){command}\b', manual, re.M), command
        for option in re.findall(r"^  (--[a-z-]+)", overview + text, re.M):
            assert option in manual


def test_a_job_is_changed_and_ended(ctl, client):
    ctl("submit", "1h:5", "--key", "007", "--no-wait")
    ctl("wait", "--key", "007")
    eventually(lambda: client.call("get", key="007")["state"] == "running")
    [longer] = ctl.json("modify", "--key", "007", "2h:5")
    assert longer["end"] - longer["start"] == 7200
    assert "[does_not_fit]" in ctl("modify", longer["job"], "1h:5", "1h:11", status=1).stderr
    assert ctl.json("finish", longer["job"])[0]["state"] == "completed"
    later = [client.submit(pinned(NEXT_NOON, (60, 1)))["job"] for _ in range(2)]
    assert [one["state"] for one in ctl.json("cancel", *later)] == ["cancelled"] * 2
    ctl("wait", later[0], status=1)


def test_list_and_availability_page_through(ctl, client):
    jobs = client.submit_batch([pinned(NEXT_NOON + 2 * i, (1, 1)) for i in range(1100)])
    assert ctl.json("list") == jobs
    assert ctl.json("list", "--newest-first", "--limit", 2) == jobs[:-3:-1]
    assert len(ctl("list", "--state", "admitted,running").stdout.splitlines()) == 1101
    assert ctl("list", "--state", "rejected").stdout == "No jobs.\n"
    steps = ctl.json("availability", "--from", NEXT_NOON, "--until", NEXT_NOON + 2200)
    assert [(step["start"], step["free"]) for step in steps] == [
        (NEXT_NOON + i, 9 + i % 2) for i in range(2200)]


def test_times_are_local(daemon, client):
    ctl = Ctl(ADMIT_SOCKET=daemon.socket, TZ="IST-5:30")
    day = time.strftime("%F", time.gmtime(NEXT_NOON))
    shown = ctl("submit", "1h:10", "--release", f"{day} 17:30", "--deadline", "18:30").stdout
    assert client.all_jobs()[0]["start"] == NEXT_NOON
    assert f"{day} 17:30:00 IST" in shown
    [row] = csv.DictReader(io.StringIO(ctl("list", "--csv").stdout))
    assert (row["start"], row["stages"]) == (f"{day}T17:30:00+05:30", "1h:10")


def test_users_text_stays_text(ctl, client):
    client.submit(pinned(NEXT_NOON, (60, 1), key=HOSTILE))
    client.submit(pinned(NEXT_NOON, (60, 1), key='=HYPERLINK("x"),y'))
    for words in (["get", 1], ["list"], ["list", "--csv"], ["explain", 1], ["timeline"],
                  ["watch", "--since", 0, "--limit", 1], ["--json", "get", 1]):
        shown = ctl(*words).stdout
        assert "2J" in shown and not re.search("[\x1b\x07\x9b\u202e]|\n=<b>", shown), words
    assert ctl.json("get", 1)[0]["key"] == HOSTILE
    rows = list(csv.DictReader(io.StringIO(ctl("list", "--csv").stdout)))
    assert rows[1]["key"] == '\'=HYPERLINK("x"),y'


def test_colour_is_for_terminals(daemon, ctl):
    assert "\x1b" not in ctl("submit", "1m:1", "--release", "+1h").stdout
    assert "\x1b[32madmitted\x1b[0m" in ctl.on_terminal("list")
    assert "\x1b" not in Ctl(ADMIT_SOCKET=daemon.socket, NO_COLOR=1).on_terminal("list")


@pytest.mark.parametrize("redirection", [">/dev/full", ">&-"])
def test_a_failed_write_is_a_failure(ctl, redirection):
    run = subprocess.run(["sh", "-c", f'"$0" status {redirection}', ADMITCTL], env=ctl.env,
                         capture_output=True, text=True, timeout=PATIENCE)
    assert run.returncode == 1 and "cannot write to standard output" in run.stderr


def test_plan_status_and_windows(start_daemon):
    ctl = Ctl(ADMIT_SOCKET=start_daemon(window="1h", capacity="2.5G", unit="bit/s").socket)
    ctl("submit", "1m:1", "--weight", 7, "--no-wait")
    assert "in time" in ctl("wait", 1, "--timeout", "100ms", status=1).stderr
    assert re.search(r"default +2.5G bit/s +0 +0 +0 +1 ", ctl("status").stdout)
    [window] = ctl.json("plan")
    assert (window["admitted"], window["weight"]) == (1, 7)
    assert ctl.json("windows") == [window]
    assert re.search(r" 1 +1 +0 +7 +7 +optimal ", ctl("windows").stdout)


def test_explain_says_where_room_ran_out_and_what_fits(ctl, client):
    client.submit(pinned(NEXT_NOON, (600, 7)))
    client.submit(pinned(NEXT_NOON + 60, (60, 5), key="late"))
    shown = ctl("explain", "late").stdout
    assert "12:01:00 UTC it needed 5, and 3 was free" in shown and "proven optimal" in shown
    deadline = re.search(r"with --deadline (\S+)", shown)[1]
    [again] = ctl.json("quote", "1m:5", "--release", NEXT_NOON + 60, "--deadline", deadline)
    assert again["start"] == NEXT_NOON + 600
    ctl("cancel", 1)
    [explained] = ctl.json("explain", "late")
    assert (explained["job"]["state"], explained["quote"]["state"]) == ("rejected", "admitted")


def test_a_bound_is_said_to_cover_only_what_cleared_the_price(start_faulty):
    daemon = start_faulty(solve_time="10ms")
    client, ctl = daemon.connect(), Ctl(ADMIT_SOCKET=daemon.socket)
    first = client.submit(job((1, 1), weight=1))
    assert "cleared" not in ctl("windows").stdout + ctl("explain", first["job"]).stdout
    for _ in range(8):
        client.submit_batch([job((20, 5), deadline="+100s", weight=100 + i) for i in range(16)])
        daemon.faults.clock_offset += 1
    last = client.submit(job((20, 5), weight=200))
    assert "only the jobs that cleared the reserve price" in ctl("windows").stdout
    assert "only the jobs that cleared it" in ctl("explain", last["job"]).stdout


def test_timeline_draws_the_plan(daemon, client):
    client.submit(pinned(NEXT_NOON, (240, 8), (240, 4), key="steps"))
    daemon.operator().call("capacity", capacity=5, **{"from": NEXT_NOON + 600})
    ctl = Ctl(ADMIT_SOCKET=daemon.socket, LC_ALL="C", COLUMNS=36)
    lines = ctl("timeline", "--from", NEXT_NOON, "--until", NEXT_NOON + 720).stdout.splitlines()
    rows = [line[17:] for line in lines[1:11]]
    assert rows == ["..........  "] * 2 + ["####......  "] * 3 + ["####........"] + [
        "########...."] * 4
    assert lines[-1] == "        1 steps |####----     8"


def test_timeline_widens_a_few_seconds(daemon, client):
    client.submit(pinned(NEXT_NOON, (1, 8), (2, 4)))
    ctl = Ctl(ADMIT_SOCKET=daemon.socket, LC_ALL="C", COLUMNS=36)
    lines = ctl("timeline", "--from", NEXT_NOON, "--until", NEXT_NOON + 4).stdout.splitlines()
    assert "3 columns a second" in lines[0]
    assert [lines[3][17:], lines[10][17:], lines[-1][17:]] == [
        "###.........", "#########...", "###------    8"]


def test_a_terminal_s_width_is_kept_to_and_a_pipe_gets_everything(daemon, ctl, client):
    client.submit(pinned(NEXT_NOON, (600, 9), (1200, 6), key="nightly-backup"))
    refused = client.submit(pinned(NEXT_NOON, (600, 9)))
    terminal = Ctl(ADMIT_SOCKET=daemon.socket, COLUMNS=80, NO_COLOR=1)
    for words in (["list"], ["windows"], ["explain", 2], ["watch", "--since", 0, "--limit", 2]):
        assert max(map(len, terminal.on_terminal(*words).splitlines())) <= 80, words
    assert "POOL" in ctl("list").stdout and "10m:9 20m:6" in terminal.on_terminal("list")
    advice = refused["message"].split(": it would")[0]
    assert advice in ctl("get", 2).stdout
    assert advice in " ".join(terminal.on_terminal("get", 2).split())


def test_capacity_asks_before_it_breaks_promises(ctl, client):
    victim = client.submit(pinned(NEXT_NOON, (60, 8), key="victim"))
    change = ["capacity", 5, "--from", NEXT_NOON, "--until", NEXT_NOON + 60]
    assert "--force" in ctl(*change, status=1).stderr
    assert re.search(r"victim .* revoked", ctl(*change, "--dry-run").stdout)
    assert client.get(victim)["state"] == "admitted"
    assert ctl.json(*change, "--force")[0]["applied"]
    ctl("wait", "victim", status=3)
    assert "has capacity 5 from" in ctl("status").stdout


def test_reload(daemon, ctl, client):
    daemon.configure(capacity=20)
    assert ctl("reload").stdout == "Reloaded.\n"
    assert client.pool()["capacity"] == 20
    daemon.configure(capacity="many")
    assert "[invalid_config]" in ctl("reload", status=1).stderr


def test_backup_is_private_whole_and_never_overwrites(ctl, client, make_daemon, tmp_path):
    jobs = client.submit_batch([pinned(NEXT_NOON + i, (1, 1), key=f"{i:200}") for i in range(2000)])
    copy = tmp_path / "copy.db"
    copy.write_text("precious")
    assert "--force" in ctl("backup", copy, status=1).stderr
    assert copy.read_text() == "precious"
    assert ctl.json("backup", copy, "--force")[0]["size"] == copy.stat().st_size
    Ctl()("backup", tmp_path / "other.db", status=1)
    assert list(tmp_path.iterdir()) == [copy] and copy.stat().st_mode & 0o777 == 0o600
    restored = make_daemon()
    restored.database.write_bytes(copy.read_bytes())
    assert restored.start().connect().all_jobs() == jobs
    assert sqlite3.connect(copy).execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_token_matches_its_hash():
    [first], [second] = Ctl().json("token", "alice"), Ctl().json("token", "alice")
    assert first["token_sha256"] == hashlib.sha256(first["token"].encode()).hexdigest()
    assert first["token"] != second["token"] and len(first["token"]) == 64


def test_watch_misses_nothing_across_a_restart(daemon, ctl):
    with ctl.start("--json", "watch", "--since", 0, "--limit", 3, "--timeout", "1m") as watch:
        daemon.connect().submit(pinned(NEXT_NOON, (60, 1)))
        lines = [watch.stdout.readline()]
        client = daemon.crash_and_restart().connect()
        client.call("cancel", job=1)
        client.submit(job((1, 11)))
        lines += watch.stdout.readlines()
    assert [json.loads(line)["type"] for line in lines] == ["admitted", "cancelled", "rejected"]
    assert watch.returncode == 0


def test_submit_waits_across_a_restart(start_daemon):
    daemon = start_daemon(window="1h")
    with Ctl(ADMIT_SERVER=daemon.address).start("submit", "1m:1", "--key", "k") as submit:
        eventually(daemon.connect().all_jobs)
        daemon.crash_and_restart().operator().call("plan")
        assert re.match(r"job 1 \(k\): (admitted|running)", submit.stdout.read())
    assert submit.returncode == 0


@pytest.mark.parametrize("line, expected", [
    ("admitctl time", "timeline"),
    ("admitctl --json submit --dead", "--deadline"),
    ("admitctl list --state rej", "rejected"),
    ("admitctl submit --file Makef", "Makefile"),
    ("admitctl backup Makef", "Makefile"),
    ("admitd --check", "--check-config"),
    ("admitd --config Makef", "Makefile"),
    ("admitsim rep", "replay"),
    ("admitsim solve Makef", "Makefile"),
    ("admitsim solve --algorithm lp", "lp-round"),
])
def test_completion(line, expected):
    script = """. client/completion.bash; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _admit "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}" """
    program, *words = line.split()
    run = subprocess.run(["bash", "-c", script, "bash", BUILD / program, *words], cwd=ROOT,
                         capture_output=True, text=True, check=True)
    assert run.stdout.split() == [expected]
