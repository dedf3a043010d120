"""What the items on a wire mean."""

import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic_core import core_schema

from ..errors import FlowgraphError, brief, unknown
from .packet import Packet

Array: TypeAlias = NDArray[Any]

MAX_ALPHABET = 1 << 20
MAX_ITEMS = 1 << 28

_DTYPES: dict[str, np.dtype[np.generic]] = {
    "Bits": np.dtype(np.uint8),
    "Symbols": np.dtype(np.int32),
    "Real": np.dtype(np.float64),
    "Complex": np.dtype(np.complex128),
    "Llr": np.dtype(np.float32),
    "Likelihoods": np.dtype(np.float32),
    "Costs": np.dtype(np.float32),
    "Flags": np.dtype(np.bool_),
}
_ROWS = ("Likelihoods", "Costs")  # an item is a row, with an entry for each value
_SIZED = ("Symbols", *_ROWS)


class Kind:
    """A port type: `Bits`, `Symbols(q)`, `Real`, `Complex`, `Llr`, `Likelihoods(q)` and so on.

    `dtype` and `item_shape` say how `work` sees the items. `Real | Complex` accepts either.
    """

    def __init__(self, family: str, size: int | None = None) -> None:
        if size is not None and not 2 <= size <= MAX_ALPHABET:
            raise FlowgraphError(f"{family} takes from 2 to {MAX_ALPHABET} values, not {size}")
        self.family = family
        self.size = size
        self.dtype = _DTYPES[family]
        self.item_shape = (size,) if family in _ROWS and size else ()
        self.item_bytes = self.dtype.itemsize * math.prod(self.item_shape)

    def __repr__(self) -> str:
        return self.family if self.size is None else f"{self.family}({self.size})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Kind) and (self.family, self.size) == (other.family, other.size)

    def __hash__(self) -> int:
        return hash((self.family, self.size))

    def __or__(self, other: "Kind") -> "OneOf":
        return OneOf((self, other))

    def fits(self, taken: "Kind") -> bool:
        """Whether an output of this type may feed an input of the type `taken`."""
        return self == taken

    def neutral(self, count: int) -> Array:
        """Items that carry no information: zeros, or equal likelihoods."""
        value = 1 / self.item_shape[0] if self.item_shape else 0
        return np.full((count, *self.item_shape), value, self.dtype)

    def array(self, values: ArrayLike, where: str = "the input") -> Array:
        """A checked copy of `values` as items of this kind."""
        try:
            given = np.atleast_1d(np.asarray(values))
        except ValueError:
            raise FlowgraphError(f"{where} takes {self} but got rows of unequal length") from None
        if given.size == 0:
            return self.neutral(0)
        if given.dtype.kind not in ("biufc" if self == Complex else "biuf"):
            raise FlowgraphError(f"{where} takes {self} but got values of type {given.dtype}")
        if given.shape[1:] != self.item_shape:
            shape = ", ".join(map(str, ("items", *self.item_shape)))
            raise FlowgraphError(f"{where} takes {self}, shaped ({shape}), but got {given.shape}")
        good, rule = self._allowed(given)
        if not good.all():
            index = tuple(np.argwhere(~good)[0])
            raise FlowgraphError(
                f"{where} takes {self} ({rule}) but item {index[0]} is {given[index]}"
            )
        with np.errstate(over="ignore"):
            return given.astype(self.dtype)

    def cast(self, items: Array, where: str) -> Array:
        """What a block gave, in this kind's dtype. Only casts that may lose values are checked."""
        if items.dtype == self.dtype:
            return items
        whole = items.dtype.kind in "iu" and self.dtype.kind in "biu"
        if whole or not np.can_cast(items.dtype, self.dtype, "same_kind"):
            return self.array(items, where)
        return items.astype(self.dtype)

    def _allowed(self, values: Array) -> tuple[Array, str]:
        if self.dtype.kind in "biu":
            top = (self.size or 2) - 1
            whole = values == np.floor(values) if values.dtype.kind == "f" else True
            return (values >= 0) & (values <= top) & whole, f"whole numbers from 0 to {top}"
        if self == Llr or self.family == "Costs":
            return ~np.isnan(values), "no NaN"
        if self.item_shape:
            return np.isfinite(values) & (values >= 0), "finite and not negative"
        return np.isfinite(values), "finite numbers"

    @classmethod
    def __get_pydantic_core_schema__(cls, source: type, handler: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(parse_kind)


class PacketKind(Kind):
    """The type that `Packets` makes. On a wire, it is an array of objects: packets and None."""

    _USUAL_LENGTH = 4096  # for planning the length of a round, where `most` is not stated

    def __init__(self, kind: Kind, most: int | None) -> None:
        self.kind, self.most = kind, most
        self.family, self.size, self.dtype, self.item_shape = "Packets", None, np.dtype(object), ()
        self.item_bytes = kind.item_bytes * (most or self._USUAL_LENGTH)

    def __repr__(self) -> str:
        return _packets_name(self.kind, self.most)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PacketKind) and (self.kind, self.most) == (other.kind, other.most)

    def __hash__(self) -> int:
        return hash((self.kind, self.most))

    def fits(self, taken: Kind) -> bool:
        if not isinstance(taken, PacketKind) or self.kind != taken.kind:
            return False
        return self.most is None or taken.most is None or self.most <= taken.most

    def neutral(self, count: int) -> Array:
        return np.empty(count, object)

    def array(self, values: object, where: str = "the input") -> Array:
        """Checked slots. A list stands for the slots, and a plain array in it for a packet."""
        if isinstance(values, Packet | bytes | bytearray):
            values = [values]
        given: list[Any] = list(values) if isinstance(values, Iterable) else [values]
        slots = self.neutral(len(given))
        for index, slot in enumerate(given):
            if slot is None:
                continue
            if isinstance(slot, numbers.Number | np.generic):
                raise self._not_a_packet(slot, where)
            packet = slot if isinstance(slot, Packet) else Packet(slot)
            self.check_length(packet, where)
            slots[index] = packet.with_items(
                self.kind.array(packet.items, f"packet {index} of {where}")
            )
        return slots

    def cast(self, items: Iterable[object], where: str) -> Array:
        kind, given = self.kind, list(items)
        for index, slot in enumerate(given):
            if isinstance(slot, Packet):
                self.check_length(slot, where)
                if slot.items.shape[1:] != kind.item_shape:
                    given[index] = slot.with_items(kind.array(slot.items, f"a packet of {where}"))
                elif slot.items.dtype != kind.dtype:
                    given[index] = slot.with_items(kind.cast(slot.items, f"a packet of {where}"))
            elif slot is not None:
                raise self._not_a_packet(slot, where)
        return np.fromiter(given, object, len(given))

    def check_length(self, packet: Packet, where: str) -> None:
        if len(packet.items) > (most := self.most or MAX_ITEMS):
            raise FlowgraphError(
                f"{where} takes packets of at most {most} items but got one of {len(packet.items)}"
            )

    def _not_a_packet(self, slot: object, where: str) -> FlowgraphError:
        return FlowgraphError(
            f"{where} takes {self}, as a list in which each entry is a Packet or None, "
            f"but got the entry {brief(slot)}"
        )


