"""admitctl follows the leader among two daemons on one PostgreSQL."""

import json
import signal

import pytest

from ctl_harness import Ctl, end_of


def ctl_for(*daemons):
    return Ctl(ADMIT_SERVER=", ".join(daemon.address for daemon in daemons))


def test_the_leader_is_found_and_told_from_the_standby(start_pair, tmp_path):
    leader, standby = start_pair()
    ctl = ctl_for(standby, leader)
    ctl("submit", "1m:1")
    assert len(ctl.json("submit", "--file", "-", stdin="stages\n1m:1\n1m:2\n")) == 2
    shown = ctl("status").stdout
    assert f"{leader.address} is the leader, and its commits are not replicated" in shown
    assert f"{standby.address} is a standby" in shown
    assert "is a standby" in ctl_for(standby)("status").stdout
    assert "[not_leader]" in ctl_for(standby)("list", "--retry", 0, status=1).stderr
    run = Ctl(ADMIT_SOCKET=leader.socket)("backup", tmp_path / "copy", status=1)
    assert "pg_dump" in run.stderr and not list(tmp_path.glob("copy*"))


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP, signal.SIGTERM],
                         ids=lambda number: number.name)
def test_run_watch_and_a_keyed_submit_ride_out_a_failover(start_pair, fault):
    leader, standby = start_pair()
    ctl = ctl_for(leader, standby)
    two_ends = ["--json", "watch", "--since", 0, "--type", "completed", "--limit", 2]
    with ctl.running(*two_ends) as watch, \
            ctl.running("run", "1h:10", "--", "sh", "-c", "echo; read line") as first:
        first.stdout.readline()
        with ctl.running("run", "1h:10", "--", "echo", "moved up") as second:
            assert "at the latest" in second.stderr.readline()
            leader.process.send_signal(fault)
            try:
                ctl("submit", "1m:1", "--key", "k", "--release", "+1d")
                first.stdin.write("done\n")
                end_of(first)
                assert end_of(second)[0] == "moved up\n"
                assert [json.loads(line)["job"] for line in end_of(watch)[0].splitlines()] == [1, 2]
            finally:
                leader.process.kill()
                leader.process.wait()
    assert len(standby.connect().all_jobs()) == 3
