"""The `compare` command."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..shared import options
from ..shared.display import print_json, say
from ..shared.groups import grouped
from .sweep_options import Outputs, SweepOptions

if TYPE_CHECKING:
    from ...lab.comparison.comparing import Candidate
    from ...runtime import Flowgraph


@grouped
def compare(
    schemes: options.Schemes,
    given: SweepOptions,
    outputs: Outputs,
    rate: Annotated[float, typer.Option(help="Message bits a real channel use.")] = 0.5,
    length: Annotated[int, typer.Option(min=1, help="Real channel uses in a frame.")] = 1024,
    target_fer: Annotated[float, typer.Option(help="The frame error rate to reach.")] = 0.01,
    max_frames: Annotated[
        int | None, typer.Option(min=1, help="The most at one SNR; by default, 40 / FER.")
    ] = None,
) -> None:
    """Find the SNR that each scheme needs at one rate, frame length and interference."""
    from ...lab.comparison.comparing import compare_candidates
    from ...lab.sweeps.recording import Rules

    outputs.check()
    with given.running("schemes") as how:
        candidates = [c for scheme in schemes for c in _candidates(scheme, given)]
        rules = Rules(max_frames, None, given.max_seconds)
        found = compare_candidates(candidates, rate, length, target_fer, given.snrs, rules, how)
    if outputs.as_json:
        asked = {"rate": rate, "length": length, "fer": target_fer}
        print_json(asked | {"limit_snr_db": found.limit_snr_db, "rows": found.rows})
    else:
        print(found)
        if found.limit_snr_db is not None:
            print(f"The finite-length limit is {found.limit_snr_db:.2f} dB.")
    if outputs.table:
        found.write_table(outputs.table)
    if outputs.plot and found.points:
        layout = {"y": outputs.y or "fer", "width": outputs.width}
        found.plot(outputs.plot, x="ebn0" if given.ebn0 else "snr", **layout)
    elif outputs.plot:
        say(f"no scheme could run, so {outputs.plot} was not drawn")


def _candidates(scheme: str, given: SweepOptions) -> list["Candidate"]:
    from ...flowgraphs import catalogue
    from ...lab.comparison.comparing import INTERFERENCE, Candidate

    def build(texts: list[str], more: Mapping[str, object]) -> "Flowgraph":
        own = {k: v for k, v in options.assignments(texts).items() if k not in INTERFERENCE}
        changes = [f"{name}={value}" for name, value in {**own, **more}.items()]
        return options.load_link(scheme, changes, replace=given.replace)

    named = scheme in catalogue.scheme_names()
    if not named:
        options.load_link(scheme)  # a wrong name or a broken file is bad input, and gets no row
    label, wiring = (scheme, catalogue.options_of(scheme)) if named else (Path(scheme).stem, {})
    return [
        Candidate(label, settings, functools.partial(build, texts), wiring)
        for texts, settings in given.combinations()
    ]
