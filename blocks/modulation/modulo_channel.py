"""Likelihoods after scalar lattice precoding, where the noise is not Gaussian."""

import functools
import math

import numpy as np

from ...codes.modulation import mapping as modulation
from ...codes.modulation.modulo_noise import modulo_noise_log_density, tabled_likelihoods
from ...runtime import Array, Block, Context, Input, Likelihoods, Output, Real, setting
from .constellations import Constellation


@functools.lru_cache(maxsize=16)
def _log_density_table(width: float, alpha: float, noise_power: float) -> Array:
    """The log density over half a period.

    With 64 points to a standard deviation, linear interpolation is wrong by about 3e-5.
    """
    noise_power = max(noise_power, (1e-12 * width) ** 2)  # far below what the table resolves
    deviation = max(alpha * math.sqrt(noise_power), 1e-12 * width)
    points = int(min(1 << 20, max(1024, 32 * width / deviation)))
    offsets = np.arange(points + 2) * (width / 2 / points)
    return np.asarray(modulo_noise_log_density(offsets, width, alpha, noise_power))


class ModuloNoiseLikelihoods(Block):
    """How likely each point is, by the exact density of [(1 - α)U + αZ] modulo the width.

    That is equation (4.1) of Caire and Shamai, with U uniform over the width and Z Gaussian.

    >>> from dirtypaper.blocks import Pam
    >>> ModuloNoiseLikelihoods(Pam(2), width=4, alpha=0.65, noise_power=0.67)([1.0, 0.0]).round(2)
    array([[1.  , 0.02],
           [1.  , 1.  ]], dtype=float32)
    """

    constellation: Constellation = setting(shared=True, doc="The points that may have been sent.")
    width: float = setting(gt=0, unit="signal units", doc="The period of the lattice.")
    alpha: float = setting(gt=0, le=1, doc="The inflation factor.")
    noise_power: float = setting(
        ge=0,
        unit="signal units²",
        doc="The power of the channel's noise Z, before it is scaled by α.",
    )

    y = Input(Real)
    likelihoods = Output(lambda self: Likelihoods(self.constellation.size))

    def validate(self) -> None:
        if self.constellation.kind != Real:
            raise ValueError("the constellation is complex; give real points, such as Pam")

    def start(self, context: Context) -> None:
        self._points = self.constellation.points()
        self._table = _log_density_table(self.width, self.alpha, self.noise_power)

    def work(self, y: Array) -> Array:
        limit = modulation.MAX_LOG_RATIO
        return tabled_likelihoods(y, self._points, self.width, self._table, limit)
