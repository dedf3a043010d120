"""Between a stream's subcarriers, on ports of fixed rates, and its codewords, which are packets.

On each subcarrier a stream has `uses` complex samples, or twice as many real ones, and room for the
message bits of the highest rate. The port `rate` says how many of those bits are sent, and 0 means
that the subcarrier is skipped. A codeword is the subcarriers that have one number on the port
`codeword`, or else one subcarrier. Its packet has the fields `rate`, in bits a real use, and
`length`, in real uses.
"""

from collections.abc import Iterator

import numpy as np

from ...codes import polar
from ...runtime import (
    Array,
    Bits,
    Block,
    Complex,
    Input,
    Kind,
    Output,
    Packet,
    Packets,
    Real,
    Symbols,
    setting,
)
from ...runtime.model.formula import formula_function
from .rates import STEPS_A_BIT, BitCount
from .sizes import MAX_SUBCARRIERS, subcarriers_setting, uses_setting

CodewordNumber = Symbols(MAX_SUBCARRIERS + len(polar.LENGTHS))
BAND_DOC = "The number of subcarriers over which codewords are spread."


def halvings(length: int, uses: int) -> int:
    """How often a codeword may be halved, to fill the subcarriers that are left over."""
    return max((length // max(2 * uses, min(polar.LENGTHS))).bit_length() - 1, 0)


@formula_function()
def downlink_codewords(length: int, uses: int, subcarriers: int) -> int:
    """The most codewords that a stream has in one draw."""
    return max(subcarriers * 2 * uses // length + halvings(length, uses), 1)


def check_band(length: int, uses: int, subcarriers: int) -> None:
    least, shortest = STEPS_A_BIT // 2, min(polar.LENGTHS) // 2
    if uses < least or uses & uses - 1 or 2 * uses > length:
        raise ValueError(
            f"a draw lasts {uses} symbols; give a power of two from {least} to half of `length`"
        )
    if subcarriers * uses < shortest:
        raise ValueError(
            f"a draw has {subcarriers * uses} uses, and the shortest codeword needs {shortest}; "
            "give more symbols"
        )


class _OnCodewords(Block):
    kind: Kind = setting(doc="Bits for messages, and Real or Complex for samples.")
    length: int = setting(
        ge=min(polar.LENGTHS), unit="real uses", doc="The length of a whole codeword."
    )
    uses: int = uses_setting()
    subcarriers: int = subcarriers_setting(BAND_DOC)

    def validate(self) -> None:
        if self.kind not in (Bits, Real, Complex):
            raise ValueError(f"kind is {self.kind}; use Bits, Real or Complex")
        check_band(self.length, self.uses, self.subcarriers)
        self._slots = downlink_codewords(self.length, self.uses, self.subcarriers)
        self._room = 2 * self.uses * (polar.MAX_RATE if self.kind == Bits else 1)

    def _items(self) -> int:
        return self.subcarriers * self._room // (2 if self.kind == Complex else 1)

    def _packets(self) -> Kind:
        return (
            Packets(Bits, polar.MAX_RATE * self.length)
            if self.kind == Bits
            else Packets(Real, self.length)
        )

    def _codewords(
        self, rate: Array, numbers: Array | None
    ) -> Iterator[tuple[int, Array | slice, int]]:
        """For each codeword its slot, its subcarriers, and the message bits on each of them."""
        served = np.flatnonzero(rate)
        if numbers is None:
            for row, bits in zip(served.tolist(), rate[served].tolist(), strict=True):
                yield row, slice(row, row + 1), bits
        elif len(served):
            slots = served // self.subcarriers * self._slots + numbers[served]
            order = np.argsort(slots, kind="stable")
            used, firsts = np.unique(slots[order], return_index=True)
            for slot, rows in zip(used.tolist(), np.split(served[order], firsts[1:]), strict=True):
                yield slot, rows, int(rate[rows[0]])


def _rate_input() -> Input:
    return Input(BitCount, rate=lambda self: self.subcarriers, doc="The bits on each subcarrier.")


def _number_input() -> Input:
    doc = "The number of each subcarrier's codeword, from `PowerLoading`."
    return Input(CodewordNumber, rate=lambda self: self.subcarriers, optional=True, doc=doc)


class ToCodewords(_OnCodewords):
    """Cut one stream of a downlink into a packet for each codeword. I comes before Q.

    >>> from dirtypaper.runtime import Bits
    >>> sent, skipped = ToCodewords(Bits, length=128, uses=64)([1] * 2 * 896, [32, 0])
    >>> len(sent.items), dict(sent.fields), skipped
    (32, {'rate': 0.25, 'length': 128}, None)
    """

    x = Input(lambda self: self.kind, rate=_OnCodewords._items)
    rate = _rate_input()
    codeword = _number_input()
    packets = Output(_OnCodewords._packets, rate=lambda self: self._slots)

    independent_firings = True

    def work(self, x: Array, rate: Array, codeword: Array | None) -> list[Packet | None]:
        rows = (np.ascontiguousarray(x).view(np.float64) if self.kind == Complex else x).reshape(
            len(rate), -1
        )
        packets: list[Packet | None] = [None] * (len(rate) // self.subcarriers * self._slots)
        cut, real_uses = self.kind == Bits, 2 * self.uses
        for slot, members, bits in self._codewords(rate, codeword):
            items = rows[members, : bits if cut else None]
            packets[slot] = Packet(
                items.ravel(), rate=bits / real_uses, length=len(items) * real_uses
            )
        return packets


class FromCodewords(_OnCodewords):
    """Undo `ToCodewords`. Subcarriers that are skipped, and bits beyond a rate, are zeros.

    >>> from dirtypaper.runtime import Bits
    >>> int(FromCodewords(Bits, length=128, uses=64)([[1] * 32, None], [32, 0]).sum())
    32
    """

    packets = Input(_OnCodewords._packets, rate=lambda self: self._slots)
    rate = _rate_input()
    codeword = _number_input()
    x = Output(lambda self: self.kind, rate=_OnCodewords._items)

    independent_firings = True

    def work(self, packets: Array, rate: Array, codeword: Array | None) -> Array:
        cut = self.kind == Bits
        rows = np.zeros((len(rate), self._room), np.uint8 if cut else np.float64)
        for slot, members, bits in self._codewords(rate, codeword):
            if packets[slot]:
                width = bits if cut else self._room
                rows[members, :width] = packets[slot].items.reshape(-1, width)
        return rows.ravel().view(self.kind.dtype)


class PowerScale(Block):
    """Multiply a signal's power by the `power` of each draw, or with `inverse` divide it.

    >>> PowerScale(uses=1)([1j, 1], [4, 9])
    array([0.+2.j, 3.+0.j])
    """

    uses: int = uses_setting()
    inverse: bool = setting(default=False, doc="Whether to divide. A power of 0 then gives zeros.")

    x = Input(Complex, rate=lambda self: self.uses)
    power = Input(Real)
    scaled = Output(Complex, rate=lambda self: self.uses)

    independent_firings = True

    def work(self, x: Array, power: Array) -> Array:
        gain = np.sqrt(np.maximum(power, 0))
        if self.inverse:
            gain = np.divide(1, gain, out=np.zeros(len(gain)), where=gain > 0)
        parts = np.ascontiguousarray(x).view(np.float64).reshape(len(gain), -1)
        return np.asarray(parts * gain[:, None]).ravel().view(np.complex128)
