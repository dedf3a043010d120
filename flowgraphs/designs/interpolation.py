"""Tables that are read in exact arithmetic, so that every machine gets the same value."""

import bisect
from fractions import Fraction

Table = list[tuple[Fraction, Fraction]]


def table(text: str) -> Table:
    """The points of a text such as "0 1, 0.5 2"."""
    return [(Fraction(x), Fraction(y)) for x, y in map(str.split, text.split(","))]


def between(points: Table, x: Fraction) -> Fraction:
    """Linear interpolation, which stays level beyond the last point."""
    if x >= points[-1][0]:
        return points[-1][1]
    above = max(1, bisect.bisect_left([first for first, _ in points], x))
    (x0, y0), (x1, y1) = points[above - 1 : above + 1]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
