"""From a file to the bursts of `modem`, alone or laid over the interference."""

import contextlib
import functools
import os
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

import numpy as np

from ...blocks.io.signal_files import PIPE, Storage, signal_writer
from ...runtime import Array, Flowgraph, StreamWarning
from ...runtime.files.safe_files import FilePath
from .ends import about, interference_too_short
from .message_files import open_message
from .modem_parts import Recording, burst_format, frame_bits, open_recording
from .packets import Packer
from .reports import Transmission

_PIECE = 1 << 18


def transmit_bursts(
    link: Flowgraph,
    sender: Flowgraph,
    message: FilePath,
    interference: FilePath | None,
    out: FilePath,
    wanted: Storage,
    add: bool,
    progress: Callable[[Transmission], object] | None,
) -> Transmission:
    """As `transmit`, for a `sender` of bursts. `wanted` has the user's choices of storage."""
    most, kind = sender.parameters["burst_frames"].value, burst_format(sender).kind()
    packer = Packer(frame_bits(sender), most)
    sent, energy, peak = Transmission(), 0.0, 0.0

    @functools.cache
    def sender_of(frames: int) -> Flowgraph:
        return sender.set(burst_frames=frames)

    with contextlib.ExitStack() as stack:
        file = stack.enter_context(open_message(message))
        host, size = None, None
        if interference is not None:
            host = stack.enter_context(open_recording(interference, kind))
        if str(message) != PIPE and Path(message).is_file():
            size = Path(message).stat().st_size
        elif add and host and host.length is not None:
            file, size = stack.enter_context(_spooled(file))
        full, rest = packer.lengths(size or 0)
        needed = full * burst_format(sender).samples() + burst_format(sender_of(rest)).samples()
        copies, lead = 1, 0
        if host and host.length is not None:
            if host.length < needed:
                raise interference_too_short(host.name, host.length, needed, size is not None)
            if add:
                # The last copy ends with the host, so that the most can be cut from the start.
                copies, lead = divmod(host.length, needed)
        sent.copies = copies
        sent.expected_frames = None if size is None else copies * (full + 1)

        stereo = add and host is not None and host.stereo
        rate = wanted.sample_rate or (host.sample_rate if host else None)
        storage = Storage(stereo, rate, wanted.encoding, about(link))
        write = stack.enter_context(signal_writer(out, kind, storage))

        def emit(samples: Array) -> None:
            nonlocal peak
            peak = max(peak, np.abs(samples.ravel().view(float)).max(initial=0))
            write(samples.ravel())

        if host and add:
            for start in range(0, lead, _PIECE):
                emit(host.read_channels(min(_PIECE, lead - start)))
        for copy in range(copies):
            if copy:
                file.seek(0)
            for frames, carried, bits in packer.bursts(file, repeated=copies > 1):
                inputs = {"message": bits}
                if host:
                    channels = _next(host, burst_format(sender_of(frames)).samples(), sent.samples)
                    inputs["interference"] = channels.mean(axis=1)
                x = sender_of(frames).run(inputs).outputs["x"]
                emit(channels + x[:, None] if add else x)
                energy += float(np.vdot(x, x).real)
                sent.bytes += 0 if copy else carried
                sent.frames, sent.samples = sent.frames + 1, sent.samples + len(x)
                sent.power = energy / sent.samples
                if progress:
                    progress(sent)
        while host and add and len(channels := host.read_channels(_PIECE)):
            emit(channels)
    if add and peak > 1 and os.fspath(out).lower().endswith(".wav"):
        warnings.warn(
            f"{out} peaks at {peak:.3g}, and most programs clip a WAV file at 1, which damages the "
            "signal; make the host quieter",
            StreamWarning,
            stacklevel=4,
        )
    return sent


def _next(host: Recording, count: int, used: int) -> Array:
    channels = host.read_channels(count)
    if len(channels) < count:
        raise interference_too_short(host.name, used + len(channels), used + count, exact=False)
    return channels


@contextlib.contextmanager
def _spooled(pipe: IO[bytes]) -> Iterator[tuple[IO[bytes], int]]:
    """All that comes through a pipe, as a file that can be read again, and its size."""
    with tempfile.TemporaryFile() as file:
        shutil.copyfileobj(pipe, file)
        size = file.tell()
        file.seek(0)
        yield file, size
