"""The commands, gathered."""

import importlib.metadata
import warnings
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from . import editing, sending
from .describing import limits, listing, matrices
from .design import design
from .measuring import comparing, results, running, sweeping
from .measuring.exit import exit_chart
from .measuring.reproduce import reproduce
from .shared.display import say
from .shared.guarding import guarded
from .shared.statuses import Stopped


def _with_bare_flags(parameters: Any) -> Any:
    """Typer's help shows `<bool>` beside a flag, as if it took a value, unless told otherwise."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> Any:
        return _with_bare_flags(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> Any:
        return _with_bare_flags(super().get_params(ctx))

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (KeyboardInterrupt, BrokenPipeError) as error:
            raise Stopped from error


app = typer.Typer(
    cls=_Group,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print("dirtypaper", importlib.metadata.version("dirtypaper"))
        raise typer.Exit


@app.callback()
def _begin(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Dirty-paper coding: send through interference that only the transmitter knows."""

    def show(message: object, *_: object, **__: object) -> None:
        say(f"warning: {message}")

    warnings.showwarning = show


app.command("list")(listing.list_all)
app.command()(listing.show)
app.command()(editing.edit)
app.command()(running.run)
app.command()(running.replay)
app.command()(sending.transmit)
app.command()(sending.receive)
app.command()(sweeping.sweep)
app.command()(comparing.compare)
app.command()(results.merge)
app.command()(results.plot)
app.command()(limits.limits)
app.command()(matrices.code)
app.command("exit")(exit_chart)
app.command()(reproduce)
app.add_typer(design, name="design", cls=_Group)

for _command in (*app.registered_commands, *design.registered_commands):
    _command.cls = _Command
    _command.callback = _command.callback and guarded(_command.callback)
