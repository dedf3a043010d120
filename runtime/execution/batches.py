"""Calling a flowgraph on arrays with leading axes, of which each row is a stream of its own."""

import itertools
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import FlowgraphError, StreamWarning
from ..model.kinds import Array, Kind, PacketKind
from ..scheduling.plan import Plan
from .buffer import joined, keep_freed_memory
from .each import Run
from .rows import Row, Rows, Stretch


def leading_axes(kinds: Mapping[str, Kind], arrays: Mapping[str, Any]) -> tuple[int, ...]:
    """The axes before each stream's own, broadcast together. With no batch there are none."""
    if any(isinstance(kind, PacketKind) for kind in kinds.values()):
        return ()
    shapes = {name: _shape(arrays[name])[: -1 - len(k.item_shape)] for name, k in kinds.items()}
    try:
        return tuple(np.broadcast_shapes(*shapes.values()))
    except ValueError:
        listed = " and ".join(f"{shape} at {name}" for name, shape in shapes.items())
        raise FlowgraphError(f"the batches differ in their leading axes: {listed}") from None


def _shape(values: Any) -> tuple[int, ...]:
    try:
        return tuple(np.shape(values))
    except ValueError:  # rows of unequal length, which the check of the input reports
        return ()


def run_batch(
    plan: Plan, arrays: Mapping[str, Any], axes: tuple[int, ...], seed: int
) -> dict[str, Array]:
    plan._refuse_files("row of the batch")
    keep_freed_memory()
    count, kinds = math.prod(axes), plan._netlist.input_kinds()
    inputs = [_rows(kind, arrays[name], axes, f"input {name}") for name, kind in kinds.items()]
    rows = Rows(Run(plan, seed, 0, {}, {}))
    outputs = {}
    if frames := rows.whole_frames([items.shape[1] for items in inputs]):
        flat = [joined([items.reshape(-1, *items.shape[2:])]) for items in inputs]
        stretches = (Stretch(frames, f"{seed} row {index}") for index in itertools.count())
        for (name, size), items in zip(
            plan.outputs.items(), rows.end_to_end(flat, stretches), strict=True
        ):
            shape = frames * size, *items.shape[1:]
            outputs[name] = items[: count * shape[0]].reshape(*axes, *shape).copy()
        return outputs
    each = enumerate(zip(*inputs, strict=True))
    results = rows.run([Row(row, f"{seed} row {index}") for index, row in each])
    for sentence in rows.lost | rows.padded:
        warnings.warn(f"in each row, {sentence}", StreamWarning, stacklevel=3)
    for name, pieces in zip(plan.outputs, zip(*results, strict=True), strict=True):
        if len(lengths := set(map(len, pieces))) > 1:
            raise FlowgraphError(
                f"the rows of output {name} have from {min(lengths)} to {max(lengths)} items, so "
                "they do not form one array; run them one by one"
            )
        outputs[name] = np.array(pieces)[:count].reshape(*axes, *pieces[0].shape)
    return outputs


def _rows(kind: Kind, values: Any, axes: tuple[int, ...], where: str) -> Array:
    """Checked items with one leading axis. An empty batch gets a row, which gives the shapes."""
    given = np.atleast_1d(values) if _shape(values) else kind.array(values, where)
    own = given.shape[-1 - len(kind.item_shape) :]
    if own[1:] != kind.item_shape:
        shape = ", ".join(map(str, ("...", "items", *kind.item_shape)))
        raise FlowgraphError(f"{where} takes {kind}, shaped ({shape}), but got {given.shape}")
    if not math.prod(axes):
        return kind.neutral(own[0])[None]
    items = kind.array(given.reshape(-1, *kind.item_shape), f"{where}, with its rows end to end,")
    return np.broadcast_to(items.reshape(given.shape), (*axes, *own)).reshape(math.prod(axes), *own)
