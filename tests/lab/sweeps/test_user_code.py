"""A change to a user's code or data starts a new curve, and nothing else does."""

import sys
from concurrent.futures import Executor, Future
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

from dirtypaper import blocks, lab
from dirtypaper.runtime import Flowgraph, FlowgraphError
from dirtypaper.runtime.model import registry

HEAD = """
import numpy as np
from dirtypaper.runtime import Bits, Block, Input, Output
class Base(Block):
    x = Input(Bits)
    y = Output(Bits)
"""
WORK = "class Mine(Base):\n    def work(self, x):\n        "
# In each, the block flips every bit once "FLIP" in the files has changed from 0 to 1.
CASES = {
    "constant": ("K = FLIP\n" + WORK + "return x ^ K", ""),
    "function": ("def f(x):\n    return x ^ FLIP\n" + WORK + "return f(x)", ""),
    "class attribute": (WORK + "return x ^ self.k\n    k = FLIP", ""),
    "imported constant": ("from helper import K\n" + WORK + "return x ^ K", "K = FLIP"),
    "late import": (WORK + "import helper\n        return x ^ helper.K", "K = FLIP"),
    "data read at import": ("K = int(open('k.txt').read())\n" + WORK + "return x ^ K", ""),
    "data read while running": (WORK + "return x ^ int(open('k.txt').read())", ""),
}
pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")


@pytest.fixture(autouse=True)
def fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(registry, "_classes", dict(registry._classes))
    yield
    for name in "helper", "mine":
        sys.modules.pop(name, None)


def link_of(source, helper="", flip=0, kind="module"):
    """As a new process would make it, from a module or from a notebook's cell."""
    files = {"mine.py": HEAD + source, "helper.py": helper, "k.txt": "FLIP"}
    for name, text in files.items():
        Path(name).write_text(text.replace("FLIP", str(flip)))
        sys.modules.pop(name.removesuffix(".py"), None)
    if kind == "module":
        module = __import__("mine")
    else:
        module = ModuleType("__main__")
        exec(Path("mine.py").read_text(), vars(module))
    g = Flowgraph("mine")
    bits = g.add(blocks.BitSource())
    g.add(blocks.ErrorCounter(4096), bits, g.add(module.Mine(), bits))
    return g


def swept(link, frames, **options):
    options = {"workers": 1, "min_frame_errors": None} | options
    (point,) = lab.sweep(link, out="r.csv", max_frames=frames, **options)
    return point.counts.frame_errors, point.counts.frames


@pytest.mark.parametrize("kind", ["module", "cell"])
@pytest.mark.parametrize("case", CASES)
def test_an_edit_starts_a_new_curve_and_undoing_it_resumes_the_old(case, kind):
    assert swept(link_of(*CASES[case], 0, kind), 40) == (0, 40)
    assert swept(link_of(*CASES[case], 1, kind), 40) == (40, 40)
    assert swept(link_of(*CASES[case], 0, kind), 50) == (0, 50)
    assert [(p.counts.frame_errors, p.counts.frames) for p in lab.read_results("r.csv")] == [
        (0, 50),
        (40, 40),
    ]


@pytest.mark.parametrize("kind", ["module", "cell"])
def test_an_edit_counts_even_if_the_first_frame_does_not_show_it(kind):
    source = (
        "import helper\n" + WORK + "return x ^ (np.arange(len(x)) == 5000) * np.uint8(helper.K)"
    )
    for flip in 0, 1:
        swept(link_of(source, "K = FLIP", flip, kind), 4)
    assert len(lab.read_results("r.csv")) == 2


def test_only_the_options_that_a_block_uses_count():
    start = "import argparse\nargs = argparse.Namespace(frames={}, rare={})\n" + WORK
    for frames, rare in (3, 0), (5, 0), (5, 1):
        source = start.format(frames, rare) + "return x ^ np.uint8(len(x) > 10**9 * args.rare > 0)"
        swept(link_of(source, kind="cell"), frames)
    assert [point.counts.frames for point in lab.read_results("r.csv")] == [5, 5]


def test_the_rest_of_a_notebook_may_change():
    source = CASES["function"][0]
    for frames in 3, 5:
        swept(link_of(f"frames = {frames}\n" + source, kind="cell"), frames)
    assert [point.counts.frames for point in lab.read_results("r.csv")] == [5]


def test_a_block_with_randomness_of_its_own_still_resumes():
    source = WORK + "return x ^ (np.random.default_rng().random(len(x)) < 0.5)"
    for frames in 3, 5:
        swept(link_of(source), frames)
    assert [point.counts.frames for point in lab.read_results("r.csv")] == [5]


def test_a_file_that_a_setting_names_counts_though_the_block_does_not_declare_it():
    source = "class Mine(Base):\n    table: str = 'k.npy'\n    def work(self, x):\n        return x"
    for value in 0, 0, 1:
        np.save("k.npy", [value])
        swept(link_of(source), 2)
    assert len(lab.read_results("r.csv")) == 2


def test_a_worker_with_other_data_is_refused():
    class Elsewhere(Executor):
        def submit(self, function, *arguments):
            Path("k.txt").write_text("1")
            done = Future()
            done.set_result(function(*arguments))
            return done

    with pytest.raises(FlowgraphError, match="your own blocks give other results for a worker"):
        swept(link_of(*CASES["data read while running"]), 4, executor=Elsewhere())
    assert lab.read_results("r.csv") == []


def test_files_of_blocks_are_told_apart_and_run_again_once_changed():
    for folder in "a", "b":
        Path(folder).mkdir()
        Path(folder, "own.py").write_text(f"NAME = {folder!r}")
    first, second = lab.load_blocks(["a/own.py", "b/own.py"])
    assert (first.NAME, second.NAME, lab.load_blocks(["a/own.py"])) == ("a", "b", [first])
    Path("a/own.py").write_text("NAME = 'c'")
    assert lab.load_blocks(["a/own.py"])[0].NAME == "c"
