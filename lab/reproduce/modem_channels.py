"""The hosts and the radio channels on which the modem is measured. They share no code with it.

Powers and SNRs are those after a root-raised-cosine matched filter with a rolloff of 0.25.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # which loads each subpackage on first use
from numpy.random import Generator

from ... import blocks as b
from ...runtime import Array, Complex, Flowgraph

PER_SYMBOL = 4

_WALK_SYMBOLS = 100_000
_DECAY = 1.72  # symbols; eight taps whose power falls so have a delay spread of 1.5 symbols rms


def white(rng: Generator, count: int, real: bool = False) -> Array:
    """Gaussian samples of power 1."""
    if real:
        return rng.standard_normal(count)
    return np.asarray(rng.standard_normal(2 * count).view(complex) / 2**0.5)


def host(kind: str, rng: Generator, count: int, carrier: float = 0.0) -> Array:
    """Samples of power 1 that are "white", a "tone" or "qam". They are real on a carrier."""
    n = np.arange(count)
    if kind == "white":
        return np.asarray(
            (PER_SYMBOL / (2 if carrier else 1)) ** 0.5 * white(rng, count, bool(carrier))
        )
    if kind == "tone":  # anywhere in the flat part of the band
        s = np.exp(2j * np.pi * (rng.uniform(-0.375, 0.375) / PER_SYMBOL * n + rng.random()))
    else:  # 16-QAM at nine tenths of our symbol rate, of which the filter passes 99%
        size = scipy.fft.next_fast_len(count)
        levels = rng.choice([-3, -1, 1, 3], (int(size * 0.9 / PER_SYMBOL), 2)) @ [1, 1j]
        s = scipy.signal.resample(levels, size)[:count] / 10**0.5
    return np.asarray(2**0.5 * (s * np.exp(2j * np.pi * carrier * n)).real if carrier else s)


def multipath(kind: str, rng: Generator) -> b.Multipath:
    """Paths that leave the signal's power as it was, so that the SNR is the one at the receiver."""
    turns = np.exp(2j * np.pi * rng.random(3))
    delays, gains = {
        "flat": ([0], [1]),
        "one": ([0, 1], [1, 0.1j]),
        "two": ([0, *rng.uniform(0, 3, 2)], 10 ** (np.array([0, -6, -12]) / 20) * turns),
        "rayleigh": (range(8), white(rng, 8) * np.exp(-np.arange(8) / _DECAY / 2)),
    }[kind]
    times, taps = np.array(delays, float), np.array(gains) * turns[0]
    lags = np.subtract.outer(times, times)
    raised_cosine = np.sinc(lags) * np.pi / 4 * (np.sinc(lags / 4 + 0.5) + np.sinc(lags / 4 - 0.5))
    taps /= np.vdot(taps, raised_cosine @ taps).real ** 0.5
    return b.Multipath(taps.tolist(), (PER_SYMBOL * times).tolist())


class Radio(NamedTuple):
    """The impairments of a link. Each offset is at its full size, with a random sign.

    The `frequency` is a share of the symbol rate, and the phase walks by `walk_degrees` rms in
    100 000 symbols.
    """

    paths: str = "flat"
    frequency: float = 0.1
    ppm: float = 100
    walk_degrees: float = 20

    def distorted(self, rng: Generator, sent: Array) -> Array:
        """`sent` between other signals, after the echoes and the offsets."""
        real, level = not np.iscomplexobj(sent), np.sqrt(np.mean(abs(sent) ** 2))
        before, after = (
            level * white(rng, int(rng.integers(3000, 30_000)), real) for _ in range(2)
        )
        x = np.concatenate([before, sent, after])
        x = np.pad(x, (0, -len(x) % 10_000))  # whole frames of `ClockOffset`
        clock, tuning = rng.choice([-1, 1], 2).tolist()
        g = Flowgraph("radio")
        y = g.add(multipath(self.paths, rng), g.input("x", Complex))
        y = g.add(b.ClockOffset(clock * self.ppm, rng.random()), y)
        y = g.add(b.FrequencyShift(tuning * self.frequency / PER_SYMBOL), y)
        step = math.radians(self.walk_degrees) / math.sqrt(PER_SYMBOL * _WALK_SYMBOLS)
        g.output("y", g.add(b.PhaseNoise(step), y))
        heard = g(scipy.signal.hilbert(x) if real else x, seed=int(rng.integers(1 << 32)))
        return np.asarray(heard.real if real else heard)


def recorded(rng: Generator, y: Array, snr_db: float, power: float = 1.0) -> Array:
    """With noise at this SNR for a signal of that power, a DC offset, any gain, and 12 bits."""
    real = not np.iscomplexobj(y)
    noise = power * 10 ** (-snr_db / 10) * PER_SYMBOL / (2 if real else 1)
    y = y + noise**0.5 * white(rng, len(y), real) + np.std(y) * white(rng, 1, real) / 2
    step = np.abs(y.view(float)).max() / 2047
    return np.asarray(10 ** rng.uniform(-4, 4) * step * np.round(y / step))
