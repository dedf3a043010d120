"""The `dirtypaper` command.

`app` lists the commands, each of which is a function in a module named for its topic. The folders
`describing`, `measuring` and `design` group those modules, and `shared` has what they all use.
"""

import atexit
import errno
import gc
import os
import sys
from concurrent.futures import BrokenExecutor

from .shared.interrupts import interrupted_status, prompt_interrupts
from .shared.statuses import BAD_INPUT, CLOSED_PIPE, Stopped


def main() -> None:
    """Run the command line, and turn each way of stopping into a message and an exit status."""
    atexit.register(gc.freeze)  # saves half a second of collecting Numba's objects at exit
    gc.set_threshold(100_000)  # importing and compiling make many objects and little garbage
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        with prompt_interrupts():
            from .app import app  # imported here, so that Ctrl-C during the import is handled

            app(prog_name="dirtypaper")
    except KeyboardInterrupt as error:
        _leave(interrupted_status(), "interrupted", error)
    except Stopped as stop:
        if isinstance(stop.__cause__, KeyboardInterrupt):
            _leave(interrupted_status(), "interrupted", stop.__cause__)
        _drop_output()
        sys.exit(CLOSED_PIPE)
    except OSError as error:
        try:
            sys.stdout.flush()
        except OSError:
            _drop_output()
        if error.errno == errno.ENOSPC and not error.filename:  # every named output gives its name
            error.filename = "standard output or a temporary file"
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        _leave(BAD_INPUT, f"error: {cause}", error)
    except ValueError as error:
        _leave(BAD_INPUT, f"error: {error}", error)
    except MemoryError as error:
        _leave(BAD_INPUT, "error: out of memory; use shorter frames or fewer workers", error)
    except BrokenExecutor as error:
        _leave(1, "error: a worker process died, perhaps for lack of memory", error)


def _drop_output() -> None:
    """Discard standard output, or Python's last flush on its way out would fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _leave(status: int, message: str, error: BaseException) -> None:
    print("; ".join([message, *getattr(error, "__notes__", ())]), file=sys.stderr)
    sys.exit(status)
