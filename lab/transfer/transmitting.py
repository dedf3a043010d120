"""From messages and the interference to the signal that is sent."""

import contextlib
import hashlib
import io
import math
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from typing import IO, Any, cast, get_args

import numpy as np

from ... import blocks as b
from ...blocks.framing.layout import tag_of
from ...blocks.io.signal_files import PIPE, Encoding, Storage
from ...flowgraphs.parts.shared import closing_frames
from ...runtime import Array, Flowgraph, FlowgraphError, Kind, Packet
from ...runtime.errors import unknown
from ...runtime.files.safe_files import FilePath, keeping_inputs
from ...runtime.model.kinds import PacketKind
from . import bursts
from .cores import stream_of
from .ends import about, framed_transmitter, framing_in, transmitter_of
from .hosts import PIECE, Host, mixed, open_host
from .levels import Levels, fitted_writer
from .message_files import Message, live_pieces_of, open_message, pieces_of, size_of
from .reports import Transmission


@keeping_inputs()
def transmit(
    link: Flowgraph,
    message: Message | list[Message],
    interference: FilePath | Array | None = None,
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
    if sum(isinstance(x, str) and x == PIPE for x in [*messages, interference]) > 1:
        raise FlowgraphError("message and interference cannot both come from standard input")
    sent = Transmission()
    with contextlib.ExitStack() as stack:
        framed, host = _sender(link, interference, stack)
        cutter = _Cutter(framed, sent)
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
    link: Flowgraph, interference: FilePath | Array | None, stack: contextlib.ExitStack
) -> tuple[Flowgraph, Host | None]:
    """The framed transmitter for this interference, and the interference, opened."""
    framer = framing_in(link, b.Framer)
    end = link if framer else transmitter_of(link)
    in_bursts, kind = framer.bursts if framer else bursts.has_bursts(end), None
    if interference is None and ((in_bursts and not framer) or "interference" not in end.inputs):
        return framed_transmitter(link, 0.0), None
    if interference is None or not (kind := end.inputs.get("interference")):
        verb = "needs the" if interference is None else "takes no"
        raise FlowgraphError(f"{link.name} {verb} interference that the channel will add")
    host = stack.enter_context(open_host(interference, _items(kind), in_bursts))
    return framed_transmitter(link, host.power() if in_bursts else None), host


@contextlib.contextmanager
def _spooled(file: IO[bytes]) -> Iterator[IO[bytes]]:
    """A message, which may come through a pipe, as a file that can be read again."""
    with tempfile.TemporaryFile() as spool:
        shutil.copyfileobj(file, spool)
        spool.seek(0)
        yield spool


class _Cutter:
    """Cuts messages into the packets of a `framed` transmitter, and counts them in `sent`."""

    def __init__(self, framed: Flowgraph, sent: Transmission) -> None:
        self._framer, self._sent = cast("b.Framer", framed.blocks["framer"]), sent
        self._end, self.bursts = framed.subgraph("transmitter"), self._framer.bursts
        sent.in_bursts, plan = self.bursts, self._end.plan()
        (self._uses,) = plan.outputs.values()
        if "interference" in plan.inputs:
            self._uses = plan.inputs["interference"]
        self._closing = 0 if self.bursts else math.ceil(closing_frames(self._end, plan))
        self.closing_samples = self._closing * self._uses

    def lay_out(self, files: Sequence[IO[bytes]], host: Host | None, add: bool) -> int:
        """Check that the host is long enough, and choose the number of copies.

        The result is the sample of the host at which the first copy starts. The last copy ends with
        the host, so that the most can be cut from the start.
        """
        sizes, lead = [size_of(file) for file in files], 0
        frames, samples = self._extent(sizes, repeated=False)
        if host and host.length is not None:
            host.require(samples + self.closing_samples, exact=None not in sizes)
            if add and host.length >= 2 * (each := self._extent(sizes, repeated=True))[1]:
                frames, samples = each
                self._sent.copies = host.length // samples
            lead = add * (host.length - self._sent.copies * samples)
        self._sent.expected_frames = None if None in sizes else self._sent.copies * frames
        return lead

    def packets(self, files: Sequence[IO[bytes]]) -> Iterator[tuple[Packet, int]]:
        """Each packet, and the number of samples that it takes."""
        repeated = self._sent.copies > 1
        for file in files:
            whole = repeated and hashlib.file_digest(cast("io.BufferedReader", file), "sha256")
            fields = {"tag": tag_of(whole)} if whole else {}
            cut = live_pieces_of if size_of(file) is None else pieces_of
            for copy in range(self._sent.copies):
                if repeated:
                    file.seek(0)
                for index, piece in enumerate(cut(file, self._framer.largest(repeated))):
                    # After a pause, empty frames carry what the scheme sends late, such as parity.
                    for data, last in [piece] if piece else [(b"", False)] * self._closing:
                        frames, samples = self._cost(len(data), index == 0, last, repeated)
                        self._sent.frames += frames * bool(piece)
                        self._sent.bytes += len(data) * (copy == 0)
                        yield Packet(data, last=last, **fields), samples

    def _cost(self, size: int, first: bool, last: bool, repeated: bool) -> tuple[int, int]:
        """The frames or bursts, and the samples, that a packet of `size` bytes takes."""
        layout = self._framer.layout
        bits = layout.bits_for(size, first, last, repeated)
        if self.bursts:
            return 1, bursts.burst_samples(self._end, bits)
        return len(layout.heads(size, first, last, repeated)), bits // layout.unit * self._uses

    def _extent(self, sizes: Sequence[int | None], repeated: bool) -> tuple[int, int]:
        """The same for whole messages. One of unknown size counts as empty."""
        most, total = self._framer.largest(repeated), np.zeros(2, int)
        for full, rest in (divmod(size or 0, most) for size in sizes):
            total += self._cost(rest, not full, True, repeated)
            if full:
                total += self._cost(most, True, False, repeated)
                total += (full - 1) * np.array(self._cost(most, False, False, repeated))
        return int(total[0]), int(total[1])
