"""Our RSC and turbo decoders against AFF3CT's curves, where errors are frequent."""

import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CURVES = ROOT.parent / "shared" / "reference" / "curves"

pytestmark = pytest.mark.skipif(
    not CURVES.is_dir(), reason=f"AFF3CT's reference curves are not in {CURVES}"
)


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(ROOT / "benchmarks" / "turbo_reference.py"))


@pytest.mark.parametrize(
    ("link", "curve", "ebn0_db", "frames"),
    [
        ("rsc_max_log", "RSC", 1.0, 200),
        ("rsc_max_log", "RSC", 3.0, 500),
        ("rsc_exact", "RSC", 3.0, 300),
        ("turbo", "TURBO", 0.2, 60),
    ],
)
def test_error_rates_agree_within_sampling_error(script, link, curve, ebn0_db, frames):
    theirs = script["read_curve"](CURVES / script[curve])[ebn0_db]
    _, ber, fer = script["compare"](script[link](ebn0_db), theirs, frames, seed=0)
    assert abs(ber) < script["LIMIT"]
    assert abs(fer) < script["LIMIT"]
