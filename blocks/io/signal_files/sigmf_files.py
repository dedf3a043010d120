"""Reading SigMF recordings: a .sigmf-meta file with its data file, or an archive of the two.

The `sigmf` package opens and checks a recording. Its samples are then read as every format's are,
because the package rounds them to float32 and skips only the first capture's header.
"""

import contextlib
import itertools
import re
import shutil
import tarfile
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import IO, Any

from ....runtime import FlowgraphError
from ....runtime.errors import brief
from ....runtime.files.safe_files import open_input
from ....runtime.files.textfiles import blaming, decode, parse_json, read_bytes
from .packed import PackedReader, SampleType
from .signal import SampleReader

META, DATA = ".sigmf-meta", ".sigmf-data"
_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
ENDINGS = (META, DATA, *_ARCHIVES)
EXTENSION = {"name": "dirtypaper", "version": "1.0.0", "optional": True}
MAX_METADATA_BYTES = 256 << 20
MAX_MEMBERS = 1000
MAX_UNPACKED_BYTES = 8 << 30


def is_archive(path: Path) -> bool:
    return path.name.lower().endswith(_ARCHIVES)


def sibling(path: Path, ending: str) -> Path:
    """The file of the pair with this ending, in the letter case that `path` uses."""
    return path.with_suffix(ending.upper() if path.suffix.isupper() else ending)


def recording_for(path: Path) -> Path | None:
    """The recording that `path` is the name of, without its ending, or is the data file of."""
    if not path.exists():
        return next(filter(Path.is_file, (Path(f"{path}{e}") for e in (META, *_ARCHIVES))), None)
    if path.is_file() and (meta := path.with_suffix(META)).is_file():
        return meta if pair_of(meta)[1] == path else None
    return None


def pair_of(path: Path) -> tuple[Path, Path]:
    """The metadata file and the data file of a recording."""
    with _refusing(meta := sibling(path, META)):
        return meta, _read_pair(meta)[1]


@contextlib.contextmanager
def _refusing(path: Path) -> Iterator[None]:
    """The package meets a damaged recording with errors of every type."""
    with blaming(path):
        try:
            yield
        except Exception as error:
            if isinstance(error, FlowgraphError) or getattr(error, "errno", None):
                raise
            cause = f"it lacks {error}" if type(error) is KeyError else str(error).split("\n")[0]
            raise FlowgraphError(f"not a whole, valid SigMF recording: {cause[:200]}") from None


def _read_pair(meta: Path) -> tuple[dict[str, Any], Path]:
    metadata = parse_json(decode(read_bytes(meta, MAX_METADATA_BYTES)), strict=False)
    if metadata["global"].get("core:metadata_only"):
        raise FlowgraphError("it is marked core:metadata_only, so it has no samples")
    name = metadata["global"].get("core:dataset")
    if (dataset := PureWindowsPath(name or "")).anchor or ".." in dataset.parts:
        raise FlowgraphError(
            f"core:dataset is {brief(name)}; expected a file in the metadata's own folder"
        )
    either_case = filter(Path.exists, [sibling(meta, DATA), meta.with_suffix(DATA)])
    return metadata, meta.parent / name if name else next(either_case, sibling(meta, DATA))


def _unpacked(path: Path, closing: contextlib.ExitStack) -> Path | None:
    """The metadata file in a temporary copy, or None if the package can read the archive in place.

    It would hold a compressed archive in memory, and take macOS's "._" files for the recording.
    """
    file = closing.enter_context(open_input(path))
    archive: Any
    if path.suffix.lower() == ".zip":
        archive = zipfile.ZipFile(file)
        found, opened = ((m.filename, m.file_size, m) for m in archive.infolist()), archive.open
    else:
        archive = tarfile.open(fileobj=file)  # noqa: SIM115
        found, opened = ((m.name, m.size, m) for m in archive), archive.extractfile
        if archive.fileobj is file:
            parts = [m for m in archive if m.name.endswith((META, DATA))]
            if len(parts) <= 2 and all(
                m.size <= MAX_METADATA_BYTES for m in parts if META in m.name
            ):
                return None
    folder, total = Path(closing.enter_context(tempfile.TemporaryDirectory())), 0
    metas = []
    for name, size, member in itertools.islice(found, MAX_MEMBERS):
        if (total := total + size) > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES >> 30} GiB"
            raise FlowgraphError(f"it unpacks to more than the limit of {limit}; unpack it first")
        copy = folder / PureWindowsPath(name).name
        if size and not copy.name.startswith("._"):
            metas += [copy] * name.endswith(META)
            with opened(member) as packed, copy.open("wb") as plain:
                shutil.copyfileobj(packed, plain)
    if len(metas) != 1:
        raise FlowgraphError(f"it holds {len(metas)} recordings; expected one")
    return metas[0]


