"""Block fading, and the equalizer of a receiver that knows the channel."""

import math
from typing import ClassVar, cast

import numpy as np

from ...runtime import Array, Block, Complex, Context, Input, Output, Real, setting
from ..basic.arithmetic import portable_product

_SIGNAL = Real | Complex


class Fading(Block):
    """Multiply by a random coefficient h with `E|h|²` = 1, drawn anew at regular intervals.

    A complex h is Gaussian around any line-of-sight part. A real signal is multiplied by `|h|`.

    >>> faded, h = Fading(coherence=2)([1.0, 1.0, 1.0, 1.0])
    >>> bool(h[0] == h[1]), bool(h[1] == h[2])
    (True, False)
    """

    power_gain: ClassVar[float] = 1.0

    coherence: int | None = setting(
        default=None,
        ge=1,
        unit="samples",
        doc="How long one h lasts. By default it lasts for a frame of the flowgraph.",
    )
    rician_k_db: float | None = setting(
        default=None,
        ge=-300,
        le=300,
        unit="dB",
        doc="The line-of-sight power over the scattered power. Without it, fading is Rayleigh.",
    )

    x = Input(_SIGNAL)
    faded = Output(_SIGNAL)
    h = Output(_SIGNAL, optional=True, doc="The coefficient of each sample.")

    def frames_sharing(self, firings: int) -> float:
        """The mean number of frames that one fade touches, if a frame has so many samples."""
        coherence = self.coherence or firings
        return (coherence + firings - math.gcd(coherence, firings)) / firings

    def start(self, context: Context) -> None:
        self._coherence = self.coherence or context.frame
        k = 0.0 if self.rician_k_db is None else 10 ** (self.rician_k_db / 10)
        self._direct, self._deviation = math.sqrt(k / (k + 1)), math.sqrt(0.5 / (k + 1))
        # `_used` counts the samples that the current h has served.
        first, self._used = divmod(context.position, self._coherence)
        # A fade that outlasts a frame may outlast a batch. All batches then share one random
        # stream, in which each fade takes exactly two numbers, so that a batch can find its place.
        self._lasting = self.frames_sharing(context.frame) > 1
        self._rng = context.lasting_rng if self._lasting else context.rng
        if self._lasting:
            cast(np.random.PCG64, self._rng.bit_generator).advance(2 * first)
        self._current = self._draw(1)

    def _draw(self, count: int) -> Array:
        if self._lasting:  # Box and Muller's method
            size, turn = self._rng.random((count, 2)).T
            scattered = np.sqrt(-2 * np.log1p(-size)) * np.exp(2j * np.pi * turn)
        else:
            scattered = self._rng.standard_normal(2 * count).view(np.complex128)
        h: Array = self._direct + self._deviation * scattered
        return h

    def work(self, x: Array) -> tuple[Array, Array]:
        intervals = (self._used + np.arange(len(x))) // self._coherence
        ended, self._used = divmod(self._used + len(x), self._coherence)
        draws = np.concatenate([self._current, self._draw(ended)])
        self._current = draws[-1:]
        h = (draws if np.iscomplexobj(x) else np.sqrt(_squared(draws)))[intervals]
        return portable_product(h, x), h


def _squared(h: Array) -> Array:
    power: Array = h.real * h.real + h.imag * h.imag
    return power


class Equalizer(Block):
    """Divide each sample by its known fading coefficient. Where that is 0, the result is 0.

    The noise that is left is the channel's divided by `gain`, which is `|h|²`.

    >>> Equalizer()([2j, 3 + 0j], [2j, 0.5 + 0j])
    (array([1.+0.j, 6.+0.j]), array([4.  , 0.25]))
    """

    y = Input(_SIGNAL)
    h = Input(_SIGNAL)
    equalized = Output(_SIGNAL)
    gain = Output(Real, optional=True)

    def work(self, y: Array, h: Array) -> tuple[Array, Array]:
        gain = _squared(h)
        return portable_product(h.conj() / np.where(gain > 0, gain, 1), y), gain
