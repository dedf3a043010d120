"""The beams of each kind of precoder. Most maximize the weighted sum rate."""

from typing import Literal, NamedTuple, get_args

import numpy as np

from .._arrays import Array, Doubles
from .._compile.jit import kernel
from ._algebra import Complexes, inverse_gram, inverting_beams, normalize
from ._linear import best_sets, linear_beams
from ._modes import capacity_rows, linear_rows, turn_apart
from ._uplink import MAX_STEPS, successive_beams, uplink_powers
from .signals import couplings, encoding_order, heard_mask, mixed, powers_for, sinr_of, squared

PrecoderName = Literal[
    "dirty-paper", "wmmse", "zero-forcing", "rzf", "mrt", "thp", "vector-perturbation"
]
PRECODERS: tuple[PrecoderName, ...] = get_args(PrecoderName)
UNSHAPED = ("thp", "vector-perturbation")
SUCCESSIVE = ("dirty-paper", *UNSHAPED)
"""The precoders that cancel the streams before each stream. They all have the same beams."""
EQUAL_POWER = ("rzf", "mrt")

MAX_STREAMS = 32

_MAX_THOROUGH = 16  # users, since that search keeps an entry for each set of them
_Search = Literal["thorough", "quick", "none"]
_SILENT = 1e-40  # a user whose channel is weaker than this in amplitude is left out
_MANY = 12  # streams
_TIE = 1e-9  # in nats, so that rounding does not choose between equal beams


class Beams(NamedTuple):
    """For each draw and stream, a beam and the SINR that it can reach, or zeros if left out.

    `rows` is the channel as the streams see it, after their users have combined their antennas.
    """

    vectors: Complexes
    sinr: Doubles
    rows: Complexes

    def powered(self, heard: Array) -> Complexes:
        """The beams with the square root of their power as their length."""
        powers = powers_for(squared(couplings(self.rows, self.vectors)), self.sinr, heard)
        return np.asarray(self.vectors * np.sqrt(powers)[:, :, None])

    def adopt(self, draws: Array, other: "Beams", better: Array) -> None:
        """Take `other`, which is for these `draws` only, in those of them where it is `better`."""
        for own, new in zip(self, other, strict=True):
            own[draws[better]] = new[better]


def checked_weights(weights: object, users: int) -> Doubles:
    """One weight for each user, which is 1 if none are given."""
    try:
        values = np.ones(users) if weights is None else np.array(weights, float, ndmin=1)
    except (ValueError, TypeError, OverflowError):
        values = np.zeros(0)
    if values.shape != (users,) or not (values.min() >= 0 and 1e-100 <= values.max() <= 1e100):
        raise ValueError(
            f"weights is {str(weights)[:60]}; give a list of {users} numbers, one for each user, "
            "none negative and not all 0"
        )
    return values


@kernel
def _successive(h: Complexes, weights: Doubles, vectors: Complexes, sinr: Doubles) -> None:
    powers = uplink_powers(h, weights, np.bool_(True), np.int64(MAX_STEPS))[0]
    successive_beams(h, powers, vectors, sinr)


@kernel
def _regularized(h: Complexes, vectors: Complexes) -> None:
    """The inverse of the channel, regularized by the number of streams over the SNR."""
    powers = np.full(len(h), 1 / len(h))
    beams = inverting_beams(h, powers, inverse_gram(h, powers, 1.0))
    for k in range(len(h)):
        for i in range(h.shape[1]):
            vectors[k, i] = beams[k, i]


def _single(h: Complexes, weights: Doubles, precoder: str, search: _Search) -> Beams:
    """The beams for streams whose rows are given. `search` is for those of a linear precoder."""
    # The kernels get the streams by falling weight, so those that take no part come last.
    weights = weights * (abs(h).max(axis=2) > _SILENT)
    order = np.arange(len(h))[:, None], encoding_order(weights)
    rows, own = np.ascontiguousarray(h[order], np.complex128), np.ascontiguousarray(weights[order])
    vectors, sinr = np.zeros(h.shape, np.complex128), np.zeros(weights.shape)
    for draw, count in enumerate(np.count_nonzero(own, axis=1).tolist()):
        part = draw, slice(count)
        if not count:
            continue
        if precoder in SUCCESSIVE:
            _successive(rows[part], own[part], vectors[part], sinr[part])
        elif precoder == "rzf":
            _regularized(rows[part], vectors[part])
        elif precoder == "mrt":
            vectors[part] = rows[part].conj()
        else:
            given = rows[part], own[part], precoder == "zero-forcing"
            everybody = np.array([(1 << count) - 1])
            sets = everybody if search == "none" else best_sets(*given, search == "quick")
            linear_beams(*given, sets, vectors[part], sinr[part])
    if precoder in EQUAL_POWER:
        normalize(vectors.reshape(-1, h.shape[2]))
        gains = squared(couplings(rows, vectors))
        sinr = sinr_of(gains, _equal_shares(own > 0), heard_mask(own, False))
    best = Beams(np.empty_like(vectors), np.empty_like(sinr), h.astype(np.complex128))
    best.vectors[order], best.sinr[order] = vectors, sinr
    return best


