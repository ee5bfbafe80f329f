"""The real daemon on free ports, and a client for it that shares no code with the product."""

import hashlib
import itertools
import json
import os
import random
import re
import signal
import socket
import subprocess
import time
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("ADMIT_BUILD", ROOT / "build"))
# Seconds; only a broken test waits this long. The sanitizers, being slow, ask for more.
PATIENCE = int(os.environ.get("ADMIT_PATIENCE", 60))
SANITIZER_REPORT = re.compile(r"Sanitizer|runtime error:")


def eventually(probe, timeout=PATIENCE, pause=0.02):
    """Returns the first true value of probe()."""
    deadline = time.monotonic() + timeout
    while not (value := probe()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(pause)
    return value


def now():
    return int(time.time())


def job(*stages, **fields):
    """job((10, 6), (5, 2), weight=3) has stages of (duration, demand)."""
    return {"stages": [{"duration": d, "demand": c} for d, c in stages], **fields}


def pinned(start, *stages, **fields):
    """A job that can only start at `start`."""
    return job(*stages, release=start, deadline=start + sum(d for d, _ in stages), **fields)


def contended_jobs(count, start, seed=1):
    """Far more than a capacity of 100 holds, and too many to solve to the optimum."""
    rng = random.Random(seed)
    return [job((rng.randint(1, 20), demand), (rng.randint(1, 20), rng.randint(1, demand)),
                release=(release := start + rng.randrange(count)),
                deadline=release + rng.randint(40, 120), weight=rng.randint(1, 50))
            for demand in (rng.randint(1, 50) for _ in range(count))]


def peak_load(jobs):
    """The highest total demand of the jobs that hold or held capacity."""
    change = Counter()
    for one in jobs:
        if "start" not in one:
            continue
        moment = one["start"]
        assert moment >= one["release"] and one["end"] <= one["deadline"], one
        for stage in one["stages"]:
            change[moment] += stage["demand"]
            moment += stage["duration"]
            change[moment] -= stage["demand"]
        assert moment == one["end"], one
    return max(itertools.accumulate(change[moment] for moment in sorted(change)), default=0)


def client_section(name, token, role="client", **settings):
    digest = hashlib.sha256(token.encode()).hexdigest()
    lines = "".join(f"{key} = {value}\n" for key, value in settings.items())
    return f"[client {name}]\ntoken_sha256 = {digest}\nrole = {role}\n{lines}"


def make_certificate(folder, names="DNS:localhost,IP:127.0.0.1"):
    """Returns the paths of a new self-signed certificate and of its key."""
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
         "-nodes", "-days", "2", "-subj", "/CN=admitd test", "-addext", f"subjectAltName={names}",
         "-keyout", key, "-out", certificate], check=True, capture_output=True)
    return certificate, key


class RpcError(Exception):
    def __init__(self, error):
        super().__init__(error)
        self.number, self.message, self.data = error["code"], error["message"], error["data"]
        self.code, self.field = self.data["code"], self.data.get("field")


def result_of(reply):
    if "error" in reply:
        raise RpcError(reply["error"])
    return reply["result"]


class Client:
    def __init__(self, sock):
        sock.settimeout(PATIENCE)
        self.sock, self.file = sock, sock.makefile("rb")
        self.ids = itertools.count(1)
        self.replies, self.events = {}, []

    def close(self):
        self.file.close()
        self.sock.close()

    def request(self, method, params):
        return {"jsonrpc": "2.0", "id": next(self.ids), "method": method, "params": params}

    def write(self, message):
        line = message if isinstance(message, bytes) else json.dumps(message).encode()
        self.sock.sendall(line + b"\n")

    def read(self):
        line = self.file.readline()
        if not line.endswith(b"\n"):
            raise ConnectionError("the daemon closed the connection")
        return json.loads(line)

    def read_and_file(self):
        message = self.read()
        if isinstance(message, list):
            self.replies.update((reply["id"], reply) for reply in message)
        elif message.get("method") == "event":
            self.events.append(message["params"])
        else:
            self.replies[message["id"]] = message

    def send(self, method, **params):
        """Sends a request, and returns its id for result()."""
        request = self.request(method, params)
        self.write(request)
        return request["id"]

    def result(self, request_id):
        while request_id not in self.replies:
            self.read_and_file()
        return result_of(self.replies.pop(request_id))

    def call(self, method, **params):
        return self.result(self.send(method, **params))

    def error(self, method, **params):
        try:
            result = self.call(method, **params)
        except RpcError as error:
            return error
        raise AssertionError(f"{method} gave {result}, not an error")

    def submit(self, one, **more):
        return self.call("submit", **one, **more)

    def submit_batch(self, jobs, **more):
        requests = [self.request("submit", {**one, **more}) for one in jobs]
        self.write(requests)
        return [self.result(request["id"]) for request in requests]

    def get(self, one):
        return self.call("get", job=one["job"])

    def pool(self, name="default"):
        return next(pool for pool in self.call("status")["pools"] if pool["name"] == name)

    def all_jobs(self, **filters):
        page = self.call("list", limit=1000, **filters)
        jobs = page["jobs"]
        while "cursor" in page:
            page = self.call("list", limit=1000, cursor=page["cursor"], **filters)
            jobs += page["jobs"]
        return jobs

    def next_event(self):
        while not self.events:
            self.read_and_file()
        return self.events.pop(0)

    def is_closed(self):
        """Reads to the end of the connection."""
        try:
            while self.file.read(65536):
                pass
        except ConnectionError:
            pass
        return True


