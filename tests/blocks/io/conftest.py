import os
import sys
import threading

import pytest


@pytest.fixture
def piped(monkeypatch):
    """A function that makes standard input a pipe with these bytes. It gives the writing end."""
    opened = []

    def feed(content, end=True):
        ends = [os.fdopen(fd, mode, 0) for fd, mode in zip(os.pipe(), ("rb", "wb"), strict=True)]
        opened.extend(ends)
        monkeypatch.setattr(sys, "stdin", ends[0])

        def write():
            ends[1].write(content)
            if end:
                ends[1].close()

        threading.Thread(target=write, daemon=True).start()
        return ends[1]

    yield feed
    for end in opened:
        end.close()
