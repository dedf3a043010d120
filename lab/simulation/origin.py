"""What a link is: a named scheme with some changes, or else a flowgraph of its own.

The changes are found by building the scheme again and comparing. So it does not matter how they
were made: by `set` and `replace`, on the command line, in the editor, or in an exported file.
"""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ...flowgraphs import catalogue
from ...runtime import Block, Flowgraph, Input, Output
from ...runtime.model import registry
from ...runtime.model.formula import Formula
from ...runtime.model.settings import REQUIRED, Configurable, declared_settings
from ...runtime.serialization.json_values import from_data, to_data

Json = dict[str, Any]

_DECIMAL = re.compile(r"(?<![\w.])\d+(?:\.\d*(?:e[-+]?\d+)?|e[-+]?\d+)")
_WITHOUT_EFFECT = ("format", "version", "name", "doc", "notes", "parameters")


def plain(value: object) -> Any:
    """A value as JSON data that is the same on every CPU and in later releases.

    Numbers are rounded to 12 digits, and settings at their defaults are left out.
    """
    if isinstance(value, float):
        rounded = float(f"{value:.12g}")
        return int(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else rounded
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Formula):
        return {"formula": _DECIMAL.sub(lambda number: str(plain(float(number[0]))), repr(value))}
    if isinstance(value, Configurable):
        declared = declared_settings(type(value))
        settings = {
            name: data
            for name, item in value._settings.items()
            for data, default in [(plain(item), declared[name].default)]
            if default is REQUIRED or data != plain(default)
        }
        return {"type": registry.name_of(type(value)), "settings": settings}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return plain(to_data(value))


def description(link: Flowgraph) -> Json:
    """All that can affect a link's counts, except its `snr_db`, its files and a user's code."""
    parameters = {k: plain(p.default) for k, p in link.parameters.items() if k != "snr_db"}
    return _level(json.loads(link.to_json()), link.blocks, "") | {"parameters": parameters}


def _level(document: Json, blocks: Mapping[str, Block], prefix: str) -> Json:
    entries: Json = {}
    sole: dict[str, str] = {}
    for name, entry in document.get("blocks", {}).items():
        if "flowgraph" in entry:
            part = {"flowgraph": _level(entry["flowgraph"], blocks, f"{prefix}{name}.")}
            outputs = list(entry["flowgraph"].get("outputs", {}))
        else:
            part, ports = plain(blocks[prefix + name]), blocks[prefix + name].ports()
            outputs = [key for key, port in ports.items() if isinstance(port, Output)]
        entries[name] = entry | part
        sole |= {f"{name}.{outputs[0]}": f"{name}."} if len(outputs) == 1 else {}

    def unnamed(wires: Json) -> Json:
        """Without the name of an only output, which changes when its block is replaced."""
        return {port: sole.get(source, source) for port, source in wires.items()}

    entries = {k: e | {"inputs": unnamed(e.get("inputs", {}))} for k, e in entries.items()}
    rest = {key: value for key, value in document.items() if key not in _WITHOUT_EFFECT}
    return rest | {"blocks": entries, "outputs": unnamed(document.get("outputs", {}))}


@dataclass(frozen=True)
class Origin:
    """How a link is made from the scheme of its name.

    Attributes:
        scheme: That scheme, with the link's options and parameters but without its `edits`.
        settings: The options and parameters that are not at their defaults, except `snr_db`.
        edits: The blocks, settings of blocks and inner flowgraphs that differ, by their paths.
    """

    scheme: Flowgraph
    settings: Json
    edits: Json


def origin_of(link: Flowgraph) -> Origin | None:
    """None if the link is no named scheme, or if its top level has been rewired."""
    if link.name not in catalogue.scheme_names():
        return None
    try:
        return _origin(link, dict(given_options(link)))
    except (ValueError, TypeError, OSError):  # its notes have been edited, or a file has gone
        return None


