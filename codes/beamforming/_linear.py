"""Linear precoders, zero-forcing and WMMSE, and the choice of the users that they serve.

A set of users is a number with one bit for each. WMMSE finds only a local optimum, and at high SNR
it needs thousands of iterations to turn a user off. So it starts from each of the best few sets,
with the powers that are best for that set in the dual uplink.
"""

import numpy as np

from .._arrays import Doubles
from .._compile.jit import kernel
from ._algebra import (
    Complexes,
    energy,
    inverse_gram,
    inverting_beams,
    normalize,
    squared,
    water_fill,
)
from ._sets import Sets, likely_sets
from ._uplink import uplink_powers

_EVERY_SET_UP_TO = 8  # users
_EFFORT = 4000  # no new search begins once the sets tried, times the antennas, exceed this
_STARTS, _QUICK_STARTS = 4, 2
_RANKING_STEPS, _STARTING_STEPS = 2, 50
_ITERATIONS, _TOLERANCE = 100, 1e-6
_LEAST_GAIN = 1e-12  # the share of a row's energy that must lie outside the span of the others
_UNTRIED = -1.0


@kernel
def members(h: Complexes, weights: Doubles, chosen: int) -> tuple[Complexes, Doubles]:
    """The rows and the weights of a set of users."""
    rows, own, count = np.empty(h.shape, np.complex128), np.empty(len(h)), 0
    for k in range(len(h)):
        if chosen >> k & 1:
            for i in range(h.shape[1]):
                rows[count, i] = h[k, i]
            own[count] = weights[k]
            count += 1
    return rows[:count], own[:count]


@kernel
def zero_forcing(h: Complexes, weights: Doubles) -> tuple[Complexes, Doubles, float]:
    """Beams with a null at every other user, their SINRs after water-filling, and the sum of nats.

    The sum is 0 if the rows are not independent.
    """
    users = len(h)
    scales, floors, sinr = np.empty(users), np.empty(users), np.zeros(users)
    for k in range(users):
        scales[k] = 1 / energy(h[k])
    inverse = inverse_gram(h, scales, 1e-12)
    beams = inverting_beams(h, scales, inverse)
    normalize(beams)
    for k in range(users):
        if inverse[k, k].real * _LEAST_GAIN > 1:
            return beams, sinr, 0.0
        floors[k] = inverse[k, k].real * scales[k]
    water_fill(weights, floors, sinr)
    total = 0.0
    for k in range(users):
        sinr[k] /= floors[k]
        total += weights[k] * np.log1p(sinr[k])
    return beams, sinr, total


@kernel
def wmmse(h: Complexes, weights: Doubles) -> tuple[Complexes, Doubles, float]:
    """The iteration of Christensen and others (2008): beams, their SINRs and the sum of nats.

    With each receiver's MMSE gain u and error e, the next beams are the columns of
    Hᴴ·D·(I + D·H·Hᴴ·D)⁻¹·√(weight / e), where D² is weight · |u|² / e, scaled to a sum of 1.
    """
    users, antennas = h.shape
    duals = uplink_powers(h, weights, np.bool_(False), np.int64(_STARTING_STEPS))[0]
    emphasis, sinr = np.empty(users), np.empty(users)
    best_beams, best_sinr, best = np.zeros(h.shape, np.complex128), np.zeros(users), 0.0
    for iteration in range(_ITERATIONS):
        inverse = inverse_gram(h, duals, 1.0)
        beams, power = inverting_beams(h, duals, inverse), 0.0
        for k in range(users):
            emphasis[k] = weights[k] * (1 + sinr[k] if iteration else 1 / inverse[k, k].real)
            power += emphasis[k] * energy(beams[k])
        total = dual_power = 0.0
        for k in range(users):
            wanted, noise = 0.0, 1.0
            for j in range(users):
                gain = 0j
                for i in range(antennas):
                    gain += h[k, i] * beams[j, i]
                if j == k:
                    wanted = squared(gain) * emphasis[j] / power
                else:
                    noise += squared(gain) * emphasis[j] / power
            sinr[k] = wanted / noise
            duals[k] = weights[k] * sinr[k] / (wanted + noise)
            total, dual_power = total + weights[k] * np.log1p(sinr[k]), dual_power + duals[k]
        rise = total - best
        if rise > 0:
            best_beams, best_sinr, best = beams, sinr.copy(), total
        if not rise > _TOLERANCE * total:
            break
        for k in range(users):
            duals[k] /= dual_power
    normalize(best_beams)
    return best_beams, best_sinr, best


