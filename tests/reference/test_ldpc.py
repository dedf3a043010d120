"""Other people's matrices and curves. They are not part of the project, so these may skip."""

import runpy
from pathlib import Path

import pytest

from dirtypaper import flowgraphs, lab

ROOT = Path(__file__).parents[2]
FOLDER = ROOT.parent / "shared" / "reference"
COMPARISON = runpy.run_path(str(ROOT / "benchmarks" / "reference_ldpc.py"))

pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason=f"no reference data in {FOLDER}")


def test_every_matrix_loads_and_carries_random_messages():
    rates = {}
    for path in (FOLDER / "matrices").iterdir():
        counts = lab.simulate(flowgraphs.scheme("coded-link", code=path, snr_db=12), 5).counts
        assert counts.bit_errors == 0, path.name
        rates[path.name] = counts.rate
    assert (rates["AR4JA_4096_8192.qc"], rates["WIFI_540_648.alist"]) == (0.5, 540 / 648)
    assert rates["96.3.963.txt"] > 0.5


@pytest.mark.parametrize("curve", COMPARISON["CURVES"])
def test_the_frame_error_rates_are_aff3cts(curve):
    p_values = [row[-1] for row in COMPARISON["compared"](FOLDER, curve, 0.1, 0.35)]
    assert min(p_values) > 0.005
