"""The `design` commands. Each writes a recipe, with the command that made it in its notes.

`codes` has the commands that suit any scheme. `tape`, `tcq` and `partition` each serve one family,
and `shared` holds the options and output that they have in common.
"""

import typer

from . import codes, partition, tape, tcq

design = typer.Typer(
    no_args_is_help=True, help="Design a code or a quantizer, as a file for --set NAME=FILE."
)
design.command()(codes.ldpc)
design.command()(codes.ra)
design.command()(codes.quantizer)
design.command()(tape.tape)
design.command()(tape.a_nodes)
design.command()(tcq.sections)
design.command()(tcq.level)
design.command()(partition.partition)
