"""Blocks for finite alphabets. An alphabet of two is `Bits`, and any other is `Symbols`."""

from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt

from ...codes.modulation import step_likelihoods
from ...runtime import Array, Bits, Block, Input, Kind, Likelihoods, Output, Symbols, setting
from ..fec.trellis.algorithms import _OnTrellis, cheapest_word, samples_a_step

MAX_LETTERS = 4096
MAX_STEP_SYMBOLS = 1 << 16

Letters = Annotated[list[NonNegativeInt], Field(min_length=1, max_length=MAX_LETTERS)]
Weights = Annotated[list[NonNegativeFloat], Field(min_length=1, max_length=MAX_LETTERS)]


def alphabet(size: int) -> Kind:
    return Bits if size <= 2 else Symbols(size)


def rectangular(rows: object, name: str) -> Array:
    try:
        table = np.array(rows)
    except ValueError:
        raise ValueError(f"the rows of {name} differ in length; give a full table") from None
    if not table.size:
        raise ValueError(f"{name} is empty; give a full table")
    return table


class SymbolMapper(Block):
    """Replace each symbol by its entry in a table: the quantization mapping δ of a GQC-LDPC code.

    >>> SymbolMapper([1, 0, 0, 0])([0, 3, 2])
    array([1, 0, 0], dtype=uint8)
    """

    table: Letters = setting(doc="The letter of each symbol.")
    letters: int = setting(default=2, ge=2, le=MAX_LETTERS, doc="The size of the output alphabet.")

    symbols = Input(lambda self: Symbols(len(self.table)))
    mapped = Output(lambda self: alphabet(self.letters))

    def validate(self) -> None:
        if max(self.table) >= self.letters:
            raise ValueError(f"table holds {max(self.table)}; set letters to more than that")

    def work(self, symbols: Array) -> Array:
        return np.array(self.table, alphabet(self.letters).dtype).take(symbols)


class TableLikelihoods(Block):
    """How likely each symbol is to have given each output of a discrete memoryless channel.

    >>> TableLikelihoods([[0.9, 0.1], [0.1, 0.9]], sent=[1, 0, 0, 0])([1])
    array([[0.9, 0.1, 0.1, 0.1]], dtype=float32)
    """

    transition: list[Weights] = setting(doc="The probabilities p(y | x), with a row for each x.")
    sent: Letters | list[Letters] | None = setting(
        default=None,
        doc="The x of each symbol, or a table with that of each pair, as the MAC nodes take them.",
    )

    y = Input(lambda self: alphabet(len(self.transition[0])))
    likelihoods = Output(lambda self: Likelihoods(self.symbols))

    @property
    def symbols(self) -> int:
        """The number of entries of `sent`, or without it the number of values of x."""
        return int(self._rows.shape[1])

    def validate(self) -> None:
        table = rectangular(self.transition, "transition")
        if table.shape[1] < 2 or table.max() > 1:
            raise ValueError("transition needs the probabilities of at least two outputs")
        sent = np.arange(len(table)) if self.sent is None else rectangular(self.sent, "sent")
        if sent.max() >= len(table):
            raise ValueError(f"sent holds {sent.max()}, but transition has {len(table)} rows")
        self._rows = np.ascontiguousarray(table[sent.ravel()].T, np.float32)

    def work(self, y: Array) -> Array:
        return self._rows.take(y, axis=0)


class HammingQuantizer(_OnTrellis):
    """The codeword of a binary trellis code that differs from each frame in the fewest bits.

    It is also the likeliest word on a binary symmetric channel.

    >>> from dirtypaper.blocks import Convolutional
    >>> HammingQuantizer(Convolutional(["7", "5"]), steps=3)([1, 1, 0, 0, 1, 1])
    array([1, 1, 1, 0, 1, 1], dtype=uint8)
    """

    independent_firings = True

    def _frame(self) -> int:
        return self.steps * samples_a_step(self.trellis.build(), 2)

    x = Input(Bits, frame=_frame)
    quantized = Output(Bits, frame=_frame)

    def validate(self) -> None:
        self._frame()

    def work(self, x: Array) -> Array:
        costs = np.column_stack([x, 1 - x])
        return cheapest_word(self._trellis, costs).astype(np.uint8)


class _OnSteps(Block):
    letters: int = setting(ge=2, le=MAX_LETTERS, doc="The size of a sample's alphabet.")
    samples: int = setting(ge=1, le=16, unit="samples", doc="How many one trellis step outputs.")

    def validate(self) -> None:
        if self.letters**self.samples > MAX_STEP_SYMBOLS:
            raise ValueError(
                f"a step would have {self.letters}^{self.samples} symbols; the limit is "
                f"{MAX_STEP_SYMBOLS}"
            )

    def _sample_kind(self) -> Kind:
        return Likelihoods(self.letters)

    def _step_kind(self) -> Kind:
        return Likelihoods(self.letters**self.samples)


class SamplesToStep(_OnSteps):
    """The likelihoods of a trellis step's symbols, from those of the samples that it outputs.

    >>> SamplesToStep(letters=2, samples=2)([[1, 0.5], [0.25, 1]])
    array([[0.25 , 1.   , 0.125, 0.5  ]], dtype=float32)
    """

    likelihoods = Input(_OnSteps._sample_kind, rate=lambda self: self.samples)
    joined = Output(_OnSteps._step_kind)

    independent_firings = True

    def work(self, likelihoods: Array) -> Array:
        return step_likelihoods.join(likelihoods, self.samples)


class StepToSamples(_OnSteps):
    """What the trellis and the step's other samples say of each sample.

    >>> StepToSamples(letters=2, samples=2)([[1, 0, 0, 1]], [[0.9, 0.1], [0.5, 0.5]]).round(3)
    array([[0.5, 0.5],
           [0.9, 0.1]], dtype=float32)
    """

    from_trellis = Input(_OnSteps._step_kind)
    likelihoods = Input(
        _OnSteps._sample_kind, rate=lambda self: self.samples, doc="What `SamplesToStep` got."
    )
    extrinsic = Output(_OnSteps._sample_kind, rate=lambda self: self.samples)

    independent_firings = True

    def work(self, from_trellis: Array, likelihoods: Array) -> Array:
        return step_likelihoods.split(from_trellis, likelihoods)
