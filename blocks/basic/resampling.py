"""Changing the number of samples a second."""

import math

import numpy as np
import scipy  # which loads each subpackage on first use

from ...runtime import (
    AnyKind,
    Array,
    Bits,
    Block,
    Complex,
    Context,
    Input,
    Kind,
    Output,
    Real,
    setting,
)
from ...runtime.model.kinds import OneOf
from .sources import Numbers

_MAX_FACTOR = 1 << 14


class _Filter(Block):
    """Insert zeros, filter from silence, and keep some of the samples. Subclasses set `taps`."""

    def _factors(self) -> tuple[int, int]:
        """The samples that a firing gives, and those that it takes."""
        return 1, 1

    def _taps(self) -> Array | None:
        taps: Array | None = vars(self)["taps"]
        return taps

    def _kind(self) -> Kind | OneOf:
        taps = self._taps()
        return Complex if taps is not None and np.iscomplexobj(taps) else Real | Complex

    def validate(self) -> None:
        taps = self._taps()
        if taps is not None and (taps.ndim != 1 or not taps.size or not np.isfinite(taps).all()):
            raise ValueError(f"taps has shape {taps.shape}; expected a list of finite numbers")

    def impulse_response(self) -> Array:
        """The taps of the filter that is applied."""
        return np.asarray(self._taps())

    def start(self, context: Context) -> None:
        up, down = self._factors()
        response = self.impulse_response() * 1.0
        self._response = np.pad(response, (0, max(0, up - len(response))))
        self._past = np.zeros(down * math.ceil((len(response) - 1) / (up * down)))

    def work(self, x: Array) -> Array:
        up, down = self._factors()
        known = np.concatenate([self._past, x])
        self._past = known[len(x) :]
        y: Array = scipy.signal.upfirdn(self._response, known, up, down)
        return y[len(self._past) * up // down : len(known) * up // down]


class Upsampler(_Filter):
    """Give `factor` items for each one, by putting zeros after it and filtering with `taps`.

    By default the taps are all 1, so each item is repeated. Bits are filtered modulo 2, which
    makes this the upsampler in Fig. 6 of Erez and ten Brink.

    >>> Upsampler(2)([1.0, 3.0])
    array([1., 1., 3., 3.])
    >>> Upsampler(2, taps=[0.5, 1, 0.5])([2.0, 4.0])
    array([1., 2., 3., 4.])
    """

    factor: int = setting(ge=1, le=_MAX_FACTOR, doc="The number of items out for each item in.")
    taps: Numbers | None = setting(
        default=None, doc="The filter's impulse response at the higher rate; by default all ones."
    )

    x = Input(lambda self: self._kind())
    upsampled = Output(lambda self: self._kind(), rate=lambda self: self.factor)

    def _factors(self) -> tuple[int, int]:
        return self.factor, 1

    def _kind(self) -> Kind | OneOf:
        taps = self.impulse_response()
        binary = not np.iscomplexobj(taps) and np.isin(taps, (0, 1)).all()
        return Real | Complex | Bits if binary else super()._kind()

    def impulse_response(self) -> Array:
        return np.ones(self.factor) if self.taps is None else super().impulse_response()

    def work(self, x: Array) -> Array:
        if self.taps is None:
            return np.repeat(x, self.factor)
        y = super().work(x)
        return (y % 2).astype(x.dtype) if x.dtype == Bits.dtype else y


class Downsampler(Block):
    """Keep one item of every `factor`. It does not filter; `Resampler` does.

    >>> Downsampler(3)([1.0, 2.0, 3.0, 4.0, 5.0, 6.0])
    array([1., 4.])
    """

    factor: int = setting(ge=1, doc="The number of items in for each item out.")
    offset: int = setting(
        default=0, ge=0, unit="items", doc="The place of the item that is kept, counted from 0."
    )

    x = Input(AnyKind, rate=lambda self: self.factor)
    downsampled = Output(AnyKind)

    independent_firings = True

    def validate(self) -> None:
        if self.offset >= self.factor:
            raise ValueError(f"offset is {self.offset}; it must be below the factor, {self.factor}")

    def work(self, x: Array) -> Array:
        return x[self.offset :: self.factor].copy()


class Resampler(_Filter):
    """Change the sample rate by the ratio `interpolation`/`decimation`, with a polyphase filter.

    The default filter passes 80% of the narrower band with a gain of 1, and is 70 dB down beyond
    that band. It delays the signal by `latency` output samples, which `Skip` can remove.

    >>> resampler = Resampler(3, 2)
    >>> resampler([1.0] * 100)[-3:].round(3), resampler.latency
    (array([1., 1., 1.]), 36)
    """

    interpolation: int = setting(ge=1, le=_MAX_FACTOR, doc="The numerator of the ratio of rates.")
    decimation: int = setting(
        default=1, ge=1, le=_MAX_FACTOR, doc="The denominator of the ratio of rates."
    )
    taps: Numbers | None = setting(
        default=None,
        doc="The filter's impulse response at `interpolation` times the input's rate, if you "
        "do not want the default low-pass filter.",
    )

    x = Input(lambda self: self._kind(), rate=lambda self: self._factors()[1])
    resampled = Output(lambda self: self._kind(), rate=lambda self: self._factors()[0])

    def _factors(self) -> tuple[int, int]:
        common = math.gcd(self.interpolation, self.decimation) if self.taps is None else 1
        return self.interpolation // common, self.decimation // common

    @property
    def latency(self) -> int:
        """The output samples by which the middle of the filter delays the signal, rounded down."""
        return (len(self.impulse_response()) - 1) // (2 * self._factors()[1])

    def impulse_response(self) -> Array:
        if self.taps is not None:
            return super().impulse_response()
        up, down = self._factors()
        if up == down:
            return np.ones(1)
        half = down * math.ceil(24 * max(up, down) / down)  # a whole number of output samples
        taps: Array = scipy.signal.firwin(2 * half + 1, 0.9 / max(up, down), window=("kaiser", 7.2))
        return up * taps
