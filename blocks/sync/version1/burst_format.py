"""What both ends of a modem know about a burst, and what the receiver finds out."""

import functools
from typing import NamedTuple, Self

import numpy as np

from ....codes._arrays import Doubles
from ....codes.sync.layout import MOST_SYMBOLS
from ....codes.sync.pulse import Pulse
from ....codes.sync.version1.fitting import Alignment
from ....codes.sync.version1.layout import PILOT_STEP, BurstLayout
from ....codes.sync.version1.pilots import Pilots
from ....runtime import Complex, Kind, Real, Recipe, setting
from ..waveform import MOST_SAMPLES, BurstWaveform, check_band, shared_pulse

MOST_FRAMES = 1 << 15

_layout = functools.lru_cache(maxsize=8)(BurstLayout)
_pilots = functools.lru_cache(maxsize=4)(Pilots)


class BurstFormat(Recipe):
    """Version 1 of the modem's bursts, which stored recordings and exported flowgraphs hold.

    A burst announces its number of frames, so a receiver also reads bursts with fewer.

    >>> BurstFormat(frame=512, frames=100).samples()
    227476
    """

    frame: int = setting(ge=1, unit="symbols", doc="The data symbols in a frame.")
    frames: int = setting(ge=1, le=MOST_FRAMES, doc="The number of frames in a burst.")
    pilots: int = setting(
        default=5120,
        ge=2 * PILOT_STEP,
        le=1 << 17,
        unit="symbols",
        doc="The number of pilots, a multiple of 160.",
    )
    samples_per_symbol: float = BurstWaveform.samples_per_symbol
    rolloff: float = BurstWaveform.rolloff
    carrier: float = BurstWaveform.carrier
    power: float = setting(default=1.0, gt=0, unit="signal units²", doc="The power of the pilots.")
    key: int = BurstWaveform.key

    def validate(self) -> None:
        if self.pilots % PILOT_STEP:
            raise ValueError(f"pilots is {self.pilots}; expected a multiple of {PILOT_STEP}")
        check_band(self.samples_per_symbol, self.rolloff, self.carrier)
        if self.symbols() > MOST_SYMBOLS or self.samples() > MOST_SAMPLES:
            raise ValueError(
                f"a burst would have {self.symbols()} symbols in {self.samples()} samples, and the "
                f"limits are {MOST_SYMBOLS} and {MOST_SAMPLES}; use a shorter burst"
            )

    def kind(self) -> Kind:
        """The type of the samples."""
        return Real if self.carrier else Complex

    def symbols(self) -> int:
        """The length of a burst in symbols, with its pilots and the silence around it."""
        return layout_of(self).length(pulse_of(self).span)

    def samples(self) -> int:
        """The length of a burst in samples."""
        return layout_of(self).samples(pulse_of(self))


def pulse_of(burst: BurstFormat) -> Pulse:
    return shared_pulse(burst.samples_per_symbol, burst.rolloff, burst.carrier)


def layout_of(burst: BurstFormat, frames: int | None = None) -> BurstLayout:
    return _layout(burst.frame * (frames or burst.frames), burst.pilots)


def pilots_of(burst: BurstFormat, frames: int | None = None) -> Pilots:
    return _pilots(layout_of(burst, frames), burst.key)


class Estimate(NamedTuple):
    """What the receiver knows of a burst. It travels on a wire as `ESTIMATE_SIZE` numbers.

    `frames` is 0 where there is no burst. `alignment` refers to a window of the recording, which
    begins at the sample `window` and has had the offset `dc` taken out. Its gain is that of pilots
    of power 1.
    """

    frames: int
    window: int
    dc: complex
    alignment: Alignment

    def packed(self) -> Doubles:
        at = self.alignment
        complex_parts = [at.gain.real, at.gain.imag, self.dc.real, self.dc.imag]
        return np.array(
            [self.frames, self.window, at.start, at.period, at.frequency, *complex_parts]
        )

    @classmethod
    def unpacked(cls, numbers: Doubles) -> Self:
        frames, window, start, period, frequency, *parts = numbers.tolist()
        alignment = Alignment(start, period, frequency, complex(*parts[:2]))
        return cls(int(frames), int(window), complex(*parts[2:]), alignment)


ESTIMATE_SIZE = 9
