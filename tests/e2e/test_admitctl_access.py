import socket
import subprocess

import pytest

from ctl_harness import ADMITCTL, Ctl, can_make_network, environment
from harness import BUILD, PATIENCE, client_section, make_certificate


def start_with_tls(start_daemon, folder, names):
    certificate, key = make_certificate(folder, names)
    daemon = start_daemon(daemon=f"tls_certificate = {certificate}\ntls_key = {key}",
                          extra=client_section("alice", "secret"))
    return daemon, certificate


def test_a_new_token_works_with_its_section(start_daemon, tmp_path):
    printed = Ctl()("token", "alice", "--role", "observer").stdout
    token, section = printed.split("\n", 1)
    daemon = start_daemon(extra=section)
    file = tmp_path / "token"
    file.write_bytes(printed.replace("\n", "\r\n").encode("utf-16"))
    ctl = Ctl(ADMIT_SERVER=daemon.address)
    assert "you are alice (observer)" in ctl("status", "--token-file", file).stdout
    assert "[forbidden]" in ctl("status", status=1).stderr
    assert "you are alice" in Ctl(ADMIT_TOKEN=token)("--server", daemon.address, "status").stdout
    wrong = Ctl(ADMIT_TOKEN="hunter2")("--server", daemon.address, "status", status=1).stderr
    assert "[unauthenticated]" in wrong and "hunter2" not in wrong


def test_tls_carries_a_large_file(start_daemon, tmp_path):
    daemon, certificate = start_with_tls(start_daemon, tmp_path, "IP:127.0.0.1")
    ctl = Ctl(ADMIT_SERVER=daemon.address, ADMIT_TOKEN="secret", ADMIT_CA_FILE=certificate)
    rows = "".join(f"{i:0200},1:11\n" for i in range(3000))
    assert len(ctl.json("submit", "--file", "-", stdin="key,stages\n" + rows, status=3)) == 3000


def test_tls_verifies_authority_and_host(start_daemon, tmp_path):
    daemon, certificate = start_with_tls(start_daemon, tmp_path, "DNS:localhost")
    by_name = Ctl(ADMIT_SERVER=f"localhost:{daemon.port}", ADMIT_TOKEN="secret")
    assert "you are alice" in by_name("status", "--ca-file", certificate).stdout
    assert "self-signed" in by_name("status", "--tls", status=1).stderr
    assert "IP address mismatch" in by_name("status", "--server", daemon.address, "--ca-file",
                                            certificate, status=1).stderr
    assert "cannot read certificates" in by_name("status", "--ca-file", tmp_path / "none",
                                                 status=1).stderr
    assert "TLS" in by_name("status", status=1).stderr


def test_tls_refuses_a_certificate_for_another_name(start_daemon, tmp_path):
    daemon, certificate = start_with_tls(start_daemon, tmp_path, "DNS:other.test")
    run = Ctl(ADMIT_CA_FILE=certificate)("--server", f"localhost:{daemon.port}", "status", status=1)
    assert "hostname mismatch" in run.stderr


def test_an_absent_or_silent_daemon_is_named(tmp_path):
    assert "is admitd running?" in Ctl()("--socket", tmp_path / "none", "status", status=1).stderr
    assert "not an address" in Ctl()("--server", "127.0.0.1:x", "status", status=1).stderr
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        run = Ctl()("--server", address, "--timeout", "100ms", "status", status=1)
    assert f"{address} did not answer in time" in run.stderr


def test_retry_awaits_a_daemon_that_starts_late(make_daemon):
    daemon = make_daemon()
    with Ctl(ADMIT_SOCKET=daemon.socket).start("--retry", "1m", "status") as status:
        daemon.start()
        assert "default" in status.stdout.read()
    assert status.returncode == 0


@pytest.mark.skipif(not can_make_network(), reason="needs a network namespace")
def test_a_token_leaves_loopback_only_if_allowed():
    """The address is on the loopback device of a namespace in which nothing listens."""
    def attempt(*words):
        setup = 'ip link set lo up && ip address add 192.0.2.1 dev lo && exec "$@"'
        return subprocess.run(["unshare", "-rn", "sh", "-c", setup, "sh", ADMITCTL, "status",
                               "--server", "192.0.2.1:1", *words], capture_output=True, text=True,
                              env=environment(ADMIT_TOKEN="secret"), timeout=PATIENCE).stderr

    assert "in clear" in attempt()
    assert "Connection refused" in attempt("--cleartext-token")
    assert "Connection refused" in attempt("--tls")


def test_the_library_exports_only_its_own_names_and_never_exits():
    def symbols(which):
        lines = subprocess.check_output(["nm", "-D", which, BUILD / "libadmit.so.1"], text=True)
        return {line.split()[-1].split("@")[0] for line in lines.splitlines()}

    assert {name[:6].lower() for name in symbols("--defined-only")} == {"admit_"}
    assert not symbols("--undefined-only") & {"exit", "_exit", "_Exit", "write"}
    for binary in (ADMITCTL, BUILD / "libadmit.so.1"):
        assert "glpk" not in subprocess.check_output(["readelf", "-d", binary], text=True)
