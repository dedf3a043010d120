"""Symbol-by-symbol posterior probabilities on a trellis (Bahl, Cocke, Jelinek and Raviv)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import Array, Floats, Indices
from ..._simd.vectors import LANES, empty_vectors
from .._branches import branch_table
from .._trellis import Trellis, checked_rows, checked_state
from . import _evidence, _general, _in_place, _sequential, _shift_register
from ._evidence import Evidence, narrowed
from ._products import combined, product_tables
from ._subblocks import Cut, subblocks

# Up to these sizes, the metrics of 16 sub-blocks stay in cache.
_MAX_STATES, _MAX_BRANCHES, _MAX_OUTPUTS = 512, 2**13, 1024
_MOST_STEPS_A_LANE = 4096  # a longer frame fills the lanes well enough with its own sub-blocks
_LEAST_SUBBLOCK = 32  # constraint lengths, about what a good code needs to forget its start


@dataclass(frozen=True, eq=False)
class Extrinsic:
    """Each symbol's probabilities, given the code and all other evidence. Every row sums to 1."""

    outputs: Floats
    """A row a step, with each output symbol's posterior, without that step's likelihood."""
    inputs: Floats | None
    """The same for each input symbol, without its prior. It is None if there are no priors."""


def bcjr(
    trellis: Trellis,
    likelihoods: ArrayLike,
    priors: ArrayLike | None = None,
    *,
    start: int | None = 0,
    end: int | None = None,
) -> Extrinsic:
    """Extrinsic probabilities of the output symbols and, given `priors`, of the input symbols.

    `likelihoods` has shape (steps, outputs) and `priors` (steps, inputs). Both are finite and not
    negative. A row may have any scale, and a row of zeros gives no information. `start` and `end`
    are states, or None for any. A further axis in front holds several frames, which are decoded
    side by side if they are short.

    The recursions span the whole frame, with no sliding window. Nothing is taken as impossible:
    in the input and in the result, an entry counts as at least 2⁻⁶⁰ of its row (an LLR of 41.6).
    So contradictory evidence still gives finite results. Their last bits depend on the CPU.

    >>> repetition = Trellis(next_state=[[0], [1]], output=[[0], [1]])
    >>> bcjr(repetition, [[0.75, 0.25], [0.5, 0.5], [0.75, 0.25]], start=None).outputs
    array([[0.75, 0.25],
           [0.9 , 0.1 ],
           [0.75, 0.25]], dtype=float32)
    """
    frames, rows = _flattened(likelihoods)
    rows = narrowed(checked_rows(rows, trellis.outputs, "likelihoods", "output"), "likelihoods")
    weights = np.empty((len(rows), 0), np.float32)
    if priors is not None:
        weights = checked_rows(_flattened(priors)[1], trellis.inputs, "priors", "input")
        weights = narrowed(weights, "priors")
    outputs, inputs = _of_frames(trellis, Evidence(rows, weights), frames, (start, end))
    return Extrinsic(outputs, None if priors is None else inputs)


def bit_bcjr(
    trellis: Trellis,
    likelihoods: ArrayLike,
    priors: ArrayLike,
    *,
    start: int | None = 0,
    end: int | None = None,
) -> Floats:
    """The extrinsic LLR of each input bit, from prior LLRs of shape (steps, bits).

    The first bit is the highest of the input symbol. If the symbol has more bits than `priors` has
    columns, the rest float: they have no prior, and no result. All else is as in `bcjr`.

    >>> accumulator = Trellis(next_state=[[0, 1], [1, 0]], output=[[0, 1], [1, 0]])
    >>> bit_bcjr(accumulator, [[1, 1], [4, 1]], [[0.0], [-np.inf]]).round(2)
    array([[-1.39],
           [ 0.  ]], dtype=float32)
    """
    (frames, rows), priors = _flattened(likelihoods), _flattened(priors)[1]
    rows = narrowed(checked_rows(rows, trellis.outputs, "likelihoods", "output"), "likelihoods")
    most = (trellis.inputs & -trellis.inputs).bit_length() - 1
    if priors.ndim != 2 or not 1 <= priors.shape[1] <= most or priors.dtype.kind not in "iuf":
        raise ValueError(
            f"priors is {priors.dtype} of shape {priors.shape}; expected LLRs of shape "
            f"(steps, bits), with at least 1 bit and at most the {most} of an input symbol"
        )
    if priors.size and np.isnan(priors.max()):
        raise ValueError("priors holds NaN; expected LLRs, with 0 for a bit that is unknown")
    with np.errstate(over="ignore"):
        evidence = Evidence(rows, priors.astype(np.float32, copy=False), as_llrs=True)
    return _of_frames(trellis, evidence, frames, (start, end))[1]


def _flattened(table: ArrayLike) -> tuple[tuple[int, ...] | None, Array]:
    """The numbers of frames and of steps, if the table has an axis for frames, and its rows."""
    rows = np.asarray(table)
    if rows.ndim != 3:
        return None, rows
    return rows.shape[:2], rows.reshape(len(rows) * rows.shape[1], rows.shape[2])


def suits_side_by_side(trellis: Trellis, steps: int) -> bool:
    """Whether frames like these are decoded with one in each lane, when several are given."""
    return 0 < steps <= _MOST_STEPS_A_LANE and _subblocks_pay(trellis, 2**62)


