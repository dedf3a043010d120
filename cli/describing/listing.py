"""The commands that describe: `list` and `show`."""

import enum
import sys
from pathlib import Path
from typing import Annotated

import typer

from ...lab.block_files import load_blocks
from ..shared.display import print_json, print_table
from ..shared.groups import grouped
from ..shared.options import Blocks, Json, LinkOptions, Scheme
from .block_reference import Description, reference


def list_all(
    name: Annotated[
        str | None,
        typer.Argument(help="The name of a scheme, block or recipe, or words to search for."),
    ] = None,
    as_json: Json = False,
    markdown: Annotated[
        bool, typer.Option("--markdown", help="Print the reference of all blocks and recipes.")
    ] = False,
    blocks: Blocks = None,
) -> None:
    """List or search the schemes and blocks, or give the ports and settings of one."""
    from ... import flowgraphs
    from ...runtime.errors import unknown
    from ...runtime.model.describe import describe_all, search

    load_blocks(blocks)
    parts, schemes = describe_all(), flowgraphs.scheme_names()
    if markdown:
        print(reference(parts), end="")
        return
    name = f"user.{name}" if name not in parts and f"user.{name}" in parts else name
    if name is not None and (name in parts or name in schemes):
        about = {"name": name} | (parts.get(name) or _about_scheme(name))
        (print_json if as_json else _print_about)(about)
        return
    docs = {scheme: flowgraphs.scheme(scheme).doc for scheme in schemes}
    entries = {k: {"category": "scheme", "doc": doc, "summary": doc} for k, doc in docs.items()}
    entries |= parts
    found = list(entries) if name is None else search(name, entries)
    if not found:
        raise unknown("scheme or block", str(name), entries)
    sections: dict[str, dict[str, str]] = {"schemes": {}, "blocks": {}, "recipes": {}}
    for key in found:
        sections[entries[key]["category"] + "s"][key] = entries[key]["summary"]
    if as_json:
        print_json(sections)
        return
    for title, summaries in sections.items():
        if summaries:
            print_table(summaries.items(), [title.capitalize(), ""])
            print()
    print(
        "`dirtypaper list NAME` gives the ports and settings of one, and any other word searches."
    )


def _about_scheme(name: str) -> Description:
    from ...flowgraphs.catalogue import options_of, scheme
    from ...runtime.model.formula import Formula
    from ...runtime.serialization.json_values import to_data

    link = scheme(name)
    ends = {path.split(".")[0] for path in link.blocks if "." in path}
    ports = {
        f"{end}.{port}": {"direction": direction, "type": str(kind), "doc": ""}
        for end in sorted(ends, reverse=True)
        for direction in ("input", "output")
        for port, kind in getattr(link.subgraph(end), direction + "s").items()
    }
    settings = {
        name: {"default": to_data(p.value), "doc": p.doc}
        | ({"formula": repr(p.default)} if isinstance(p.default, Formula) else {})
        for name, p in link.parameters.items()
    }
    options = {
        k: {"default": default, "doc": doc} for k, (default, doc) in options_of(name).items()
    }
    about = {"category": "scheme", "doc": link.doc, "ports": ports, "settings": options | settings}
    return about | link.notes


def _print_about(about: Description) -> None:
    def default(entry: Description) -> str:
        value = entry.get("default", "required")
        if isinstance(value, dict):
            return str(value.get("type", value))
        shown = f"{value:g}" if isinstance(value, float) else str(value)
        return shown + " (derived)" * ("formula" in entry)

    def meaning(entry: Description) -> str:
        limits = ", ".join(filter(None, (entry.get(key) for key in ("type", "bounds", "unit"))))
        return f"{entry['doc']} ({limits})" if limits else str(entry["doc"])

    print(f"{about['name']}: {about['doc']}\n")
    if published := about.get("published"):
        print(
            "Published: " + ", ".join(f"{key} {value}" for key, value in published.items()) + "\n"
        )
    if about["ports"]:
        rows = [(k, p["direction"], p["type"], p["doc"]) for k, p in about["ports"].items()]
        print_table(rows, ["Port", "", "Type", ""])
        print()
    if about["settings"]:
        settings = about["settings"].items()
        print_table([(k, default(s), meaning(s)) for k, s in settings], ["Setting", "Default", ""])


class Format(enum.StrEnum):
    JSON = "json"
    DOT = "dot"
    SVG = "svg"
    GRC = "grc"


class End(enum.StrEnum):
    TRANSMITTER = "transmitter"
    RECEIVER = "receiver"


@grouped
def show(
    scheme: Scheme,
    changes: LinkOptions,
    file_format: Annotated[
        Format | None, typer.Option("--format", help="By default the ending of --out, or json.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Write here, not to standard output.")] = None,
    framed: Annotated[
        End | None, typer.Option(help="Show the flowgraph that `transmit` or `receive` runs.")
    ] = None,
) -> None:
    """Export a scheme as JSON, draw it, or write its blocks for GNU Radio Companion (grc)."""
    from ...runtime.files.textfiles import write_text

    link = changes.load(scheme)
    if framed:
        from ...lab.transfer.ends import framed_receiver, framed_transmitter

        link = (framed_transmitter if framed == End.TRANSMITTER else framed_receiver)(link)
    if file_format == Format.GRC:
        from ...lab.companion import write_blocks

        if out is None or str(out) == "-" or out.is_file():
            raise ValueError("--format grc writes several files; name their folder with --out")
        print(*write_blocks(link, out), sep="\n")
        return
    chosen = file_format or (out.suffix[1:].lower() if out else "json")
    writers = {"json": link.to_json, "dot": link.to_dot, "gv": link.to_dot, "svg": link.to_svg}
    if chosen not in writers and out and out.suffix:
        raise ValueError(f"cannot write {out.suffix} files; use .json, .dot or .svg, or --format")
    text = writers.get(chosen, link.to_json)()
    if out is None or str(out) == "-":
        sys.stdout.buffer.write(text.encode())  # these formats are UTF-8, whatever the terminal is
    else:
        write_text(out, text)
