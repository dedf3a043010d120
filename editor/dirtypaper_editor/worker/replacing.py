"""The blocks that could take another's place, and how its wires would move to them."""

import re
from typing import NamedTuple

from dirtypaper import runtime

from . import Json
from .classes import described
from .documents import Graph
from .inspection import disarmed

_UNKNOWN = "by settings"


class _Port(NamedTuple):
    type: str
    optional: bool = False

    @property
    def choices(self) -> set[str] | None:
        """The types that it takes, or None if it may take any."""
        if self.type in (_UNKNOWN, "AnyKind"):
            return None
        return set(self.type.split(" | "))

    @property
    def items(self) -> "_Port | None":
        """For a port of packets, what lies in them."""
        found = re.fullmatch(r"AnyPackets|Packets\((.*?)(, \d+)?\)", self.type)
        return found and _Port(found[1] or "AnyKind")


Ports = dict[str, _Port]


def replacements(document: Json, level: str, name: str) -> Json:
    """Each candidate keeps those of the old settings that it has and accepts.

    It is `certain` unless the type of one of its ports depends on a setting that is still missing.
    """
    document = disarmed(document)
    diagnosed = runtime.diagnose(document, plan=False)["levels"].get(level)
    graph = Graph.model_validate(document)
    for step in level.split(".")[:-1]:
        graph = graph.blocks[step].flowgraph or graph
    if diagnosed is None or name not in graph.blocks:
        raise ValueError(f"there is no block {level}{name}")
    old, known = graph.blocks[name], diagnosed["blocks"]

    def given(source: str) -> str:
        block, dot, port = source.partition(".")
        if not dot:
            return graph.inputs.get(source, _UNKNOWN)
        found = known[block]["outputs"].get(port) if block in known else None
        return found["type"] if found else _UNKNOWN

    def taken(port: str) -> str:
        """What the readers of an output need. That is not what it gives, if it is at fault."""
        for reader, part in graph.blocks.items():
            for key, source in part.inputs.items():
                wanted = known[reader]["inputs"].get(key) if reader in known else None
                if wanted and source == f"{name}.{port}":
                    return wanted["type"]
        return given(f"{name}.{port}")

    own_inputs, own_outputs = _declared(old.type or "")
    if name in known:
        own_inputs = {key: _Port(**port) for key, port in known[name]["inputs"].items()}
        own_outputs = {key: _Port(**port) for key, port in known[name]["outputs"].items()}
    read = {s.partition(".")[2] for s in graph.sources_read() if s.startswith(f"{name}.")}
    inputs = own_inputs | {key: _Port(given(source)) for key, source in old.inputs.items()}
    outputs = own_outputs | {key: _Port(taken(key)) for key in sorted(read)}

    found = []
    for candidate, about in described().items():
        if about["category"] != "block" or candidate == old.type:
            continue
        settings = {key: old.settings[key] for key in about["settings"] if key in old.settings}
        new_inputs, new_outputs = _ports_with(document, candidate, settings)
        moved_in = _paired(inputs, set(old.inputs), new_inputs)
        moved_out = _paired(outputs, read, new_outputs)
        if moved_in is None or moved_out is None:
            continue
        pairs = [(inputs[a], new_inputs[b]) for a, b in moved_in.items()]
        pairs += [(outputs[a], new_outputs[b]) for a, b in moved_out.items()]
        # All the ports of a block that take more than one type must settle on the same one.
        loose = [a for a, b in pairs if b.type in ("AnyKind", "AnyPackets") or " | " in b.type]
        if all(_fits(a, b) for a in loose for b in loose):
            certain = all(new.type != _UNKNOWN for _, new in pairs)
            moves = {"inputs": moved_in, "outputs": moved_out}
            found.append({"type": candidate, "settings": settings, "certain": certain} | moves)
    return {"replacements": found}


def _declared(name: str) -> tuple[Ports, Ports]:
    sides: dict[str, Ports] = {"input": {}, "output": {}}
    for key, port in described()[name]["ports"].items() if name in described() else ():
        kind = _UNKNOWN if port["type_from_settings"] else port["type"]
        sides[port["direction"]][key] = _Port(kind, port["optional"])
    return sides["input"], sides["output"]


def _ports_with(document: Json, name: str, settings: Json) -> tuple[Ports, Ports]:
    """The inputs and outputs of such a block. Settings that it refuses are taken out."""
    head = {key: document[key] for key in ("format", "version", "parameters") if key in document}
    for _ in range(2):
        alone = head | {"blocks": {"block": {"type": name, "settings": settings}}}
        found = runtime.diagnose(alone, plan=False)
        if part := found["levels"][""]["blocks"].get("block"):
            inputs = {key: _Port(**port) for key, port in part["inputs"].items()}
            return inputs, {key: _Port(**port) for key, port in part["outputs"].items()}
        refused = {fault["key"] for fault in found["faults"]} & settings.keys()
        if not refused:
            break
        for key in refused:
            del settings[key]
    return _declared(name)


def _fits(first: _Port, second: _Port) -> bool:
    if first.items and second.items:
        return _fits(first.items, second.items)
    return not first.choices or not second.choices or bool(first.choices & second.choices)


def _paired(old: Ports, wired: set[str], new: Ports) -> dict[str, str] | None:
    """A new port for each old one, by name where it fits and else in order; None if there is none.

    Every wire must find a port, and every port that the new block needs must get an old one.
    """
    moves = {key: key for key in old if key in new and _fits(old[key], new[key])}
    for key in sorted(old, key=lambda key: key not in wired):
        free = (k for k in new if k not in moves.values() and _fits(old[key], new[k]))
        if key not in moves and (choice := min(free, key=lambda k: new[k].optional, default=None)):
            moves[key] = choice
    needed = {key for key, port in new.items() if not port.optional}
    return moves if wired <= moves.keys() and needed <= set(moves.values()) else None
