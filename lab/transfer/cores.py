"""How a file's frames are spread over the cores."""

import os

from ...runtime import Flowgraph, Stream


def stream_of(
    end: Flowgraph, workers: int | None, from_files: bool, first_frame: int = 0
) -> Stream:
    """By default files get every core. A pipe gets one, so that no frame waits for later input."""
    if workers is None:
        affinity = getattr(os, "sched_getaffinity", None)
        cores = len(affinity(0)) if affinity else os.cpu_count() or 1
        workers = cores if from_files else 1
    return end.stream(workers=workers, first_frame=first_frame)
