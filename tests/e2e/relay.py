"""A stretch of network on loopback that a test can cut."""

import contextlib
import socket
import threading


class Relay:
    """Passes connections on to a port. What is sent while it is cut arrives once it is mended."""

    def __init__(self, target):
        self.target = target
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        self.requests, self.replies = threading.Event(), threading.Event()
        self.cut_word, self.cut_gate = None, None
        self.mend()
        threading.Thread(target=self.accept, daemon=True).start()

    def cut(self):
        self.requests.clear()
        self.replies.clear()

    def cut_at(self, word, gate):
        """Closes one of the two gates when a request holds this word."""
        self.cut_gate, self.cut_word = gate, word

    def mend(self):
        self.cut_word = None
        self.requests.set()
        self.replies.set()

    def is_cut(self):
        return not (self.requests.is_set() and self.replies.is_set())

    def accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, _ = self.listener.accept()
                threading.Thread(target=self.serve, args=[near], daemon=True).start()

    def serve(self, near):
        self.requests.wait()
        with near, contextlib.suppress(OSError), \
                socket.create_connection(("127.0.0.1", self.target)) as far:
            back = threading.Thread(target=self.carry, args=[far, near, self.replies], daemon=True)
            back.start()
            self.carry(near, far, self.requests)
            back.join()

    def carry(self, source, sink, gate):
        with contextlib.suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(1 << 16):
                word = self.cut_word
                if word and gate is self.requests and word in data:
                    self.cut_gate.clear()
                gate.wait()
                sink.sendall(data)
        gate.wait()
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_WR)

    def close(self):
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()
        self.mend()
