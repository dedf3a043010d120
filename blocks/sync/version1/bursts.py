"""Between data symbols and the samples of a burst whose timing is known."""

import math

import numpy as np

from ....runtime import Array, Bits, Block, Complex, Input, Output, Real, setting
from .burst_format import ESTIMATE_SIZE, BurstFormat, Estimate, layout_of, pilots_of, pulse_of


class _BurstBlock(Block):
    """A block that works on one burst at a time."""

    burst: BurstFormat = setting(doc="The format of the bursts.")


def _within_silence(burst: BurstFormat, frames: int | None = None) -> slice:
    span = pulse_of(burst).span
    return slice(span, span + layout_of(burst, frames).symbols)


class PilotInserter(_BurstBlock):
    """Lay data out as a burst, with pilots that are shielded from the known interference.

    >>> burst = BurstFormat(frame=4, frames=1, pilots=320)
    >>> PilotRemover(burst)(PilotInserter(burst)([1, 2, 3, 4])).real.round(9)
    array([1., 2., 3., 4.])
    """

    data = Input(Complex, frame=lambda self: layout_of(self.burst).data)
    interference = Input(
        Complex,
        frame=lambda self: self.burst.symbols(),
        optional=True,
        doc="What a `MatchedFilter` makes of it.",
    )
    symbols = Output(Complex, frame=lambda self: self.burst.symbols())

    def work(self, data: Array, interference: Array | None) -> Array:
        symbols = np.zeros(self.burst.symbols(), complex)
        within, pilots = _within_silence(self.burst), pilots_of(self.burst)
        known = (symbols if interference is None else interference)[within][pilots.positions]
        symbols[within] = layout_of(self.burst).placed(data)
        level = math.sqrt(self.burst.power)
        symbols[within][pilots.positions] = level * pilots.sent(known / level, self.burst.frames)
        return symbols


class PilotRemover(_BurstBlock):
    """Take the data symbols out of a burst. A DC offset does not reach them."""

    symbols = Input(Complex, frame=lambda self: self.burst.symbols())
    estimate = Input(
        Real, frame=ESTIMATE_SIZE, optional=True, doc="If it tells of fewer frames, zeros follow."
    )
    data = Output(Complex, frame=lambda self: layout_of(self.burst).data)

    def work(self, symbols: Array, estimate: Array | None) -> Array:
        data = np.zeros(layout_of(self.burst).data, complex)
        if frames := self.burst.frames if estimate is None else Estimate.unpacked(estimate).frames:
            layout = layout_of(self.burst, frames)
            data[: layout.data] = layout.taken(symbols[_within_silence(self.burst, frames)])
        return data


class PulseShaper(_BurstBlock):
    """Send the symbols of a burst as root-raised-cosine pulses, at the same mean power.

    >>> burst = BurstFormat(frame=4, frames=1, pilots=320)
    >>> symbols = PilotInserter(burst)([1, 2, 3, 4])
    >>> heard = MatchedFilter(burst)(PulseShaper(burst)(symbols))
    >>> PilotRemover(burst)(heard).real.round(4)
    array([1., 2., 3., 4.])
    """

    symbols = Input(Complex, frame=lambda self: self.burst.symbols())
    samples = Output(lambda self: self.burst.kind(), frame=lambda self: self.burst.samples())

    def work(self, symbols: Array) -> Array:
        pulse = pulse_of(self.burst)
        first = pulse.span * pulse.samples_per_symbol
        return pulse.shaped(symbols[_within_silence(self.burst)], first, self.burst.samples())


class MatchedFilter(_BurstBlock):
    """Filter the samples of a burst with its pulse, and give the output at the symbol instants."""

    samples = Input(lambda self: self.burst.kind(), frame=lambda self: self.burst.samples())
    symbols = Output(Complex, frame=lambda self: self.burst.symbols())

    def work(self, samples: Array) -> Array:
        instants = self.burst.samples_per_symbol * np.arange(self.burst.symbols(), dtype=float)
        return pulse_of(self.burst).matched(samples, instants)


class ZeroPad(Block):
    """Follow each frame of bits with zeros, such as those that bring out a last parity.

    >>> ZeroPad(2, zeros=1)([1, 1, 1, 1])
    array([1, 1, 0, 1, 1, 0], dtype=uint8)
    """

    length: int = setting(ge=1, unit="bits", doc="The length of a frame.")
    zeros: int = setting(ge=0, unit="bits", doc="The number of zeros after each frame.")

    bits = Input(Bits, frame=lambda self: self.length)
    padded = Output(Bits, frame=lambda self: self.length + self.zeros)

    def work(self, bits: Array) -> Array:
        return np.pad(bits, (0, self.zeros))