@kernel
def _rate(h: Complexes, weights: Doubles, nulling: bool, chosen: int) -> float:
    rows, own = members(h, weights, chosen)
    if not 0 < len(rows) <= h.shape[1]:
        return 0.0
    if nulling:
        return zero_forcing(rows, own)[2]
    return uplink_powers(rows, own, np.bool_(False), np.int64(_RANKING_STEPS))[1]


@kernel
def _score(h: Complexes, weights: Doubles, nulling: bool, chosen: int, scores: Doubles) -> float:
    if scores[chosen] == _UNTRIED:
        scores[chosen] = _rate(h, weights, nulling, chosen)
    return float(scores[chosen])


@kernel
def _scores(h: Complexes, weights: Doubles, nulling: bool) -> Doubles:
    """The sum rate of each set of users that is tried.

    With many users, searches start from nobody, from everybody, and then from each user alone. A
    search adds or drops the user that helps most, and where neither helps it exchanges two users.
    """
    users = len(h)
    scores = np.full(1 << users, _UNTRIED)
    if users <= _EVERY_SET_UP_TO:
        for chosen in range(1 << users):
            _score(h, weights, nulling, chosen, scores)
        return scores
    for search in range(-2, users):
        if search >= 0 and np.count_nonzero(scores > 0) * h.shape[1] > _EFFORT:
            break
        chosen = 1 << search if search >= 0 else (search + 2) * ((1 << users) - 1)
        best, last = _score(h, weights, nulling, chosen, scores), -1
        while chosen != last:
            last = chosen
            for pair in range(-users, users * users):
                if pair == 0 and chosen != last:
                    break
                leaving, joining = divmod(pair, users)
                other = last ^ 1 << joining
                if pair >= 0:
                    if not last >> leaving & 1 or last >> joining & 1:
                        continue
                    other ^= 1 << leaving
                if _score(h, weights, nulling, other, scores) > best:
                    chosen, best = other, scores[other]
    return scores


def best_sets(h: Complexes, weights: Doubles, nulling: bool, quick: bool) -> Sets:
    """The sets that are worth a start, from the best down. A `quick` search tries fewer."""
    if quick:
        sets = likely_sets(h, weights, nulling)
        scores = np.array([_rate(h, weights, nulling, chosen) for chosen in sets.tolist()])
    else:
        scores = _scores(h, weights, nulling)
        sets = np.flatnonzero(scores != _UNTRIED)
        scores = scores[sets]
    best = sets[np.argsort(-scores, kind="stable")]
    if nulling or quick:
        return best[: 1 if nulling else _QUICK_STARTS]
    return np.array(list(dict.fromkeys([*best[:_STARTS].tolist(), (1 << len(h)) - 1])))


@kernel
def linear_beams(
    h: Complexes, weights: Doubles, nulling: bool, sets: Sets, beams: Complexes, sinr: Doubles
) -> None:
    """Fill in the best beams for any of the `sets`, zero-forcing if `nulling`, and their SINRs."""
    best = 0.0
    for chosen in sets:
        if chosen == 0:
            continue
        rows, own = members(h, weights, chosen)
        found, found_sinr, total = zero_forcing(rows, own) if nulling else wmmse(rows, own)
        if total > best:
            best, row = total, 0
            for k in range(len(h)):
                served = chosen >> k & 1
                sinr[k] = found_sinr[row] if served else 0.0
                for i in range(h.shape[1]):
                    beams[k, i] = found[row, i] if sinr[k] > 0 else 0j
                row += served
