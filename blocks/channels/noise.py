"""Noise, which neither the transmitter nor the receiver knows."""

import math

from ...runtime import Array, Bits, Block, Complex, Context, Input, Output, Real, in_place, setting


class Awgn(Block):
    """Add white Gaussian noise. Complex noise has half of the power in each dimension.

    >>> round(float(Awgn(noise_power=4)([0.0] * 100_000).var()), 1)
    4.0
    """

    noise_power: float = setting(ge=0, unit="signal units²", doc="The mean power of the noise.")

    x = Input(Real | Complex)
    y = Output(Real | Complex)

    @property
    def added_noise(self) -> float:
        """The power that this block adds, from which a simulation gives the SNR."""
        return self.noise_power

    def start(self, context: Context) -> None:
        self._rng = context.rng
        self._dimensions = 2 if context.kind == Complex else 1

    @in_place
    def work(self, x: Array) -> Array:
        noise = self._rng.standard_normal(len(x) * self._dimensions).view(x.dtype)
        noise *= math.sqrt(self.noise_power / self._dimensions)
        noise += x
        return noise


class Bsc(Block):
    """The binary symmetric channel: flip each bit with a given probability.

    >>> Bsc(crossover=1)([0, 1, 1])
    array([1, 0, 0], dtype=uint8)
    """

    crossover: float = setting(ge=0, le=1, doc="The probability that a bit is flipped.")

    x = Input(Bits)
    y = Output(Bits)

    def start(self, context: Context) -> None:
        self._rng = context.rng

    def work(self, x: Array) -> Array:
        return x ^ (self._rng.random(len(x)) < self.crossover)
