"""The styles of all plots, their legends, and saving a figure."""

import io
import os
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...runtime import FlowgraphError
from ...runtime.files.safe_files import atomic_write

Legend = dict[str, Line2D]

_MARKERS = "osD^P<X>"
_DASHES = ("-", (0, (5, 1.5)), (0, (5, 1.2, 1, 1.2)), (0, (2, 1)), (0, (8, 1.2, 1, 1.2, 1, 1.2)))
# Publishers refuse Type 3 fonts, which are Matplotlib's default. In SVG, text stays text.
_FONTS: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}


class PaperFigure(Figure):
    """A figure that embeds TrueType fonts however it is saved, and that a notebook can show."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with rc_context(_FONTS):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def colour(index: int) -> str:
    return f"C{index % 10}"


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def style(index: int) -> dict[str, Any]:
    """The look of a curve. Marker and dashes tell 40 curves apart, also when printed in grey."""
    dashes = _DASHES[index % len(_DASHES)]
    return {"color": colour(index), "marker": marker(index), "linestyle": dashes}


def legend_entry(color: str, symbol: str = "", line: Any = "-", filled: bool = True) -> Line2D:
    entry = Line2D([], [], color=color, marker=symbol, fillstyle="full" if filled else "none")
    entry.set(linestyle=line)
    return entry


def add_legend(owner: Figure | Axes, legend: Legend, title: str = "", **options: Any) -> None:
    """A legend in which users' names stay text."""
    # Before version 3.10, Matplotlib drops a label that starts with "_", so set them afterwards.
    blank = ["-"] * len(legend)
    box = owner.legend(list(legend.values()), blank, frameon=False, handlelength=3, **options)
    for text, label in zip(box.get_texts(), legend, strict=True):
        text.set(text=label, parse_math=False)
    box.set_title(title)
    box.get_title().set_parse_math(False)


def picture_format(out: str | os.PathLike[str]) -> str:
    ending = Path(out).suffix.lower()
    if ending not in (".png", ".svg", ".pdf"):
        raise FlowgraphError(f"cannot draw into {out}; the name must end in .png, .svg or .pdf")
    return ending[1:]


def save_figure(figure: Figure, out: str | os.PathLike[str]) -> None:
    file_format = picture_format(out)
    with atomic_write(out) as file, rc_context(_FONTS):
        figure.savefig(file, format=file_format, dpi=120 if figure.get_figwidth() > 5 else 300)
