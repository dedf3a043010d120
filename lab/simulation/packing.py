"""Sending a link to a worker, which refuses it unless it would run exactly the same thing."""

import functools
import hashlib
import importlib.metadata
import io
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cloudpickle

from ...runtime import FlowgraphError
from .batches import Batch, Preview, run_batch
from .inputs import all_files, digest_of
from .link import Link
from .user_code import Fingerprint

_FOLDERS = ("runtime", "codes", "blocks", "flowgraphs", "lab")


class WorkersError(FlowgraphError):
    """The fault lies with the workers, and not with the link that they were given."""


def packed(link: Link, fingerprint: Fingerprint) -> tuple[bytes, bytes]:
    """Pickles of the link with its files' hashes, and of the fingerprint of any user's code."""
    digests = {path: digest_of(path) for path in all_files(link.graph)}
    checked = fingerprint if fingerprint.numbers else None
    return _pickled((link, digests)), _pickled(checked)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Also sends the cached functions of a script, which a worker could not import by name."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, functools._lru_cache_wrapper):
            by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
            if value.__module__ in by_value:
                return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., object], options: dict[str, Any]) -> object:
    return functools.lru_cache(**options)(function)


def _pickled(value: object) -> bytes:
    file = io.BytesIO()
    _Pickler(file).dump(value)
    return file.getvalue()


@functools.cache
def own_version() -> str:
    """The package's version and a hash of its source, since the source changes more often."""
    digest = hashlib.sha256()
    for name in _FOLDERS:
        (folder,) = importlib.import_module(f"...{name}", __package__).__path__
        for file in sorted(Path(folder).rglob("*.py"), key=Path.as_posix):
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return f"{importlib.metadata.version('dirtypaper')} ({digest.hexdigest()[:8]})"


_unpacked = functools.lru_cache(maxsize=16)(cloudpickle.loads)


@functools.lru_cache(maxsize=64)
def _holds(fingerprint: bytes) -> bool:
    loaded = cloudpickle.loads(fingerprint)
    return loaded is None or bool(loaded.holds())


def run_packed(
    wanted: str,
    pickles: tuple[bytes, bytes],
    seed: int,
    first_frame: int,
    frames: int,
    preview: Preview | None,
) -> Batch:
    """`run_batch` in a worker. The pickles come from `packed`, never from a file."""
    worker = f"a worker on {socket.gethostname()}"
    if wanted != own_version():
        raise WorkersError(
            f"{worker} has version {own_version()} of dirtypaper, and this is {wanted}; "
            "install the same one everywhere, and start the workers again"
        )
    try:
        link, digests = _unpacked(pickles[0])
    except ImportError as error:
        raise WorkersError(f"{worker} cannot import your blocks: {error}") from None
    for path, digest in digests.items():
        if not path.is_file() or digest_of(path) != digest:
            found = "has other contents" if path.is_file() else "is missing"
            raise WorkersError(
                f"{path} {found} for {worker}, which looks for it at {path.absolute()}; "
                "give every worker the same file, and leave it unchanged"
            )
    if not _holds(pickles[1]):
        raise WorkersError(
            f"your own blocks give other results for {worker} than they do here, so their code or "
            "data differ; give every worker the same files, and start Python again after an edit"
        )
    return run_batch(link, seed, first_frame, frames, preview=preview)
