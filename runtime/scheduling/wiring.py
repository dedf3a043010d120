"""What `Plan.wiring` returns."""

from dataclasses import dataclass

from ..graph.netlist import find_path
from ..model.kinds import Kind


@dataclass(frozen=True)
class Wiring:
    """A flowgraph without its hierarchy. Blocks and loops are paths, and ports are "path.port".

    Attributes:
        kinds: The type of each output port of a block, and of each input of the flowgraph.
        items: How many items each of those gives in a frame, counting one pass of each loop.
        sources: For each block, the port that feeds each of its connected inputs.
        loop_of: For each block and each loop, the innermost loop around it, or None.
        max_passes: For each loop, the outer ones first, the most passes that it makes.
        until: For each loop that can stop early, the port whose flags stop it.
    """

    kinds: dict[str, Kind]
    items: dict[str, int]
    sources: dict[str, dict[str, str]]
    loop_of: dict[str, str | None]
    max_passes: dict[str, int]
    until: dict[str, str]
    _aliases: dict[str, str]

    def port(self, name: str) -> str:
        """The port that a probe called `name` would watch. `name` may be shortened or an alias."""
        return self._aliases[find_path(name, self._aliases, "port")]
