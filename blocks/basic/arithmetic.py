"""Sample-by-sample arithmetic, and the dither that goes with a modulo."""

import cmath
import math
from fractions import Fraction
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from ...codes import KeyStream
from ...codes.modulation.mapping import fold
from ...runtime import (
    Array,
    Bits,
    Block,
    Complex,
    Context,
    Input,
    Kind,
    Llr,
    Output,
    Port,
    Real,
    in_place,
    setting,
)

_SIGNAL = Real | Complex
_CACHE_LINE, _WORTH_ALIGNING = 64, 1 << 16  # bytes


def _output_for(*inputs: Array) -> Array | None:
    """The array to write a result into: an input that may be overwritten, or else a new array.

    A large new array is aligned to a cache line. NumPy aligns only to 16 bytes, and a vector store
    that crosses two cache lines runs at half speed.
    """
    for x in inputs:
        if x.flags.writeable:
            return x
    if x.nbytes < _WORTH_ALIGNING:
        return None
    spare = np.empty(x.nbytes + _CACHE_LINE, np.uint8)
    return np.ndarray(x.shape, x.dtype, spare, -spare.ctypes.data % _CACHE_LINE)


def portable_product(weights: Array, x: Array) -> Array:
    """`weights * x`, rounded in the same way whether or not NumPy fuses a multiply and an add."""
    product: Array = weights.real * x
    return product + (1j * weights.imag) * x if np.iscomplexobj(weights) else product


class Scale(Block):
    """Multiply each sample by a constant. A complex constant needs complex samples.

    >>> Scale(gain=2)([1.0, -0.5])
    array([ 2., -1.])
    >>> Scale(gain=1j)([1 + 2j])
    array([-2.+1.j])
    """

    gain: Annotated[float | complex, Field(union_mode="left_to_right")] = setting(
        doc="The constant by which each sample is multiplied."
    )

    x = Input(_SIGNAL | Llr)
    scaled = Output(_SIGNAL | Llr)

    independent_firings = True

    def ports(self) -> dict[str, Port]:
        narrowed = {"x": Input(Complex), "scaled": Output(Complex)}
        return super().ports() | (narrowed if isinstance(self.gain, complex) else {})

    def validate(self) -> None:
        if not cmath.isfinite(self.gain):
            raise ValueError(f"gain is {self.gain}; it should be a finite number")

    @in_place
    def work(self, x: Array) -> Array:
        if isinstance(self.gain, complex):
            return portable_product(np.array(self.gain), x)
        scaled: Array = np.multiply(x, self.gain, _output_for(x))
        return scaled


class Add(Block):
    """Add two streams. Bits add modulo 2.

    >>> Add()([1.0, 2.0], [10.0, 20.0])
    array([11., 22.])
    """

    a = Input(_SIGNAL | Llr | Bits)
    b = Input(_SIGNAL | Llr | Bits)
    sum = Output(_SIGNAL | Llr | Bits)

    independent_firings = True

    @in_place
    def work(self, a: Array, b: Array) -> Array:
        total: Array = (np.bitwise_xor if a.dtype == Bits.dtype else np.add)(
            a, b, _output_for(a, b)
        )
        return total


class Subtract(Block):
    """Subtract the second stream from the first.

    >>> Subtract()([1.0, 2.0], [10.0, 20.0])
    array([ -9., -18.])
    """

    a = Input(_SIGNAL | Llr)
    b = Input(_SIGNAL | Llr)
    difference = Output(_SIGNAL | Llr)

    independent_firings = True

    @in_place
    def work(self, a: Array, b: Array) -> Array:
        difference: Array = np.subtract(a, b, _output_for(a, b))
        return difference


class Multiply(Block):
    """Multiply two streams, sample by sample.

    >>> Multiply()([1.0, 2.0], [10.0, 20.0])
    array([10., 40.])
    """

    a = Input(_SIGNAL)
    b = Input(_SIGNAL)
    product = Output(_SIGNAL)

    independent_firings = True

    def work(self, a: Array, b: Array) -> Array:
        return portable_product(a, b)


class Conjugate(Block):
    """Negate the imaginary part of each sample, which mirrors the spectrum.

    >>> Conjugate()([1 + 2j])
    array([1.-2.j])
    """

    x = Input(Complex)
    conjugated = Output(Complex)

    power_gain: ClassVar[float] = 1.0

    independent_firings = True

    def work(self, x: Array) -> Array:
        return x.conj()


