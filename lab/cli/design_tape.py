"""The `design` commands for dirty tape."""

import enum
from typing import Annotated

import typer

from . import options
from .design import Margin, Out, Variable, _degrees, _write, _write_degrees
from .exit import check_destination

Rate = Annotated[
    float | None, typer.Option(help="Bits a channel use; by default, the highest that decodes.")
]
Snr = Annotated[
    float | None, typer.Option("--snr", metavar="DB", help="By default the least for --rate.")
]
Stability = Annotated[float, typer.Option(help="Limits degree 2; lower it against an error floor.")]


class Labelling(enum.StrEnum):
    gray = "gray"
    natural = "natural"


def tape(
    context: typer.Context,
    out: Out,
    rate: Rate = None,
    snr: Snr = None,
    variable_degrees: Variable = "2:20",
    check_degrees: Annotated[
        str | None, typer.Option(metavar="LIST", help="Check degrees; 1 is doping.")
    ] = None,
    stability: Stability = 0.9,
    margin: Margin = 0.004,
    as_json: options.Json = False,
) -> None:
    """Degree distributions of an LDPC code for 2-PAM on dirty tape, as tape-ldpc takes them."""
    from .. import design as designs

    check_destination(out)
    made = designs.ldpc(
        designs.tape_curve,
        rate=rate,
        snr_db=snr,
        variable_degrees=_degrees(variable_degrees, "--variable-degrees"),
        check_degrees=None if check_degrees is None else _degrees(check_degrees, "--check-degrees"),
        stability=stability,
        margin=margin,
    )
    _write_degrees(context, made, out, as_json)


def a_nodes(
    context: typer.Context,
    out: Out,
    rate: Rate = None,
    snr: Snr = None,
    levels: Annotated[int, typer.Option(help="Points of the PAM: 2, 4 or 8.")] = 8,
    labelling: Annotated[
        Labelling, typer.Option(help="Natural is set partitioning.")
    ] = Labelling.gray,
    variable_degrees: Variable = "2:6,8,10,14,20",
    stability: Stability = 0.9,
    margin: Margin = 0.004,
    as_json: options.Json = False,
) -> None:
    """A-node types of LDPC-coded PAM on dirty tape, as tape-ldpc-cm takes them."""
    from .. import design as designs

    check_destination(out)
    made = designs.a_nodes(
        rate=rate,
        snr_db=snr,
        levels=levels,
        labelling="gray" if labelling == Labelling.gray else "natural",
        variable_degrees=_degrees(variable_degrees, "--variable-degrees"),
        stability=stability,
        margin=margin,
    )
    types = {"-".join(map(str, degrees)): share for degrees, share in made.recipe.types}
    figures = {"rate": made.rate, "snr_db": made.snr_db, "margin": round(made.margin, 4)}
    _write(
        context, made.recipe, {"types": types, "check": made.recipe.check}, figures, out, as_json
    )
