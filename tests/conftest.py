import gc
import itertools
import os
import shlex
import signal
import sys
import warnings
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# Tests start `dirtypaper` and `python` as a user would, from the environment that runs them.
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
# Tests run side by side, and the idle threads of one's linear algebra would slow the other.
os.environ.setdefault("OMP_NUM_THREADS", "1")
gc.set_threshold(100_000)  # as the command line does, since importing and compiling make no garbage


@pytest.fixture(autouse=True)
def _repeatable_seeds(monkeypatch):
    """A run with no seed draws a fresh one. In a test, those are 0, 1, 2 and so on."""
    monkeypatch.setattr(
        "dirtypaper.runtime.execution.stream._fresh_seed", itertools.count().__next__
    )


@pytest.fixture
def hears_ctrl_c():
    """For `preexec_fn`. A test run in the background would pass on its deafness to Ctrl-C."""
    return lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.fixture
def own_registry(monkeypatch):
    """Forget the blocks that a test defines when it ends, as a process of its own would."""
    from dirtypaper.runtime.model import registry

    registry.load_installed()  # or the built-in classes would register in the copy alone
    monkeypatch.setattr(registry, "_classes", dict(registry._classes))


@pytest.fixture
def command(monkeypatch, capsys, tmp_path, own_registry):
    """Run a command line in this process, in an empty folder. Gives (status, output, errors)."""
    from dirtypaper.cli import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "unraisablehook", sys.unraisablehook)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["dirtypaper", *shlex.split(line)])
        with warnings.catch_warnings(), pytest.raises(SystemExit) as leaving:
            main()
        return leaving.value.code, *capsys.readouterr()

    return run
