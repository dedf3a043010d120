"""From a file and the interference to the signal that is sent."""

import contextlib
import itertools
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import get_args

import numpy as np

from ...blocks.io.signal_files import PIPE, Encoding, Storage, open_signal, signal_writer
from ...flowgraphs.parts.shared import closing_frames
from ...runtime import Array, Flowgraph, FlowgraphError
from ...runtime.errors import unknown
from ...runtime.files.safe_files import keeping_inputs
from .cores import stream_of
from .ends import about, interference_too_short, transmitter_of
from .framing import Framing
from .message_files import open_message
from .modem_parts import has_bursts
from .modem_transmitting import transmit_bursts
from .reports import Transmission


@keeping_inputs()
def transmit(
    link: Flowgraph,
    message: str | os.PathLike[str],
    interference: str | os.PathLike[str] | None,
    out: str | os.PathLike[str],
    *,
    sample_rate: float | None = None,
    encoding: Encoding = "float",
    progress: Callable[[Transmission], object] | None = None,
    add: bool = False,
    workers: int | None = None,
) -> Transmission:
    """Write the signal X that carries the file `message` through the given interference.

    `link` is a scheme, or a transmitter alone. X starts at the first sample of the interference. A
    path of "-" is standard input or output; each frame goes out as soon as its bytes have come in.

    Where the format has a choice, X is stored like the interference: as I and Q, and at its
    `sample_rate`. A WAV file's `encoding` is "float", "pcm8", "pcm16" or "pcm24".

    With `add`, which is for `modem`, the output is the whole interference plus X, and the message
    is repeated as often as it fits.

    So many `workers` encode frames side by side, with the same result. By default files get one for
    each core, and a pipe gets one. `modem` always uses one.
    """
    if encoding not in get_args(Encoding):
        raise unknown("encoding", encoding, get_args(Encoding))
    if sample_rate is not None and not 0 < sample_rate <= 1e12:
        raise FlowgraphError(f"the sample rate is {sample_rate}; expected a number of Hz above 0")
    sender = transmitter_of(link)
    if (interference is not None) != ("interference" in sender.inputs):
        verb = "needs the" if interference is None else "takes no"
        raise FlowgraphError(f"{link.name} {verb} interference that the channel will add")
    if str(message) == str(interference) == PIPE:
        raise FlowgraphError("message and interference cannot both come from standard input")
    if add and not (has_bursts(sender) and interference is not None):
        raise FlowgraphError(
            f"{link.name} cannot add its signal to a host; use modem, around a dirty-paper scheme"
        )
    if has_bursts(sender):
        wanted = Storage(sample_rate=sample_rate, encoding=encoding)
        return transmit_bursts(link, sender, message, interference, out, wanted, add, progress)
    plan = sender.plan()
    framing = Framing(plan.inputs["message"])
    uses = plan.inputs.get("interference", 0)
    closing_uses = math.ceil(closing_frames(sender, plan)) * uses
    ((port, kind),) = sender.outputs.items()
    sent = Transmission()
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(open_message(message))
        if str(message) != PIPE and Path(message).is_file():
            sent.expected_frames = framing.frames_for(Path(message).stat().st_size)
        known = None
        if interference is not None:
            known = stack.enter_context(open_signal(interference, sender.inputs["interference"]))
            needed = (sent.expected_frames or 1) * framing.span * uses + closing_uses
            if known.length is not None and known.length < needed:
                raise interference_too_short(
                    known.name, known.length, needed, exact=bool(sent.expected_frames)
                )
        like = known.storage if known else Storage()
        storage = Storage(like.paired, sample_rate or like.sample_rate, encoding, about(link))
        write = stack.enter_context(signal_writer(out, kind, storage))
        from_files = bool(sent.expected_frames) and (known is None or known.length is not None)
        stream = stack.enter_context(stream_of(sender, workers, from_files))
        used = 0

        def next_interference(count: int) -> dict[str, Array]:
            nonlocal used
            if known is None:
                return {}
            samples = known.read(count)
            if len(samples) < count:
                raise interference_too_short(
                    known.name, used + len(samples), used + count, exact=False
                )
            used += count
            return {"interference": samples}

        def emit(x: Array) -> None:
            write(x)
            energy = sent.power * sent.samples + float(np.sum(np.square(abs(x), dtype=float)))
            sent.samples += len(x)
            sent.power = energy / max(sent.samples, 1)

        for number in itertools.count():
            data = file.read(framing.capacity)
            bits = framing.pack(number, data)
            emit(stream.push(next_interference(framing.span * uses), message=bits)[port])
            sent.bytes, sent.frames = sent.bytes + len(data), number + 1
            if progress:
                progress(sent)
            if len(data) < framing.capacity:
                break
        emit(stream.push(next_interference(closing_uses))[port])
        emit(stream.flush()[port])
    return sent