def _recording(path: Path, closing: contextlib.ExitStack) -> Any:
    """The package's view of a recording. The data is hashed only if there is a hash to compare."""
    import sigmf

    if not (meta := _unpacked(path, closing) if is_archive(path) else path):
        recording = sigmf.fromarchive(path, skip_checksum=True)
        return sigmf.fromarchive(path) if recording.get_global_field("core:sha512") else recording
    metadata, data = _read_pair(meta)
    if data.exists() and not data.is_file():
        raise FlowgraphError(f"its data, {data}, is not a regular file")
    recording = sigmf.SigMFFile(metadata)
    recording.data_file, recording.data_size_bytes = data, None
    if recording.get_global_field("core:sha512"):
        recording.calculate_hash()
    return recording


def open_sigmf(path: Path) -> SampleReader:
    name = path if is_archive(path) else sibling(path, META)
    with contextlib.ExitStack() as closing, _refusing(name):
        with warnings.catch_warnings(action="ignore"):
            recording = _recording(name, closing)
        reader = _reader(name, recording, closing.enter_context(open_input(recording.data_file)))
        ends = (
            sum(int(annotation.get(f"core:sample_{part}") or 0) for part in ("start", "count"))
            for annotation in recording.get_annotations()
        )
        end = max(ends, default=0) - int(recording.offset)
        reader.closing = closing.pop_all()
    if end > (reader.length or 0):
        warnings.warn(
            f"{name} has {reader.length} samples, and an annotation up to {end}; it may be cut off",
            stacklevel=2,
        )
    return reader


def _sample_type(recording: Any) -> SampleType:
    """The type of a sample. Metadata by which the samples would mean something else is refused."""
    about = recording.get_global_info()
    if re.match(r"v?([2-9]|[1-9]\d)", version := str(recording.declared_version)):
        raise FlowgraphError(f"it is SigMF {brief(version)}, and this release reads 1.x")
    for extension in about.get("core:extensions", []):
        needed = isinstance(extension, dict) and not extension.get("optional")
        if needed and extension["name"] != EXTENSION["name"]:
            raise FlowgraphError(f"it needs the unknown extension {brief(extension['name'])}")
    name, channels = about["core:datatype"], int(about["core:num_channels"])
    if not (parts := re.fullmatch(r"([cr])([iu]8|[fiu](?:16|32|64))(_le|_be)?", name)):
        raise FlowgraphError(f"cannot read samples of type {brief(name)}")
    if (numbers := channels * (1 + (parts[1] == "c"))) not in (1, 2):
        raise FlowgraphError(
            f"it has {channels} channels, and a signal is one. Save the one that you mean, as in "
            'np.save("y.npy", sigmf.fromfile(NAME).read_samples()[:, 0])'
        )
    order = ">" if parts[3] == "_be" else "<"
    return SampleType(f"{order}{parts[2][0]}{int(parts[2][1:]) // 8}", numbers == 2)


def _reader(name: Path, recording: Any, file: IO[bytes]) -> PackedReader:
    sample_type, offset = _sample_type(recording), int(recording.offset)
    fields = ("core:sample_start", "core:header_bytes")
    captures = sorted([int(c.get(field, 0)) for field in fields] for c in recording.get_captures())
    (first, start), *later = captures or [[0, 0]]
    trailer = int(recording.get_global_field("core:trailing_bytes", 0))
    size = recording.data_file.stat().st_size - start - trailer
    if recording.data_size_bytes is not None:  # it is a part of an archive
        start, size = recording.data_offset, recording.data_size_bytes
    runs, skipped = [(0, start)], 0
    for sample, header_bytes in later:
        if header_bytes:  # some writers count from 0 in spite of `core:offset`
            sample, skipped = sample - offset * (first >= offset), skipped + header_bytes
            runs.append((sample, start + skipped + sample * sample_type.size))
    if size - skipped < runs[-1][0] * sample_type.size:
        raise FlowgraphError("it is cut off: its data ends before its last header or its trailer")
    length = sample_type.count_in("its data", size - skipped)
    reader = PackedReader(name, file, sample_type, length, runs)
    rate = float(recording.get_global_field("core:sample_rate") or 0)
    reader.sample_rate = rate if 0 < rate < float("inf") else None
    return reader
