"""The full form of a NumPy array in JSON, for where a plain list would lose its type or shape."""

import math
from typing import Any

import numpy as np

from ..errors import FlowgraphError, brief
from ..model.arrays import exactly
from ..model.kinds import Array

ARRAY_KEYS = {"array", "dtype", "shape"}


def array_data(array: Array, scalar: bool) -> dict[str, object]:
    """The values in one row. Complex ones are in pairs, and those that are not finite are text."""
    if array.dtype.kind not in "biufc" or array.real.itemsize > 8:
        raise FlowgraphError(f"an array of {array.dtype} cannot be written as JSON")
    flat = array.ravel()
    if np.iscomplexobj(flat):
        flat = np.stack([flat.real, flat.imag], axis=-1).ravel()
    values = [x if math.isfinite(x) else str(x) for x in flat.tolist()]
    return {"array": values, "dtype": array.dtype.name, "shape": None if scalar else [*array.shape]}


def array_from(data: dict[str, Any]) -> Any:
    try:
        dtype = np.dtype(str(data["dtype"]))
        if dtype.kind not in "biufc":
            raise ValueError(f"{dtype} is not a type of number")
        values = [float(x) if isinstance(x, str) else x for x in data["array"]]
        flat = exactly(np.array(values, object), np.empty(0, dtype).real.dtype).view(dtype)
        return flat.reshape(())[()] if data["shape"] is None else flat.reshape(data["shape"])
    except (ValueError, TypeError, OverflowError, SyntaxError) as error:
        raise FlowgraphError(f"cannot read the array {brief(data)}: {error}") from None
