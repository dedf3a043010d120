import shlex

import numpy as np
import pytest
from scipy.special import logsumexp
from typer.testing import CliRunner

from dirtypaper import blocks, flowgraphs, lab
from dirtypaper.cli.app import app
from dirtypaper.lab import design, exit, limits
from dirtypaper.lab.design import _a_nodes, _tape
from dirtypaper.runtime import load_recipe


def test_the_transfer_functions_equal_a_simulation_of_equation_4_4():
    """For the type of the paper's Fig. 8."""
    pam, degrees, information = blocks.Pam(8), np.array([2, 5, 10]), 0.2
    random = np.random.default_rng(0)
    labels, likelihoods, _ = _tape.channel_samples(pam, 8, 1 << 15)
    table = np.arange(8)[:, None] >> np.array([2, 1, 0]) & 1
    signs, variance = 1 - 2 * table[labels], float(exit.j_inverse(information)) ** 2
    simulated = []
    for place in range(3):
        heard = variance * (degrees - (np.arange(3) == place))
        sums = signs * (heard / 2 + np.sqrt(heard) * random.normal(size=signs.shape))
        logs = np.log(likelihoods) - sums @ table.T
        zero, one = (logsumexp(logs[:, table[:, place] == bit], axis=1) for bit in (0, 1))
        simulated.append(np.mean(np.logaddexp(0, signs[:, place] * (one - zero))) / np.log(2))
    demapper = _a_nodes.demapper_densities(pam, 8)
    found = _a_nodes.type_uncertainties(demapper, degrees, np.array([1 - information]))
    np.testing.assert_allclose(found[0, :, 0, 1, 2], simulated, atol=0.015)


def test_with_two_points_it_is_the_exit_chart_of_a_regular_code():
    made = design.a_nodes(rate=0.5, levels=2, variable_degrees=[3], margin=1e-4)
    assert made.recipe.check == {6: 1.0}
    # On AWGN the (3,6) ensemble needs 1.1 dB, where BPSK carries 0.571 bit.
    assert limits.tape_rate(made.snr_db, 2) == pytest.approx(0.571, abs=0.005)


def test_the_channel_has_the_rate_of_the_limits():
    assert design.tape_curve(0).area == pytest.approx(0.288382, abs=0.002)


@pytest.mark.parametrize(
    ("words", "scheme"),
    [
        ("a-nodes --rate 1 --snr 8 --variable-degrees 2,3,8 --labelling natural", "tape-ldpc-cm"),
        ("tape --rate 0.5 --snr 3.5 --variable-degrees 2,3,8 --check-degrees 6:8", "tape-ldpc"),
    ],
)
def test_a_design_from_the_command_line_decodes(words, scheme, tmp_path):
    out = tmp_path / "design.json"
    result = CliRunner().invoke(app, ["design", *shlex.split(words), "--out", str(out)])
    assert result.exit_code == 0, result.exception
    link = flowgraphs.scheme(scheme, degrees=load_recipe(out), length=2000)
    link = link.set(snr_db=link.parameters["snr_db"].value + 1.5)
    assert lab.simulate(link, 3, workers=1).counts.bit_errors == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give a rate"),
        ({"rate": 3}, "rate"),
        ({"rate": 1, "levels": 6}, "2, 4 or 8"),
        ({"rate": 1, "variable_degrees": range(2, 30)}, "at most 5000"),
        ({"rate": 0.5, "snr_db": 2, "levels": 2}, "no types that decode"),
    ],
)
def test_impossible_goals_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        design.a_nodes(**arguments)