def _origin(link: Flowgraph, options: Json) -> Origin | None:
    known, scheme = catalogue.options_of(link.name), catalogue.scheme(link.name, **options)
    changed = {
        name: parameter.default
        for name, parameter in link.parameters.items()
        if name not in scheme.parameters
        or plain(parameter.default) != plain(scheme.parameters[name].default)
    }
    shared = {name: value for name, value in changed.items() if name in scheme.parameters}
    like_link = _with_defaults(scheme, shared)
    edits = {}
    # An option may also be a parameter. Setting that later may or may not give the same link.
    if late := {name: link.parameters[name].value for name in shared.keys() & known.keys()}:
        early = catalogue.scheme(link.name, **options | late)
        if description(_with_defaults(early, shared)) == description(like_link):
            options |= late
        else:
            edits = {f"parameter {name}": plain(changed[name]) for name in late}
        changed = {name: value for name, value in changed.items() if name not in late}
    settings = {k: data for k, v in options.items() if (data := plain(v)) != plain(known[k][0])}
    for name in changed.keys() - {"snr_db"}:
        before = scheme.parameters[name].default if name in shared else REQUIRED
        settings |= _differences(name, before, changed[name])
    old, new = description(like_link), description(link)
    if _wires(old) != _wires(new):
        return None
    edits |= _edits(old, new, like_link.blocks, link.blocks, "")
    return Origin(like_link, dict(sorted(settings.items())), edits)


def _with_defaults(scheme: Flowgraph, defaults: Json) -> Flowgraph:
    """`scheme` with these parameters. A formula among them stays one, of the same names."""
    if not defaults:
        return scheme
    document = json.loads(scheme.to_json())
    for name, default in defaults.items():
        document["parameters"][name]["value"] = to_data(default)
    return Flowgraph.from_json(json.dumps(document))


def _differences(name: str, old: object, new: object) -> Iterator[tuple[str, object]]:
    if isinstance(new, Configurable) and type(old) is type(new):
        for key, value in new._settings.items():
            yield from _differences(f"{name}.{key}", old._settings[key], value)
    elif old is REQUIRED or plain(old) != plain(new):
        yield name, plain(new)


def _wires(level: Json) -> Json:
    """A level without its parameters, and without what is inside its blocks and loops."""
    blocks = {
        name: [list(entry["inputs"].values()), entry.get("loop")]
        for name, entry in level["blocks"].items()
    }
    loops = {name: loop | {"max_passes": 0} for name, loop in level.get("loops", {}).items()}
    return level | {"blocks": blocks, "loops": loops, "parameters": {}}


def _edits(
    old: Json,
    new: Json,
    old_blocks: Mapping[str, Block],
    new_blocks: Mapping[str, Block],
    prefix: str,
) -> Iterator[tuple[str, object]]:
    """How two levels with the same `_wires` differ."""
    for name, loop in new.get("loops", {}).items():
        if loop != old["loops"][name]:
            yield f"{prefix}{name}.max_passes", loop["max_passes"]
    for name, after in new["blocks"].items():
        before, path = old["blocks"][name], prefix + name
        if after == before:
            continue
        levels = before.get("flowgraph"), after.get("flowgraph")
        same_ports = list(before["inputs"]) == list(after["inputs"])
        if same_ports and all(levels) and _wires(levels[0]) == _wires(levels[1]):
            yield from _edits(*levels, old_blocks, new_blocks, f"{path}.")
        elif not any(levels) and (same_ports or _inputs_of(new_blocks[path]) == 1):
            yield from _differences(path, old_blocks[path], new_blocks[path])
        else:
            yield path, after


def _inputs_of(block: Block) -> int:
    return sum(isinstance(port, Input) for port in block.ports().values())


def given_options(graph: Flowgraph) -> Mapping[str, object]:
    """The options that a scheme was built with, from its notes."""
    try:
        options = from_data(graph.notes.get("options", {}), graph.parameters.__getitem__)
    except (ValueError, KeyError):  # notes are free text, and someone has edited these
        return {}
    return options if isinstance(options, dict) else {}
