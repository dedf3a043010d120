import math

import numpy as np
import pytest

from dirtypaper import blocks as b
from dirtypaper import flowgraphs
from dirtypaper.lab import design, exit

BITS = np.random.default_rng(0).integers(0, 2, 100_000)
SIGNS = 1.0 - 2 * BITS
RANK = np.random.default_rng(1).permutation(len(BITS)) / len(BITS)


def polynomial(fractions, x):
    return sum(share * x ** (degree - 1) for degree, share in fractions.items())


def test_the_least_snr_of_the_regular_code_is_its_threshold():
    made = design.ldpc(
        exit.awgn_curve, rate=0.5, variable_degrees=[3], check_degrees=[6], margin=1e-4
    )
    assert made.snr_db == pytest.approx(-20 * math.log10(0.8809), abs=0.02)


def test_a_design_for_erasures_nears_capacity_and_meets_the_exact_condition():
    made = design.ldpc(
        exit.channel_curve(SIGNS * (RANK >= 0.4), BITS),
        variable_degrees=range(2, 13),
        check_degrees=range(7, 11),
    )
    assert 0.58 < made.rate < 0.6
    variable, check = made.recipe.by_edges()
    assert made.recipe.design_rate == pytest.approx(made.rate, abs=1e-4)
    x = np.linspace(1e-4, 0.4, 2000)
    assert (0.4 * polynomial(variable, 1 - polynomial(check, 1 - x)) < x).all()
    assert 0.4 * variable[2] * sum(share * (d - 1) for d, share in check.items()) < 0.902


def test_samples_count_as_what_they_prove_and_not_what_they_claim():
    # The regular (3, 6) code corrects flips up to a share of 0.084.
    def on(crossover):
        curve = exit.channel_curve(50 * SIGNS * np.where(crossover > RANK, -1, 1), BITS)
        return design.ldpc(curve, rate=0.5, variable_degrees=[3], check_degrees=[6])

    assert on(0.082).margin > 0
    with pytest.raises(ValueError, match="no degrees of rate"):
        on(0.086)


def test_a_stability_of_zero_rules_out_degree_two():
    made = design.ldpc(
        exit.awgn_curve(1.5),
        rate=0.5,
        variable_degrees=[2, 3, 6],
        check_degrees=[6, 7, 8],
        stability=0,
    )
    assert 2 not in made.recipe.variable


def test_a_detector_that_starts_silent_gets_doping():
    silent = exit.Curve([0, 0.1, 1], [0, 0.5, 0.6])
    assert (
        design.ldpc(
            silent, rate=0.4, variable_degrees=[2, 3, 8], check_degrees=[1, 2, 6, 8]
        ).recipe.check[1]
        > 0
    )


def test_a_design_for_superposition_decodes_in_that_scheme_at_a_higher_rate():
    link = flowgraphs.scheme("superposition-0.5", length=20_000, snr_db=2)
    made = design.ldpc(exit.inner_curve(link, points=9, bits=20_000), variable_degrees=[2, 3, 8])
    assert 0.55 < made.rate < 0.5 * math.log2(1 + 10**0.2)
    counter = link.set(degrees=made.recipe, snr_db=2.5).run(frames=2, seed=1).blocks["counter"]
    assert (counter.bits, counter.bit_errors) == (2 * round(20_000 * made.rate), 0)


def test_an_ra_design_opens_the_tunnel_and_nears_the_area_bound():
    checks = {1: 0.8, 3: 0.2}
    prior = np.linspace(0, 1, 101)
    inner = exit.Curve(prior, 0.1 + 0.9 * prior**2)
    made = design.ra(inner, checks, variable_degrees=range(2, 101))
    bound = 1.4 * inner.area
    assert 0.85 * bound < made.rate < 1.02 * bound
    assert made.recipe.design_rate == pytest.approx(made.rate, abs=1e-3)
    nodes = made.recipe.variable
    mean = sum(degree * share for degree, share in nodes.items())
    outer = exit.variable_curve({degree: degree * share / mean for degree, share in nodes.items()})
    assert (outer(inner(prior[:-1])) > prior[:-1]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: design.ldpc(exit.awgn_curve), "give a rate"),
        (lambda: design.ldpc(exit.awgn_curve, rate=1.5), "rate is 1.5"),
        (lambda: design.ldpc(exit.awgn_curve(0), snr_db=1), "one SNR"),
        (lambda: design.ldpc([0.1, 0.2]), "expected a Curve"),
        (lambda: design.ldpc(exit.awgn_curve(0), variable_degrees=[1]), "from 2 to 200"),
        (lambda: design.ldpc(exit.awgn_curve(0), variable_degrees=[]), "empty"),
        (lambda: design.ldpc(exit.awgn_curve(0), rate=0.9, check_degrees=[4]), "allow rates"),
        (lambda: design.ra(exit.Curve([0, 1], [0, 1]), {2: 1.0}), "start above 0"),
        (lambda: design.ra(exit.Curve([0, 1], [0.5, 1]), {1: 1.0}, rate=0.9), "allow rates"),
        (lambda: b.RaDegrees({3: 1.0}, {1: 1.0}, rate=0.5), "degrees give 0.3333"),
        (lambda: b.RaDegrees({2: 1.0}, {3: 1.0}), "at most 1"),
    ],
)
def test_bad_goals_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
