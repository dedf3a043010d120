"""The best beams and powers for users with one antenna each, and the capacity region of two.

As in `mimo_sum_rates`, a complex matrix gives bits a complex use, and a real one bits a real use.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...runtime.errors import unknown
from ..checks import checked_snr_db, whole
from ._regions import BroadcastRegion

# Blocks and codes are imported where they are used, so that the other limits load no Numba.

Doubles = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class MimoBeams:
    """Beams and powers, in units of the noise power. A user who is left out has zeros."""

    beams: NDArray[np.complex128]
    """A column of length 1 for each user. They are also the receive filters of the dual uplink."""
    powers: Doubles
    uplink_powers: Doubles
    """Those with which the dual uplink reaches the same rates. They have the same sum."""
    rates: Doubles
    order: tuple[int, ...]
    """The rows of the matrix in the order of encoding. The uplink decodes in the reverse order."""


def mimo_beams(
    matrix: object, snr_db: float, weights: ArrayLike | None = None, precoder: str = "dirty-paper"
) -> MimoBeams:
    """The beams and powers with the greatest weighted sum rate, for a user in each row of `matrix`.

    For "dirty-paper" they reach the edge of the capacity region. For "wmmse" and "zero-forcing"
    they are the best that a search finds, which also chooses among up to 32 users. "rzf" and
    "mrt" give all users the same power.

    >>> best = mimo_beams([[1, 0], [1j, 1]], snr_db=20, weights=[1, 2])
    >>> best.order, best.powers.round(1), best.rates.round(2)
    ((1, 0), array([32., 68.]), array([4.11, 7.09]))
    """
    from ...blocks.io.channel_files import read_channel_matrix
    from ...codes import beamforming

    known = [name for name in beamforming.PRECODERS if name not in beamforming.UNSHAPED]
    if precoder not in known:
        raise unknown("precoder", str(precoder), known)
    given, snr = read_channel_matrix(matrix), 10 ** (checked_snr_db(snr_db) / 10)
    successive, h = precoder == "dirty-paper", given.astype(np.complex128)
    if not successive and len(h) > beamforming.MAX_STREAMS:
        raise ValueError(
            f"the matrix has {len(h)} rows; {precoder} takes at most {beamforming.MAX_STREAMS}"
        )
    checked = beamforming.checked_weights(weights, len(h))
    (vectors,), (sinr,), _ = beamforming.best_beams(h[None] * np.sqrt(snr), checked, precoder)
    gains = beamforming.squared(beamforming.couplings(h[None], vectors[None]))
    heard = beamforming.heard_mask(checked, successive)
    return MimoBeams(
        vectors.T,
        beamforming.powers_for(gains, sinr[None], heard)[0],
        beamforming.powers_for(gains.transpose(0, 2, 1), sinr[None], heard.T)[0],
        np.log1p(sinr) / np.log(2 if np.iscomplexobj(given) else 4),
        tuple(beamforming.encoding_order(checked).tolist()),
    )


def mimo_broadcast_region(matrix: object, snr_db: float, points: int = 101) -> BroadcastRegion:
    """The capacity region of two users, a row of `matrix` each, at this total power.

    Its edge is an arc for each order of encoding, and between them a line at the sum capacity.

    >>> mimo_broadcast_region([[1, 0], [0.6j, 0.8]], snr_db=10, points=4).boundary.round(2)
    array([[0.  , 3.46],
           [2.17, 2.58],
           [2.58, 2.17],
           [3.46, 0.  ]])
    """
    from ...blocks.io.channel_files import read_channel_matrix

    h, points = read_channel_matrix(matrix), whole("points", points, 4, 10**6)
    if len(h) != 2:
        raise ValueError(
            f"the matrix has shape {h.shape}; a region needs two rows, one for each user"
        )
    snr = 10 ** (checked_snr_db(snr_db) / 10)
    gains = snr * np.sum(abs(h) ** 2, axis=1)
    # The determinant of snr·H·Hᴴ as a sum of squares, which is exact for parallel rows.
    area = snr**2 * float(np.sum(abs(np.outer(h[0], h[1]) - np.outer(h[1], h[0])) ** 2)) / 2
    lead = float(gains[0] - gains[1])
    best = 0.5 + lead / (2 * area) if abs(lead) < area else float(lead > 0)  # user 1's share

    def arc(gain: float, other_gain: float, most: float, count: int) -> Doubles:
        """The rates in the uplink as one user's share rises to `most`, with it decoded first."""
        steps = np.linspace(0, 1, count)
        share = np.expm1(steps * np.log1p(gain * most)) / gain if gain else steps * most
        rest = np.maximum(1 - share, 0)
        own = share * (gain + area * rest) / (1 + other_gain * rest)
        return np.log1p(np.column_stack([own, other_gain * rest]))

    # Where one user alone has the sum capacity, its own arc is a single point.
    first = 1 if best == 0 else points - 1 if best == 1 else points // 2
    arcs = (
        arc(gains[0], gains[1], best, first),
        arc(gains[1], gains[0], 1 - best, points - first)[::-1, ::-1],
    )
    boundary = np.concatenate(arcs) / np.log(2 if np.iscomplexobj(h) else 4)
    return BroadcastRegion(boundary, boundary[[0, -1]])
