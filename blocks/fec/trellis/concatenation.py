"""The stages of a concatenated code: trellis blocks on bits, puncturing, and a stop rule."""

import functools
import re

import numpy as np

from ....codes.modulation import mapping as modulation
from ....codes.trellis import termination
from ....codes.trellis.bcjr import bit_bcjr
from ....codes.trellis.viterbi import bit_viterbi
from ....runtime import (
    AnyKind,
    Array,
    Bits,
    Block,
    Context,
    Flags,
    Input,
    Likelihoods,
    Llr,
    Output,
    setting,
)
from .algorithms import _InLanes, _OnTrellis, samples_a_step


class _WithTail(_OnTrellis):
    tail: int = setting(
        default=0,
        ge=0,
        le=256,
        unit="trellis steps",
        doc="The number of steps that lead back to state 0. With none, a frame ends in any state.",
    )

    def _input_bits(self) -> int:
        inputs = self.trellis.build().inputs
        if inputs < 2 or inputs.bit_count() != 1:
            raise ValueError(f"the trellis has {inputs} input symbols; use 2, 4, 8 and so on")
        return inputs.bit_length() - 1

    def _output_bits(self) -> int:
        return samples_a_step(self.trellis.build(), 2)

    def _message_bits(self) -> int:
        return self.steps * self._input_bits()

    def _code_bits(self) -> int:
        return (self.steps + self.tail) * self._output_bits()

    def validate(self) -> None:
        self._input_bits()
        if self.tail:
            termination.tail_inputs(self.trellis.build(), self.tail)


class ConvolutionalEncoder(_WithTail):
    """Encode bits into bits. The first bit of a step is the highest of its symbol.

    >>> from dirtypaper.blocks import Convolutional
    >>> ConvolutionalEncoder(Convolutional(["7", "5"], feedback="7"), steps=1, tail=2)([1])
    array([1, 1, 1, 0, 1, 1], dtype=uint8)
    """

    bits = Input(Bits, frame=_WithTail._message_bits)
    codeword = Output(Bits, frame=_WithTail._code_bits)

    independent_firings = True

    def validate(self) -> None:
        super().validate()
        self._widths = self._input_bits(), self._output_bits()

    def work(self, bits: Array) -> Array:
        inputs = modulation.pack_labels(bits, self._widths[0])
        if self.tail:
            outputs = termination.encode_terminated(self._trellis, inputs, self.tail)
        else:
            outputs = self._trellis.encode(inputs)
        return modulation.digits(outputs, 2, self._widths[1]).astype(np.uint8)


class ConvolutionalDecoder(_WithTail):
    """The likeliest bits to have gone into a `ConvolutionalEncoder`, by Viterbi's algorithm.

    >>> from dirtypaper.blocks import Convolutional
    >>> ConvolutionalDecoder(Convolutional(["7", "5"]), steps=1, tail=2)([-2, 0.5, -1, 3, -2, -2])
    array([1], dtype=uint8)
    """

    llr = Input(Llr, frame=_WithTail._code_bits)
    bits = Output(Bits, frame=_WithTail._message_bits)

    independent_firings = True

    def validate(self) -> None:
        super().validate()
        self._widths = self._input_bits(), self._output_bits()

    def work(self, llr: Array) -> Array:
        rows = llr.reshape(-1, self._widths[1])
        inputs = bit_viterbi(self._trellis, rows, end=0 if self.tail else None).inputs
        return modulation.digits(inputs[: self.steps], 2, self._widths[0]).astype(np.uint8)


