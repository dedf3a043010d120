"""Recipes for trellis-coded modulation, plain and with partial interference presubtraction."""

import functools
import math
from typing import Literal

import numpy as np

from ....codes.shaping.binning import BinnedTrellis, PowerCurve, mean_power
from ....runtime import Array, Recipe, setting
from ....runtime.model.formula import formula_function
from ...modulation.constellations import Constellation
from ..trellis.recipes import TrellisCode

MAX_DELAY = 1024

# The label at each place of the grid. Labels that agree in their k lowest bits lie at least
# 2^(k/2) times the grid's spacing apart, or 2^k times on a line.
_GRIDS = {
    "4-qam": [[0, 3], [1, 2]],
    "8-pam": [[0, 1, 2, 3, 4, 5, 6, 7]],
    "8-qam": [[0, 7, 4, 3], [5, 2, 1, 6]],
    "16-qam": [[0, 7, 4, 3], [5, 2, 1, 6], [12, 11, 8, 15], [9, 14, 13, 10]],
}
# Four copies of 16-QAM, moved so that the 16 inner points keep their four lowest bits.
_GRIDS["64-qam"] = [
    [_GRIDS["16-qam"][(row + 2) % 4][(column + 2) % 4] + 16 * _GRIDS["4-qam"][row // 4][column // 4]
     for column in range(8)]
    for row in range(8)
]  # fmt: skip

_binned = functools.lru_cache(maxsize=32)(BinnedTrellis.of)


class SetPartitioned(Constellation):
    """Points 2 apart, labelled z0 + 2·z1 + 4·z2 + ... by Ungerboeck's set partitioning.

    >>> SetPartitioned("4-qam").points()
    array([-1.+1.j, -1.-1.j,  1.-1.j,  1.+1.j])
    """

    shape: Literal["4-qam", "8-pam", "8-qam", "16-qam", "64-qam"] = setting(
        doc="The name of the constellation. 8-qam is 4 by 2 points."
    )

    def points(self) -> Array:
        grid = np.array(_GRIDS[self.shape])
        height, width = grid.shape
        rows, columns = np.divmod(np.argsort(grid.ravel()), width)
        across: Array = 2.0 * columns - (width - 1)
        return across if height == 1 else across + 1j * (height - 1 - 2 * rows)


def _scaled(constellation: Constellation, power: float) -> Array:
    points = constellation.points()
    return points * math.sqrt(power / mean_power(points))


def _unit_points(constellation: Constellation) -> tuple[complex, ...]:
    return tuple(map(complex, _scaled(constellation, 1)))


class TcmCode(Recipe):
    """A trellis whose output symbols label the points of a constellation.

    >>> from dirtypaper.blocks import Ungerboeck
    >>> TcmCode(Ungerboeck(["5", "2"]), SetPartitioned("4-qam"), power=8).points().real
    array([-2., -2.,  2.,  2.])
    """

    trellis: TrellisCode = setting(doc="The trellis code.")
    constellation: Constellation = setting(doc="The point of each output symbol, to any scale.")
    power: float = setting(
        default=1.0, gt=0, unit="signal units²", doc="The mean power that is sent."
    )

    def validate(self) -> None:
        labels = self.trellis.build().outputs
        if labels != self.constellation.size or not self.constellation.points().any():
            raise ValueError(
                f"the trellis has {labels} output symbols and the constellation "
                f"{self.constellation.size} points; give one for each, not all of them 0"
            )
        self.build()

    def build(self) -> BinnedTrellis:
        """The trellis, with the message symbol of each branch."""
        return _binned(self.trellis.build(), None)

    def points(self) -> Array:
        """The point of each label, at the scale at which the receiver sees it."""
        return _scaled(self.constellation, self.power)


class PipCode(TcmCode):
    """Pai and Rajan's code: the message picks a bin of codewords u, and u − αs is sent.

    The constellation is scaled so that u − αs has mean power `power`, if the interference s is as
    described here. `design_db` sets the scale instead, and the power is then whatever results.

    >>> from dirtypaper.blocks import Ungerboeck
    >>> trellis, qam = Ungerboeck(["11", "02", "04", "0"]), SetPartitioned("16-qam")
    >>> code = PipCode(trellis, qam, power=8, partition="z2", interference_power=10)
    >>> round(float(np.mean(abs(code.points()) ** 2)))
    27
    """

    partition: str = setting(
        default="z1", doc="The bins are named by label bits, or by one digit for each branch."
    )
    alpha: float = setting(
        default=0.9, ge=0, le=1, doc="The share of the interference s that is subtracted."
    )
    metric: Literal["inner-product", "distance"] = setting(
        default="inner-product", doc="The search sums either |(u − αs)*·s| or |u − αs|²."
    )
    interference_power: float = setting(
        default=0.0,
        ge=0,
        unit="signal units²",
        doc="The power that the interference is expected to have.",
    )
    interference_points: Constellation | None = setting(
        default=None, doc="If set, s is expected to take these points, and not to be Gaussian."
    )
    delay: int | None = setting(
        default=None,
        ge=0,
        le=MAX_DELAY,
        unit="samples",
        doc="The delay of the search, if it is a truncated one.",
    )
    design_db: float | None = setting(
        default=None,
        ge=-300,
        le=300,
        unit="dB",
        doc="If set, this is the constellation's power over `noise_power`.",
    )
    noise_power: float = setting(
        default=1.0, ge=0, unit="signal units²", doc="The noise power to which `design_db` refers."
    )

    def validate(self) -> None:
        super().validate()
        if self.design_db is not None and not self.noise_power:
            raise ValueError("design_db is relative to noise_power, which must then be above 0")
        if self.interference_points and not self.interference_points.points().any():
            raise ValueError("interference_points are all 0; set interference_power to 0 instead")

    def build(self) -> BinnedTrellis:
        return _binned(self.trellis.build(), self.partition)

    def points(self) -> Array:
        if self.design_db is not None:
            return _scaled(self.constellation, self.noise_power * 10 ** (self.design_db / 10))
        curve = PowerCurve(
            self.build(),
            _unit_points(self.constellation),
            self.metric == "inner-product",
            self.delay,
            _unit_points(self.interference_points) if self.interference_points else None,
        )
        subtracted = self.alpha**2 * self.interference_power
        return _scaled(self.constellation, curve.design_power(self.power, subtracted))


@formula_function()
def pip_delay(code: PipCode) -> float:
    """The delay of the search that a code is scaled for, as `TcmViterbi` takes it."""
    if code.delay is None:
        raise ValueError("the code has no delay")
    return code.delay
