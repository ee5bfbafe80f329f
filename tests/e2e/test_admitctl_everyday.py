"""Series, the queue, spent keys, and times as people type them."""

import datetime
import re
import time
import zoneinfo

import pytest

from ctl_harness import Ctl
from harness import job, now, pinned

DAY = 86400
LATER = (now() // DAY + 2) * DAY
NIGHTLY = ["submit", "1h:6", "--key", "backup", "--every", "day", "--for", "4d"]


@pytest.fixture
def ctl(daemon):
    return Ctl(ADMIT_SOCKET=daemon.socket)


def clock(moment):
    return time.strftime("%H:%M", time.gmtime(moment))


def date(moment):
    return time.strftime("%F", time.gmtime(moment))


def at_two(*more):
    return [*NIGHTLY, "--release", f"{date(LATER)} 02:00", "--deadline", "03:00", *more]


@pytest.mark.parametrize("month", [3, 10])
def test_a_series_keeps_its_clock_times_when_the_clocks_change(start_daemon, month):
    ctl = Ctl(ADMIT_SOCKET=start_daemon(horizon="800d").socket, TZ="Europe/Berlin")
    zone, year = zoneinfo.ZoneInfo("Europe/Berlin"), datetime.date.today().year + 1
    jobs = ctl.json("submit", "1h:1", "--key", "k", "--every", "sat,Sunday,mon", "--for", "2w",
                    "--release", f"{year}-{month:02}-22 02:30", "--deadline", "06:00")
    days = [datetime.datetime(year, month, 22, tzinfo=zone) + datetime.timedelta(i)
            for i in range(14)]
    assert [(one["key"], one["release"], one["deadline"]) for one in jobs] == [
        (f"k@{day:%F}", day.replace(hour=2, minute=30).timestamp(), day.replace(hour=6).timestamp())
        for day in days if day.weekday() in (5, 6, 0)]


def test_a_series_adds_only_what_is_missing(ctl, client):
    rival = client.submit(pinned(LATER + DAY + 7200, (60, 5)))
    shown = ctl(*at_two(), status=3).stdout
    assert re.search(f"{date(LATER + DAY)} is rejected: .+", shown)
    assert shown.endswith("4 dates: 3 added, 1 refused\n")
    ctl("cancel", f"backup@{date(LATER)}")
    assert ctl(*at_two(), status=3).stdout.endswith("4 dates: 0 added, 1 refused\n")
    assert len(client.all_jobs()) == 5
    client.call("cancel", job=rival["job"])
    longer = [word.replace("4d", "5d") for word in at_two()]
    assert [one["state"] for one in ctl.json(*longer)] == ["cancelled"] + ["admitted"] * 4
    assert ctl(*longer).stdout.endswith("5 dates: 0 added, 0 refused\n")


def test_a_series_is_listed_cancelled_and_replaced(ctl, client):
    bystander = client.submit(job((60, 1), key="backup@home", release="+20d"))
    booked = ctl.json(*at_two())
    assert ctl.json("list", "--series", "backup") == booked
    assert "cancel --series backup" in ctl(*at_two("--weight", 2), status=1).stderr
    assert "--series" in ctl("cancel", "backup", status=1).stderr
    assert len(ctl.json("cancel", "--series", "backup")) == 4
    assert client.all_jobs(state="admitted") == [bystander]
    assert [one["weight"] for one in ctl.json(*at_two("--weight", 2))] == [2] * 4
    ctl("cancel", "--series", "other", status=1)


def test_dates_past_the_horizon_are_left_for_later(start_daemon):
    ctl = Ctl(ADMIT_SOCKET=start_daemon(horizon="2d").socket)
    run = ctl(*NIGHTLY, "--release", clock(now() + 3600), "--deadline", "+2h")
    assert run.stdout.endswith("2 added, 0 refused\n") and "2 more lie past" in run.stderr


def test_run_finds_tonight_s_job_and_never_tomorrow_s(ctl):
    began = now() - 3600
    ctl(*NIGHTLY, "--release", clock(began), "--deadline", clock(began + 4 * 3600))
    run = ctl("run", "--job", "backup", "--", "sh", "-c", "echo $ADMIT_KEY")
    assert run.stdout == f"backup@{date(began)}\n"
    assert "is spent" in ctl("run", "--job", "backup", "--", "true", status=125).stderr


def test_an_interval_that_is_under_way_is_the_one_meant(ctl):
    began = (now() - 300) // 60 * 60
    begin, end = clock(began), clock(began + 7200)
    [one] = ctl.json("submit", "1m:1", "--release", begin, "--deadline", end)
    assert one["deadline"] == began + 7200
    listed = ctl("list", "--from", begin, "--until", end)
    assert f"from {date(began)} {begin}" in listed.stderr and "No jobs" not in listed.stdout
    shown = ctl("capacity", 5, "--from", begin, "--until", end).stdout
    assert f"until {date(began + 7200)} {end}" in shown
    assert ctl.json("status")[0]["pools"][0]["capacity"] == 5


def test_one_date_twice_is_that_day(ctl, client):
    one = client.submit(pinned(LATER + 80000, (60, 1)))
    client.submit(pinned(LATER + DAY, (60, 1)))
    assert ctl.json("list", "--from", date(LATER), "--until", date(LATER)) == [one]


@pytest.mark.parametrize("words, hint", [
    (["submit", "1m:1", "--release", "2200"], "2200"),
    (["submit", "1m:1", "--release", "20261221"], "20261221"),
    (["list", "--from", "2027-01-05", "--until", "2027-01-02"], "before --from"),
    (["submit", "1m:1", "--every", "day"], "needs --key"),
    (["submit", "1m:1", "--every", "week", "--key", "k"], "mon,thu"),
    (["submit", "1m:1", "--every", "day", "--key", "k", "--for", "30"], "whole days"),
    (["submit", "1m:1", "--for", "3d"], "goes with --every"),
    (["submit", "1m:1", "--pool", "a,b"], "--pools"),
])
def test_what_would_be_misread_is_refused(words, hint):
    assert hint in Ctl()(*words, status=2).stderr


def test_a_spent_key_is_said_to_be_so(ctl):
    assert not ctl("submit", "1m:11", "--key", "big", status=3).stderr
    ctl("submit", "1m:1", "--key", "k", "--wait", "running")
    ctl("finish", "k")
    spent = re.compile(r'key "(k|big)" is spent: job \d has been \w+ since \d{4}-')
    assert spent.search(ctl("submit", "1m:11", "--key", "big", status=3).stderr)
    assert spent.search(ctl("submit", "1m:1", "--key", "k").stderr)
    assert spent.search(ctl("submit", "1m:2", "--key", "k", status=1).stderr)
    assert spent.search(ctl("run", "1m:1", "--key", "k", "--", "true", status=125).stderr)
    assert spent.search(ctl("submit", "--file", "-", stdin="key,stages\nk,1m:1\n").stderr)


def test_a_column_is_ignored_only_on_request(ctl):
    table = "duration,demand,remarks\n01:30:00,2,hello\n"
    assert "--ignore-columns" in ctl("submit", "--file", "-", stdin=table, status=1).stderr
    [one] = ctl.json("submit", "--file", "-", "--ignore-columns", "remarks", stdin=table)
    assert one["stages"] == [{"duration": 5400, "demand": 2}]


def test_the_queue_has_what_runs_and_then_what_is_next(ctl, client):
    assert "Nothing runs" in ctl("queue").stdout
    client.submit(job((60, 1), release="+3h", decide_by="latest", key="undecided"), wait=False)
    client.submit(job((60, 1), release="+2h", label="second\x1b[2J"))
    client.submit(job((60, 1), release="+1h", key="first"))
    client.submit(job((60, 11), key="rejected"))
    with ctl.running("run", "1h:2", "--label", "now", "--", "sh", "-c", "echo; read a") as run:
        run.stdout.readline()
        rows = [line.split()[1:3] for line in ctl("queue").stdout.splitlines()[1:]]
        assert rows == [["now", "running"], ["first", "admitted"], ["second?[2J", "admitted"],
                        ["undecided", "pending"]]
        assert ctl("queue", "--limit", 1).stdout.endswith("and 3 more; see --limit\n")


@pytest.mark.parametrize("pattern", ["nightly-backup-of-the-main-database-{}", "{}" + "-同じ" * 20,
                                     "nightly-backup-of-the-{}-database-in-the-first-data-centre"])
def test_long_names_can_be_told_apart_at_80_columns(daemon, client, pattern):
    parts = ["sales", "stock", "staff"]
    client.submit_batch([pinned(LATER, (60, 1), key=pattern.format(part)) for part in parts])
    terminal = Ctl(ADMIT_SOCKET=daemon.socket, COLUMNS=80, NO_COLOR=1)
    for command in ("timeline", "queue"):
        lines = terminal.on_terminal(command).splitlines()
        assert all(part in line for part, line in zip(parts, lines[-3:])), lines
        assert max(len(line) + line.count("同") + line.count("じ") for line in lines[1:]) <= 80
