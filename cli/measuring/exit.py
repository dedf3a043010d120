"""The `exit` command, and the options that say how a loop is cut and measured."""

import enum
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, TypedDict

import typer

from ..shared import options
from ..shared.display import counting, print_json, print_table
from ..shared.groups import grouped


class PriorKind(enum.StrEnum):
    gaussian = "gaussian"
    erasure = "erasure"


Port = str | None
Bits = Annotated[int, typer.Option("--bits", min=1, help="Bits behind each point, at least.")]


class _Measurement(TypedDict):
    inner: Port
    outer: Port
    truth: Port
    priors: Literal["gaussian", "erasure"]
    points: int
    bits: int
    seed: int


@dataclass(frozen=True)
class LoopOptions:
    """Where a loop is cut, and how its halves are measured."""

    inner: Annotated[
        Port, typer.Option(metavar="PORT", help="The Llr output of the half near the channel.")
    ] = None
    outer: Annotated[Port, typer.Option(metavar="PORT", help="That of the other half.")] = None
    truth: Annotated[Port, typer.Option(metavar="PORT", help="The Bits that both estimate.")] = None
    priors: Annotated[PriorKind, typer.Option(help="The kind of prior.")] = PriorKind.gaussian
    points: Annotated[int, typer.Option(min=2, help="Priors to try on a curve.")] = 25
    bits: Bits = 100_000
    seed: options.Seed = 0

    def arguments(self) -> _Measurement:
        """The options as `chart` and `inner_curve` take them."""
        return _Measurement(
            inner=self.inner,
            outer=self.outer,
            truth=self.truth,
            priors=self.priors.value,
            points=self.points,
            bits=self.bits,
            seed=self.seed,
        )


@grouped
def exit_chart(
    scheme: options.Scheme,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The chart: .png, .svg or .pdf.")],
    changes: options.LinkOptions,
    loop: LoopOptions,
    as_json: options.Json = False,
) -> None:
    """Draw the EXIT chart of a scheme's loop, with the trajectory of one frame."""
    from ...lab.exit import chart
    from ...lab.plots.figures import picture_format

    picture_format(out)
    link = changes.load(scheme)
    with counting("points") as advance:
        made = chart(link, **loop.arguments(), progress=advance)
    made.save(out)
    curves = {"inner": made.inner, "outer": made.outer}
    if as_json:
        listed = {
            name: {"prior": c.prior.tolist(), "extrinsic": c.extrinsic.tolist(), "area": c.area}
            for name, c in curves.items()
        }
        print_json({"ports": made.ports, **listed, "trajectory": made.trajectory.tolist()})
        return
    rows = [(name, f"{made.ports[name]}, area {c.area:.3f}") for name, c in curves.items()]
    end = "ends at outer {:.3f}, inner {:.3f}".format(*made.trajectory[-1])
    print_table([*rows, ("truth", made.ports["truth"]), ("trajectory", end)])