class Daemon:
    """The pool "default" has capacity 10 and short windows, unless keywords say otherwise."""

    def __init__(self, folder, daemon="", extra="", url=None, lease=None, **pool):
        """Its database is a file in the folder, unless there is a URL."""
        self.folder, self.url, self.lease = Path(folder), url, lease
        self.config = self.folder / "admitd.conf"
        self.socket = self.folder / "socket"
        self.log_path = self.folder / "log"
        self.process, self.port, self.http_port = None, 0, None
        self.programs, self.env, self.clients = BUILD, {}, []
        self.configure(daemon, extra, **pool)

    def configure(self, daemon="", extra="", **pool):
        """`daemon` holds more lines for [daemon], and `extra` more sections."""
        pool = {"capacity": 10, "window": "20ms", "solve_time": "100ms", **pool}
        lines = "".join(f"{name} = {value}\n" for name, value in pool.items())
        if self.lease:
            daemon = f"{daemon}\nlease = {self.lease}".lstrip()
        self.config.write_text(f"[daemon]\ndatabase = {self.url or self.database}\n"
                               f"socket = {self.socket}\n{daemon}\n"
                               f"[pool default]\n{lines}{extra}\n")

    @property
    def database(self):
        return self.folder / "admitd.db"

    @property
    def address(self):
        return f"127.0.0.1:{self.port}"

    def command(self):
        return [self.programs / "admitd", "--config", self.config, "--listen", self.address]

    def log(self):
        return self.log_path.read_text()

    def start(self, wrapper=(), **popen):
        """A restart keeps the port."""
        with open(self.log_path, "a") as log:
            seen = len(self.log())
            self.process = subprocess.Popen([*wrapper, *self.command()], stderr=log,
                                            env={**os.environ, **self.env}, **popen)
        eventually(lambda: " is ready" in self.log()[seen:] or self.process.poll() is not None)
        assert self.process.poll() is None, self.log()
        self.port = int(re.findall(r"listening on 127.0.0.1:(\d+)", self.log())[-1])
        http = re.findall(r"serving HTTP on 127.0.0.1:(\d+)", self.log())
        self.http_port = int(http[-1]) if http else None
        return self

    def refusal(self):
        """Starts a daemon that must refuse to run, and returns what it says."""
        run = subprocess.run(self.command(), capture_output=True, text=True, timeout=PATIENCE)
        assert run.returncode == 1 and not SANITIZER_REPORT.search(run.stderr), run.stderr
        return run.stderr

    def kill(self):
        assert self.process.poll() is None, self.log()
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(PATIENCE) == 0, self.log()

    def crash_and_restart(self):
        self.kill()
        return self.start()

    def finish(self):
        """Ends the test's daemon, which must not have died by itself."""
        for client in self.clients:
            client.close()
        try:
            if self.process and self.process.returncode is None:
                self.stop()
        finally:
            if self.process:
                self.process.kill()
        assert not (self.process and SANITIZER_REPORT.search(self.log())), self.log()

    def adopt(self, sock, token):
        self.clients.append(client := Client(sock))
        if token:
            client.call("auth", token=token)
        return client

    def connect(self, token=None):
        return self.adopt(socket.create_connection(("127.0.0.1", self.port)), token)

    def operator(self):
        sock = socket.socket(socket.AF_UNIX)
        sock.connect(str(self.socket))
        return self.adopt(sock, None)

    def ctl_command(self, *words):
        return [BUILD / "admitctl", "--socket", self.socket, *map(str, words)]

    def ctl(self, *words, **options):
        return subprocess.run(self.ctl_command(*words), capture_output=True, text=True,
                              timeout=PATIENCE, **options)

    def peak_megabytes(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024
