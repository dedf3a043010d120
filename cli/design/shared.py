"""What the `design` commands share: options, and writing a recipe with the command that made it."""

import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..shared.display import print_json, print_table

if TYPE_CHECKING:
    from ...blocks import Degrees
    from ...lab.design import Design
    from ...lab.exit import Curve
    from ...runtime import Recipe

Out = Annotated[Path, typer.Option(metavar="FILE", help="The recipe to write, as JSON.")]
Rate = Annotated[
    float | None, typer.Option(help="The code's rate; by default, the highest that decodes.")
]
Variable = Annotated[str, typer.Option(metavar="LIST", help="Variable degrees, as 2,3,8:12.")]
Margin = Annotated[float, typer.Option(help="Share of the uncertainty an iteration must remove.")]
Checks = Annotated[str | None, typer.Option(metavar="LIST", help="Check degrees; 1 is doping.")]
Stability = Annotated[float, typer.Option(help="Limits degree 2; lower it against an error floor.")]


def degree_list(text: str, option: str) -> list[int]:
    found: list[int] = []
    for part in text.split(","):
        ends = part.strip().split(":")
        if len(ends) > 2 or not all(end.isdecimal() and len(end) < 5 for end in ends):
            raise ValueError(f"{option} takes degrees and ranges, such as 2,3,8:12, not {text!r}")
        found += range(int(ends[0]), int(ends[-1]) + 1)
    return found


@dataclass(frozen=True)
class LdpcOptions:
    """What an LDPC ensemble may consist of."""

    variable_degrees: Variable = "2:20"
    check_degrees: Checks = None
    stability: Stability = 0.9
    margin: Margin = 0.004

    def design(
        self, detector: "Curve | Callable[[float], Curve]", rate: float | None, snr: float | None
    ) -> "Design[Degrees]":
        from ...lab.design import ldpc

        checks = self.check_degrees
        return ldpc(
            detector,
            rate=rate,
            snr_db=snr,
            variable_degrees=degree_list(self.variable_degrees, "--variable-degrees"),
            check_degrees=None if checks is None else degree_list(checks, "--check-degrees"),
            stability=self.stability,
            margin=self.margin,
        )


def write_ensemble(
    context: typer.Context,
    made: "Design[Any]",
    out: Path,
    as_json: bool,
    variables: Mapping[str, object] | None = None,
) -> None:
    """`variables` is what to print in place of the recipe's variable degrees."""
    figures = {"rate": made.rate, "snr_db": made.snr_db, "margin": round(made.margin, 4)}
    summary = {**(variables or {"variable": made.recipe.variable}), "check": made.recipe.check}
    write_recipe(context, made.recipe, summary, figures, out, as_json)


def write_recipe(
    context: typer.Context,
    recipe: "Recipe",
    summary: Mapping[str, object],
    figures: Mapping[str, object],
    out: Path,
    as_json: bool,
) -> None:
    from ...runtime import save_recipe

    save_recipe(recipe, out, {"command": _command(context), **figures})
    if as_json:
        print_json({**summary, **figures})
    else:
        print_table((k, _text(v)) for k, v in {**summary, **figures}.items() if v is not None)


def _text(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{degree}: {share:.4f}" for degree, share in value.items())
    return ", ".join(value) if isinstance(value, tuple) else str(value)


def _command(context: typer.Context) -> str:
    """The command with every option written out, so that it means the same if defaults change."""
    words = ["dirtypaper", "design", str(context.info_name)]
    for option in context.command.params:
        given = None if option.name == "as_json" else context.params.get(str(option.name))
        flag = [name for name in option.opts[:1] if name.startswith("-")]
        for value in given if isinstance(given, list | tuple) else [given]:
            words += [] if value is None else [*flag, str(value)]
    return shlex.join(words)
