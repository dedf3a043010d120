"""The ways in which a recording may hold the signal: its channels, sample rate and tuning."""

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy  # which loads each subpackage on first use

from .... import blocks as b
from ....blocks.io.signal_files import Signal
from ....runtime import Array, FlowgraphError

AUDIO_RATES = 44_100, 48_000, 22_050, 16_000, 32_000, 96_000, 8000, 11_025, 24_000, 88_200, 192_000
RADIO_RATES = 250_000, 1_000_000, 1_024_000, 2_000_000, 2_048_000, 2_400_000
STRETCHES = 2, 1 / 2, 4, 3, 3 / 2, 3 / 4, 5 / 4, 5 / 2, 12 / 5, 160 / 147, 147 / 160
GUESSED_SYMBOLS = 1 << 15
"""Other ways of hearing a complex recording are tried only on so much, from each of `onsets`."""

_PIECE, _BLOCK = 1 << 16, 2048
_MIXES = np.array([[0.5, 0.5], [1, 0], [0, 1], [0.5, -0.5]])


class Way(NamedTuple):
    """The fields are those of `FoundBurst`. `retuned` is a shift, as a share of the symbol rate."""

    stretch: float = 1.0
    sent_rate: float = 0.0
    retuned: float = 0.0
    channel: int = 0
    skew: int = 0

    def heard(self, sent: b.BurstWaveform) -> b.BurstWaveform:
        per_symbol, carrier = sent.samples_per_symbol * self.stretch, sent.carrier / self.stretch
        return b.BurstWaveform(per_symbol, sent.rolloff, carrier, sent.key)

    def pieces(
        self, signal: Signal, sent: b.BurstWaveform, most: float = math.inf, first: int = 0
    ) -> Iterator[Array]:
        """The samples from the `first` of a file on, or as they come through a pipe."""
        if signal.length:
            signal.seek(first)
            signal.mended = 0  # They are about to be counted again.
        stereo, count, before = signal.storage.paired, 0, 0j
        shift = self.retuned / (sent.samples_per_symbol * self.stretch)
        while count < most and len(piece := signal.read_some(_PIECE)):
            if stereo:
                piece = np.append(piece, signal.read(len(piece) % 2))
                piece = piece.reshape(-1, 2) @ _MIXES[self.channel]
            if self.skew:
                late, before = np.append(before, piece[:-1]), piece[-1]
                in_phase, quadrature = (late, piece) if self.skew > 0 else (piece, late)
                piece = in_phase.real + 1j * quadrature.imag
            if shift:
                piece = piece * np.exp(-2j * np.pi * shift * (count + np.arange(len(piece))))
            count += len(piece)
            yield piece


def channels_of(signal: Signal) -> range:
    """The mixes of a stereo file that are worth trying."""
    if not (signal.storage.paired and signal.length):
        return range(1)
    signal.seek(0)
    while len(piece := signal.read(2 * _PIECE)):
        if not np.array_equal(piece[::2], piece[1::2]):
            return range(len(_MIXES))
    return range(1)


def onsets(signal: Signal, sent: b.BurstWaveform) -> list[int]:
    """The start of a complex file, and the place where its power first rises, if it does."""
    quietest, at = math.inf, 0
    for piece in Way().pieces(signal, sent):
        for power in np.var(piece[: len(piece) // _BLOCK * _BLOCK].reshape(-1, _BLOCK), axis=1):
            if power > 1.5 * quietest:
                return [0, at - _BLOCK]
            quietest, at = min(quietest, power), at + _BLOCK
    return [0]


def resamplings(signal: Signal, sent: b.BurstWaveform, stated_only: bool = False) -> Iterator[Way]:
    """The usual ways of resampling after which the signal would still fit into the band."""
    ways = []
    if rate := signal.storage.sample_rate:
        usual = RADIO_RATES if rate > max(AUDIO_RATES) else AUDIO_RATES
        ways = [Way(rate / each, each) for each in usual if 1 / 8 <= rate / each <= 12]
    ways += [] if stated_only else [Way(stretch) for stretch in STRETCHES]
    tried = {1.0}
    for way in ways:
        if way.stretch not in tried:
            tried.add(way.stretch)
            with contextlib.suppress(FlowgraphError):
                way.heard(sent)
                yield way


def retunings(signal: Signal, sent: b.BurstWaveform, first: int) -> Iterator[Way]:
    """Shifts to where the spectrum has the most power in the signal's width, if that is far off."""
    pieces = Way().pieces(signal, sent, GUESSED_SYMBOLS * sent.samples_per_symbol, first)
    size, power = 1 << math.ceil(math.log2(64 * sent.samples_per_symbol)), 0.0
    for piece in pieces:
        rows = np.resize(piece.clip(-1e100, 1e100), (len(piece) // size, size))
        power += np.sum(abs(scipy.fft.fft(rows - rows.mean(axis=1, keepdims=True))) ** 2, axis=0)
    width = round(size / sent.samples_per_symbol)
    # The logarithm keeps a strong carrier nearby from drawing the window to itself.
    levels = scipy.ndimage.uniform_filter1d(
        np.log(power + np.full(size, 1e-300)), width, mode="wrap"
    )
    middle = float(scipy.fft.fftfreq(size)[levels.argmax()] * sent.samples_per_symbol)
    if levels.max() > levels.min() + 0.05 and abs(middle) > 0.05:
        yield from (Way(retuned=middle + step) for step in (0, 0.15, -0.15))
