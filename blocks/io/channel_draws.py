"""Many draws of a channel's matrix, from a .npy, .npz or .mat file or from an array."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...runtime import Array, FlowgraphError
from ...runtime.errors import brief, unknown
from ...runtime.files.safe_files import note_input
from ...runtime.files.textfiles import blaming
from .array_files import read_array

AXES = ("draws", "subcarriers", "users", "receive_antennas", "antennas")
"""The order in which draws are kept. An array may also have `transmitters` and `symbols`."""

_NAMES = (*AXES, "transmitters", "symbols")
_USUAL_AXES = {
    3: ("draws", "users", "antennas"),
    5: AXES,
    # This is the order of Sionna's frequency responses.
    7: ("draws", "users", "receive_antennas", "transmitters", "antennas", "symbols", "subcarriers"),
}
_MAX_LOADED_BYTES = 1 << 30  # a .npy file is mapped and not loaded, so it has no limit
_VALUES_A_PIECE = 1 << 18

Axes = tuple[str, ...] | None


@dataclass(frozen=True, eq=False)
class Draws:
    """An array's `values` in the order of `AXES`, and a sentence on how its axes were read."""

    values: Array
    reading: str

    @functools.cached_property
    def mean_gain(self) -> Array:
        """Each user's |h|², averaged over the other axes. A gain that is not finite is refused."""
        return _mean_gain(self.values)


def checked_axes(axes: object) -> Axes:
    """The names of an array's axes, from a list or from a text with commas."""
    if axes is None:
        return None
    listed = axes.strip("[]()").replace(",", " ").split() if isinstance(axes, str) else axes
    if not isinstance(listed, Sequence):
        raise FlowgraphError(f"axes is {brief(axes)}; give names such as users,antennas,draws")
    names = tuple(str(name).lower().replace("-", "_") for name in listed)
    for name in names:
        if name not in _NAMES:
            raise unknown("axis", name, _NAMES)
        if names.count(name) > 1:
            raise FlowgraphError(f"axes names {name} twice; give each axis a name of its own")
    return names


def read_draws(path: Path, axes: Axes) -> Draws:
    """The draws in a file, which is read again only if it has changed."""
    if not path.is_file():
        raise FlowgraphError(
            f"channels is {brief(str(path))}, and there is no such file; give rayleigh, or a .npy, "
            ".npz or .mat file of draws"
        )
    note_input(path)
    status = path.stat()
    with blaming(path):
        return _read(path.resolve(), axes, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@functools.lru_cache(maxsize=2)
def _read(path: Path, axes: Axes, *version: int) -> Draws:
    values = read_array(path, _MAX_LOADED_BYTES, "H", mapped=True)
    if not isinstance(values, np.ndarray):
        raise FlowgraphError(
            "this is not a .npy, .npz or .mat file with an array of draws (in MATLAB or Octave, "
            "save a full array with -v7)"
        )
    if axes and path.suffix.lower() == ".mat":  # MATLAB leaves out last axes of size 1
        values = values.reshape(values.shape + (1,) * (len(axes) - values.ndim))
    return arranged(values, axes)


def arranged(values: Array, axes: Axes) -> Draws:
    """A view of `values` in the order of `AXES`. No gain is looked at, so this is quick."""
    if values.dtype.kind not in "biufc":
        raise FlowgraphError(f"the channels are of type {brief(str(values.dtype))}, not numbers")
    found, names = f"the channels have shape {values.shape}", axes or _USUAL_AXES.get(values.ndim)
    if not names or not values.size:
        raise FlowgraphError(
            f"{found}; expected draws × users × antennas, or {' × '.join(AXES)}, or Sionna's seven "
            "axes. Name any others in `axes`, as in axes=users,antennas for one matrix"
        )
    if len(names) != values.ndim:
        raise FlowgraphError(f"{found}, but `axes` has {len(names)} names; give one for each axis")
    sizes = dict(zip(names, values.shape, strict=True))
    read = " × ".join(f"{size} {name.replace('_', ' ')}" for name, size in sizes.items())
    reading = f"{found}, read as {read}"
    reading += ", with only the first symbol used" * (sizes.get("symbols", 1) > 1)
    reading += "; for another order, set `axes`" * (not axes)
    if sizes.get("transmitters", 1) > 1:
        raise FlowgraphError(f"a downlink has one transmitter, but {reading}")
    missing = tuple(name for name in _NAMES if name not in names)
    whole = values[(..., *(None for _ in missing))]
    return Draws(whole.transpose([(names + missing).index(n) for n in _NAMES])[..., 0, 0], reading)


def _mean_gain(values: Array) -> Array:
    step, energy = max(1, _VALUES_A_PIECE // values[0].size), np.zeros(values.shape[2])
    for first in range(0, len(values), step):
        with np.errstate(all="ignore"):
            sizes = abs(values[first : first + step].astype(np.complex128, order="C"))
        if not (sizes <= 1e15).all():
            place = np.argwhere(~(sizes <= 1e15))[0]
            place[0] += first
            where = zip(AXES, place, values.shape, strict=True)
            named = [f"{axis[:-1].replace('_', ' ')} {at}" for axis, at, size in where if size > 1]
            value = values[tuple(place)]
            raise FlowgraphError(
                f"the gain of {', '.join(named) or 'draw 0'} (counted from 0) is "
                f"{'NaN' if np.isnan(value) else value}; expected finite numbers up to 1e15"
            )
        energy += np.square(sizes).sum(axis=(0, 1, 3, 4))
    return energy / (values.size // len(energy))
