"""Belief propagation over GF(q) that can resume."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._jit import frozen
from .._simd import LANES, aligned_zeros
from ._walsh import SCRATCH_ROWS, Floats, checks_hold, subtract_best, update_checks
from .code import NonbinaryLdpcCode
from .field import Elements, field

_LEAST_LOG = -60.0  # of a likelihood, going in and coming out, over the best of its row


@dataclass(frozen=True, eq=False)
class SymbolBeliefs:
    """What a decoder holds of each of the n symbols.

    Attributes:
        extrinsic: (n, q): what the symbol's checks say of each value. Every row sums to 1, and its
            product with the likelihoods is the posterior, up to scale.
        symbols: The value of greatest posterior.
        valid: Whether `symbols` meets every check and none was chosen by a tie.
        iterations: How many this run took.
    """

    extrinsic: Floats
    symbols: Elements
    valid: bool
    iterations: int


class NonbinaryBeliefPropagation:
    """A layered decoder that keeps its check messages from one run to the next.

    An edge costs q log q operations. No check gives a value less than 1e-6 of its probability. Give
    each thread its own decoder; they may share the code.

    >>> code = NonbinaryLdpcCode([[1, 2, 0], [0, 1, 3]], q=4)
    >>> likelihoods = [[1, 1, 9, 1], [1, 1, 1, 1], [2, 1, 1, 1]]
    >>> beliefs = NonbinaryBeliefPropagation(code).run(likelihoods, iterations=10)
    >>> beliefs.symbols, beliefs.valid
    (array([2, 1, 2], dtype=uint8), True)
    """

    def __init__(self, code: NonbinaryLdpcCode) -> None:
        self.code = code
        self._layout = code._layout
        width = code.q * LANES
        row = self._layout.largest_degree * width
        self._messages = aligned_zeros((int(self._layout.start[-1]) * code.q,))
        self._scratch = aligned_zeros((SCRATCH_ROWS * row + width,))
        self._places = aligned_zeros((row,), np.int32)
        self._posterior = aligned_zeros((code.n + 1, code.q))  # unused lanes have the last row
        self._extrinsic = np.zeros((code.n, code.q), np.float32)
        self._checks = (
            frozen(code.matrix.indptr, np.int32),
            frozen(code.matrix.indices, np.int32),
            frozen(code.matrix.data, np.uint8),
            field(code.q).product,
        )

    def reset(self) -> None:
        """Forget the check messages, as before a new word."""
        self._messages.fill(0)
        self._extrinsic.fill(0)

    def run(self, likelihoods: ArrayLike, iterations: int) -> SymbolBeliefs:
        """Go on from the stored messages with these likelihoods, which replace the last ones.

        They have shape (n, q), and are finite and not negative. A row may have any scale, and one
        of zeros says nothing. It does at least one iteration and at most `iterations`, and stops
        once the word is valid.
        """
        if not isinstance(iterations, Integral) or iterations < 1:
            raise ValueError(f"iterations is {iterations!r}; give a whole number from 1 up")
        channel = self._logarithms(np.asarray(likelihoods))
        posterior = self._posterior[:-1]
        np.add(channel, self._extrinsic, out=posterior)
        self._posterior[-1] = 0
        start, addresses, _ = self._layout
        done, valid = 0, False
        while done < iterations and not valid:
            update_checks(
                start,
                addresses,
                self._messages,
                self._posterior.ravel(),
                self._scratch,
                self._places,
            )
            valid = checks_hold(*self._checks, posterior) and not subtract_best(posterior)
            done += 1
        np.subtract(posterior, channel, out=self._extrinsic)
        subtract_best(self._extrinsic)
        extrinsic = np.exp(np.maximum(self._extrinsic, _LEAST_LOG))
        extrinsic /= np.einsum("ij->i", extrinsic)[:, None]
        return SymbolBeliefs(extrinsic, posterior.argmax(axis=1).astype(np.uint8), valid, done)

    def _logarithms(self, rows: NDArray[Any]) -> Floats:
        if rows.shape != self._extrinsic.shape or rows.dtype.kind not in "biuf":
            raise ValueError(
                f"the likelihoods have shape {rows.shape} and type {rows.dtype}; give real numbers "
                f"of shape (n, q) = {self._extrinsic.shape}"
            )
        if not (rows.min() >= 0 and rows.max() < np.inf):
            symbol, value = np.argwhere(~((rows >= 0) & (rows < np.inf)))[0]
            raise ValueError(
                f"likelihoods[{symbol}, {value}] is {rows[symbol, value]}; expected a finite "
                "number that is not negative. Give probabilities, not their logarithms"
            )
        with np.errstate(divide="ignore"):
            logs = np.log(rows if rows.dtype == np.float32 else rows.astype(float))
        channel: Floats = np.maximum(logs, -1e4).astype(np.float32, order="C", copy=False)
        subtract_best(channel)
        return np.maximum(channel, _LEAST_LOG, out=channel)
