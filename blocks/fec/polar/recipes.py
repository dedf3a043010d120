"""Recipes for polar codes, and the figures that a scheme derives from their rate and length."""

import abc
import math

import numpy as np

from ....codes import polar
from ....codes.polar import construction
from ....runtime import Recipe, setting
from ....runtime.model.formula import formula_function

# The deviation of 10·log10 |h|² under Rician fading, for each K factor in dB.
_FADING_DEVIATIONS_DB = {
    -20: 5.57, -10: 5.56, -4: 5.47, -2: 5.34, 0: 5.09, 2: 4.67, 4: 4.04, 6: 3.28, 8: 2.56, 10: 2.0,
    12: 1.57, 16: 0.98, 20: 0.62, 30: 0.19, 50: 0.0,
}  # fmt: skip


class Polar(Recipe, abc.ABC):
    """A description of a polar code. It carries `round(rate * length)` message bits and a CRC."""

    rate: float = setting(unit="bits a use", doc="The rate of the message, without the CRC.")
    length: int = setting(
        default=1024, unit="uses", doc="The length of a frame: a power of two from 128 to 16384."
    )

    @abc.abstractmethod
    def build(self) -> polar.PolarCode:
        """The code. It is asked for often, so it should be cached."""


class BinaryPolar(Polar):
    """A plain polar code for BPSK, of any rate from 0.05 to 0.9.

    >>> code = BinaryPolar(rate=0.5, length=256).build()
    >>> code.message_bits, code.data_bits
    (128, 136)
    """

    def validate(self) -> None:
        construction.binary_message_bits(self.rate, self.length)

    def build(self) -> polar.PolarCode:
        return polar.binary_code(self.rate, self.length)


class NestedPolar(Polar):
    """A multilevel polar code with shaping bits, of any rate from 0.1 to 7.

    Its labels are those of `Pam(2**levels)`, whose points are 2 apart and repeat without end.

    >>> code = NestedPolar(rate=2.5, length=256).build()
    >>> code.levels, code.message_bits, code.shaping_bits
    (5, 640, 320)
    """

    spread_db: float = setting(
        default=0.0,
        unit="dB",
        doc="The code is made for SINRs that vary by this much, rms, within a frame; at most 8.",
    )
    deep_fades: bool = setting(
        default=False,
        doc="Whether the spread is that of fading with one α, and not log-normal with an α for "
        "each sample.",
    )
    shaped: bool = setting(
        default=True,
        doc="Without shaping bits the signal is uniform, as in Tomlinson-Harashima precoding.",
    )

    def validate(self) -> None:
        construction.nested_sizes(self.rate, self.length, self.spread_db, self.shaped)

    def build(self) -> polar.PolarCode:
        return polar.nested_code(
            self.rate, self.length, self.spread_db, self.deep_fades, self.shaped
        )


@formula_function()
def polar_crc(length: int) -> int:
    """The polynomial of the CRC that a polar code of this length expects."""
    return construction.crc_polynomial(length)


@formula_function()
def polar_points(rate: float, length: int, spread_db: float = 0, shaped: bool = True) -> int:
    """The size of the constellation of a `NestedPolar`."""
    return 1 << construction.nested_sizes(rate, length, spread_db, shaped).levels


@formula_function(stored=True)
def polar_distortion(
    rate: float, length: int, list_size: int, spread_db: float = 0, shaped: bool = True
) -> float:
    """The mean squared error that `PolarShaper` leaves, for points 2 apart."""
    return round(4 * polar.distortion(rate, length, list_size, spread_db, shaped), 6)


@formula_function(stored=True)
def polar_snr_db(rate: float, length: int, spread_db: float = 0, deep_fades: bool = False) -> float:
    """The SNR at which a `NestedPolar` loses about 3 frames in 1000 in even noise, or fewer."""
    return round(polar.even_noise_snr_db(rate, length, spread_db, deep_fades), 2)


@formula_function(stored=True)
def polar_fading_snr_db(rate: float, length: int, spread_db: float) -> float:
    """The mean SNR at which it loses about 3 in 1000 under fading that changes at each use."""
    return round(polar.required_snr_db(rate, length, spread_db=spread_db, deep_fades=True), 2)


@formula_function(stored=True)
def fading_spread_db(length: int, coherence: int | None, rician_k_db: float) -> float:
    """The rms deviation of a frame's gains from their own mean, to a tenth of a dB."""
    if not coherence or not 0 < coherence < length:
        return 0.0
    table = list(_FADING_DEVIATIONS_DB), list(_FADING_DEVIATIONS_DB.values())
    return round(float(np.interp(rician_k_db, *table)) * math.sqrt(1 - coherence / length), 1)
