"""From the received signal back to the files."""

import functools
import itertools
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager

import numpy as np
from numpy.typing import ArrayLike

from ... import blocks as b
from ...blocks.io.signal_files import PIPE, Signal, is_live, open_signal
from ...runtime import Array, Flowgraph, FlowgraphError, Packet
from ...runtime.errors import brief
from ...runtime.files.safe_files import FilePath, check_destination, is_device, keeping_inputs
from . import bursts
from .assembling import Assembler, gathered
from .cores import warm_up
from .ends import framed_receiver, framing_in, receiver_of, with_deframer
from .following import Follower
from .hosts import PIECE, source_of
from .message_files import message_writers
from .reports import Lock, Reception


@keeping_inputs()
def receive(
    link: Flowgraph,
    signal: FilePath | ArrayLike,
    out: FilePath | None = None,
    *,
    progress: Callable[[Reception], object] | None = None,
    workers: int | None = None,
    first_frame: int = 0,
    files: int | None = None,
) -> Reception:
    """Decode the signal Y into the files that it carries, or the best estimate of them.

    `link` is a scheme, or a receiver alone. `signal` is an array, a file or a live address. With no
    `out`, the result's `message` has the bytes. A path of "-" is standard input or output.

    Each frame is written as soon as it is decoded. If `out` exists, the frames go to a new file
    beside it, `out` + ".partial", which replaces it only if the whole message passed its checks.
    Further messages go to `out` + ".2" and so on, until so many `files` have ended. The result's
    `files` say where the bytes are.

    `first_frame` is the number of the transmitter's codeword with which the signal begins. For
    `sign-bit` a rough guess will do.

    So many `workers` decode frames side by side, with the same result. By default a file gets one
    for each core, and a pipe gets one. `modem` always uses one.
    """
    if files is not None and not (isinstance(files, int) and files > 0):
        raise FlowgraphError(f"files is {brief(files)}; expected a whole number from 1 up")
    end, got = link if framing_in(link, b.Deframer) else receiver_of(link), Reception()
    (kind,), signal = end.inputs.values(), source_of(signal)
    if out is not None and str(out) != PIPE:
        check_destination(out)
    in_bursts = "bursts" in end.outputs or bursts.has_bursts(end)
    live = not isinstance(signal, np.ndarray) and (
        str(signal) == PIPE or is_live(signal) or is_device(signal)
    )
    if live and not in_bursts:
        warm_up(framed_receiver(link))  # before a pipe is opened, since that waits for samples
    with (
        _naming_outputs(got),
        open_signal(signal, kind, mend=True) as y,
        Assembler(got, message_writers(out, live=y.length is None)) as assembler,
    ):
        report = functools.partial(progress or bool, got)
        if in_bursts:
            packets = _from_bursts(link, y, got, report)
        else:
            follower = Follower(framed_receiver(link), y, workers)
            packets = _from_stream(follower, first_frame, got, assembler)
        with closing(packets):
            for packet in gathered(packets):
                assembler.add(packet)
                report()
                if files and sum(file.ended for file in got.files) == files:
                    break
        assembler.finish()
        got.mended = y.mended
        if got.bursts is not None and not got.intact:
            got.diagnosis = bursts.diagnosis(link, y, got.bursts)
    return got


@contextmanager
def _naming_outputs(got: Reception) -> Iterator[None]:
    """A live signal that breaks off raises its error last, when the files have been closed."""
    try:
        yield
    except FlowgraphError as error:
        for file in () if hasattr(error, "__notes__") else got.files:
            if file.path and file.path.is_file():
                error.add_note(f"the {file.bytes} bytes that were decoded are in {file.path}")
        raise


def _from_stream(
    follower: Follower, first_frame: int, got: Reception, assembler: Assembler
) -> Generator[Packet]:
    got.expected_frames, got.frame_bytes = follower.expected_frames, follower.frame_bytes
    got.can_search = follower.search is not None
    for packet in follower.packets(first_frame):
        if isinstance(packet, Lock):
            got.locks.append(packet)
            assembler.forget_estimates()  # they were decoded from the wrong place
        else:
            yield packet


def _from_bursts(
    link: Flowgraph, y: Signal, got: Reception, report: Callable[[], object]
) -> Generator[Packet]:
    """The packets from the first way of hearing the recording in which there is any burst."""
    got.bursts = []
    for framed, pieces in _hearings(link, y):
        for outputs in _outputs(framed, pieces):
            for burst in filter(None, outputs["bursts"]):
                got.bursts.append(bursts.FoundBurst.of(burst.fields))
                report()
            yield from filter(None, outputs["message"])
        if got.bursts:
            return


def _hearings(link: Flowgraph, y: Signal) -> Iterator[tuple[Flowgraph, Iterable[Array]]]:
    if framing_in(link, b.Deframer):  # the user's own flowgraph is run as it is
        yield link, itertools.takewhile(len, map(y.read_some, itertools.repeat(PIECE)))
    else:
        yield from ((with_deframer(link, end), pieces) for end, pieces in bursts.hearings(link, y))


def _outputs(framed: Flowgraph, pieces: Iterable[Array]) -> Iterator[dict[str, Array]]:
    with framed.stream() as stream:
        for piece in pieces:
            yield stream.push(dict.fromkeys(framed.inputs, piece))
        yield stream.flush()
