"""The test's side of faults.c."""

import ctypes
import mmap
import os

import pytest

from harness import BUILD

FOREVER = -1


class Faults(ctypes.Structure):
    _fields_ = [(name, ctypes.c_int64) for name in (
        "failing_writes", "failing_syncs", "hold_syncs", "held_syncs", "clock_offset",
        "writes_until_kill")]


class ClockFaults(Faults):
    """For a daemon on PostgreSQL, which writes to no disk of its own."""

    def __setattr__(self, name, value):
        if name != "clock_offset":
            pytest.skip("it needs the database in a file")
        super().__setattr__(name, value)


def inject(daemon):
    """Call it before the daemon starts. The faults outlast its restarts."""
    path = daemon.folder / "faults"
    path.write_bytes(bytes(ctypes.sizeof(Faults)))
    daemon.env.update(LD_PRELOAD=str(BUILD / "tests/faults.so"), FAULTS_FILE=str(path),
                      ASAN_OPTIONS=os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0")
    with open(path, "r+b") as file:
        return (ClockFaults if daemon.url else Faults).from_buffer(mmap.mmap(file.fileno(), 0))
