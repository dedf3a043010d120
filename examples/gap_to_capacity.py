"""Draw every Gaussian dirty-paper scheme's gap to capacity against its rate, for the README."""

import argparse
from pathlib import Path

from dirtypaper import lab

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--quick", action="store_true", help="two schemes, into the current folder")
quick = parser.parse_args().quick

folder = Path() if quick else Path(__file__).parents[1] / "docs" / "images"
out = folder / "gap-to-capacity.png"
lab.plot_gaps(out, schemes=["vq-ra", "pip-tcm"] if quick else None)
print("wrote", out)
