"""Blocks that walk a trellis. Each frame starts in state 0 and may end in any."""

import functools
import math

import numpy as np

from .... import codes
from ....codes.modulation import mapping as modulation
from ....codes.trellis.bcjr import StretchBcjr, has_stretches, pruned_bcjr, suits_side_by_side
from ....runtime import Array, Block, Context, Input, Likelihoods, Output, Port, Symbols, setting
from ...modulation.constellations import Constellation
from .recipes import TrellisCode


def samples_a_step(trellis: codes.Trellis, alphabet: int) -> int:
    """How many samples, each from an alphabet of that size, one step of `trellis` outputs."""
    samples = round(math.log(trellis.outputs, alphabet))
    if alphabet**samples != trellis.outputs or not samples:
        raise ValueError(
            f"the trellis has {trellis.outputs} output symbols, which is no power of {alphabet}"
        )
    return samples


def cheapest_word(trellis: codes.Trellis, costs: Array) -> Array:
    """The codeword of least cost, where `costs[i, a]` is the cost of letter a at sample i."""
    alphabet = costs.shape[1]
    samples = samples_a_step(trellis, alphabet)
    path = codes.viterbi(trellis, modulation.step_table(costs, samples, np.add))
    return modulation.digits(path.outputs, alphabet, samples)


class _OnTrellis(Block):
    trellis: TrellisCode = setting(shared=True, doc="The trellis code.")
    steps: int = setting(ge=1, unit="trellis steps", doc="The length of a frame.")

    def start(self, context: Context) -> None:
        self._trellis = self.trellis.build()


class TrellisEncoder(_OnTrellis):
    """The output symbol of each input symbol.

    >>> from dirtypaper.blocks import Convolutional
    >>> TrellisEncoder(Convolutional(["7", "5"]), steps=4)([1, 0, 0, 0])
    array([3, 2, 3, 0], dtype=int32)
    """

    inputs = Input(lambda self: Symbols(self.trellis.build().inputs), frame=lambda self: self.steps)
    outputs = Output(
        lambda self: Symbols(self.trellis.build().outputs), frame=lambda self: self.steps
    )

    independent_firings = True

    def work(self, inputs: Array) -> Array:
        return self._trellis.encode(inputs)


class ViterbiDecoder(_OnTrellis):
    """The input symbols along the likeliest path.

    >>> from dirtypaper.blocks import Convolutional
    >>> ViterbiDecoder(Convolutional(["7", "5"]), steps=2)([[1, 1, 1, 9], [1, 1, 9, 1]])
    array([1, 0], dtype=int32)
    """

    likelihoods = Input(
        lambda self: Likelihoods(self.trellis.build().outputs), frame=lambda self: self.steps
    )
    inputs = Output(
        lambda self: Symbols(self.trellis.build().inputs), frame=lambda self: self.steps
    )

    independent_firings = True

    def work(self, likelihoods: Array) -> Array:
        costs = -np.log(np.maximum(likelihoods, np.finfo(np.float32).tiny))
        return codes.viterbi(self._trellis, costs).inputs


class _InLanes(_OnTrellis):
    """Runs the BCJR algorithm with a frame in each lane of a vector, if the frames are short.

    The results then differ in rounding from those of a lone frame's kernel. So the choice follows
    from the settings alone, and never from how many frames a call brings.
    """

    _LANES = 16
    _MOST_STATES = 64  # beyond this, a lone frame would take many times as long in a lane

    def _in_lanes(self, steps: int) -> bool:
        trellis = self.trellis.build()
        return trellis.states <= self._MOST_STATES and suits_side_by_side(trellis, steps)

    @functools.cached_property
    def _together(self) -> bool:
        raise NotImplementedError

    def ports(self) -> dict[str, Port]:
        ports = super().ports()
        if not self._together:
            return ports
        return {
            name: type(port)(port._kind, rate=port._count, optional=port.optional, doc=port.doc)
            for name, port in ports.items()
        }

    def firings_wanted(self) -> int:
        return self._LANES if self._together else 1


