"""admitd's flags and configuration file."""

import subprocess

import pytest

from harness import BUILD, PATIENCE, ROOT, client_section, job, make_certificate

POOL = "[pool default]\ncapacity = 10\n"


def admitd(*words):
    return subprocess.run([BUILD / "admitd", *words], capture_output=True, text=True,
                          timeout=PATIENCE)


@pytest.fixture
def check(tmp_path):
    def check_text(text):
        (tmp_path / "a.conf").write_text(text)
        return admitd("--config", tmp_path / "a.conf", "--check-config")

    return check_text


def test_a_mistake_is_named_with_its_file_line_and_cause(check):
    for text, line, cause in [
            ("[pool a]\ncapacity = 1E", 2, "1E"), ("[pool a]\ncapacity = 10 Gb", 2, "10 Gb"),
            ("[pool a]\ncapacity = 0", 2, "range"), ("[pool a]\nwindow = 1s", 1, "capacity"),
            (POOL + "capacty = 1", 3, "capacty"), (POOL + "capacity = 2", 3, "line 2"),
            (POOL + "[pools b]", 3, "pools"), (POOL + "algorithm = magic", 3, "lp-round"),
            (POOL + "[client c]\ntoken_sha256 = 12", 4, "token_sha256"),
            (POOL + "[daemon]\nlisten = 127.0.0.1:99999", 4, "listen")]:
        run = check(text)
        assert run.returncode == 1 and f"a.conf:{line}: " in run.stderr, text
        assert cause in run.stderr


def test_an_open_address_needs_tokens_and_tls_or_explicit_consent(check, tmp_path):
    certificate, key = make_certificate(tmp_path)
    tls, tokens = f"tls_certificate = {certificate}\ntls_key = {key}\n", client_section("a", "t")
    exposed = POOL + "[daemon]\nlisten = 0.0.0.0:7463\n"
    for more in ("", tls, tokens):
        assert "allow_insecure" in check(exposed + more).stderr
    for more in (tls + tokens, "allow_insecure = yes"):
        assert check(exposed + more).returncode == 0


def test_the_example_is_valid():
    assert admitd("--config", ROOT / "conf/admitd.conf", "--check-config").returncode == 0


def test_wrong_usage_exits_with_2():
    for words in (["--capacity", "x"], ["--bogus"], ["a.conf"]):
        assert admitd(*words).returncode == 2


def test_flags_override_the_file_and_need_none(make_daemon):
    daemon = make_daemon(window="1h")
    flags = [BUILD / "admitd", "--listen", "127.0.0.1:0", "--capacity", "2k", "--window", "5ms"]
    for source in (["--config", daemon.config], ["--db", daemon.folder / "other.db"]):
        daemon.command = lambda: flags + source
        assert daemon.start().connect().submit(job((1, 2000)))["state"] == "admitted"
        daemon.stop()
