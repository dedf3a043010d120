"""Caire and Shamai: dirty tape with LDPC codes."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np
from matplotlib.axes import Axes

from ...blocks import Pam
from .. import limits
from ..design._a_nodes import demapper_densities, type_uncertainties
from . import estimates
from .claims import Paper, Plot, Result, computed, difference, error_rate, threshold
from .drawing import EBN0, RATE, SNR, rate_curve
from .simulations import Simulations, Sweep
from .verdicts import at_most, number, rate_of_errors

BER = 1e-4
_NAMES = {"tape-ldpc": "2-PAM", "tape-ldpc-cm": "LDPC-coded 8-PAM", "tape-multilevel": "Multilevel"}


def _at(scheme: str, rate: float, *snr: float, errors: int = 0) -> Sweep:
    return Sweep(scheme, 1040, errors, {"rate": rate}, snr, quick=1, pooled=True)


# The last SNR of each is the scheme's default.
THIRD = _at("tape-ldpc", 0.3333, 1.03, 1.15, 1.25, 1.36, errors=60)
TARGETS = [
    _at("tape-ldpc", 0.5, 3.2),
    _at("tape-ldpc-cm", 1.0, 7.5),
    _at("tape-multilevel", 2.0, 14.0),
    _at("tape-multilevel", 2.5, 17.2),
]
MARKS = TARGETS + [
    Sweep(scheme, 78, settings={"rate": rate}, quick=1)
    for scheme, rates in {
        "tape-ldpc": (0.1, 0.2, 0.3, 0.65, 0.8),
        "tape-ldpc-cm": (0.5, 0.75, 1.5, 2.0, 2.5),
        "tape-multilevel": (1.0, 1.25, 1.5, 1.75, 2.25, 2.75, 3.0),
    }.items()
    for rate in rates
]


def _marks() -> Iterator[Result]:
    for point in TARGETS:
        rate = float(point.settings["rate"])
        yield Result(
            f"{point.scheme}-{rate:g}",
            f"{_NAMES[point.scheme]}, rate {rate:g} at {point.snr[0]} dB: BER",
            "§4.3; our SNR",
            rate_of_errors(BER),
            error_rate(point),
            "The BER, the 20 000 symbols and the 100 iterations are the paper's.",
            differs="The code and the SNR are ours, 0.6 to 0.8 dB above the limit (3.9). The paper "
            "gives its own only as marks in a figure.",
        )


def _gap() -> Result:
    return Result(
        "gap",
        "2-PAM, rate 1/3: SNR for BER 10⁻⁴ above the limit (3.9)",
        "Bennatan et al., §IV",
        at_most("0.4", "dB"),
        difference(threshold(THIRD, BER), computed(lambda: limits.tape_snr_db(0.3333))),
        "Bennatan et al. give this bound, at about 0.667 bit a complex dimension, for a companion "
        "paper by Caire, Burshtein and Shamai and for the turbo code of Erez and ten Brink.",
        "Our code stalls too often in frames of 20 000 symbols. We know neither the LDPC code nor "
        "the length behind the 0.4 dB.",
        "The code is ours, and the length and the BER are those of Caire and Shamai.",
    )


def _slope_at_no_weight(capacity: Callable[[float, float], float]) -> float:
    return capacity(1e-9, 0.1) / 1e-9


def _limits() -> Iterator[Result]:
    for name, title, formula, capacity in [
        ("paper", "dirty paper", limits.binary_paper_rate_per_cost, limits.binary_paper_rate),
        ("tape", "dirty tape", limits.binary_tape_rate_per_cost, limits.binary_tape_rate),
    ]:
        yield Result(
            f"unit-cost-{name}",
            f"Binary {title}: capacity per unit cost at p = 0.1",
            "(2.8)",
            number(f"{formula(0.1):.3f}", "bit"),
            computed(functools.partial(_slope_at_no_weight, capacity)),
            "The paper gives a formula, which we evaluate. Ours is the capacity's slope at W = 0.",
        )
    yield Result(
        "shaping-loss",
        "Rate that the scalar lattice loses at high SNR",
        "(3.10)",
        number("0.254", "bit"),
        computed(lambda: limits.awgn_rate(60) - limits.tape_rate(60), "dirtypaper limits --snr 60"),
    )
    yield Result(
        "best-snr",
        "SNR at which its Eb/N0 is least",
        "Fig. 10",
        number("0", "dB"),
        computed(lambda: limits.tape_least_ebn0().snr_db),
    )
    yield Result(
        "on-off",
        "Least Eb/N0 of on-off signalling in weak interference",
        "Fig. 11",
        number("-1.59", "dB"),
        computed(lambda: limits.on_off_ebn0_db(-60)),
    )


def _binary_capacities(_: Simulations, axes: Axes) -> None:
    weights, tangent = np.linspace(0, 0.5, 101), limits.binary_tangent_weight(0.1)
    axes.plot(weights, [limits.binary_paper_rate(w, 0.1) for w in weights], label="dirty paper")
    axes.plot(weights, [limits.binary_tape_rate(w, 0.1) for w in weights], label="dirty tape")
    label = f"time-sharing below W = {tangent:.3f}"
    axes.plot(tangent, limits.binary_paper_rate(tangent, 0.1), "o", color="C0", label=label)
    axes.set(xlabel="Weight W", ylabel="Capacity (bits)", xlim=(0, 0.5), ylim=0)


def _best_alpha(_: Simulations, axes: Axes) -> None:
    snrs = np.linspace(-15, 20, 36)
    axes.plot(snrs, [limits.tape_alpha(snr) for snr in snrs], label="dirty tape, k = 1")
    axes.plot(snrs, 1 / (1 + 10 ** (-snrs / 10)), "--", label="dirty paper, k → ∞")
    axes.set(xlabel=SNR, ylabel="Best α", ylim=(0, 1))


def _level_rates(_: Simulations, axes: Axes) -> None:
    snrs = np.linspace(-5, 25, 61)
    rates = np.array([limits.tape_level_rates(snr, 8) for snr in snrs])
    axes.plot(snrs, rates.sum(axis=1), "k", label="total")
    axes.plot(snrs, rates, label=[f"level {level}" for level in (1, 2, 3)])
    axes.set(xlabel=SNR, ylabel=RATE, ylim=0)


def _a_node(_: Simulations, axes: Axes) -> None:
    degrees, priors = np.array([2, 5, 10]), np.linspace(0, 1, 51)
    left = type_uncertainties(demapper_densities(Pam(8), 0), degrees, 1 - priors)
    for level, degree in enumerate(degrees):  # level 1 is a label's last bit
        axes.plot(
            priors, 1 - left[:, 2 - level, 2, 1, 0], label=f"bit {level + 1}, degree {degree}"
        )
    axes.set(xlabel="Information in (bits)", ylabel="Information out (bits)")
    axes.set(xlim=(0, 1), ylim=(0, 1))


def _codes(runs: Simulations, axes: Axes) -> None:
    snrs = np.linspace(-14, 22, 50)
    rate_curve(axes, limits.awgn_rate, snrs, color="k", linestyle="--", label="no interference")
    rate_curve(axes, limits.tape_rate, snrs, color="k", label="scalar lattice, (3.9)")
    styles = dict(zip(_NAMES, ("C0o", "C2^", "C1s"), strict=True))
    for scheme, style in styles.items():
        axes.plot([], [], style, label=_NAMES[scheme])
    for mark in MARKS:
        counts = runs.tallies(mark)[0].counts
        place = estimates.ebn0_db(counts), estimates.real_rate(counts)
        fill = "full" if counts.ber <= BER else "none"
        axes.plot(*place, styles[mark.scheme], markersize=5, fillstyle=fill)
    axes.set(xlim=(-2, 14), ylim=(0, 3.2))


def _ebn0(_: Simulations, axes: Axes) -> None:
    snrs, least = np.linspace(-15, 10, 51), limits.tape_least_ebn0()
    axes.plot(snrs, [limits.tape_ebn0_db(snr) for snr in snrs], label="scalar lattice")
    axes.plot([snrs[0], least.snr_db], [least.ebn0_db] * 2, "C0--", label="with time-sharing")
    label = f"least: {least.ebn0_db:.2f} dB, at {least.snr_db:.2f} dB".replace("-", "−")
    axes.plot(least.snr_db, least.ebn0_db, "ko", label=label)
    axes.set(xlabel=SNR, ylabel=EBN0)


def _on_off(_: Simulations, axes: Axes) -> None:
    gammas = np.linspace(-10, 30, 81)
    axes.plot(gammas, [limits.on_off_ebn0_db(-gamma) for gamma in gammas], label="on-off affine")
    axes.axhline(limits.tape_least_ebn0().ebn0_db, color="C1", label="scalar lattice")
    clean = 10 * math.log10(math.log(2))
    axes.axhline(clean, color="k", linestyle="--", linewidth=1, label="no interference")
    axes.set(xlabel="γ, noise over interference (dB)", ylabel="Least Eb/N0 (dB)")


PAPER = Paper(
    "caire",
    "Caire and Shamai",
    "Writing on Dirty Tape with LDPC Codes",
    "The paper gives its simulations only as marks in Fig. 9, and does not "
    "list its codes. So the codes and the SNRs of the first four results are ours, under the "
    "paper's conditions. The fifth takes its number from Bennatan et al.",
    [*_marks(), _gap(), *_limits()],
    [
        Plot("fig-1", "Fig. 1", "The binary capacities for p = 0.1.", _binary_capacities),
        Plot("fig-3", "Fig. 3", "The best inflation factor.", _best_alpha),
        Plot("fig-6", "Fig. 6", "The rates of set-partitioned 8-PAM.", _level_rates),
        Plot(
            "fig-8",
            "Fig. 8",
            "The transfer functions of an 8-PAM node of type (2, 5, 10) at 0 dB. We take the "
            "labels to be set-partitioned, and bit 1 to be the one that tells neighbours apart.",
            _a_node,
        ),
        Plot(
            "fig-9",
            "Fig. 9",
            "Our codes, each at its default SNR. A mark is filled if its BER was at most 10⁻⁴.",
            _codes,
            MARKS,
        ),
        Plot("fig-10", "Fig. 10", "The Eb/N0 of the scalar lattice, (4.11).", _ebn0),
        Plot("fig-11", "Fig. 11", "On-off affine signalling, (5.2).", _on_off),
    ],
    [
        "The level rate (4.2) lacks a term of 1 bit. As printed, it is never positive.",
        "Inequality (4.10) is the wrong way round: an iteration must raise the information.",
        "Equations (5.1) and (5.2) call the causal quantity non-causal.",
    ],
)
