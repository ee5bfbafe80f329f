"""Each way to install admitd, into a scratch folder, gives programs that work without the tree."""

import json
import os
import re
import shlex
import shutil
import subprocess
import tarfile

import pytest

from harness import ROOT, Daemon
from tools import tool

VERSION = re.search(r'ADMIT_VERSION "(.*)"', (ROOT / "common/version.h").read_text())[1]
QUICK = ["-j2", "CFLAGS=-O0"]
# Nothing of the make that runs these tests, or of the user's daemon, reaches the ones they run.
ENVIRONMENT = {"PATH": os.environ["PATH"], "LC_ALL": "C.UTF-8", "HOME": "/nonexistent"}
EXAMPLE = """key,release,deadline,weight,stages
j1,{0},{8},5,1s:90 2s:60 1s:20
j2,{2},{10},4,2s:80 1s:50 2s:20 1s:10
j3,{1},{10},3,3s:70 1s:60
j4,{2},{9},2,2s:60 2s:30 2s:20
"""


def run(*command, cwd="/", status=0, stdin="", **variables):
    done = subprocess.run(command, cwd=cwd, env={**ENVIRONMENT, **variables}, input=stdin,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert done.returncode == status, done.stdout
    return done.stdout


def files_under(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir()}


def unpacked_tarball(folder):
    run("make", "dist", f"BUILD={folder}/dist", cwd=ROOT, HOME=os.environ.get("HOME", "/"))
    with tarfile.open(folder / f"dist/admitd-{VERSION}.tar.gz") as archive:
        archive.extractall(folder)
    return folder / f"admitd-{VERSION}"


class InstalledDaemon(Daemon):
    """Runs on the installed configuration, with only its places moved."""

    def __init__(self, folder, program, config):
        super().__init__(folder)
        self.program, self.config = program, config

    def command(self):
        return [self.program, "--config", self.config, "--db", self.database,
                "--socket", self.socket, "--listen", self.address]


def assert_does_its_job(prefix, config, scratch):
    scratch.mkdir()
    daemon = InstalledDaemon(scratch, prefix / "sbin/admitd", config).start(cwd="/")
    try:
        soon = EXAMPLE.format(*(f"+{3600 + second}s" for second in range(11)))
        answers = run(prefix / "bin/admitctl", "--server", daemon.address, "--json", "submit",
                      "--file", "-", stdin=soon, status=3)
        states = [json.loads(line)["state"] for line in answers.splitlines()]
        assert states == ["admitted", "admitted", "admitted", "rejected"]
        assert_library_works(prefix, daemon, scratch)
    finally:
        daemon.finish()
    solved = run(prefix / "bin/admitsim", "solve", "-", "--capacity", "100", "--json",
                 stdin=EXAMPLE.format(*range(11)))
    assert json.loads(solved)["weight"] == 12


def assert_library_works(prefix, daemon, scratch):
    [description] = prefix.rglob("admit.pc")
    libdir = description.parents[1]
    flags = run("pkg-config", f"--define-variable=libdir={libdir}", "--cflags", "--libs",
                f"--define-variable=includedir={prefix}/include", description)
    run("cc", prefix / "share/doc/admitd/examples/submit.c", *flags.split(), cwd=scratch)
    answer = run(scratch / "a.out", "k", LD_LIBRARY_PATH=str(libdir), ADMIT_SERVER=daemon.address)
    assert answer.endswith(f": start {daemon.connect().call('get', key='k')['start']}\n")


def assert_printed_commands_work(printed, scratch):
    serve, *commands, users, enable, _ = re.findall(r"^  (\S.*)", printed, re.M)
    daemon = Daemon(scratch)
    daemon.command = lambda: [*shlex.split(serve), "--listen", daemon.address]
    daemon.start(cwd=scratch)
    try:
        run("sh", "-ec", "\n".join(commands), cwd=scratch, ADMIT_SERVER=daemon.address)
        assert [one["state"] != "rejected" for one in daemon.connect().all_jobs()] == [True] * 2
    finally:
        daemon.finish()
    named = shlex.split(users)[1:] + shlex.split(enable)[2:]
    assert len(named) == 3 and all(os.path.isfile(path) for path in named)


@pytest.fixture
def scratch(tmp_path_factory):
    folder = tmp_path_factory.mktemp("i")  # short enough for a socket's path
    yield folder
    shutil.rmtree(folder)


def test_the_debian_package(scratch):
    lintian, _ = tool("lintian"), tool("dh")
    source, root = unpacked_tarball(scratch), scratch / "root"
    run("make", "deb", cwd=source)
    [package] = source.glob(f"build/admitd_{VERSION}_*.deb")
    run(lintian, "--fail-on", "error,warning", "--no-cfg", package)
    run("dpkg-deb", "--extract", package, root)
    assert run("dpkg-deb", "--info", package, "conffiles") == "/etc/admitd/admitd.conf\n"
    shutil.rmtree(source)

    assert files_under(root) >= {
        "lib/systemd/system/admitd.service", "lib/systemd/system/admitd.socket",
        "usr/share/bash-completion/completions/admitctl", "usr/share/man/man1/admitctl.1.gz",
        "usr/share/man/man1/admitsim.1.gz", "usr/share/man/man5/admitd.conf.5.gz",
        "usr/share/man/man8/admitd.8.gz"}
    run(tool("systemd-sysusers"), f"--root={root}", "--dry-run")
    assert_does_its_job(root / "usr", root / "etc/admitd/admitd.conf", scratch / "run")


def test_the_tarball_with_configure(scratch):
    source, prefix = unpacked_tarball(scratch), scratch / "prefix"
    run(tool("autoreconf"), cwd=source)
    refusal = run("./configure", cwd=source, status=1, PKG_CONFIG_LIBDIR="/nonexistent")
    assert "json-c (Debian: libjson-c-dev)" in refusal and "libglpk-dev" not in refusal
    assert "sqlite3 >= 3.37" in refusal and "--without-postgresql" in refusal
    run("./configure", cwd=source)
    assert "WITH_POSTGRESQL = yes" in (source / "config.make").read_text()
    run("./configure", f"--prefix={prefix}", "--without-postgresql", cwd=source)
    printed = run("make", "-s", "install", *QUICK, cwd=source)
    shutil.rmtree(source)
    assert_printed_commands_work(printed, scratch)
    assert "libpq" not in run("ldd", prefix / "sbin/admitd")
    assert "without PostgreSQL" in run(prefix / "sbin/admitd", "--capacity", "1", "--db",
                                       "postgresql://127.0.0.1:1/d", status=1)

    units = sorted(prefix.glob("lib/systemd/system/*"))
    config = prefix / "etc/admitd/admitd.conf"
    assert f"ExecStart={prefix}/sbin/admitd --config {config}\n" in units[0].read_text()
    assert run(tool("systemd-analyze"), "verify", "--recursive-errors=no", *units,
               MANPATH=f"{prefix}/share/man") == ""
    assert_does_its_job(prefix, config, scratch / "run")


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="the tree is not a git checkout")
def test_a_clone_with_plain_make(scratch):
    source, root = scratch / "clone", scratch / "staged root"
    run(tool("git"), "clone", "--quiet", ROOT.as_uri(), source, HOME=os.environ.get("HOME", "/"))
    shown = run("make", "demo", *QUICK, cwd=source)
    assert "3 admitted, 1 rejected" in shown and "weight 12" in shown

    places = [f"DESTDIR={root}", "prefix=/usr"]
    config = root / "etc/admitd/admitd.conf"
    run("make", "install", *places, *QUICK, cwd=source)
    config.write_text(edited := "[pool default]\ncapacity = 101\n")
    run("make", "install", *places, cwd=source)
    assert config.read_text() == edited
    assert run("git", "status", "--porcelain", cwd=source) == ""

    shutil.copytree(root, kept := scratch / "kept", symlinks=True)
    run("make", "uninstall", *places, cwd=source)
    assert files_under(root) == {"etc/admitd/admitd.conf"}
    shutil.rmtree(source)
    assert_does_its_job(kept / "usr", config, scratch / "run")
