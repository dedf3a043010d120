"""What the receiver of `modem` reports of a burst."""

import cmath
import dataclasses
import math
from collections.abc import Mapping
from typing import Any, Self

_CHANNELS = "", "the left channel", "the right channel", "the channels' difference"


@dataclasses.dataclass(frozen=True)
class FoundBurst:
    """What the receiver of `modem` measured of one burst.

    Attributes:
        start, clock_offset: The burst's sample n is at `start` + n·(1 + `clock_offset`).
        gain: That of the strongest path. It is complex, and has the phase at `start`.
        frequency_offset: As a share of the symbol rate.
        dc_offset: The constant that was added to the samples.
        snr_db: The data's power over the noise's after the matched filter, with all echoes. It is
            None for a burst of the first format.
        echoes: The delay in symbols and the complex gain of each other path, relative to the
            strongest.
        image: The weight of the conjugate signal, which I/Q imbalance adds.
        mirrored: Whether the spectrum was mirrored, as when I and Q are swapped.
        cut: Whether the recording lacks the burst's end.
        codewords, failed: How many codewords the burst has, and how many failed their check.
        design_snr_db: The SNR that its code needs on a channel with no echo.
        other_scheme: Whether its header names an inner scheme that is not the receiver's.
        stretch: The recording's sample rate over the transmitter's.
        sent_rate: The transmitter's sample rate, if the recording states another.
        channel: For a stereo recording, 0 for the mean, 1 for left, 2 for right, or 3 for the
            difference.
        skew: The samples by which Q came after I, as when a raw file has lost one number.
    """

    start: float
    gain: complex
    frequency_offset: float
    clock_offset: float
    dc_offset: complex
    sent_rate: float | None = None
    snr_db: float | None = None
    echoes: tuple[tuple[float, complex], ...] = ()
    image: complex = 0
    mirrored: bool = False
    cut: bool = False
    codewords: int = 0
    failed: int = 0
    design_snr_db: float | None = None
    other_scheme: bool = False
    stretch: float = 1.0
    channel: int = 0
    skew: int = 0

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> Self:
        """From the fields of a packet that the receiver gave."""
        given = {f.name: fields[f.name] for f in dataclasses.fields(cls) if f.name in fields}
        numbers = [name.removeprefix("echo_") for name in fields if name.startswith("echo_")]
        given["echoes"] = tuple(
            sorted((fields[f"delay_{n}"], fields[f"echo_{n}"]) for n in numbers)
        )
        given["frequency_offset"] += fields.get("retuned", 0)
        if "snr_steps" in fields:
            given["design_snr_db"] = fields["snr_steps"] / 2
        return cls(**given)

    def __str__(self) -> str:
        dc = self.dc_offset if self.dc_offset.imag else self.dc_offset.real
        parts = [
            f"start at sample {self.start:.1f}",
            f"gain {abs(self.gain):.4g}",
            f"phase {math.degrees(cmath.phase(self.gain)):.1f} degrees",
            f"frequency offset {self.frequency_offset:.4g} of the symbol rate",
            f"clock offset {1e6 * self.clock_offset:.1f} ppm",
            f"DC offset {dc:.3g}",
        ]
        if self.snr_db is not None:
            echoes = [f"{_in_db(gain)} at {delay:+.1f}" for delay, gain in self.echoes]
            parts.append(f"SNR {self.snr_db:.1f} dB")
            parts.append(f"echoes of {' and '.join(echoes)} symbols" if echoes else "no echo")
        parts += [f"I/Q imbalance of {_in_db(self.image)}"] if abs(self.image) > 0.02 else []
        parts += ["mirrored spectrum"] * self.mirrored
        parts += [f"in {_CHANNELS[self.channel]}"] * bool(self.channel)
        parts += ["I and Q a sample apart"] * bool(self.skew)
        if self.sent_rate:
            parts.append(f"resampled from {self.sent_rate:.0f} Hz")
        elif self.stretch != 1:
            parts.append(f"resampled by {self.stretch:.4g}")
        parts += ["cut short"] * self.cut
        parts += [f"{self.failed} of {self.codewords} codewords failed"] * bool(self.failed)
        return ", ".join(parts)


def _in_db(gain: complex) -> str:
    return f"{20 * math.log10(max(abs(gain), 1e-9)):.1f} dB"
