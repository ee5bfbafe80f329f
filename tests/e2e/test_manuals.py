"""The manual pages and the example configuration keep up with the daemon."""

import re
import subprocess

import pytest

from harness import BUILD, ROOT


def manual(name):
    return (ROOT / "docs/man" / name).read_text().replace("\\-", "-")


def check(config, text):
    config.write_text(text)
    return subprocess.run([BUILD / "admitd", "--config", config, "--check-config"],
                          capture_output=True, text=True)


@pytest.mark.parametrize("section", ["daemon", "limits", "pool NAME", "client NAME"])
def test_the_manual_has_exactly_the_daemon_s_settings(tmp_path, section):
    refusal = check(tmp_path / "conf", f"[{section}]\nunknown = 1\n").stderr
    settings = refusal.split(" takes ")[1].strip().split(", ")
    text = manual("admitd.conf.5").split(f".SH [{section}]\n")[1].split(".SH ")[0]
    assert sorted(re.findall(r'^\.B[IR] "(\w+) = ', text, re.M)) == sorted(settings)


def test_the_manual_has_every_flag():
    usage = subprocess.check_output([BUILD / "admitd", "--help"], text=True)
    options = manual("admitd.8").split(".SH OPTIONS")[1].split(".SH ")[0]
    assert set(re.findall("--[a-z-]+", options)) == set(re.findall("--[a-z-]+", usage))


def test_the_examples_are_valid(tmp_path):
    shipped = (ROOT / "conf/admitd.conf").read_text()
    uncommented = re.sub(r"^#(?![ \n]|tls_)", "", shipped, flags=re.M)
    in_manual = re.search(r"^\.nf\n(.*)^\.fi", manual("admitd.conf.5"), re.M | re.S)[1]
    for text in (shipped, uncommented, in_manual):
        run = check(tmp_path / "conf", text.replace("user = backup", "user = 0"))
        assert run.returncode == 0, run.stderr
