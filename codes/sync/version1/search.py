"""The search for preambles in a recording.

The matched filter's output, at two samples a symbol, is cut into overlapping segments. Each is
levelled in time and correlated with the preamble at every frequency offset, by FFT. That is done
again after whitening, which leaves little of tones, speech and music. At +20 dB of white
interference a preamble stands only 15 dB above the rest, so chance peaks are common. A peak is
believed only if the pilots can be fitted there and the header can be read.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy  # which loads each subpackage on first use
from numpy.typing import NDArray

from ..._arrays import Floats
from ..pulse import Complexes, Pulse, Samples
from .fitting import Alignment, fitted
from .layout import MOST_DRIFT
from .pilots import Preamble

_MOST_OFFSET = 1.1e-3  # cycles a symbol
_THRESHOLD = 13.0  # times the mean; chance passes it about once in each correlation
_MOST_TRIES = 8  # after each correlation
_SMOOTHING = 128  # bins of the spectrum, or symbols of the envelope

_Singles = NDArray[np.complex64]


class Find(NamedTuple):
    alignment: Alignment
    frames: int


class Searcher:
    """Finds the bursts of at most `most_frames` frames that start with `preamble`.

    `longest` is the most samples that `first_in` looks at.
    """

    def __init__(
        self, pulse: Pulse, preamble: Preamble, most_frames: int, noise_power: float
    ) -> None:
        self._pulse, self._preamble = pulse, preamble
        self._most_frames, self._noise_power = most_frames, noise_power
        self._width = 2 * len(preamble.symbols)
        self._size = scipy.fft.next_fast_len(5 * self._width)
        self._step = pulse.samples_per_symbol / 2
        self._margin = 2 * pulse.span  # steps, which the matched filter needs after an instant
        self.longest = math.ceil((self._size + self._margin) * self._step)
        impulses = np.zeros(self._size, complex)
        impulses[: self._width : 2] = preamble.symbols
        times = scipy.fft.fftfreq(self._size, 2 / self._size)
        self._impulses = scipy.fft.fft(impulses).conj().astype(np.complex64)
        self._response = (scipy.fft.fft(pulse.at(times)).real ** 2).astype(np.float32)
        self._band = self._response > 1e-3 * self._response.max()
        # A clock offset moves a carrier too. Trying every second bin loses 0.6 dB at most.
        offset = _MOST_OFFSET + MOST_DRIFT * pulse.carrier * pulse.samples_per_symbol
        reach = round(offset * self._size / 4)
        self._shifts = 2 * np.arange(-reach, reach + 1)

    def first_in(self, samples: Samples) -> tuple[Find | None, int]:
        """The first burst whose preamble is here, if any, and how many samples are done with.

        That number is 0 if there are too few to hold a preamble.
        """
        count = min(self._size, math.floor(len(samples) / self._step) - self._margin)
        places = count - self._width + 1
        if places <= 4 * self._margin:
            return None, 0
        samples = samples[: self.longest]
        found, before = None, places
        if (samples != samples[0]).any():
            samples = samples - samples.mean()
            heard = self._pulse.matched(samples, self._step * np.arange(count))
            for place, shift in self._candidates(heard, places):
                if place < before and (find := self._confirmed(samples, place, shift)):
                    found, before = find, place - self._width
        if found:
            return found, math.floor(found.alignment.start + self._width * self._step)
        # The next segment starts early enough to have the first tails of any pulses.
        return None, math.floor((places - 2 * self._margin) * self._step)

    def _candidates(self, heard: Complexes, places: int) -> Iterator[tuple[int, int]]:
        """The place and frequency bin of each high correlation, first as heard and then whitened.

        Whitening alone would not do: the spectrum may be that of a signal next to the burst.
        """
        scaled = (heard / np.abs(heard).max()).astype(np.complex64)
        yield from self._peaks(scaled, self._impulses, self._width / 2, places)
        spectrum = scipy.fft.fft(scaled, self._size)
        density = _smoothed(np.abs(spectrum) ** 2, "wrap", _SMOOTHING)
        whitening = self._band / np.sqrt(density + 1e-7 * density.max())
        template = self._impulses * self._response * whitening
        gain = float(np.sum(np.abs(template) ** 2) / self._band.sum())
        yield from self._peaks(
            scipy.fft.ifft(spectrum * whitening)[: len(heard)], template, gain, places
        )

    def _peaks(
        self, heard: _Singles, template: _Singles, gain: float, places: int
    ) -> Iterator[tuple[int, int]]:
        """`template` is a conjugate spectrum. It multiplies the power of noise by `gain`."""
        envelope = _smoothed(np.abs(heard) ** 2, "reflect", 2 * _SMOOTHING)
        level = heard / (envelope + 1e-2 * envelope.mean())
        energy = np.cumsum(np.append(0, np.abs(level) ** 2), dtype=float)
        power = (energy[self._width :] - energy[:places]) / self._width
        wrapped = np.pad(scipy.fft.fft(level, self._size), self._shifts[-1], "wrap")
        shifted = np.lib.stride_tricks.sliding_window_view(wrapped, self._size)[::2] * template
        # One call for all offsets lets SciPy put several transforms in a vector.
        scores = np.abs(scipy.fft.ifft(shifted, overwrite_x=True)[:, :places])
        best = scores.max(axis=0) ** 2 / (gain * (power + 1e-3 * power.max()))
        for _ in range(_MOST_TRIES):
            place = int(best.argmax())
            if not best[place] > _THRESHOLD:
                return
            yield place, int(self._shifts[scores[:, place].argmax()])
            best[max(0, place - 8) : place + 9] = 0

    def _confirmed(self, samples: Samples, place: int, shift: int) -> Find | None:
        pulse, preamble = self._pulse, self._preamble
        frequency = pulse.carrier + shift / (self._size * self._step)
        guess = Alignment(place * self._step, pulse.samples_per_symbol, frequency, 1)
        heard, _ = guess.symbols(samples, pulse, preamble.positions)
        gain = complex(np.vdot(preamble.symbols, heard)) / len(heard)
        if not gain:
            return None
        bound = 20 * max(self._noise_power, 0.3)  # The mean is 1.5 times the noise power.
        alignment, misfit = fitted(replace(guess, gain=gain), samples, pulse, preamble, bound)
        if not misfit < bound:
            return None
        heard, _ = alignment.symbols(samples, pulse, preamble.positions)
        frames = preamble.announced(heard, self._most_frames, self._noise_power)
        return Find(alignment, frames) if frames else None


def _smoothed(power: Floats, edges: str, size: int) -> Floats:
    # A running sum can fall a rounding error below zero.
    return np.asarray(scipy.ndimage.uniform_filter1d(power, size, mode=edges).clip(0))
