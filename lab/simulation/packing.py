"""Sending a link to a worker, which refuses it unless it would run exactly the same thing."""

import functools
import hashlib
import importlib.metadata
import socket
from pathlib import Path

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
    return cloudpickle.dumps((link, digests)), cloudpickle.dumps(checked)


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
