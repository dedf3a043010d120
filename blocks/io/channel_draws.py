"""Many draws of a channel's matrix, from a .npy, .npz or .mat file or from an array."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...runtime import Array, FlowgraphError
from ...runtime.errors import brief
from ...runtime.files.safe_files import note_input
from ...runtime.files.textfiles import blaming
from .array_files import read_array

_MAX_LOADED_BYTES = 1 << 30  # a .npy file is mapped and not loaded, so it has no limit
_SHAPE = "draws × users × antennas"
_VALUES_A_PIECE = 1 << 18


class Draws(NamedTuple):
    """The checked `values`, and each user's |h|² averaged over all draws and antennas."""

    values: Array
    mean_gain: Array


def read_draws(path: Path) -> Draws:
    """The draws in a file, which is read again only if it has changed."""
    if not path.is_file():
        raise FlowgraphError(
            f"channels is {brief(str(path))}, and there is no such file; give rayleigh, or a .npy, "
            f".npz or .mat file of shape {_SHAPE}"
        )
    note_input(path)
    status = path.stat()
    with blaming(path):
        return _read(path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@functools.lru_cache(maxsize=2)
def _read(path: Path, *version: int) -> Draws:
    values = read_array(path, _MAX_LOADED_BYTES, "H", mapped=True)
    if not isinstance(values, np.ndarray):
        raise FlowgraphError(
            f"this is not a .npy, .npz or .mat file with an array of shape {_SHAPE} (in MATLAB or "
            "Octave, save a full array with -v7)"
        )
    return checked_draws(values)


def checked_draws(values: Array) -> Draws:
    if values.dtype.kind not in "biufc":
        raise FlowgraphError(f"the channels are of type {brief(str(values.dtype))}, not numbers")
    if values.ndim != 3 or not values.size:
        advice = " (for one matrix H, give H[None], or in MATLAB reshape(H, [1 size(H)]))"
        advice *= values.ndim == 2
        raise FlowgraphError(f"the channels have shape {values.shape}; expected {_SHAPE}{advice}")
    step, energy = max(1, _VALUES_A_PIECE // values[0].size), np.zeros(values.shape[1])
    for first in range(0, len(values), step):
        with np.errstate(all="ignore"):
            sizes = abs(values[first : first + step].astype(np.complex128, order="C"))
        if not (sizes <= 1e15).all():
            draw, user, antenna = np.argwhere(~(sizes <= 1e15))[0]
            value = values[first + draw, user, antenna]
            raise FlowgraphError(
                f"the gain at [{first + draw}, {user}, {antenna}] (counted from 0) is "
                f"{'NaN' if np.isnan(value) else value}; expected finite numbers up to 1e15"
            )
        energy += np.square(sizes).sum(axis=(0, 2))
    return Draws(values, energy / (len(values) * values.shape[2]))
