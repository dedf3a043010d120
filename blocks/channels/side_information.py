"""A discrete memoryless channel whose state the transmitter knows (Gel'fand and Pinsker)."""

from typing import Annotated

import numpy as np
from pydantic import Field

from ...codes import side_information
from ...runtime import Array, Block, Context, Input, Kind, Output, Recipe, Symbols, setting
from ..fec.ldpc.recipes import Degrees
from ..fec.trellis.algorithms import _OnTrellis, cheapest_word, samples_a_step
from ..fec.trellis.recipes import Convolutional, TrellisCode, TrellisTable
from ..modulation.discrete import Letters, Weights, alphabet, rectangular

MAX_AUXILIARY = 16
MAX_STATES = MAX_INPUTS = 256

_SUM_TOLERANCE = 1e-4


def _distributions(rows: object, name: str) -> Array:
    table = rectangular(rows, name)
    sums = table.sum(axis=-1, keepdims=True)
    for index in np.argwhere(abs(sums - 1) > _SUM_TOLERANCE)[:1]:
        where = "".join(f"[{i}]" for i in index[:-1])
        raise ValueError(f"{name}{where} sums to {sums[tuple(index)]:.6g}; make it sum to 1")
    return np.asarray(table / sums)


class SideInformationCode(Recipe):
    """A trellis code and an LDPC code, and how they join into the auxiliary symbol U."""

    trellis: TrellisCode = setting(doc="The quantizer's code.")
    labels: list[Letters] = setting(
        doc="The value of U for each trellis letter (row) and each code symbol."
    )
    degrees: Degrees = setting(doc="The LDPC ensemble, over a field as large as a row of labels.")
    equivalent: list[Weights] = setting(doc="The channel p(y | u) that this quantizer makes.")

    def validate(self) -> None:
        if min(rectangular(self.labels, "labels").shape) < 2:
            raise ValueError("labels needs at least two rows and two columns")
        self.samples = samples_a_step(self.trellis.build(), len(self.labels))


class SideInformationChannel(Recipe):
    """A channel p(y | x, s) with independent states, and a way to use it: p(u | s) and f(u, s).

    In this memory, a fifth of the cells are stuck at 0 or at 1:

    >>> memory = SideInformationChannel(
    ...     state=[0.1, 0.1, 0.8],
    ...     auxiliary=[[1, 0], [0, 1], [0.5, 0.5]],
    ...     strategy=[[0, 0, 0], [1, 1, 1]],
    ...     transition=[[[1, 0], [0, 1], [1, 0]], [[1, 0], [0, 1], [0, 1]]],
    ... )
    >>> {name: round(bits, 3) for name, bits in memory.figures().items()}
    {'gelfand_pinsker_rate': 0.8, 'capacity_without_side_information': 0.531}
    """

    state: Annotated[Weights, Field(max_length=MAX_STATES)] = setting(
        doc="The distribution p(s) of the state."
    )
    auxiliary: list[Weights] = setting(
        doc="The distribution p(u | s), indexed [s][u]. The auxiliary u has up to 16 values."
    )
    strategy: list[Letters] = setting(doc="The channel input x = f(u, s), indexed [u][s].")
    transition: Annotated[list[list[Weights]], Field(max_length=MAX_INPUTS)] = setting(
        doc="The channel's law p(y | x, s), indexed [x][s][y]."
    )

    def validate(self) -> None:
        self._tables = state, auxiliary, strategy, transition = side_information.Tables(
            _distributions(self.state, "state"),
            _distributions(self.auxiliary, "auxiliary"),
            rectangular(self.strategy, "strategy"),
            _distributions(self.transition, "transition"),
        )
        (states,), values, (inputs, _, outputs) = state.shape, auxiliary.shape[1], transition.shape
        for name, table, order, expected in (
            ("auxiliary", auxiliary, "[s][u]", (states, values)),
            ("strategy", strategy, "[u][s]", (values, states)),
            ("transition", transition, "[x][s][y]", (inputs, states, outputs)),
        ):
            if table.shape != expected:
                raise ValueError(
                    f"{name} has shape {table.shape}; it is indexed {order}, so expected {expected}"
                )
        if min(states, values, inputs, outputs) < 2 or values > MAX_AUXILIARY:
            raise ValueError(
                f"S, U, X and Y have {states}, {values}, {inputs} and {outputs} values; each needs "
                f"at least 2, and U at most {MAX_AUXILIARY}"
            )
        if strategy.max() >= inputs:
            raise ValueError(
                f"strategy holds {strategy.max()}, but transition has only x = 0 to {inputs - 1}"
            )

    @property
    def state_kind(self) -> Kind:
        return alphabet(len(self.state))

    @property
    def input_kind(self) -> Kind:
        return alphabet(len(self.transition))

    @property
    def output_kind(self) -> Kind:
        return alphabet(len(self.transition[0][0]))

    def figures(self) -> dict[str, float]:
        """I(U; Y) − I(U; S), and the capacity if nobody knows the state, in bits a channel use."""
        return {
            "gelfand_pinsker_rate": self._tables.rate(),
            "capacity_without_side_information": self._tables.blind_capacity(),
        }

    def fit(self, rate: float | None = None, spread: float | None = None) -> SideInformationCode:
        """Codes for this channel, at a `rate` in bits a channel use or else at a cautious one.

        `spread` is the probability that a code symbol shifts the trellis letter, in sixteenths.
        """
        made = side_information.fit(self._tables, rate, spread)
        _, trellis, generators = made.quantizer
        return SideInformationCode(
            Convolutional(generators)
            if generators
            else TrellisTable(trellis.next_state.tolist(), trellis.output.tolist()),
            made.labels.tolist(),
            Degrees(made.ensemble.variable, made.ensemble.check, rate=made.ensemble.rate),
            [[float(f"{p:.5g}") for p in row] for row in made.equivalent],
        )


