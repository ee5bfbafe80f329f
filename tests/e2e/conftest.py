"""Daemons for the tests. With ADMIT_POSTGRES set, as by postgres.py, they use that server."""

import contextlib
import os
import tempfile

import pytest

from faults import inject
from harness import Daemon
from postgres import Database, url_of
from relay import Relay

POSTGRES = int(os.environ.get("ADMIT_POSTGRES", 0))

# A test that touches the database's file or its disk skips by itself. These need it in other ways.
ONLY_FOR_A_FILE = {
    "test_an_idle_daemon_writes_nothing",
    "test_health_follows_the_database",
    "test_a_daemon_on_a_file_leads",
    "test_backup_is_private_whole_and_never_overwrites",
    "test_a_backup_under_load_restores_and_reuses_no_number",
    "test_the_daemon_keeps_within_its_sandbox",
    "test_beyond_loopback_even_totals_need_a_token",  # its network has no PostgreSQL
}


def pytest_collection_modifyitems(config, items):
    def belongs(item):
        if not POSTGRES:
            return "new_database" not in item.fixturenames
        return "make_daemon" in item.fixturenames and item.originalname not in ONLY_FOR_A_FILE

    config.hook.pytest_deselected(items=[item for item in items if not belongs(item)])
    items[:] = filter(belongs, items)


class LoneDaemon(Daemon):
    """The only daemon on its PostgreSQL database, for the tests that hold for both stores."""

    def __init__(self, folder, database, **settings):
        self.shared = database
        super().__init__(folder, url=database.url, lease="5m", **settings)

    @property
    def database(self):
        pytest.skip("it needs the database in a file")

    def kill(self):
        """Its successor need not wait for the lease."""
        super().kill()
        self.shared.sql("UPDATE leadership SET lease_ms = 0, commits = commits + 1")


@pytest.fixture
def cleanup():
    with contextlib.ExitStack() as stack:
        yield stack


def scratch_database(cleanup):
    database = Database(POSTGRES)
    cleanup.callback(database.drop)
    return database


@pytest.fixture
def new_database(cleanup):
    """Makes empty PostgreSQL databases. A test that asks for this runs in make check-postgres."""
    return lambda: scratch_database(cleanup)


@pytest.fixture
def make_daemon(cleanup):
    """Makes daemons that are not yet started; see Daemon for the arguments."""
    def make(**settings):
        # The name is short enough for a socket's path.
        folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="admitd-"))
        if POSTGRES and "url" not in settings:
            daemon = LoneDaemon(folder, scratch_database(cleanup), **settings)
        else:
            daemon = Daemon(folder, **settings)
        cleanup.callback(daemon.finish)
        return daemon

    return make


@pytest.fixture
def start_daemon(make_daemon):
    return lambda **settings: make_daemon(**settings).start()


@pytest.fixture
def start_relayed(start_daemon, cleanup):
    """Starts a daemon that reaches each port of a PostgreSQL database through one of `relays`."""
    def start(database, ports, **settings):
        relays = [cleanup.enter_context(contextlib.closing(Relay(port))) for port in ports]
        daemon = start_daemon(url=url_of(database, *(relay.port for relay in relays)), **settings)
        daemon.relays = relays
        return daemon

    return start


@pytest.fixture
def start_pair(new_database, start_relayed):
    """Starts a leader and a standby on one database, which each has as `shared`."""
    def start(**settings):
        database = new_database()
        pair = [start_relayed(database.name, [database.port], **settings) for _ in range(2)]
        for daemon in pair:
            daemon.shared = database
        return pair

    return start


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
