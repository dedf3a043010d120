"""What a simulation counts for one user, and what follows from the counts."""

import math
from dataclasses import dataclass

import scipy  # which loads each subpackage on first use

_WORST_FER, _WORST_BER = 0.5, 1e-4


@dataclass(frozen=True)
class Counts:
    """Sums over frames; counts of different frames add up with `+`.

    `squared_errors` sums the square of each frame's bit errors. `dimensions` is 1 on a real or
    binary channel and 2 on a complex one. `frames_a_trial` is how many consecutive frames share
    a fade, and so count as one trial in the intervals. Figures that were not measured are None.
    """

    frames: int = 0
    bits: int = 0
    bit_errors: int = 0
    frame_errors: int = 0
    squared_errors: int = 0
    channel_uses: int = 0
    signal_energy: float = 0.0
    noise_energy: float = 0.0
    dimensions: int = 1
    frames_a_trial: float = 1.0

    def _combined(self, other: "Counts", sign: int) -> "Counts":
        sums = {k: sign * getattr(other, k) + v for k, v in vars(self).items()}
        for name in "dimensions", "frames_a_trial":
            sums[name] = max(getattr(self, name), getattr(other, name))
        return Counts(**sums)

    def __add__(self, other: "Counts") -> "Counts":
        return self._combined(other, 1)

    def __sub__(self, other: "Counts") -> "Counts":
        return self._combined(other, -1)

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits if self.bits else math.nan

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames if self.frames else math.nan

    @property
    def trials(self) -> float:
        """The number of independent trials, which is that of the frames unless they share fades."""
        return max(self.frames / self.frames_a_trial, min(self.frames, 1))

    @property
    def works(self) -> bool:
        """False if the link loses most of its frames and much of their bits, so has no gap."""
        return self.fer <= _WORST_FER or self.ber <= _WORST_BER

    @property
    def rate(self) -> float | None:
        """Message bits a channel use."""
        return self.bits / self.channel_uses if self.channel_uses else None

    @property
    def transmit_power(self) -> float | None:
        return self.signal_energy / self.channel_uses if self.channel_uses else None

    @property
    def snr_db(self) -> float | None:
        """The measured power of the samples sent, over that of the noise."""
        if self.signal_energy <= 0 or self.noise_energy <= 0:
            return None
        return 10 * math.log10(self.signal_energy / self.noise_energy)

    @property
    def ebn0_db(self) -> float | None:
        if self.snr_db is None or not self.rate:
            return None
        return self.snr_db - 10 * math.log10(2 * self.rate / self.dimensions)

    @property
    def gap_db(self) -> float | None:
        """How far the SNR is above the least at which the clean channel carries this rate."""
        from ..limits import awgn_snr_db  # here, because it loads Numba

        if self.snr_db is None or not self.rate:
            return None
        return self.snr_db - awgn_snr_db(self.rate / self.dimensions)

    def figures(self) -> dict[str, float | None]:
        """The counts and all that follows from them, as flat columns."""
        fer, ber = (self.fer, *self.fer_interval()), (self.ber, *self.ber_interval())
        counted = ("frames", "frame_errors", "bits", "bit_errors")
        return (
            {"snr_db": self.snr_db, "ebn0_db": self.ebn0_db}
            | dict(zip(("fer", "fer_low", "fer_high"), fer, strict=True))
            | dict(zip(("ber", "ber_low", "ber_high"), ber, strict=True))
            | {name: getattr(self, name) for name in (*counted, "rate", "dimensions")}
            | {"gap_db": self.gap_db if self.works else None}
        )

    def summary(self) -> str:
        snr = "" if self.snr_db is None else f", SNR {self.snr_db:.2f} dB"
        return f"{self.frame_errors} of {self.frames} frames failed, BER {self.ber:.3g}{snr}"

    def fer_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Jeffreys' interval for the frame error rate; with no errors, an exact upper bound."""
        return _interval(
            self.frame_errors * self.trials / max(self.frames, 1), self.trials, confidence
        )

    def ber_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """An interval for the bit error rate that takes frames, not bits, as independent.

        The spread of the frames' error counts gives an effective number of independent bits
        (Korn and Graubard's method). With no errors nothing is known of a burst's size, so the
        bound is that of the frame error rate.

        >>> spread = Counts(100, 10**6, bit_errors=100, frame_errors=63, squared_errors=200)
        >>> burst = Counts(100, 10**6, bit_errors=100, frame_errors=1, squared_errors=10**4)
        >>> [f"{limit:.0e}" for limit in (*spread.ber_interval(), *burst.ber_interval())]
        ['8e-05', '1e-04', '2e-06', '1e-03']
        """
        ber, frames, least = self.ber, self.frames, self.trials
        if least < 2 or not 0 < self.bit_errors < self.bits:
            return _interval(ber * least if self.bits else 0, least, confidence)
        variance = (self.squared_errors - self.bit_errors**2 / frames) * frames / (frames - 1)
        # That variance is itself uncertain where few frames failed and their bursts differ in size.
        failed, tail = max(1, self.frame_errors), (1 + confidence) / 2
        unevenness = max(0.0, self.squared_errors * failed / self.bit_errors**2 - 1) + 1 / failed
        freedom = min(least - 1, max(2.0, failed / self.frames_a_trial / (2 * unevenness)))
        variance *= (scipy.special.stdtrit(freedom, tail) / scipy.special.ndtri(tail)) ** 2
        bits = self.bits / max(1.0, variance / (self.bit_errors * (1 - ber)))
        trials = max(least, bits / self.frames_a_trial)
        return _interval(ber * trials, trials, confidence)


def _interval(events: float, trials: float, confidence: float) -> tuple[float, float]:
    if not 0 < confidence < 1:
        raise ValueError(f"confidence is {confidence}; expected a number between 0 and 1")
    if trials == 0:
        return 0.0, 1.0
    if events == 0:
        return 0.0, -math.expm1(math.log(1 - confidence) / trials)
    if events == trials:
        return (1 - confidence) ** (1 / trials), 1.0
    tails = [(1 - confidence) / 2, (1 + confidence) / 2]
    low, high = scipy.special.betaincinv(events + 0.5, trials - events + 0.5, tails)
    return min(float(low), events / trials), max(float(high), events / trials)
