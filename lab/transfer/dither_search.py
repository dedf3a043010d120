"""Finding the place in a `sign-bit` stream from its dither, which both ends know.

The receiver's αY + D is a point of the constellation plus noise. The points are evenly spaced, so
with one turn of phase for each spacing they all have the same phase, whatever the message and the
interference are. So the sum of exp(2πj·αY)·exp(2πj·D) has a peak where D is the dither that the
transmitter used. Anywhere else it is a sum of independent random phases. An FFT gives that sum for
many places at once.
"""

import copy
import math
from collections.abc import Iterator

import numpy as np
from scipy import fft

from ... import blocks as b
from ...runtime import Array, Context, Flowgraph
from .ends import before_scaling

# Scores are in standard deviations of the sum at a wrong place. A wrong place reaches the threshold
# with a probability of 3·10⁻¹⁴, and the window is long enough for the right one to score 14.
_THRESHOLD, _EXPECTED = 7.5, 14.0
_MOST_COHERENCE = 0.16  # as at the default SNR; a receiver may have been told too high an SNR
_LONGEST_WINDOW = 1 << 20


class DitherSearch:
    """Finds which of the transmitter's samples a `window` of received samples are."""

    def __init__(
        self, dither: b.Dither, demapper: b.Demapper, pam: b.Pam, gain: float, parts: int
    ) -> None:
        """`gain` turns y into αY, and each sample of y holds so many real `parts`."""
        self._dither, self._gain, self._parts = dither, gain, parts
        self._spacing, self._point = pam.spacing, float(pam.points()[0])
        coherence = math.exp(-2 * math.pi**2 * demapper.noise_power / pam.spacing**2)
        coherence = min(max(coherence, 1e-9), _MOST_COHERENCE)
        self.window = math.ceil((_EXPECTED / coherence) ** 2 / 2 / parts)

    @classmethod
    def of(cls, receiver: Flowgraph) -> "DitherSearch | None":
        """The search for a receiver that demaps αY + D directly, if its noise leaves a peak."""
        blocks = receiver.blocks
        demappers = [(path, d) for path, d in blocks.items() if isinstance(d, b.Demapper)]
        if len(demappers) != 1:
            return None
        sources = receiver.plan().wiring().sources

        def feeding(path: str) -> list[str]:
            return [port.rpartition(".")[0] for port in sources.get(path, {}).values()]

        path, demapper = demappers[0]
        adder, pam = feeding(path)[0], demapper.constellation
        if not (isinstance(blocks.get(adder), b.Add) and isinstance(pam, b.Pam)):
            return None
        scaled, dither = sources[adder]["a"], blocks.get(feeding(adder)[1])
        start, gain = before_scaling(blocks, sources, scaled)
        paired = isinstance(blocks.get(start), b.ComplexToPairs)
        if not isinstance(dither, b.Dither) or (feeding(start)[0] if paired else start):
            return None
        search = cls(dither, demapper, pam, gain, 1 + paired)
        return search if search.window <= _LONGEST_WINDOW else None

    def find(self, y: Array, near: int, reach: int) -> int | None:
        """The number of the transmitter's sample with which `y` begins, or None.

        The search goes outward from the sample `near`, to at least `reach` samples on either side.
        """
        heard = self._phasors(self._gain * np.ascontiguousarray(y).view(float) - self._point)
        size = 1 << (len(heard) + min(2 * reach * self._parts, 7 * len(heard))).bit_length()
        places = (size - len(heard)) // self._parts
        spectrum = fft.fft(heard.conj(), size).conj()
        for first in _outward(near, reach, places):
            sums = fft.fft(self._phasors(self._dither_from(first, size)), overwrite_x=True)
            sums *= spectrum
            scores = fft.ifft(sums, overwrite_x=True).real[:: self._parts][:places]
            if scores[best := int(scores.argmax())] > _THRESHOLD * math.sqrt(len(heard) / 2):
                return first + best
        return None

    def _dither_from(self, sample: int, count: int) -> Array:
        dither = copy.copy(self._dither)
        dither.start(Context("search", None, self._parts, 0, sample))
        return dither.work(count)

    def _phasors(self, values: Array) -> Array:
        turns = values / self._spacing
        turns -= np.rint(turns)
        angles = np.multiply(turns, 2 * np.pi, dtype=np.float32)
        phasors = np.empty(len(angles), np.complex64)
        phasors.real, phasors.imag = np.cos(angles), np.sin(angles)
        return phasors


def _outward(near: int, reach: int, places: int) -> Iterator[int]:
    """The starts of stretches of so many `places` that cover the reach, the nearest first."""
    middle = near - places // 2
    for distance in range(0, reach + places // 2 + 1, places):
        for first in dict.fromkeys([middle + distance, middle - distance]):
            if first + places > 0:
                yield max(first, 0)
