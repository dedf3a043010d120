"""The EXIT chart of a link that has a loop."""

import io
import math
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...runtime import Flowgraph
from ..checks import whole
from ._curve import Curve, prior_grid
from ._loop import LoopCut
from ._mutual_information import Floats
from ._transfer import Priors, Progress, transfer_curve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BITS = 20_000_000


@dataclass(frozen=True, eq=False)
class Chart:
    """The curves of the two halves of a loop, and the path of one frame's decoding between them.

    `trajectory` has a row for each corner of the staircase: the information that the outer half
    last gave, and that the inner half last gave. `ports` names "inner", "outer" and "truth".
    """

    title: str
    inner: Curve
    outer: Curve
    trajectory: Floats
    ports: dict[str, str]

    def __repr__(self) -> str:
        steps = len(self.trajectory) - 1
        return (
            f"Chart({self.title!r}: one frame reaches {self.trajectory[-1, 0]:.3f} bit "
            f"in {steps} half-passes)"
        )

    def _repr_png_(self) -> bytes:
        self.figure().savefig(picture := io.BytesIO(), format="png")
        return picture.getvalue()

    def figure(self) -> "Figure":
        """The chart as a matplotlib figure, to change or to show in a notebook."""
        from matplotlib.figure import Figure

        figure = Figure(figsize=(6, 6), layout="constrained")
        axes = figure.add_subplot(xlim=(0, 1), ylim=(0, 1), aspect="equal")
        inner, outer = self.inner, self.outer
        axes.plot(inner.prior, inner.extrinsic, ".-", label=f"inner: {self.ports['inner']}")
        axes.plot(outer.extrinsic, outer.prior, ".-", label=f"outer: {self.ports['outer']}")
        axes.plot(*self.trajectory.T, color="black", linewidth=0.8, label="trajectory of one frame")
        axes.set_title(self.title, parse_math=False)
        axes.set_xlabel("Information from the outer half, bits")
        axes.set_ylabel("Information from the inner half, bits")
        axes.grid(alpha=0.3)
        axes.legend()
        return figure

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the chart as PNG, SVG or PDF, as the name ends."""
        from ..plots.figures import save_figure

        save_figure(self.figure(), path)


def chart(
    link: Flowgraph,
    *,
    inner: str | None = None,
    outer: str | None = None,
    truth: str | None = None,
    priors: Priors = "gaussian",
    points: int = 25,
    bits: int = 100_000,
    seed: int = 0,
    progress: Progress | None = None,
) -> Chart:
    """Cut the link's loop in two, measure both halves, and follow one frame through the whole.

    Ports that are named neither here nor in `link.notes["exit"]` are inferred if they can be.

    Args:
        inner: The `Llr` port at which the half near the channel sends its extrinsic LLRs.
        outer: The `Llr` port at which the other half sends its own.
        truth: The transmitter's `Bits` port with the bits that both estimate, in the same order.
        priors: "gaussian", or "erasure", for which areas are rates.
        points: How many priors to try on each half, from 0 to 1.
        bits: The least number of bits to measure each point on; whole frames are used.
        progress: Called after each point of each half.
    """
    cut = LoopCut(link, {"inner": inner, "outer": outer, "truth": truth}, seed)
    inner_half, outer_half = _measure(cut, True, priors, points, bits, seed, progress)
    snr = link.parameters.get("snr_db")
    title = link.name if snr is None else f"{link.name} at SNR {snr.value:.4g} dB"
    ports = {"inner": cut.inner, "outer": cut.outer, "truth": cut.truth}
    return Chart(f"{title}, {priors} priors", inner_half, outer_half, cut.trajectory(), ports)


def inner_curve(
    link: Flowgraph,
    *,
    inner: str | None = None,
    outer: str | None = None,
    truth: str | None = None,
    priors: Priors = "gaussian",
    points: int = 25,
    bits: int = 100_000,
    seed: int = 0,
    progress: Progress | None = None,
) -> Curve:
    """The inner curve of `chart` alone, which is what a code is designed against."""
    cut = LoopCut(link, {"inner": inner, "outer": outer, "truth": truth}, seed)
    return _measure(cut, False, priors, points, bits, seed, progress)[0]


def _measure(
    cut: LoopCut,
    both: bool,
    priors: Priors,
    points: int,
    bits: int,
    seed: int,
    done: Progress | None,
) -> list[Curve]:
    prior_grid(points)  # refuses a bad number before any work
    halves = [cut.half(port) for port in (cut.inner, cut.outer)[: 1 + both]]
    frames = math.ceil(whole("bits", bits, 1, _MOST_BITS) / cut.bits_a_frame)
    seen = cut.record([cut.truth, *(port for _, ins in halves for port in ins.values())], frames)
    curves = []
    for half, entering in halves:
        inputs = {name: seen[source] for name, source in entering.items()}
        curve = transfer_curve(
            half, seen[cut.truth], inputs, priors=priors, points=points, seed=seed, progress=done
        )
        if curve.extrinsic.max() < 0.005:
            raise ValueError(
                f"{half.name} says nothing of {cut.truth}, even with full priors; name ports whose "
                "LLRs are for these bits in the same order, or raise the SNR"
            )
        curves.append(curve)
    return curves
