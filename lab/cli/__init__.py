"""The `dirtypaper` command."""

import _thread
import os
import sys
import threading
from concurrent.futures import BrokenExecutor
from typing import Any

BAD_INPUT, FAILED_CHECK, INTERRUPTED, CLOSED_PIPE = 2, 3, 130, 141


def main() -> None:
    """Run the command line, and turn each way of stopping into a message and an exit status."""
    sys.unraisablehook = _keep_interrupts
    try:
        from .app import app  # within the `try`, as loading takes long enough to be interrupted

        app(prog_name="dirtypaper")
    except KeyboardInterrupt as error:
        _leave(INTERRUPTED, "interrupted", error)
    except Stopped as stop:
        if isinstance(stop.__cause__, KeyboardInterrupt):
            _leave(INTERRUPTED, "interrupted", stop.__cause__)
        # Python flushes standard output on its way out, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(CLOSED_PIPE)
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        _leave(BAD_INPUT, f"error: {cause}", error)
    except ValueError as error:
        _leave(BAD_INPUT, f"error: {error}", error)
    except MemoryError as error:
        _leave(BAD_INPUT, "error: out of memory; use shorter frames or fewer workers", error)
    except BrokenExecutor as error:
        _leave(1, "error: a worker process died, perhaps for lack of memory", error)


class Stopped(BaseException):
    """Carries Ctrl-C or a closed pipe past Typer, which would answer them in its own way."""


def _leave(status: int, message: str, error: BaseException) -> None:
    print("; ".join([message, *getattr(error, "__notes__", ())]), file=sys.stderr)
    sys.exit(status)


def _keep_interrupts(event: Any) -> None:
    # Ctrl-C inside a callback from the compiler is swallowed, so it is raised again a moment later.
    if issubclass(event.exc_type, KeyboardInterrupt):
        threading.Timer(0.05, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(event)