def _of_frames(
    trellis: Trellis, evidence: Evidence, frames: tuple[int, ...] | None, ends: _sequential.Ends
) -> tuple[Floats, Floats]:
    """`_extrinsics` of each frame. A frame's result does not depend on the others."""
    likelihoods, priors, as_llrs = evidence
    if len(priors) != len(likelihoods):
        raise ValueError(
            f"priors has {len(priors)} rows and likelihoods {len(likelihoods)}; expected one a "
            "step in each"
        )
    for state, name in zip(ends, ("start", "end"), strict=True):
        if state is not None:
            checked_state(trellis, state, name)
    if frames is None:
        return _extrinsics(trellis, evidence, subblocks(len(priors)), ends)
    steps = frames[1]
    together = len(priors) > 0 and suits_side_by_side(trellis, steps)
    cut = (
        Cut(LANES * steps, steps, whole_frames=True)
        if together
        else subblocks(min(steps, len(priors)))
    )
    parts = []
    for first in range(0, max(1, len(priors)), max(1, cut.steps)):
        tables = [table[first : first + cut.steps] for table in (likelihoods, priors)]
        if (count := len(tables[0])) < cut.steps:  # the spare lanes get copies
            tables = [np.resize(table, (cut.steps, table.shape[1])) for table in tables]
        found = _extrinsics(trellis, Evidence(tables[0], tables[1], as_llrs), cut, ends)
        parts.append([table[:count] for table in found])
    joined = (
        each[0] if len(each) == 1 else np.concatenate(each) for each in zip(*parts, strict=True)
    )
    outputs, inputs = (table.reshape(*frames, table.shape[1]) for table in joined)
    return outputs, inputs


def _subblocks_pay(trellis: Trellis, steps: int) -> bool:
    """Whether the trellis is small enough, and a sub-block long enough to forget its start."""
    if trellis.outputs > _MAX_OUTPUTS:
        return False
    if _in_place.fills_registers(branch_table(trellis)):
        least = LANES * _LEAST_SUBBLOCK * trellis.states.bit_length()
        # In place, each further label costs a sum across lanes in every step.
        most = _MAX_STATES if trellis.outputs <= 8 else 4 * _MAX_STATES
        return trellis.states <= most and steps >= least
    small = trellis.states <= _MAX_STATES and trellis.next_state.size <= _MAX_BRANCHES
    return small and steps >= 512


def _extrinsics(
    trellis: Trellis, evidence: Evidence, cut: Cut, ends: _sequential.Ends
) -> tuple[Floats, Floats]:
    """The extrinsic probabilities of the outputs, and what is extrinsic to the priors.

    For priors that are LLRs, the latter are LLRs too, and the former have no columns.
    """
    likelihoods, priors, as_llrs = evidence
    wiring = branch_table(trellis, priors.shape[1] > 0)
    in_lanes = cut.whole_frames or _subblocks_pay(trellis, cut.steps)
    if in_lanes and not _in_place.fills_registers(wiring):
        return _general.extrinsics(trellis, evidence, cut, ends)

    # These kernels know a branch only by its label, so the priors go into each label's weight.
    weights = scaled = _evidence.scaled(likelihoods, "likelihoods", cut)
    if as_llrs:
        llrs = cut.to_lanes(priors)
        _evidence.all_symbol_priors(llrs, known := empty_vectors(len(llrs), 1 << llrs.shape[1]))
    elif priors.shape[1]:
        known = _evidence.scaled(priors, "priors", cut)
    if priors.shape[1]:
        to_weights, to_outputs, to_inputs = _label_tables(trellis, known.shape[1])
        weights = combined(to_weights, scaled, known, len(wiring.label_output))
    start, end = (None if each is None else int(wiring.position[each]) for each in ends)
    sums = _shift_register.across_lanes(wiring, weights, cut, start, end) if in_lanes else None
    if sums is None:
        if cut.whole_frames:
            return _general.extrinsics(trellis, evidence, cut, ends)
        kernel = _in_place if _in_place.fills_registers(wiring) else _sequential
        rows = cut.to_rows(weights)
        kernel.label_sums(
            wiring, rows, *(_sequential.end_row(trellis.states, at) for at in (start, end))
        )
        sums = cut.to_lanes(rows)

    if not priors.shape[1]:
        _evidence.normalise_rows(sums)
        return cut.to_rows(sums), priors
    inputs = combined(to_inputs, sums, scaled, known.shape[1])
    if as_llrs:
        _evidence.all_extrinsic_llrs(inputs, known, llrs)
        return priors[:, :0], cut.to_rows(llrs)
    return cut.to_rows(combined(to_outputs, sums, known, trellis.outputs)), cut.to_rows(inputs)


@lru_cache(maxsize=16)
def _label_tables(trellis: Trellis, prior_columns: int) -> tuple[Indices, Indices, Indices]:
    """For `combined`: from the evidence to labels, and from labels to outputs and to inputs."""
    wiring = branch_table(trellis, True)
    prior_of = wiring.label_input // (trellis.inputs // prior_columns)
    terms = np.column_stack([np.arange(len(prior_of)), wiring.label_output, prior_of])
    return (
        product_tables(len(terms), terms)[0],
        product_tables(trellis.outputs, terms[:, [1, 0, 2]])[0],
        product_tables(prior_columns, terms[:, [2, 0, 1]])[0],
    )
