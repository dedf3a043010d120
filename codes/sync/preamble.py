"""The known symbols that start a burst. Transmitted signals hold them, so they are fixed.

The receiver can fit a channel with echoes only where it knows all that was sent, between the symbol
instants too. So the transmitter cancels the host outright under the preamble, with a *shield* of
pulses half a symbol apart. That costs the energy of about 40 symbols of the host, so the preamble
is short and strong. It is real, so that it is the same in a mirrored spectrum.
"""

import functools
import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._arrays import Doubles
from .pulse import Complexes, Pulse

SYMBOLS = 32
MOST_LEAD = 255
"""The most symbols by which a preamble may be put off."""

# The signs have low sidelobes at all lags and frequency offsets. The power is 5 times the header's.
PREAMBLE: Doubles = math.sqrt(5) * (1 - 2.0 * (0x6D7B70AE >> np.arange(SYMBOLS) & 1))

_STEPS = np.arange(2 * SYMBOLS - 1)  # the half symbols at which the host is cancelled
_RIDGE = 0.02  # It leaves the host alone at the band's edges, where the matched filter is weak.


def waveform(pulse: Pulse, steps: NDArray[np.intp]) -> Doubles:
    """The matched filter's output for the preamble alone, at these numbers of half symbols."""
    return np.asarray(pulse.half_spaced(steps[..., None] - 2 * np.arange(SYMBOLS)) @ PREAMBLE)


@functools.lru_cache(maxsize=8)
def _canceller(pulse: Pulse) -> Doubles:
    """The matrix that turns the host at `_STEPS` into minus the weights of the shield."""
    overlaps = pulse.half_spaced(_STEPS[:, None] - _STEPS)
    return np.asarray(np.linalg.inv(overlaps + _RIDGE * np.eye(len(_STEPS))))


def shield(pulse: Pulse, host: Complexes, level: float) -> tuple[int, Complexes]:
    """The lead at which preamble and shield take the least energy, and the shield's weights.

    `host` is the matched filter's output at each half symbol, from the earliest start on.
    """
    weights = -sliding_window_view(host, len(_STEPS))[::2][: MOST_LEAD + 1] @ _canceller(pulse)
    heard = weights @ pulse.half_spaced(_STEPS[:, None] - _STEPS)
    costs = (weights.conj() * (heard + 2 * level * waveform(pulse, _STEPS))).real.sum(axis=1)
    # A periodic host gives equal costs, and rounding errors must not choose among them.
    lead = int(np.argmax(costs < costs.min() + math.pi * level**2))
    return lead, weights[lead]


def leakage(pulse: Pulse, steps: NDArray[np.intp]) -> Doubles:
    """The covariance of what the shield leaves of a white host of power 1, at half symbols."""
    cross = pulse.half_spaced(steps[:, None] - _STEPS) @ _canceller(pulse)
    removed = cross @ pulse.half_spaced(_STEPS[:, None] - steps) + _RIDGE * cross @ cross.T
    return np.asarray(pulse.half_spaced(steps[:, None] - steps) - removed)
