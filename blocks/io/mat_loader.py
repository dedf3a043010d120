"""A script that turns the MAT-file on its standard input into a pickle on its standard output.

`array_files` runs it. It imports nothing of ours, so that it starts quickly.
"""

import pickle
import sys
from typing import IO, Any


def variables_in(file: IO[bytes]) -> dict[str, Any]:
    """All but the structs, cells and objects, whose arrays are never used."""
    from scipy.io import matlab

    found = matlab.whosmat(file)
    names = [name for name, _, kind in found if kind not in ("struct", "cell", "object")]
    variables = matlab.loadmat(file, variable_names=names)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


if __name__ == "__main__":
    pickle.dump(variables_in(sys.stdin.buffer), sys.stdout.buffer, protocol=5)
