"""Settings that are NumPy arrays or scalars, and so may also be given as plain lists or numbers."""

import functools
import operator
import types
import typing
from typing import Annotated, Any

import numpy as np
import pydantic


def with_conversions(hint: Any) -> Any:
    """A setting's annotation, changed so that each NumPy type in it converts what it is given."""
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if isinstance(getattr(origin, "__value__", None), types.GenericAlias):  # NDArray, as an alias
        return with_conversions(origin.__value__[parts])
    if np.ndarray in (hint, origin):
        named = typing.get_args(parts[1]) if len(parts) == 2 else ()
        convert = functools.partial(_array, named[0] if named else None)
        return Annotated[Any, pydantic.PlainValidator(convert)]
    if _is_concrete(hint):
        return Annotated[Any, pydantic.PlainValidator(functools.partial(_scalar, hint))]
    if origin is Annotated:
        return Annotated[with_conversions(parts[0]), *parts[1:]]
    if origin in (typing.Union, types.UnionType):
        return functools.reduce(operator.or_, map(with_conversions, parts))
    return origin[tuple(map(with_conversions, parts))] if origin in (tuple, list, dict) else hint


def _is_concrete(scalar: object) -> bool:
    return isinstance(scalar, type) and scalar in np.sctypeDict.values()


def _array(scalar: Any, given: Any) -> Any:
    """A read-only copy, so that the setting cannot change with the caller's array."""
    array = np.array(given)
    if not isinstance(given, np.ndarray):
        if array.dtype.kind not in "biufc":
            raise ValueError("it should be an array of numbers")
        if _is_concrete(scalar):
            array = exactly(array, np.dtype(scalar))
    array.flags.writeable = False
    return array


def _scalar(scalar: type, given: Any) -> Any:
    if np.ndim(given):
        raise ValueError("it should be one number")
    return exactly(_array(scalar, given), np.dtype(scalar))[()]


def exactly(array: Any, dtype: np.dtype[Any]) -> Any:
    """`array` in `dtype`. That may round a float, but it may lose nothing else."""
    with np.errstate(all="ignore"):
        cast = (array if dtype.kind == "c" else array.real).astype(dtype)
    lost = np.iscomplexobj(array) and dtype.kind != "c" and array.imag.any()
    if lost or (dtype.kind in "biu" and not np.array_equal(cast, array)):
        raise ValueError(f"it should hold only values of the type {dtype}")
    return cast
