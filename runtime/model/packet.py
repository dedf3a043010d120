"""A packet: an item of variable length, with named numbers attached."""

import functools
import numbers
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import FlowgraphError, brief


class Packet:
    """Some `items`, and `fields` that describe them. A packet never changes once it is made.

    A field is a number or a flag. Bytes are taken as items from 0 to 255, and `bytes(packet)`
    gives them back.

    >>> packet = Packet(b"hi", number=7)
    >>> packet.with_fields(valid=True)
    Packet([104, 105], number=7, valid=True)
    >>> bytes(packet), packet.fields["number"]
    (b'hi', 7)
    """

    __slots__ = ("_fields", "_items")

    def __init__(self, /, items: ArrayLike | bytes | bytearray, **fields: complex) -> None:
        if isinstance(items, bytes | bytearray):
            items = np.frombuffer(bytes(items), np.uint8)
        try:
            array = np.atleast_1d(items)
        except ValueError:
            array = np.empty(0, object)
        if array.dtype.kind not in "biufc":
            raise FlowgraphError(f"a packet holds an array of numbers or bytes, not {brief(items)}")
        if array.flags.writeable:
            array = array.copy()
            array.flags.writeable = False
        self._items: NDArray[Any] = array
        self._fields = {name: _field(name, value) for name, value in fields.items()}

    @classmethod
    def _unchecked(cls, items: NDArray[Any], fields: dict[str, Any]) -> "Packet":
        """A packet of read-only items, and of fields that were checked and will not be changed."""
        packet = object.__new__(cls)
        packet._items, packet._fields = items, fields
        return packet

    @property
    def items(self) -> NDArray[Any]:
        return self._items

    @property
    def fields(self) -> Mapping[str, Any]:
        return MappingProxyType(self._fields)

    def field(self, name: str) -> Any:
        """The value of a field, or an error that lists the fields that the packet has."""
        if name not in self._fields:
            has = ", ".join(self._fields) or "none"
            raise FlowgraphError(f"a packet has no field {name!r}; its fields are: {has}")
        return self._fields[name]

    def with_fields(self, /, **fields: complex) -> "Packet":
        """A packet with the same items, and with these fields added or changed."""
        checked = {name: _field(name, value) for name, value in fields.items()}
        return Packet._unchecked(self._items, self._fields | checked)

    def with_items(self, items: ArrayLike | bytes | bytearray) -> "Packet":
        """A packet with the same fields and other items."""
        return Packet._unchecked(Packet(items)._items, self._fields)

    def __bytes__(self) -> bytes:
        octets = self._items.real.astype(np.uint8)
        if self._items.ndim > 1 or not np.array_equal(octets, self._items):
            raise FlowgraphError(f"{brief(self)} does not hold bytes, which run from 0 to 255")
        return octets.tobytes()

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Packet)
            and self._fields == other._fields
            and np.array_equal(self._items, other._items, equal_nan=True)
        )

    def __repr__(self) -> str:
        items = np.array2string(self._items, separator=", ", threshold=12)
        return f"Packet({items}{''.join(f', {k}={v!r}' for k, v in self._fields.items())})"

    def __reduce__(self) -> tuple[object, ...]:
        return functools.partial(Packet, **self._fields), (self._items,)


def _field(name: str, value: object) -> Any:
    if type(value) in (int, float, bool):
        return value
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, numbers.Complex):
        raise FlowgraphError(f"the field {name} is {brief(value)}; expected a number or a flag")
    return value
