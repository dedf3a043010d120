"""Matrices and filters, as channels and as the precoders for them."""

import numpy as np

from ...runtime import Array, Block, Complex, Context, Input, Kind, Output, Real, setting
from ...runtime.model.kinds import OneOf
from ..basic.arithmetic import portable_product
from ..basic.sources import Numbers


def _kind_for(weights: Array) -> Kind | OneOf:
    return Complex if np.iscomplexobj(weights) else Real | Complex


def _check(weights: Array, dimensions: int, name: str) -> None:
    if weights.ndim != dimensions or not weights.size or not np.isfinite(weights).all():
        shape = "a list" if dimensions == 1 else "a list of rows"
        raise ValueError(f"{name} has shape {weights.shape}; expected {shape} of finite numbers")


class MatrixProduct(Block):
    """Multiply each vector by a matrix. A vector is consecutive samples, one for each antenna.

    >>> MatrixProduct([[1, 1], [0, 2], [1, 0]])([1.0, 10.0])
    array([11., 20.,  1.])
    """

    matrix: Numbers = setting(doc="A row for each sample out, and a column for each sample in.")

    x = Input(lambda self: _kind_for(self.matrix), rate=lambda self: self.matrix.shape[1])
    product = Output(lambda self: _kind_for(self.matrix), rate=lambda self: len(self.matrix))

    independent_firings = True

    def validate(self) -> None:
        _check(self.matrix, 2, "matrix")

    def work(self, x: Array) -> Array:
        # Not BLAS, whose rounding depends on how many vectors it gets at once.
        vectors = x.reshape(-1, self.matrix.shape[1])
        total = np.zeros((len(self.matrix), len(vectors)), x.dtype)
        for column, samples in zip(self.matrix.T, vectors.T, strict=True):
            total += portable_product(column[:, None], samples)
        return total.T.ravel()


class Fir(Block):
    """Convolve with an impulse response, from silence.

    >>> Fir([1, 0.5])([2.0, 0.0, 4.0])
    array([2., 1., 4.])
    """

    taps: Numbers = setting(doc="The impulse response.")

    x = Input(lambda self: _kind_for(self.taps))
    filtered = Output(lambda self: _kind_for(self.taps))

    def validate(self) -> None:
        _check(self.taps, 1, "taps")

    def start(self, context: Context) -> None:
        self._past = np.zeros(len(self.taps) - 1)

    def work(self, x: Array) -> Array:
        known = np.concatenate([self._past, x])
        self._past = known[len(x) :]
        total = np.zeros_like(x)
        for first, tap in enumerate(self.taps[::-1]):
            total += portable_product(tap, known[first : first + len(x)])
        return total


class BurstEchoes(Block):
    """What earlier rows will add to each row, once a `BurstInterleaver` has sent them in bursts.

    Its input is one row late, so that it can close a cycle through `Delay(length)`.

    >>> BurstEchoes([0.5, 0.25], rows=3, length=1)([0.0, 4.0, 8.0, 1.0, 2.0])
    array([0., 2., 5., 0., 1.])
    """

    taps: Numbers = setting(doc="The impulse response, without its first tap.")
    rows: int = setting(ge=1, doc="The number of samples in a burst.")
    length: int = setting(ge=1, unit="samples", doc="The number of samples in a row.")

    previous = Input(lambda self: _kind_for(self.taps), frame=lambda self: self.length)
    echoes = Output(lambda self: _kind_for(self.taps), frame=lambda self: self.length)

    def validate(self) -> None:
        _check(self.taps, 1, "taps")

    def start(self, context: Context) -> None:
        self._row = context.position % self.rows
        self._past: list[Array] = []

    def work(self, previous: Array) -> Array:
        self._past = [previous.copy(), *self._past][: min(self._row, len(self.taps))]
        self._row = (self._row + 1) % self.rows
        return sum(map(portable_product, self.taps, self._past), np.zeros_like(previous))


class BurstInterleaver(Block):
    """Take rows, and send each column as a burst followed by silence.

    >>> BurstInterleaver(rows=2, length=3, guard=1)([1.0, 2.0, 3.0, 4.0, 5.0, 6.0])
    array([1., 4., 0., 2., 5., 0., 3., 6., 0.])
    """

    rows: int = setting(ge=1, doc="The number of samples in a burst.")
    length: int = setting(ge=1, unit="samples", doc="The number of samples in a row.")
    guard: int = setting(
        default=0, ge=0, unit="samples", doc="The number of zeros after each burst."
    )

    x = Input(Real | Complex, frame=lambda self: self.rows * self.length)
    bursts = Output(Real | Complex, frame=lambda self: (self.rows + self.guard) * self.length)

    def work(self, x: Array) -> Array:
        return np.pad(x.reshape(self.rows, -1).T, ((0, 0), (0, self.guard))).ravel()


class BurstDeinterleaver(Block):
    """Undo the `BurstInterleaver` that has the same settings.

    >>> BurstDeinterleaver(rows=2, length=2, guard=1)([1.0, 3.0, 9.0, 2.0, 4.0, 9.0])
    array([1., 2., 3., 4.])
    """

    rows: int = setting(ge=1, doc="The number of samples in a burst.")
    length: int = setting(ge=1, unit="samples", doc="The number of samples in a row.")
    guard: int = setting(
        default=0,
        ge=0,
        unit="samples",
        doc="The number of samples that are dropped after each burst.",
    )

    bursts = Input(Real | Complex, frame=lambda self: (self.rows + self.guard) * self.length)
    x = Output(Real | Complex, frame=lambda self: self.rows * self.length)

    def work(self, bursts: Array) -> Array:
        return bursts.reshape(self.length, -1)[:, : self.rows].T.flatten()


class PairsToComplex(Block):
    """Take real samples in pairs, as I and Q.

    >>> PairsToComplex()([1.0, 2.0])
    array([1.+2.j])
    """

    pairs = Input(Real, rate=2)
    samples = Output(Complex)

    independent_firings = True

    def work(self, pairs: Array) -> Array:
        return pairs.copy().view(np.complex128)


class ComplexToPairs(Block):
    """Give I and then Q of each sample.

    >>> ComplexToPairs()([1 + 2j])
    array([1., 2.])
    """

    samples = Input(Complex)
    pairs = Output(Real, rate=2)

    independent_firings = True

    def work(self, samples: Array) -> Array:
        return samples.copy().view(np.float64)
