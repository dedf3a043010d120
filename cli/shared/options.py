"""The options that commands share, and the link that they describe."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...lab.block_files import load_blocks
from .guarding import note_inputs_of

if TYPE_CHECKING:
    from ...runtime import Flowgraph

MAX_RANGE = 10_000

Scheme = Annotated[
    str, typer.Argument(metavar="SCHEME", help="A name from `list`, or a flowgraph's JSON file.")
]
Schemes = Annotated[
    list[str], typer.Argument(metavar="SCHEME...", help="Names from `list`, or JSON files.")
]
Snr = Annotated[
    float | None, typer.Option("--snr", metavar="DB", help="SNR; by default the scheme's own.")
]
Ebn0 = Annotated[float | None, typer.Option("--ebn0", metavar="DB", help="Eb/N0, in place of SNR.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A parameter, or BLOCK.SETTING. Repeatable."),
]
Replace = Annotated[
    list[str] | None,
    typer.Option(
        "--replace", metavar="PATH=BLOCK", help="Swap a block, before --set applies. Repeatable."
    ),
]
Blocks = Annotated[
    list[Path] | None,
    typer.Option("--blocks", metavar="FILE.py", help="Run this file first, to define your blocks."),
]
Seed = Annotated[int, typer.Option(min=0, help="Picks the messages, interference and noise.")]
Workers = Annotated[int | None, typer.Option(min=1, help="Processes; by default, one a core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


@dataclass(frozen=True)
class LinkOptions:
    """What may be changed wherever a scheme is named."""

    snr: Snr = None
    ebn0: Ebn0 = None
    settings: Settings = None
    replace: Replace = None
    blocks: Blocks = None

    def load(self, scheme: str) -> "Flowgraph":
        return load_link(scheme, self.settings, self.snr, self.ebn0, self.blocks, self.replace)


def assignments(texts: Iterable[str] | None, option: str = "--set") -> dict[str, str]:
    found, form = {}, "PATH=BLOCK" if option == "--replace" else "NAME=VALUE"
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not (equals and name.strip()):
            raise ValueError(f"{option} takes {form}, not {text!r}")
        found[name.strip()] = value.strip()
    return found


def load_link(
    scheme: str,
    settings: Iterable[str] | None = None,
    snr: float | None = None,
    ebn0: float | None = None,
    blocks: Iterable[Path] | None = None,
    replace: Iterable[str] | None = None,
) -> "Flowgraph":
    """The scheme or file that the user named, with the options applied."""
    from ... import flowgraphs
    from ...flowgraphs.catalogue import options_of
    from ...lab.simulation.link import Link
    from ...runtime import Flowgraph
    from .changes import changed, value_like

    if snr is not None and ebn0 is not None:
        raise ValueError("give --snr or --ebn0, not both")
    load_blocks(blocks)
    texts = assignments(settings)
    named = scheme in flowgraphs.scheme_names()
    if not named and (scheme.lower().endswith(".json") or Path(scheme).exists()):
        link = Flowgraph.load(scheme)
        wiring = options_of(link.name) if link.name in flowgraphs.scheme_names() else {}
        for name in sorted(texts.keys() & wiring.keys() - link.parameters.keys()):
            raise ValueError(
                f"{name} changes the wiring, which is fixed in {scheme}; "
                f"set it on the scheme {link.name}, and export that"
            )
    else:
        defaults = {k: default for k, (default, _) in options_of(scheme).items() if k in texts}
        chosen = {
            name: value_like(default, name, texts.pop(name)) for name, default in defaults.items()
        }
        link = flowgraphs.scheme(scheme, **chosen)
    link = changed(link, texts, assignments(replace, "--replace"))
    if ebn0 is not None:
        snr = Link(link).snr_db_at(ebn0)
    if snr is not None:
        if "snr_db" not in link.parameters:
            raise ValueError(f"{link.name} has no parameter snr_db for --snr or --ebn0 to set")
        link = link.set(snr_db=checked_db(snr))
    note_inputs_of(link)
    return link


def checked_db(value: float) -> float:
    if not abs(value) <= 300:
        raise ValueError(f"an SNR of {value} dB is out of range; give one from -300 to 300")
    return value


def number_range(text: str, option: str) -> list[float]:
    """The numbers of FROM:TO:STEP, both ends included, or of a list with commas."""
    try:
        numbers = [float(part) for part in text.split(":" if ":" in text else ",")]
    except ValueError:
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)) or (":" in text and len(numbers) != 3):
        raise ValueError(f"{option} takes FROM:TO:STEP or numbers with commas, not {text!r}")
    if ":" not in text:
        return numbers
    first, last, step = numbers
    if first != last and (last - first) * step <= 0:
        way, sign = ("up", "positive") if last > first else ("down", "negative")
        raise ValueError(
            f"{option} {text} goes {way} from {first:g} to {last:g}, but a step of {step:g} is not "
            f"in that direction; give a {sign} step" + (", or swap the ends" if step else "")
        )
    steps = 0.0 if first == last else (last - first) / step
    if not steps < MAX_RANGE:
        raise ValueError(f"{option} {text} has more than {MAX_RANGE} steps; give a larger step")
    return [round(first + index * step, 9) + 0.0 for index in range(int(steps + 1e-6) + 1)]
