"""Writing and reading the fields of packets, and dropping or routing packets by them."""

import numpy as np

from ...runtime import (
    AnyPackets,
    Array,
    Block,
    Input,
    Kind,
    Output,
    Packet,
    Port,
    Real,
    setting,
)

MAX_WAYS = 256

Slots = list[Packet | None]


class SetField(Block):
    """Give each packet a field, from a stream that has one value for each slot.

    >>> list(SetField("valid", "Flags")([Packet([1.0]), None], [True, False]))
    [Packet([1.], valid=True), None]
    """

    field: str = setting(doc="The name of the field to write.")
    kind: Kind = setting(default=Real, doc="The type of the values, such as Real or Flags.")

    packets = Input(AnyPackets)
    values = Input(lambda self: self.kind)
    labelled = Output(AnyPackets)

    independent_firings = True

    def validate(self) -> None:
        if self.kind.item_shape or self.kind.family == "Packets":
            raise ValueError(f"a field is one number or flag, so it cannot be {self.kind}")
        if self.field == "items":
            raise ValueError("a field cannot be called 'items'")

    def work(self, packets: Array, values: Array) -> Slots:
        pairs = zip(packets, values.tolist(), strict=True)
        return [packet and packet.with_fields(**{self.field: value}) for packet, value in pairs]


class GetField(Block):
    """A field of the packets, as a stream that has one value for each slot.

    >>> GetField("rate", default=-1)([Packet([1.0], rate=0.5), None])
    array([ 0.5, -1. ])
    """

    field: str = setting(doc="The name of the field to read.")
    default: float = setting(default=0.0, doc="The value that an empty slot gives.")
    kind: Kind = setting(default=Real, doc="The type of the values, such as Real or Flags.")

    packets = Input(AnyPackets)
    values = Output(lambda self: self.kind)

    independent_firings = True

    def validate(self) -> None:
        self.kind.array(self.default, "default")

    def work(self, packets: Array) -> Array:
        values = [packet.field(self.field) if packet else self.default for packet in packets]
        return self.kind.array(values, f"the field {self.field}")


class DropPackets(Block):
    """Empty the slots whose packets have a given value in a field: by default, the invalid ones.

    >>> list(DropPackets()([Packet([1.0], valid=True), Packet([2.0], valid=False)]))
    [Packet([1.], valid=True), None]
    """

    field: str = setting(default="valid", doc="The name of the field that decides.")
    equals: bool | float = setting(default=False, doc="Packets with this value are dropped.")

    packets = Input(AnyPackets)
    kept = Output(AnyPackets)

    independent_firings = True

    def work(self, packets: Array) -> Slots:
        return [p if p and p.field(self.field) != self.equals else None for p in packets]


class RoutePackets(Block):
    """Send each packet to the output that a field numbers: `out0`, `out1` and so on.

    Its slot is empty at the other outputs. A flag counts as 0 if it is false, and as 1 if true.

    >>> bad, good = RoutePackets("valid")([Packet([1.0], valid=True), Packet([2.0], valid=False)])
    >>> list(good)
    [Packet([1.], valid=True), None]
    """

    field: str = setting(doc="The name of the field that numbers the output.")
    ways: int = setting(default=2, ge=2, le=MAX_WAYS, doc="The number of outputs.")

    packets = Input(AnyPackets)

    independent_firings = True

    def ports(self) -> dict[str, Port]:
        return super().ports() | {f"out{way}": Output(AnyPackets) for way in range(self.ways)}

    def work(self, packets: Array) -> tuple[Array, ...]:
        outputs = np.empty((self.ways, len(packets)), object)
        for slot, packet in enumerate(packets):
            if packet:
                if (way := packet.field(self.field)) not in range(self.ways):
                    raise ValueError(
                        f"the field {self.field} is {way}, but the outputs are numbered from 0 to "
                        f"{self.ways - 1}"
                    )
                outputs[int(way), slot] = packet
        return tuple(outputs)


class MergePackets(Block):
    """Take a slot from each input in turn: `in0`, `in1` and so on.

    >>> list(MergePackets()([Packet([1.0]), None], [Packet([2.0]), Packet([3.0])]))
    [Packet([1.]), Packet([2.]), None, Packet([3.])]
    """

    ways: int = setting(default=2, ge=2, le=MAX_WAYS, doc="The number of inputs.")

    packets = Output(AnyPackets, rate=lambda self: self.ways)

    independent_firings = True

    def ports(self) -> dict[str, Port]:
        return {f"in{way}": Input(AnyPackets) for way in range(self.ways)} | super().ports()

    def work(self, *inputs: Array) -> Array:
        return np.stack(inputs, axis=1).ravel()
