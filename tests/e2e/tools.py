"""Other people's programs that some tests need."""

import os
import shutil

import pytest

from harness import ROOT


def tool(name):
    """Its path. Without it a test is skipped, except in CI, where nothing may go untested."""
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin:{ROOT / 'build/tools'}")
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {name}; run make deps")
    return path
