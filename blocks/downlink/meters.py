"""Measuring frames whose rate changes, and the limits of the draws that they were sent on."""

import math
from collections import defaultdict
from typing import ClassVar

import numpy as np

from ...codes import beamforming
from ...runtime import Array, Bits, Complex, Context, Input, Output, Real, setting
from ..basic.meters import MAX_FAILED_FRAMES, ErrorCounter
from .adaptive_polar import BitCount
from .sizes import _OnDraws, _OnWeightedDraws


class AdaptiveErrorCounter(ErrorCounter):
    """An `ErrorCounter` for frames of which only the first `rate` bits count.

    A frame with no bits counts as a frame without errors.

    >>> AdaptiveErrorCounter(frame=3)([0, 0, 0, 0, 0, 0], [0, 0, 1, 0, 1, 0], [2, 2])
    array([2., 0.])
    """

    fixed_rate: ClassVar[bool] = False

    frame: int = setting(default=1, ge=1, unit="bits", doc="The room that each frame has.")

    sent = Input(Bits, rate=lambda self: self.frame)
    received = Input(Bits, rate=lambda self: self.frame)
    rate = Input(BitCount, doc="The message bits in this frame.")
    delivered = Output(Real, optional=True, doc="Those bits, or 0 if any was wrong.")

    def work(self, sent: Array, received: Array, rate: Array) -> Array:  # type: ignore[override]
        bits = np.minimum(rate, self.frame)
        wrong = (sent != received).reshape(len(bits), -1)
        errors = np.array([np.count_nonzero(row[:n]) for row, n in zip(wrong, bits, strict=True)])
        failed = np.flatnonzero(errors) + self._first_frame + self.frames
        self.failed_frames += failed[: MAX_FAILED_FRAMES - len(self.failed_frames)].tolist()
        self.frames += len(bits)
        self.frame_errors += len(failed)
        self.bits += int(bits.sum())
        self.bit_errors += int(errors.sum())
        self.squared_errors += int(errors @ errors)
        return np.where(errors, 0.0, bits)


class SumRateMeter(_OnWeightedDraws):
    """Measure the goodput of all users together, and work out the limits of the same draws.

    `sums` holds sums over the draws, in bits a complex use: `goodput`, `sum_capacity`,
    `linear_limit` and `zero_forcing_limit`. With `weights`, each is there a second time, as
    `weighted_goodput` and so on. `goodput_1` is that of user 1, and `squared_goodput` sums squares.
    """

    uses: int = setting(default=512, ge=1, unit="samples", doc="How long a draw lasts.")

    channel = Input(Complex, rate=_OnDraws._entries, doc="The true one, from `ChannelNormalizer`.")
    delivered = Input(Real, rate=_OnDraws._users, doc="From each `AdaptiveErrorCounter` in turn.")

    def start(self, context: Context) -> None:
        self.sums: dict[str, float] = defaultdict(float)
        self._weightings = {"": np.ones(self.users)}
        if self.weights is not None:
            self._weightings["weighted_"] = self._weights

    def work(self, channel: Array, delivered: Array) -> None:
        h, goodputs = self._matrices(channel), delivered.reshape(-1, self.users) / self.uses
        found: dict[str, Array] = {}
        for prefix, weights in self._weightings.items():
            capacity, wmmse, zero_forcing = (
                np.log1p(beamforming.best_beams(h, weights, precoder).sinr) @ weights / math.log(2)
                for precoder in beamforming.PRECODERS
            )
            found |= {
                f"{prefix}goodput": goodputs @ weights,
                f"squared_{prefix}goodput": (goodputs @ weights) ** 2,
                f"{prefix}sum_capacity": capacity,
                f"{prefix}linear_limit": np.maximum(wmmse, zero_forcing),
                f"{prefix}zero_forcing_limit": zero_forcing,
            }
        found |= {f"goodput_{user}": column for user, column in enumerate(goodputs.T, 1)}
        for name, values in found.items():
            self.sums[name] += float(values.sum())