class FrequencyShift(Block):
    """Multiply by a complex tone, which moves the spectrum up by `frequency`.

    >>> FrequencyShift(0.25)([1, 1, 1]).imag.round(9)
    array([0., 1., 0.])
    """

    frequency: float = setting(doc="The shift, in the unit of `sample_rate`. It may be negative.")
    sample_rate: float = setting(
        default=1.0, gt=0, doc="The sample rate. If it is 1, `frequency` is in cycles a sample."
    )
    phase: float = setting(default=0.0, unit="radians", doc="The tone's phase at the first sample.")

    x = Input(Complex)
    shifted = Output(Complex)

    power_gain: ClassVar[float] = 1.0

    def start(self, context: Context) -> None:
        # A turn is 2⁶⁴ steps, so the phase wraps exactly however long the stream is.
        turns = Fraction(self.frequency) / Fraction(self.sample_rate)
        self._step, self._next = np.uint64(round(turns * 2**64) % 2**64), context.position

    def work(self, x: Array) -> Array:
        steps = np.arange(self._next, self._next + len(x), dtype=np.uint64) * self._step
        self._next += len(x)
        return portable_product(np.exp(1j * (steps * (math.tau / 2**64) + self.phase)), x)


class ScalarQuantizer(Block):
    """Round each sample to the nearest multiple of `step`; a complex one in each dimension.

    A tie goes up, so what is rounded away is exactly what `Modulo(step)` gives.

    >>> ScalarQuantizer(step=0.5, limit=1)([0.3, -0.7, 4.0])
    array([ 0.5, -0.5,  1. ])
    """

    step: float = setting(gt=0, unit="signal units", doc="The distance between two levels.")
    limit: float | None = setting(
        default=None, gt=0, unit="signal units", doc="If set, no level has a larger magnitude."
    )

    x = Input(_SIGNAL)
    quantized = Output(_SIGNAL)

    independent_firings = True

    def work(self, x: Array) -> Array:
        levels = np.floor(np.ascontiguousarray(x).view(float) / self.step + 0.5)
        if self.limit is not None:
            most = np.floor(self.limit / self.step + 1e-9)  # 0.3 / 0.1 is just under 3
            levels = levels.clip(-most, most)
        quantized: Array = levels * self.step
        return quantized.view(x.dtype)


class Modulo(Block):
    """Fold each sample into [-width/2, width/2); a complex one in each dimension.

    >>> Modulo(width=2)([0.25, 1.5, -3.0])
    array([ 0.25, -0.5 , -1.  ])
    """

    width: float = setting(gt=0, unit="signal units", doc="The period of the fold.")

    x = Input(_SIGNAL)
    folded = Output(_SIGNAL)

    independent_firings = True

    def work(self, x: Array) -> Array:
        return fold(x, self.width)


class Dither(Block):
    """Uniform samples in [-width/2, width/2), the same wherever key and label are the same.

    >>> Dither(width=2, key=5)(frames=3, seed=1) == Dither(width=2, key=5)(frames=3, seed=2)
    array([ True,  True,  True])
    """

    width: float = setting(
        gt=0, unit="signal units", shared=True, doc="The width of the interval that is filled."
    )
    key: int = setting(
        default=0, ge=0, shared=True, doc="The key that both ends of the link share."
    )
    label: str = setting(
        default="", shared=True, doc="A name that tells apart dithers with the same key."
    )
    kind: Kind = setting(
        default=Real, doc="The type of sample: Real, or Complex for a dither in both I and Q."
    )

    dither = Output(Real)

    def ports(self) -> dict[str, Port]:
        return super().ports() | {"dither": Output(self.kind)}

    def validate(self) -> None:
        if self.kind not in (Real, Complex):
            raise ValueError(f"kind is {self.kind}; use Real or Complex")

    def start(self, context: Context) -> None:
        self._draws = KeyStream(self.key, f"dither {self.label}")
        self._dimensions = 2 if self.kind == Complex else 1
        self._draws.skip(context.position * self._dimensions)

    @in_place
    def work(self, count: int) -> Array:
        dither = self._draws.uniform(count * self._dimensions)
        dither -= 0.5
        dither *= self.width
        return dither.view(self.kind.dtype)
