"""Erez and ten Brink: turbo codes on the scalar lattice, and an RA code on a vector quantizer."""

import functools
import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from ... import blocks, flowgraphs
from ...codes.modulation.modulo_noise import modulo_noise_density
from ...runtime import Array, Flowgraph
from .. import exit, limits
from . import estimates
from .claims import (
    Measure,
    Paper,
    Plot,
    Result,
    averaged,
    computed,
    difference,
    error_rate,
    gap,
    threshold,
)
from .drawing import EBN0, STAR, ber_curves, rate_curve
from .paper_tests import PaperTest
from .simulations import Simulations, Sweep
from .verdicts import at_least, no_failure_in, number, rate_of_errors

CLIFF_BER = 1e-4
_TURBO_FRAMES = (12, 20, 40, 2400, 60)
HALF, THIRD = (
    Sweep(f"scalar-turbo-{rate}", _TURBO_FRAMES, ebn0=ebn0, quick=1, pooled=True)
    for rate, ebn0 in [(0.5, (2.9, 2.95, 3.0, 3.05, 3.1)), (0.33, (2.65, 2.7, 2.75, 2.8, 2.85))]
)
EDGE, CLEAR = Sweep("vq-ra", 60, ebn0=(1.1, 1.2), quick=1, pooled=True).split()


def _shift_db(rate: float) -> float:
    """The SNR minus Eb/N0, in dB."""
    return 10 * math.log10(2 * rate)


def _cliff(curve: Sweep) -> Measure:
    return threshold(curve, CLIFF_BER, estimates.ebn0_db)


def _turbo(curve: Sweep, name: str, rate: float, cliff: str, to_capacity: str) -> Iterator[Result]:
    label = curve.scheme.removeprefix("scalar-")
    yield Result(
        label,
        f"Turbo, rate {name}: Eb/N0 of the cliff",
        "§2",
        number(cliff, "dB", "lower"),
        _cliff(curve),
        "The paper names no BER for a cliff; we take 10⁻⁴.",
    )
    for key, what, digits, limit in [
        ("lattice", "the limit of the scalar lattice", "0.4", lambda: limits.tape_snr_db(rate, 2)),
        ("capacity", "capacity", to_capacity, lambda: limits.awgn_snr_db(rate)),
    ]:
        yield Result(
            f"{label}-{key}",
            f"That cliff above {what}",
            "§2",
            number(digits, "dB", "lower"),
            difference(threshold(curve, CLIFF_BER), computed(limit)),
        )


def _vector() -> Iterator[Result]:
    converges = Result(
        "vq-ra",
        "RA code at Eb/N0 = 1.1 dB: share of frames that fail",
        "§3.4; our share",
        rate_of_errors(0.05, "converges: 0.05"),
        error_rate(EDGE, of_frames=True),
        "The paper says only that decoding converges. We ask that of 95% of the frames. Its test "
        "is passed if none of 40 frames fails.",
        test=PaperTest(EDGE, 40, criterion=rate_of_errors(0)),
    )
    yield converges
    yield Result(
        "vq-ra-floor",
        "RA code at 1.2 dB: share of frames that fail",
        "§3.4; our Eb/N0",
        no_failure_in(40),
        error_rate(CLEAR, of_frames=True),
        "The paper saw no floor in 40 frames, and does not say at which Eb/N0. We take that of its "
        "Fig. 10.",
        test=PaperTest(CLEAR, 40, criterion=rate_of_errors(0)),
    )
    yield Result(
        "vq-ra-gain",
        "RA code: measured Eb/N0 below the lower turbo cliff",
        "§4",
        at_least("1.6", "dB"),
        difference(_cliff(THIRD), averaged(EDGE, estimates.ebn0_db)),
        requires=[converges],
    )
    yield Result(
        "vq-ra-gap",
        "RA code: measured Eb/N0 above capacity",
        "§4",
        number("1.8", "dB", "lower"),
        gap(EDGE),
        test=PaperTest(EDGE, 40),
        requires=[converges],
        cause="Capacity at this rate is at Eb/N0 = −0.82 dB, so the paper's own 1.1 dB is 1.92 dB "
        "above it. Its 1.8 dB fits the 1.0 dB at which the code was designed.",
    )


def _limits() -> Iterator[Result]:
    clean = 10 * math.log10(math.log(2))
    for name, title, digits, limit in [
        ("high-snr", "Gap of the scalar lattice at high SNR", "1.53",
         lambda: limits.tape_snr_db(10) - limits.awgn_snr_db(10)),
        ("least-ebn0", "Its least Eb/N0", "2.4", lambda: limits.tape_least_ebn0().ebn0_db),
        ("low-snr", "Its gap at rate 0, with time-sharing", "4.0",
         lambda: limits.tape_least_ebn0().ebn0_db - clean),
    ]:  # fmt: skip
        yield Result(name, title, "§1.1", number(digits, "dB"), computed(limit))


