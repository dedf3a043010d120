"""The rates that a downlink chooses from, and the SINR that each needs."""

import functools
import math
from typing import NamedTuple

import numpy as np

from ...codes import polar
from ...codes.beamforming.outage import Risk
from ...runtime import Array, Recipe, Symbols, setting
from ...runtime.model.formula import formula_function
from ..fec.polar.recipes import NestedPolar, polar_snr_db

STEPS_A_BIT = 16  # which gives 111 codes, so all of them fit into the cache of `nested_code`
_FITTED_DOWN_TO = 1e-3

BitCount = Symbols(polar.MAX_RATE * max(polar.LENGTHS) + 1)


class RateTable(NamedTuple):
    """The message bits of each code, from the lowest rate up, and the SINR that it needs."""

    bits: Array
    sinr: Array


@functools.lru_cache(maxsize=64)
def _rate_table(length: int, list_size: int, fer: float, shaped: bool) -> RateTable:
    steps = np.arange(math.ceil(polar.MIN_RATE * STEPS_A_BIT), polar.MAX_RATE * STEPS_A_BIT + 1)
    rates = (steps / STEPS_A_BIT).tolist()
    needs = [polar.required_snr_db(rate, length, list_size, fer, shaped=shaped) for rate in rates]
    sinr = np.array([10 ** (round(snr_db, 3) / 10) for snr_db in needs])
    return RateTable(steps * length // STEPS_A_BIT, sinr)


def unshaped_alpha(rate: Array) -> Array:
    """Costa's α for a code without shaping bits, which is about 2.4 dB from the capacity."""
    return np.asarray(1 - np.exp2(-2 * rate) / 1.75)


@formula_function(stored=True)
def downlink_alpha(rate: float, length: int, shaped: bool) -> float:
    """Costa's α for the SNR that a code needs. Without shaping it is the same at every length."""
    if shaped:
        return 1 / (1 + math.pow(10, -polar_snr_db(rate, length) / 10))
    return float(unshaped_alpha(np.array(rate)))


class PolarRates(Recipe):
    """The `NestedPolar` codes of 2/16, 3/16, ..., 7 bits a real use, and the SINR that each needs.

    >>> PolarRates(length=128).build().bits[[0, 1, -1]]
    array([ 16,  24, 896])
    """

    length: int = setting(
        default=1024,
        unit="real uses",
        doc="The length of a codeword: a power of two from 128 to 16384.",
    )
    list_size: int = setting(
        default=32, ge=1, le=polar.MAX_LIST_SIZE, doc="The number of paths that each end keeps."
    )
    fer: float = setting(
        default=0.005, ge=1e-6, le=0.5, doc="The share of a user's frames that may be lost."
    )
    codewords: int = setting(
        default=1, ge=1, doc="The number of codewords in a frame, all of which have to arrive."
    )
    shaped: bool = setting(default=True, doc="Whether the codes have shaping bits.")

    def validate(self) -> None:
        NestedPolar(1, self.length)

    def _each(self) -> float:
        """The probability with which one codeword may fail."""
        return self.fer if self.codewords == 1 else 1 - math.pow(1 - self.fer, 1 / self.codewords)

    def build(self, halvings: int = 0) -> RateTable:
        """The arrays `bits` and `sinr`: each code's message bits, and the SINR that it needs."""
        fer = self._each()
        # Below its range, the fit behind the table promises too much: 2·10⁻⁵ for a measured 7·10⁻⁵.
        fer *= math.pow(min(fer / min(self.fer, _FITTED_DOWN_TO), 1), 0.43)
        return _rate_table(self.length >> halvings, self.list_size, fer, self.shaped)

    def _risk(self, pilots: int) -> Risk:
        needed, median = (
            polar.required_snr_db(2, self.length, self.list_size, fer)
            for fer in (self._each(), 0.5)
        )
        return Risk(self._each(), needed - median, pilots)
