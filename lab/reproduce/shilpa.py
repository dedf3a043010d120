"""Shilpa, Thangaraj and Bhashyam: sign-bit shaping, for one user and for two."""

import math
from collections.abc import Iterator

from matplotlib.axes import Axes

from .. import limits
from ..simulation.counts import Counts
from . import estimates
from .claims import Kind, Paper, Plot, Result, averaged, ber_on_curve, computed, gap
from .drawing import STAR, ber_curves
from .paper_tests import PaperTest
from .simulations import Simulations, Sweep
from .verdicts import number, rate_of_errors, scientific

BER, RATE, BLOCKS = 1e-5, 3, 1000
NOISE_POWERS = (0.9, 0.09)
_STALLS = "The LDPC decoder stalls on a few blocks, and each has hundreds of wrong bits."
_BLOCK_ENDS = (
    "We shape each block on its own, and its ends cost about 0.002 dB. Blocks a tenth as long gain "
    "1.265 dB, so a loss that falls with the length would leave the paper's 1.282 dB for an "
    "endless block."
)


def _curve(scheme: str, frames: dict[float, int], **settings: float) -> Sweep:
    return Sweep(scheme, tuple(frames.values()), 0, settings, tuple(frames), quick=1, pooled=True)


WEAK = _curve("sign-bit", {19.1: 104, 19.3: 416, 19.45: 20_800}, interference_db=-10)
STRONG = _curve("sign-bit", {19.1: 104, 19.2: 208, 19.3: 1040, 19.45: 20_800}, interference_db=60)
CLEAN = _curve("sign-bit-awgn", {19.1: 104, 19.2: 208, 19.33: 10_400, 19.4: 2080})
PATIENT = _curve("sign-bit-awgn", {19.1: 104, 19.2: 208, 19.33: 10_400}, iterations=200)
BROADCAST = _curve("sign-bit-broadcast", {19.1: 104, 19.3: 208, 19.46: 20_800})


def _granular_gain_db(counts: Counts) -> float:
    shaped = estimates.quantizer_error(STRONG.scheme, counts)
    return 10 * math.log10(2**7 / 12 / shaped)  # unshaped, 3.5 bits would fill a width of 2**3.5


def _shaping_gap_db(counts: Counts) -> float:
    return limits.shaping_snr_db(RATE, _granular_gain_db(counts)) - limits.awgn_snr_db(RATE)


def _broadcast_loss_db(first: Counts, second: Counts) -> float:
    """The power sent, over the least at which both users could have their rates."""
    snr = 10 ** (limits.awgn_snr_db(RATE) / 10)
    least_2 = snr * NOISE_POWERS[1]
    least_1 = snr * (least_2 + NOISE_POWERS[0])
    sent = estimates.power(first) + estimates.power(second)
    return 10 * math.log10(sent / (least_1 + least_2))


