"""What a drawing of one level of a flowgraph shows, whatever the file format."""

from dataclasses import dataclass, field

from ..graph.netlist import Netlist, Source
from ..model.block import Block
from ..model.delays import Delay, Feedback
from ..model.formula import Formula
from ..model.settings import Configurable, declared_settings

FILLS = {"end": "#ffffff", "block": "#e8f0fb", "flowgraph": "#dcefdc", "memory": "#fdebd0"}

_MAX_LINE = 34


@dataclass(eq=False)
class Box:
    lines: list[str]
    role: str
    loop: str | None = None


@dataclass(eq=False)
class Arrow:
    start: Box
    end: Box
    label: str
    returning: bool
    """True if it carries a value back to a delay or to a loop's feedback."""


@dataclass
class Picture:
    title: str
    boxes: list[Box] = field(default_factory=list)
    arrows: list[Arrow] = field(default_factory=list)
    loops: dict[str, tuple[list[str], str | None]] = field(default_factory=dict)
    """The lines of each loop's caption, and the loop around it."""


def pictures(netlist: Netlist) -> list[Picture]:
    """One picture for the flowgraph, and one for each flowgraph inside it."""
    inner = [(path, n.part) for path, n in netlist.walk() if isinstance(n.part, Netlist)]
    return [_picture(title, level) for title, level in [(netlist.name, netlist), *inner]]


def _picture(title: str, netlist: Netlist) -> Picture:
    entries = {name: Box([name], "end") for name in netlist.inputs}
    exits = {name: Box([name], "end") for name in netlist.outputs}
    boxes = {name: _box(name, node.part, node.loop) for name, node in netlist.nodes.items()}
    title += ", for each packet" if netlist.each else ""
    picture = Picture(_printable(title), [*entries.values(), *boxes.values(), *exits.values()])

    def draw(source: Source, end: Box) -> None:
        label = str(netlist.kind_of(source))
        if source.node is not None and len(netlist.nodes[source.node].outputs) > 1:
            label = f"{source.port}: {label}"
        start = entries[source.port] if source.node is None else boxes[source.node]
        picture.arrows.append(Arrow(start, end, label, end.role == "memory"))

    for name, node in netlist.nodes.items():
        for port in node.inputs:
            if port in node.sources:
                draw(node.sources[port], boxes[name])
    for name, source in netlist.outputs.items():
        draw(source, exits[name])
    for name, loop in netlist.loops.items():
        caption = [f"{name}:", f"at most {_show(loop.max_passes)} passes"]
        if loop.until:
            caption[1:] = [f"{caption[1]},", f"until {loop.until}"]
        picture.loops[name] = (caption, loop.parent)
    return picture


def _box(name: str, part: Block | Netlist, loop: str | None) -> Box:
    if isinstance(part, Netlist):
        return Box([name, *(_for_each(part) or ["flowgraph"])], "flowgraph", loop)
    declared = declared_settings(type(part))
    lines = [
        f"{key} = {_show(value)}"
        for key, value in part._settings.items()
        if repr(value) != repr(declared[key].default)
    ]
    lines = [line if len(line) <= _MAX_LINE else line[: _MAX_LINE - 1] + "…" for line in lines]
    role = "memory" if isinstance(part, Delay | Feedback) else "block"
    return Box([name, type(part).__name__, *map(_printable, lines[:4])], role, loop)


def _for_each(netlist: Netlist) -> list[str]:
    """The lines that describe a level that runs on each packet."""
    if netlist.each is None:
        return []
    fields = netlist.each.parameters.items()
    return ["for each packet", *(_printable(f"{k} from field {f}"[:_MAX_LINE]) for k, f in fields)]


def _show(value: object) -> str:
    if isinstance(value, Formula):
        value = value.value
    if isinstance(value, Configurable):
        return type(value).__name__
    if isinstance(value, list | tuple):
        return ", ".join(map(_show, value[:_MAX_LINE]))
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
