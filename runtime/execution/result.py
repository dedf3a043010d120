"""What a finished run gives back."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np

from ..errors import FlowgraphError
from ..graph.netlist import Source
from ..graph.wires import Wire
from ..model.kinds import Array, Kind
from ..scheduling.plan import Plan
from .profile import Profile

RunningBlocks: TypeAlias = dict[str, Any]
"""By path. Each has the attributes of its own class, such as a counter's `bit_errors`."""


class Outputs(tuple[Array, ...]):
    """The arrays that a call gave. Unpack them, or pick one by its port: `decoded.message`."""

    @classmethod
    def of(cls, arrays: Mapping[str, Array]) -> Self:
        outputs = cls(arrays.values())
        vars(outputs).update(arrays)
        return outputs

    def __getattr__(self, name: str) -> Array:
        raise AttributeError(f"there is no output {name!r}; pick one of {', '.join(vars(self))}")

    def __getitem__(self, key: Any) -> Any:
        return vars(self)[key] if isinstance(key, str) else super().__getitem__(key)


class Recorded(Mapping[str | Wire, Array]):
    """All that passed along each recorded wire. A wire is named by its path, or by itself."""

    def __init__(self, plan: Plan, names: dict[str, Source], pieces: dict[Source, list[Array]]):
        self._plan, self._names = plan, names
        self._arrays = {
            source: np.concatenate([plan._kind(source).neutral(0), *some])
            for source, some in pieces.items()
        }

    def _source(self, wire: str | Wire) -> Source:
        try:
            source = self._names.get(str(wire)) or self._plan._source(wire)
        except FlowgraphError:
            source = None
        if source is None or source not in self._arrays:
            raise KeyError(f"{wire} was not recorded; record= had {list(self._names)}")
        return source

    def __getitem__(self, wire: str | Wire) -> Array:
        return self._arrays[self._source(wire)]

    def kind(self, wire: str | Wire) -> Kind:
        """The type of a recorded wire."""
        return self._plan._kind(self._source(wire))

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(dict(self))


@dataclass(frozen=True, repr=False)
class Result:
    """A finished run: its `outputs` by name, the `recorded` wires, and the rest as in `Stream`."""

    outputs: dict[str, Array]
    blocks: RunningBlocks
    passes: dict[str, Counter[int]]
    profile: Profile
    seed: int
    recorded: Recorded

    def __repr__(self) -> str:
        def sizes(arrays: Mapping[Any, Array]) -> str:
            return ", ".join(f"{name} ({len(x)} items)" for name, x in arrays.items()) or "none"

        return (
            f"<result of seed {self.seed}; outputs: {sizes(self.outputs)}; "
            f"recorded: {sizes(self.recorded)}>"
        )
