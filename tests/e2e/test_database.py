"""The database file: refusals, backups, pruning and released formats."""

import contextlib
import json
import shutil
import sqlite3
import time

import pytest

from faults import inject
from harness import ROOT, eventually, job, now, peak_load

FORMATS = ROOT / "tests/e2e/formats"
LATER = job((10, 1), release="+1h")


def run_sql(path, script):
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def overwrite(path, offset, data):
    with open(path, "r+b") as file:
        file.seek(offset)
        file.write(data)


def make_foreign(path):
    path.unlink()
    run_sql(path, "CREATE TABLE jobs (name TEXT)")


SPOILS = {
    "newer": (lambda path: run_sql(path, "PRAGMA user_version = 99"), "newer"),
    "foreign": (make_foreign, "another program"),
    "text": (lambda path: path.write_text("capacity = 10\n" * 50), "not an admitd database"),
    "cut short": (lambda path: path.write_bytes(path.read_bytes()[:20000]), "damaged"),
    "bad pages": (lambda path: overwrite(path, 6 * 4096, b"\xff" * 12000), "damaged"),
    "bad row": (lambda path: run_sql(path, "UPDATE jobs SET stages = '10:-1'"), "damaged"),
    "overbooked": (lambda path: run_sql(path, "UPDATE jobs SET stages = '10:9'"), "overbook"),
}


@pytest.mark.parametrize("kind", SPOILS)
def test_a_file_that_is_not_sound_is_refused_untouched(daemon, client, kind):
    client.submit_batch([LATER] * 200)
    daemon.stop()
    spoil, words = SPOILS[kind]
    spoil(daemon.database)
    before = daemon.database.read_bytes()
    said = daemon.refusal()
    assert words in said and str(daemon.database) in said
    assert daemon.database.read_bytes() == before


def test_a_second_daemon_is_refused_under_any_name_of_the_file(daemon, client, make_daemon):
    second = make_daemon()
    second.database.symlink_to(daemon.database)
    assert "another admitd" in second.refusal() and "another admitd" in daemon.refusal()
    assert daemon.operator().submit(LATER)["state"] == "admitted"


def test_a_backup_under_load_restores_and_reuses_no_number(daemon, client, tmp_path):
    kept = client.submit_batch([{**LATER, "key": str(i)} for i in range(500)])
    meanwhile = [client.send("submit", **LATER) for _ in range(500)]
    assert daemon.ctl("backup", tmp_path / "copy.db").returncode == 0
    last = max(client.result(i)["job"] for i in meanwhile + [client.send("submit", **LATER)])
    last_seq = client.call("subscribe")["seq"]
    daemon.kill()

    shutil.copy(tmp_path / "copy.db", daemon.database)
    client = daemon.start().connect()
    assert client.all_jobs()[:500] == kept and client.submit({**LATER, "key": "7"}) == kept[7]
    assert client.error("subscribe", since=last_seq).code == "history_lost"
    client.call("subscribe")
    assert client.submit(LATER)["job"] > last and client.next_event()["seq"] > last_seq
    assert peak_load(client.all_jobs()) == 10


def test_a_restored_folder_reuses_no_number(daemon, client, tmp_path):
    client.submit(LATER)
    daemon.stop()
    files = [shutil.copy2(path, tmp_path) for path in daemon.folder.glob("admitd.db*")]
    until = time.time() + 0.2  # a copy made at once looks like a slow write
    last = daemon.start().connect().submit(LATER)["job"]
    daemon.stop()
    eventually(lambda: time.time() > until)
    for path in files:
        shutil.copy2(path, daemon.folder)
    assert daemon.start().connect().submit(LATER)["job"] > last


def test_pruning_keeps_live_jobs_and_stops_the_file_growing(start_daemon):
    daemon = start_daemon(daemon="retention = 1s")
    client, sizes, numbers = daemon.connect(), [], set()
    live = client.submit({**LATER, "key": "live"})
    for _ in range(3):
        answers = client.submit_batch([job((1, 11), key=str(i)) for i in range(3000)])
        numbers.update(answer["job"] for answer in answers)
        eventually(lambda: client.call("list", limit=2)["jobs"] == [live])
        daemon.stop()
        sizes.append(daemon.database.stat().st_size)
        client = daemon.start().connect()
    assert len(numbers) == 9000 and sizes[2] < 1.2 * sizes[0]
    assert client.call("get", key="live") == live


def holds(answers, expected):
    """Later releases may add fields."""
    return len(answers) == len(expected) and all(
        new.items() >= old.items() for new, old in zip(answers, expected))


@pytest.mark.parametrize("version", [1])
def test_each_released_format_opens_whole(make_daemon, version):
    daemon, expected = make_daemon(), json.loads((FORMATS / f"{version}.json").read_text())
    run_sql(daemon.database, (FORMATS / f"{version}.sql").read_text())
    inject(daemon).clock_offset = expected["now"] - now()
    client = daemon.start().connect()
    assert holds(client.all_jobs(), expected["jobs"])
    assert holds([client.submit(expected["request"])], expected["jobs"][:1])
    assert holds(client.call("windows")["windows"][-len(expected["windows"]):], expected["windows"])
    assert holds(client.pool()["capacity_changes"], expected["capacity_changes"])
    client.call("subscribe", since=0)
    assert holds([client.next_event() for _ in expected["events"]], expected["events"])