def _packets_name(kind: object, most: int | None) -> str:
    return f"Packets({kind})" if most is None else f"Packets({kind}, {most})"


@dataclass(frozen=True)
class OneOf:
    """A port type that the wiring decides. All such ports of a block get the same kind."""

    choices: tuple[Kind, ...] = ()

    def __repr__(self) -> str:
        return " | ".join(map(str, self.choices)) or "AnyKind"

    def __or__(self, other: Kind) -> "OneOf":
        return OneOf((*self.choices, other))

    def accepts(self, kind: Kind) -> bool:
        return not self.choices or kind in self.choices

    def choice_for(self, kind: Kind) -> Kind | None:
        """The kind that the block gets if this port meets `kind`, or None if it may not."""
        return kind if self.accepts(kind) else None

    def given(self, choice: Kind) -> Kind:
        """The type of this port in a block that got the kind `choice`."""
        return choice


class _AnyPackets(OneOf):
    def __repr__(self) -> str:
        return "AnyPackets"

    def accepts(self, kind: Kind) -> bool:
        return isinstance(kind, PacketKind)


@dataclass(frozen=True)
class PacketsOf(OneOf):
    """Packets whose items have the kind that the wiring gives the block."""

    most: int | None = None

    def __repr__(self) -> str:
        return _packets_name(OneOf(self.choices), self.most)

    def accepts(self, kind: Kind) -> bool:
        return isinstance(kind, PacketKind) and super().accepts(kind.kind)

    def choice_for(self, kind: Kind) -> Kind | None:
        return kind.kind if isinstance(kind, PacketKind) and self.accepts(kind) else None

    def given(self, choice: Kind) -> Kind:
        return Packets(choice, self.most)


