"""The transmitter and the receivers of a link, as blocks for GNU Radio Companion's palette."""

import keyword
import re
from pathlib import Path

import yaml

from ..runtime import Flowgraph, FlowgraphError, Kind
from ..runtime.files.textfiles import write_text

_PORT_TYPES = {"Bits": "byte", "Flags": "byte", "Symbols": "int", "Complex": "complex"}
_END = re.compile(r"(transmitter|receiver)\w*", re.ASCII)
_TAKEN = {"id", "alias", "affinity", "comment", "minoutbuf", "maxoutbuf", "flowgraph"}


def write_blocks(link: Flowgraph, folder: Path) -> list[Path]:
    """Write a `.block.yml` file for each end of `link`, and the JSON file that they load.

    A flowgraph that has inputs of its own becomes one block. The paths of the blocks are returned.
    """
    levels = dict.fromkeys(path.split(".")[0] for path in link.blocks if "." in path)
    parts: list[str | None] = (
        [None] if link.inputs else [name for name in levels if _END.fullmatch(name)]
    )
    if not parts:
        raise FlowgraphError(
            f"{link.name} has no inputs and no part called transmitter or receiver, so it would "
            "make no block"
        )
    folder.mkdir(parents=True, exist_ok=True)
    stem = _identifier(f"dirtypaper_{link.name}")
    stored = folder / f"{stem}.json"
    link.save(stored)
    paths = []
    for part in parts:
        name = f"{stem}_{part}" if part else stem
        paths.append(folder / f"{name}.block.yml")
        description = _block(name, link, part, stored.resolve())
        write_text(paths[-1], yaml.safe_dump(description, sort_keys=False, width=100))
    return paths


def _identifier(text: str) -> str:
    # Companion evaluates what it finds between ${ and }, so no name reaches it as it is.
    return re.sub(r"[^A-Za-z0-9_]", "_", text)


def _block(name: str, link: Flowgraph, part: str | None, stored: Path) -> dict[str, object]:
    end = link.subgraph(part) if part else link
    plan = end.plan()
    lengths = {port: _identifier(f"{port}_length") for port in end.inputs}
    numbers = {
        key: parameter
        for key, parameter in end.parameters.items()
        if type(parameter.default) in (int, float) and _is_free(key, {*_TAKEN, *lengths.values()})
    }
    fields = [
        _field(key, "int" if type(p.default) is int else "real", repr(p.default))
        for key, p in numbers.items()
    ]
    fields += [_field(key, "int", "0", hide="part") for key in lengths.values()]
    fields.append(_field("flowgraph", "file_open", str(stored), hide="part"))
    arguments = [
        "${flowgraph}",
        repr(part),
        "{" + ", ".join(f"'{key}': ${{{key}}}" for key in numbers) + "}",
        "[" + ", ".join(f"${{{key}}}" for key in lengths.values()) + "]",
    ]
    frame = ", ".join(f"{count} of {port}" for port, count in (plan.inputs | plan.outputs).items())
    notes = [
        link.doc,
        f"A frame has these items: {frame}.",
        *(f"{key}: {parameter.doc}" for key, parameter in numbers.items()),
        "The lengths are in items. Give all of them to have the stream flushed when they are "
        "reached, or leave them 0 for an endless stream.",
    ]
    return {
        "id": name,
        "label": " ".join(filter(None, [re.sub(r"[${}]", "", link.name), part])),
        "category": "[dirtypaper]",
        "flags": ["python"],
        "parameters": fields,
        "inputs": [_port(port, kind) for port, kind in end.inputs.items()],
        "outputs": [_port(port, kind) for port, kind in end.outputs.items()],
        "templates": {
            "imports": "import dirtypaper.lab.gnuradio",
            "make": f"dirtypaper.lab.gnuradio.load_block({', '.join(arguments)})",
        },
        "documentation": "\n\n".join(notes),
        "file_format": 1,
    }


def _is_free(name: str, taken: set[str]) -> bool:
    return bool(re.fullmatch(r"[a-zA-Z]\w*", name, re.ASCII)) and not (
        name in taken or keyword.iskeyword(name)
    )


def _field(name: str, dtype: str, default: str, hide: str = "none") -> dict[str, str]:
    return {"id": name, "label": name, "dtype": dtype, "default": default, "hide": hide}


def _port(name: str, kind: Kind) -> dict[str, object]:
    port: dict[str, object] = {"label": _identifier(name), "domain": "stream"}
    port["dtype"] = _PORT_TYPES.get(kind.family, "float")
    return port | ({"vlen": kind.item_shape[0]} if kind.item_shape else {})
