"""Another package adds a block and a scheme through entry points."""

import json
import os
import subprocess

PLUGIN = """
from dirtypaper import blocks
from dirtypaper.runtime import Bits, Block, Flowgraph, Input, Output

class Invert(Block):
    x = Input(Bits)
    y = Output(Bits)
    def work(self, x):
        return 1 - x

def inverted(frame=10):
    g = Flowgraph("inverted")
    bits = g.add(blocks.BitSource())
    g.add(blocks.ErrorCounter(frame), bits, g.add(Invert(), bits))
    return g
"""


def test_an_installed_package_adds_its_scheme_and_its_block(tmp_path):
    (tmp_path / "plugin.py").write_text(PLUGIN)
    (info := tmp_path / "plugin-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: plugin\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[dirtypaper.blocks]\nplugin = plugin\n[dirtypaper.schemes]\ninverted = plugin:inverted\n"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    for line in ("show inverted --set frame=7 --out link.json", "run link.json --frames 3 --json"):
        out = subprocess.check_output(["dirtypaper", *line.split()], cwd=tmp_path, env=environment)
    assert json.loads(out)["bit_errors"] == 21
