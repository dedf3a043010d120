"""The SNR that `modem` needs through echoes, what it loses on a flat channel, and its false alarms.

An SNR here counts all overhead. It is the whole energy that was sent, over the noise's energy in
as many symbols as the message alone would fill at the inner scheme's rate.
"""

import math
import zlib
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from ... import flowgraphs
from ...runtime import Array, Flowgraph
from ..transfer.bursts import burst_receiver, burst_samples, burst_sender
from . import estimates
from .claims import Measure, Paper, Plot, Result
from .modem_channels import PER_SYMBOL, Radio, host, recorded
from .simulations import Simulations, Sweep
from .verdicts import Estimate, at_most

# The inner scheme's waterfall, from nine failed frames in ten to one in a thousand.
INNER = Sweep("polar", 16_000, 400, snr=(4.8, 5.1, 5.4, 5.6, 5.8, 6.0, 6.2))

# 160 codewords hold a file of 20 kB with its framing. The last one also holds the packet's CRC.
_FRAMES, _FRAME_BITS = 160, 1012
_BITS = _FRAMES * _FRAME_BITS - 32
_TARGET = 0.03
_QUICK_BURSTS, _RESAMPLINGS = 2, 1000
_IDLE_SAMPLES, _IDLE_PIECE = 10**8, 10**6


