"""Every example in the docs and in examples/ runs, and every link in the docs leads somewhere."""

import doctest
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^```(pycon|console)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# These take input or need GNU Radio; tests/lab runs them.
ELSEWHERE = ("channel.py", "gnuradio_channel.py", "gnuradio_transmitter.py")
SCRIPTS = [path for path in sorted((ROOT / "examples").glob("*.py")) if path.name not in ELSEWHERE]

pytestmark = pytest.mark.usefixtures("own_registry")


def shows(shown, printed):
    """Whether a page's lines are what was printed, spacing aside. `...` stands for any text."""
    parts = [re.escape(" ".join(part.split())) for part in shown.split("...")]
    assert any(parts) or len(parts) == 1, "show some of the output"
    whole_words = r"(?:\s.*\s|^.*\s|\s.*$|\s|^|$)"
    return bool(re.fullmatch(whole_words.join(parts), " ".join(printed.split())))


@pytest.mark.parametrize(
    ("shown", "same"),
    [
        ("errors 0 of 10\nrate 3", True),
        ("errors   0 of 10\n...", True),
        ("...\nrate 3", True),
        ("errors ... of 10\n...", True),
        ("errors 0 of 1\n...", False),
        ("errors 0 of 10", False),
        ("", False),
    ],
)
def test_shown_output_is_compared_word_for_word(shown, same):
    assert shows(shown, "errors 0 of 10\nrate   3\n") == same


@pytest.mark.parametrize(
    "page", [page for page in PAGES if FENCED.search(page.read_text())], ids=lambda page: page.name
)
def test_the_examples_on_a_page(page, command, monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # starting workers takes longer than an example
    names, report = {"__name__": "__main__"}, []
    for language, text in FENCED.findall(page.read_text()):
        if language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            outcome = doctest.DocTestRunner().run(test, out=report.append, clear_globs=False)
            assert outcome.attempted
            assert not outcome.failed, "".join(report)
            names = test.globs
            continue
        before, *commands = re.split(r"^\$ dirtypaper ", text.replace("\\\n", " "), flags=re.M)
        assert not before
        for line, _, shown in (each.partition("\n") for each in commands):
            if "--plot" in line:  # the commands behind the pictures run on fewer frames and values
                line = re.sub(r"--max-frames \d+", "--max-frames 1", line)
                line = re.sub(r"(--vary \w+_db=[^, ]+,[^, ]+)\S*", r"\1", line)
            status, output, errors = command(line)
            assert status == 0, f"{line}\n{errors}"
            # Commands that may write to a pipe, such as `transmit`, report on standard error.
            assert shows(shown, output or errors), f"{line}\n{output or errors}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    """`make docs` checks the anchors too."""
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_notebook_is_the_tutorial():
    written = subprocess.check_output([sys.executable, ROOT / "docs" / "notebook.py"], text=True)
    assert (ROOT / "docs" / "tutorial.ipynb").read_text() == written, "run `make docs`"


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.name)
def test_an_example_script(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [script.name, "--quick"])
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out or list(tmp_path.iterdir())


def test_the_block_reference_is_current():
    written = subprocess.check_output(["dirtypaper", "list", "--markdown"], text=True)
    assert (ROOT / "docs" / "blocks.md").read_text() == written, "run `make docs`"
