"""Signals, read and written in pieces. The ending of a file's name selects the format.

Each format is a module with a function that opens a file, and most have one that writes it: `npy`,
`raw`, `wav`, `sound_files` and `sigmf_files`. To add one, list it in `_FORMATS`. `zeromq` and
`sound_card` are the live ends, whose addresses may stand in place of a file's name. They and
`pipes` are read through `arriving`.

`packed` converts between bytes and samples for all of them, and `signal` presents the samples as
the items that a port takes. `fidelity` refuses to write what a format would spoil.
"""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ....runtime import Array, Complex, FlowgraphError, Kind, Real
from ....runtime.files.safe_files import FilePath, is_device, is_live
from . import npy, raw, sigmf_files, sound_card, sound_files, wav, zeromq
from .fidelity import faithful
from .pipes import open_pipe
from .raw import PIPE
from .sigmf_writing import write_sigmf
from .signal import Encoding, Range, SampleReader, Signal, Storage, Write

__all__ = [
    "PIPE",
    "Encoding",
    "Range",
    "Signal",
    "Storage",
    "files_of",
    "is_live",
    "open_signal",
    "range_of",
    "signal_writer",
]

_FORMATS = {
    ".npy": (npy.open_npy, npy.write_npy),
    **dict.fromkeys(wav.ENDINGS, (wav.open_wav, wav.write_wav)),
    **dict.fromkeys(sound_files.ENDINGS, (sound_files.open_sound, None)),
    **dict.fromkeys(raw.TYPES, (raw.open_raw, raw.write_raw)),
    **dict.fromkeys(sigmf_files.ENDINGS, (sigmf_files.open_sigmf, write_sigmf)),
}
_LIVE_ENDS = {
    "zmq:": (zeromq.open_socket, zeromq.write_socket),
    "audio:": (sound_card.open_card, sound_card.write_card),
}


def _format(path: Path) -> str:
    """The key of `_FORMATS` or `_LIVE_ENDS` for a path."""
    if is_live(path):
        return str(path).partition(":")[0] + ":"
    for ending in _FORMATS:
        if path.name.lower().endswith(ending):
            return ending
    if str(path) == PIPE or is_device(path):
        return ".f32"
    raise FlowgraphError(
        f"cannot tell the format of {path}; a signal file ends in {', '.join(_FORMATS)}. A pipe "
        "is called -, and a live signal zmq:tcp://HOST:PORT or audio:DEVICE"
    )


def _to_open(path: FilePath) -> Path:
    """`path`, or if its ending names no format, the SigMF recording that it belongs to."""
    if str(path) == PIPE or is_live(path) or str(path).lower().endswith(tuple(_FORMATS)):
        return Path(path)
    return sigmf_files.recording_for(Path(path)) or Path(path)


def files_of(path: FilePath) -> list[Path]:
    """Every file that `open_signal` reads for this path: two for a SigMF pair, otherwise one."""
    path = _to_open(path)
    if path.suffix.lower() in (sigmf_files.META, sigmf_files.DATA):
        return list(sigmf_files.pair_of(path))
    return [path]


def _reader(path: Path, kind: Kind) -> SampleReader:
    if (key := _format(path)) in _LIVE_ENDS:
        return _LIVE_ENDS[key][0](path, kind)
    if str(path) == PIPE or (is_device(path) and key not in sigmf_files.ENDINGS):
        return open_pipe(path)
    return _FORMATS[key][0](path)


def open_signal(source: FilePath | Array, kind: Kind, mend: bool = False) -> Signal:
    """The samples of a file, a live end or an array, as items of `kind`.

    For `Real`, I and Q are two items in turn. To `mend` is to read NaN and huge samples as 0.
    """
    reader: SampleReader
    if isinstance(source, np.ndarray):
        reader = npy.ArrayReader(source)
    else:
        reader = _reader(_to_open(source), kind)
    try:
        return Signal(reader, kind, mend)
    except BaseException:
        reader.close()
        raise


def range_of(path: FilePath, storage: Storage | None = None) -> Range:
    """What each number that is written to `path` may be. I and Q are two numbers."""
    key = _format(Path(path))
    if key in wav.ENDINGS:  # a float could be larger, but every player would clip it
        return Range(1, wav.TYPES[(storage or Storage()).encoding].range.step)
    others = {".npy": Range(math.inf, 0), "audio:": sound_card.RANGE}
    return others.get(key) or raw.TYPES.get(key, raw.FLOATS).range


@contextlib.contextmanager
def signal_writer(path: FilePath, kind: Kind, storage: Storage | None = None) -> Iterator[Write]:
    """A function that appends samples. A file appears only if the `with` block ends well."""
    name, path, storage = str(path), Path(path), storage or Storage()
    key = _format(path)
    writer = (_LIVE_ENDS.get(key) or _FORMATS[key])[1]
    if writer is None:
        raise FlowgraphError(f"cannot write {name}: that format is only read; write a .wav file")
    if storage.encoding != "float" and key not in wav.ENDINGS:
        raise FlowgraphError(f"{storage.encoding} is for .wav files, and {name} is not one")
    always_complex = key in raw.TYPES and raw.TYPES[key].is_complex
    if always_complex and kind not in (Real, Complex):
        raise FlowgraphError(f"{name} would hold complex samples, but the signal is {kind}")
    says_its_type = key not in (".f32", *_LIVE_ENDS)
    pairing = kind == Real and (always_complex or (storage.paired and says_its_type))
    unpaired = Real.neutral(0)

    def write_pairs(samples: Array) -> None:
        nonlocal unpaired
        both = np.concatenate([unpaired, samples])
        both, unpaired = np.split(both, [len(both) // 2 * 2])
        write(both.view(np.complex128))

    with (
        writer(path, Complex if pairing else kind, storage) as store,
        faithful(store, range_of(path, storage), name) as write,
    ):
        yield write_pairs if pairing else write
        if len(unpaired):
            write_pairs(np.zeros(1))
