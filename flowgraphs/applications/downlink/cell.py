"""What the parts of a downlink share: its sizes, its settings, and ways to sort wires by user."""

from collections.abc import Sequence
from dataclasses import dataclass

from .... import blocks as b
from ....codes.beamforming import MAX_STREAMS, SUCCESSIVE, PrecoderName
from ....codes.polar import MAX_RATE
from ....runtime import Flowgraph, Wire
from ...parts.shared import key_parameter
from .codewords import Codewords


@dataclass(frozen=True)
class Cell:
    """Each user has `size` antennas and as many streams. `pilots` is 0 if receivers are told."""

    users: int
    antennas: int
    size: int
    subcarriers: int
    weights: tuple[float, ...] | None
    precoder: PrecoderName
    fair: bool
    pilots: int
    rates: b.PolarRates
    codewords: Codewords
    power: float
    noise_power: float

    @property
    def numbers(self) -> range:
        return range(1, self.users + 1)

    @property
    def streams(self) -> int:
        return self.users * self.size

    @property
    def successive(self) -> bool:
        return self.precoder in SUCCESSIVE

    @property
    def uses(self) -> int:
        """How long a draw lasts on each subcarrier, with its pilots."""
        return self.codewords.uses + self.pilots if self.pilots else self.codewords.uses

    @property
    def room(self) -> int:
        """The most message bits that a stream can have on one subcarrier."""
        return 2 * MAX_RATE * self.codewords.uses

    def dither(self, g: Flowgraph, user: int, name: str) -> Wire:
        return g.add(b.Dither(1, key_parameter() * MAX_STREAMS + (user - 1)), name=name)


def split(g: Flowgraph, items: Wire, parts: int, size: int, name: str) -> list[Wire]:
    """The wires that get `size` items in turn."""
    return list(g.add(b.Split((size,) * parts), items, name=name)) if parts > 1 else [items]


def merged(g: Flowgraph, wires: Sequence[Wire], size: int, name: str) -> Wire:
    """The wire that takes `size` items from each in turn."""
    return g.add(b.Merge((size,) * len(wires)), *wires, name=name) if len(wires) > 1 else wires[0]
