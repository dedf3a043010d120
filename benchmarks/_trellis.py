"""What the trellis benchmarks share. Both sides are timed in CPU seconds."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from measure import itpp
from numpy.typing import NDArray

from dirtypaper.codes import Trellis

SIGNS = np.array([[1, 1, -1, -1], [1, -1, 1, -1]], np.float32)
"""The two samples of each output symbol."""


def cpu_seconds(work: Callable[[], object], times: int = 1) -> float:
    """The mean of so many calls."""
    began = time.process_time()
    for _ in range(times):
        work()
    return (time.process_time() - began) / times


def noisy_frame(
    code: Trellis, steps: int, ebn0_db: float
) -> tuple[NDArray[np.int64], NDArray[np.float32]]:
    """Random inputs that end in a tail of zeros, and the LLRs of BPSK, two a step."""
    random = np.random.default_rng(0)
    inputs = random.integers(2, size=steps)
    inputs[1 - code.states.bit_length() :] = 0
    noise_power = 10 ** (-ebn0_db / 10)
    received = random.normal(SIGNS.T[code.encode(inputs)], np.sqrt(noise_power))
    return inputs, (2 / noise_power * received).astype(np.float32)


def itpp_decode(
    kind: str, generators: list[str], llrs: NDArray[np.float32], times: int = 1
) -> tuple[float, NDArray[np.float64]]:
    """IT++'s seconds for one frame, and its result."""
    length = int(generators[0], 8).bit_length()
    with tempfile.TemporaryDirectory() as folder:
        samples, result = Path(folder, "samples"), Path(folder, "result")
        llrs.astype(np.float64).tofile(samples)
        (seconds,) = itpp(kind, *generators, length, len(llrs), times, samples, result)
        return seconds / times, np.fromfile(result)