@dataclass(frozen=True)
class Trial:
    """Bursts that each have their own message, key, host and channel. A host is at +20 dB.

    Each is received at every one of the nominal `snrs`, which ascend, with the same noise scaled.
    Once it has lost no frame, it counts as whole at the higher ones too.
    """

    name: str
    label: str
    bursts: int
    snrs: tuple[float, ...]
    radio: Radio
    host: str = "none"
    carrier: float = 0.0

    def link(self) -> Flowgraph:
        return flowgraphs.scheme("modem", carrier=self.carrier)

    def counts(self, runs: Simulations) -> tuple[Array, Array]:
        """Each burst's energy over the message's share of it, and its lost frames at each SNR."""
        link, bursts = self.link(), min(self.bursts, _QUICK_BURSTS) if runs.quick else self.bursts

        def compute() -> dict[str, list[object]]:
            columns = zip(*(self._burst(link, index) for index in range(bursts)), strict=True)
            return dict(zip(("energy", "lost"), map(list, columns), strict=True))

        snrs = "-".join(f"{snr:g}" for snr in self.snrs)
        counts = runs.cached(f"modem-{self.name}-{snrs}dB-{bursts}bursts", link, compute)
        return np.array(counts["energy"]), np.array(counts["lost"])

    def _burst(self, link: Flowgraph, index: int) -> tuple[float, list[int]]:
        seed = [zlib.crc32(self.name.encode()), index]
        rng, link, hosted = np.random.default_rng(seed), link.set(key=index), self.host != "none"
        sender, receiver = burst_sender(link, None if hosted else 0), burst_receiver(link)
        message = rng.integers(0, 2, _BITS)
        s = (
            [10 * host(self.host, rng, burst_samples(sender, _BITS), self.carrier)]
            if hosted
            else []
        )
        (x,) = sender([message], *([each] for each in s))
        y = self.radio.distorted(rng, x.items + sum(s))

        lost = [0] * len(self.snrs)
        for place, snr_db in enumerate(self.snrs):
            lost[place] = _FRAMES
            for packet in receiver(recorded(np.random.default_rng([*seed, 1]), y, snr_db)):
                wrong = np.pad(packet.items != message, (0, 32)).reshape(_FRAMES, -1)
                lost[place] = int(wrong.any(axis=1).sum())
            if not lost[place]:
                break
        return round(float(np.vdot(x.items, x.items).real / (PER_SYMBOL * _BITS / 2)), 4), lost

    def curve(self, energy: Array, lost: Array) -> tuple[Array, Array]:
        """The SNRs with all overhead, and the share of frames lost at each."""
        snrs = np.array(self.snrs) + 10 * np.log10(energy.mean())
        return snrs, lost.mean(axis=0) / _FRAMES

    def threshold(self, runs: Simulations) -> Estimate:
        """The SNR from which 3% of the frames or fewer are lost. Whole bursts are resampled."""
        energy, lost = self.counts(runs)

        def crossing(picked: Array) -> float:
            snrs, shares = self.curve(energy[picked], lost[picked])
            above = np.flatnonzero(shares > _TARGET)
            if not len(above) or above[-1] == len(snrs) - 1:
                return math.inf if len(above) else -math.inf
            around = slice(above[-1], above[-1] + 2)
            return float(np.interp(-_TARGET, -shares[around], snrs[around]))

        rng, count = np.random.default_rng(0), len(lost)
        others = [crossing(rng.integers(0, count, count)) for _ in range(_RESAMPLINGS)]
        low, high = np.quantile(others, [0.025, 0.975], method="nearest").tolist()
        snrs, shares = self.curve(energy, lost)
        points = ", ".join(
            f"{share:.1%} at {snr:.2f} dB" for snr, share in zip(snrs, shares, strict=True)
        )
        value = crossing(np.arange(count))
        return Estimate(
            value if math.isfinite(value) else math.nan,
            min(low, snrs[-1]),
            max(high, snrs[0]),
            f"Of the frames of {count} bursts, these were lost: {points}.",
            link_fails=low == math.inf,
        )

    def loss(self, runs: Simulations) -> Estimate:
        """The SNR at the one point, in dB over that at which `polar` loses as many frames."""
        (energy, lost), tallies = self.counts(runs), runs.tallies(INNER)
        inner = [tally.counts for tally in tallies]
        places = [estimates.snr_db(each) for each in inner]
        failed, frames = np.array([[each.frame_errors, each.frames] for each in inner]).T

        def loss_of(picked: Array, inner_failed: Array) -> tuple[float, bool]:
            """The loss, and whether it is only a lower bound, beyond the inner scheme's curve."""
            curve = np.maximum.accumulate(_log_odds(frames - inner_failed, frames))
            (snr,), (share,) = self.curve(energy[picked], lost[picked])
            total = len(picked) * _FRAMES
            ours = _log_odds(total * (1 - share), total)
            return float(snr - np.interp(ours, curve, places)), bool(ours < curve[0])

        rng, count = np.random.default_rng(0), len(lost)
        others = [
            loss_of(rng.integers(0, count, count), rng.binomial(frames, failed / frames))
            for _ in range(_RESAMPLINGS)
        ]
        value, beyond = loss_of(np.arange(count), failed)
        low, high = np.quantile([loss for loss, _ in others], [0.025, 0.975]).tolist()
        if beyond or np.mean([past for _, past in others]) > 0.025:
            high = math.inf
        (snr,), _ = self.curve(energy, lost)
        detail = f"At {snr:.2f} dB, {lost.sum()} of {count * _FRAMES} frames were lost."
        return Estimate(math.nan if beyond else value, low, high, detail, link_fails=beyond)


def _log_odds(count: Array | int, total: Array | int) -> Array:
    return np.asarray(np.log((count + 0.5) / (total - count + 0.5)))


