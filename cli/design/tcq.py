"""The `design` commands for the codes of the tcq schemes."""

from typing import Annotated

import typer

from ..shared import options
from ..shared.display import counting
from ..shared.groups import grouped
from .shared import LdpcOptions, Out, Rate, Stability, Variable, degree_list, write_ensemble

Polynomials = Annotated[str, typer.Option(metavar="H0,H1", help="The quantizer's, in octal.")]
Snr = Annotated[
    float, typer.Option("--snr", metavar="DB", help="A little below where the scheme is to run.")
]
Check = Annotated[str, typer.Option(metavar="LIST", help="Check degrees; 1 is doping.")]


def sections(
    context: typer.Context,
    out: Out,
    rate: Annotated[float, typer.Option(help="The code's rate.")],
    snr: Snr,
    spacings: Annotated[
        str, typer.Option(metavar="LIST", help="What a bit 1 may add, in quantizer steps.")
    ] = "0.6,0.7,0.8,1,1.5",
    polynomials: Polynomials = "16303,4066",
    variable_degrees: Variable = "2:6,8,10,13,16,20",
    check_degrees: Check = "1:6,8,10,12,14,17,20",
    stability: Stability = 0.7,
    late_margin: Annotated[
        float, typer.Option(help="Raise it if frames stall with a few percent of errors.")
    ] = 0,
    middle_margin: Annotated[
        float, typer.Option(help="Raise it if frames stall with about a third of their bits wrong.")
    ] = 0,
    length: Annotated[int, typer.Option(help="Of the frames that the code is for.")] = 200_000,
    steps: Annotated[int, typer.Option(help="Of the frame that is measured.")] = 400_000,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Degrees and amplitudes along the trellis, for the top code of a tcq scheme."""
    from ...blocks import Ungerboeck
    from ...lab import design as designs

    try:
        allowed = [float(word) for word in spacings.split(",")]
    except ValueError:
        raise ValueError(f"--spacings takes numbers, such as 0.7,1.5, not {spacings!r}") from None
    with counting("spacings") as advance:
        made = designs.sections(
            Ungerboeck(tuple(polynomials.split(","))),
            rate=rate,
            snr_db=snr,
            spacings=allowed,
            variable_degrees=degree_list(variable_degrees, "--variable-degrees"),
            check_degrees=degree_list(check_degrees, "--check-degrees"),
            stability=stability,
            late_margin=late_margin,
            middle_margin=middle_margin,
            length=length,
            steps=steps,
            seed=seed,
            progress=advance,
        )
    runs = {f"{degree} at {spacing:g}": share for degree, spacing, share in made.recipe.runs}
    write_ensemble(context, made, out, as_json, {"runs": runs})


@grouped
def level(
    context: typer.Context,
    out: Out,
    level: Annotated[int, typer.Option(help="Its bits add 0 or 2**-level quantizer steps.")],
    snr: Snr,
    ensemble: LdpcOptions,
    rate: Rate = None,
    polynomials: Polynomials = "16303,4066",
    as_json: options.Json = False,
) -> None:
    """Degree distributions of an LDPC code for a lower level of a tcq scheme."""
    from ...blocks import Ungerboeck
    from ...lab import design as designs

    trellis = Ungerboeck(tuple(polynomials.split(",")))
    made = ensemble.design(lambda snr_db: designs.level_curve(trellis, level, snr_db), rate, snr)
    write_ensemble(context, made, out, as_json)
