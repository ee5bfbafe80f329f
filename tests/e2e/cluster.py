"""Three PostgreSQL nodes under Patroni and etcd, on loopback, set up as docs/failover.md says."""

import contextlib
import json
import os
import signal
import subprocess

from harness import ROOT, eventually
from postgres import (ADMINISTRATOR, PASSWORD, USER, free_port, program, signal_family, sql,
                      unprivileged)
from relay import Relay
from tools import tool


def spawn(folder, name, *command):
    with open(folder / f"{name}.log", "a") as log:
        return subprocess.Popen(command, stdout=log, stderr=log, **unprivileged(),
                                env={"PATH": os.environ["PATH"], "HOME": str(folder)})


def documented_settings():
    """The lines of the manual's Patroni file that decide what is promised."""
    page = (ROOT / "docs/failover.md").read_text()
    return "bootstrap:" + page.split("\nbootstrap:")[1].split("\npostgresql:")[0]


class Node:
    """Its replicas reach it, and it reaches etcd, through relays. The daemons need not."""

    def __init__(self, folder, name, etcd_port):
        self.folder, self.name, self.port = folder, name, free_port()
        self.relays, self.patroni = [Relay(self.port), Relay(etcd_port)], None
        api = f"127.0.0.1:{free_port()}"
        settings = {
            "scope": "admitd", "name": name, "restapi": {"listen": api, "connect_address": api},
            "etcd": {"hosts": f"127.0.0.1:{self.relays[1].port}", "use_proxies": True},
            "postgresql": {
                "listen": f"127.0.0.1:{self.port}",
                "connect_address": f"127.0.0.1:{self.relays[0].port}",
                "data_dir": str(folder / name), "bin_dir": os.path.dirname(program("initdb")),
                "pgpass": str(folder / f"{name}.pgpass"),
                "authentication": {"superuser": {"username": ADMINISTRATOR},
                                   "replication": {"username": "replicator"}},
                "parameters": {"unix_socket_directories": str(folder)},
                "pg_hba": ["host all all 127.0.0.1/32 trust", "local all all trust",
                           "host replication all 127.0.0.1/32 trust"]}}
        lines = [f"{key}: {json.dumps(value)}" for key, value in settings.items()]
        (folder / f"{name}.yml").write_text("\n".join([*lines, documented_settings(), ""]))

    def start(self):
        self.patroni = spawn(self.folder, self.name, tool("patroni"),
                             self.folder / f"{self.name}.yml")

    def signal(self, number):
        self.patroni.send_signal(number)
        with contextlib.suppress(FileNotFoundError, IndexError):
            pid = int((self.folder / self.name / "postmaster.pid").read_text().split()[0])
            # A file that outlived its server may name a process that is not ours.
            if os.readlink(f"/proc/{pid}/cwd") == str(self.folder / self.name):
                signal_family(pid, number)

    def kill(self):
        self.signal(signal.SIGKILL)
        self.patroni.wait()

    def ask(self, statement):
        with contextlib.suppress(subprocess.TimeoutExpired):
            return sql(self.port, statement, check=False, timeout=3)

    def is_replicating(self, replicas):
        return self.ask(f"SELECT count(*) >= {replicas} AND bool_or(sync_state = 'sync') "
                        "FROM pg_stat_replication WHERE state = 'streaming'") == "t"


class Cluster:
    def __init__(self, folder, cleanup):
        clients, peers = (f"http://127.0.0.1:{free_port()}" for _ in range(2))
        etcd = spawn(folder, "etcd", tool("etcd"), "--enable-v2", "--data-dir", folder / "etcd",
                     "--listen-client-urls", clients, "--advertise-client-urls", clients,
                     "--listen-peer-urls", peers, "--initial-advertise-peer-urls", peers,
                     "--initial-cluster", f"default={peers}")
        cleanup.callback(etcd.wait)
        cleanup.callback(etcd.kill)
        self.nodes = [Node(folder, f"node{i}", int(clients.split(":")[2])) for i in range(3)]
        for node in self.nodes:
            node.start()
            cleanup.callback(node.kill)
        port = self.await_whole().port
        sql(port, f"CREATE ROLE {USER} LOGIN PASSWORD '{PASSWORD}'")
        sql(port, f"CREATE DATABASE admitd OWNER {USER}")

    def await_primary(self, nodes, replicas):
        return eventually(lambda: next((n for n in nodes if n.is_replicating(replicas)), None), 300,
                          pause=0.5)

    def await_whole(self):
        """Returns the primary, once both replicas follow it."""
        return self.await_primary(self.nodes, 2)


@contextlib.contextmanager
def node_killed(node):
    node.kill()
    yield
    node.start()


@contextlib.contextmanager
def node_frozen(node):
    node.signal(signal.SIGSTOP)
    try:
        yield
    finally:
        node.signal(signal.SIGCONT)
