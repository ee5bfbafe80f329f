"""The examples in admitd(8), with only the ports and the installed paths moved."""

import re
import shlex
import subprocess

import pytest

from harness import BUILD, ROOT, job
from test_manuals import manual
from test_systemd import SERVICE, SOCKET, analyze
from web import page_state

TRIAL, CHECK, DROP_IN = re.findall(r"^\.nf\n(.*?)^\.fi", manual("admitd.8"), re.M | re.S)


def command_of(example):
    program, *words = shlex.split(example.replace("/etc/admitd", str(ROOT / "conf")))
    return [BUILD / program, *words]


def test_the_trial(make_daemon):
    daemon = make_daemon()
    daemon.command = lambda: [*command_of(TRIAL.replace(":7464", ":0")), "--listen", daemon.address]
    daemon.start(cwd=daemon.folder)
    assert daemon.connect().submit(job((60, 100)))["state"] == "admitted"
    assert page_state(daemon)["pools"] and (daemon.folder / "trial.db").exists()


def test_the_check():
    assert "valid" in subprocess.check_output(command_of(CHECK), text=True)


@pytest.mark.unsanitized
def test_the_addition_to_the_socket_unit(tmp_path):
    (tmp_path / SERVICE.name).write_text(re.sub("/usr/s?bin/", f"{BUILD}/", SERVICE.read_text()))
    (tmp_path / SOCKET.name).write_text(SOCKET.read_text() + DROP_IN)
    run = analyze("verify", "--man=no", "--recursive-errors=no", *tmp_path.iterdir())
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")
