"""Bennatan, Burshtein, Caire and Shamai: superposition coding, binary and Gaussian."""

import functools
import math
from collections.abc import Iterator
from dataclasses import asdict, replace

from matplotlib.axes import Axes
from scipy.optimize import brentq

from ... import blocks as b
from ...runtime import Flowgraph
from .. import limits
from ..limits._binary import entropy
from ..simulation.counts import Counts
from ..simulation.running import simulate
from . import estimates
from .claims import Kind, Measure, Paper, Plot, Result, averaged, ber_on_curve, computed, gap
from .drawing import GAP, STAR, Curve, ber_curves
from .paper_tests import PaperTest
from .simulations import Simulations, Sweep
from .verdicts import Estimate, PaperValue, number, rate_of_errors

W, P = 0.3, 0.1
QUARTER = Sweep("superposition-0.25", (4, 12, 100), snr=(-2.8, -2.7, -2.6), quick=1, pooled=True)
HALF = Sweep("superposition-0.5", (4, 12, 3300), snr=(0.85, 0.95, 1.0), quick=1, pooled=True)


def _over_p(scheme: str, frames: dict[float, int], **settings: bool) -> Sweep:
    vary = "crossover", tuple(frames)
    return Sweep(scheme, tuple(frames.values()), 0, settings, vary=vary, quick=1, pooled=True)


JOINT = _over_p("superposition-binary", {0.106: 4, 0.103: 12, P: 100})
SUCCESSIVE = _over_p("superposition-binary-successive", {0.105: 8, P: 200, 0.098: 100})
CURED = _over_p(SUCCESSIVE.scheme, {0.11: 4, 0.105: 8, P: 200}, joint=True)


def _passes(runs: Simulations) -> Estimate:
    link, frames = JOINT.link(), 2 if runs.quick else 10

    def count() -> list[int]:
        (passes,) = simulate(link, frames, workers=1).passes.values()
        return list(passes.elements())

    passes = runs.cached(f"passes-{frames}", link, count)
    detail = f"{frames} frames took {min(passes)} to {max(passes)} passes."
    return estimates.mean(passes, detail)


def _trellis_alone() -> Flowgraph:
    trellis, steps = JOINT.link().parameters["trellis"].value, 6250
    g = Flowgraph("the binary quantizer as a channel code")
    word = g.add(b.ConvolutionalEncoder(trellis, steps), g.add(b.BitSource()), name="encoder")
    decoded = g.add(b.HammingQuantizer(trellis, steps), g.add(b.Bsc(0.25), word), name="viterbi")
    g.add(b.ErrorCounter(), word, decoded)
    return g


def _trellis_errors(runs: Simulations) -> Estimate:
    link, frames = _trellis_alone(), 10 if runs.quick else 200
    stored = runs.cached(
        f"viterbi-{frames}", link, lambda: asdict(simulate(link, frames, workers=1).counts)
    )
    counts = Counts(**stored)
    found = estimates.error_rate(counts, (counts.ber, *counts.ber_interval()))
    return replace(found, remark="")  # nearly every frame has an error, and that is no failure


