"""The commands `design ldpc`, `design ra` and `design quantizer`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from ..measuring.exit import Bits, LoopOptions
from ..shared import options
from ..shared.display import counting
from ..shared.groups import grouped
from .shared import (
    LdpcOptions,
    Margin,
    Out,
    Rate,
    Variable,
    degree_list,
    write_ensemble,
    write_recipe,
)

if TYPE_CHECKING:
    from ...lab.exit import Curve
    from ...runtime import Flowgraph


@dataclass(frozen=True)
class _LinkOptions(options.LinkOptions):
    snr: Annotated[
        float | None,
        typer.Option("--snr", metavar="DB", help="By default the least for --rate, or its own."),
    ] = None


@dataclass(frozen=True)
class _LoopOptions(LoopOptions):
    bits: Bits = 200_000


@grouped
def ldpc(
    context: typer.Context,
    out: Out,
    changes: _LinkOptions,
    ensemble: LdpcOptions,
    loop: _LoopOptions,
    scheme: Annotated[
        str | None,
        typer.Argument(metavar="[SCHEME]", help="Fit its inner curve; by default, BPSK on AWGN."),
    ] = None,
    rate: Rate = None,
    as_json: options.Json = False,
) -> None:
    """Degree distributions of an LDPC code, for a rate, an SNR or both."""
    from ...lab.exit import awgn_curve

    ports = loop.inner, loop.outer, loop.truth
    with counting("points") as advance:
        if scheme is not None:
            detector, snr = _measured(changes.load(scheme), changes, loop, rate, advance)
        elif any((changes.settings, changes.replace, changes.blocks, *ports)):
            raise ValueError(
                "--set, --replace, --inner, --outer, --truth and --blocks need a SCHEME"
            )
        else:
            detector, snr = awgn_curve, _awgn_snr(changes.snr, changes.ebn0, rate)
        made = ensemble.design(detector, rate, snr)
    write_ensemble(context, made, out, as_json)


@grouped
def ra(
    context: typer.Context,
    scheme: options.Scheme,
    out: Out,
    changes: _LinkOptions,
    loop: _LoopOptions,
    rate: Rate = None,
    variable_degrees: Variable = "3:100",
    margin: Margin = 0.004,
    as_json: options.Json = False,
) -> None:
    """New repetition degrees for a scheme's RA code. Its check degrees stay."""
    from ...blocks import RaDegrees
    from ...lab import design as designs

    variable = degree_list(variable_degrees, "--variable-degrees")
    link = changes.load(scheme)
    present = [p.value for p in link.parameters.values() if isinstance(p.value, RaDegrees)]
    if len(present) != 1:
        raise ValueError(
            f"{link.name} has {len(present)} parameters that are RaDegrees; it needs one, which "
            "tells the check degrees"
        )
    with counting("points") as advance:
        curve, snr = _measured(link, changes, loop, rate, advance)
        made = designs.ra(
            curve, present[0].check, rate=rate, snr_db=snr, variable_degrees=variable, margin=margin
        )
    write_ensemble(context, made, out, as_json)


def quantizer(
    context: typer.Context,
    states: Annotated[int, typer.Option(help="A power of 2, from 4 to 65536.")],
    out: Out,
    candidates: Annotated[int, typer.Option(help="How many codes to draw.")] = 256,
    steps: Annotated[int, typer.Option(help="Trellis steps behind the final gain.")] = 1_000_000,
    seed: Annotated[int, typer.Option(min=0, help="Picks the candidates and the data.")] = 0,
    as_json: options.Json = False,
) -> None:
    """Polynomials (h0, h1) of a four-point trellis quantizer, by a random search."""
    from ...lab import design as designs

    with counting("frames") as advance:
        made = designs.quantizer(
            states, candidates=candidates, steps=steps, seed=seed, progress=advance
        )
    figures = {
        "gain_db": round(made.gain_db.value, 4),
        "standard_error_db": round(made.gain_db.standard_error, 4),
        # For four points in a modulo of width 2, as the superposition schemes have them.
        "distortion": round(10 ** (-made.gain_db.value / 10) / 12, 5),
        "candidates": made.candidates,
    }
    write_recipe(
        context, made.recipe, {"parity_checks": made.recipe.parity_checks}, figures, out, as_json
    )


def _awgn_snr(snr: float | None, ebn0: float | None, rate: float | None) -> float | None:
    if ebn0 is None:
        return snr
    if snr is not None:
        raise ValueError("give --snr or --ebn0, not both")
    if rate is None or not rate > 0:
        raise ValueError("--ebn0 needs a --rate above 0; or give --snr")
    return round(ebn0 + 10 * math.log10(2 * rate), 6)


def _measured(
    link: "Flowgraph",
    changes: _LinkOptions,
    loop: _LoopOptions,
    rate: float | None,
    advance: Callable[[], None],
) -> "tuple[Curve | Callable[[float], Curve], float | None]":
    """The link's inner curve, and the SNR to design for, which is None if it is to be found."""
    from ...lab.exit import inner_curve

    if "snr_db" not in link.parameters:
        return inner_curve(link, **loop.arguments(), progress=advance), None
    fixed = "snr_db" in options.assignments(changes.settings)
    search = rate is not None and changes.snr is changes.ebn0 is None and not fixed
    return (
        lambda snr_db: inner_curve(link.set(snr_db=snr_db), **loop.arguments(), progress=advance),
        None if search else link.parameters["snr_db"].value,
    )
