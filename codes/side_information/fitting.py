"""Choose the two codes of a superposition for a channel's tables (Bennatan et al., section VI).

The paper's interval [-A/2, A/2] becomes the integers modulo A. The trellis code gives a letter V0,
a symbol of GF(16) is mapped to a shift V1, and U = δ(V0 + V1).

A real quantizer does not reach p(u | s), so every choice is judged by running it on a fixed sample.
A transmitter and a receiver each make these choices, and so they must stay as they are.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import modulation, step_likelihoods
from ..keyed import KeyStream
from ..trellis import Trellis, bcjr, viterbi
from .tables import Doubles, Integers, Tables, mutual_information

FIELD = 16

_FIELD_BITS = 4
_MEMORY = 8
_STEP_BITS = 8  # the most that a trellis step may spell
_SAMPLES = 25_200  # a whole number of steps of any length
_DRAWS = 8  # of generators, for the shape of trellis that wins
_WORTH_WHILE = 0.005  # bits that a later shape must gain
_BACK_OFF = 0.8
_LEAST_RATE = 0.02
_STABILITY = 0.85
_HIGHER_DEGREES = {3: 0.4, 5: 0.25, 10: 0.35}  # how the edges not of degree 2 are shared


class Fit(NamedTuple):
    """`labels[v0, c]` is U for a trellis letter and a code symbol; `equivalent` is p(y | u).

    Without `generators` there is no quantizer, and V0 is always the last letter. `variable` and
    `check` are fractions of the edges, and `rate` is in symbols a symbol.
    """

    generators: tuple[str, ...]
    labels: Integers
    equivalent: Doubles
    variable: dict[int, float]
    check: dict[int, float]
    rate: float


class _Sample(NamedTuple):
    states: NDArray[np.int32]
    symbols: NDArray[np.intp]
    noise: Doubles


class _Quantizer(NamedTuple):
    delta: Integers
    samples: int
    generators: tuple[str, ...]

    def trellis(self) -> Trellis:
        if self.generators:
            return Trellis.convolutional(self.generators)
        return Trellis([[0]], [[len(self.delta) - 1]])

    def labels(self, spread: int) -> Integers:
        """`spread` of the field's elements shift the letter, by 1, 2, ... in turn."""
        letters = len(self.delta)
        shifts = np.where(np.arange(FIELD) < spread, 1 + np.arange(FIELD) % (letters - 1), 0)
        return self.delta[(np.arange(letters)[:, None] + shifts) % letters]

    @property
    def widest(self) -> int:
        """The spread at which V1 is uniform."""
        return FIELD - FIELD // len(self.delta)

    def quantize(self, tables: Tables, sample: _Sample, labels: Integers) -> Integers:
        choices = labels.T[sample.symbols]
        costs = tables.costs()[sample.states[:, None], choices]
        path = viterbi(self.trellis(), modulation.step_table(costs, self.samples, np.add))
        letters = modulation.digits(path.outputs, len(labels), self.samples)
        return labels[letters, sample.symbols]


def fit(tables: Tables, rate: float | None = None, spread: int | None = None) -> Fit:
    """Codes for a `rate` in bits a channel use; by default, one that leaves a safe margin.

    `spread` is how many of the 16 symbols have a V1 other than 0. By default it is the one of which
    the first pass of the decoder learns most, which is near the vertex of appendix F.2.
    """
    draws = KeyStream(0, "superposition fit")
    states = tables.draw_states(draws.uniform(_SAMPLES))
    symbols = (draws.uniform(_SAMPLES) * FIELD).astype(np.intp)
    sample = _Sample(states, symbols, draws.uniform(_SAMPLES))
    quantizer = _best_quantizer(tables, sample, draws)
    if spread is not None and spread not in range(1, quantizer.widest + 1):
        raise ValueError(f"spread is {spread!r}; give a whole number from 1 to {quantizer.widest}")
    spreads = range(1, quantizer.widest + 1) if spread is None else [int(spread)]
    trials = [_first_pass(tables, sample, quantizer, each) for each in spreads]
    learnt, labels, equivalent = max(trials, key=lambda trial: round(trial[0], 3))
    if rate is None:
        rate = math.floor(100 * _BACK_OFF * learnt) / 100
        if rate < _LEAST_RATE:
            raise ValueError(
                f"the codes would carry {max(learnt, 0):.3f} bit a channel use, where I(U;Y) − "
                f"I(U;S) is {tables.rate():.3f}; choose another p(u|s) or f(u, s)"
            )
    elif not _LEAST_RATE <= rate <= 0.95 * _FIELD_BITS:
        raise ValueError(f"rate is {rate}; give from {_LEAST_RATE} to {0.95 * _FIELD_BITS} bits")
    degrees = _degrees(rate / _FIELD_BITS, _bhattacharyya(equivalent, labels))
    return Fit(quantizer.generators, labels, equivalent, *degrees, rate / _FIELD_BITS)


