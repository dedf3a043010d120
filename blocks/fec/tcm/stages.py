"""The stages of a search or a decoder for trellis-coded modulation.

A metric gives the cost of every branch at each step. Viterbi's algorithm finds the path of least
cost. The message and the signal points are then read from that path.
"""

import numpy as np

from ....codes import viterbi
from ....codes.modulation import mapping as modulation
from ....codes.trellis.viterbi.streaming import TruncatedViterbi
from ....runtime import (
    Array,
    Bits,
    Block,
    Context,
    Costs,
    Input,
    Kind,
    Output,
    Port,
    Real,
    Symbols,
    setting,
)
from .recipes import MAX_DELAY, PipCode, TcmCode


class _OnCode(Block):
    code: TcmCode = setting(shared=True, doc="The code, with its trellis, bins and points.")

    def start(self, context: Context) -> None:
        self._binned, self._points = self.code.build(), self.code.points()

    def _kind(self) -> Kind:
        return self.code.constellation.kind

    def _cost_kind(self) -> Kind:
        return Costs(self.code.build().trellis.outputs)

    def _path_kind(self) -> Kind:
        return Symbols(self.code.build().trellis.outputs)

    def _bits(self) -> int:
        return self.code.build().bits

    def _codeword(self, path: Array) -> Array:
        codeword: Array = self._points[path % self._binned.labels]
        return codeword


class BinMetric(_OnCode):
    """The cost of sending each point against the interference; infinite outside the message's bin.

    >>> from dirtypaper.blocks import SetPartitioned, Ungerboeck
    >>> code = PipCode(Ungerboeck(["5", "2", "0"]), SetPartitioned("8-pam"), design_db=0)
    >>> np.isfinite(BinMetric(code)([1], [2.0])).reshape(2, 8).all(axis=1)
    array([False,  True])
    """

    code: PipCode = setting(shared=True, doc="The code, with its trellis, bins, points and metric.")

    message = Input(Bits, rate=_OnCode._bits)
    interference = Input(_OnCode._kind)
    costs = Output(_OnCode._cost_kind)

    independent_firings = True

    def work(self, message: Array, interference: Array) -> Array:
        bins = modulation.pack_labels(message, self._binned.bits)
        weighted = self.code.metric == "inner-product"
        return self._binned.search_costs(
            self._points, bins, interference, self.code.alpha, weighted
        )


class DistanceMetric(_OnCode):
    """The squared distance from each sample to each point, which is the same in every bin.

    >>> from dirtypaper.blocks import SetPartitioned, Ungerboeck
    >>> DistanceMetric(TcmCode(Ungerboeck(["5", "2"]), SetPartitioned("4-qam"), 2))([1 + 1j])
    array([[4., 8., 4., 0., 4., 8., 4., 0.]], dtype=float32)
    """

    y = Input(_OnCode._kind)
    gain = Input(Real, optional=True, doc="Under fading, |h|², by which distances are weighted.")
    costs = Output(_OnCode._cost_kind)

    independent_firings = True

    def work(self, y: Array, gain: Array | None) -> Array:
        costs = self._binned.decoding_costs(self._points, y)
        if gain is not None:
            costs *= gain[:, None]
        return costs


class TcmViterbi(_OnCode):
    """The path of least cost, with each step given as its bin times the labels, plus its label.

    >>> from dirtypaper.blocks import SetPartitioned, Ungerboeck
    >>> code = TcmCode(Ungerboeck(["5", "2"]), SetPartitioned("4-qam"), 2)
    >>> TcmViterbi(code, steps=2)(DistanceMetric(code)([1 - 1j, -1 - 1j]))
    array([6, 1], dtype=int32)
    """

    steps: int | None = setting(
        default=None, ge=1, unit="samples", doc="The length of a frame, which starts in state 0."
    )
    delay: int | None = setting(
        default=None,
        ge=0,
        le=MAX_DELAY,
        unit="samples",
        doc="If set in place of `steps`, one endless path is followed with this delay.",
    )

    def ports(self) -> dict[str, Port]:
        return {
            "costs": Input(_OnCode._cost_kind, frame=self.steps),
            "path": Output(_OnCode._path_kind, frame=self.steps),
        }

    def validate(self) -> None:
        if (self.steps is None) == (self.delay is None):
            raise ValueError("give either steps or delay")

    def start(self, context: Context) -> None:
        self._trellis = trellis = self.code.build().trellis
        self._endless = None if self.delay is None else TruncatedViterbi(trellis, self.delay)

    def work(self, costs: Array) -> Array:
        return self._endless.push(costs) if self._endless else viterbi(self._trellis, costs).outputs


class BinReader(_OnCode):
    """The message bits along a path: the bin of each of its steps.

    >>> from dirtypaper.blocks import SetPartitioned, Ungerboeck
    >>> BinReader(TcmCode(Ungerboeck(["5", "2"]), SetPartitioned("4-qam")))([6, 1])
    array([1, 0], dtype=uint8)
    """

    path = Input(_OnCode._path_kind)
    message = Output(Bits, rate=_OnCode._bits)

    independent_firings = True

    def work(self, path: Array) -> Array:
        return modulation.digits(path // self._binned.labels, 2, self._binned.bits).astype(np.uint8)


class PathPoints(_OnCode):
    """The signal points along a path.

    >>> from dirtypaper.blocks import SetPartitioned, Ungerboeck
    >>> PathPoints(TcmCode(Ungerboeck(["5", "2"]), SetPartitioned("4-qam"), 2))([6, 1])
    array([ 1.-1.j, -1.-1.j])
    """

    path = Input(_OnCode._path_kind)
    codeword = Output(_OnCode._kind)

    independent_firings = True

    def work(self, path: Array) -> Array:
        return self._codeword(path)
