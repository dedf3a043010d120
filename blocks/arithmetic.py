"""Sample-by-sample arithmetic, and the dither that goes with a modulo."""

from ..codes import KeyStream
from ..codes.modulation import fold
from ..runtime import Array, Bits, Block, Complex, Context, Input, Llr, Output, Real, setting

_SIGNAL = Real | Complex


class Scale(Block):
    """Multiply each sample by a constant.

    >>> Scale(gain=2)([1.0, -0.5])
    array([ 2., -1.])
    """

    gain: float = setting(doc="The constant.")

    x = Input(_SIGNAL | Llr)
    scaled = Output(_SIGNAL | Llr)

    def work(self, x: Array) -> Array:
        return x * self.gain


class Add(Block):
    """Add two streams. Bits add modulo 2.

    >>> Add()([1.0, 2.0], [10.0, 20.0])
    array([11., 22.])
    """

    a = Input(_SIGNAL | Llr | Bits)
    b = Input(_SIGNAL | Llr | Bits)
    sum = Output(_SIGNAL | Llr | Bits)

    def work(self, a: Array, b: Array) -> Array:
        total: Array = a ^ b if a.dtype == Bits.dtype else a + b
        return total


class Subtract(Block):
    """Subtract the second stream from the first.

    >>> Subtract()([1.0, 2.0], [10.0, 20.0])
    array([ -9., -18.])
    """

    a = Input(_SIGNAL | Llr)
    b = Input(_SIGNAL | Llr)
    difference = Output(_SIGNAL | Llr)

    def work(self, a: Array, b: Array) -> Array:
        difference: Array = a - b
        return difference


class Modulo(Block):
    """Fold each sample into [-width/2, width/2); a complex one in each dimension.

    >>> Modulo(width=2)([0.25, 1.5, -3.0])
    array([ 0.25, -0.5 , -1.  ])
    """

    width: float = setting(gt=0, unit="signal units", doc="Period of the fold.")

    x = Input(_SIGNAL)
    folded = Output(_SIGNAL)

    def work(self, x: Array) -> Array:
        return fold(x, self.width)


class Dither(Block):
    """Uniform samples in [-width/2, width/2), the same wherever key and label are the same.

    >>> Dither(width=2, key=5)(frames=3, seed=1) == Dither(width=2, key=5)(frames=3, seed=2)
    array([ True,  True,  True])
    """

    width: float = setting(gt=0, unit="signal units", doc="Width of the interval.")
    key: int = setting(default=0, ge=0, doc="What transmitter and receiver share.")
    label: str = setting(default="", doc="Tells apart dithers that have one key.")

    dither = Output(Real)

    def start(self, context: Context) -> None:
        self._draws = KeyStream(self.key, f"dither {self.label}")
        self._draws.skip(context.position)

    def work(self, count: int) -> Array:
        return (self._draws.uniform(count) - 0.5) * self.width
