"""From the received signal back to the file."""

import os
from collections.abc import Callable, Iterator

import numpy as np

from ...blocks.io.signal_files import Signal, open_signal
from ...runtime import Array, Bits, Flowgraph, FlowgraphError, Stream
from ...runtime.files.safe_files import keeping_inputs
from .cores import frames_at_a_time, stream_of
from .ends import receiver_of
from .framing import Framing
from .message_files import message_writer
from .modem_parts import has_bursts
from .modem_receiving import receive_bursts
from .reports import Reception


@keeping_inputs()
def receive(
    link: Flowgraph,
    signal: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    progress: Callable[[Reception], object] | None = None,
    workers: int | None = None,
) -> Reception:
    """Decode the signal Y and write the file that it carries, or the best estimate of it.

    `link` is a scheme, or a receiver alone. A path of "-" is standard input or output. Each frame
    is written as soon as it is decoded. If `out` exists, the frames go to a new file beside it,
    `out` + ".partial", which replaces it only if the whole message passed its checks. The result's
    `path` says where the bytes are.

    So many `workers` decode frames side by side, with the same result. By default a file gets one
    for each core, and a pipe gets one. `modem` always uses one.
    """
    receiver = receiver_of(link)
    if has_bursts(receiver):
        return receive_bursts(receiver, signal, out, progress)
    ((port, kind),) = receiver.inputs.items()
    got = Reception()
    with (
        open_signal(signal, kind) as y,
        stream_of(receiver, workers, y.length is not None) as stream,
        message_writer(out) as output,
    ):
        framing = Framing(stream.plan.outputs["message"])
        uses = stream.plan.inputs[port]
        if y.length is not None:
            got.expected_frames = y.length // (uses * framing.span)
        for bits in _frames(stream, y, port, framing):
            frame = framing.unpack(got.frames, bits)
            output.write(frame.data)
            if not frame.intact:
                got.failed[got.frames] = range(got.bytes, got.bytes + len(frame.data))
            got.bytes += len(frame.data)
            got.frames += 1
            got.ended = frame.last
            if progress:
                progress(got)
            if frame.last and frame.intact:
                break
        if not got.frames:
            raise FlowgraphError(
                f"{y.name} ends before the first frame of {link.name} does; "
                f"a frame has {uses * framing.span} samples"
            )
        output.intact = got.intact
    got.path = output.path
    return got


def _frames(stream: Stream, y: Signal, port: str, framing: Framing) -> Iterator[Array]:
    """The decoded bits of each whole frame, as the samples come in."""
    bits = Bits.neutral(0)
    for outputs in _outputs(stream, y, port, framing.span):
        bits = np.concatenate([bits, outputs["message"]])
        while len(bits) >= framing.bits:
            yield bits[: framing.bits]
            bits = bits[framing.bits :]


def _outputs(stream: Stream, y: Signal, port: str, span: int) -> Iterator[dict[str, Array]]:
    uses, together = stream.plan.inputs[port], frames_at_a_time(stream, span, y.length is not None)
    more, fault = True, None
    while more:
        frames: list[Array] = []
        try:
            while more and len(frames) < together:
                samples = y.read(uses * span)
                more = len(samples) == uses * span
                frames.append(samples[: len(samples) // uses * uses])
        except (OSError, ValueError) as error:  # the message may end before the faulty sample
            more, fault = False, error
        if frames:
            yield stream.push({port: np.concatenate(frames)})
    while stream.backlog:
        yield stream.wait()
    if fault:
        raise fault
    yield stream.flush()
