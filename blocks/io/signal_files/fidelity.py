"""The checks that no signal is clipped, or rounded away, by the format that it is written in."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from ....runtime import Array, FlowgraphError
from .signal import Range, Write

LEAST_DB_OVER_ROUNDING = 20


@contextlib.contextmanager
def faithful(store: Write, limits: Range, name: str) -> Iterator[Write]:
    """`store`, refusing a sample beyond full scale at once, and too weak a signal at its end."""
    energy = error = 0.0

    def write(samples: Array) -> None:
        nonlocal energy, error
        numbers = np.ascontiguousarray(samples, np.result_type(samples, float)).view(float)
        if not (peak := abs(numbers).max(initial=0)) <= limits.full_scale:
            raise FlowgraphError(
                f"a sample of {peak:.3g} would clip in {name}, whose full scale is "
                f"{limits.full_scale:.3g}; lower the power, or write .npy"
            )
        if limits.step:
            steps = numbers / limits.step
            energy += np.square(steps).sum()
            error += np.square(steps - np.rint(steps)).sum()
        store(samples)

    yield write if limits.full_scale < math.inf else store
    if error and (ratio_db := 10 * math.log10(energy / error)) < LEAST_DB_OVER_ROUNDING:
        raise FlowgraphError(
            f"the signal is too weak for {name}: it is only {ratio_db:.1f} dB above the error of "
            f"rounding to steps of {limits.step:.3g}; raise the power, or write floats"
        )