def _results() -> Iterator[Result]:
    decodes = {
        name: Result(
            name, f"{title}: BER", source, rate_of_errors(BER), ber_on_curve(curve, snr, BER, user),
            cause=_STALLS, test=PaperTest(curve.at(snr), BLOCKS),
        )
        for name, title, source, curve, snr, user in [
            ("weak", "Interference 10 dB below the signal, 19.45 dB", "Simulations",
             WEAK, 19.45, 1),
            ("strong", "Interference 60 dB above the signal, 19.45 dB", "Simulations",
             STRONG, 19.45, 1),
            ("clean", "No interference, 19.33 dB", "Simulations", CLEAN, 19.33, 1),
            ("clean-200", "The same frames, with 200 iterations for 50", "Simulations",
             PATIENT, 19.33, 1),
            ("user-1", "Broadcast, user 1 at 19.18 dB", "Broadcast", BROADCAST, 19.46, 1),
            ("user-2", "Broadcast, user 2 at 19.46 dB", "Broadcast", BROADCAST, 19.46, 2),
        ]
    }  # fmt: skip
    yield from decodes.values()
    point, strong = STRONG.at(19.45), [decodes["strong"]]
    test = PaperTest(point, BLOCKS)
    yield Result(
        "capacity",
        "Least SNR for 3 bits",
        "Simulations",
        number("17.99", "dB"),
        computed(lambda: limits.awgn_snr_db(RATE), "dirtypaper limits --rate 3"),
    )
    yield Result(
        "gain",
        "Granular gain",
        "Simulations",
        number("1.282", "dB", "higher"),
        averaged(point, _granular_gain_db, kind=Kind.TRANSMITTER),
        cause=_BLOCK_ENDS,
        test=test,
    )
    yield Result(
        "gap",
        "Measured SNR above capacity",
        "Simulations",
        number("1.46", "dB", "lower"),
        gap(point),
        requires=strong,
        test=test,
    )
    yield Result(
        "shaping-gap",
        "The part of that due to shaping",
        "Simulations",
        number("0.2548", "dB", "lower"),
        averaged(point, _shaping_gap_db, kind=Kind.TRANSMITTER),
        cause=_BLOCK_ENDS,
        test=test,
    )
    yield Result(
        "coding-gap",
        "The part due to coding",
        "Simulations",
        number("1.2052", "dB", "lower"),
        averaged(point, lambda counts: estimates.gap_db(counts) - _shaping_gap_db(counts)),
        requires=strong,
        test=test,
    )
    yield Result(
        "broadcast-loss",
        "Broadcast: power above the least for (3, 3)",
        "Broadcast",
        number("2.4642", "dB", "lower"),
        averaged(BROADCAST.at(19.46), _broadcast_loss_db, users=2),
        "The paper does not define this loss. Its own SNRs give its number when it is read so.",
        requires=[decodes["user-1"], decodes["user-2"]],
        test=decodes["user-1"].test,
    )


def _curves(runs: Simulations, axes: Axes) -> None:
    curves = [
        ("with interference", STRONG, (19.45, BER)),
        ("without", CLEAN, (19.33, BER)),
        ("without, 200 iterations", PATIENT, None),
    ]
    ber_curves(runs, axes, curves)


def _region(runs: Simulations, axes: Axes) -> None:
    users = [runs.tallies(BROADCAST.at(19.46), user)[0].counts for user in (1, 2)]
    power = sum(map(estimates.power, users))
    region = limits.broadcast_region(power, NOISE_POWERS)
    axes.plot(*region.boundary.T, label=f"capacity region at power {power:.0f}")
    axes.plot(*region.time_sharing.T, "--", label="time-sharing")
    label = "ours, with BERs of {} and {}".format(*(scientific(counts.ber) for counts in users))
    axes.plot(*map(estimates.real_rate, users), color="k", label=label, **STAR)
    axes.set(xlabel="User 1 (bits a channel use)", ylabel="User 2 (bits a channel use)")
    axes.set(xlim=0, ylim=0)
    axes.legend(loc="lower left", fontsize=8)


PAPER = Paper(
    "shilpa",
    "Shilpa, Thangaraj and Bhashyam",
    "Dirty Paper Coding using Sign-bit Shaping and LDPC Codes",
    "The codes, the BER of 10⁻⁵ and the broadcast SNRs are from the ISIT 2010 version. It ran 1000 "
    "blocks for one user, and we take the broadcast to have had as many.",
    list(_results()),
    [
        Plot(
            "curves",
            "The BER figure",
            "Rate 3, with interference 60 dB above the signal and with none.",
            _curves,
            [STRONG, CLEAN, PATIENT],
        ),
        Plot(
            "region",
            "The broadcast figure",
            "The rates (3, 3) and the limits for the measured power.",
            _region,
            [BROADCAST.at(19.46)],
        ),
    ],
    [
        "The variable degrees are fractions of nodes. Read as fractions of edges, as is usual, "
        "they would give a rate of 0.901 and not 7/8.",
    ],
)
