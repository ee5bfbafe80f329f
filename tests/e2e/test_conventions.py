"""Rules that come from elsewhere: JSON, JSON-RPC, quoting, OpenSSL's settings and the journal."""

import json
import os
import random
import re
import socket
import ssl
import subprocess
import time
from pathlib import Path

import pytest

from harness import BUILD, PATIENCE, client_section, job, make_certificate

POOL = "[pool default]\ncapacity = 10\n"


def test_every_character_survives_in_keys_and_ids(client):
    rng = random.Random(1)
    edges = [0x7f, 0x80, 0x7ff, 0x800, 0xd7ff, 0xe000, 0xffff, 0x10000, 0x10ffff]
    keys = ["\U0002d800", "\U0002d801", "\"\\/\b\f\n\r\t", *(f"k{chr(code)}" for code in edges),
            *(chr(rng.randrange(0x10000, 0x110000)) for _ in range(300))]
    client.write([{"jsonrpc": "2.0", "id": key, "method": "submit",
                   "params": job((1, 11), key=key)} for key in keys])
    replies = client.read()
    assert {reply["id"]: reply["result"]["key"] for reply in replies} == {key: key for key in keys}
    assert len({reply["result"]["job"] for reply in replies}) == len(set(keys))
    unescaped = json.dumps(client.request("get", {"key": keys[1]}), ensure_ascii=False)
    client.write(unescaped.encode())
    assert client.read()["result"]["job"] == 2


def test_a_number_as_an_id_comes_back_as_it_was_written(client):
    for text in (b"9223372036854775807", b"-9223372036854775808", b"0", b"1.50", b"1E+400"):
        client.write(b'{"jsonrpc":"2.0","id":%s,"method":"status"}' % text)
        assert client.file.readline().startswith(b'{"jsonrpc":"2.0","id":%s,"result"' % text)


def test_params_that_are_no_structure_make_an_invalid_request(client):
    for params, number in (("bar", -32600), (5, -32600), (True, -32600), ([1], -32602)):
        client.write({"jsonrpc": "2.0", "id": 1, "method": "status", "params": params})
        assert client.read()["error"]["code"] == number


def test_a_repeated_name_fails_only_its_own_request_of_a_batch(client):
    client.write(b'[{"jsonrpc":"2.0","id":1,"method":"submit","params":{"a":1,"\\u0061":2}},'
                 b'{"jsonrpc":"2.0","id":2,"method":"status"}]')
    first, second = client.read()
    assert first["error"]["code"] == -32700 and second["id"] == 2 and "result" in second


def test_a_quoted_value_is_taken_whole(start_daemon):
    values = {'"a #2 ;b" # c': "a #2 ;b", "'a \"b\"';": 'a "b"', "“a #b”": "a #b", '" a"': " a",
              "a#b ; c": "a#b", "o'clock": "o'clock", "# c": "", '"a"b"': 'a"b'}
    pools = "".join(f"[pool 'p{i}'] # c\ncapacity: '1'\nunit = {text}\n"
                    for i, text in enumerate(values))
    client = start_daemon(extra=pools).connect()
    assert [client.pool(f"p{i}")["unit"] for i in range(len(values))] == list(values.values())


def test_pasted_spaces_part_names_and_a_doubtful_amount_is_refused(make_daemon):
    daemon = make_daemon(extra="[pool a]\nitems = x\u00a0y\nlink = ams\u00a0fra\n"
                         "[pool b]\ncapacity = 1.500k")
    client = daemon.start().connect()
    assert (client.pool("a")["items"], client.pool("a")["link"]["to"]) == (["x", "y"], "fra")
    assert client.pool("b")["capacity"] == 1500
    assert "ambiguous" in make_daemon(capacity="12.000").refusal()


def test_a_database_path_may_hold_a_comment_mark(make_daemon):
    daemon = make_daemon()
    (daemon.folder / "disk #2").mkdir()
    daemon.config.write_text(f'[daemon]\ndatabase = "disk #2/a.db"\n{POOL}')
    daemon.start(cwd=daemon.folder)
    assert (daemon.folder / "disk #2/a.db").exists()


def test_a_lone_quote_or_a_setting_above_the_first_section_is_an_error(tmp_path):
    def check(text):
        (tmp_path / "a.conf").write_text(text)
        return subprocess.run([BUILD / "admitd", "--config", tmp_path / "a.conf", "--check-config"],
                              capture_output=True, text=True, timeout=PATIENCE).stderr

    for value in ('"a.db', 'a.db"', "'a.db\"", '"a" b', '"', "“a.db"):
        assert re.search("a.conf:2: database: .* unbalanced",
                         check(f"[daemon]\ndatabase = {value}\n{POOL}")), value
    for line in ("database = a.db", "database: a.db", "Max Line: 1", "capacity 10", "x = 1"):
        assert re.search("a.conf:1: .* before any section", check(f"{line}\n{POOL}")), line
    for title in ("Our lab: settings", "Capacity plan for the lab", "Limits"):
        assert check(f"{title}\n{POOL}") == ""


def tls_daemon(make_daemon):
    daemon = make_daemon()
    certificate, key = make_certificate(daemon.folder)
    daemon.tls = f"tls_certificate = {certificate}\ntls_key = {key}"
    daemon.context = ssl.create_default_context(cafile=certificate)
    daemon.configure(daemon.tls)
    return daemon


def shake_hands(daemon, sock=None):
    sock = sock or socket.create_connection(("127.0.0.1", daemon.port), PATIENCE)
    return daemon.adopt(daemon.context.wrap_socket(sock, server_hostname="localhost"), None)


def test_the_system_s_least_tls_version_is_never_lowered(make_daemon):
    daemon = tls_daemon(make_daemon)
    daemon.context.maximum_version = ssl.TLSVersion.TLSv1_2
    assert shake_hands(daemon.start()).call("status")
    daemon.kill()
    (daemon.folder / "openssl.cnf").write_text(
        "openssl_conf = a\n[a]\nssl_conf = b\n[b]\nsystem_default = c\n"
        "[c]\nMinProtocol = TLSv1.3\n")
    daemon.env["OPENSSL_CONF"] = str(daemon.folder / "openssl.cnf")
    with pytest.raises(ssl.SSLError, match="PROTOCOL_VERSION"):
        shake_hands(daemon.start())
    daemon.context.maximum_version = ssl.TLSVersion.TLSv1_3
    assert shake_hands(daemon).call("status")


def test_a_refusal_waits_for_the_tls_handshake(make_daemon):
    daemon = tls_daemon(make_daemon).start()
    silent = socket.create_connection(("127.0.0.1", daemon.port), PATIENCE)
    assert shake_hands(daemon).call("status")
    daemon.configure(daemon.tls, client_section("ann", "secret"))
    daemon.operator().call("reload")

    def busy_seconds():
        fields = Path(f"/proc/{daemon.process.pid}/stat").read_text().split()
        return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")

    before = busy_seconds()
    time.sleep(1)
    assert busy_seconds() - before < 0.1
    assert shake_hands(daemon, silent).read()["error"]["data"]["code"] == "unauthenticated"


def test_lines_are_for_the_journal_only_if_they_go_there(make_daemon):
    daemon = make_daemon()
    daemon.log_path.touch()
    status = daemon.log_path.stat()
    for inode, beginning in ((status.st_ino + 1, r"\d{4}-"), (status.st_ino, "<6>")):
        daemon.env["JOURNAL_STREAM"] = f"{status.st_dev}:{inode}"
        daemon.start().stop()
        assert re.match(beginning, daemon.log().splitlines()[-1])
