import json
import subprocess
import sys

import pytest

from ctl_harness import ADMITCTL, can_make_network, environment
from harness import BUILD, PATIENCE, ROOT, job

EXAMPLES = ROOT / "client/examples"
STAGES = job((600, 90), (1200, 60))["stages"]

# A download over the loopback device of a new namespace; it lasts until the second stage is
# in force, and prints its bits a second.
DOWNLOAD = """
import os, socket, subprocess, sys, threading, time
def serve(server):
    peer = server.accept()[0]
    while peer.send(bytes(65536)):
        pass
server = socket.create_server(("127.0.0.1", 0))
threading.Thread(target=serve, args=[server], daemon=True).start()
began, received = time.monotonic(), 0
connection = socket.create_connection(server.getsockname())
while "rate 2Mbit" not in subprocess.check_output(["tc", "qdisc"], text=True):
    received += len(connection.recv(1 << 24))
print(received * 8 / (time.monotonic() - began), flush=True)
os._exit(0)
"""


def run(command, daemon):
    return subprocess.run(command, env=environment(ADMIT_SERVER=daemon.address), text=True,
                          capture_output=True, timeout=PATIENCE)


@pytest.mark.parametrize("program", [[BUILD / "examples/submit"],
                                     [sys.executable, EXAMPLES / "submit.py"]], ids=["c", "python"])
def test_an_example_submits_once_for_each_key(start_daemon, program):
    daemon = start_daemon(capacity=100)
    first, again = run([*program, "k"], daemon), run([*program, "k"], daemon)
    [stored] = daemon.connect().all_jobs()
    assert stored["stages"] == STAGES
    for answer in (first, again):
        assert answer.returncode == 0 and answer.stdout.endswith(f": start {stored['start']}\n")
    assert run([*program, "k"], start_daemon(capacity=50)).returncode == 3


def test_the_nc_example(start_daemon):
    answer = json.loads(run([EXAMPLES / "submit.sh"], start_daemon(capacity=100)).stdout)["result"]
    assert (answer["state"], answer["stages"]) == ("admitted", STAGES)


@pytest.mark.skipif(not can_make_network(), reason="needs a network namespace")
def test_tc_holds_a_download_to_each_stage(start_daemon):
    daemon = start_daemon(capacity="100M")
    shaped = run(["unshare", "-rn", "sh", "-c", 'ip link set lo up mtu 1500 && exec "$@"', "sh",
                  ADMITCTL, "--socket", daemon.socket, "run", "3s:8M", "1m:2M", "--on-stage",
                  f"'{EXAMPLES}/shape.sh' lo", "--", sys.executable, "-c", DOWNLOAD], daemon)
    assert shaped.returncode == 0, shaped.stderr
    assert float(shaped.stdout) < 9e6
