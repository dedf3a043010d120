"""What a real radio link does to a signal: echoes, a drifting phase, and a clock that is off."""

import math
from fractions import Fraction
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from ...codes.modulation.interpolation import REACH, interpolated, windowed_sinc
from ...runtime import Array, Block, Complex, Context, Input, Output, Real, setting
from ..basic.arithmetic import portable_product
from ..basic.resampling import _Filter
from ..basic.sources import Numbers

_MAX_DELAY = 1 << 16


class Multipath(_Filter):
    """Add delayed and weighted copies of the signal, as a tapped delay line does.

    A delay may be any fraction of a sample. If one is not whole, the filter that interpolates it
    makes all paths 24 samples later, and `latency` says so.

    >>> Multipath([1, 0.5], delays=[0, 2])([2.0, 0.0, 0.0, 4.0])
    array([2., 0., 1., 4.])
    """

    taps: Numbers = setting(doc="The real or complex gain of each path.")
    delays: tuple[Annotated[float, Field(ge=0, le=_MAX_DELAY)], ...] | None = setting(
        default=None, unit="samples", doc="The delay of each path; by default 0, 1, 2 and so on."
    )

    x = Input(lambda self: self._kind())
    y = Output(lambda self: self._kind())

    def validate(self) -> None:
        super().validate()
        if self.delays is not None and len(self.delays) != len(self.taps):
            raise ValueError(f"there are {len(self.taps)} taps but {len(self.delays)} delays")

    @property
    def latency(self) -> int:
        """The samples that are added to the delay of every path."""
        return REACH if any(delay % 1 for delay in self.delays or ()) else 0

    @property
    def power_gain(self) -> float:
        """The factor by which the power of a white signal grows."""
        return float(np.sum(abs(self.impulse_response()) ** 2))

    def impulse_response(self) -> Array:
        """The channel's output for a single sample of 1."""
        if self.delays is None:
            return super().impulse_response()
        instants = np.arange(math.floor(max(self.delays)) + 2 * self.latency + 1) - self.latency
        paths = zip(self.taps, self.delays, strict=True)
        return np.asarray(sum(gain * windowed_sinc(instants - delay) for gain, delay in paths))


class PhaseNoise(Block):
    """Turn each sample by a phase that takes a random walk, as a free-running oscillator does.

    The phase starts at 0, and after n samples it has the deviation `deviation`·√n. A line that is
    B wide at half power, in cycles a sample, has a `deviation` of √(2πB).

    >>> abs(PhaseNoise(deviation=0.1)([1 + 0j, 2j])).round(9)
    array([1., 2.])
    """

    deviation: float = setting(
        ge=0, unit="radians", doc="The rms change of phase from one sample to the next."
    )

    x = Input(Complex)
    y = Output(Complex)

    power_gain: ClassVar[float] = 1.0

    def start(self, context: Context) -> None:
        self._rng = context.rng
        # A later batch of a simulation begins where a walk of that length might have arrived.
        self._phase = self._rng.normal(0, self.deviation * math.sqrt(context.position))

    def work(self, x: Array) -> Array:
        phases = np.cumsum(np.append(self._phase, self._rng.normal(0, self.deviation, len(x))))
        self._phase = phases[-1]
        return portable_product(np.exp(1j * phases[:-1]), x)


class ClockOffset(Block):
    """Sample the signal again, with a clock that runs fast or slow and starts late.

    A clock that is 100 ppm fast gives 10 001 samples for every 10 000, so the block takes frames
    of that length. The filter that interpolates adds a `latency` of 24 samples to the `delay`.

    >>> len(ClockOffset(ppm=100)([0.0] * 20_000))
    20002
    """

    ppm: float = setting(
        ge=-1e5, le=1e5, unit="ppm", doc="How much faster the receiver's clock runs."
    )
    delay: float = setting(
        default=0.0, ge=0, le=_MAX_DELAY, unit="samples", doc="A delay, which need not be whole."
    )

    x = Input(Real | Complex, rate=lambda self: self._ratio.denominator)
    y = Output(Real | Complex, rate=lambda self: self._ratio.numerator)

    power_gain: ClassVar[float] = 1.0

    def validate(self) -> None:
        if 0 < abs(self.ppm) < 0.1:
            raise ValueError(f"ppm is {self.ppm}; give 0, or at least 0.1 either way")
        # The shortest frame that gains or loses a sample, or else one that gives the offset to 1%.
        longest = math.ceil(max(10_000, 1e6 / abs(self.ppm or 1)))
        self._ratio = (1 + Fraction(self.ppm) / 10**6).limit_denominator(longest)

    @property
    def latency(self) -> int:
        """The samples that are added to `delay`."""
        return REACH

    def start(self, context: Context) -> None:
        self._past = np.zeros(2 * REACH + math.ceil(self.delay))

    def work(self, x: Array) -> Array:
        given, taken = self._ratio.as_integer_ratio()
        known = np.concatenate([self._past, x])
        self._past = known[len(x) :]
        # Whole and fractional parts are kept apart, so that rounding is the same in every frame.
        whole, rest = np.divmod(np.arange(len(x) // taken * given) * taken, given)
        carry, fraction = np.divmod(rest / given + -self.delay % 1, 1)
        y = interpolated(known, whole + carry.astype(int) + REACH, fraction)
        return y if np.iscomplexobj(x) else y.real.copy()
