"""The colours and markers of all plots, and saving a figure."""

import os
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...runtime import FlowgraphError
from ...runtime.files.safe_files import atomic_write

Legend = dict[str, Line2D]

_MARKERS = "osD^P<X>"


def colour(index: int) -> str:
    return f"C{index % 10}"


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def legend_entry(color: str, symbol: str = "", line: str = "-", filled: bool = True) -> Line2D:
    entry = Line2D([], [], color=color, marker=symbol, fillstyle="full" if filled else "none")
    entry.set(linestyle=line)
    return entry


def picture_format(out: str | os.PathLike[str]) -> str:
    ending = Path(out).suffix.lower()
    if ending not in (".png", ".svg", ".pdf"):
        raise FlowgraphError(f"cannot draw into {out}; the name must end in .png, .svg or .pdf")
    return ending[1:]


def save_figure(figure: Figure, out: str | os.PathLike[str]) -> None:
    file_format = picture_format(out)
    with atomic_write(out) as file, rc_context({"svg.fonttype": "none"}):
        figure.savefig(file, format=file_format, dpi=120)
