"""The command `edit`, which hands over to the editor if that is installed."""

import importlib
import importlib.util
import json
from pathlib import Path
from typing import Annotated

import typer

from .shared.groups import grouped
from .shared.options import LinkOptions

_NOT_INSTALLED = """the editor is a package of its own, and is not installed. In a clone, run

    make edit

or install it beside dirtypaper, from a clone or from the repository's URL:

    pip install ./editor
    pip install "git+URL#subdirectory=editor\""""


@grouped
def edit(
    *,
    scheme: Annotated[
        str | None,
        typer.Argument(
            metavar="[SCHEME]", help="A name from `list`, or a flowgraph's JSON file, to open."
        ),
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, show_default=False, help="By default, any free port.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the URL.")] = False,
    options: LinkOptions,
) -> None:
    """Build, run and watch flowgraphs in the browser."""
    from .. import flowgraphs

    if importlib.util.find_spec("dirtypaper_editor") is None:
        raise ValueError(_NOT_INSTALLED)
    opening: dict[str, object] | None = None
    changed = bool(options.settings or options.replace) or {options.snr, options.ebn0} != {None}
    if scheme is None and changed:
        raise ValueError("--snr, --ebn0, --set and --replace need a scheme or a file to change")
    if scheme is not None:
        named = scheme in flowgraphs.scheme_names()
        if not (named or changed) and (scheme.lower().endswith(".json") or Path(scheme).exists()):
            opening = {"path": scheme}  # it may be half built, and so need not load
        else:
            link = options.load(scheme)
            opening = {"document": json.loads(link.to_json())}
    server = importlib.import_module("dirtypaper_editor.server")
    server.serve(opening, options.blocks or [], port, not no_browser)
