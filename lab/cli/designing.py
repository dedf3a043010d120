"""What the `design` commands share: options, and writing a recipe with the command that made it."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .display import print_json, print_table

if TYPE_CHECKING:
    from ...runtime import Recipe
    from ..design import Design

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


def check_list(text: str | None) -> list[int] | None:
    return None if text is None else degree_list(text, "--check-degrees")


def write_ensemble(
    context: typer.Context,
    made: "Design[Any]",
    out: Path,
    as_json: bool,
    variables: dict[str, Any] | None = None,
) -> None:
    """`variables` is what to print in place of the recipe's variable degrees."""
    figures = {"rate": made.rate, "snr_db": made.snr_db, "margin": round(made.margin, 4)}
    summary = (variables or {"variable": made.recipe.variable}) | {"check": made.recipe.check}
    write_recipe(context, made.recipe, summary, figures, out, as_json)


def write_recipe(
    context: typer.Context,
    recipe: "Recipe",
    summary: dict[str, Any],
    figures: dict[str, Any],
    out: Path,
    as_json: bool,
) -> None:
    from ...runtime import save_recipe

    save_recipe(recipe, out, {"command": _command(context), **figures})
    if as_json:
        print_json(summary | figures)
    else:
        print_table((k, _text(v)) for k, v in (summary | figures).items() if v is not None)


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{degree}: {share:.4f}" for degree, share in value.items())
    return ", ".join(value) if isinstance(value, tuple) else str(value)


def _command(context: typer.Context) -> str:
    """The command, with its defaults spelled out so that it outlives them."""
    words = ["dirtypaper", "design", str(context.info_name)]
    for option in context.command.params:
        given = None if option.name == "as_json" else context.params.get(str(option.name))
        flag = [name for name in option.opts[:1] if name.startswith("-")]
        for value in given if isinstance(given, list | tuple) else [given]:
            words += [] if value is None else [*flag, str(value)]
    return shlex.join(words)
