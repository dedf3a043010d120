"""The gap to capacity of every scheme, against its rate."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from matplotlib.figure import Figure

from ... import flowgraphs
from ...runtime import Complex, Flowgraph, FlowgraphError
from .. import limits
from ..simulation.link import Link
from .figures import PaperFigure, colour, marker, save_figure

# The least gaps to capacity that we know in print, in dB by rate, from the papers' abstracts.
_BEST_PUBLISHED = {
    "Sun et al., 2009": {0.25: 0.63},
    "Uppal et al., 2013": {0.5: 0.95, 1.0: 0.58, 1.5: 0.55, 2.0: 0.54},
}
_WITH_MARGIN = ("modem", "superposition", "scalar-turbo")  # by default far above what they need


def plot_gaps(
    out: str | os.PathLike[str] | None = None, *, schemes: Iterable[str] | None = None
) -> Figure:
    """Draw the gap to capacity against rate of each single-user Gaussian dirty-paper scheme.

    Nothing is simulated: a scheme stands at its default SNR and its true rate. Those whose names
    differ only in a last number are joined. `schemes` are the names to consider; by default, all
    but `modem`, `superposition` and `scalar-turbo`.
    """
    families: dict[str, list[tuple[float, float]]] = defaultdict(list)
    usual = [name for name in flowgraphs.scheme_names() if name not in _WITH_MARGIN]
    for name in usual if schemes is None else schemes:
        if place := _rate_and_gap(flowgraphs.scheme(name)):
            families[re.sub(r"-[\d.]+$", "", name)].append(place)
    if not families:
        raise FlowgraphError("none of these schemes is a single-user Gaussian dirty-paper link")

    figure = PaperFigure(figsize=(8, 4.4), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log")
    rates = [rate for places in families.values() for rate, _ in places]
    span = np.geomspace(min(0.25, *rates) / 1.2, max(3, *rates) * 1.2, 24)
    scalar = [limits.tape_snr_db(rate) - limits.awgn_snr_db(rate) for rate in span]
    axes.plot(span, scalar, "k:", linewidth=1.2, label="scalar-lattice limit")
    worst_first = sorted(families, key=lambda family: -min(gap for _, gap in families[family]))
    for index, family in enumerate(worst_first):
        places = zip(*sorted(families[family]), strict=True)
        axes.plot(
            *places, label=family, linewidth=1, zorder=3, color=colour(index), marker=marker(index)
        )
    for fill, (source, gaps) in zip(("k", "w"), _BEST_PUBLISHED.items(), strict=True):
        axes.plot(list(gaps), list(gaps.values()), "k*", markersize=13, mfc=fill, label=source)
    for axis, ticks in [
        (axes.xaxis, (0.25, 0.5, 1, 1.5, 2, 3)),
        (axes.yaxis, (0.4, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10)),
    ]:
        axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
        axis.set_ticks([], minor=True)
    axes.set(xlabel="Rate (bits a real channel use)", ylabel="Gap to capacity (dB)")
    axes.set_xlim(span[0], span[-1])
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    if out is not None:
        save_figure(figure, out)
    return figure


def _rate_and_gap(graph: Flowgraph) -> tuple[float, float] | None:
    """In bits a real use and in dB; None for any other kind of link."""
    if "snr_db" not in graph.parameters or "interference" not in graph.blocks:
        return None
    link = Link(graph)
    if list(link.uses) != [1]:
        return None
    is_complex = graph.subgraph("transmitter").inputs["interference"] == Complex
    rate = link.bits[1] / link.uses[1] / (1 + is_complex)
    return rate, graph.parameters["snr_db"].value - limits.awgn_snr_db(rate)
