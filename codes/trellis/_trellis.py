"""The finite-state machine that every trellis algorithm takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array, Indices
from .._compile.jit import frozen, kernel
from . import _polynomials
from ._polynomials import MAX_BRANCHES, MAX_OUTPUT_BITS


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Trellis:
    """An immutable finite-state machine: input `u` in state `s` emits `output[s, u]` and leads to
    `next_state[s, u]`.

    Any two tables of shape (states, inputs) will do, with up to 2²² entries. `outputs` is the size
    of the output alphabet, at most 2¹⁶; by default it is one more than the largest symbol.

    >>> accumulator = Trellis(next_state=[[0, 1], [1, 0]], output=[[0, 1], [1, 0]])
    >>> accumulator.encode([1, 0, 0, 1, 0]).tolist()
    [1, 1, 1, 0, 0]
    """

    next_state: Indices
    output: Indices
    states: int
    inputs: int
    outputs: int

    def __init__(self, next_state: ArrayLike, output: ArrayLike, outputs: int | None = None):
        next_state, output = np.asarray(next_state), np.asarray(output)
        if next_state.ndim != 2 or next_state.shape != output.shape or next_state.size == 0:
            raise ValueError(
                f"next_state has shape {next_state.shape} and output {output.shape}; "
                "expected both to be (states, inputs), with at least one of each"
            )
        if next_state.size > MAX_BRANCHES:
            raise ValueError(f"the tables have {output.size} entries; the limit is {MAX_BRANCHES}")
        most = 1 << MAX_OUTPUT_BITS
        if outputs is not None and not (_is_integer(outputs) and 1 <= outputs <= most):
            raise ValueError(f"outputs is {outputs!r}; expected an integer from 1 to {most}")
        states, inputs = next_state.shape
        next_state = _symbols(next_state, states, "next_state")
        output = _symbols(output, outputs or most, "output")
        fields = {
            "next_state": _immutable(next_state),
            "output": _immutable(output),
            "states": states,
            "inputs": inputs,
            "outputs": int(outputs or output.max() + 1),
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    @classmethod
    def convolutional(cls, generators: Sequence[str], feedback: str | None = None) -> "Trellis":
        """A binary convolutional code of rate 1/n, from n octal strings.

        The bit order is MATLAB's and IT++'s. The polynomials are aligned at their last bit, and the
        most significant bit of the longest taps the current input. The first generator gives the
        most significant bit of the output symbol. The state is the register, newest bit highest.

        With `feedback` the code is recursive, and a generator equal to it gives the input itself.

        >>> Trellis.convolutional(["13"]).encode([1, 0, 0, 0, 0]).tolist()
        [1, 0, 1, 1, 0]
        """
        return cls(*_polynomials.convolutional(generators, feedback))

    @classmethod
    def ungerboeck(cls, parity_checks: Sequence[str]) -> "Trellis":
        """A trellis code from octal parity-check polynomials (h0, h1, ...) in Ungerboeck's form.

        Bit i of a polynomial, counted from the least significant, is the coefficient of Dⁱ. The
        output symbol is the subset label z0 + 2·z1 + 4·z2 + ..., and Σ hj·zj = 0.

        Two polynomials give the feed-forward encoder z1 = h0·u, z0 = h1·u. More give the systematic
        feedback encoder, whose input symbol is z1 + 2·z2 + ...; there a polynomial "0" adds an
        uncoded bit, and so parallel transitions.

        >>> Trellis.ungerboeck(["1033", "0342"])
        Trellis(states=512, inputs=2, outputs=4)
        """
        return cls(*_polynomials.ungerboeck(parity_checks))

    def encode(self, inputs: ArrayLike, start: int = 0) -> Indices:
        """The output symbol of each input symbol, from state `start`. No tail is added."""
        inputs = np.asarray(inputs)
        if inputs.ndim != 1:
            raise ValueError(f"inputs has shape {inputs.shape}; expected one symbol a step, in 1-D")
        symbols = _symbols(inputs, self.inputs, "inputs")
        outputs = np.empty(len(symbols), np.int32)
        _encode(self.next_state, self.output, symbols, checked_state(self, start, "start"), outputs)
        return outputs

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Trellis) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __reduce__(self) -> tuple[object, ...]:
        # A plain copy would come back with writable tables.
        return type(self), (self.next_state, self.output, self.outputs)

    def __repr__(self) -> str:
        return f"Trellis(states={self.states}, inputs={self.inputs}, outputs={self.outputs})"

    @cached_property
    def _identity(self) -> tuple[int, int, bytes, bytes]:
        return self.inputs, self.outputs, self.next_state.tobytes(), self.output.tobytes()


def checked_state(trellis: Trellis, state: int, name: str) -> int:
    if not (_is_integer(state) and 0 <= state < trellis.states):
        raise ValueError(f"{name} is {state!r}; expected a state from 0 to {trellis.states - 1}")
    return int(state)


def checked_rows(values: ArrayLike, columns: int, name: str, symbol: str) -> Array:
    """`values` as a real array with one row a step."""
    rows = np.asarray(values)
    if rows.ndim != 2 or rows.shape[1] != columns or rows.dtype.kind not in "biuf":
        raise ValueError(
            f"{name} is {rows.dtype} of shape {rows.shape}; expected real numbers of shape "
            f"(steps, {columns}), with a column for each {symbol} symbol"
        )
    return rows


def _is_integer(value: object) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def _symbols(values: Array, size: int, name: str) -> Indices:
    if values.size and values.dtype.kind not in "biu":
        raise ValueError(f"{name} is {values.dtype}; expected integers from 0 to {size - 1}")
    if values.size and not 0 <= int(values.min()) <= int(values.max()) < size:
        raise ValueError(
            f"{name} has values from {values.min()} to {values.max()}; expected 0 to {size - 1}"
        )
    return frozen(values, np.int32)


def _immutable(table: Indices) -> Indices:
    # Kernels index by these tables unchecked. An array over bytes cannot be made writable again.
    return np.frombuffer(table.tobytes(), np.int32).reshape(table.shape)


@kernel
def _encode(
    next_state: Indices, output: Indices, inputs: Indices, state: int, outputs: Indices
) -> None:
    for step in range(len(inputs)):
        branch = np.uint32(state), np.uint32(inputs[step])
        outputs[step], state = output[branch], next_state[branch]