def _binary() -> Iterator[Result]:
    decodes = Result(
        "binary",
        "Binary, rate 0.36: BER",
        "§V.1",
        rate_of_errors(2.8e-5),
        ber_on_curve(JOINT, P, 2.8e-5),
        "W = 0.3 and p = 0.1, in frames of 100 000 uses.",
        test=PaperTest(JOINT.at(P), 100),
    )
    yield decodes
    yield Result(
        "binary-weight",
        "Binary: weight sent",
        "§V.1",
        number("0.302", better="lower"),
        averaged(JOINT.at(P), estimates.power, kind=Kind.TRANSMITTER),
    )
    yield Result(
        "binary-passes",
        "Binary: BCJR passes of a frame",
        "§V.1",
        PaperValue("10 to 15", 10, 15, "lower", decimals=1),
        Measure(_passes, link=JOINT.link),
        "The paper also counts 150 to 200 LDPC iterations. Ours are layered, at most 10 a pass, so "
        "the two counts do not compare.",
        requires=[decodes],
    )
    yield Result(
        "successive",
        "Successive cancellation, rate 0.25: BER",
        "App. E",
        rate_of_errors(1e-5),
        ber_on_curve(SUCCESSIVE, P, 1e-5),
        "A frame has 50 000 uses.",
        "Now and then the LDPC decoder stalls on the errors that hard cancellation leaves, and one "
        "such frame has thousands of wrong bits. A run of 100 frames can easily see none.",
        test=PaperTest(SUCCESSIVE.at(P), 100),
    )
    yield Result(
        "successive-joint",
        "The same frames, decoded jointly: BER",
        "App. E",
        rate_of_errors(1e-5),
        ber_on_curve(CURED, P, 1e-5),
        differs="The receiver is that of section V.1, which the paper does not use for this code.",
        test=None,
    )
    yield Result(
        "viterbi",
        "Share of the trellis word misdecoded at p = 0.25",
        "App. E",
        number("0.008", better="lower"),
        Measure(_trellis_errors, link=_trellis_alone),
        differs="The paper does not say which bits it counts, or in frames of what length. We "
        "count code bits, since it adds these errors to the LDPC decoder's noise.",
    )
    noisy = P * (1 - 0.008) + 0.008 * (1 - P)
    for name, title, source, digits, unit, limit in [
        ("binary-capacity", "Binary dirty-paper capacity", "Table 1", "0.41", "bit",
         lambda: limits.binary_paper_rate(W, P)),
        ("binary-tape", "Binary dirty-tape capacity", "Table 1", "0.318", "bit",
         lambda: limits.binary_tape_rate(W, P)),
        ("rate-distortion", "Least rate of a quantizer for W = 0.3", "§V.1", "0.1187", "bit",
         lambda: limits.binary_mac_region(W, P).least_quantizer_rate),
        ("random-code", "The p that a random code of rate 1/8 corrects", "App. E", "0.295", "",
         lambda: brentq(lambda p: entropy(p) - 7 / 8, 0, 0.5)),
        ("successive-capacity", "Capacity left for successive cancellation", "App. E", "0.32",
         "bit", lambda: limits.binary_mac_region(W, noisy, 3 / 16).most_message_rate),
    ]:  # fmt: skip
        yield Result(name, title, source, number(digits, unit), computed(limit))


def _gaussian(
    curve: Sweep, rate: float, snr_db: float, ber: float, gap_db: str, costa: str, tape: str
) -> Iterator[Result]:
    decodes = Result(
        f"rate-{rate}",
        f"Rate {rate} at {snr_db} dB: BER".replace("-", "−"),
        "§V.2",
        rate_of_errors(ber),
        ber_on_curve(curve, snr_db, ber),
        "A frame has 200 000 uses.",
        differs="Our Q, the power of the LDPC code, is 0.8% above the paper's." * (curve is HALF),
        test=PaperTest(curve.at(snr_db), 50),
    )
    yield decodes
    yield Result(
        f"gap-{rate}",
        f"Rate {rate}: measured SNR above capacity",
        "§V.2",
        number(gap_db, "dB", "lower"),
        gap(curve.at(snr_db)),
        requires=[decodes],
        test=decodes.test,
    )
    command = f"dirtypaper limits --rate {rate}"
    yield Result(
        f"capacity-{rate}",
        f"Rate {rate}: least SNR, dirty paper",
        "Table 2",
        number(costa, "dB"),
        computed(lambda: limits.awgn_snr_db(rate), command),
    )
    yield Result(
        f"tape-{rate}",
        f"Rate {rate}: least SNR, scalar lattice",
        "Table 2",
        number(tape, "dB"),
        computed(lambda: limits.tape_snr_db(rate), command),
    )


