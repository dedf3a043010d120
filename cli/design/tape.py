"""The `design` commands for dirty tape."""

import enum
from typing import Annotated

import typer

from ..shared import options
from ..shared.groups import grouped
from .shared import LdpcOptions, Margin, Out, Stability, Variable, degree_list, write_ensemble

Rate = Annotated[
    float | None, typer.Option(help="Bits a channel use; by default, the highest that decodes.")
]
Snr = Annotated[
    float | None, typer.Option("--snr", metavar="DB", help="By default the least for --rate.")
]


class Labelling(enum.StrEnum):
    gray = "gray"
    natural = "natural"


@grouped
def tape(
    context: typer.Context,
    out: Out,
    ensemble: LdpcOptions,
    rate: Rate = None,
    snr: Snr = None,
    as_json: options.Json = False,
) -> None:
    """Degree distributions of an LDPC code for 2-PAM on dirty tape, as tape-ldpc takes them."""
    from ...lab import design as designs

    made = ensemble.design(designs.tape_curve, rate, snr)
    write_ensemble(context, made, out, as_json)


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
    from ...lab import design as designs

    made = designs.a_nodes(
        rate=rate,
        snr_db=snr,
        levels=levels,
        labelling="gray" if labelling == Labelling.gray else "natural",
        variable_degrees=degree_list(variable_degrees, "--variable-degrees"),
        stability=stability,
        margin=margin,
    )
    types = {"-".join(map(str, degrees)): share for degrees, share in made.recipe.types}
    write_ensemble(context, made, out, as_json, {"types": types})
