"""The units, and the daemon's side of what they ask. The tests stand in for systemd."""

import os
import re
import select
import shutil
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from harness import BUILD, PATIENCE, ROOT, Client, eventually, job, make_certificate, now, pinned
from tools import tool
from web import HTTP, fetch, page_state

SERVICE, SOCKET = ROOT / "systemd/admitd.service", ROOT / "systemd/admitd.socket"
NOBODY = 65534

# Moves the descriptors that it is given to 3, 4 and so on, as systemd passes them.
ACTIVATE = """
import fcntl, os, sys
passed = [fcntl.fcntl(int(fd), fcntl.F_DUPFD_CLOEXEC, 100) for fd in sys.argv[1].split()]
for place, fd in enumerate(passed, 3):
    os.dup2(fd, place)
os.environ.update(LISTEN_PID=str(os.getpid()), LISTEN_FDS=str(len(passed)))
os.execv(sys.argv[2], sys.argv[2:])
"""


def settings(path, name):
    return re.findall(rf"^{name} ?= ?(.*)$", path.read_text(), re.M)


def analyze(*words):
    return subprocess.run([tool("systemd-analyze"), *words], capture_output=True, text=True)


def activation(*sockets):
    """Arguments for Daemon.start."""
    passed = [one.fileno() for one in sockets]
    return {"wrapper": [sys.executable, "-c", ACTIVATE, " ".join(map(str, passed))],
            "pass_fds": passed}


class Manager:
    """Receives a daemon's notifications."""

    def __init__(self, daemon, watchdog_seconds=None):
        self.sock = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.sock.bind(path := str(daemon.folder / "notify"))
        os.chmod(path, 0o666)
        daemon.clients.append(self.sock)
        daemon.env["NOTIFY_SOCKET"] = path
        if watchdog_seconds:
            daemon.env["WATCHDOG_USEC"] = str(int(watchdog_seconds * 1e6))

    def next(self):
        self.sock.settimeout(PATIENCE)
        return self.sock.recv(4096).decode()

    def drain(self):
        self.sock.setblocking(False)
        received = []
        try:
            while True:
                received.append(self.sock.recv(4096).decode())
        except BlockingIOError:
            return received


@pytest.mark.unsanitized
def test_the_units_verify(tmp_path):
    text = SERVICE.read_text()
    (tmp_path / SERVICE.name).write_text(re.sub("/usr/s?bin/", f"{BUILD}/", text))
    shutil.copy(SOCKET, tmp_path)
    run = analyze("verify", "--man=no", "--recursive-errors=no", *tmp_path.iterdir())
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")


@pytest.mark.unsanitized
def test_the_exposure_is_at_most_one_and_a_half():
    run = analyze("security", "--offline=true", "--threshold=15", SERVICE)
    assert run.returncode == 0, run.stdout + run.stderr


def test_the_units_the_configuration_and_admitctl_agree():
    config = ROOT / "conf/admitd.conf"
    [path] = settings(SOCKET, "ListenStream")
    assert settings(config, "socket") == [path]
    assert path in subprocess.check_output([BUILD / "admitctl", "--help"], text=True)
    assert path in settings(SERVICE, "ExecReload")[0].split()
    [state] = settings(SERVICE, "StateDirectory")
    assert os.path.dirname(settings(config, "database")[0]) == f"/var/lib/{state}"
    accounts = re.findall(r"^([ug]) (\S+)", (ROOT / "systemd/admitd.sysusers").read_text(), re.M)
    assert accounts == [("u", *settings(SERVICE, "User")), ("g", *settings(SOCKET, "SocketGroup"))]
    assert settings(SOCKET, "SocketUser") == settings(SERVICE, "User")


def test_ready_means_that_requests_are_served(make_daemon):
    daemon = make_daemon()
    manager = Manager(daemon)
    daemon.start()
    assert manager.next() == "READY=1"
    assert daemon.operator().submit(job((60, 1)))["state"] == "admitted"
    daemon.stop()
    assert manager.drain() == ["STOPPING=1"]


def test_a_daemon_that_cannot_start_is_never_ready(make_daemon, monkeypatch):
    daemon = make_daemon()
    manager = Manager(daemon)
    monkeypatch.setenv("NOTIFY_SOCKET", daemon.env["NOTIFY_SOCKET"])
    daemon.database.write_text("not a database, though long enough to be one" * 100)
    assert str(daemon.database) in daemon.refusal()
    assert manager.drain() == []


def test_the_watchdog_is_fed_unless_a_commit_hangs(make_daemon):
    daemon = make_daemon()
    manager = Manager(daemon, watchdog_seconds=0.2)
    client = daemon.start().connect()
    assert [manager.next() for _ in range(4)] == ["READY=1"] + 3 * ["WATCHDOG=1"]

    def starves():
        client.send("submit", **job((60, 1)), wait=False)
        manager.drain()
        is_silent = not select.select([manager.sock], [], [], 0.4)[0]
        return is_silent and "the database has not answered" in daemon.log()

    with closing(sqlite3.connect(daemon.database, timeout=PATIENCE)) as other:
        other.execute("BEGIN IMMEDIATE")
        eventually(starves)
    manager.drain()
    assert manager.next() == "WATCHDOG=1"


