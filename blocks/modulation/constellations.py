"""Recipes for constellations."""

import abc
import math
from typing import Literal

import numpy as np

from ...runtime import Array, Complex, Kind, Real, Recipe, setting
from ..basic.sources import Numbers


class Constellation(Recipe, abc.ABC):
    """Signal points, each with a label. The first bit of a label is its most significant."""

    @abc.abstractmethod
    def points(self) -> Array:
        """The point of each label."""

    @property
    def size(self) -> int:
        return len(self.points())

    @property
    def bits(self) -> int:
        """The length of a label."""
        if self.size & (self.size - 1):
            raise ValueError(f"{self.size} points cannot be labelled by bits; use a power of 2")
        return self.size.bit_length() - 1

    @property
    def kind(self) -> Kind:
        return Complex if np.iscomplexobj(self.points()) else Real


class Pam(Constellation):
    """Evenly spaced real points around 0. Two of them, 2 apart, are BPSK.

    "natural" and "gray" count from the highest point down, so that bit 0 is the positive BPSK
    point. Any other labelling is a list of bit strings, from the lowest point to the highest.

    >>> Pam(4, labelling="gray").points()
    array([ 3.,  1., -3., -1.])
    >>> Pam(4, spacing=1, labelling=["00", "01", "10", "11"]).points()
    array([-1.5, -0.5,  0.5,  1.5])
    """

    levels: int = setting(default=2, ge=2, le=4096, doc="The number of points.")
    spacing: float = setting(
        default=2.0, gt=0, unit="signal units", doc="The distance between neighbouring points."
    )
    labelling: Literal["natural", "gray"] | tuple[str, ...] = setting(
        default="natural",
        doc="The labels: natural, gray, or a list with each point's label from the lowest up.",
    )

    def validate(self) -> None:
        if self.labelling != "natural":
            every = [format(label, f"0{self.bits}b") for label in range(self.levels)]
            if self.labelling != "gray" and sorted(self.labelling) != every:
                raise ValueError(
                    f"labelling must list each of {every[0]!r} to {every[-1]!r} exactly once"
                )

    @property
    def size(self) -> int:
        return self.levels

    def points(self) -> Array:
        place = np.arange(self.levels)
        if isinstance(self.labelling, str):
            labels = place ^ place >> 1 if self.labelling == "gray" else place
        else:
            labels = np.array([int(label, 2) for label in reversed(self.labelling)])
        return ((self.levels - 1) / 2 - np.argsort(labels)) * self.spacing


class _Count(int):
    """The number of a constellation's points. Calling it gives the points themselves."""

    values: Array

    def __call__(self) -> Array:
        return self.values.copy()


class _Counted(Constellation):
    """A constellation whose setting `points` is a number, and still serves as `points()`."""

    points = None  # type: ignore[assignment]

    @abc.abstractmethod
    def _layout(self) -> Array:
        """The point of each label, to any scale."""

    @property
    def size(self) -> int:
        return int(vars(self)["points"])

    def validate(self) -> None:
        count, layout = _Count(1 << self.bits), self._layout()
        count.values = layout * math.sqrt(vars(self)["power"] / np.mean(abs(layout) ** 2))
        vars(self)["points"] = count


class Qam(_Counted):
    """Gray-labelled QAM. The first half of a label picks I, and the rest picks Q, as in `Pam`.

    If a label has an odd number of bits, the grid is twice as wide as it is high.

    >>> Qam(4, power=2).points()
    array([ 1.+1.j,  1.-1.j, -1.+1.j, -1.-1.j])
    """

    points: int = setting(ge=4, le=4096, doc="The number of points, a power of 2.")  # type: ignore[assignment]
    power: float = setting(
        default=1.0, gt=0, unit="signal units²", doc="The mean power of the points."
    )

    def _layout(self) -> Array:
        rows = 1 << self.bits // 2
        i, q = (Pam(levels, labelling="gray").points() for levels in (self.size // rows, rows))
        grid: Array = np.add.outer(i, 1j * q)
        return grid.ravel()


class Psk(_Counted):
    """Gray-labelled points on a circle, counted anticlockwise from label 0: BPSK, QPSK and so on.

    >>> Psk(4).points().round(9) + 0
    array([ 1.+0.j,  0.+1.j,  0.-1.j, -1.+0.j])
    """

    points: int = setting(ge=2, le=4096, doc="The number of points, a power of 2.")  # type: ignore[assignment]
    power: float = setting(
        default=1.0, gt=0, unit="signal units²", doc="The mean power of the points."
    )
    phase: float = setting(default=0.0, unit="radians", doc="The angle of the point of label 0.")

    def _layout(self) -> Array:
        place = np.arange(self.size)
        return np.exp(1j * (self.phase + math.tau / self.size * np.argsort(place ^ place >> 1)))


class Points(Constellation):
    """Any real or complex points, in the order of their labels.

    >>> Points([1, 1j, -1j, -1]).kind
    Complex
    """

    values: Numbers = setting(doc="The point of label 0, of label 1, and so on.")

    def validate(self) -> None:
        if not 2 <= len(self.kind.array(self.values, "values")) <= 4096:
            raise ValueError(f"there are {len(self.values)} points; give from 2 to 4096")

    def points(self) -> Array:
        points: Array = self.values * 1.0
        return points


class Superposed(Constellation):
    """Every sum of a point of one constellation and a point of another, as two users make.

    >>> Superposed(Pam(2, spacing=20), Pam(2)).points()
    array([ 11.,   9.,  -9., -11.])
    """

    first: Constellation = setting(
        doc="The constellation whose label is the first, most significant part of the sum's label."
    )
    second: Constellation = setting(doc="The constellation whose label is the rest of it.")

    def validate(self) -> None:
        if self.size > 1 << 16:
            raise ValueError(f"there would be {self.size} sums; the limit is {1 << 16}")

    @property
    def size(self) -> int:
        return self.first.size * self.second.size

    def points(self) -> Array:
        sums: Array = np.add.outer(self.first.points(), self.second.points())
        return sums.ravel()
