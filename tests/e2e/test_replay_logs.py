"""The logs that admitsim replay reads."""

import pytest

from ctl_harness import Ctl
from harness import job, now, pinned
from sim_harness import admitsim, result_of

SACCT = """JobID|JobName|Submit|Elapsed|Timelimit|NCPUS|State
71|fit|2027-02-01T08:00:00|00:45:10|01:00:00|6|COMPLETED
71.batch|batch|2027-02-01T08:00:01|00:45:10||6|COMPLETED
71.0|python|2027-02-01T08:00:02|00:44:00||6|COMPLETED
72|never|2027-02-01T08:05:00|00:00:00|3-00:00:00|4|CANCELLED by 0
73_2|sweep|2027-02-01T08:30:00|2-01:00:00|UNLIMITED|1|FAILED
74|größe|2027-02-01T09:00:00|00:10:20|00:10:00|2|TIMEOUT
"""
SACCT_JOBS = [("71", 0, 2710), ("73_2", 1800, 1800 + 49 * 3600), ("74", 3600, 4220)]


def swf_row(number, submitted, run_time, processors=2, requested=-1, status=1, more=""):
    return (f"{number} {submitted} 0 {run_time} {processors} -1 -1 {processors} {requested} -1 "
            f"{status} 1 1 1 1 1 -1 -1 {more}\n")


def replay(log, flags="", **options):
    return result_of("replay", log, f"--fcfs --capacity 100 {flags}", **options)


def spans(result):
    return [(one["key"], one["start"], one["end"]) for one in result["jobs"]]


def test_columns_after_the_standard_ones_are_passed_over():
    log = swf_row(1, 0, 30, more="[0-1] gpu") + swf_row(2, 7, 50, more="9")
    assert spans(replay(log)) == [("1", 0, 30), ("2", 7, 57)]


@pytest.mark.parametrize("order", ["sum first last", "first last sum", "first last"])
def test_a_job_that_ran_in_parts_counts_once(order):
    rows = {"sum": swf_row(1, 5, 70), "first": swf_row(1, 5, 30, status=2),
            "last": swf_row(1, -1, 40, status=3)}
    result = replay("".join(rows[name] for name in order.split()) + swf_row(2, 9, 10))
    assert spans(result) == [("1", 5, 75), ("2", 9, 19)]
    assert result["skipped"] == len(order.split()) - 1


def test_two_jobs_with_one_number_both_count():
    assert spans(replay(swf_row(1, 0, 30) + swf_row(1, 9, 10))) == [("1", 0, 30), ("job-2", 9, 19)]


def test_a_job_books_what_it_asked_for_and_gives_back_the_rest():
    log = (swf_row(1, 0, 10, 100, requested=900) + swf_row(2, 5, 70, 100, requested=60)
           + swf_row(3, 20, 30, 100))
    assert spans(replay(log)) == [("1", 0, 10), ("2", 10, 80), ("3", 80, 110)]
    assert spans(replay(log, "--durations requested")) == [
        ("1", 0, 900), ("2", 900, 960), ("3", 20, 50)]


def test_a_log_can_be_replayed_without_deadlines():
    log = swf_row(1, 0, 86400, 100) + swf_row(2, 1, 10, 100)
    assert replay(log)["admitted"] == 1
    assert spans(replay(log, "--deadlines none"))[1] == ("2", 86400, 86410)


@pytest.mark.parametrize("saved", [
    SACCT, SACCT.replace("\n", "|\n"),
    SACCT.replace("|", ";").replace("\n", "\r\n").encode("cp1252"),
    ("$ sacct -P\n" + SACCT.replace("|", "\t")).encode("utf-16"),
    SACCT.replace("NCPUS", "AllocCPUS").replace("T0", " 0")],
    ids=["parsable2", "parsable", "spreadsheet", "utf-16", "other-names"])
def test_sacct_output_is_replayed_without_steps_and_empty_rows(saved):
    result = replay(saved)
    assert spans(result) == SACCT_JOBS and result["skipped"] == 3
    assert result["weight"] == 2710 * 6 + 49 * 3600 + 620 * 2


def test_sacct_limits_are_booked_on_request():
    assert [end - start for _, start, end in spans(replay(SACCT, "--durations requested"))] == [
        3600, 49 * 3600, 600]
    raw = "JobIDRaw|Submit|ElapsedRaw|TimelimitRaw|ReqCPUS\n5|1801468800|90|2|1\n"
    assert spans(replay(raw, "--durations requested")) == [("5", 0, 120)]


