import json
import shlex

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import entr
from typer.testing import CliRunner

from dirtypaper import blocks as b
from dirtypaper import flowgraphs, lab
from dirtypaper.cli.app import app
from dirtypaper.lab import design, limits
from dirtypaper.lab.design._superposed import SuperposedChannel
from dirtypaper.runtime import load_recipe

TRELLIS = b.Ungerboeck(("45", "10"))
DISTORTION = 4 / 12 / 10**0.1211


@pytest.mark.parametrize("spacing", [0.6, 1.5])
def test_the_area_under_a_response_is_the_rate_of_the_forward_recursion(spacing):
    area = SuperposedChannel(TRELLIS, -2, 50_000, 0).response(spacing).area
    rate = limits.quantizer_rate(TRELLIS.build(), -2, [0, spacing], steps=50_000, seed=1)
    assert area == pytest.approx(rate.value, abs=0.01)


@pytest.mark.parametrize(("level", "snr_db"), [(1, 5), (1, 12), (2, 12), (3, 18)])
def test_a_level_carries_what_its_two_folded_noises_differ_by(level, snr_db):
    variance = DISTORTION / (1 + 10 ** (snr_db / 10))

    def entropy(period):
        def density(x):
            copies = x + period * np.arange(-20, 21)
            return np.exp(-(copies**2) / (2 * variance)).sum() / np.sqrt(2 * np.pi * variance)

        return quad(lambda x: entr(density(x)), -period / 2, period / 2)[0] / np.log(2)

    expected = 1 + entropy(0.5**level) - entropy(2 * 0.5**level)
    assert design.level_curve(TRELLIS, level, snr_db).area == pytest.approx(expected, abs=0.004)


def test_sections_with_a_margin_of_three_deviations_decode(tmp_path):
    out = tmp_path / "sections.json"
    command = (
        "design sections --rate 0.25 --snr -2.1 --polynomials 45,10 --spacings 0.6,0.8 "
        "--variable-degrees 2,3,6 --check-degrees 1:4,8 --length 20000 --steps 20000 --json --out"
    )
    result = CliRunner().invoke(app, [*shlex.split(command), str(out)], catch_exceptions=False)
    assert json.loads(result.stdout)["margin"] > 3
    small = {"length": 20_000, "snr_db": -2.1, "trellis": TRELLIS}
    link = flowgraphs.scheme("tcq-0.25", sections=load_recipe(out), distortion=DISTORTION, **small)
    assert lab.simulate(link, 3, workers=1).counts.ber < 1e-3


def test_more_progress_in_the_middle_is_paid_for_with_margin():
    given = {"rate": 0.25, "snr_db": -2, "spacings": [0.6, 0.8], "steps": 5000}
    given |= {"variable_degrees": [2, 3, 6], "check_degrees": [1, 2, 3, 4, 8]}
    plain, wider = (design.sections(TRELLIS, **given, middle_margin=m) for m in (0, 0.01))
    assert 0 < wider.margin < plain.margin - 0.3


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"snr_db": -4}, "a perfect code carries 0.1"),
        ({"spacings": []}, "spacings is empty"),
        ({"spacings": [3]}, "spacings"),
        ({"trellis": b.Ungerboeck(("11", "02", "04"))}, "no 4-point quantizer"),
    ],
)
def test_a_design_that_cannot_be_is_refused_with_the_cause(wrong, cause):
    given = {"trellis": TRELLIS, "rate": 0.25, "snr_db": -2, "spacings": [0.6], "steps": 5000}
    with pytest.raises(ValueError, match=cause):
        design.sections(**given | wrong, variable_degrees=[2, 3], check_degrees=[2, 3, 4])


@pytest.mark.parametrize("name", ["0.25", "0.25-long", "0.5", "1", "2", "3"])
def test_each_tcq_scheme_carries_the_rate_in_its_name(name):
    rate = float(name.removesuffix("-long"))
    plan = flowgraphs.scheme(f"tcq-{name}", length=4000).subgraph("transmitter").plan()
    assert plan.inputs["message"] == rate * plan.inputs["interference"]
