"""From messages and the interference to the signal that is sent."""

import contextlib
import shutil
import tempfile
from collections.abc import Callable, Iterator
from typing import IO, Any, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from ... import blocks as b
from ...blocks.io.signal_files import PIPE, Encoding, Storage
from ...runtime import Array, Flowgraph, FlowgraphError, Kind, Packet
from ...runtime.errors import unknown
from ...runtime.files.safe_files import FilePath, keeping_inputs
from ...runtime.model.kinds import PacketKind
from . import bursts
from .cores import stream_of, warm_up
from .cutting import Cutter
from .ends import about, framed_transmitter, framing_in, transmitter_of
from .hosts import PIECE, Host, mixed, open_host, source_of
from .levels import Levels, fitted_writer
from .message_files import Message, open_message
from .reports import Transmission


@keeping_inputs()
def transmit(
    link: Flowgraph,
    message: Message | list[Message],
    interference: FilePath | ArrayLike | None = None,
    out: FilePath | None = None,
    *,
    sample_rate: float | None = None,
    encoding: Encoding = "float",
    progress: Callable[[Transmission], object] | None = None,
    add: bool = False,
    workers: int | None = None,
) -> Transmission:
    """Make the signal X that carries a message through the given interference.

    `link` is a scheme, or a transmitter alone. `message` is bytes or the path of a file, or a list
    of those, which are received as separate messages. `interference` is an array, a file or a live
    address, and X starts at its first sample. With no `out`, the result's `signal` is X. A path of
    "-" is standard input or output. When a live message pauses, what has come is sent at once.

    Where the format has a choice, X is stored like the interference: as I and Q, and at its
    `sample_rate`. A WAV file's `encoding` is "float", "pcm8", "pcm16" or "pcm24". If X would clip
    there, `modem` scales it, and other schemes refuse.

    With `add`, which is for `modem`, the output is the whole interference plus X, and the message
    is repeated as often as it fits.

    So many `workers` encode frames side by side, with the same result. By default files get one for
    each core, and a pipe gets one. `modem` always uses one.
    """
    if encoding not in get_args(Encoding):
        raise unknown("encoding", encoding, get_args(Encoding))
    if sample_rate is not None and not 0 < sample_rate <= 1e12:
        raise FlowgraphError(f"the sample rate is {sample_rate}; expected a number of Hz above 0")
    messages = message if isinstance(message, list) else [message]
    if not messages:
        raise FlowgraphError("the list of messages is empty")
    if sum(isinstance(x, str) and x == PIPE for x in [*messages, interference]) > 1:
        raise FlowgraphError("message and interference cannot both come from standard input")
    sent = Transmission()
    with contextlib.ExitStack() as stack:
        framed, host = _sender(link, interference, stack)
        cutter = Cutter(framed, sent)
        if add and not (cutter.bursts and host):
            raise FlowgraphError(
                f"{link.name} cannot add its signal to a host; use modem, with an interference"
            )
        files = [stack.enter_context(open_message(each)) for each in messages]
        if add and host and host.length is not None:
            files = [stack.enter_context(_spooled(file)) for file in files]
        lead = cutter.lay_out(files, host, add)

        ((port, kind),) = framed.outputs.items()
        like = host.storage if host else Storage()
        paired = like.paired and (add or not cutter.bursts)
        storage = Storage(paired, sample_rate or like.sample_rate, encoding, about(link))
        levels = Levels(link, framed, scalable=cutter.bursts, stereo=paired and cutter.bursts)
        write = stack.enter_context(fitted_writer(out, _items(kind), storage, levels, sent))
        from_files = sent.expected_frames is not None and (not host or host.length is not None)
        if not (from_files or cutter.bursts):
            warm_up(framed.subgraph("transmitter"))
        stream = stack.enter_context(stream_of(framed, 1 if cutter.bursts else workers, from_files))

        def emit(x: Array, under: Array | None = None) -> None:
            if cutter.bursts:
                x = np.concatenate([_items(kind).neutral(0), *(p.items for p in x if p)])
            write(x if under is None else (under + x[:, None]).ravel())
            energy = sent.power * sent.samples + float(np.sum(np.square(abs(x), dtype=float)))
            sent.samples += len(x)
            sent.power = energy / max(sent.samples, 1)

        def push(packets: list[Packet], samples: int) -> None:
            inputs: dict[str, Any] = {"message": packets}
            rows = host.take(samples) if host else None
            if rows is not None and "interference" in framed.inputs:
                inputs["interference"] = [Packet(mixed(rows))] if cutter.bursts else mixed(rows)
            emit(stream.push(inputs)[port], rows if add else None)

        for start in range(0, lead, PIECE):
            write(cast("Host", host).take(min(PIECE, lead - start)).ravel())
        for packet, samples in cutter.packets(files):
            push([packet], samples)
            if progress:
                progress(sent)
        if cutter.closing_samples:
            push([], cutter.closing_samples)
        emit(stream.flush()[port])
        while add and host and len(rows := host.read(PIECE)):
            write(rows.ravel())
    return sent


def under_host(link: Flowgraph, host: FilePath) -> Flowgraph:
    """The link at a power 20 dB under that of the host, if it is a modem."""
    with contextlib.ExitStack() as stack:
        framed, opened = _sender(link, host, stack)
        if not (opened and isinstance(framed.outputs.get("x"), PacketKind)):
            return link
        if not (power := opened.power()):
            raise FlowgraphError(
                "--add takes its power from a host file that is not silent; give --power"
            )
        return link.set(power=power / 100)


def _items(kind: Kind) -> Kind:
    return kind.kind if isinstance(kind, PacketKind) else kind


def _sender(
    link: Flowgraph, interference: FilePath | ArrayLike | None, stack: contextlib.ExitStack
) -> tuple[Flowgraph, Host | None]:
    """The framed transmitter for this interference, and the interference, opened."""
    framer = framing_in(link, b.Framer)
    end = link if framer else transmitter_of(link)
    in_bursts = framer.bursts if framer else bursts.has_bursts(end)
    kind = end.inputs.get("interference")
    if interference is None and (not kind or (in_bursts and not framer)):
        return framed_transmitter(link, host_power=0), None
    if interference is None or not kind:
        verb = "needs the" if interference is None else "takes no"
        raise FlowgraphError(f"{link.name} {verb} interference that the channel will add")
    host = stack.enter_context(open_host(source_of(interference), _items(kind), in_bursts))
    return framed_transmitter(link, host.power() if in_bursts else None), host


@contextlib.contextmanager
def _spooled(file: IO[bytes]) -> Iterator[IO[bytes]]:
    """A message, which may come through a pipe, as a file that can be read again."""
    with tempfile.TemporaryFile() as spool:
        shutil.copyfileobj(file, spool)
        spool.seek(0)
        yield spool
