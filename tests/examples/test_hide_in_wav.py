import runpy
import sys
from pathlib import Path

import pytest


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the script in an empty folder, and gives that folder's content."""

    def script(line):
        monkeypatch.setattr(sys, "argv", ["hide_in_wav.py", "--quick", *line.split()])
        runpy.run_path(str(Path(__file__).parents[2] / "examples" / "hide_in_wav.py"))
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    monkeypatch.chdir(tmp_path)
    return script


def test_only_the_named_files_are_written(run):
    assert run("") == {}
    Path("m").write_bytes(b"paper")
    assert run("--message m --marked a.wav").keys() == {"m", "a.wav"}
    assert run("--marked a.wav --read back")["back"] == b"paper"
    assert run("--out b.png").keys() == {"m", "a.wav", "back", "b.png"}


def test_an_input_or_an_unnamed_file_is_not_replaced(run):
    Path("m").write_bytes(b"paper")
    before = run("--message m")
    for line in (
        "--message m --marked ./m",
        "--message m --marked a.wav --out m",
        "--message m",
        "--read marked.wav",
    ):
        with pytest.raises(SystemExit, match="2"):
            run(line)
        assert {path.name: path.read_bytes() for path in Path().iterdir()} == before, line
