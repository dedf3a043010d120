"""BCJR in sixteen sub-blocks against the kernels that take a frame in one piece, and on bits."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import log_expit, logsumexp

from dirtypaper.codes.trellis import Trellis
from dirtypaper.codes.trellis.bcjr import _bcjr, _general, bcjr, bit_bcjr

RSC = Trellis.convolutional(["37", "21"], "37")


def with_subblocks(used, algorithm, *arguments, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_bcjr, "_subblocks_pay", lambda trellis, steps: used)
        patch.setattr(_general, "_STEPS_PER_CALL", 1024)
        return algorithm(*arguments, **options)


def assert_kernels_agree(*arguments, **options):
    lanes, whole = (with_subblocks(used, bcjr, *arguments, **options) for used in (True, False))
    np.testing.assert_allclose(lanes.outputs, whole.outputs, rtol=2e-4, atol=1e-15)
    assert (lanes.inputs is None) == (whole.inputs is None)
    if whole.inputs is not None:
        np.testing.assert_allclose(lanes.inputs, whole.inputs, rtol=2e-4, atol=1e-15)


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.integers(1, 3000), st.booleans(), st.sampled_from([None, 0]))
def test_any_tables_and_any_length(seed, steps, with_priors, start):
    random = np.random.default_rng(seed)
    shape = random.integers(1, 9), random.integers(1, 6)
    trellis = Trellis(random.integers(shape[0], size=shape), random.integers(5, size=shape), 5)
    likelihoods = np.exp(random.normal(0, 1, (steps, 5))).astype(np.float32)
    priors = np.exp(random.normal(0, 1, (steps, shape[1]))) if with_priors else None
    assert_kernels_agree(trellis, likelihoods, priors, start=start)


@pytest.mark.parametrize("steps", [5, 16, 511, 512, 513, 4097])
def test_both_ends_are_felt_at_any_length(steps):
    likelihoods = np.exp(np.random.default_rng(steps).normal(0, 1, (steps, 4)))
    assert_kernels_agree(RSC, likelihoods, start=3, end=9)


def test_a_trellis_that_never_forgets_is_still_exact():
    repetition = Trellis(next_state=[[0], [1]], output=[[0], [1]])
    llrs = np.random.default_rng(0).normal(0, 0.05, 3001)
    assert _bcjr._subblocks_pay(repetition, len(llrs))
    found = bcjr(repetition, np.exp(np.outer(llrs, [1, 0])), start=None).outputs
    np.testing.assert_allclose(np.log(found[:, 0] / found[:, 1]), llrs.sum() - llrs, atol=1e-3)


@pytest.mark.parametrize("value", [-1, np.nan, np.inf])
def test_a_bad_likelihood_is_named(value):
    likelihoods = np.ones((1000, 4), np.float32)
    likelihoods[999, 2] = value
    with pytest.raises(ValueError, match=r"likelihoods\[999, 2\]"):
        bcjr(RSC, likelihoods)


@pytest.mark.parametrize("lanes", [True, False])
@settings(max_examples=20)
@given(seed=st.integers(0, 2**32), bits=st.integers(1, 3), end=st.sampled_from([None, 0]))
def test_bit_llrs_sum_over_every_path(lanes, seed, bits, end):
    random, steps = np.random.default_rng(seed), 3
    next_state = random.permuted(np.tile(np.arange(8) % 3, (3, 1)), axis=1)
    trellis = Trellis(next_state, random.integers(4, size=(3, 8)), 4)
    logs, priors = random.normal(0, 2, (steps, 4)), random.normal(0, 2, (steps, bits))
    words = np.array(list(itertools.product(range(8), repeat=steps)))
    state, weights = np.zeros(len(words), int), np.zeros(len(words))
    for row, symbol in zip(logs, words.T, strict=True):
        weights += row[trellis.output[state, symbol]]
        state = trellis.next_state[state, symbol]
    signs = 1 - 2 * (words[:, :, None] >> np.array([2, 1, 0])[:bits] & 1)
    weights += log_expit(signs * priors).sum(axis=(1, 2))
    weights[(state != end) & (end is not None)] = -1e4
    zero, one = (
        logsumexp(np.where(signs == sign, weights[:, None, None], -np.inf), 0) for sign in (1, -1)
    )
    found = with_subblocks(lanes, bit_bcjr, trellis, np.exp(logs), priors, end=end)
    np.testing.assert_allclose(found.clip(-20, 20), (zero - one - priors).clip(-20, 20), atol=1e-3)


def test_contradictory_certainties_give_finite_llrs():
    random = np.random.default_rng(0)
    trellis = Trellis(random.integers(6, size=(6, 8)), random.integers(4, size=(6, 8)))
    likelihoods = random.choice(np.float32([0, 1e-45, 1, 3e38]), (2000, 4))
    priors = random.choice([-np.inf, -1e300, 0, 40, np.inf], (2000, 3))
    assert np.isfinite(bit_bcjr(trellis, likelihoods, priors, end=1)).all()


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        (np.zeros(9), r"shape \(steps, bits\)"),
        (np.zeros((9, 2)), "at most the 1"),
        (np.zeros((8, 1)), "priors has 8 rows"),
        (np.full((9, 1), np.nan), "NaN"),
    ],
)
def test_bad_priors_are_refused(priors, message):
    with pytest.raises(ValueError, match=message):
        bit_bcjr(RSC, np.ones((9, 4)), priors)


def test_a_frame_of_bits_may_be_empty():
    assert bit_bcjr(RSC, np.ones((0, 4)), np.zeros((0, 1))).shape == (0, 1)


@pytest.mark.parametrize("trellis", [RSC, Trellis.convolutional(["171", "133"])], ids=["16", "64"])
@pytest.mark.parametrize(("frames", "steps"), [(1, 7), (16, 70), (19, 33), (2, 4100), (0, 5)])
@pytest.mark.parametrize("end", [None, 3])
def test_frames_side_by_side_give_what_each_gives_alone(trellis, frames, steps, end):
    random = np.random.default_rng(steps)
    likelihoods = np.exp(random.normal(0, 1, (frames, steps, 4))).astype(np.float32)
    priors = random.normal(0, 1, (frames, steps, 1))
    llrs = bit_bcjr(trellis, likelihoods, priors, end=end)
    outputs = bcjr(trellis, likelihoods, end=end).outputs
    assert (llrs.shape, outputs.shape) == (priors.shape, likelihoods.shape)
    for at in range(frames):
        alone = with_subblocks(False, bit_bcjr, trellis, likelihoods[at], priors[at], end=end)
        np.testing.assert_allclose(llrs[at].clip(-20, 20), alone.clip(-20, 20), atol=1e-3)
        alone = with_subblocks(False, bcjr, trellis, likelihoods[at], end=end).outputs
        np.testing.assert_allclose(outputs[at], alone, rtol=2e-4, atol=1e-9)
    # The other frames have no effect at all, so a stream may be cut anywhere.
    assert np.array_equal(bit_bcjr(trellis, likelihoods[-1:], priors[-1:], end=end), llrs[-1:])


def test_straight_line_code_gives_the_bits_of_the_loop(monkeypatch):
    random = np.random.default_rng(0)
    likelihoods, priors = np.exp(random.normal(0, 3, (999, 4))), random.normal(0, 3, (999, 1))
    found = []
    for threshold in (np.inf, 0):
        monkeypatch.setattr(_general, "_WORTH_COMPILING", threshold)
        found.append(bit_bcjr(RSC, likelihoods, priors, end=0))
    assert np.array_equal(*found)
