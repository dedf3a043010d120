"""Writing SigMF recordings in pieces, which the `sigmf` package cannot do."""

import contextlib
import tarfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from ....runtime import Array, Complex, FlowgraphError, Kind
from ....runtime.files.safe_files import atomic_write
from .packed import SampleType
from .sigmf_files import DATA, EXTENSION, META, is_archive, sibling
from .signal import Storage, Write


@contextlib.contextmanager
def write_sigmf(path: Path, kind: Kind, storage: Storage) -> Iterator[Write]:
    sample_type, length = SampleType("<f4", is_complex=kind == Complex), 0

    def write(samples: Array) -> None:
        nonlocal length
        file.write(sample_type.encode(samples))
        length += len(samples)

    if not is_archive(path):
        # Both files are written in full before either takes the place of an older one.
        with atomic_write(sibling(path, META)) as meta, atomic_write(sibling(path, DATA)) as file:
            yield write
            meta.write(_metadata(sample_type, length, storage))
            meta.flush()
        return
    if path.suffix.lower() != ".sigmf":
        raise FlowgraphError(f"cannot write the compressed archive {path}; write a .sigmf one")
    with atomic_write(path) as file:
        with _tar_member(file, f"{path.stem}/{path.stem}{DATA}"):
            yield write
        with _tar_member(file, f"{path.stem}/{path.stem}{META}"):
            file.write(_metadata(sample_type, length, storage))
        file.write(bytes(2 * tarfile.BLOCKSIZE))
        file.write(bytes(-file.tell() % tarfile.RECORDSIZE))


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


@contextlib.contextmanager
def _tar_member(file: IO[bytes], name: str) -> Iterator[None]:
    """Make a member of a tar archive out of what the `with` block writes to `file`."""

    def header(size: int) -> bytes:
        member = tarfile.TarInfo(name)
        member.size, member.pax_headers = size, {"size": f"{size:020}"}  # one length for any size
        return member.tobuf(tarfile.PAX_FORMAT)

    place = file.tell()
    start = place + file.write(header(0))
    yield
    end = file.tell()
    file.seek(place)
    file.write(header(end - start))
    file.seek(end)
    file.write(bytes(-end % tarfile.BLOCKSIZE))