Bits = Kind("Bits")
Real = Kind("Real")
Complex = Kind("Complex")
Llr = Kind("Llr")
Flags = Kind("Flags")
AnyKind = OneOf()
AnyPackets: OneOf = _AnyPackets()


def Symbols(size: int) -> Kind:
    """Whole numbers from 0 to `size` - 1."""
    return Kind("Symbols", size)


def Likelihoods(size: int) -> Kind:
    """For each item a row of `size` weights, one for each value that it may have."""
    return Kind("Likelihoods", size)


def Costs(size: int) -> Kind:
    """For each item a row of `size` costs, one for each value. An infinite cost forbids a value."""
    return Kind("Costs", size)


@overload
def Packets(kind: Kind, most: int | None = None) -> PacketKind: ...
@overload
def Packets(kind: OneOf, most: int | None = None) -> OneOf: ...
def Packets(kind: Kind | OneOf, most: int | None = None) -> PacketKind | OneOf:
    """Each item is a slot, which holds a `Packet` of up to `most` items of `kind`, or None.

    An output may feed an input whose `most` is at least as large. If `most` is left out at either
    end of a wire, the length of each packet is checked as it passes.
    """
    if not isinstance(kind, Kind | OneOf) or isinstance(kind, PacketKind | PacketsOf | _AnyPackets):
        raise FlowgraphError(f"a packet holds plain items such as Bits, not {brief(kind)}")
    if most is not None and not (isinstance(most, int | np.integer) and 1 <= most <= MAX_ITEMS):
        raise FlowgraphError(f"packets hold at most 1 to {MAX_ITEMS} items, not {brief(most)}")
    most = most and int(most)
    return PacketKind(kind, most) if isinstance(kind, Kind) else PacketsOf(kind.choices, most)


def parse_kind(text: object) -> Kind:
    """The kind that `text` names, such as "Real", "Likelihoods(4)" or "Packets(Bits, 80)"."""
    if isinstance(text, Kind):
        return text
    if not isinstance(text, str):
        raise FlowgraphError(f"expected a port type such as 'Real', not {brief(text)}")
    if packets := re.fullmatch(r"\s*Packets\s*\(([^,]{1,40})(?:,\s*(\d{1,10})\s*)?\)\s*", text):
        return Packets(parse_kind(packets[1]), int(packets[2]) if packets[2] else None)
    match = re.fullmatch(r"\s*(\w+)\s*(?:\(\s*(\d{1,9})\s*\)\s*)?", text)
    if match and match[1] in _DTYPES and (match[1] in _SIZED) == bool(match[2]):
        return Kind(match[1], int(match[2]) if match[2] else None)
    names = [name + "(q)" * (name in _SIZED) for name in _DTYPES]
    raise unknown("port type", text, [*names, "Packets(kind, most)"])
