"""LDPC codes over GF(2^m), and the coset that, with a `SymbolMapper`, makes them GQC-LDPC codes."""

import abc
from typing import Literal

import numpy as np

from ....codes import KeyStream
from ....codes.algebra.field import field_bits
from ....codes.ldpc import nonbinary
from ....codes.modulation import mapping as modulation
from ....runtime import (
    Array,
    Bits,
    Block,
    Context,
    Flags,
    Input,
    Likelihoods,
    Output,
    Recipe,
    Symbols,
    setting,
)
from ....runtime.model.kinds import OneOf
from .recipes import Degrees


class NonbinaryLdpc(Recipe, abc.ABC):
    """A description of an LDPC code over GF(2^m)."""

    @abc.abstractmethod
    def build(self) -> nonbinary.NonbinaryLdpcCode:
        """The code. It is asked for often, so it should be cached."""


class RandomNonbinaryLdpc(NonbinaryLdpc):
    """The graph of a `RandomLdpc`, with a random non-zero element of GF(q) on each edge.

    >>> RandomNonbinaryLdpc(96, 16, Degrees({2: 1.0}, {4: 1.0}, rate=0.5)).build().k
    48
    """

    length: int = setting(ge=2, unit="symbols", doc="The length n of a codeword.")
    field: int = setting(doc="The size q of the field, a power of 2 up to 256.")
    degrees: Degrees = setting(doc="The ensemble. Its rate is in symbols a symbol.")
    key: int = setting(default=0, ge=0, doc="The key that both ends of the link share.")
    order: Literal["mixed", "ascending"] = setting(
        default="mixed", doc="How the variable degrees lie along the word."
    )

    def validate(self) -> None:
        field_bits(self.field)

    def build(self) -> nonbinary.NonbinaryLdpcCode:
        rate = self.degrees.rate
        return nonbinary.random_nonbinary_ldpc(
            self.length,
            self.field,
            *self.degrees.by_edges(),
            key=self.key,
            dimension=None if rate is None else round(self.length * rate),
            order=self.order,
        )


def _q(block: "NonbinaryLdpcEncoder | NonbinaryLdpcDecoder") -> int:
    # Reading the field from the recipe lets a scheme be wired and drawn without building its code.
    code = block.code
    return code.field if isinstance(code, RandomNonbinaryLdpc) else code.build().q


def _n(block: "NonbinaryLdpcEncoder | NonbinaryLdpcDecoder") -> int:
    return block.code.build().n


def _message_bits(block: "NonbinaryLdpcEncoder | NonbinaryLdpcDecoder") -> int:
    return block.code.build().k * field_bits(_q(block))


class NonbinaryLdpcEncoder(Block):
    """Turn the bits of k symbols, the highest of each first, into a codeword that holds them.

    >>> code = RandomNonbinaryLdpc(96, 16, Degrees({2: 1.0}, {4: 1.0}, rate=0.5))
    >>> NonbinaryLdpcEncoder(code)([1] * 192).shape
    (96,)
    """

    code: NonbinaryLdpc = setting(shared=True, doc="The code.")

    message = Input(Bits, rate=_message_bits)
    codeword = Output(lambda self: Symbols(_q(self)), rate=_n)

    def start(self, context: Context) -> None:
        self._code = self.code.build()

    def work(self, message: Array) -> Array:
        symbols = modulation.pack_labels(message, field_bits(self._code.q))
        return self._code.encode(symbols.reshape(-1, self._code.k)).ravel().astype(np.int32)


class NonbinaryLdpcDecoder(Block):
    """Belief propagation over GF(q). In a loop, each pass goes on from the messages of the last.

    >>> code = RandomNonbinaryLdpc(96, 16, Degrees({2: 1.0}, {4: 1.0}, rate=0.5))
    >>> likelihoods = np.eye(16)[NonbinaryLdpcEncoder(code)([1] * 192)]
    >>> likelihoods[:8] = 1
    >>> message, extrinsic, valid = NonbinaryLdpcDecoder(code)(likelihoods)
    >>> int(message.sum()), valid
    (192, array([ True]))
    """

    code: NonbinaryLdpc = setting(shared=True, doc="The code.")
    iterations: int = setting(default=50, ge=1, doc="The most in one frame, or in one pass.")

    likelihoods = Input(lambda self: Likelihoods(_q(self)), frame=_n)
    message = Output(Bits, frame=_message_bits)
    extrinsic = Output(
        lambda self: Likelihoods(_q(self)),
        frame=_n,
        optional=True,
        doc="What the checks say of each symbol.",
    )
    valid = Output(Flags, optional=True, doc="Whether every check holds.")

    independent_firings = True

    def start(self, context: Context) -> None:
        self._decoder = nonbinary.NonbinaryBeliefPropagation(self.code.build())

    def reset(self) -> None:
        self._decoder.reset()

    def work(self, likelihoods: Array) -> tuple[Array, Array, bool]:
        code = self._decoder.code
        beliefs = self._decoder.run(likelihoods, self.iterations)
        symbols = beliefs.symbols[code.message_positions].astype(np.int32)
        bits = modulation.digits(symbols, 2, field_bits(code.q)).astype(np.uint8)
        return bits, beliefs.extrinsic, beliefs.valid


class Coset(Block):
    """Add a fixed random word over GF(q) to each frame of symbols, or of their likelihoods.

    Each symbol is then uniform whatever the message. A second `Coset` undoes the first.

    >>> Coset(field=4, length=3)(Coset(field=4, length=3)(np.array([1, 2, 3], np.int32)))
    array([1, 2, 3], dtype=int32)
    """

    field: int = setting(doc="The size q of the field, a power of 2 up to 256.")
    length: int = setting(ge=1, unit="symbols", doc="The length of a frame.")
    key: int = setting(
        default=0, ge=0, shared=True, doc="The key that both ends of the link share."
    )

    def _kind(self) -> OneOf:
        return Symbols(self.field) | Likelihoods(self.field)

    x = Input(_kind, rate=lambda self: self.length)
    shifted = Output(_kind, rate=lambda self: self.length)

    def validate(self) -> None:
        field_bits(self.field)

    def start(self, context: Context) -> None:
        words = KeyStream(self.key, "coset").words(self.length)
        self._word = (words % np.uint64(self.field)).astype(np.int32)
        if context.kind == Likelihoods(self.field):
            self._order = np.arange(self.length * self.field) ^ np.repeat(self._word, self.field)

    def work(self, x: Array) -> Array:
        if x.ndim == 1:
            return np.ravel(x.reshape(-1, self.length) ^ self._word)
        return x.reshape(-1, len(self._order)).take(self._order, axis=1).reshape(x.shape)