def _capacity(axes: Axes) -> None:
    snrs = np.linspace(-25, 8, 100)
    rate_curve(axes, limits.awgn_rate, snrs, color="k", linestyle="--", label="capacity")


def _bounds(_: Simulations, axes: Axes) -> None:
    _capacity(axes)
    for gain in (1.5, 1.45, 1.4, 1.35, 1.3, 1.2, 1.1, 1.0):
        snrs = [limits.shaping_snr_db(rate, gain) for rate in np.geomspace(1e-3, 1.1, 100)]
        bound = functools.partial(limits.shaping_rate, gain_db=gain)
        rate_curve(axes, bound, snrs, label=f"{gain:g} dB")
    rate_curve(axes, limits.tape_rate, np.linspace(-16, 8, 40), color="k", label="scalar lattice")
    axes.set(xlim=(-2, 5), ylim=(0, 1))
    axes.legend(loc="upper left", fontsize=8)


def _modulo_channel(_: Simulations, left: Axes, right: Axes) -> None:
    y, noise_power = np.linspace(-2, 2, 201), 4**2 / 12 / 10**0.3
    plus, minus = (modulo_noise_density(y - x, 4, 0.65, noise_power) for x in (1, -1))
    left.plot(y, plus, label="+1 sent")
    left.plot(y, minus, label="−1 sent")
    right.plot(y, np.log(plus / minus))
    for axes, name in [(left, "Density"), (right, "LLR")]:
        axes.set(xlabel="Sample after the modulo", ylabel=name, xlim=(-2, 2))


def _vq_ra(runs: Simulations, **settings: float) -> Flowgraph:
    return flowgraphs.scheme("vq-ra", length=24_000 if runs.quick else 240_000, **settings)


def _detector_curve(runs: Simulations, link: Flowgraph, joint: bool, points: int) -> exit.Curve:
    """With erasure priors: of the quantizer's trellis alone, or joined with the accumulator's."""

    def measure() -> list[list[float]]:
        seen: dict[str, Array] = {}

        def keep(port: str, items: Array, _: object) -> None:
            seen.setdefault(port, items)

        ports = "pairs.joined", "transmitter.checks.parities" if joint else "accumulator.codeword"
        link.set(passes=1).run(frames=1, probes={p: functools.partial(keep, p) for p in ports})
        likelihoods, bits = (seen[port] for port in ports)
        bcjr = link.blocks["receiver.bcjr"]
        assert isinstance(bcjr, blocks.BitBcjr)
        assert isinstance(bcjr.trellis, blocks.InSeries)
        if not joint:
            bcjr = blocks.BitBcjr(blocks.InSeries(bcjr.trellis.parts[1:]), bcjr.steps, floating=1)
        given = {"likelihoods": likelihoods}
        curve = exit.transfer_curve(bcjr, bits, given, priors="erasure", points=points)
        return [curve.prior.tolist(), curve.extrinsic.tolist()]

    return exit.Curve(*runs.cached(f"{'joint' if joint else 'quantizer'}-{points}", link, measure))


def _transfer_curves(runs: Simulations, alone: Axes, joint: Axes) -> None:
    for axes, title in [(alone, "Quantizer and 4-PAM"), (joint, "With the accumulator")]:
        for memory in (2, 4, 6):
            link = _vq_ra(runs, memory=memory, snr_db=1 + _shift_db(0.25))
            curve = _detector_curve(runs, link, axes is joint, 17)
            label = f"memory {memory}, area {curve.area:.3f}"
            axes.plot(curve.prior, curve.extrinsic, ".-", label=label)
        axes.set(title=title, xlim=(0, 1), ylim=(0, 1))
        axes.set(xlabel="Prior information (bits)", ylabel="Extrinsic information (bits)")


def _rate_by_area(runs: Simulations, memory: int, snr_db: float) -> float:
    alpha = 1 / (1 + 10 ** (-snr_db / 10))
    link = _vq_ra(runs, memory=memory, snr_db=snr_db, alpha=alpha)
    return 3 / 2 * _detector_curve(runs, link, False, 13).area  # three bits in two samples


