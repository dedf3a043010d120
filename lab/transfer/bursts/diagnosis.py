"""Why a recording could not be decoded, as far as its samples and its bursts show."""

import math
from collections.abc import Sequence

import numpy as np

from .... import blocks as b
from ....blocks.io.signal_files import Signal
from ....codes.sync import search
from ....codes.sync.layout import HEADER
from ....runtime import Array, Flowgraph
from .ends import end_of, first_of
from .found import FoundBurst
from .ways import Way

_CLIPPED = 1e-3  # the share of numbers at full scale from which that is named
_EXCERPT = 1 << 19  # samples
_SURE = 0.88  # No chance peak in the search explains so much.


def diagnosis(link: Flowgraph, signal: Signal, found: Sequence[FoundBurst]) -> str:
    """What to say when something could not be decoded. It may be nothing."""
    finder = first_of(end_of(link, "receiver"), b.BurstSearch)
    samples = np.zeros(0)
    if finder and signal.length:
        first = next(filter(lambda burst: burst.failed, found), None)
        samples = _excerpt(signal, finder.waveform, first)
    cause = _in_samples(signal, samples)
    if found:
        return cause or _in_bursts(found)
    if finder and not cause:
        cause = _in_form(signal, samples, finder.waveform)
    cause = cause or (
        "if there is one, its --key, samples_per_symbol, rolloff or carrier may differ from these, "
        "or it may be too weak"
    )
    return f"no signal found; {cause}"


def _excerpt(signal: Signal, sent: b.BurstWaveform, burst: FoundBurst | None) -> Array:
    """A bounded stretch of the samples, from the burst if there is one, or from the first sound."""
    position = 0
    kept: list[Array] = []
    for piece in Way(channel=burst.channel if burst else 0).pieces(signal, sent):
        position += len(piece)
        if kept or (position > burst.start if burst else (piece != piece[0]).any()):
            kept.append(piece)
        if sum(map(len, kept)) >= _EXCERPT:
            break
    return np.concatenate(kept or [piece[:1]])


def _in_samples(signal: Signal, samples: Array) -> str:
    """Damage that no receiver can undo."""
    numbers = np.ascontiguousarray(samples).view(float)
    levels = len(np.unique(numbers[:: 1 + len(numbers) // 65_536 * 2]))
    clipped = signal.clipped
    if levels > 16:  # Floating-point samples are clipped at whatever their largest value is.
        at_ends = np.sum((numbers == numbers.max()) | (numbers == numbers.min())) - 2
        clipped = max(clipped, at_ends / len(numbers))
    if clipped > _CLIPPED:
        return (
            f"the recording is clipped: {clipped:.1%} of its values are at full scale. Record it "
            "again with less gain"
        )
    if len(samples) and signal.mended > _CLIPPED * len(samples):
        return "many of the recording's samples are NaN or infinite"
    if len(samples) > 1 and levels <= 8:
        return f"the recording has only {levels} different values. Record it again with more gain"
    return ""


def _in_form(signal: Signal, samples: Array, sent: b.BurstWaveform) -> str:
    """What the samples show if no burst was found in them."""
    if signal.length is None:
        return ""
    if signal.length < HEADER.stop * sent.samples_per_symbol:
        return f"the recording has only {signal.length} samples, which is less than any burst"
    if len(samples) == 1:
        return "the recording is silent"
    samples = np.where(abs(samples) < 1e100, samples, 0)
    if not sent.carrier:
        level = samples - samples.mean()
        if abs(np.sum(level**2)) > 0.999 * np.vdot(level, level).real:
            return (
                "the recording has one real channel, and a signal with no carrier needs both I and "
                "Q. If it was sent as a real signal, give its carrier with --set"
            )
    samples, count = samples.astype(complex), int(len(samples) / sent.samples_per_symbol)
    for first in range(0, count, 4096):
        start = first * sent.samples_per_symbol
        for candidate in search.candidates(samples, sent.build(), start, min(4096, count - first)):
            if candidate.share > _SURE:
                return (
                    "there is a preamble, but its header cannot be read. The --key is probably "
                    "not the transmitter's, or else the host is not the one that it was given, or "
                    "the rolloff or the sample rate is a little off"
                )
    return ""


def _in_bursts(found: Sequence[FoundBurst]) -> str:
    if any(burst.other_scheme for burst in found):
        return (
            "a burst has another inner scheme than this receiver; give the transmitter's with --set"
        )
    burst = next((burst for burst in found if burst.failed), None)
    if found[0].snr_db is None:
        return (
            "the SNR may be too low, or --snr or the inner scheme may differ from the transmitter's"
        )
    if not burst or burst.snr_db is None or burst.design_snr_db is None:
        return ""
    if burst.cut:
        return "a burst is cut short: the recording ends, or another burst starts, before its end"
    measured = f"the SNR is {burst.snr_db:.1f} dB, and this rate needs {burst.design_snr_db:g} dB"
    advice = "Send with more power or at a lower rate"
    if burst.snr_db < burst.design_snr_db + 0.7:
        return f"{measured}. {advice}"
    if (
        math.fsum(abs(gain) ** 2 for _, gain in burst.echoes) > 0.1
        and burst.snr_db < burst.design_snr_db + 10
    ):
        return f"{measured}, and more with such echoes. {advice}"
    return (
        f"{measured}. So the recording may have a click, a gap or a jump in its level, or the "
        "channel may change too fast or echo too long"
    )