def _quantizer() -> Iterator[Result]:
    least = 1 / (2 * math.pi * math.e)  # footnote 9, for A = 2 and a rate of 1 bit
    point = QUARTER.at(-2.6)
    distortion = functools.partial(estimates.quantizer_error, point.scheme)
    yield Result(
        "distortion",
        "Distortion of the 512-state quantizer",
        "§V.2",
        number("0.061", better="lower"),
        averaged(point, distortion, kind=Kind.TRANSMITTER),
        "With h0 = 1033 in place of the printed 1072.",
    )
    yield Result(
        "distortion-gap",
        "That distortion above a random code's 0.0585",
        "§V.2",
        number("0.18", "dB", "lower"),
        averaged(point, lambda c: 10 * math.log10(distortion(c) / least), kind=Kind.TRANSMITTER),
    )


def _draw_region(axes: Axes, region: limits.MacRegion, used: tuple[float, float]) -> None:
    # As in the paper, the quantizer's rate is on the vertical axis.
    quantizer, message = region.boundary.T
    least = region.least_quantizer_rate
    axes.plot(message, quantizer, label="edge of the MAC region")
    axes.axhline(least, color="k", linestyle="--", linewidth=1, label="least rate of the quantizer")
    corners = [0, region.rate, 0], [least, least, region.most_sum_rate]
    axes.fill(*corners, alpha=0.15, label="achievable")
    axes.plot(region.rate, least, "o", color="C0", label=f"capacity, {region.rate:.3f}")
    axes.plot(*used, color="k", label="the paper's codes", **STAR)
    axes.set(xlabel="Rate of the message, R1 (bits)", ylabel="Rate of the quantizer, R0 (bits)")
    axes.set(xlim=(0, 1.15 * region.rate), ylim=0)
    axes.legend(loc="lower left" if least > 0.5 else "upper right", fontsize=8)


def _binary_region(_: Simulations, axes: Axes) -> None:
    _draw_region(axes, limits.binary_mac_region(W, P), (0.36, 1 / 8))


def _gaussian_region(_: Simulations, axes: Axes) -> None:
    _draw_region(axes, limits.gaussian_mac_region(0.061, 0.111, width=2), (0.25, 1))


def _curves(runs: Simulations, gaussian: Axes, binary: Axes) -> None:
    curves: list[Curve] = [("rate 0.25", QUARTER, (1.228, 5.6e-6)), ("rate 0.5", HALF, (1.0, 6e-5))]
    ber_curves(runs, gaussian, curves, estimates.gap_db, GAP)
    curves = [
        ("rate 0.36", JOINT, (P, 2.8e-5)),
        ("rate 0.25, successive", SUCCESSIVE, (P, 1e-5)),
        ("rate 0.25, joint", CURED, None),
    ]
    ber_curves(runs, binary, curves, None, "Crossover probability p")
    binary.invert_xaxis()


PAPER = Paper(
    "bennatan",
    "Bennatan, Burshtein, Caire and Shamai",
    "Superposition Coding for Side-Information Channels",
    "The paper gives all its codes, and each result at one point, with no curves.",
    [
        *_gaussian(QUARTER, 0.25, -2.6, 5.6e-6, "1.2", costa="-3.82", tape="-0.6"),
        *_gaussian(HALF, 0.5, 1.0, 6e-5, "1.0", costa="0.0", tape="2.6"),
        *_quantizer(),
        *_binary(),
    ],
    [
        Plot(
            "fig-1",
            "Fig. 1",
            "The binary MAC region, here for W = 0.3, p = 0.1 and q = 1/4.",
            _binary_region,
        ),
        Plot(
            "fig-2",
            "Fig. 2",
            "The Gaussian MAC region, here for the design of rate 0.25: A = 2 and −2.6 dB.",
            _gaussian_region,
        ),
        Plot(
            "curves",
            "Not in the paper",
            "The error rates around the paper's points, Gaussian and binary.",
            _curves,
            [QUARTER, HALF, JOINT, SUCCESSIVE, CURED],
            panels=2,
        ),
    ],
    [
        "Section V.2 prints the trellis polynomial 1072, which is no parity-check polynomial. "
        "Ungerboeck's 512-state code is (1033, 0342), and that gives the paper's distortion.",
    ],
)
