"""admitctl as a user starts it, for the tests of the client side."""

import json
import os
import pty
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from harness import BUILD, PATIENCE, SANITIZER_REPORT

ADMITCTL = BUILD / "admitctl"


def environment(**variables: object) -> dict[str, str]:
    """Never lets admitctl fall back on a daemon that the test did not start."""
    inherited = {name: value for name, value in os.environ.items()
                 if not name.startswith("ADMIT_") and name not in ("NO_COLOR", "COLUMNS")}
    ours = {"ADMIT_SOCKET": "/dev/null/none", "TZ": "UTC0", "LC_ALL": "C.UTF-8", "TERM": "xterm"}
    ours["PATH"] = os.environ["PATH"] + ":/usr/sbin:/sbin"
    return {**inherited, **ours, **{name: str(value) for name, value in variables.items()}}


class Ctl:
    def __init__(self, **variables: object) -> None:
        self.env = environment(**variables)

    def __call__(self, *words: object, status: int = 0,
                 stdin: str = "") -> subprocess.CompletedProcess[str]:
        run = subprocess.run([ADMITCTL, *map(str, words)], capture_output=True, text=True,
                             input=stdin, env=self.env, timeout=PATIENCE)
        assert run.returncode == status and not SANITIZER_REPORT.search(run.stderr), run.stderr
        return run

    def json(self, *words: object, status: int = 0, stdin: str = "") -> list[dict[str, object]]:
        lines = self("--json", *words, status=status, stdin=stdin).stdout.splitlines()
        return [json.loads(line) for line in lines]

    def start(self, *words: object) -> subprocess.Popen[str]:
        return subprocess.Popen([ADMITCTL, *map(str, words)], stdin=subprocess.PIPE,
                                stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
                                env=self.env)

    @contextmanager
    def running(self, *words: object) -> Iterator[subprocess.Popen[str]]:
        """Kills admitctl at the end, so that a test that fails does not wait for it."""
        with self.start(*words) as process:
            try:
                yield process
            finally:
                process.kill()

    def on_terminal(self, *words: object, typed: bytes = b"") -> str:
        """What a terminal gets, with admitctl as its foreground process."""
        ours, theirs = pty.openpty()
        with subprocess.Popen(["setsid", "--ctty", "--wait", ADMITCTL, *map(str, words)],
                              stdin=theirs, stdout=theirs, stderr=theirs, env=self.env):
            os.close(theirs)
            os.write(ours, typed)
            shown = b""
            try:
                while piece := os.read(ours, 65536):
                    shown += piece
            except OSError:  # how a terminal says that its last user has gone
                os.close(ours)
        return shown.decode()


def end_of(process: subprocess.Popen[str], status: int = 0) -> tuple[str, str]:
    """What is left of its output and of its errors."""
    output, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == status and not SANITIZER_REPORT.search(errors), errors
    return output, errors


def can_make_network() -> bool:
    probe = "ip link add near type veth peer name far && ip link add spare type ifb"
    return subprocess.run(["sh", "-c", f"unshare -rn sh -c '{probe}'"], capture_output=True,
                          env=environment()).returncode == 0
