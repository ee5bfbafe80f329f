"""Faults of the leader and of the database's primary, under load. make soak runs this."""

import os
import random
import time
from collections import Counter

import pytest

from cluster import Cluster, node_frozen, node_killed
from postgres import scratch_folder
from witnesses import CAPACITY, DAEMON_FAULTS, Witnesses, cut_off, fail_over

FAULTS = int(os.environ.get("FAULTS", 200))
PRIMARY_FAULTS = [node_killed, node_frozen, cut_off]
SHARE_OF_THE_PRIMARY = 0.25  # such a fault takes several times as long


def fail_primary(cluster, witnesses, fault):
    primary = cluster.await_whole()
    with fault(primary):
        cluster.await_primary([node for node in cluster.nodes if node is not primary], 1)
        witnesses.await_service()


@pytest.mark.timeout(300 + 60 * FAULTS)
def test_no_fault_loses_an_answer(cleanup, start_relayed):
    cluster = Cluster(cleanup.enter_context(scratch_folder()), cleanup)
    ports = [node.port for node in cluster.nodes]
    daemons = [start_relayed("admitd", ports, capacity=CAPACITY, solve_time="10ms")
               for _ in range(2)]
    witnesses, rng, done = Witnesses(daemons), random.Random(1), Counter()
    cleanup.callback(witnesses.close)
    for count in range(1, FAULTS + 1):
        time.sleep(rng.uniform(0, 0.3))
        began, of_primary = time.monotonic(), rng.random() < SHARE_OF_THE_PRIMARY
        fault = rng.choice(PRIMARY_FAULTS if of_primary else DAEMON_FAULTS)
        if of_primary:
            fail_primary(cluster, witnesses, fault)
        else:
            fail_over(witnesses, fault)
        done[name := f"{'primary' if of_primary else 'leader'} {fault.__name__}"] += 1
        print(f"{count}: {name}, {time.monotonic() - began:.1f} s", flush=True)
    cluster.await_whole()
    witnesses.await_service()
    print(f"{dict(done)}; checked {witnesses.check()}")