class BitBcjr(_WithTail, _InLanes):
    """What the channel and all other priors say of each input bit, by the exact BCJR algorithm.

    >>> from dirtypaper.blocks import Convolutional
    >>> accumulator = Convolutional(["2"], feedback="3")
    >>> BitBcjr(accumulator, steps=2)([[1, 1], [4, 1]], [0.0, -30.0]).round(2)
    array([-1.39,  0.  ], dtype=float32)
    """

    floating: int = setting(
        default=0,
        ge=0,
        unit="bits",
        doc="How many of each step's last input bits have no prior and no result.",
    )

    independent_firings = True

    def _frame(self) -> int:
        return self.steps * (self._input_bits() - self.floating)

    likelihoods = Input(
        lambda self: Likelihoods(self.trellis.build().outputs),
        frame=lambda self: self.steps + self.tail,
    )
    priors = Input(Llr, frame=_frame, optional=True)
    extrinsic = Output(Llr, frame=_frame, doc="Without the bit's own prior.")

    def validate(self) -> None:
        super().validate()
        self._bits = self._input_bits() - self.floating
        if self._bits < 1:
            raise ValueError(
                f"floating is {self.floating}, which leaves none of the {self._input_bits()} input "
                "bits to decode; make it smaller"
            )

    @functools.cached_property
    def _together(self) -> bool:
        return self._in_lanes(self.steps + self.tail)

    def work(self, likelihoods: Array, priors: Array | None) -> Array:
        frames = likelihoods.reshape(-1, self.steps + self.tail, likelihoods.shape[1])
        if priors is not None and not self.tail:
            rows = priors.reshape(len(frames), self.steps, -1)
        else:
            rows = np.zeros((*frames.shape[:2], self._bits), np.float32)
            if priors is not None:
                rows[:, : self.steps] = priors.reshape(len(frames), self.steps, -1)
        if not self._together:
            frames, rows = frames[0], rows[0]
        found = bit_bcjr(self._trellis, frames, rows, end=0 if self.tail else None)
        return found[..., : self.steps, :].ravel()


class LabelLikelihoods(Block):
    """How likely each label is, from the LLRs of its bits, taken as independent.

    >>> LabelLikelihoods(bits=2)([np.log(3), 0.0]).round(3)
    array([[0.375, 0.375, 0.125, 0.125]], dtype=float32)
    """

    bits: int = setting(ge=1, le=16, doc="The number of bits in a label.")

    llr = Input(Llr, rate=lambda self: self.bits)
    likelihoods = Output(lambda self: Likelihoods(1 << self.bits))

    independent_firings = True

    def work(self, llr: Array) -> Array:
        return modulation.step_table(modulation.bit_probabilities(llr), self.bits, np.multiply)


class _Puncturing(Block):
    pattern: str = setting(
        doc="The pattern repeats, and has 1 for an item that is kept and 0 for one that is not."
    )
    size: int = setting(
        ge=1, le=1 << 28, unit="items", doc="The number of items that the pattern runs over."
    )
    tail: int = setting(
        default=0, ge=0, unit="items", doc="The number of items after those, which are all kept."
    )

    def validate(self) -> None:
        if not re.fullmatch("[01]+", self.pattern) or "1" not in self.pattern[: self.size]:
            raise ValueError(
                f"pattern is {self.pattern!r}; give 0s and 1s that keep some item, as '1110'"
            )

    def _all(self) -> int:
        return self.size + self.tail

    def _kept(self) -> int:
        periods, rest = divmod(self.size, len(self.pattern))
        return periods * self.pattern.count("1") + self.pattern[:rest].count("1") + self.tail

    def start(self, context: Context) -> None:
        period = np.array([digit == "1" for digit in self.pattern])
        kept = np.tile(period, -(-self.size // len(period)))[: self.size]
        self._places = np.flatnonzero(np.append(kept, np.ones(self.tail, bool)))


class Puncturer(_Puncturing):
    """Leave out some items of each frame.

    >>> Puncturer("10", size=4, tail=1)([1.0, 2.0, 3.0, 4.0, 5.0])
    array([1., 3., 5.])
    """

    x = Input(AnyKind, frame=_Puncturing._all)
    kept = Output(AnyKind, frame=_Puncturing._kept)

    independent_firings = True

    def work(self, x: Array) -> Array:
        return x.take(self._places, axis=0)


class Depuncturer(_Puncturing):
    """Put an LLR of 0 in place of each item that the same `Puncturer` leaves out.

    >>> Depuncturer("10", size=4, tail=1)([1.0, 3.0, 5.0])
    array([1., 0., 3., 0., 5.], dtype=float32)
    """

    kept = Input(Llr, frame=_Puncturing._kept)
    llr = Output(Llr, frame=_Puncturing._all)

    independent_firings = True

    def work(self, kept: Array) -> Array:
        llr = np.zeros(self._all(), np.float32)
        llr[self._places] = kept
        return llr


class LlrThreshold(Block):
    """Whether each LLR is large enough. As a loop's stop rule, it waits until all of a frame's are.

    >>> LlrThreshold(least=10)([12.0, -3.0, -40.0])
    array([ True, False,  True])
    """

    least: float = setting(
        default=10.0, ge=0, doc="The least magnitude of an LLR that counts as confident."
    )

    llr = Input(Llr)
    confident = Output(Flags)

    independent_firings = True

    def work(self, llr: Array) -> Array:
        confident: Array = abs(llr) >= self.least
        return confident
