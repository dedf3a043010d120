"""The first fit of a burst's channel and frequency: to the preamble, and then to the header."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .._arrays import Array, Doubles
from . import preamble
from .channel import STEPS, Channel, filtered
from .header import Header, header_code
from .layout import HEADER
from .pulse import Complexes, Pulse, Samples

MARGIN = 64
"""The symbols before the preamble and after the header that an equaliser needs."""

_PIVOT = preamble.SYMBOLS // 2
_FITTED = np.arange(-8, 2 * preamble.SYMBOLS + 8)  # half symbols
_OPENING = np.arange(-2 * MARGIN, 2 * (HEADER.stop + MARGIN))
_IN_HEADER = 2 * (MARGIN + np.arange(HEADER.start, HEADER.stop))  # places in `_OPENING`
_TIMES = np.arange(HEADER.start, HEADER.stop) - _PIVOT
# The preamble is too short to tell the noise, so these are tried, in units of the header's power.
_NOISES = 0.04, 0.008
_PRIORS = 0.3 * np.exp(-np.abs(STEPS) / np.where(STEPS < 0, 1.5, 3))  # the taps' powers
_MOST_MISFIT = 20  # Usual noise gives 2. At this, no header could be read.
_STRONG_HOST = 16.0  # the most that `Header.level` allows
_CLICK = 100.0  # times the size that one sample in fifty passes


@dataclass(frozen=True)
class Tuning:
    """How to read a burst from an array of samples.

    Symbol n is at the sample `start` + n·`period`. The signal lies `frequency` cycles a symbol
    above the carrier, and its phase is kept as it is at the sample `pivot`. The samples hold the
    offset `dc`, and `image` times their own conjugate, which is what I/Q imbalance adds.
    """

    pulse: Pulse
    start: float
    period: float
    frequency: float
    pivot: float
    scale: float = 1.0
    dc: complex = 0.0
    image: complex = 0.0

    def _matched(self, samples: Array, steps: NDArray[np.intp]) -> Complexes:
        pulse = self.pulse
        cycles = (pulse.carrier + self.frequency / pulse.samples_per_symbol) * self.pivot
        heard = pulse.matched(samples, self.start + self.period / 2 * steps, self.frequency)
        return np.asarray(self.scale * np.exp(2j * np.pi * cycles) * heard)

    def heard(self, samples: Samples, steps: NDArray[np.intp]) -> Complexes:
        """The matched filter's output at these numbers of half symbols, with all of that undone."""
        level: Array = samples - self.dc
        return self._matched(level - self.image * level.conj() if self.image else level, steps)

    def faults(self, samples: Samples, steps: NDArray[np.intp]) -> list[Complexes]:
        """What a further unit of `dc` and of `image` would add to complex samples as `heard`."""
        if self.pulse.carrier:
            return []
        return [self.offset(steps), self._matched((samples - self.dc).conj(), steps)]

    def offset(self, steps: NDArray[np.intp]) -> Complexes:
        times = (self.start + self.period / 2 * steps - self.pivot) / self.pulse.samples_per_symbol
        return np.asarray(self.scale * np.exp(-2j * np.pi * self.frequency * times))

    def mended(self, dc: complex = 0, image: complex = 0) -> Self:
        return replace(self, dc=self.dc + dc, image=self.image + image)


