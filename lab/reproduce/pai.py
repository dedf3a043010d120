"""Pai and Rajan: trellis-coded modulation with partial interference presubtraction."""

import itertools
from collections.abc import Iterator

from matplotlib.axes import Axes

from . import estimates
from .claims import Measure, Paper, Plot, Result, difference, error_rate, threshold
from .drawing import ber_curves
from .paper_tests import PaperTest
from .simulations import Simulations, Sweep
from .verdicts import at_most, number, rate_of_errors

BER = 1e-5
_PARTITIONS = "The trellis codes and their partitions are ours."
_TEST = PaperTest(bit_errors=100)
_AGAIN = " This is the sweep of Fig. 8 at interference power 1 again."
_INR_DB = {1: 0, 5: 6.99, 10: 10}
_ALPHAS = tuple(tenths / 10 for tenths in range(11))


def _curve(**settings: float | str) -> Sweep:
    return Sweep("pip-tcm", 300, 50, settings, snr=(5, 6, 7, 7.5, 8, 8.5))


def _over_alpha(power: int) -> Sweep:
    settings = {"design_db": 16.3, "inr_db": _INR_DB[power]}
    return Sweep("pip-tcm", 60, 20, settings, vary=("alpha", _ALPHAS))


TCM = Sweep("tcm", (100, 100, 100, 200, 2000, 2000, 600), snr=(3, 4, 5, 5.5, 5.75, 6, 6.25))
WEAK = _curve(inr_db=0)
SHAPED = Sweep("pip-tcm-broadcast", 96, settings={"shaping": True}, quick=1, pooled=True)
# For each figure: the name of a curve's result, its label, its sweep, and the paper's SNR.
FIGURES = {
    8: [
        ("tcm", "4-QAM, no interference", TCM, 5.9),
        ("power-1", "16-QAM, interference power 1", WEAK, 9.2),
        ("power-5", "16-QAM, interference power 5", _curve(inr_db=_INR_DB[5]), 10.6),
        ("power-10", "16-QAM, interference power 10", _curve(inr_db=_INR_DB[10]), 11.6),
    ],
    11: [
        (f"alpha-{power}", f"α varied, interference power {power}", _over_alpha(power), snr_db)
        for power, snr_db in [(1, 9.7), (5, 10.7), (10, 11.2)]
    ],
    15: [
        ("8-qam-4", "8-QAM, 4 states", _curve(constellation="8-qam", states=4), 10.8),
        ("8-qam-8", "8-QAM, 8 states", _curve(constellation="8-qam", states=8), 10.2),
        ("16-qam-8", "16-QAM, 8 states", WEAK, 9.5),
    ],
}


def _snr(curve: Sweep) -> Measure:
    return threshold(curve, BER, stalls=False)  # Viterbi's algorithm has no iterations to stall


def _results() -> Iterator[Result]:
    for figure, curves in FIGURES.items():
        for name, label, sweep, snr_db in curves:
            printed, measure = number(str(snr_db), "dB", "lower"), _snr(sweep)
            title, source = f"{label}: SNR for BER 10⁻⁵", f"Fig. {figure}"
            differs = "" if sweep is TCM else _PARTITIONS + _AGAIN * (name == "16-qam-8")
            yield Result(name, title, source, printed, measure, differs=differs, test=_TEST)
    yield Result(
        "loss",
        "Loss to interference of power 1",
        "§VI",
        at_most("3", "dB"),
        difference(_snr(WEAK), _snr(TCM)),
        differs=_PARTITIONS + _AGAIN,
        test=_TEST,
    )
    few_states, few_points, best = (_snr(sweep) for _, _, sweep, _ in FIGURES[15])
    for name, title, digits, gain in [
        ("more-states", "8 states over 4, with 8-QAM", "0.6", difference(few_states, few_points)),
        ("more-points", "16-QAM over 8-QAM, with 8 states", "0.7", difference(few_points, best)),
    ]:
        yield Result(
            name,
            f"Gain of {title}",
            "Fig. 15",
            number(digits, "dB", "higher"),
            gain,
            cause="We have not found the cause. All three of our codes need less SNR than the "
            "paper's best, and nine in ten of the points that they send are the four inner ones.",
            differs=_PARTITIONS,
            test=_TEST,
        )
    for user in (1, 2):
        yield Result(
            f"shaping-{user}",
            f"Broadcast with trellis shaping, user {user}: BER",
            "§V; our SNR",
            rate_of_errors(BER, "reliable: 10⁻⁵"),
            error_rate(SHAPED, user, stalls=False),
            differs="The paper proposes this scheme and does not simulate it. The rates, the codes "
            "and the SNRs are ours.",
            test=None,
        )


def _plot(figure: int, caption: str) -> Plot:
    curves = [
        (label.removeprefix("α varied, "), s, (db, BER)) for _, label, s, db in FIGURES[figure]
    ]

    def draw(runs: Simulations, axes: Axes) -> None:
        ber_curves(runs, axes, curves, stalls=False)
        for index, (_, sweep, _) in enumerate(curves):
            if sweep.vary:
                _name_alphas(runs, axes, sweep, f"C{index}")

    return Plot(f"fig-{figure}", f"Fig. {figure}", caption, draw, [s for _, s, _ in curves])


def _name_alphas(runs: Simulations, axes: Axes, sweep: Sweep, colour: str) -> None:
    points = zip(_ALPHAS, (tally.counts for tally in runs.tallies(sweep)), strict=True)
    for alpha, counts in itertools.takewhile(lambda point: point[1].bit_errors, points):
        place = estimates.snr_db(counts), counts.ber
        axes.annotate(
            f"{alpha:g}", place, (4, 3), textcoords="offset points", fontsize=7, color=colour
        )


PAPER = Paper(
    "pai",
    "Pai and Rajan",
    "A Practical Dirty Paper Coding Applicable for Broadcast Channel",
    "The numbers are those that section VI reads from the figures. "
    "The codes are Ungerboeck's and the partitions are ours. We do not know why we need less SNR. "
    "Powers are those of complex samples, over the noise.",
    list(_results()),
    [
        _plot(8, "16-QAM with 8 states at α = 0.9, and the reference."),
        _plot(11, "16-QAM at a design power of 16.3 dB. The small numbers are α, from 0 to 1."),
        _plot(15, "Three codes at an interference power of 1."),
    ],
    [
        "Section VII gives Costa's α as P/(P + σs²), where the noise power σw² belongs.",
        "The same 16-QAM case needs 9.2 dB in the text on Fig. 8, and 9.5 dB in that on Fig. 15.",
        "9.2 dB is said to be within 3 dB of the reference's 5.9 dB. It is 3.3 dB away.",
    ],
)
