"""Running one block by itself: calling it as a function, and checking one that you have written."""

import contextlib
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import FlowgraphError
from ..graph.flowgraph import Flowgraph
from ..model.block import Block, Input, Output
from ..model.kinds import (
    Array,
    Bits,
    Complex,
    Kind,
    Likelihoods,
    OneOf,
    Packets,
    PacketsOf,
    Real,
    Symbols,
)
from ..model.packet import Packet


def run_alone(
    block: Block, arrays: Sequence[ArrayLike], seed: int | None, frames: int | None
) -> object:
    return graph_around(block, arrays, batch=True)(*arrays, seed=seed, frames=frames)


def graph_around(
    block: Block, arrays: Sequence[ArrayLike], chosen: Kind | None = None, batch: bool = False
) -> Flowgraph:
    """A flowgraph of one block, with an input for each array."""
    ports = block.ports()
    inputs = {name: port._kind_in(block) for name, port in ports.items() if isinstance(port, Input)}
    if len(arrays) > len(inputs):
        listed = ", ".join(inputs) or "none"
        raise FlowgraphError(
            f"{type(block).__name__} got {len(arrays)} arrays; its inputs are: {listed}"
        )
    given = list(zip(inputs.items(), arrays, strict=False))
    loose = [(kind, array) for (_, kind), array in given if isinstance(kind, OneOf)]
    choice = chosen or (_guess(loose, batch) if loose else Real)
    graph = Flowgraph(type(block).__name__)
    wires = [
        graph.input(name, kind if isinstance(kind, Kind) else kind.given(choice))
        for (name, kind), _ in given
    ]
    added = graph.add(block, *wires)
    for name, port in ports.items():
        if isinstance(port, Output):
            graph.output(name, added[name])
    return graph


def _guess(given: list[tuple[OneOf, Any]], batch: bool) -> Kind:
    """The kind that plain arrays or packets most likely have, among those that the block takes.

    Where a `batch` is possible, a table is one, unless the block takes rows of its width.
    """
    allowed, arrays, packed = given[0][0], [], False
    for port, values in given:
        slots = [values] if isinstance(values, Packet) else values
        listed = isinstance(slots, list | tuple) or getattr(slots, "dtype", None) == np.object_
        if "Packets" in str(port) or (listed and any(isinstance(x, Packet) for x in slots)):
            batch, packed = False, packed or not isinstance(port, PacketsOf)
            packets = (x if isinstance(x, Packet) else Packet(x) for x in slots if x is not None)
            arrays += [packet.items for packet in packets]
        else:
            with contextlib.suppress(ValueError):  # unequal rows, which the input's check reports
                arrays.append(np.asarray(values))
    arrays = arrays or [np.empty(0)]
    width = arrays[0].shape[1:][-1:]
    rows = [kind for kind in allowed.choices if width and kind.item_shape == width]
    if rows:
        guess = rows[0]
    elif any(np.iscomplexobj(array) for array in arrays):
        guess = Complex
    elif arrays[0].ndim == 2 and width > (1,) and not batch:
        guess = Likelihoods(arrays[0].shape[1])
    elif all(array.dtype == np.uint8 for array in arrays):
        guess = Bits if all(array.max(initial=0) < 2 for array in arrays) else Symbols(256)
    else:
        guess = Real
    if packed:
        return Packets(guess)
    return guess if not allowed.choices or guess in allowed.choices else allowed.choices[0]


def check_block(
    block: Block | Flowgraph,
    *inputs: ArrayLike,
    kind: Kind | None = None,
    frames: int = 1000,
    cuttings: int = 20,
) -> Any:
    """Run a block on whole arrays, then on the same arrays cut at random, and compare.

    Raises `AssertionError` at the first item that differs, and otherwise returns the output, as
    calling the block does. `kind` settles ports that take several kinds; a source is run for so
    many `frames`.

    >>> from dirtypaper.blocks import Delay
    >>> check_block(Delay(1), [1.0, 2.0, 3.0])
    array([0., 1., 2., 3.])
    """
    graph = block if isinstance(block, Flowgraph) else graph_around(block, inputs, kind)
    endless = not graph.inputs and not any(part.finite for part in graph.blocks.values())
    result = graph(*inputs, seed=0, frames=frames if endless else None)
    whole = dict(zip(graph.outputs, result if isinstance(result, tuple) else [result], strict=True))
    arrays = {n: k.array(x) for (n, k), x in zip(graph.inputs.items(), inputs, strict=True)}
    rng = np.random.default_rng(0)
    for cutting in range(cuttings):
        count = (0, 1, 2, 5, 30)[cutting % 5]
        with graph.stream(seed=0) as stream:
            if endless:
                sizes = np.diff([0, *sorted(rng.integers(0, frames + 1, count)), frames])
                outputs = [stream.pull(size) for size in sizes]
            else:
                cut = [
                    np.split(x, sorted(rng.integers(0, len(x) + 1, count))) for x in arrays.values()
                ]
                outputs = [
                    stream.push(dict(zip(arrays, p, strict=True))) for p in zip(*cut, strict=True)
                ]
            outputs.append(stream.flush())
        for name, expected in whole.items():
            _compare(name, expected, [output[name] for output in outputs], count)
    return result


def _compare(port: str, expected: Array, pieces: Sequence[Array], cuts: int) -> None:
    found = np.concatenate(pieces)
    if np.array_equal(found, expected, equal_nan=found.dtype != object):
        return
    pairs = itertools.zip_longest(expected, found)
    index, (before, after) = next((i, p) for i, p in enumerate(pairs) if not np.array_equal(*p))
    how = f"cut in {cuts + 1} pieces" if cuts else "run a second time"
    advice = "carry state from call to call" if cuts else "set up all state in `start`"
    raise AssertionError(
        f"item {index} of {port} is {before} from the whole input but {after} when {how}; "
        f"{advice}, and draw only from `context.rng`"
    )
