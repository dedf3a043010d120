"""Following the wires of a link, across all its levels."""

from ...runtime import Flowgraph, Plan


def block_of(port: str) -> str:
    return port.rpartition(".")[0]


class Paths:
    """For each block its `sources` and `outputs`, and for each of those ports its `readers`."""

    def __init__(self, graph: Flowgraph, plan: Plan) -> None:
        self.blocks, self.wiring = graph.blocks, plan.wiring()
        self.sources = self.wiring.sources
        self.readers: dict[str, list[str]] = {}
        self.outputs: dict[str, list[str]] = {path: [] for path in self.blocks}
        for path, ports in self.sources.items():
            for port in ports.values():
                self.readers.setdefault(port, []).append(path)
        for port in self.wiring.kinds:
            self.outputs.setdefault(block_of(port), []).append(port)

    def upstream(self, *paths: str) -> set[str]:
        """The blocks that feed any of these, directly or not."""
        found: set[str] = set()
        pending = list(paths)
        while pending:
            new = set(map(block_of, self.sources.get(pending.pop(), {}).values())) - found
            found |= new
            pending += new
        return found & self.sources.keys()

    def downstream(self, port: str) -> set[str]:
        """The blocks that a port feeds, directly or not."""
        found: set[str] = set()
        pending = [port]
        while pending:
            new = set(self.readers.get(pending.pop(), ())) - found
            found |= new
            pending += [output for path in new for output in self.outputs.get(path, ())]
        return found