def test_joined_sacct_outputs_count_each_job_once():
    assert spans(replay(SACCT.replace("2-01:00:00", "01:00:00") + SACCT)) == SACCT_JOBS


def test_a_separator_in_a_name_skips_the_row_and_says_so():
    table = admitsim("replay", "-", "--capacity", "9", stdin=SACCT.replace("fit", "a|b")).stdout
    assert "2 jobs" in table and "the first on line 2" in table


def test_sacct_times_are_local_even_in_the_hour_that_repeats():
    log = "JobID|Submit|Elapsed|NCPUS\n" + "".join(
        f"{hour}|2027-10-31T0{hour}:30:00|00:01:00|1\n" for hour in (1, 2, 3))
    _, repeated, after = spans(replay(log, zone="CET-1CEST,M3.5.0,M10.5.0/3"))
    assert repeated[1] in (3600, 7200) and after[1] == 10800


@pytest.mark.parametrize("written, wrong, cause", [
    ("2027-02-01T08:00:00", "46419.3333", ":2: Submit: \"46419.3333\" is not a date"),
    ("2027-02-01T08:00:00", "02/01/2027 08:00", "ambiguous"),
    ("2027-02-01T08:00:00", "2027-02-30T08:00:00", "calendar"),
    ("00:45:10", "0.03137", ":2: Elapsed"),
    ("00:45:10", "45:10", ":2: Elapsed"),
    ("|6|", "|1.50K|", "--noconvert"),
    ("Submit", "Start", "no column Submit"),
    ("|", "  ", "--parsable2")])
def test_what_could_be_misread_in_sacct_output_is_refused(written, wrong, cause):
    run = admitsim("replay", "-", "--capacity", "9", stdin=SACCT.replace(written, wrong), status=1)
    assert cause in run.stderr


@pytest.mark.parametrize("command", ["solve", "replay"])
def test_a_day_number_is_not_taken_for_seconds(command):
    jobs = "key,release,stages\na,46419.9166,1h:1\n"
    run = admitsim(command, "-", "--capacity", "1", stdin=jobs, status=1)
    assert ":2: release" in run.stderr and "spreadsheet" in run.stderr


def test_a_column_can_be_ignored_on_request():
    jobs = "key,arrival,stages,remarks\na,5,10s:1,urgent\n"
    assert "--ignore-columns" in admitsim("replay", "-", stdin=jobs, status=1).stderr
    assert spans(replay(jobs, "--ignore-columns remarks")) == [("a", 5, 15)]


def test_the_daemon_s_own_history_shows_whom_more_capacity_would_admit(start_daemon):
    daemon = start_daemon(extra="[pool memory]\ncapacity = 64Gi\n")
    client, start = daemon.connect(), now() + 3600
    submitted = [client.submit(one) for one in (
        pinned(start, (600, {"default": 8, "memory": "48Gi"}), (60, {"memory": "1Gi"}), key="=a,b"),
        pinned(start, (600, 8), key="late"),
        {"volume": 500, "max_demand": 5, "release": start + 600},
        job((60, 1), pools=["default", "memory"], release=start + 900))]
    assert [one["state"] for one in submitted] == ["admitted", "rejected", "admitted", "admitted"]
    history = Ctl(ADMIT_SOCKET=daemon.socket, TZ="IST-5:30")("list", "--csv").stdout
    same = result_of("replay", history, "--capacity default=10,memory=64Gi --patience at_once")
    for replayed, real in zip(same["jobs"], submitted, strict=True):
        assert [replayed.get(name) for name in ("state", "start", "end")] == [
            real.get(name) for name in ("state", "start", "end")]
        assert replayed["decided"] == real["submitted"]
    assert same["jobs"][0]["key"] == "=a,b"
    assert result_of("replay", history, "--capacity default=16,memory=64Gi")["admitted"] == 4


def test_a_date_as_deadline_with_no_release_is_warned_of():
    jobs = "deadline,stages\n2027-02-01 06:00,1h:1\n"
    run = admitsim("solve", "-", "--capacity", "1", stdin=jobs)
    assert "1970" in run.stderr and "release" in run.stderr
