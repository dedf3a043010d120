"""Stored files that name a block or a recipe that has since been renamed or removed.

A row of `_FORMER` gives either the new name, or the blocks that do the old one's work. Those are
written as in a file, where "$name" stands for the old block's setting or input of that name, and
"outputs" says where each of its outputs now comes from. They are named after the old block, as in
"decoder_metric". Any of them that would feed only an output that the file does not read is left
out. A row may also be a function that makes such a graph from the old block's settings.

A whole level of a scheme may take a block's place. The runtime knows no schemes, so those are named
in the entry-point group `dirtypaper.former_levels`. Such a function gets the names of the old
block's connected ports, and its settings as keywords, and returns a flowgraph with the same ports.
"""

import functools
import importlib.metadata
from collections.abc import Callable
from typing import Any

Data = dict[str, Any]


def _block(name: str, settings: str = "code", **inputs: str) -> Data:
    return {
        "type": name,
        "settings": {key: f"${key}" for key in settings.split()},
        "inputs": inputs,
    }


def _tcm_decoder(span: str) -> Data:
    blocks = {
        "metric": _block("DistanceMetric", y="$y"),
        "viterbi": _block("TcmViterbi", f"code {span}", costs="metric.costs"),
        "bins": _block("BinReader", path="viterbi.path"),
        "points": _block("PathPoints", path="viterbi.path"),
    }
    return {"blocks": blocks, "outputs": {"message": "bins.message", "codeword": "points.codeword"}}


def _bin_search(settings: Data) -> Data:
    viterbi = _block("TcmViterbi", "code steps", costs="metric.costs")
    if "steps" not in settings:
        viterbi["settings"]["delay"] = _delay_of(settings.get("code"))
    blocks = {
        "metric": _block("BinMetric", message="$message", interference="$interference"),
        "viterbi": viterbi,
        "points": _block("PathPoints", path="viterbi.path"),
    }
    return {"blocks": blocks, "outputs": {"codeword": "points.codeword"}}


def _delay_of(code: object) -> object:
    match code:
        case {"formula": str(text)}:
            return {"formula": f"pip_delay({text})"}
        case {"settings": {"delay": delay}}:
            return delay
    return None


_FORMER: dict[str, str | Data | Callable[[Data], Data]] = {
    "BitSums": "XorNetwork",
    "Confident": "LlrThreshold",
    "Strategy": "ChannelInputMapper",
    "BinSearch": _bin_search,
    "TruncatedBinSearch": _bin_search,
    "TcmDecoder": _tcm_decoder("steps"),
    "TruncatedTcmDecoder": _tcm_decoder("delay"),
}


def present_name(name: str) -> str:
    return new if isinstance(new := _FORMER.get(name), str) else name


def level_builder(name: str | None) -> Callable[..., Any] | None:
    """The function that builds the level which replaces a removed block, if one does."""
    entry = _former_levels().get(name or "")
    return entry.load() if entry else None


@functools.cache
def _former_levels() -> dict[str, importlib.metadata.EntryPoint]:
    entries = importlib.metadata.entry_points(group="dirtypaper.former_levels")
    return {entry.name: entry for entry in entries}


def migrated(data: Any) -> Any:
    """A copy of a file's data with today's blocks and recipes, but for those that a level replaces.

    The data has not been checked yet. Whatever is malformed is left for the check to report.
    """
    if isinstance(data, list):
        return [migrated(item) for item in data]
    if not isinstance(data, dict):
        return data
    data = {key: item if key == "notes" else migrated(item) for key, item in data.items()}
    match data:
        case {"type": str(name)}:
            data["type"] = present_name(name)
        case {"blocks": dict(blocks)}:
            for name, block in list(blocks.items()):
                old: Data = {"settings": {}, "inputs": {}}
                match old := old | (block if isinstance(block, dict) else {}):
                    case {"type": str(was), "settings": dict(), "inputs": dict()}:
                        row = _FORMER.get(was)
                        if isinstance(new := row(old["settings"]) if callable(row) else row, dict):
                            _replace(data, name, old, new)
    return data


def _wire_ends(graph: Data) -> list[tuple[Data, str]]:
    """Each place in a flowgraph that names a source: the object that holds it, and its key."""

    def objects(value: object) -> list[Data]:
        return [x for x in value.values() if isinstance(x, dict)] if isinstance(value, dict) else []

    holders = [graph.get("outputs"), *(block.get("inputs") for block in objects(graph["blocks"]))]
    ends = [(holder, key) for holder in holders if isinstance(holder, dict) for key in holder]
    ends += [(loop, "until") for loop in objects(graph.get("loops"))]
    return [(holder, key) for holder, key in ends if isinstance(holder.get(key), str)]


def _filled(value: Any, given: Data) -> Any:
    """`value` with each "$name" replaced. An entry that the old block did not give is left out."""
    if not isinstance(value, dict):
        return given.get(value[1:]) if isinstance(value, str) and value[:1] == "$" else value
    kept = (k for k, v in value.items() if str(v)[:1] != "$" or v[1:] in given)
    return {key: _filled(value[key], given) for key in kept}


def _replace(graph: Data, name: str, old: Data, new: Data) -> None:
    stem = f"{name}_"
    while any(stem + part in graph["blocks"] for part in new["blocks"]):
        stem += "_"
    parts = {}
    for part, block in new["blocks"].items():
        inputs = {k: v if v[0] == "$" else stem + v for k, v in block.get("inputs", {}).items()}
        parts[stem + part] = _filled(block, old["settings"]) | {
            "inputs": _filled(inputs, old["inputs"]),
            **({"loop": old["loop"]} if "loop" in old else {}),
        }
    graph["blocks"] = {
        key: block
        for before, kept in graph["blocks"].items()
        for key, block in (parts if before == name else {before: kept}).items()
    }
    moved = {f"{name}.{port}": stem + source for port, source in new["outputs"].items()}
    for holder, key in _wire_ends(graph):
        holder[key] = moved.get(holder[key], holder[key])
    giving = {source.partition(".")[0] for source in moved.values()}
    for part in reversed(parts):
        read = {holder[key].partition(".")[0] for holder, key in _wire_ends(graph)}
        if part in giving and part not in read:
            feeding = graph["blocks"].pop(part)["inputs"].values()
            giving |= {str(source).partition(".")[0] for source in feeding}