def _planes(runs: Simulations, scalar: Axes, vector: Axes) -> None:
    for axes, title in [(scalar, "Scalar lattice and BPSK"), (vector, "Quantizer and 4-PAM")]:
        _capacity(axes)
        axes.set(title=title, xlim=(-2, 6), ylim=(0, 0.8))
    for alpha in (0.4, 0.55, 0.65, 0.8, 1.0):
        bpsk = functools.partial(limits.tape_rate, levels=2, alpha=alpha)
        rate_curve(scalar, bpsk, np.linspace(-14, 9, 60), label=f"α = {alpha:g}")
    rate_curve(vector, limits.tape_rate, np.linspace(-16, 8, 40), color="k", label="scalar lattice")
    for memory in (2, 6):
        area = functools.partial(_rate_by_area, runs, memory)
        rate_curve(vector, area, (-7, -5.5, -4, -2, 0, 2, 4), marker=".", label=f"memory {memory}")
    scalar.plot([3.0, 2.8], [1 / 2, 1 / 3], color="k", label="the paper", **STAR)
    ours = [_cliff(curve).estimate(runs).value for curve in (HALF, THIRD)]
    scalar.plot(ours, [1 / 2, 1 / 3], "o", color="r", markersize=4, zorder=4, label="ours")
    scalar.legend(loc=(0.24, 0.01), fontsize=8)
    vector.plot(1.1, 0.25, color="k", label="the RA code", **STAR)


def _chart(runs: Simulations, axes: Axes) -> None:
    # Short frames would not converge, so even a quick run uses a frame of full length.
    link = flowgraphs.scheme("vq-ra", snr_db=1.2 + _shift_db(0.25))

    def measure() -> list[list[list[float]]]:
        chart = exit.chart(link)
        inner, outer = chart.inner, chart.outer
        lines = [inner.prior, inner.extrinsic], [outer.extrinsic, outer.prior], chart.trajectory.T
        return [np.array(line).tolist() for line in lines]

    inner, outer, steps = runs.cached("chart", link, measure)
    axes.plot(*inner, ".-", label="quantizer, accumulator and check nodes")
    axes.plot(*outer, ".-", label="variable nodes")
    axes.plot(*steps, "k", linewidth=0.7, label=f"one frame, in {len(steps[0]) // 2} passes")
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="Information from the variable nodes (bits)")
    axes.set_ylabel("Information from the check nodes (bits)")


def _cliffs(runs: Simulations, axes: Axes) -> None:
    curves = [("rate 1/2", HALF, (3.0, CLIFF_BER)), ("rate 1/3", THIRD, (2.8, CLIFF_BER))]
    ber_curves(runs, axes, curves, estimates.ebn0_db, f"Measured {EBN0}")


PAPER = Paper(
    "erez",
    "Erez and ten Brink",
    "Approaching the Dirty Paper Limit for Canceling Known Interference",
    "This is the Allerton version of 2003. Its spectral efficiencies, in bit/s/Hz, are twice our "
    "rates. It gives generators for memory 2 only, so those of memory 4 and 6 are ours. It does "
    "not say that check nodes of one degree must be neighbours, which 1.1 dB needs.",
    [
        *_turbo(HALF, "1/2", 1 / 2, cliff="3.0", to_capacity="3.0"),
        *_turbo(THIRD, "1/3", 1 / 3, cliff="2.8", to_capacity="3.4"),
        *_vector(),
        *_limits(),
    ],
    [
        Plot("fig-2", "Fig. 2", "The bound (9) for each shaping gain.", _bounds),
        Plot(
            "fig-4",
            "Fig. 4",
            "The channel after the scalar modulo, for α = 0.65 and Eb/N0 = 3 dB at rate 1/2.",
            _modulo_channel,
            panels=2,
        ),
        Plot(
            "fig-8",
            "Fig. 8",
            "Transfer curves at Eb/N0 = 1 dB and α = 0.4, with erasure priors. An area is the rate "
            "that a perfect code could have; the RA code's is 0.167.",
            _transfer_curves,
            panels=2,
        ),
        Plot(
            "fig-9",
            "Fig. 9",
            "Limits of mutual information. Those on the right are areas under transfer curves, "
            "each of one frame at Costa's α; the paper tries several α.",
            _planes,
            [HALF, THIRD],
            panels=2,
        ),
        Plot("fig-10", "Fig. 10", "The RA code's EXIT chart at Eb/N0 = 1.2 dB.", _chart),
        Plot(
            "cliffs",
            "Not in the paper",
            "The turbo codes' curves, from which the cliffs are read.",
            _cliffs,
            [HALF, THIRD],
        ),
    ],
    [
        "After (9), the best G(Λ) is said to tend to 2πe. It tends to 1/(2πe).",
        "The last term of (8), and the gap that is named after (9), each lack a factor of 1/2.",
        "Section 4 puts the RA code 1.8 dB from capacity. At Eb/N0 = 1.1 dB it is 1.92 dB away.",
    ],
)