class Bcjr(_InLanes):
    """What the code and all other steps say of each output symbol, by the BCJR algorithm.

    It is exact at its defaults. Two settings save time on large trellises. With `share` below 1,
    each pass of a loop renews only the stretches of the frame that have most to gain, so the loop
    needs more passes, but less work. That takes a shift register of at least 64 states and a frame
    of at least 32 768 steps; other frames are decoded whole. Outside a loop, leave `share` at 1:
    the stretches that are not visited give no information. With `prune`, unlikely states are
    dropped if that leaves few, and the frame is decoded whole if it does not.

    >>> from dirtypaper.blocks import Convolutional
    >>> Bcjr(Convolutional(["7", "5"]), steps=2)([[3, 0, 0, 1], [1, 1, 1, 1]]).round(2)
    array([[0.5 , 0.  , 0.  , 0.5 ],
           [0.38, 0.12, 0.12, 0.38]], dtype=float32)
    """

    share: float = setting(
        default=1.0, gt=0, le=1, doc="The share of the frame that each pass of a loop renews."
    )
    prune: float = setting(default=0.0, ge=0, le=1e-5, doc="The least probability of a kept state.")

    likelihoods = Input(
        lambda self: Likelihoods(self.trellis.build().outputs), frame=lambda self: self.steps
    )
    extrinsic = Output(
        lambda self: Likelihoods(self.trellis.build().outputs), frame=lambda self: self.steps
    )

    independent_firings = True

    def start(self, context: Context) -> None:
        super().start(context)
        partial = self.share < 1 and has_stretches(self._trellis, self.steps)
        self._stretches = StretchBcjr(self._trellis, self.steps, self.share) if partial else None

    @functools.cached_property
    def _together(self) -> bool:
        return not self.prune and self._in_lanes(self.steps)

    def memoryless_settings(self) -> dict[str, object]:
        """The settings with which each pass depends on its inputs alone, as an EXIT chart needs."""
        return {"share": 1}

    def reset(self) -> None:
        if self._stretches:
            self._stretches.reset()

    def work(self, likelihoods: Array) -> Array:
        if self._stretches:
            return self._stretches.run(likelihoods)
        if self._together:
            frames = likelihoods.reshape(-1, self.steps, likelihoods.shape[1])
            return codes.bcjr(self._trellis, frames).outputs.reshape(likelihoods.shape)
        if self.prune and (few := pruned_bcjr(self._trellis, likelihoods, self.prune)) is not None:
            return few
        return codes.bcjr(self._trellis, likelihoods).outputs


class TrellisQuantizer(_OnTrellis):
    """The codeword nearest to each frame, as points of a constellation, by Viterbi's algorithm.

    If the trellis has more output symbols than there are points, a step covers several samples.

    >>> from dirtypaper.blocks import Pam, Ungerboeck
    >>> TrellisQuantizer(Ungerboeck(["5", "2"]), 3, Pam(4))([2.8, 3.1, -0.9])
    array([ 3.,  3., -1.])
    """

    constellation: Constellation = setting(
        shared=True, doc="The point that each output symbol stands for."
    )
    modulo: float | None = setting(
        default=None, gt=0, unit="signal units", doc="If set, distances are taken modulo this."
    )

    independent_firings = True

    def _frame(self) -> int:
        return self.steps * samples_a_step(self.trellis.build(), self.constellation.size)

    x = Input(lambda self: self.constellation.kind, frame=_frame)
    quantized = Output(lambda self: self.constellation.kind, frame=_frame)

    def validate(self) -> None:
        self._frame()

    def work(self, x: Array) -> Array:
        points = self.constellation.points()
        costs = modulation.squared_distances(x, points, self.modulo)
        quantized: Array = points[cheapest_word(self._trellis, costs)]
        return quantized
