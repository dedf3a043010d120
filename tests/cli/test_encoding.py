import io
import json
import sys
from pathlib import Path

import pytest


@pytest.fixture(params=["cp1252", "ascii"])
def narrow(request, command, monkeypatch):
    """Like `command`, with streams of a narrow encoding."""

    def run(line, read_as=None):
        ways = ("strict", "backslashreplace")  # as Python opens standard output and error
        streams = [io.TextIOWrapper(io.BytesIO(), request.param, errors) for errors in ways]
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", streams[0])
            patch.setattr(sys, "stderr", streams[1])
            status = command(line)[0]
        return status, *(
            stream.detach().getvalue().decode(read_as or request.param) for stream in streams
        )

    return run


@pytest.mark.parametrize(
    "line", ["list", "list superposition-0.5", "list --markdown", "--help", "design tape --help"]
)
def test_output_survives(line, narrow):
    status, output, errors = narrow(line)
    assert (status, errors, len(output) > 100) == (0, "", True)


def test_what_the_terminal_lacks_is_escaped(narrow):
    assert "at \\u03b1 = " in narrow("limits --snr 3")[1]


def test_documents_keep_their_exact_text(narrow, command):
    document = json.loads(command("show sign-bit")[1]) | {"name": "α é 😀"}
    Path("link.json").write_text(json.dumps(document))
    assert json.loads(narrow("show link.json", "utf-8")[1]) == document
    drawing = "show link.json --format svg"
    assert narrow(drawing, "utf-8")[1] == command(drawing)[1]
