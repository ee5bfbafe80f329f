"""What the database keeps, how it is copied and migrated, and how much of it is read at once."""

import contextlib
import json
import shutil
import sqlite3
import subprocess
import threading

import pytest

from faults import inject
from harness import BUILD, PATIENCE, client_section, eventually, job, now, pinned
from history import MORE_POOLS, SETTINGS, answers_of, assert_still_answers, fill_as_in_format_2
from test_database import FORMATS, holds, run_sql

LATER = job((10, 1), release="+1h")
TOO_LARGE = job((1, 11))


def copy(source, target, status=0):
    done = subprocess.run([BUILD / "admitd", "--db", source, "--copy-to", target],
                          capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


def test_every_field_outlasts_a_kill(start_daemon):
    daemon = start_daemon(extra=MORE_POOLS, **SETTINGS)
    client = daemon.operator()
    fill_as_in_format_2(client)
    before = answers_of(client)
    for one in before["jobs"]:
        assert client.get(one).items() >= one.items()  # live ones come from memory
    assert_still_answers(daemon.crash_and_restart().operator(), before)


def test_format_2_opens_whole(make_daemon):
    daemon = make_daemon(extra=MORE_POOLS, **SETTINGS)
    expected = json.loads((FORMATS / "2.json").read_text())
    run_sql(daemon.database, (FORMATS / "2.sql").read_text())
    inject(daemon).clock_offset = expected.pop("now") - now()
    assert_still_answers(daemon.start().operator(), expected)


def test_a_copy_to_postgresql_and_back_loses_nothing(make_daemon, new_database):
    url = new_database().url
    first, shared, last = (make_daemon(url=where, extra=MORE_POOLS, **SETTINGS)
                           for where in (None, url, None))
    client = first.start().operator()
    fill_as_in_format_2(client)
    client.submit_batch([TOO_LARGE] * 6000)
    assert "another admitd" in copy(first.database, url, status=1)
    before = answers_of(client)
    first.kill()
    assert f"{len(before['jobs'])} jobs" in copy(first.database, url)
    assert_still_answers(shared.start().operator(), before)
    assert "is using it" in copy(url, last.database, status=1)
    shared.stop()
    assert "not empty" in copy(first.database, url, status=1)
    copy(url, last.database)
    client = last.start().operator()
    assert_still_answers(client, before)
    assert client.submit(LATER)["job"] == len(before["jobs"]) + 1


def test_a_copy_of_nothing_and_half_a_copy_are_refused(daemon, client, make_daemon):
    target = make_daemon()
    assert "No such file" in copy(daemon.folder / "typo.db", target.database, status=1)
    client.submit_batch([LATER] * 3)
    daemon.stop()
    run_sql(daemon.database, "ALTER TABLE events RENAME COLUMN demand TO other")
    copy(daemon.database, target.database, status=1)
    assert "not finished" in target.refusal()


@pytest.mark.parametrize("journal_mode", ["DELETE", "WAL"])
def test_a_kill_at_any_write_of_the_migration_harms_nothing(make_daemon, journal_mode):
    daemon, expected = make_daemon(), json.loads((FORMATS / "1.json").read_text())
    faults = inject(daemon)
    faults.clock_offset = expected["now"] - now()
    formats_left = set()
    for write in range(1, 1000, 2):
        for path in daemon.folder.glob("admitd.db*"):
            path.unlink()
        run_sql(daemon.database,
                (FORMATS / "1.sql").read_text() + f"PRAGMA journal_mode = {journal_mode}")
        faults.writes_until_kill = write
        with contextlib.suppress(AssertionError):
            daemon.start()
            break
        assert daemon.process.returncode == -9, daemon.log()
        formats_left.add(format_of_copy(daemon))
        assert holds(daemon.start().connect().all_jobs(), expected["jobs"])
        daemon.kill()
    faults.writes_until_kill = 0
    assert formats_left == {1, 2}


def format_of_copy(daemon):
    """Opening the file itself would do the recovery that the daemon is to do."""
    for path in daemon.folder.glob("admitd.db*"):
        shutil.copy(path, daemon.folder / f"look-{path.name}")
    with contextlib.closing(sqlite3.connect(daemon.folder / "look-admitd.db")) as database:
        [(version,)] = database.execute("PRAGMA user_version")
    for path in daemon.folder.glob("look-*"):
        path.unlink()
    return version


def copy_with_cp(daemon, path):
    daemon.stop()
    shutil.copy(daemon.database, path)
    daemon.start()


def copy_with_sqlite(daemon, path):
    with contextlib.closing(sqlite3.connect(daemon.database)) as source, \
            contextlib.closing(sqlite3.connect(path)) as target:
        source.backup(target)


@pytest.mark.parametrize("make_copy", [copy_with_cp, copy_with_sqlite])
def test_a_copy_put_in_place_after_a_kill_opens_as_it_was(daemon, tmp_path, make_copy):
    kept = {}
    for name in ("older", "newer"):
        daemon.connect().submit_batch([LATER] * 30)
        kept[name] = daemon.connect().all_jobs()
        make_copy(daemon, tmp_path / name)
    for name, jobs in kept.items():
        last = daemon.connect().submit_batch([TOO_LARGE] * 300)[-1]["job"]
        daemon.kill()
        shutil.copy(tmp_path / name, daemon.database)
        client = daemon.start().connect()
        assert client.all_jobs() == jobs and client.submit(LATER)["job"] > last


def test_a_log_that_was_moved_with_its_file_is_replayed(daemon, client, make_daemon):
    moved = make_daemon()
    kept = client.submit_batch([LATER] * 30)
    daemon.kill()
    for suffix in ("", "-wal"):
        shutil.copy(f"{daemon.database}{suffix}", moved.folder)
    assert moved.start().connect().all_jobs() == kept


def test_a_backup_cut_short_by_a_kill_is_removed(start_faulty):
    daemon = start_faulty()
    kept = daemon.connect().submit(LATER)
    daemon.faults.writes_until_kill = 3
    daemon.operator().send("backup")
    assert daemon.process.wait(PATIENCE) == -9 and list(daemon.folder.glob("*backup*"))
    assert daemon.start().connect().all_jobs() == [kept]
    assert not list(daemon.folder.glob("*backup*"))


@pytest.mark.unsanitized
def test_the_log_stays_short_under_constant_reading(daemon, client):
    log, longest, done = daemon.database.with_name("admitd.db-wal"), 0, threading.Event()

    def read(reader):
        while not done.is_set():
            for sent in [reader.send("list", state="revoked") for _ in range(20)]:
                reader.result(sent)

    client.submit_batch([TOO_LARGE] * 5000)
    readers = [threading.Thread(target=read, args=[daemon.connect()]) for _ in range(3)]
    for reader in readers:
        reader.start()
    try:
        for _ in range(2000):  # each writes about 30 KB to the log
            client.submit(TOO_LARGE)
            longest = max(longest, log.stat().st_size)
    finally:
        done.set()
        for reader in readers:
            reader.join()
    assert 16e6 < longest < 35e6
    assert len(daemon.crash_and_restart().connect().all_jobs(state="rejected")) == 7000


def test_pages_are_full_however_far_apart_their_jobs_are(client):
    wanted = []
    for number in range(3):
        wanted.append(client.submit({**LATER, "key": f"a_%é{number}"}))
        client.submit_batch([{**TOO_LARGE, "key": f"ab{number}-{i}"} for i in range(2100)])
    for chosen in ({"state": "admitted"}, {"state": ["admitted", "revoked"]},
                   {"key_prefix": "a_%é"}):
        assert client.call("list", limit=3, **chosen) == {"jobs": wanted}
        page = client.call("list", limit=2, newest_first=True, **chosen)
        assert page["jobs"] == wanted[:0:-1]
        assert client.call("list", newest_first=True, cursor=page["cursor"],
                           **chosen) == {"jobs": wanted[:1]}
    assert client.call("list", key_prefix="A") == {"jobs": []}


def test_a_filter_by_pool_matches_each_pool_as_it_then_was(start_daemon):
    client = start_daemon(extra=MORE_POOLS).operator()
    routed = client.submit(pinned(now() + 1000, (10, 4), options=[
        {"pool": "ac", "weight": 2}, {"pools": ["ab", "bc"]}]))
    assert [bool(client.all_jobs(pool=pool)) for pool in ("ac", "ab", "bc")] == [True, False, False]
    client.call("capacity", pool="ac", capacity=1, force=True)
    assert [bool(client.all_jobs(pool=pool)) for pool in ("ac", "ab", "bc")] == [False, True, True]
    for pool, seen in [("ac", ("admitted", "ac")), ("bc", ("moved", "ab"))]:
        client.call("subscribe", since=0, pool=pool)
        event = client.next_event()
        assert (event["type"], event["pool"]) == seen
        assert [w["window"] for w in client.call("windows", pool=pool)["windows"]] == [
            routed["window"]]
    assert not client.call("windows", pool="gpu")["windows"]


def test_spent_weight_outlasts_its_job_and_a_restart(start_daemon):
    daemon = start_daemon(daemon="retention = 1s",
                          extra=client_section("ann", "token", weight_budget="10/1d"))
    client = daemon.connect("token")
    spent = client.submit(job((1, 1), weight=8))
    eventually(lambda: not client.all_jobs())
    client = daemon.crash_and_restart().connect("token")
    refused = client.submit({**LATER, "weight": 3})
    assert refused["reason"] == "over_quota" and refused["job"] == spent["job"] + 1
    assert client.submit({**LATER, "weight": 2})["window"] > spent["window"]
