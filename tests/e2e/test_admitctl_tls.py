import socket
import ssl
import threading
from contextlib import suppress

from ctl_harness import Ctl
from harness import PATIENCE, make_certificate

ONLY_TLS_1_3 = """openssl_conf = init
[init]
ssl_conf = ssl
[ssl]
system_default = defaults
[defaults]
MinProtocol = TLSv1.3
"""


def test_the_system_s_least_tls_version_stands(tmp_path):
    certificate, key = make_certificate(tmp_path)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    context.maximum_version = ssl.TLSVersion.TLSv1_2
    (tmp_path / "strict.cnf").write_text(ONLY_TLS_1_3)

    def serve():
        for _ in range(2):
            with suppress(OSError), context.wrap_socket(listener.accept()[0], True) as peer:
                peer.recv(4096)
                peer.sendall(b'{"jsonrpc":"2.0","id":1,"result":{"version":"old"}}\n')

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE)
        threading.Thread(target=serve, daemon=True).start()
        words = ["--server", f"127.0.0.1:{listener.getsockname()[1]}", "--ca-file", certificate]
        assert Ctl().json("status", *words) == [{"version": "old"}]
        strict = Ctl(OPENSSL_CONF=tmp_path / "strict.cnf")
        assert "protocol version" in strict("status", *words, status=1).stderr
