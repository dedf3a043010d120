"""The Fourier transform and the cyclic prefix, from which OFDM is made."""

import numpy as np
import scipy  # which loads each subpackage on first use

from ...runtime import Array, Block, Complex, Input, Output, Real, setting


class Fft(Block):
    """The discrete Fourier transform of each frame. It is unitary, so it keeps the power.

    The bins are in NumPy's order, from frequency 0 upwards and then the negative frequencies.

    >>> Fft(4)([1, 1, 1, 1]).real
    array([2., 0., 0., 0.])
    """

    size: int = setting(ge=1, le=1 << 24, unit="samples", doc="The length of the transform.")
    inverse: bool = setting(default=False, doc="Whether to go from bins back to samples in time.")

    x = Input(Complex, rate=lambda self: self.size)
    transformed = Output(Complex, rate=lambda self: self.size)

    independent_firings = True

    def work(self, x: Array) -> Array:
        transform = scipy.fft.ifft if self.inverse else scipy.fft.fft
        rows: Array = transform(x.reshape(-1, self.size), norm="ortho")
        return rows.ravel()


class _Prefixed(Block):
    size: int = setting(
        ge=1, unit="samples", shared=True, doc="The length of a symbol without its prefix."
    )
    prefix: int = setting(ge=0, unit="samples", shared=True, doc="The length of the prefix.")

    def validate(self) -> None:
        if self.prefix > self.size:
            raise ValueError(f"prefix is {self.prefix}; it can be at most the size, {self.size}")


class CyclicPrefix(_Prefixed):
    """Put a copy of the end of each OFDM symbol in front of it.

    >>> CyclicPrefix(size=3, prefix=1)([1.0, 2.0, 3.0])
    array([3., 1., 2., 3.])
    """

    x = Input(Real | Complex, rate=lambda self: self.size)
    extended = Output(Real | Complex, rate=lambda self: self.size + self.prefix)

    independent_firings = True

    def work(self, x: Array) -> Array:
        rows = x.reshape(-1, self.size)
        return np.hstack([rows[:, self.size - self.prefix :], rows]).ravel()


class CyclicPrefixRemover(_Prefixed):
    """Drop the prefix of each OFDM symbol.

    >>> CyclicPrefixRemover(size=3, prefix=1)([3.0, 1.0, 2.0, 3.0])
    array([1., 2., 3.])
    """

    extended = Input(Real | Complex, rate=lambda self: self.size + self.prefix)
    x = Output(Real | Complex, rate=lambda self: self.size)

    independent_firings = True

    def work(self, extended: Array) -> Array:
        return extended.reshape(-1, self.size + self.prefix)[:, self.prefix :].flatten()
