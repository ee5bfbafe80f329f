"""A PostgreSQL server in a scratch folder, on loopback.

As a program, it runs the command that it is given with the port of such a server in ADMIT_POSTGRES.
"""

import contextlib
import glob
import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import eventually

USER, PASSWORD = "admitd", "open-sesame"
ADMINISTRATOR = "postgres"


def program(name):
    """Debian keeps the server's programs off the PATH."""
    folders = sorted(glob.glob("/usr/lib/postgresql/*/bin"), reverse=True)
    path = shutil.which(name, path=":".join([*folders, os.environ["PATH"]]))
    assert path, f"needs {name}; run make deps check-postgres"
    return path


def unprivileged():
    """Arguments for subprocess. PostgreSQL refuses to run as root."""
    if os.geteuid() != 0:
        return {"cwd": "/"}
    nobody = pwd.getpwnam("nobody")
    return {"cwd": "/", "user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


@contextlib.contextmanager
def scratch_folder():
    """It is not under /tmp, which may be in memory, where a sync costs nothing."""
    with tempfile.TemporaryDirectory(prefix="admitd-pg-", dir="/var/tmp") as folder:
        os.chown(folder, unprivileged().get("user", -1), -1)
        yield Path(folder)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def url_of(database, *ports):
    hosts = ",".join(f"127.0.0.1:{port}" for port in ports)
    return f"postgresql://{USER}:{PASSWORD}@{hosts}/{database}"


def run_client(name, port, *words, check=True, **options):
    run = subprocess.run([program(name), "-h", "127.0.0.1", "-p", str(port), "-U", ADMINISTRATOR,
                          *map(str, words)], capture_output=True, text=True, **options)
    assert run.returncode == 0 or not check, run.stderr
    return run.stdout.strip()


def sql(port, statement, database="postgres", **options):
    return run_client("psql", port, "-XqAt", "-d", database, "-c", statement, **options)


def children_of(pid):
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            if int(stat.read_text().rsplit(")", 1)[1].split()[1]) == pid:
                yield int(stat.parent.name)


def signal_family(pid, number):
    """Each of a server's processes has a session of its own, so no one call reaches them all."""
    with contextlib.suppress(ProcessLookupError):
        os.kill(pid, signal.SIGSTOP)
    for one in [*children_of(pid), pid]:
        with contextlib.suppress(ProcessLookupError):
            os.kill(one, number)


class Database:
    """A new, empty database that belongs to USER."""

    def __init__(self, port: int) -> None:
        self.port, self.name = port, f"d{secrets.token_hex(6)}"
        self.url = url_of(self.name, port)
        sql(port, f"CREATE DATABASE {self.name} OWNER {USER}")

    def sql(self, statement, **options):
        return sql(self.port, statement, self.name, **options)

    def drop(self):
        sql(self.port, f"DROP DATABASE {self.name} WITH (FORCE)")


class Server:
    def __init__(self, folder, primary, durable):
        """With a primary, it is that one's replica."""
        self.folder, self.port, self.process = folder, free_port(), None
        self.settings = ["listen_addresses=127.0.0.1", f"port={self.port}", f"fsync={durable}",
                         "unix_socket_directories=", "max_connections=200"]
        if primary:
            run_client("pg_basebackup", primary.port, "-D", folder, "-R", "-N", "-c", "fast",
                       **unprivileged())
            folder.chmod(0o700)
        else:
            subprocess.run([program("initdb"), "-D", folder, "-U", ADMINISTRATOR, "-E", "UTF8",
                            "--locale=C", "--no-sync", "--auth=trust"], check=True,
                           stdout=subprocess.DEVNULL, **unprivileged())
            rules = folder / "pg_hba.conf"
            rules.write_text(f"host all {USER} 127.0.0.1/32 scram-sha-256\n" + rules.read_text())
        self.start()
        if not primary:
            self.sql(f"CREATE ROLE {USER} LOGIN PASSWORD '{PASSWORD}'")

    def sql(self, statement, **options):
        return sql(self.port, statement, **options)

    def start(self):
        with open(self.folder / "log", "a") as log:
            self.process = subprocess.Popen(
                [program("postgres"), "-D", self.folder, *(f"--{one}" for one in self.settings)],
                stderr=log, **unprivileged())
        eventually(lambda: self.sql("SELECT 1", check=False) or self.process.poll() is not None)
        assert self.process.poll() is None, (self.folder / "log").read_text()

    def demand_replica(self) -> None:
        self.sql("ALTER SYSTEM SET synchronous_standby_names = '*'")
        self.sql("SELECT pg_reload_conf()")
        eventually(lambda: self.sql("SELECT sync_state FROM pg_stat_replication") == "sync")

    def stop(self):
        """At once, as in a crash."""
        if self.process.poll() is None:
            signal_family(self.process.pid, signal.SIGCONT)
            self.process.send_signal(signal.SIGQUIT)
            self.process.wait()


@contextlib.contextmanager
def running_server(primary: Server | None = None, durable: bool = False) -> Iterator[Server]:
    with scratch_folder() as folder:
        server = Server(folder, primary, durable)
        try:
            yield server
        finally:
            server.stop()


if __name__ == "__main__":
    with running_server() as shared:
        sys.exit(subprocess.call(sys.argv[1:], close_fds=False,  # make shares its jobs by a pipe
                                 env={**os.environ, "ADMIT_POSTGRES": str(shared.port)}))
