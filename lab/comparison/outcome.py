"""The outcome of a comparison, as records, as a table and as a figure."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .. import tables
from ..sweeps.results import Points
from ..sweeps.threshold import Threshold

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Comparison:
    """What `compare` found.

    Attributes:
        rows: For each scheme, `scheme`, `rate`, `length`, `snr_db`, `snr_db_interval`, `gap_db`,
            `latency`, `lookahead` and `seconds_per_frame`, or else `scheme` and a `reason`.
        thresholds: The search of each scheme that could run, by its name in the table.
        conditions: The rate, length, interference and settings that all were given, in words.
        limit_snr_db: The least SNR at which any code of this rate and length meets the target.
    """

    rows: list[dict[str, Any]]
    thresholds: dict[str, Threshold]
    limit_snr_db: float | None
    conditions: str

    @property
    def points(self) -> Points:
        return Points(point for found in self.thresholds.values() for point in found.points)

    def plot(self, out: str | os.PathLike[str] | None = None, **options: Any) -> "Figure":
        """Draw the frame error rates with their limits. The options are those of `lab.plot`."""
        from ..plots import plot

        marked = list(self.thresholds.values())
        options = {"y": "fer", "thresholds": marked, "title": self.conditions, **options}
        # A search leaves error-free points far from the curve, which would lie among other curves.
        curves = {
            name: [point for point in found.points if point.counts.frame_errors] or found.points
            for name, found in self.thresholds.items()
        }
        return plot(curves, out, **options)

    def write_table(self, out: str | os.PathLike[str]) -> None:
        """Write CSV with all digits, or Markdown or LaTeX for reading, by the file's ending."""
        flat = [dict(pair for item in row.items() for pair in _flat(*item)) for row in self.rows]
        tables.write_table(flat if tables.table_format(out) == ".csv" else self._readable(), out)

    def _readable(self) -> list[dict[str, object]]:
        found = [_readable(row) for row in self.rows if "reason" not in row]
        return found + [
            {"Scheme": name_of(r), "Reason": r["reason"]} for r in self.rows if "reason" in r
        ]

    def __repr__(self) -> str:
        names, rows = tables.columns_of(r for r in self._readable() if "Reason" not in r)
        reasons = [f"{name_of(row)}: {row['reason']}" for row in self.rows if "reason" in row]
        return "\n".join([tables.text_table(names, rows)] * bool(rows) + reasons)

    def _repr_html_(self) -> str:
        return tables.html_table(self._readable())


def _flat(name: str, value: Any) -> Iterable[tuple[str, object]]:
    if name == "snr_db_interval":
        return zip(("snr_db_low", "snr_db_high"), value, strict=True)
    return value.items() if name == "varied" else [(name, value)]


def name_of(row: Mapping[str, Any]) -> str:
    words = [row["scheme"], *(f"{k}={v}" for k, v in row.get("varied", {}).items())]
    return " ".join(words) + " (no interference)" * (row.get("interference_db", 0) is None)


def _readable(row: Mapping[str, Any]) -> dict[str, object]:
    return {
        "Scheme": name_of(row),
        "Rate": f"{row['rate']:.3f}",
        "Length": row["length"],
        "SNR (dB)": f"{row['snr_db']:.2f}",
        "95% interval": "{:.2f} to {:.2f}".format(*row["snr_db_interval"]),
        "Gap (dB)": f"{row['gap_db']:.2f}",
        "Latency": row["latency"],
        "Lookahead": row["lookahead"],
        "ms a frame": tables.cell_text(float(f"{1000 * row['seconds_per_frame']:.2g}")),
    }