def without_clicks(samples: Samples, most: float = math.inf) -> Samples:
    """With the median in the place of any samples far above the others, up to `most` of them."""
    some = samples[:: 1 + len(samples) // 8192]
    middle = np.median(some.real) + (1j * np.median(some.imag) if np.iscomplexobj(some) else 0)
    clicks = abs(samples - middle) > _CLICK * np.quantile(abs(some - middle), 0.98)
    return np.where(clicks, middle, samples) if clicks.sum() <= most else samples


@functools.lru_cache(maxsize=8)
def _model(pulse: Pulse) -> tuple[Doubles, Doubles, Doubles, Doubles, Doubles]:
    """What the fit to the preamble needs of a pulse.

    That is a matrix that makes the noise at `_FITTED` white, the same for each tap's delay, and at
    the transmitter the preamble and the covariances of the host that is left and of the header.
    """
    sizes, vectors = np.linalg.eigh(pulse.half_spaced(_FITTED[:, None] - _FITTED))
    whitener = (vectors[:, sizes > 0.02] / sizes[sizes > 0.02] ** 0.5).T
    steps = np.arange(_FITTED[0] - STEPS[-1], _FITTED[-1] - STEPS[0] + 1)
    delayed = whitener @ (_FITTED[:, None] - STEPS[:, None, None] == steps)
    pulses = pulse.half_spaced(steps[:, None] - 2 * np.arange(HEADER.start, HEADER.stop))
    sent = preamble.waveform(pulse, steps)
    return whitener, delayed, sent, preamble.leakage(pulse, steps), pulses @ pulses.T


@functools.lru_cache(maxsize=8)
def _usual_leaks(pulse: Pulse) -> list[Doubles]:
    """The covariances of host and header after the whitener, for taps as `_PRIORS` expects."""
    _, delayed, _, *sources = _model(pulse)
    shares = (_PRIORS / _PRIORS.sum())[:, None, None]
    return [np.sum(shares * delayed @ each @ delayed.swapaxes(1, 2), axis=0) for each in sources]


class Opening:
    """The `tuning` and the `channel` that fit a preamble near the sample `start`.

    Echoes bring the host and the header into the preamble's ends. So the fit is weighted by their
    covariance, which follows from the taps, and it is repeated as the taps become known.
    """

    def __init__(
        self, samples: Samples, pulse: Pulse, start: float, frequency: float, noise: float
    ) -> None:
        self._samples, period = samples, pulse.samples_per_symbol
        pivot = start + _PIVOT * period
        within = samples[max(0, round(start)) : round(start + preamble.SYMBOLS * period)]
        tuning = Tuning(pulse, start, period, frequency, pivot, dc=within.mean().item())
        level = np.mean(abs(tuning.heard(samples, _FITTED)) ** 2) / preamble.PREAMBLE[0] ** 2
        tuning = replace(tuning, scale=max(float(level), 1e-300) ** -0.5)
        power = float(np.mean(abs(tuning.heard(samples, _OPENING[_IN_HEADER])) ** 2))

        whitener, delayed, sent, host, header = _model(pulse)
        shapes, outside = (delayed @ sent).T, power * host + header
        priors, leaks = _PRIORS, _usual_leaks(pulse)
        unknown = noise * np.eye(len(whitener)) + power * leaks[0] + leaks[1]
        for reach in 0.012, 0.004, 0.002, 0.001, 0.001, 0:
            offset = whitener @ tuning.offset(_FITTED) / tuning.scale * (not pulse.carrier)
            total = unknown + (shapes * priors) @ shapes.T + np.outer(offset, offset.conj())
            inverse, shifts = np.linalg.inv(total), np.linspace(-reach, reach, 41)
            turns = np.exp(-1j * np.pi * np.outer(shifts, _FITTED - 2 * _PIVOT))
            tried = (tuning.heard(samples, _FITTED) * turns) @ whitener.T
            weighted = tried @ inverse.T
            misfits = np.sum(tried.conj() * weighted, axis=1).real
            best = int(misfits.argmin())
            tuning = replace(tuning, frequency=tuning.frequency + float(shifts[best]))
            if not pulse.carrier:
                tuning = tuning.mended(complex(np.vdot(offset, weighted[best])) / tuning.scale)
            # Each tap's prior is scaled by the energy found along it over the energy expected.
            found = shapes.T @ weighted[best]
            expected = np.sum(shapes * (inverse @ shapes), axis=0).real
            taps, priors = priors * found, priors * abs(found) ** 2 / expected + 1e-3 * noise
            self.fits = misfits[best] * noise < _MOST_MISFIT * (1.5 if reach > 0.01 else 1)
            if not self.fits:
                break
            echoes = np.tensordot(taps.real, delayed, 1) + 1j * np.tensordot(taps.imag, delayed, 1)
            unknown = noise * np.eye(len(whitener)) + echoes @ outside @ echoes.conj().T
        projector = np.linalg.solve(unknown, shapes).conj().T
        products = projector @ whitener @ tuning.heard(samples, _FITTED)
        self.tuning = tuning
        self.channel = Channel(pulse, taps, noise, projector @ shapes, products)
        self._host_power = max(0.0, (power - noise) / max(self.channel.energy, 1e-9) - 1)

    def _guesses(self) -> Iterator[tuple[float, Complexes]]:
        """Errors that the frequency may have, the likeliest first, and the header as then heard."""
        heard = self.tuning.heard(self._samples, _OPENING)
        # A narrow host that lies in a notch seems weaker than it is.
        for power in [self._host_power] + [_STRONG_HOST] * (0.3 < self._host_power < 10):
            symbols = filtered(heard, self.channel.equaliser(power, 1))[_IN_HEADER]
            for shift in np.array(sorted(range(-8, 9), key=abs)) * 6e-4 / math.sqrt(3 + power):
                yield shift, symbols * np.exp(-2j * np.pi * shift * _TIMES)

    def header(self, key: int) -> tuple[Header, bool] | None:
        """The header, if it can be read, and whether the spectrum is mirrored."""
        for _, symbols in self._guesses():
            for mirrored in (False, True)[: 1 if self.tuning.pulse.carrier else 2]:
                if header := header_code(key).read(symbols.conj() if mirrored else symbols):
                    return header, mirrored
        return None

    def refitted(self, header: Header, key: int) -> tuple[Tuning, Channel]:
        """Both fitted to a header that has been read, and in the units of the data.

        The header's word nearest to what was heard is x + s, so it is as strong as the host.
        """
        code, samples = header_code(key), self._samples
        gaps = [(code.sent(header, heard), shift, heard) for shift, heard in self._guesses()]
        gap, shift, heard = min(gaps, key=lambda each: np.vdot(each[0], each[0]).real)
        known = heard + gap
        tuning = replace(self.tuning, frequency=self.tuning.frequency + shift)
        channel, host_power = self.channel, header.host_power / header.level**2
        for step in range(4):
            signal, taps = tuning.heard(samples, _OPENING), channel.equaliser(host_power, 1)
            heard = filtered(signal, taps)[_IN_HEADER]
            # About six unknowns are fitted to these errors.
            error = float(np.sum(abs(heard - known) ** 2)) / (len(known) - 6)
            noise = channel.noise_for(error, host_power, 1)
            if step == 3:
                break
            faults = [filtered(each, taps)[_IN_HEADER] for each in tuning.faults(samples, _OPENING)]
            causes = [2j * np.pi * _TIMES * heard, *faults]
            channel, (shift, *weights) = replace(self.channel, noise=noise).refitted(
                channel.taps, signal, _IN_HEADER, heard - known, causes, host_power, 1
            )
            tuning = replace(tuning, frequency=tuning.frequency + shift.real).mended(*weights)
        scale = tuning.scale * header.level
        return replace(tuning, scale=scale), replace(channel, noise=noise * header.level**2)


def acquired(
    samples: Samples, pulse: Pulse, start: float, frequency: float, key: int
) -> tuple[Opening, Header, bool] | None:
    """The fit to a preamble, its header, and whether it is mirrored, if a burst starts here."""
    for noise in _NOISES:
        if not (opening := Opening(samples, pulse, start, frequency, noise)).fits:
            break
        if found := opening.header(key):
            return opening, *found
    return None
