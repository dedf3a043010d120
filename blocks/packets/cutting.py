"""From a stream to packets, and back."""

import numpy as np

from ...runtime import (
    AnyKind,
    Array,
    Block,
    Context,
    Input,
    Output,
    Packet,
    Packets,
    Port,
    Real,
    setting,
)
from ...runtime.model.kinds import MAX_ITEMS


class ToPackets(Block):
    """Cut a stream into packets, which are counted in the field `number`. The last may be short.

    >>> list(ToPackets(2)([1.0, 2.0, 3.0]))
    [Packet([1., 2.], number=0), Packet([3.], number=1)]
    """

    size: int = setting(ge=1, le=MAX_ITEMS, unit="items", doc="The length of each packet.")

    x = Input(AnyKind, rate=lambda self: self.size, partial=True)
    packets = Output(lambda self: Packets(AnyKind, self.size))

    def start(self, context: Context) -> None:
        self._number = context.position

    def work(self, x: Array) -> list[Packet]:
        starts = enumerate(range(0, len(x), self.size), self._number)
        packets = [Packet(x[start : start + self.size], number=number) for number, start in starts]
        self._number += len(packets)
        return packets


class FromPackets(Block):
    """Join the items of packets into one stream. An empty slot adds nothing to it.

    The length of that stream varies, so it cannot meet a stream from before this block. With `pad`
    it can, because every slot then gives `size` items.

    >>> slots = [Packet([1.0, 2.0]), None, Packet([3.0])]
    >>> FromPackets(2)(slots)
    array([1., 2., 3.])
    >>> FromPackets(2, pad=True)(slots)
    array([1., 2., 0., 0., 3., 0.])
    """

    size: int = setting(ge=1, le=MAX_ITEMS, unit="items", doc="The length of the longest packet.")
    pad: bool = setting(default=False, doc="Whether to fill each slot up to `size` with zeros.")

    packets = Input(lambda self: Packets(AnyKind, self.size))
    x = Output(AnyKind, rate=lambda self: self.size, partial=True)

    def ports(self) -> dict[str, Port]:
        return super().ports() | {"x": Output(AnyKind, rate=self.size, partial=not self.pad)}

    def start(self, context: Context) -> None:
        self._kind = context.kind or Real

    def work(self, packets: Array) -> Array:
        if not self.pad:
            return np.concatenate([self._kind.neutral(0), *(p.items for p in packets if p)])
        x = self._kind.neutral(len(packets) * self.size)
        for start, packet in zip(range(0, len(x), self.size), packets, strict=True):
            if packet:
                x[start : start + len(packet.items)] = packet.items
        return x