def test_passed_sockets_replace_the_configured_and_outlast_the_daemon(make_daemon):
    daemon = make_daemon(daemon=HTTP)
    path = str(daemon.folder / "passed")
    with socket.create_server(("127.0.0.1", 0)) as tcp, \
            socket.create_server(("127.0.0.1", 0)) as http, \
            socket.create_server(path, family=socket.AF_UNIX) as unix:
        daemon.env["LISTEN_FDNAMES"] = "admitd.socket:http:admitd.socket"
        daemon.port = tcp.getsockname()[1]  # so that binding the configured address would fail
        early = daemon.connect()
        waiting = early.send("submit", **pinned(now() + 3600, (60, 1)), key="early")
        daemon.start(**activation(tcp, http, unix))
        start = early.result(waiting)["start"]

        assert daemon.http_port == http.getsockname()[1] and not daemon.socket.exists()
        assert fetch(daemon, "/healthz").text == "ok\n"

        daemon.stop()
        with closing(Client(socket.socket(socket.AF_UNIX))) as between:
            between.sock.connect(path)
            waiting = between.send("get", key="early")
            daemon.start(**activation(tcp, http, unix))
            assert between.result(waiting)["start"] == start


def test_a_passed_socket_that_does_not_listen_is_refused(make_daemon):
    daemon = make_daemon()
    with socket.socket(type=socket.SOCK_DGRAM) as datagrams:
        how = activation(datagrams)
        run = subprocess.run([*how["wrapper"], *daemon.command()], pass_fds=how["pass_fds"],
                             capture_output=True, text=True, timeout=PATIENCE)
    assert run.returncode == 1 and "other than a listening socket" in run.stderr


def test_the_reload_command_reports_a_refused_file(daemon):
    [command] = settings(SERVICE, "ExecReload")
    words = command.split()[3:]
    daemon.configure(capacity=20)
    assert daemon.ctl(*words).returncode == 0
    daemon.configure(capacity="many")
    assert daemon.ctl(*words).returncode == 1
    assert daemon.connect().pool()["capacity"] == 20


def calls_in(name):
    if not name.startswith("@"):
        return {name}
    members = re.findall(r"^ +([@\w-]+)$", analyze("syscall-filter", name).stdout, re.M)
    assert members, name
    return set().union(*map(calls_in, members))


def allowed_calls():
    allowed = set()
    for line in settings(SERVICE, "SystemCallFilter"):
        named = set().union(*map(calls_in, line.lstrip("~").split()))
        allowed = allowed - named if line.startswith("~") else allowed | named
    return allowed


def exercise(daemon, certificate):
    """Goes through everything that asks something new of the system."""
    operator = daemon.operator()
    start = now() + 3600
    answers = operator.submit_batch([job((5 + i % 7, 1 + i % 9), weight=1 + i % 5, release=start,
                                         deadline=start + 40) for i in range(60)])
    assert {one["state"] for one in answers} == {"admitted", "rejected"}
    assert operator.call("capacity", capacity=5, force=True)["revoked"]
    assert operator.call("backup")["size"] > 0 and operator.call("backup_read", offset=0)["data"]
    operator.call("reload")
    subprocess.run([BUILD / "admitctl", "--server", daemon.address, "--ca-file", certificate,
                    "status"], capture_output=True, timeout=PATIENCE)
    assert page_state(daemon)["pools"]


@pytest.mark.unsanitized
def test_the_daemon_keeps_within_its_sandbox(make_daemon):
    daemon = make_daemon()
    certificate, key = make_certificate(daemon.folder)
    daemon.configure(f"{HTTP}tls_certificate = {certificate}\ntls_key = {key}",
                     extra="[client known]\nuser = nobody")
    manager = Manager(daemon, watchdog_seconds=60)
    # SQLite makes other calls as root, which the service never is.
    command = [shutil.copy(BUILD / "admitd", daemon.folder), *daemon.command()[1:]]
    daemon.command = lambda: command
    user = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.geteuid() == 0 else {}
    for path in (daemon.folder, *daemon.folder.iterdir()) if user else ():
        os.chown(path, NOBODY, NOBODY)
    trace = daemon.folder / "trace"
    daemon.start(wrapper=[tool("strace"), "-D", "-f", "-o", trace], **user)
    exercise(daemon, certificate)
    daemon.stop()
    eventually(lambda: re.search(rf"^{daemon.process.pid} +\+\+\+ exited", trace.read_text(), re.M))
    assert "WATCHDOG=1" in manager.drain()

    text = trace.read_text()
    made = set(re.findall(r"^\d+ +(\w+)\(", text, re.M))
    assert {"accept4", "flock", "fdatasync"} <= made
    assert made - allowed_calls() == set()
    [families] = settings(SERVICE, "RestrictAddressFamilies")
    assert set(re.findall(r" socket\((\w+)", text)) <= set(families.split())
    assert not re.search(r"PROT_WRITE\|PROT_EXEC|mprotect\(.*PROT_EXEC", text)
    written = re.findall(r'openat\(\w+, "([^"]+)", O_(?:RDWR|WRONLY)', text)
    assert str(daemon.database) in written
    assert all(path.startswith((f"{daemon.folder}/", "/var/tmp/", "/tmp/")) for path in written)
