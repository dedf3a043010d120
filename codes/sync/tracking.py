"""Phase, gain and clock along a burst.

A pilot is known only modulo a width, so the host on it must already be predicted to within half of
that. A Kalman filter does so from one pilot to the next. Once the symbols are known, a smoother
does better, since it looks both ways.
"""

import cmath
import math

import numpy as np
import scipy  # which loads each subpackage on first use

from .._arrays import Doubles
from .._compile.jit import frozen, inline, kernel
from .layout import HEADER, PILOT_WIDTH, KeyedLayout, Positions
from .pulse import Complexes

KNOT = 32
"""A smoothed gain has a value at every so many symbols."""

_TAPS = 12  # to either side, for the value between two samples


def tracked(
    equalised: Complexes, first: int, layout: KeyedLayout, error: float
) -> tuple[Complexes, float, float]:
    """The logarithm of the gain at each pilot, and the delay at the header with its drift a symbol.

    `equalised` has two samples a symbol, and symbol 0 at `first`. Its mean squared `error` at the
    header, to which it was fitted, sets how far a pilot is trusted.
    """
    header = layout.header
    power = 1 + header.host_power
    known = error / (HEADER.stop - HEADER.start) / (header.level**2 + header.host_power)
    # Log gain, phase, frequency, delay and drift. The weaker the host, the more the phase may walk.
    doubts = np.array([4 * known + 1e-2 / power**2, 4 * known, 1e-3 * known, known, 2e-4**2])
    walk = 8e-4 * max(error, header.design_error) / power
    walks = np.array([walk / 30, walk, 1e-8 * walk, 0, 0])
    since = layout.pilots - (HEADER.start + HEADER.stop) // 2
    width = PILOT_WIDTH / header.alpha if header.host_power else 1e9
    log_gains, state = _track(
        frozen(equalised, complex),
        first + 2 * layout.pilots,
        since,
        layout.points / header.alpha,
        width,
        doubts,
        walks,
        error / 2,
    )
    return log_gains, state[3] - state[4] * since[-1], state[4]


@inline
def _unfolded(error: float, width: float, power: float) -> tuple[float, float]:
    """The mean and variance of a Gaussian error of this power that is known modulo `width`."""
    error -= width * np.rint(error / width)
    other = 1 / (1 + math.exp(min(50.0, width * (width - 2 * abs(error)) / (2 * power))))
    return error - math.copysign(width * other, error), width * width * other * (1 - other)


@inline
def _between(signal: Complexes, at: float) -> complex:
    total, whole = 0j, math.floor(at)
    for index in range(max(0, whole + 1 - _TAPS), min(len(signal), whole + 1 + _TAPS)):
        gap = math.pi * (index - at) + 1e-12
        total += signal[index] * (math.sin(gap) / gap * math.cos(gap / (2 * _TAPS)) ** 4)
    return total


@inline
def _dot(a: Doubles, b: tuple[float, ...]) -> float:
    total = 0.0
    for i in range(len(b)):
        total += a[i] * b[i]
    return total


@kernel
def _track(
    signal: Complexes,
    places: Positions,
    since: Positions,
    points: Complexes,
    width: float,
    doubts: Doubles,
    walks: Doubles,
    noise: float,
) -> tuple[Complexes, Doubles]:
    # Plain loops compile much sooner than expressions on arrays, and allocate nothing.
    state, covariance, before = np.zeros(5), np.zeros((5, 5)), 0
    log_gains, step, spread = np.empty(len(places), np.complex128), np.empty(5), np.empty(5)
    for i in range(5):
        covariance[i, i] = doubts[i]
    for n in range(len(places)):
        gap, before = since[n] - before, since[n]
        for value in 1, 3:  # each is followed by its slope
            state[value] += gap * state[value + 1]
            for i in range(5):
                covariance[value, i] += gap * covariance[value + 1, i]
            for i in range(5):
                covariance[i, value] += gap * covariance[i, value + 1]
        for i in range(5):
            covariance[i, i] += gap * walks[i]
            step[i] = 0
        at, undo = places[n] + 2 * state[3], cmath.exp(-complex(state[0], state[1]))
        heard = _between(signal, at) * undo
        slope = (_between(signal, at + 0.01) * undo - heard) * 200
        for part in 1 + 0j, -1j:
            row = (heard * part).real, (1j * heard * part).real, 0.0, (-slope * part).real, 0.0
            for i in range(5):
                spread[i] = _dot(covariance[i], row)
            doubt, error = _dot(spread, row) + noise, ((heard - points[n]) * part).real
            mean, variance = _unfolded(error - _dot(step, row), width, doubt)
            for i in range(5):
                step[i] += spread[i] * (mean / doubt)
                for j in range(5):
                    learned = spread[j] * max(0.0, 1 - variance / doubt) / doubt
                    covariance[i, j] -= spread[i] * learned
        for i in range(5):
            state[i] += step[i]
        log_gains[n] = complex(state[0], state[1])
    return log_gains, state


def smoothed(
    log_gains: Complexes, positions: Positions, heard: Complexes, errors: Complexes
) -> Complexes:
    """Better `log_gains`, from the `errors` in what was heard with them at some positions.

    Phase and size are each taken as a random walk, with the steps that are likeliest. So a steady
    oscillator costs nothing, and an unsteady one is followed as closely as the noise allows.
    """
    knots, count = (positions + KNOT // 2) // KNOT, len(log_gains)
    noise = max(float(np.mean(abs(errors) ** 2)), 1e-12) / 2
    weights = np.bincount(knots, abs(heard) ** 2, count) / noise + 1e-9
    products = errors * heard.conj() / noise
    size = log_gains.real + np.bincount(knots, products.real, count) / weights
    phase = log_gains.imag + np.bincount(knots, products.imag, count) / weights
    times = np.arange(count)
    line = np.polyval(np.polyfit(times, phase, 1, w=weights**0.5), times)
    return np.asarray(_walk(size, weights) + 1j * (line + _walk(phase - line, weights)))


def _walk(values: Doubles, weights: Doubles) -> Doubles:
    """The likeliest random walk through `values`, whose errors have the variances 1/`weights`."""
    mean, count = np.average(values, weights=weights), len(values)
    neighbours = np.vstack([-np.ones(count), np.pad(np.full(count - 2, 2.0), 1, constant_values=1)])
    pulls, fits = weights * (values - mean), []
    for step in np.geomspace(0.3 / (weights.sum() * count), 3 / weights.mean(), 12):
        factor = scipy.linalg.cholesky_banded(neighbours / step + np.outer([0, 1], weights))
        walk = scipy.linalg.cho_solve_banded((factor, False), pulls)
        fits.append(
            (2 * np.log(factor[1]).sum() + (count - 1) * math.log(step) - pulls @ walk, walk)
        )
    return np.asarray(mean + min(fits, key=lambda fit: fit[0])[1])
