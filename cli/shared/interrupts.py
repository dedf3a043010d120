"""Answering Ctrl-C, `kill` and a closed terminal in time, whatever the command is doing.

Python raises KeyboardInterrupt only between bytecodes, so a long kernel or the compiler delays it,
and a library may swallow it. Those calls release the GIL, so another thread can end the process.
"""

import _thread
import contextlib
import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator

from .statuses import INTERRUPTED

_GRACE_SECONDS = 1.0
_ENDING = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]
_signals_heard: list[int] = []
_SHOW_CURSOR = b"\r\x1b[2K\x1b[?25h"  # a progress bar hides the cursor


@contextlib.contextmanager
def prompt_interrupts() -> Iterator[None]:
    """Ctrl-C raises KeyboardInterrupt in the block. If that takes a second, the process exits.

    SIGTERM and SIGHUP do the same, so that unfinished files are removed and results are kept.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    heard, answered = threading.Event(), threading.Event()
    _signals_heard.clear()
    taken = [number for number in _ENDING if signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, _interrupt)
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    before = signal.set_wakeup_fd(writer.fileno())
    sys.unraisablehook = _raise_again
    threading.Thread(target=_watch, args=(reader, heard, answered), daemon=True).start()
    try:
        yield
    except Exception as error:  # an interrupted import or compilation raises some other error
        if heard.wait(0.01):
            raise KeyboardInterrupt from error
        raise
    except SystemExit as leaving:
        if leaving.code == INTERRUPTED:  # Typer exits silently if it was reading the options
            raise KeyboardInterrupt from leaving
        raise
    finally:
        answered.set()
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
        signal.set_wakeup_fd(before)
        writer.close()


def interrupted_status() -> int:
    """The exit status by which a shell tells which signal ended a command."""
    return 128 + _signals_heard[0] if _signals_heard else INTERRUPTED


def _interrupt(number: int, frame: object) -> None:
    _signals_heard.append(number)
    raise KeyboardInterrupt


def _watch(signals: socket.socket, heard: threading.Event, answered: threading.Event) -> None:
    with signals:
        while numbers := signals.recv(64):
            if ending := [number for number in numbers if number in _ENDING]:
                _signals_heard.extend(ending)
                heard.set()
                if not answered.wait(_GRACE_SECONDS):
                    _leave_now()


def _leave_now() -> None:
    """Exit without unwinding. Workers notice that they are orphans, and leave too."""
    try:
        files = sys.modules.get("dirtypaper.runtime.files.safe_files")
        for draft in list(getattr(files, "drafts", ())):
            draft.unlink(missing_ok=True)
        os.write(2, _SHOW_CURSOR * os.isatty(2) + b"interrupted\n")
    finally:
        os._exit(interrupted_status())


def _raise_again(event: "sys.UnraisableHookArgs") -> None:
    # Ctrl-C inside a callback from the compiler is swallowed, so it is raised again a moment later.
    if issubclass(event.exc_type, KeyboardInterrupt):
        threading.Timer(0.05, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(event)