def _capacity_rows(h: Complexes, weights: Doubles, size: int) -> Complexes:
    rows = h.astype(np.complex128)
    for own, order, weight in zip(rows, encoding_order(weights), weights, strict=True):
        if len(taking := order[: np.count_nonzero(weight)]):
            own[taking] = capacity_rows(own[taking], weight[taking], size)
    return rows


def _equal_shares(served: Array) -> Doubles:
    return np.asarray(served / np.maximum(served.sum(axis=1, keepdims=True), 1))


def _turned_apart(h: Complexes, served: Array, size: int) -> Complexes:
    rows = np.empty_like(h)
    for given, powers, turned in zip(h, _equal_shares(served), rows, strict=True):
        turn_apart(given, powers, size, turned)
    return rows


def _linear_from(rows: Complexes, weights: Doubles, precoder: str, size: int) -> Beams:
    """Choose among these streams. For `wmmse`, then search for better combiners nearby."""
    found = _single(rows, weights, precoder, "quick")
    if precoder == "zero-forcing":
        return found
    served = found.sinr > 0
    for own, weight, powers in zip(found.rows, weights, _equal_shares(served), strict=True):
        if powers.any():
            own[:] = linear_rows(own, weight.copy(), powers, size)
    return _single(found.rows, weights * served, precoder, "none")


def _linear_with_modes(h: Complexes, weights: Doubles, precoder: str, size: int) -> Beams:
    """The better of two starts for the users' combiners.

    One is the streams of dirty-paper coding, turned away from those of them that a linear precoder
    would serve. The other is each user's own eigenmodes, which is tried only with few streams.
    """
    rows = _capacity_rows(h, weights, size)
    served = _single(rows, weights, precoder, "quick").sinr > 0
    best = _linear_from(_turned_apart(rows, served, size), weights, precoder, size)
    if h.shape[1] > _MANY:
        return best
    other = _linear_from(_turned_apart(rows, np.zeros_like(served), size), weights, precoder, size)
    rise = ((np.log1p(other.sinr) - np.log1p(best.sinr)) * weights).sum(axis=1)
    best.adopt(np.arange(len(h)), other, rise > _TIE)
    return best


def _best(h: Complexes, weights: Doubles, precoder: str, size: int, quick: bool) -> Beams:
    if size > 1 and precoder in SUCCESSIVE:
        h = _capacity_rows(h, weights, size)
    elif size > 1 and precoder not in EQUAL_POWER:
        return _linear_with_modes(h, weights, precoder, size)
    return _single(h, weights, precoder, "quick" if quick else "thorough")


def best_beams(
    h: Complexes, weights: Doubles, precoder: str, size: int = 1, quick: bool = False
) -> Beams:
    """The optimum for dirty-paper coding in `encoding_order`, or the best linear beams found.

    `h` has a matrix for each draw, in which each user has `size` rows. `weights` has a weight for
    each row, in each draw or for all. A `quick` search tries fewer sets of users.

    >>> best_beams(np.array([[[2, 0], [0, 2j]]]), np.ones(2), "wmmse").sinr.round(6)
    array([[2., 2.]])
    """
    weights = np.broadcast_to(weights / weights.max(axis=-1, keepdims=True), h.shape[:2])
    quick = quick or h.shape[1] > _MAX_THOROUGH
    if not quick or max(h.shape[1:]) <= _MANY:
        return _best(h, weights, precoder, size, quick)
    # In a basis of the rows there are no spare antennas, and half of the gains are 0.
    basis, triangle = np.linalg.qr(h.conj().transpose(0, 2, 1))
    best = _best(triangle.conj().transpose(0, 2, 1).copy(), weights, precoder, size, quick)
    return Beams(mixed(basis, best.vectors), best.sinr, mixed(basis.conj(), best.rows))
