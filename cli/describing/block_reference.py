"""The block reference, as Markdown, from what the blocks declare."""

import json
from collections.abc import Iterable
from typing import Any

Description = dict[str, Any]
"""What `describe_all` says of a block, or of one of its ports or settings."""

_HEAD = """# Block reference

`make docs` writes this page from the blocks' own declarations. All of these are in
`dirtypaper.blocks`, and `dirtypaper list NAME` gives one with an example. A recipe is a value for a
setting, such as a code or a constellation.
"""


def reference(parts: dict[str, Description]) -> str:
    lines = [_HEAD]
    for category in ("block", "recipe"):
        chosen = {name: part for name, part in parts.items() if part["category"] == category}
        lines += [f"## {category.capitalize()}s\n"]
        lines += [", ".join(f"[{name}](#{name.lower()})" for name in chosen) + "\n"]
        for name, part in chosen.items():
            lines += [f"### {name}\n", part["doc"].split(">>>")[0].strip() + "\n"]
            lines += _table(["Port", "", "Type", "Items", ""], map(_port, part["ports"].items()))
            settings = map(_setting, part["settings"].items())
            lines += _table(["Setting", "Type", "Default", "Unit", ""], settings)
    return "\n".join(lines)


def _port(entry: tuple[str, Description]) -> list[str]:
    name, port = entry
    items = f"frame, {port['frame']}" if "frame" in port else str(port["rate"])
    direction = (
        port["direction"] + ", optional" * port["optional"] + ", partial" * ("partial" in port)
    )
    return [f"`{name}`", direction, port["type"], items, port["doc"]]


def _setting(entry: tuple[str, Description]) -> list[str]:
    name, setting = entry
    default = f"`{json.dumps(setting['default'])}`" if "default" in setting else ""
    kind = f"`{setting['type']}` {setting['bounds']}".strip()
    return [f"`{name}`", kind, default, setting["unit"], setting["doc"]]


def _table(header: list[str], rows: Iterable[list[str]]) -> list[str]:
    body = list(rows)
    cells = ([cell.replace("|", "\\|") for cell in row] for row in [header, ["---"] * 5, *body])
    return ["".join(f"| {' | '.join(row)} |\n" for row in cells)] if body else []