def _shapes(tables: Tables) -> Iterator[tuple[Integers, int]]:
    """Each δ, which inverts the distribution function of U, with each length of a step, or 0."""
    bounds = tables.joint.sum(axis=1).cumsum()
    for bits in range(1, _FIELD_BITS + 1):
        # Off centre, so that a round probability does not land on a letter.
        middles = (np.arange(1 << bits) + 0.4999) / (1 << bits)
        delta = np.searchsorted(bounds[:-1], middles)
        for samples in range(_STEP_BITS // bits + 1):
            yield delta, samples


def _drawn(delta: Integers, samples: int, draws: KeyStream) -> _Quantizer:
    """A random code, in which each letter's highest bit taps both ends of the register."""
    bits = len(delta).bit_length() - 1
    taps = draws.words(samples * bits) >> np.uint64(63 - _MEMORY)
    taps[::bits] |= np.uint64(1 << _MEMORY | 1)
    return _Quantizer(delta, max(samples, 1), tuple(f"{max(int(tap), 1):o}" for tap in taps))


def _best_quantizer(tables: Tables, sample: _Sample, draws: KeyStream) -> _Quantizer:
    def room(quantizer: _Quantizer) -> float:
        """I(U; Y) − R0, which bounds the rate by inequality (19)."""
        u = quantizer.quantize(tables, sample, quantizer.labels(quantizer.widest))
        carried = mutual_information(tables.with_output(_measured(tables, sample, u)))
        return round(carried - bool(quantizer.generators) / quantizer.samples, 4)

    most, shape = -math.inf, next(_shapes(tables))
    for delta, samples in _shapes(tables):
        found = max(room(_drawn(delta, samples, draws)) for _ in range(2))
        if found > most + _WORTH_WHILE:
            most, shape = found, (delta, samples)
    return max((_drawn(*shape, draws) for _ in range(_DRAWS)), key=room)


def _measured(tables: Tables, sample: _Sample, u: Integers) -> Doubles:
    """p(u, s). One more count is spread over the table, as what was not seen may yet happen."""
    counts = np.tile(tables.state / len(tables.strategy), (len(tables.strategy), 1))
    np.add.at(counts, (u, sample.states), 1)
    joint: Doubles = counts / (len(u) + 1)
    return joint


def _first_pass(
    tables: Tables, sample: _Sample, quantizer: _Quantizer, spread: int
) -> tuple[float, Integers, Doubles]:
    """The bits that one BCJR pass tells of a code symbol; the labels; and p(y | u)."""
    labels = quantizer.labels(spread)
    u = quantizer.quantize(tables, sample, labels)
    y = tables.draw_outputs(tables.strategy[u, sample.states], sample.states, sample.noise)
    equivalent = tables.with_output(_measured(tables, sample, u))
    equivalent /= equivalent.sum(axis=1, keepdims=True)
    joint = equivalent.T[:, labels].astype(np.float32)[y]
    to_trellis = joint.sum(axis=2)
    steps = bcjr(quantizer.trellis(), step_likelihoods.join(to_trellis, quantizer.samples))
    from_trellis = step_likelihoods.split(steps.outputs, to_trellis)
    to_code = np.einsum("ivc,iv->ic", joint, from_trellis, dtype=float)
    right = to_code[np.arange(_SAMPLES), sample.symbols] / to_code.sum(axis=1)
    return _FIELD_BITS + float(np.log2(np.maximum(right, 1e-9)).mean()), labels, equivalent


def _bhattacharyya(equivalent: Doubles, labels: Integers) -> float:
    """The mean overlap of two different code symbols' outputs, once V0 is known."""
    roots = np.sqrt(equivalent)[labels]
    overlaps = np.square(roots.sum(axis=1)).sum(axis=1) - FIELD
    return float(overlaps.mean()) / (FIELD * (FIELD - 1))


def _degrees(rate: float, overlap: float) -> tuple[dict[int, float], dict[int, float]]:
    """λ with as much degree 2 as is stable, up to 0.55, and ρ on two neighbouring degrees."""
    for hundredths in range(55, -1, -1):
        twos = hundredths / 100
        variable = {d: round(share * (1 - twos), 6) for d, share in _HIGHER_DEGREES.items()}
        variable = {2: twos} | variable
        checks = (1 - rate) * math.fsum(share / d for d, share in variable.items())  # an edge
        low = math.floor(1 / checks)
        share = round((checks * (low + 1) - 1) * low, 6)
        if twos * (low - share) * overlap <= _STABILITY:
            break
    return variable, {low: share, low + 1: round(1 - share, 6)}
