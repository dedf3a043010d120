"""SigMF recordings: a .sigmf-meta file with its data file, or an archive of the two."""

import contextlib
import hashlib
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO

from ....runtime import Array, Complex, FlowgraphError, Kind
from ....runtime.files.safe_files import atomic_write, open_input
from ....runtime.files.textfiles import blaming, read_bytes
from . import sigmf_archives
from .packed import PackedReader, SampleType
from .sigmf_metadata import EXTENSION, MAX_METADATA_BYTES, Metadata, parse_metadata
from .signal import SampleReader, Storage, Write

META, DATA = ".sigmf-meta", ".sigmf-data"
ENDINGS = (META, DATA, *sigmf_archives.ENDINGS)


def is_archive(path: Path) -> bool:
    return path.name.lower().endswith(sigmf_archives.ENDINGS)


def _sibling(path: Path, ending: str) -> Path:
    """The file of the pair with this ending, in the letter case that `path` uses."""
    return path.with_suffix(ending.upper() if path.suffix.isupper() else ending)


def read_pair(path: Path) -> tuple[Metadata, Path, Path]:
    """A recording's metadata, and the paths of its metadata file and data file."""
    meta = _sibling(path, META)
    with blaming(meta):
        metadata = parse_metadata(read_bytes(meta, MAX_METADATA_BYTES))
    dataset = metadata.about.dataset
    return metadata, meta, meta.parent / dataset if dataset else _sibling(path, DATA)


def recording_for(path: Path) -> Path | None:
    """The recording that `path` is the name of, without its ending, or is the data file of."""
    if not path.exists():
        named = (Path(f"{path}{ending}") for ending in (META, *sigmf_archives.ENDINGS))
        return next(filter(Path.is_file, named), None)
    if path.is_file() and (meta := path.with_suffix(META)).is_file():
        return meta if read_pair(meta)[2] == path else None
    return None


def open_sigmf(path: Path) -> SampleReader:
    with contextlib.ExitStack() as closing:
        if is_archive(path):
            archive = closing.enter_context(open_input(path))
            with blaming(path):
                metadata, file, size = sigmf_archives.open_archive(path, archive)
            if file is not archive:
                archive.close()
        else:
            metadata, meta, path = read_pair(path)
            if path.exists() and not path.is_file():
                raise FlowgraphError(f"{meta}: its data, {path}, is not a regular file")
            file, size = open_input(path), path.stat().st_size
        reader = _reader(path, metadata, closing.enter_context(file), size)
        closing.pop_all()
    return reader


def _reader(name: Path, metadata: Metadata, file: IO[bytes], size: int) -> SampleReader:
    """A reader of the `size` bytes of data at which `file` stands."""
    about, start = metadata.about, file.tell()
    with blaming(name):
        sample_type, channels = metadata.sample_type(), about.num_channels
    if channels == 2 and not sample_type.is_complex:
        sample_type, channels = replace(sample_type, is_complex=True), 1
    runs, skipped = [(0, start)], 0
    for sample, header_bytes in metadata.headers():
        skipped += header_bytes
        runs.append((sample * channels, start + skipped + sample * channels * sample_type.size))
    if size < skipped + about.trailing_bytes:
        raise FlowgraphError(f"{name} is cut off: its headers and trailer need over {size} bytes")
    length = sample_type.count_in(name, size - skipped - about.trailing_bytes)
    if (least := max(metadata.least_length(), -(-length // channels)) * channels) > length:
        raise FlowgraphError(f"{name} is cut off: it has {length} of its {least} samples")
    if about.sha512:
        digest = hashlib.sha512()
        for done in range(0, size, 1 << 20):
            digest.update(file.read(min(1 << 20, size - done)))
        if digest.hexdigest() != about.sha512.lower():
            raise FlowgraphError(f"{name} does not match core:sha512; it is cut off, or changed")
    if channels > 1:
        warnings.warn(f"{name} has {channels} channels, which are read in turn", stacklevel=2)
    reader = PackedReader(name, file, sample_type, length, runs)
    reader.sample_rate = about.sample_rate or None
    return reader


@contextlib.contextmanager
def write_sigmf(path: Path, kind: Kind, storage: Storage) -> Iterator[Write]:
    sample_type, length = SampleType("<f4", is_complex=kind == Complex), 0

    def write(samples: Array) -> None:
        nonlocal length
        file.write(sample_type.encode(samples))
        length += len(samples)

    if not is_archive(path):
        # Both files are written in full before either takes the place of an older one.
        with atomic_write(_sibling(path, META)) as meta, atomic_write(_sibling(path, DATA)) as file:
            yield write
            meta.write(_metadata(sample_type, length, storage))
            meta.flush()
        return
    if path.suffix.lower() != ".sigmf":
        raise FlowgraphError(f"cannot write the compressed archive {path}; write a .sigmf one")
    with atomic_write(path) as file:
        with sigmf_archives.tar_member(file, f"{path.stem}/{path.stem}{DATA}"):
            yield write
        with sigmf_archives.tar_member(file, f"{path.stem}/{path.stem}{META}"):
            file.write(_metadata(sample_type, length, storage))
        sigmf_archives.end_tar(file)


def _metadata(sample_type: SampleType, length: int, storage: Storage) -> bytes:
    from sigmf import SigMFFile

    about: dict[str, object] = {
        "core:datatype": "cf32_le" if sample_type.is_complex else "rf32_le",
        "core:recorder": "dirtypaper",
        "core:extensions": [EXTENSION],
        **({"core:sample_rate": storage.sample_rate} if storage.sample_rate else {}),
        **{f"dirtypaper:{name}": value for name, value in storage.about.items()},
    }
    recording = SigMFFile(global_info=about)
    recording.add_capture(0)
    if length:
        recording.add_annotation(0, length)  # so that a reader can tell if the data is cut off
    return f"{recording.dumps()}\n".encode()
