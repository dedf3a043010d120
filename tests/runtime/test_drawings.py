import itertools
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from dirtypaper import blocks as b
from dirtypaper.runtime import Flowgraph, Real

SAMPLE = Path(__file__).parents[1] / "samples" / "flowgraph-v1.json"
NAMES = ['say "hi"', "<b>bold</b>", "a & b &amp; c", "=SUM(A1)", "back\\N\\", "]; x -> y ["]


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).findall(".//{*}text")]


def oddly_named():
    g = Flowgraph("<i>title</i>")
    wire = g.input("<x>", Real)
    with g.loop(2, "<loop>"):
        for name in NAMES:
            wire = g.add(b.Scale(1), wire, name=name)
    g.output("y", wire)
    return g


def test_names_stay_text_in_svg():
    expected = {*NAMES, "<i>title</i>", "<x>", "<loop>: at most 2 passes"}
    assert expected <= set(texts(oddly_named().to_svg()))


def test_names_are_escaped_in_dot():
    dot = oddly_named().to_dot()
    for label in (r'"say \"hi\"\n', '"<b>bold</b>', '"a &amp; b &amp;amp; c', r'"back\\N\\\n'):
        assert f"label={label}" in dot


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_graphviz_shows_the_names_as_they_are():
    dot = oddly_named().to_dot().encode()
    drawn = subprocess.run(["dot", "-Tsvg"], input=dot, capture_output=True, check=True)
    assert set(NAMES) <= set(texts(drawn.stdout))


def test_a_notebook_gets_every_block_of_every_level():
    g = Flowgraph.load(SAMPLE)
    assert {path.split(".")[-1] for path in g.blocks} <= set(texts(g._repr_svg_()))


def test_boxes_do_not_overlap():
    panels = ElementTree.fromstring(Flowgraph.load(SAMPLE).to_svg()).findall("{*}g/{*}g")
    assert len(panels) == 2
    for panel in panels:
        boxes = [
            [float(rect.get(key)) for key in ("x", "y", "width", "height")]
            for rect in panel.findall("{*}rect")
        ]
        assert len(boxes) > 3
        for (x, y, w, h), (u, v, p, q) in itertools.combinations(boxes, 2):
            assert x + w <= u or u + p <= x or y + h <= v or v + q <= y


def test_an_unfinished_flowgraph_can_be_drawn():
    g = Flowgraph("draft")
    assert texts(g.to_svg()) == ["draft"]
    delay = g.add(b.Delay(1))
    g.connect(delay, delay)
    with g.loop(2), g.loop(3):
        pass
    assert "AnyKind" in texts(g.to_svg())
