"""From a recording to the symbols of its bursts: search, estimation and resampling."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from ....codes.sync.version1.fitting import fitted_to_burst
from ....codes.sync.version1.layout import MOST_DRIFT
from ....codes.sync.version1.search import Searcher
from ....runtime import Array, Complex, Context, Input, Output, Real, setting
from .burst_format import ESTIMATE_SIZE, BurstFormat, Estimate, layout_of, pilots_of, pulse_of
from .bursts import _BurstBlock

_MOST_WAITING = 4


def _window_size(burst: BurstFormat) -> int:
    return math.ceil(burst.samples() * (1 + 3 * MOST_DRIFT))


class PreambleSearch(_BurstBlock):
    """Find bursts anywhere in a recording, at any gain and phase and with small offsets.

    Each firing gives the earliest burst that has ended, as a window of samples and a first
    estimate, or else zeros. Up to four more bursts wait for their turn; any beyond are passed over.
    """

    noise_power: float = setting(
        ge=0, unit="signal units²", doc="The noise power after the matched filter."
    )
    hop: int | None = setting(
        default=None, ge=1, unit="samples", doc="The samples in a firing; by default, a burst."
    )

    y = Input(lambda self: self.burst.kind(), frame=lambda self: self.hop or self.burst.samples())
    window = Output(lambda self: self.burst.kind(), frame=lambda self: _window_size(self.burst))
    estimate = Output(Real, frame=ESTIMATE_SIZE)

    def start(self, context: Context) -> None:
        self._pulse = pulse_of(self.burst)
        preamble = pilots_of(self.burst).preamble
        noise = self.noise_power / self.burst.power
        self._searcher = Searcher(self._pulse, preamble, self.burst.frames, noise)
        # The window of a burst at the very start of the recording reaches into this silence.
        self._lead = math.ceil(self._pulse.span * self._pulse.samples_per_symbol)
        self._kept = self.burst.kind().neutral(self._lead)
        self._first, self._searched = -self._lead, 0  # samples of the recording
        self._waiting: deque[Estimate] = deque()

    def work(self, y: Array) -> tuple[Array, Array]:
        needed = min([self._searched - self._lead, *(found.window for found in self._waiting)])
        dropped = max(0, needed - self._first)
        self._kept, self._first = np.concatenate([self._kept[dropped:], y]), self._first + dropped
        self._search()
        window = self.burst.kind().neutral(_window_size(self.burst))
        if not (self._waiting and self._has_ended(found := self._waiting[0])):
            return window, np.zeros(ESTIMATE_SIZE)
        self._waiting.popleft()
        length = layout_of(self.burst, found.frames).samples(self._pulse) * (1 + 3 * MOST_DRIFT)
        samples = self._kept[found.window - self._first :][: math.ceil(length)]
        dc = samples.mean()
        np.subtract(samples, dc, out=window[: len(samples)])
        return window, found._replace(dc=complex(dc)).packed()

    def _search(self) -> None:
        done = 1
        while done:
            find, done = self._searcher.first_in(self._kept[self._searched - self._first :])
            if find and len(self._waiting) <= _MOST_WAITING:
                at = find.alignment
                shift = max(math.floor(at.start) - self._lead, self._first - self._searched)
                turn = np.exp(2j * np.pi * at.frequency * shift)
                moved = replace(at, start=at.start - shift, gain=complex(at.gain * turn))
                self._waiting.append(Estimate(find.frames, self._searched + shift, 0, moved))
            self._searched += done

    def _has_ended(self, found: Estimate) -> bool:
        # All but the last few symbols of silence: a burst that starts with a firing ends with it.
        span = self._pulse.span
        symbols = layout_of(self.burst, found.frames).length(span) - span - 4
        end = found.window + found.alignment.start + symbols * self._pulse.samples_per_symbol
        return end <= self._first + len(self._kept)


class PilotFit(_BurstBlock):
    """Estimate a burst's gain, phase, frequency, delay and clock from all of its pilots."""

    noise_power: float = setting(
        ge=0, unit="signal units²", doc="The noise power after the matched filter."
    )

    window = Input(lambda self: self.burst.kind(), frame=lambda self: _window_size(self.burst))
    guess = Input(Real, frame=ESTIMATE_SIZE, doc="The estimate of a `PreambleSearch`.")
    estimate = Output(Real, frame=ESTIMATE_SIZE)

    def work(self, window: Array, guess: Array) -> Array:
        found = Estimate.unpacked(guess)
        if not found.frames:
            return guess.copy()
        pulse, pilots = pulse_of(self.burst), pilots_of(self.burst, found.frames)
        noise = self.noise_power / self.burst.power
        alignment = fitted_to_burst(found.alignment, window, pulse, pilots, noise)
        return found._replace(alignment=alignment).packed()


class BurstResampler(_BurstBlock):
    """The matched filter at the estimated instants, with gain, phase and frequency undone."""

    window = Input(lambda self: self.burst.kind(), frame=lambda self: _window_size(self.burst))
    estimate = Input(Real, frame=ESTIMATE_SIZE)
    symbols = Output(Complex, frame=lambda self: self.burst.symbols())
    slopes = Output(
        Complex, frame=lambda self: self.burst.symbols(), optional=True, doc="Their derivative."
    )

    def work(self, window: Array, estimate: Array) -> tuple[Array, Array]:
        found, pulse = Estimate.unpacked(estimate), pulse_of(self.burst)
        both = np.zeros((2, self.burst.symbols()), complex)
        if found.frames:
            count = layout_of(self.burst, found.frames).length(pulse.span)
            both[:, :count] = found.alignment.symbols(window, pulse, np.arange(count) - pulse.span)
            both *= math.sqrt(self.burst.power)
        return both[0], both[1]
