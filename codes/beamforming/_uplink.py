"""The best powers of the dual uplink, in which the users transmit and the antennas receive.

The uplink reaches the same SINRs as the downlink with the same beams and total power (Vishwanath,
Jindal and Goldsmith, 2003). Its best beams follow from its powers, so only powers are searched for.

Each step replaces the weighted sum rate by Σ width · ln(floor + power), which has the same slopes,
and moves toward the water-filling solution of that. For successive decoding with equal weights this
is the sum-power iterative water-filling of Jindal and others (2005), with a line search in place of
their averaging.
"""

import numpy as np

from .._arrays import Doubles
from .._compile.jit import kernel
from ._algebra import (
    Complexes,
    add_outer,
    energy,
    inverse_gram,
    normalize,
    solve_lower,
    solve_upper,
    squared,
    water_fill,
)

MAX_STEPS = 2000
_TOLERANCE = 1e-7  # in nats, or as a share of a sum rate that is below 1 nat
_SHORTEST_STEP = 1e-6
_NEGLIGIBLE_POWER = 1e-5


@kernel
def add_user(factor: Complexes, row: Complexes, power: float, x: Complexes) -> None:
    for i in range(len(x)):
        x[i] = row[i].conjugate() * np.sqrt(power)
    add_outer(factor, x)


@kernel
def whitened_gain(factor: Complexes, row: Complexes, x: Complexes) -> float:
    """A user's SINR for each unit of power, against the covariance that has this `factor`."""
    for i in range(len(x)):
        x[i] = row[i].conjugate()
    solve_lower(factor, x)
    return energy(x)


@kernel
def _successive_rate(h: Complexes, weights: Doubles, powers: Doubles, model: Doubles) -> float:
    """The weighted sum rate if each user hears only those before it, whose weights are no less.

    It is Σ (weight k − weight k+1) · ln det(I + the covariance of users 0 to k), which is concave.
    `model` gets the widths and the floors that match both its slopes and its curvatures.
    """
    users, antennas = h.shape
    factor, x = np.eye(antennas, dtype=np.complex128), np.empty(antennas, np.complex128)
    slopes, curvatures, total = np.zeros(users), np.zeros(users), 0.0
    for k in range(users):
        if powers[k] > 0:
            total += weights[k] * np.log1p(powers[k] * whitened_gain(factor, h[k], x))
            add_user(factor, h[k], powers[k], x)
        drop = weights[k] - (weights[k + 1] if k + 1 < users else 0.0)
        for j in range(k + 1 if drop > 0 else 0):
            gain = whitened_gain(factor, h[j], x)
            slopes[j] += drop * gain
            curvatures[j] += drop * gain * gain
    for k in range(users):
        level = slopes[k] / curvatures[k] if curvatures[k] > 0 else 1.0
        model[0, k], model[1, k] = slopes[k] * level, max(level - powers[k], 1e-100)
    return total


@kernel
def _linear_rate(h: Complexes, weights: Doubles, powers: Doubles, model: Doubles) -> float:
    """The weighted sum rate behind MMSE filters. A user without power gets no width in `model`."""
    errors, total = inverse_gram(h, powers, 1.0), 0.0
    for k in range(len(h)):
        error, harm = errors[k, k].real, 0.0
        total -= weights[k] * np.log(error)
        for j in range(len(h)):
            if j != k:
                harm += weights[j] * squared(errors[j, k]) / errors[j, j].real
        model[0, k], model[1, k] = 0.0, 1.0
        if error < 1 - 1e-14:
            model[0, k] = weights[k] - harm / (1 - error)
            model[1, k] = powers[k] * error / (1 - error)
    return total


@kernel
def uplink_powers(
    h: Complexes, weights: Doubles, successive: bool | np.bool_, steps: int | np.int64
) -> tuple[Doubles, float]:
    """The powers after at most so many `steps` from equal ones, and their weighted sum of nats.

    Kernels pass NumPy scalars, since Numba would compile this again for each Python constant.
    """
    users = len(h)
    powers, target, trial = np.full(users, 1 / users), np.zeros(users), np.full(users, 1 / users)
    model, trial_model = np.empty((2, users)), np.empty((2, users))
    rate, slope, step, longest = -1.0, 0.0, 1.0, 1.0
    for _ in range(steps + 1):
        if successive:
            found = _successive_rate(h, weights, trial, trial_model)
        else:
            found = _linear_rate(h, weights, trial, trial_model)
        promised = slope * step
        if found - rate < 0.25 * promised:
            step /= 2
            if step < _SHORTEST_STEP:
                break
        else:
            # A step that kept its promise was too short, so the next one is longer.
            step = max(1.0, 2 * step) if slope > 0 and found - rate > 0.8 * promised else 1.0
            rate, powers, trial, model, trial_model = found, trial, powers, trial_model, model
            water_fill(model[0], model[1], target)
            slope, steepest, mean, longest = 0.0, 0.0, 0.0, 1e6
            for k in range(users):
                own = model[0, k] / (model[1, k] + powers[k])
                slope += own * (target[k] - powers[k])
                steepest, mean = max(steepest, own), mean + own * powers[k]
                if target[k] < powers[k]:
                    longest = min(longest, powers[k] / (powers[k] - target[k]))
            # A concave function can rise by no more than its steepest slope exceeds the mean one.
            if steepest <= 0 or slope <= 0 or steepest - mean <= _TOLERANCE * min(rate, 1.0):
                break
            step = min(step, longest)
        for k in range(users):
            trial[k] = max(powers[k] + step * (target[k] - powers[k]), 0.0)
    total = 0.0
    for k in range(users):
        if target[k] == 0 and powers[k] < _NEGLIGIBLE_POWER:
            powers[k] = 0
        total += powers[k]
    for k in range(users):
        powers[k] /= total
    return powers, rate


@kernel
def successive_beams(h: Complexes, powers: Doubles, beams: Complexes, sinr: Doubles) -> None:
    """For each user with power, fill in its MMSE filter against those before it, and its SINR."""
    users, antennas = h.shape
    factor, x = np.eye(antennas, dtype=np.complex128), np.empty(antennas, np.complex128)
    for k in range(users):
        if powers[k] > 0:
            sinr[k] = powers[k] * whitened_gain(factor, h[k], beams[k])
            solve_upper(factor, beams[k])
            add_user(factor, h[k], powers[k], x)
    normalize(beams)
