"""A quick search for the sets of users that a linear precoder does best to serve.

Sets grow by one user at a time, and the best few of each size are kept. A set is judged by
water-filling on the gains that a regularized inverse leaves its users.

Each kept set has a copy of the Gram matrix in which its users have been *swept* (Goodnight's
operator, a step of Gauss-Jordan elimination). Among the members that copy holds minus the inverse,
and for any other user it holds what the members leave of its energy, and its regression on them.
So judging a set with one more user takes time in proportion to its size only.
"""

import numpy as np
from numpy.typing import NDArray

from .._arrays import Doubles
from .._compile.jit import kernel
from ._algebra import Complexes, gram, squared, water_fill

Sets = NDArray[np.int64]

_RESULTS = 5
_EFFORT = 1024  # the sets that are kept of each size, times the square of the number of users
_LEAST_RIDGE = 1e-11  # as a share of a row's energy, which keeps dependent rows apart


@kernel
def _keep(sets: Sets, scores: Doubles, chosen: int, score: float) -> int:
    """Put a set in the place of the worst one, if it is better. Give that place, or -1."""
    worst = int(np.argmin(scores))
    if not score > scores[worst]:
        return -1
    sets[worst], scores[worst] = chosen, score
    return worst


@kernel
def _judge(swept: Complexes, chosen: int, new: int, given: Doubles, work: Doubles) -> float:
    """The sum of nats of a set with one `new` user. `given` holds the weights and the ridges."""
    size, inverse = 0, 1 / swept[new, new].real
    for k in range(len(swept)):
        if k == new or chosen >> k & 1:
            error = inverse if k == new else squared(swept[new, k]) * inverse - swept[k, k].real
            if not 0 < error * given[1, k] < 1:
                return 0.0
            work[0, size], work[1, size] = given[0, k], error / (1 - error * given[1, k])
            size += 1
    water_fill(work[0, :size], work[1, :size], work[2, :size])
    total = 0.0
    for k in range(size):
        total += work[0, k] * np.log(1 + work[2, k] / work[1, k])
    return total


@kernel
def _sweep(before: Complexes, new: int, after: Complexes) -> None:
    inverse = 1 / before[new, new].real
    for i in range(len(before)):
        share = before[i, new] * inverse
        for j in range(len(before)):
            after[i, j] = before[i, j] - share * before[new, j]
        after[i, new] = share
    for j in range(len(before)):
        after[new, j] = before[new, j] * inverse
    after[new, new] = -inverse


@kernel
def likely_sets(h: Complexes, weights: Doubles, nulling: bool) -> Sets:
    """The best few sets, in no order. A place that is not needed holds the empty set."""
    users, largest = len(h), min(h.shape)
    width = min(max(2, _EFFORT // users**2), 2 * users)
    swept = np.empty((2, width, users, users), np.complex128)
    given, work = np.empty((2, users)), np.empty((3, users))
    gram(h, swept[0, 0])
    for k in range(users):
        # The ridge is what MMSE filters have in the uplink when most of the users share the power.
        ridge = max(0.7 * largest * (not nulling), _LEAST_RIDGE * swept[0, 0, k, k].real)
        given[0, k], given[1, k] = weights[k], ridge
        swept[0, 0, k, k] += ridge
    best, best_scores = np.zeros(_RESULTS, np.int64), np.zeros(_RESULTS)
    parents, origins = np.zeros(1, np.int64), np.zeros((width, 2), np.int64)
    for size in range(largest):
        sets, scores, before = np.zeros(width, np.int64), np.zeros(width), swept[size % 2]
        for parent in range(len(parents)):
            if size > 0 and parents[parent] == 0:
                continue
            for new in range(users):
                chosen, known = parents[parent] | 1 << new, False
                for earlier in range(parent):
                    known |= parents[earlier] != 0 and parents[earlier] & ~chosen == 0
                if chosen != parents[parent] and not known:
                    score = _judge(before[parent], parents[parent], new, given, work)
                    _keep(best, best_scores, chosen, score)
                    place = _keep(sets, scores, chosen, score)
                    if place >= 0:
                        origins[place, 0], origins[place, 1] = parent, new
        for place in range(width):
            if sets[place]:
                _sweep(before[origins[place, 0]], origins[place, 1], swept[1 - size % 2, place])
        parents = sets
    return best
