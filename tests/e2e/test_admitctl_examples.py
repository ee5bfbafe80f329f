"""The examples for clients work as they are written."""

import re
import shlex
import subprocess

from ctl_harness import environment
from harness import BUILD, PATIENCE, ROOT

PAGE = (ROOT / "docs/clients.md").read_text()


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.M | re.S)


def start(start_daemon):
    """The page's pools, with short windows so that the test is quick."""
    default, others = blocks("ini")[0].split("\n\n", 1)
    assert default == "[pool default]\ncapacity = 100"
    return start_daemon(capacity=100, extra=others.replace("]\n", "]\nwindow = 20ms\n"))


def shell(daemon, script):
    variables = environment(ADMIT_SOCKET=daemon.socket)
    variables["PATH"] = f"{BUILD}:{variables['PATH']}"
    run = subprocess.run(["sh", "-ec", script], env=variables, capture_output=True, text=True,
                         timeout=PATIENCE, cwd=daemon.folder)
    assert run.returncode == 0, (script, run.stdout, run.stderr)
    return run.stdout


def test_the_page_s_commands(start_daemon):
    daemon = start(start_daemon)
    shown = "".join(shell(daemon, block) for block in blocks("sh"))
    assert re.search(r"^CUDA_VISIBLE_DEVICES=\d,\d,\d,\d$", shown, re.M)
    assert "ams > fra > zrh" in shown


def test_the_page_s_program(start_daemon):
    daemon = start(start_daemon)
    assert shell(daemon, str(BUILD / "examples/from-docs")).startswith('running ["')
    assert daemon.connect().call("get", key="training")["state"] == "completed"


def test_the_manual_s_commands(start_daemon):
    manual = (ROOT / "docs/man/admitctl.1").read_text().replace("\\-", "-")
    [examples] = re.findall(r"^\.nf\n(.*?)^\.fi", manual, re.M | re.S)
    assert "building" in shell(start_daemon(capacity=100), examples)


def test_the_service_books_its_nights_and_finds_one(start_daemon):
    daemon = start_daemon(capacity=100)
    unit = (ROOT / "client/examples/nightly-backup.service").read_text().replace("\\\n", " ")
    book, run = re.findall(r"^ExecStart\w*=-?/usr/bin/(.*)", unit, re.M)
    shell(daemon, book + " || [ $? = 3 ]")  # tonight may have too little time left
    jobs = daemon.connect().all_jobs()
    assert len(jobs) == 14 and {one["state"] for one in jobs[1:]} == {"admitted"}
    said = shell(daemon, f"timeout 1 {shlex.join(shlex.split(run.split(' -- ')[0]))} -- "
                         "printenv ADMIT_JOB 2>&1 || true")
    assert re.search(r"^(admitctl: .*job )?1\b", said), said
