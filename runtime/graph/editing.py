"""Changed copies of a netlist. Each is wired afresh, so it meets the same rules as the original."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from ..errors import FlowgraphError, Refusal, cannot_use, unknown
from ..model.block import Block
from ..model.formula import Changes, Parameter, merge_parameters, parameters_in
from ..model.settings import Configurable, Recipe
from .netlist import Netlist, Source, find_path
from .places import Place
from .wires import default_name, main_output

Part = TypeVar("Part", bound=Configurable)
Swap = Callable[[str, Block | Netlist], Block | Netlist]


def rebuilt(old: Netlist, swap: Swap, changes: Changes, prefix: str = "") -> Netlist:
    """`old` with its parameters changed and each part passed through `swap`."""
    new = Netlist(old.name, old.doc, dict(old.notes), dict(old.inputs))
    new.given, new.from_json, new.origin = old.given, old.from_json, old.origin
    merge_parameters(new.parameters, parameters_in(changes.apply(old.parameters)).values())
    for name, loop in old.loops.items():
        new.add_loop(name, changes.apply(loop.max_passes), loop.parent)
    for name, node in old.nodes.items():
        if isinstance(node.part, Netlist):
            part = swap(prefix + name, rebuilt(node.part, swap, changes, f"{prefix}{name}."))
        else:
            part = swap(prefix + name, changes.apply(node.part))
        new.add_node(name, part, node.loop)

    def moved(source: Source) -> Source:
        if source.node is None:
            return source
        before, after = old.nodes[source.node].outputs, new.nodes[source.node].outputs
        return Source(source.node, _counterpart(source.node, source.port, before, after))

    for name, node in old.nodes.items():
        for port, source in node.sources.items():
            port = _counterpart(name, port, node.inputs, new.nodes[name].inputs)
            new.connect(moved(source), name, port)
    for name, source in old.outputs.items():
        new.add_output(name, moved(source))
    for name, loop in old.loops.items():
        if loop.until:
            new.stop_loop(name, moved(loop.until))
    if old.each:
        fields = {}
        for name, field in old.each.parameters.items():
            renamed = changes.rebuilt.get(name, old.parameters[name])
            if not isinstance(renamed, Parameter):
                raise FlowgraphError(f"{name} follows the packets' field {field!r} in {old.name}")
            fields[renamed.name] = field
        new.run_for_each(replace(old.each, parameters=fields))
    return new


def _counterpart(node: str, port: str, before: Iterable[str], after: Iterable[str]) -> str:
    """The new part's port. Ports pair by name if one part has all the other's, else in order."""
    old, new = list(before), list(after)
    if set(old) <= set(new) or set(new) <= set(old):
        if port in new:
            return port
    elif old.index(port) < len(new):
        return new[old.index(port)]
    raise FlowgraphError(
        f"the replacement for {node} has no port in place of {port!r}; "
        f"the old ports are {', '.join(old)} and the new ones {', '.join(new) or 'none'}"
    )


def replaced(netlist: Netlist, name: str, part: Block | Netlist) -> Netlist:
    target = find_path(name, dict(netlist.walk()), "block")
    return rebuilt(netlist, lambda path, old: part if path == target else old, Changes({}))


def inserted(netlist: Netlist, place: Place, part: Block | Netlist, name: str | None) -> Netlist:
    """`netlist` with `part` between a wire's source and its readers."""
    level = netlist.levels()[place.prefix].copy()
    source = place.source
    ports = [place.reader] if place.reader else level.readers.get(source.node, [])
    readers = [(level.nodes[n], k) for n, k in ports if level.nodes[n].sources[k] == source]
    stopped = [k for k, loop in level.loops.items() if loop.until == source and not place.reader]
    # It joins the innermost loop that holds both the source and one of the readers.
    around = {k for first in (*stopped, *(n.loop for n, _ in readers)) for k in _nest(level, first)}
    inner = _nest(level, level.nodes[source.node].loop if source.node else None)
    loop = next((k for k in inner if k in around), None)
    node = level.add_node(default_name(level, part) if name is None else name, part, loop)
    needed = [k for k, port in node.inputs.items() if not port.optional] or list(node.inputs)
    if len(needed) != 1:
        listed = ", ".join(needed) or "none"
        raise FlowgraphError(f"to be inserted, {node.name} must have one input, but has {listed}")
    node.sources[needed[0]], new = source, main_output(node)
    for reader, port in readers:
        reader.sources[port] = new
    for stops in stopped:
        level.loops[stops].until = new
    if not place.reader:
        level.outputs = {k: new if old == source else old for k, old in level.outputs.items()}
    level = rebuilt(level, lambda path, old: old, Changes({}))
    if not place.prefix:
        return level
    return rebuilt(
        netlist, lambda path, old: level if f"{path}." == place.prefix else old, Changes({})
    )


