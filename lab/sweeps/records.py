"""Points and thresholds as flat records, for pandas and for tables."""

from collections.abc import Iterable

from .results import Point, record
from .threshold import Threshold


def rows(results: Iterable[Point | Threshold]) -> list[dict[str, object]]:
    """A flat dictionary for each point or threshold, as `pandas.DataFrame` and `write_table` take.

    A point has its `scheme` and settings, the measured `snr_db` and `ebn0_db`, and `fer` and `ber`
    with the ends of their 95% intervals, as `fer_low` and so on. Its counts and `means` follow.
    """
    return [item._record() if isinstance(item, Point) else _record(item) for item in results]


def _record(threshold: Threshold) -> dict[str, object]:
    low, high = threshold.snr_db_interval or (None, None)
    figures = {"fer": threshold.fer, "snr_db": threshold.snr_db, "snr_db_low": low}
    figures |= {"snr_db_high": high, "gap_db": threshold.gap_db}
    return record(threshold.scheme, threshold.settings, figures)
