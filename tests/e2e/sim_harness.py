"""Runs admitsim for the tests."""

import json
import os
import subprocess

from harness import BUILD


def admitsim(*words, stdin="", status=0, zone="UTC"):
    """`stdin` is text, bytes, or an instance to be sent as JSON."""
    text = json.dumps(stdin) if isinstance(stdin, dict) else stdin
    run = subprocess.run([BUILD / "admitsim", *words], capture_output=True,
                         input=text.encode() if isinstance(text, str) else text,
                         env={**os.environ, "TZ": zone})
    run.stdout, run.stderr = run.stdout.decode(), run.stderr.decode()
    assert run.returncode == status, run.stderr
    return run


def result_of(command, stdin, flags="", **options):
    return json.loads(
        admitsim(command, "-", "--json", *flags.split(), stdin=stdin, **options).stdout)


def generate(flags):
    return json.loads(admitsim("generate", *flags.split()).stdout)
