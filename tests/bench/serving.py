"""A daemon on a scratch database, and a connection to it."""

import json
import re
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def request(method: str, params: Json) -> Json:
    return {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}


def line(message: object) -> bytes:
    return json.dumps(message, separators=(",", ":")).encode() + b"\n"


class Connection:
    def __init__(self, path: Path) -> None:
        self.sock = socket.socket(socket.AF_UNIX)
        self.sock.connect(str(path))
        self.file = self.sock.makefile("rb")

    def send(self, message: object) -> None:
        self.sock.sendall(line(message))

    def receive(self) -> Any:
        reply = json.loads(self.file.readline())
        for one in reply if isinstance(reply, list) else [reply]:
            if "error" in one:
                raise RuntimeError(one["error"]["message"])
        return reply

    def call(self, method: str, **params: Any) -> Any:
        self.send(request(method, params))
        return self.receive()["result"]

    def store(self, jobs: list[Json], piece: int = 2500) -> None:
        for first in range(0, len(jobs), piece):
            self.send([request("submit", {**job, "wait": False})
                       for job in jobs[first:first + piece]])
            self.receive()


class Daemon:
    def __init__(self, process: subprocess.Popen[bytes], folder: Path) -> None:
        self.process, self.socket = process, folder / "socket"
        while " is ready" not in (log := (folder / "log").read_text()):
            if process.poll() is not None:
                raise RuntimeError(log)
            time.sleep(0.002)
        self.port = int(re.findall(r"listening on 127.0.0.1:(\d+)", log)[0])

    def connect(self) -> Connection:
        return Connection(self.socket)

    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6


@contextmanager
def killed_afterwards(command: list[Any], log: Path) -> Iterator[subprocess.Popen[bytes]]:
    with open(log, "wb") as file, subprocess.Popen(command, stdout=file, stderr=file) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def serving(build: Path, folder: Path, *flags: str) -> Iterator[Daemon]:
    """Ends with SIGKILL, so that the next start in this folder is a recovery."""
    folder.mkdir(exist_ok=True)
    command = [build / "admitd", "--db", folder / "db", "--socket", folder / "socket",
               "--listen", "127.0.0.1:0", *flags]
    with killed_afterwards(command, folder / "log") as process:
        yield Daemon(process, folder)
