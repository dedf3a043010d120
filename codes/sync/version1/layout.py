"""Where the symbols of a burst lie. Transmitted signals hold this format, so it is fixed.

    silence | preamble | groups of data | groups of data, and pilots between them | silence

The preamble has three fifths of the pilots. The others lie in the second half of the burst, far
from the preamble, where they tell most about the offsets of frequency and clock.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Doubles
from ..pulse import Complexes, Pulse

RUN = 32
"""Pilots come in runs of this many symbols."""
PILOT_STEP = 5 * RUN
"""The number of pilots is a multiple of this."""
MOST_DRIFT = 1.5e-4
"""The clock offset that the silence after a burst leaves room for."""

_GROUP = 512
_NOTCH = 5  # A tone within 0.001 cycles a symbol of DC leaves 47 dB less than its power in a group.


class BurstLayout:
    """A burst that carries `data` symbols, with `pilots` known ones.

    `symbols` counts those from the first pilot to the last, and positions are counted likewise.
    """

    def __init__(self, data: int, pilots: int) -> None:
        self.data, self.pilots = data, pilots
        self.preamble = pilots // 5 * 3
        self._groups = -(-data // (_GROUP - _NOTCH))
        self._group = -(-data // self._groups) + _NOTCH
        self.symbols = pilots + self._groups * self._group

    def length(self, span: int) -> int:
        """Symbols in all, with silence for the tails of the pulses and for a slow clock."""
        return self.symbols + 2 * span + 8 + math.ceil(MOST_DRIFT * self.symbols)

    def samples(self, pulse: Pulse) -> int:
        return math.ceil(self.length(pulse.span) * pulse.samples_per_symbol)

    @functools.cached_property
    def later_pilots(self) -> NDArray[np.intp]:
        """The positions of the pilots that are not in the preamble."""
        runs = (self.pilots - self.preamble) // RUN
        index = np.arange(runs)
        groups_before = -(-self._groups * (runs + index + 1) // (2 * runs))
        firsts = self.preamble + groups_before * self._group + index * RUN
        return (firsts[:, None] + np.arange(RUN)).ravel()

    @functools.cached_property
    def _in_groups(self) -> NDArray[np.bool_]:
        mask = np.arange(self.symbols) >= self.preamble
        mask[self.later_pilots] = False
        return mask

    def placed(self, data: Complexes) -> Complexes:
        """The symbols of a burst that has these data, and zeros in the place of the pilots.

        Each group is rotated so that it has nothing in common with any slow polynomial. A DC
        offset, even after a shift in frequency, then never reaches the data.
        """
        groups = np.zeros((self._groups, self._group), complex)
        padded = np.pad(data, (0, groups[:, _NOTCH:].size - len(data)))
        groups[:, _NOTCH:] = padded.reshape(self._groups, -1)
        symbols = np.zeros(self.symbols, complex)
        symbols[self._in_groups] = _reflected(groups, _mirrors(self._group)[::-1]).ravel()
        return symbols

    def taken(self, symbols: Complexes) -> Complexes:
        """The data in a burst's symbols. This undoes `placed`, and leaves white noise white."""
        groups = symbols[: self.symbols][self._in_groups].reshape(self._groups, -1)
        return _reflected(groups, _mirrors(self._group))[:, _NOTCH:].ravel()[: self.data]


def _reflected(rows: Complexes, mirrors: Doubles) -> Complexes:
    for mirror in mirrors:
        rows = rows - np.outer(rows @ mirror, 2 * mirror)
    return rows


@functools.lru_cache(maxsize=16)
def _mirrors(size: int) -> Doubles:
    """Householder reflections that take the slow polynomials into the first `_NOTCH` places."""
    slow = np.polynomial.legendre.legvander(np.linspace(-1, 1, size), _NOTCH - 1).T.copy()
    mirrors = np.zeros((_NOTCH, size))
    for index, mirror in enumerate(mirrors):
        mirror[index:] = slow[index, index:]
        mirror[index] += math.copysign(float(np.linalg.norm(mirror)), mirror[index])
        mirror /= np.linalg.norm(mirror)
        slow -= np.outer(slow @ mirror, 2 * mirror)
    return mirrors
