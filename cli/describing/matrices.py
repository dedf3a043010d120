"""The command that describes a parity-check matrix: `code`."""

from pathlib import Path
from typing import Annotated

import typer

from ..shared.display import print_json, print_table
from ..shared.options import Json


def code(
    file: Annotated[
        Path,
        typer.Argument(help="An alist, a table of shifts or of 0 and 1, .mtx, .mat, .npy or .npz."),
    ],
    out: Annotated[Path | None, typer.Option(help="Also write it as an alist, or as .qc.")] = None,
    as_json: Json = False,
    lifting_size: Annotated[
        int | None, typer.Option(min=1, metavar="Z", help="For a table of shifts with no header.")
    ] = None,
) -> None:
    """Describe a parity-check matrix: its size, true dimension and degrees."""
    from dataclasses import replace

    import numpy as np
    from numpy.typing import ArrayLike

    from ...blocks.io.matrix_files import code_in, write_matrix

    def nodes(degrees: ArrayLike) -> dict[int, int]:
        return {degree: int(count) for degree, count in enumerate(np.bincount(degrees)) if count}

    found, checks = code_in(file, lifting_size)
    degrees = {
        "variable_degrees": nodes(np.bincount(found.matrix.indices, minlength=found.n)),
        "check_degrees": nodes(np.diff(found.matrix.indptr)),
    }
    about: dict[str, object] = {k: getattr(found, k) for k in ("n", "k", "checks", "rank", "edges")}
    about |= {
        "field": checks.field,
        "punctured": len(checks.punctured),
        "rate": found.k / (found.n - len(checks.punctured)),
    }
    if out:
        write_matrix(out, replace(checks, matrix=found.matrix))
    if as_json:
        print_json(about | degrees)
        return
    for side, counts in degrees.items():
        about[side] = ", ".join(f"{count} of degree {d}" for d, count in counts.items())
    about |= {"field": f"GF({checks.field})", "rate": f"{about['rate']:.5g}"}
    print_table((name.replace("_", " "), value) for name, value in about.items())
