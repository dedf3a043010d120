"""LDPC encoding and decoding."""

from typing import Literal

import numpy as np

from .... import codes
from ....codes.ldpc.binary.decoder import Beliefs, FrameBeliefs, frames_at_once
from ....runtime import Array, Bits, Block, Context, Flags, Input, Llr, Output, setting
from .recipes import Ldpc


def _n(block: "LdpcEncoder | LdpcDecoder") -> int:
    return block.code.build().n - len(set(block.code.punctured_positions()))


def _k(block: "LdpcEncoder | LdpcDecoder") -> int:
    return block.code.build().k


def _on_the_wire(block: "LdpcEncoder | LdpcDecoder") -> Array | slice:
    """Which bits of a codeword are sent, and in which order."""
    code, punctured = block.code.build(), block.code.punctured_positions()
    if not (punctured or block.message_first):
        return slice(None)
    order = np.concatenate([code.message_positions, code.parity_positions])
    order = order if block.message_first else np.arange(code.n)
    return order[~np.isin(order, punctured)]


def _picked(frames: Array, order: Array | slice) -> Array:
    """The entries of each frame that `order` selects, with the frames joined end to end."""
    return (frames if isinstance(order, slice) else frames.take(order, axis=-1)).ravel()


_ORDER = "Whether a codeword is the message and then the parity, or in the order of the matrix."


class LdpcEncoder(Block):
    """Turn each k message bits into a codeword that holds them, less any punctured bits.

    >>> from dirtypaper.blocks import Degrees, RandomLdpc
    >>> code = RandomLdpc(96, Degrees({3: 1.0}, {6: 1.0}, rate=0.5))
    >>> LdpcEncoder(code)([1] * 48).shape
    (96,)
    """

    code: Ldpc = setting(shared=True, doc="The code.")
    message_first: bool = setting(default=False, shared=True, doc=_ORDER)

    message = Input(Bits, rate=_k)
    codeword = Output(Bits, rate=_n)

    independent_firings = True

    def start(self, context: Context) -> None:
        self._code = self.code.build()
        self._order = _on_the_wire(self)

    def work(self, message: Array) -> Array:
        return _picked(self._code.encode(message.reshape(-1, self._code.k)), self._order)


class LdpcDecoder(Block):
    """Belief propagation. In a loop, each pass goes on from the messages of the last.

    Outside loops it decodes the frames that are waiting side by side, with the same result.

    >>> from dirtypaper.blocks import Degrees, RandomLdpc
    >>> code = RandomLdpc(96, Degrees({3: 1.0}, {6: 1.0}, rate=0.5))
    >>> llr = 4 - 8.0 * LdpcEncoder(code)([1] * 48)
    >>> llr[:8] = 0
    >>> message, extrinsic, valid = LdpcDecoder(code)(llr)
    >>> int(message.sum()), valid
    (48, array([ True]))
    """

    code: Ldpc = setting(shared=True, doc="The code.")
    iterations: int = setting(default=50, ge=1, doc="The most in one frame, or in one pass.")
    schedule: Literal["layered", "flooding"] = setting(
        default="layered",
        doc="The order of updates. Layered needs about half as many iterations as flooding.",
    )
    message_first: bool = setting(default=False, shared=True, doc=_ORDER)
    rule: Literal["sum-product", "min-sum"] = setting(
        default="sum-product", doc="The rule at the checks. Min-sum is faster, and loses a little."
    )
    scale: float = setting(default=0.825, gt=0, le=1, doc="The factor on the messages of min-sum.")
    precision: Literal["float32", "int16", "int8"] = setting(
        default="float32",
        doc="The number format of min-sum's messages. Integers are faster on many frames.",
    )

    llr = Input(Llr, rate=_n)
    message = Output(Bits, rate=_k)
    extrinsic = Output(Llr, rate=_n, optional=True, doc="What the checks say of each bit.")
    valid = Output(Flags, optional=True, doc="Whether every check holds.")

    independent_firings = True

    def validate(self) -> None:
        if self.precision != "float32" and self.rule != "min-sum":
            raise ValueError(f"precision {self.precision} needs the rule min-sum, not {self.rule}")

    def firings_wanted(self) -> int:
        return frames_at_once(self.code.build(), self.schedule, self.precision)

    def start(self, context: Context) -> None:
        code = self.code.build()
        scale = self.scale if self.rule == "min-sum" else None
        self._decoder = codes.BeliefPropagation(
            code, self.schedule, min_sum_scale=scale, precision=self.precision
        )
        self._order = _on_the_wire(self)
        self._length, self._looping = _n(self), False

    def reset(self) -> None:
        self._looping = True  # the runtime calls `reset` on this block only inside a loop
        self._decoder.reset()

    def work(self, llr: Array) -> tuple[Array, Array, Array | bool]:
        code = self._decoder.code
        channel = llr.reshape(-1, self._length)
        if not isinstance(self._order, slice):
            sent, channel = channel, np.zeros((len(channel), code.n), np.float32)
            for frame, values in zip(channel, sent, strict=True):
                frame[self._order] = values
        beliefs: Beliefs | FrameBeliefs
        if len(channel) > 1:
            beliefs = self._decoder.run_frames(channel, self.iterations)
        else:
            if not self._looping:
                self._decoder.reset()
            beliefs = self._decoder.run(channel[0], self.iterations)
        message = _picked(beliefs.bits, code.message_positions)
        return message, _picked(beliefs.extrinsic, self._order), beliefs.valid