def _nest(level: Netlist, loop: str | None) -> list[str]:
    """A loop and those around it, the innermost first."""
    return [] if loop is None else [loop, *_nest(level, level.loops[loop].parent)]


def prefixed(netlist: Netlist, prefix: str, bound: Mapping[str, object]) -> Netlist:
    """`netlist` with the parameters in `bound` replaced, and the others renamed."""
    for name in bound.keys() - netlist.parameters.keys():
        raise unknown("parameter", name, netlist.parameters, f"of {netlist.name}")
    changes = Changes(netlist.parameters)
    changes.rebuilt.update(bound)
    for name, old in parameters_in(netlist.parameters).items():
        if name not in bound:
            changes.rebuilt[name] = Parameter(prefix + name, changes.apply(old.default), old.doc)
    renamed = rebuilt(netlist, lambda path, part: part, changes)
    renamed.given = {}
    return renamed


def with_values(netlist: Netlist, values: Mapping[str, object]) -> Netlist:
    """`netlist` with new values for parameters, `block.setting` and `parameter.setting`."""
    parameters = {name: value for name, value in values.items() if "." not in name}
    for name in parameters.keys() - netlist.parameters.keys():
        raise unknown("setting", name, netlist.parameters, f"of {netlist.name}")

    def changed(part: Part, within: list[str], name: str) -> Part:
        try:
            return part._with(within, values[name])
        except FlowgraphError as error:
            raise cannot_use({name: values[name]}, error) from None

    settings, passes = [], {}
    for name in (name for name in values if "." in name):
        first, *rest = name.split(".")
        held = netlist.parameters.get(first)
        recipe = parameters.get(first, None if held is None else held.default)
        if isinstance(recipe, Recipe):
            parameters[first] = changed(recipe, rest, name)
        elif loop := _loop_with_setting(netlist, name):
            passes[loop] = values[name]
        else:
            settings.append((*_split_setting(netlist, name), name))

    def swap(path: str, part: Block | Netlist) -> Block | Netlist:
        for owner, within, name in settings:
            if owner == path and isinstance(part, Block):
                part = changed(part, within, name)
        return part

    try:
        new = rebuilt(netlist, swap, Changes(parameters))
    except FlowgraphError as error:
        causes = suspects(values, error) if isinstance(error, Refusal) else values
        raise (cannot_use(causes, error) if causes else error) from None
    for path, (level, name) in _loops(new).items():
        if path in passes:
            level.loops[name].max_passes = passes[path]
            merge_parameters(new.parameters, parameters_in(passes[path]).values())
    new.given = {**netlist.given, **values}
    return new


def suspects(given: Mapping[str, object], error: Refusal) -> dict[str, object]:
    """Those of the values that the user gave on which `error` depends."""
    return {name: value for name, value in given.items() if name.split(".")[0] in error.depends_on}


def _loops(netlist: Netlist) -> dict[str, tuple[Netlist, str]]:
    """For the path of each loop, the level that holds it and its name there."""
    return {p + n: (level, n) for p, level in netlist.levels().items() for n in level.loops}


def _loop_with_setting(netlist: Netlist, name: str) -> str | None:
    """The path of the loop, if `name` is a loop's "max_passes"."""
    owner, _, setting = name.rpartition(".")
    if setting == "max_passes" and any(f".{p}".endswith(f".{owner}") for p in _loops(netlist)):
        return find_path(owner, _loops(netlist), "loop")
    return None


def _split_setting(netlist: Netlist, name: str) -> tuple[str, list[str]]:
    """The path of the block that `name` starts with, and the rest of `name`."""
    blocks = [path for path, node in netlist.walk() if isinstance(node.part, Block)]
    words = name.split(".")
    for cut in range(len(words) - 1, 0, -1):
        owner = ".".join(words[:cut])
        if any(path == owner or path.endswith("." + owner) for path in blocks):
            return find_path(owner, blocks, "block"), words[cut:]
    return find_path(".".join(words[:-1]), blocks, "block"), words[-1:]
