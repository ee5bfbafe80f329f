import tempfile

import pytest

from faults import inject
from harness import Daemon


@pytest.fixture
def make_daemon():
    """Makes daemons that are not yet started; see Daemon for the arguments."""
    made = []

    def make(**settings):
        folder = tempfile.TemporaryDirectory(prefix="admitd-")  # short enough for a socket's path
        made.append((Daemon(folder.name, **settings), folder))
        return made[-1][0]

    yield make
    for daemon, folder in made:
        with folder:
            daemon.finish()


@pytest.fixture
def start_daemon(make_daemon):
    return lambda **settings: make_daemon(**settings).start()


@pytest.fixture
def daemon(start_daemon):
    return start_daemon()


@pytest.fixture
def client(daemon):
    return daemon.connect()


@pytest.fixture
def start_faulty(make_daemon):
    """Starts a daemon whose disk and clock obey its `faults`."""
    def start(**settings):
        daemon = make_daemon(**settings)
        daemon.faults = inject(daemon)
        return daemon.start()

    return start