class _OnChannel(Block):
    channel: SideInformationChannel = setting(
        doc="The tables of the channel and of the strategy for it."
    )

    def _states(self) -> Kind:
        return self.channel.state_kind


class StateSource(_OnChannel):
    """Independent states of a `SideInformationChannel`, without end.

    >>> xor = [[[1, 0], [0, 1]], [[0, 1], [1, 0]]]
    >>> paper = SideInformationChannel([0.5, 0.5], [[0.7, 0.3], [0.3, 0.7]], [[0, 1], [1, 0]], xor)
    >>> StateSource(paper)(frames=8).shape
    (8,)
    """

    states = Output(_OnChannel._states)

    def start(self, context: Context) -> None:
        self._rng = context.rng

    def work(self, count: int) -> Array:
        return self.channel._tables.draw_states(self._rng.random(count)).astype(
            self._states().dtype
        )


class StateChannel(_OnChannel):
    """Draw each output by p(y | x, s).

    >>> xor = [[[1, 0], [0, 1]], [[0, 1], [1, 0]]]
    >>> paper = SideInformationChannel([0.5, 0.5], [[0.7, 0.3], [0.3, 0.7]], [[0, 1], [1, 0]], xor)
    >>> StateChannel(paper)([0, 1, 1], [1, 1, 0])
    array([1, 0, 1], dtype=uint8)
    """

    x = Input(lambda self: self.channel.input_kind)
    interference = Input(_OnChannel._states)
    y = Output(lambda self: self.channel.output_kind)

    def start(self, context: Context) -> None:
        self._rng = context.rng

    def work(self, x: Array, interference: Array) -> Array:
        y = self.channel._tables.draw_outputs(x, interference, self._rng.random(len(x)))
        return y.astype(self.channel.output_kind.dtype)


class ChannelInputMapper(_OnChannel):
    """The channel's input x = f(u, s), from the auxiliary symbol u and the state s.

    >>> xor = [[[1, 0], [0, 1]], [[0, 1], [1, 0]]]
    >>> paper = SideInformationChannel([0.5, 0.5], [[0.7, 0.3], [0.3, 0.7]], [[0, 1], [1, 0]], xor)
    >>> ChannelInputMapper(paper)([0, 1, 1], [1, 1, 0])
    array([1, 0, 1], dtype=uint8)
    """

    u = Input(lambda self: alphabet(len(self.channel.strategy)))
    interference = Input(_OnChannel._states)
    x = Output(lambda self: self.channel.input_kind)

    independent_firings = True

    def work(self, u: Array, interference: Array) -> Array:
        return self.channel._tables.strategy[u, interference].astype(self.channel.input_kind.dtype)


class StateQuantizer(_OnTrellis):
    """The word u of greatest p(s | u) that the trellis can make of the code symbols.

    Where no word fits the states, it takes one with the fewest impossible pairs.

    >>> xor = [[[1, 0], [0, 1]], [[0, 1], [1, 0]]]
    >>> paper = SideInformationChannel([0.5, 0.5], [[0.7, 0.3], [0.3, 0.7]], [[0, 1], [1, 0]], xor)
    >>> quantizer = StateQuantizer(Convolutional(["7", "5"]), 2, [[0, 1], [1, 0]], paper)
    >>> quantizer([0, 0, 0, 0], [1, 1, 1, 0])
    array([1, 1, 1, 0], dtype=uint8)
    """

    labels: list[Letters] = setting(
        doc="The value of U for each trellis letter (row) and each code symbol."
    )
    channel: SideInformationChannel = setting(
        doc="The tables of the channel and of the strategy for it."
    )

    independent_firings = True

    def _frame(self) -> int:
        return self.steps * samples_a_step(self.trellis.build(), len(self.labels))

    symbols = Input(lambda self: Symbols(len(self.labels[0])), frame=_frame)
    interference = Input(lambda self: self.channel.state_kind, frame=_frame)
    u = Output(lambda self: alphabet(len(self.channel.strategy)), frame=_frame)

    def validate(self) -> None:
        values = len(self.channel.strategy)
        labels = rectangular(self.labels, "labels")
        if labels.max() >= values or len(labels) < 2:
            raise ValueError(f"labels needs at least two rows, of U from 0 to {values - 1}")
        self._labels = labels.astype(alphabet(values).dtype)
        self._frame()

    def work(self, symbols: Array, interference: Array) -> Array:
        costs = self.channel._tables.costs()[interference[:, None], self._labels.T[symbols]]
        u: Array = self._labels[cheapest_word(self._trellis, costs), symbols]
        return u
