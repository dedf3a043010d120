"""How the frames of a file are spread over the cores, and those of a live signal kept quick."""

import contextlib
import os

from ...runtime import Flowgraph, Stream

_SHORT_FRAME = 100_000  # items


def stream_of(
    end: Flowgraph, workers: int | None, from_files: bool, first_frame: int = 0
) -> Stream:
    """By default files get every core. A pipe gets one, so that no frame waits for later input."""
    if workers is None:
        affinity = getattr(os, "sched_getaffinity", None)
        cores = len(affinity(0)) if affinity else os.cpu_count() or 1
        workers = cores if from_files else 1
    return end.stream(workers=workers, first_frame=first_frame)


def warm_up(end: Flowgraph) -> None:
    """Run two frames of zeros, so that the first live frame does not wait for kernels to load.

    Long frames take far longer than that wait, and go without.
    """
    if max((sizes := end.plan().inputs).values()) <= _SHORT_FRAME:
        with contextlib.closing(end.stream()) as stream:
            stream.push({port: end.inputs[port].neutral(2 * size) for port, size in sizes.items()})
