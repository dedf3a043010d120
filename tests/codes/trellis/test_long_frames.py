"""Every kernel against the definition, on frames too long for brute force."""

import hashlib
import os
import subprocess
import sys

import numpy as np
import pytest

from dirtypaper.codes.trellis import Trellis
from dirtypaper.codes.trellis._branches import branch_table
from dirtypaper.codes.trellis.bcjr import _in_place, _sequential, _shift_register, bcjr
from dirtypaper.codes.trellis.viterbi import _subblocks, _viterbi, bit_viterbi, viterbi

QUANTIZER = Trellis.ungerboeck(["1033", "0342"])
STATE = np.arange(64)[:, None]
SHIFT_REGISTERS = {
    "quantizer": QUANTIZER,
    "recursive": Trellis.convolutional(["133", "171", "165"], "133"),
    "unequal end taps": Trellis.convolutional(["133", "72"]),
    "shifting left": Trellis((2 * STATE + [0, 1]) % 64, (STATE**2 // 7 + [0, 1]) % 3),
    "rate 1/8": Trellis.convolutional(
        ["2467", "3375", "2231", "3613", "2755", "3121", "2047", "3543"]
    ),
}
shift_registers = pytest.mark.parametrize("trellis", SHIFT_REGISTERS.values(), ids=SHIFT_REGISTERS)


def raw_uniform(shape):
    """Uniform numbers that no release of NumPy will change."""
    return (np.random.PCG64(1).random_raw(shape) >> 40).astype(np.float32) / np.float32(2**24)


def documented_path(trellis, costs):
    """The four rules in the docstring of `viterbi`, in NumPy, with both ends free."""
    target, metrics, winners = trellis.next_state.ravel(), np.zeros(trellis.states, "f4"), []
    for step, row in enumerate(costs, 1):
        sums = (metrics[:, None] + (row - row.min())[trellis.output]).ravel()
        order = np.lexsort((sums, target))  # stable, so ties stay by state and then input
        entered, first = np.unique(target[order], return_index=True)
        winners.append(np.zeros(trellis.states, int))
        winners[-1][entered] = order[first]
        metrics = np.full(trellis.states, np.inf, "f4")
        metrics[entered] = sums[order[first]]
        if step % 16 == 0:
            metrics -= metrics.min()
    state, inputs = metrics.argmin(), []
    for winner in reversed(winners):
        state, symbol = divmod(winner[state], trellis.inputs)
        inputs.append(symbol)
    return inputs[::-1]


def near_ties(steps, outputs):
    """Tenths tie but for rounding, so any change in the order of operations changes the path."""
    return np.floor(raw_uniform((steps, outputs)) * 6) * np.float32(0.1) + np.float32(0.3)


@shift_registers
def test_both_viterbi_kernels_follow_the_documented_arithmetic(
    trellis, on_general_kernel, monkeypatch
):
    monkeypatch.setattr(_viterbi, "_WORK_PER_CALL", 2**14)
    monkeypatch.setattr(_viterbi, "_SEGMENT_STEPS", 80)
    costs = near_ties(601, trellis.outputs)
    expected = documented_path(trellis, costs)
    assert viterbi(trellis, costs, start=None).inputs.tolist() == expected
    assert on_general_kernel(viterbi, trellis, costs, start=None).inputs.tolist() == expected


@pytest.mark.parametrize("shape", [(13, 5), (1, 300), (40, 2)])
def test_survivors_of_any_width_follow_the_documented_arithmetic(shape):
    random = np.random.default_rng(0)
    trellis = Trellis(random.integers(shape[0], size=shape), random.integers(90, size=shape))
    costs = near_ties(200, trellis.outputs)
    assert viterbi(trellis, costs, start=None).inputs.tolist() == documented_path(trellis, costs)


def spied(monkeypatch, module, name):
    """The list that will collect what a function returns."""
    original, results = getattr(module, name), []

    def spy(*arguments):
        results.append(original(*arguments))
        return results[-1]

    monkeypatch.setattr(module, name, spy)
    return results


SMALL = {
    "four states": Trellis.convolutional(["7", "5"]),
    "parallel branches": Trellis.ungerboeck(["13", "04", "02", "0"]),
    "uneven": Trellis(*(raw_uniform((2, 13, 5)) * 12).astype(int)),
}


@pytest.mark.parametrize("trellis", (SHIFT_REGISTERS | SMALL).values(), ids=SHIFT_REGISTERS | SMALL)
def test_sixteen_subblocks_find_the_same_path_as_one(trellis, monkeypatch):
    costs = near_ties(33_001, trellis.outputs) + raw_uniform((33_001, 1))
    searches = spied(monkeypatch, _subblocks, "search")
    words = _viterbi._survivor_words(branch_table(trellis), 1)
    monkeypatch.setattr(_viterbi, "_SUBBLOCK_WORDS", 20_000 * words)
    monkeypatch.setattr(_viterbi, "_SEGMENT_STEPS", 320)
    path = viterbi(trellis, costs, start=3, end=2)
    assert [found is not None for found in searches] == [True, True]
    monkeypatch.setattr(_subblocks, "_MOST_STATES", 0)
    whole = viterbi(trellis, costs, start=3, end=2)
    np.testing.assert_array_equal(path.inputs, whole.inputs)
    np.testing.assert_array_equal(path.outputs, trellis.encode(whole.inputs, start=3))


@pytest.mark.parametrize("state", [0, 1])
def test_viterbi_is_exact_on_a_trellis_whose_paths_never_merge(state, monkeypatch):
    monkeypatch.setattr(_viterbi, "_SEGMENT_STEPS", 80)
    repetition, costs = Trellis(next_state=[[0], [1]], output=[[0], [1]]), raw_uniform((9000, 2))
    assert (viterbi(repetition, costs, start=state).outputs == state).all()
    assert (viterbi(repetition, costs, start=None, end=state).outputs == state).all()


@pytest.mark.parametrize("step", [0, 4321, 8999])
@pytest.mark.parametrize(("value", "message"), [(np.nan, r"costs\[{}, 0\]"), (np.inf, "no path")])
def test_a_bad_row_is_found_anywhere_in_a_long_frame(step, value, message):
    costs = raw_uniform((9000, 4))
    costs[step] = value
    with pytest.raises(ValueError, match=message.format(step)):
        viterbi(SMALL["four states"], costs)


@pytest.mark.parametrize("steps", [300, 12_001])
@pytest.mark.parametrize("generators", [["7"], ["133", "171"], ["13", "15", "17"]])
def test_llrs_give_the_path_of_the_costs_that_they_stand_for(generators, steps):
    code, bits = Trellis.convolutional(generators), len(generators)
    llrs = np.floor(raw_uniform((steps, bits)) * 64) - 32  # whole numbers, so the sums are exact
    ones = np.arange(code.outputs) >> np.arange(bits)[::-1, None] & 1
    expected = viterbi(code, llrs @ ones, end=0).inputs
    np.testing.assert_array_equal(bit_viterbi(code, llrs, end=0).inputs, expected)

    sent = code.encode(expected)
    certain = np.where(ones.T[sent], -np.inf, np.inf)
    np.testing.assert_array_equal(bit_viterbi(code, certain).outputs, sent)
    llrs[200, -1] = np.nan
    with pytest.raises(ValueError, match=rf"llrs\[200, {bits - 1}\] is NaN"):
        bit_viterbi(code, llrs)


def test_the_path_never_changes():
    # Transmitted signals depend on it. The digest is of `documented_path`.
    path = viterbi(QUANTIZER, near_ties(20_000, 4), start=None)
    assert hashlib.sha256(bytes(path.inputs.tolist())).hexdigest()[:16] == "0f858eda6d49471f"


def plain_bcjr(trellis, likelihoods):
    """Output extrinsics from state 0 to any state, in doubles, with every metric kept."""
    betas = [np.ones(trellis.states)]
    for row in likelihoods[:0:-1]:
        beta = (row[trellis.output] * betas[-1][trellis.next_state]).sum(axis=1)
        betas.append(beta / beta.sum())
    alpha, rows = np.eye(1, trellis.states).T, []
    for row, beta in zip(likelihoods, reversed(betas), strict=True):
        products = (alpha * beta[trellis.next_state]).ravel()
        rows.append(np.bincount(trellis.output.ravel(), products / products.sum(), len(row)))
        alpha = np.bincount(trellis.next_state.ravel(), (alpha * row[trellis.output]).ravel())
        alpha = alpha[:, None] / alpha.sum()
    return rows


@shift_registers
@pytest.mark.parametrize("window", [1, 37, 301])
def test_checkpoints_leave_bcjr_exact(trellis, window, on_general_kernel, monkeypatch):
    monkeypatch.setattr(_sequential, "_window_length", lambda layout, steps: window)
    monkeypatch.setattr(_in_place, "_LOG_FLOATS", 128 * window)
    monkeypatch.setattr(_in_place, "_WORK_PER_CALL", 2**14)
    likelihoods = np.exp(-6 * raw_uniform((301, trellis.outputs)))
    expected = plain_bcjr(trellis, likelihoods)
    for found in bcjr(trellis, likelihoods), on_general_kernel(bcjr, trellis, likelihoods):
        np.testing.assert_allclose(found.outputs, expected, rtol=1e-4, atol=1e-15)


@shift_registers
def test_both_bcjr_kernels_agree_given_priors(trellis, on_general_kernel):
    likelihoods, priors = np.split(np.exp(-6 * raw_uniform((700, trellis.outputs + 2))), [-2], 1)
    vector = bcjr(trellis, likelihoods, priors, start=3, end=6)
    general = on_general_kernel(bcjr, trellis, likelihoods, priors, start=3, end=6)
    np.testing.assert_allclose(vector.outputs, general.outputs, rtol=1e-4, atol=1e-15)
    np.testing.assert_allclose(vector.inputs, general.inputs, rtol=1e-4, atol=1e-15)


def in_subblocks(monkeypatch, trellis, *arguments, **options):
    """BCJR, and whether the kernel that runs across sub-blocks gave the result."""
    settled = spied(monkeypatch, _shift_register, "across_lanes")
    return bcjr(trellis, *arguments, **options), settled[0] is not None


@shift_registers
def test_sixteen_subblocks_leave_bcjr_exact(trellis, on_general_kernel, monkeypatch):
    likelihoods = np.exp(-6 * raw_uniform((16_413, trellis.outputs)))
    # sub-blocks can end in a given state only if the branches into each state differ in label.
    ends = {"start": 3, "end": None if trellis.outputs == 3 else 6}
    found, settled = in_subblocks(monkeypatch, trellis, likelihoods, **ends)
    general = on_general_kernel(bcjr, trellis, likelihoods, **ends)
    assert settled
    np.testing.assert_allclose(found.outputs, general.outputs, rtol=1e-4, atol=1e-15)


def test_a_code_that_never_forgets_its_start_is_still_exact(on_general_kernel, monkeypatch):
    # With an even number of taps in each generator, a word and its complement look alike.
    catastrophic = Trellis.convolutional(["131", "161"])
    sent = catastrophic.encode(raw_uniform(8200) < 0.5)
    likelihoods = np.where(sent[:, None] == np.arange(4), 1, 1e-6)
    priors = 1 + raw_uniform((len(sent), 2)) / 100
    found, settled = in_subblocks(monkeypatch, catastrophic, likelihoods, priors)
    general = on_general_kernel(bcjr, catastrophic, likelihoods, priors)
    assert not settled
    np.testing.assert_allclose(found.inputs, general.inputs, rtol=1e-3, atol=1e-15)


def test_a_cpu_without_wide_vectors_gives_the_same_results(tmp_path, on_general_kernel):
    costs = near_ties(3000, 4)
    np.save(tmp_path / "costs.npy", costs)
    script = """
import numpy as np
from dirtypaper.codes import Trellis, bcjr, viterbi
trellis, costs = Trellis.ungerboeck(["1033", "0342"]), np.load("costs.npy")
np.savez("found.npz", path=viterbi(trellis, costs).inputs, soft=bcjr(trellis, costs**4).outputs)
"""
    environment = os.environ | {"NUMBA_CPU_NAME": "generic"}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True)
    path, soft = (
        on_general_kernel(f, QUANTIZER, x) for f, x in ((viterbi, costs), (bcjr, costs**4))
    )
    with np.load(tmp_path / "found.npz") as found:
        np.testing.assert_array_equal(found["path"], path.inputs)
        np.testing.assert_allclose(found["soft"], soft.outputs, rtol=1e-4, atol=1e-15)
