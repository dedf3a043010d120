"""Signal files, read and written in pieces. The ending of the name selects the format.

Each format is a module with a function that opens a file and one that writes it: `npy`, `raw`,
`wav` and `sigmf_files`. To add one, list it in `_FORMATS`. `packed` converts between bytes and
samples for all of them, and `signal` presents the samples as the items that a port takes.
"""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ....runtime import Array, Complex, FlowgraphError, Kind, Real
from ....runtime.files.safe_files import FilePath, is_device
from . import npy, raw, sigmf_files, wav
from .raw import PIPE
from .signal import Encoding, Signal, Storage, Write

__all__ = ["PIPE", "Encoding", "Signal", "Storage", "files_of", "open_signal", "signal_writer"]

_FORMATS = {
    ".npy": (npy.open_npy, npy.write_npy),
    **dict.fromkeys((".wav", ".rf64"), (wav.open_wav, wav.write_wav)),
    **dict.fromkeys(raw.TYPES, (raw.open_raw, raw.write_raw)),
    **dict.fromkeys(sigmf_files.ENDINGS, (sigmf_files.open_sigmf, sigmf_files.write_sigmf)),
}


def _ending(path: Path) -> str:
    for ending in _FORMATS:
        if path.name.lower().endswith(ending):
            return ending
    if str(path) == PIPE or is_device(path):
        return ".f32"
    raise FlowgraphError(
        f"cannot tell the format of {path}; a signal file ends in {', '.join(_FORMATS)}, "
        "and - stands for a pipe of raw float32"
    )


def _to_open(path: FilePath) -> Path:
    """`path`, or if its ending names no format, the SigMF recording that it belongs to."""
    if str(path) == PIPE or str(path).lower().endswith(tuple(_FORMATS)):
        return Path(path)
    return sigmf_files.recording_for(Path(path)) or Path(path)


def files_of(path: FilePath) -> list[Path]:
    """Every file that `open_signal` reads for this path: two for a SigMF pair, otherwise one."""
    path = _to_open(path)
    if path.suffix.lower() in (sigmf_files.META, sigmf_files.DATA):
        return list(sigmf_files.read_pair(path)[1:])
    return [path]


def open_signal(path: FilePath, kind: Kind) -> Signal:
    """The file's samples as items of `kind`. For `Real`, I and Q are two items in turn."""
    path = _to_open(path)
    reader = _FORMATS[_ending(path)][0](path)
    try:
        return Signal(reader, kind)
    except BaseException:
        reader.close()
        raise


@contextlib.contextmanager
def signal_writer(path: FilePath, kind: Kind, storage: Storage | None = None) -> Iterator[Write]:
    """A function that appends samples. A file appears only if the `with` block ends well."""
    path, storage = Path(path), storage or Storage()
    ending = _ending(path)
    writer = _FORMATS[ending][1]
    if storage.encoding != "float" and writer is not wav.write_wav:
        raise FlowgraphError(f"{storage.encoding} is for .wav files, and {path} is not one")
    always_complex = ending in raw.TYPES and raw.TYPES[ending].is_complex
    if always_complex and kind not in (Real, Complex):
        raise FlowgraphError(f"{path} would hold complex samples, but the signal is {kind}")
    pairing = kind == Real and (always_complex or (storage.paired and ending != ".f32"))
    unpaired = Real.neutral(0)

    def write_pairs(samples: Array) -> None:
        nonlocal unpaired
        both = np.concatenate([unpaired, samples])
        both, unpaired = np.split(both, [len(both) // 2 * 2])
        write(both.view(np.complex128))

    with writer(path, Complex if pairing else kind, storage) as write:
        yield write_pairs if pairing else write
        if len(unpaired):
            write_pairs(np.zeros(1))
