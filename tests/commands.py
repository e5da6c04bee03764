"""Running the command in tests, inside this process or as one of its own."""

import io
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from edgeloc.cli import main

STORED = Path(__file__).parent / "interface" / "stored"
LANE = STORED / "lane.json"
TOWN = Path(__file__).parents[1] / "examples" / "town.json"


class Done(NamedTuple):
    status: int
    out: str
    err: str


def run(*words):
    """Run `edgeloc WORDS`. Any exception that would be a traceback fails the test."""
    out, err = io.StringIO(), io.StringIO()
    argv = ["edgeloc", *map(str, words)]
    with patch.object(sys, "argv", argv), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as exit:
            return Done(exit.code or 0, out.getvalue(), err.getvalue())
    raise AssertionError("the command did not exit")


@contextmanager
def started(*words, module="edgeloc", **how):
    """Start `python -m MODULE WORDS`, and make sure that it has ended afterwards."""
    how = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | how
    with subprocess.Popen([sys.executable, "-m", module, *map(str, words)], **how) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)
    return found