def _false_alarms(kind: str, label: str, working: Result) -> Result:
    """A deaf receiver has none either, so the count stands only if `working` does."""

    def link() -> Flowgraph:
        return flowgraphs.scheme("modem")

    def estimate(runs: Simulations) -> Estimate:
        samples = _IDLE_PIECE if runs.quick else _IDLE_SAMPLES

        def compute() -> int:
            rng, found = np.random.default_rng(zlib.crc32(kind.encode())), 0
            with burst_receiver(link()).stream() as stream:
                for _ in range(samples // _IDLE_PIECE):
                    y = recorded(rng, 10 * host(kind, rng, _IDLE_PIECE), 7)
                    found += len(stream.push(y=y)["message"])
                return found + len(stream.flush()["message"])

        count = runs.cached(f"modem-idle-{kind}-{samples}samples", link(), compute)
        return Estimate(count, count, count, f"Bursts reported in {samples} samples.")

    title = f"False alarms in 10⁸ samples of {label}"
    measure = Measure(estimate, link=link)
    return Result(f"alarms-{kind}", title, "our target", at_most("0"), measure, requires=[working])


_CABLE = Radio("flat", frequency=1e-3, walk_degrees=0)
FLAT = {
    Trial("flat-white", "white noise", 40, (5.6,), _CABLE, "white"): "0.48",
    Trial("flat-tone", "a tone", 40, (5.6,), _CABLE, "tone"): "0.35",
    Trial("flat-qam", "16-QAM", 40, (5.6,), _CABLE, "qam"): "0.42",
}
_ONE, _TWO, _EIGHT = Radio("one"), Radio("two"), Radio("rayleigh")
_BY_TWO = (7.5, 8, 8.5, 9, 10, 11)
ECHOES = {
    Trial("one-white", "one echo, white host", 12, (5.5, 5.8, 6.1), _ONE, "white"): "7.0",
    Trial("two-none", "two echoes, no host", 40, (6.4, 6.8, 7.2, 7.6, 8.2), _TWO): "8.7",
    Trial("two-white", "two echoes, white host", 40, _BY_TWO, _TWO, "white"): "10.8",
    Trial("two-tone", "two echoes, a tone", 40, _BY_TWO, _TWO, "tone"): "10.8",
    Trial(
        "rayleigh-none", "Rayleigh taps, no host", 100, (8.5, 9, 9.5, 10, 11, 12), _EIGHT
    ): "12.0",
    Trial(
        "rayleigh-white",
        "Rayleigh taps, white host",
        100,
        (12, 13, 14, 15, 17, 20),
        _EIGHT,
        "white",
    ): "14.2",
}
_LOSSES = [
    Result(
        trial.name,
        f"Loss against polar on a flat channel, under {trial.label}",
        "our target",
        at_most(most, "dB"),
        Measure(trial.loss, [INNER], trial.link),
    )
    for trial, most in FLAT.items()
]
_THRESHOLDS = [
    Result(
        trial.name,
        f"SNR for 3% of frames lost: {trial.label}",
        "our target",
        at_most(most, "dB"),
        Measure(trial.threshold, link=trial.link),
    )
    for trial, most in ECHOES.items()
]


def _draw(runs: Simulations, axes: Axes) -> None:
    for trial in ECHOES:
        snrs, shares = trial.curve(*trial.counts(runs))
        axes.plot(snrs, 100 * shares, marker="o", markersize=4, label=trial.label)
    axes.axhline(100 * _TARGET, color="black", linewidth=0.8, linestyle=":")
    axes.set(xlabel="SNR with all overhead (dB)", ylabel="Frames lost (%)", ylim=(0, 20))


PAPER = Paper(
    "modem",
    "The modem",
    "Real signals around the scheme polar",
    "Each burst holds 20 kB at 1 bit a real use, and each host is 20 dB above it. The clock is off "
    "by 100 ppm. With echoes, the frequency is off by a tenth of the symbol rate, and the phase "
    "walks by 20° in 100 000 symbols. On the flat channel the frequency is off by a thousandth, "
    "and the targets are what the first burst format lost there. SNRs count all overhead.",
    [
        *_LOSSES,
        *_THRESHOLDS,
        _false_alarms("white", "noise, or of a white host", _THRESHOLDS[0]),
        _false_alarms("tone", "a tone in noise", _THRESHOLDS[0]),
        _false_alarms("qam", "16-QAM in noise", _THRESHOLDS[0]),
    ],
    [Plot("echoes", "Echoes", "The share of frames that is lost through each channel.", _draw)],
    own=True,
)
