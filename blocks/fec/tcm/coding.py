"""Trellis-coded modulation: the encoder, and the estimate of the interference at a receiver."""

import numpy as np

from ....codes.modulation import mapping as modulation
from ....runtime import Array, Bits, Block, Complex, Input, Output, Real, setting
from .recipes import PipCode
from .stages import _OnCode


class TcmEncoder(_OnCode):
    """The points along the path that the message takes.

    >>> from dirtypaper.blocks import SetPartitioned, TcmCode, Ungerboeck
    >>> TcmEncoder(TcmCode(Ungerboeck(["5", "2"]), SetPartitioned("4-qam"), 2), 3)([1, 0, 0])
    array([ 1.-1.j, -1.-1.j,  1.-1.j])
    """

    steps: int = setting(ge=1, unit="samples", doc="The length of a frame.")

    message = Input(Bits, frame=lambda self: self.steps * self._bits())
    codeword = Output(_OnCode._kind, frame=lambda self: self.steps)

    independent_firings = True

    def validate(self) -> None:
        if isinstance(self.code, PipCode):
            raise ValueError("a PipCode has many codewords for a message; search with BinMetric")

    def work(self, message: Array) -> Array:
        inputs = modulation.pack_labels(message, self._binned.bits)
        return self._codeword(self._binned.trellis.encode(inputs))


class InterferenceEstimator(Block):
    """Solve y = u + (1 − α)s for s. At α = 1 nothing of s arrives, and the estimate is 0.

    >>> InterferenceEstimator(alpha=0.75)([3.5], [3.0])
    array([2.])
    """

    alpha: float = setting(
        ge=0, le=1, doc="The share of the interference that the transmitter subtracted."
    )

    y = Input(Real | Complex)
    codeword = Input(Real | Complex)
    interference = Output(Real | Complex)

    independent_firings = True

    def work(self, y: Array, codeword: Array) -> Array:
        return np.zeros_like(y) if self.alpha == 1 else (y - codeword) / (1 - self.alpha)
