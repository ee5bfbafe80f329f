import json
import re

import pytest

from ctl_harness import Ctl
from harness import job, now, peak_load, pinned

START = now() + 86400
JOBS = [pinned(START, (600, 9), (1200, 6), key="é", weight=1.5), pinned(START, (60, 1), key="b")]
TABLE = (f"key,release,deadline,weight,stages\né,{START},{START + 1800},1.5,10m:9 20m:6\n"
         f"b,{START},{START + 60},,1m:1\n")


@pytest.fixture
def ctl(daemon):
    return Ctl(ADMIT_SERVER=daemon.address)


def lines_of(jobs):
    return "".join(json.dumps(one) + "\n" for one in jobs)


def test_every_form_is_the_same_request(ctl, client, tmp_path):
    """With their keys, jobs that were read differently would be conflicts."""
    expected = client.submit_batch(JOBS)
    european = "Jobs for Monday\n\n" + TABLE.replace(",", " ; ").replace(".", ",") + ";;;;\n"
    forms = [json.dumps(JOBS, indent=2).encode(), lines_of(JOBS).encode("utf-8-sig"),
             json.dumps({"capacity": 10, "jobs": JOBS}).encode("utf-16"), TABLE.encode(),
             european.replace("\n", "\r\n").replace("key", "Key").encode("utf-16"),
             TABLE.replace(",", "\t").encode("utf-16-be")]
    for form in forms:
        (tmp_path / "jobs").write_bytes(form)
        assert ctl.json("submit", "--file", tmp_path / "jobs") == expected
    assert ctl("submit", "--file", "-", stdin=TABLE).stdout.endswith(
        "2 admitted, 0 rejected, 0 pending\n")
    assert client.all_jobs() == expected


@pytest.mark.parametrize("bad, cause", [
    (job((0, 1)), "stages[0].duration"),
    (job((1, 1), deadline="01/02/2027"), "ambiguous"),
    (job((1, 1), pool="nowhere"), "nowhere"),
    (job((1, 1), release="+400d"), "horizon"),
    (job((1, 1), key="taken"), "key_conflict"),
    (job((1, 1), key="b"), "another job, on line 2"),
    (job(*[(1, 1)] * 50000), "too_large"),
], ids=["duration", "date", "pool", "horizon", "stored key", "repeated key", "size"])
def test_a_bad_row_submits_nothing(ctl, client, bad, cause):
    client.submit(job((1, 2), key="taken"))
    run = ctl("submit", "--file", "-", stdin=lines_of([*JOBS, bad]), status=1)
    assert "standard input:3: " in run.stderr and cause in run.stderr
    assert len(client.all_jobs()) == 1 and not run.stdout


def test_the_pieces_of_a_long_file_enter_one_window(start_daemon):
    daemon = start_daemon(window="1h")
    jobs = [pinned(START + i, (1, 1), key=f"{i:0255}") for i in range(5000)]
    stored = Ctl(ADMIT_SERVER=daemon.address).json("submit", "--file", "-", "--no-wait",
                                                   stdin=lines_of(jobs))
    assert [one["key"] for one in stored] == [one["key"] for one in jobs]
    assert [window["jobs"] for window in daemon.operator().call("plan")["windows"]] == [5000]


@pytest.mark.parametrize("limit", ["max_line = 4Ki", "max_batch = 7", "max_values = 500",
                                   "max_pending = 100"])
def test_pieces_shrink_to_the_daemons_limits(start_daemon, limit):
    daemon = start_daemon(extra=f"[limits]\n{limit}\n")
    jobs = [pinned(START + i, (1, 1)) for i in range(300)]
    answers = Ctl(ADMIT_SERVER=daemon.address).json("submit", "--file", "-", stdin=lines_of(jobs))
    assert [one["start"] - START for one in answers] == list(range(300))
    assert len(daemon.connect().all_jobs()) == 300


def test_origin_moves_an_instance_to_the_present(ctl):
    instance = json.dumps({"capacity": 10, "jobs": [
        pinned(0, (5, 10), key="a"), pinned(5, (5, 10), key="b", weight=2), pinned(5, (5, 1))]})
    run = ctl("--json", "submit", "--file", "-", "--origin", "+1h", stdin=instance, status=3)
    origin = int(re.search(r"--origin (\d+)", run.stderr)[1])
    answers = [json.loads(line) for line in run.stdout.splitlines()]
    assert [one.get("start") for one in answers] == [origin, origin + 5, None]
    assert peak_load(answers) == 10 and abs(origin - now() - 3600) < 60
    unmoved = json.dumps(pinned(0, (5, 1)))
    assert "--origin now" in ctl("submit", "--file", "-", stdin=unmoved, status=3).stderr


def test_options_fill_in_what_a_job_leaves_out(ctl):
    answers = ctl.json("submit", "--file", "-", "--weight", 9, "--release", START + 5, stdin=TABLE)
    assert [(one["weight"], one["release"]) for one in answers] == [(1.5, START), (9, START)]


def test_a_date_saved_as_a_day_number_does_not_start_the_job_now(ctl, client):
    run = ctl("submit", "--file", "-", stdin="key,release,stages\na,46401.25,1h:1\n", status=1)
    assert ":2: release: 46401 looks like a spreadsheet's number" in run.stderr
    assert client.all_jobs() == []


def test_answers_with_many_stages_stay_within_the_output_limit(start_daemon):
    daemon = start_daemon(capacity=10**6, extra="[limits]\nmax_output = 4Mi")
    row = " ".join(f"1:{demand}" for demand in range(1000, 0, -1))
    run = daemon.ctl("submit", "--file", "-", input="stages\n" + f"{row}\n" * 200)
    assert run.returncode == 0 and "200 admitted" in run.stdout
