"""Measuring frames whose rate changes, and the limits of the draws that they were sent on."""

import math
from collections import defaultdict
from typing import ClassVar

import numpy as np

from ...codes import beamforming
from ...runtime import (
    Array,
    Bits,
    Block,
    Complex,
    Context,
    Flags,
    Input,
    Output,
    Port,
    Real,
    setting,
)
from ..basic.meters import MAX_FAILED_FRAMES, ErrorCounter
from .codewords import CodewordNumber
from .rates import BitCount
from .sizes import _OnDraws, _OnWeightedDraws, receive_antennas_setting, subcarriers_setting

_BINS_A_BIT = 8
_MAX_SAMPLES = 1 << 25  # in one draw, which keeps a run within a few GB


class AdaptiveErrorCounter(ErrorCounter):
    """An `ErrorCounter` for frames of which only the first `rate` bits count.

    A frame may have several `parts`, each with a rate of its own, and the output `arrived` then
    says which of them were delivered. A frame with no bits counts as a frame without errors.

    >>> AdaptiveErrorCounter(frame=3)([0, 0, 0, 0, 0, 0], [0, 0, 1, 0, 1, 0], [2, 2])
    array([2., 0.])
    """

    fixed_rate: ClassVar[bool] = False

    frame: int = setting(default=1, ge=1, unit="bits", doc="The room that each part has.")
    parts: int = setting(default=1, ge=1, doc="The number of parts in a frame.")
    streams: int = setting(default=1, ge=1, doc="The number of streams whose parts come in turn.")

    sent = Input(Bits, rate=lambda self: self.frame * self.parts)
    received = Input(Bits, rate=lambda self: self.frame * self.parts)
    rate = Input(BitCount, rate=lambda self: self.parts, doc="The message bits in each part.")
    codeword = Input(
        CodewordNumber,
        rate=lambda self: self.parts,
        optional=True,
        doc="The number of each part's codeword in its stream. By default each part is one.",
    )
    delivered = Output(Real, optional=True, doc="The bits of the codewords that had no error.")

    def ports(self) -> dict[str, Port]:
        arrived = Output(Flags, rate=self.parts, optional=True)
        return super().ports() | ({"arrived": arrived} if self.parts > 1 else {})

    def work(  # type: ignore[override]
        self, sent: Array, received: Array, rate: Array, codeword: Array | None
    ) -> Array | tuple[Array, Array]:
        sizes = np.minimum(rate, self.frame)
        rows = sent.reshape(len(rate), -1), received.reshape(len(rate), -1), sizes.tolist()
        wrong = np.array([np.count_nonzero(x[:n] != y[:n]) for x, y, n in zip(*rows, strict=True)])
        errors, bits = (x.reshape(-1, self.parts).sum(axis=1) for x in (wrong, sizes))
        failed = np.flatnonzero(errors) + self._first_frame + self.frames
        self.failed_frames += failed[: MAX_FAILED_FRAMES - len(self.failed_frames)].tolist()
        self.frames += len(bits)
        self.frame_errors += len(failed)
        self.bits += int(bits.sum())
        self.bit_errors += int(errors.sum())
        self.squared_errors += int(errors @ errors)
        arrived = wrong == 0
        if codeword is not None:
            frame, part = np.divmod(np.arange(len(rate)), self.parts)
            names = (codeword.astype(int) * len(bits) + frame) * self.streams + part % self.streams
            arrived = ~np.isin(names, names[~arrived])
        delivered = (sizes * arrived).reshape(-1, self.parts).sum(axis=1).astype(float)
        return (delivered, arrived) if self.parts > 1 else delivered


class SumRateMeter(_OnWeightedDraws):
    """Measure the goodput of all users together, and work out the limits of the same draws.

    `sums` holds sums over the draws, in bits a complex use: `goodput`, `sum_capacity`,
    `linear_limit` and `zero_forcing_limit`. With `weights`, each is there a second time, as
    `weighted_goodput` and so on. `goodput_1` is that of user 1, and `goodput@2.5_1` counts the
    draws in which that was 2.5, to the nearest eighth. The limits are for the same power on each
    subcarrier.
    """

    uses: int = setting(
        default=512, ge=1, unit="samples", doc="How long a draw lasts on each subcarrier."
    )
    subcarriers: int = subcarriers_setting()
    receive_antennas: int = receive_antennas_setting()

    channel = Input(
        Complex,
        rate=lambda self: self.subcarriers * self._entries(),
        doc="The true channel, from `ChannelNormalizer`.",
    )
    delivered = Input(
        Real, rate=_OnDraws._users, doc="It comes from each `AdaptiveErrorCounter` in turn."
    )

    def validate(self) -> None:
        super().validate()
        samples = self.uses * self.subcarriers * max(self._streams(), self.antennas)
        if samples > _MAX_SAMPLES:
            raise ValueError(
                f"a draw has {samples} samples on all antennas and subcarriers, and the limit is "
                f"{_MAX_SAMPLES}; make it last fewer symbols"
            )

    def start(self, context: Context) -> None:
        self.sums: dict[str, float] = defaultdict(float)
        self._weightings = {"": np.ones(self.users)}
        if self.weights is not None:
            self._weightings["weighted_"] = self._weights

    def _limit(self, h: Array, weights: Array, precoder: str) -> Array:
        by_stream = weights.repeat(self._size())
        best = beamforming.best_beams(h, by_stream, precoder, self._size(), quick=True)
        return np.asarray(np.log1p(best.sinr) @ by_stream / math.log(2) / self.subcarriers)

    def work(self, channel: Array, delivered: Array) -> None:
        h = self._matrices(channel)
        goodputs = delivered.reshape(-1, self.users) / (self.uses * self.subcarriers)
        found: dict[str, Array] = {}
        for prefix, weights in self._weightings.items():
            capacity, wmmse, zero_forcing = (
                self._limit(h, weights, name) for name in ("dirty-paper", "wmmse", "zero-forcing")
            )
            found |= {
                f"{prefix}goodput": goodputs @ weights,
                f"squared_{prefix}goodput": (goodputs @ weights) ** 2,
                f"{prefix}sum_capacity": capacity,
                f"{prefix}linear_limit": np.maximum(wmmse, zero_forcing),
                f"{prefix}zero_forcing_limit": zero_forcing,
            }
        for user, column in enumerate(goodputs.T, 1):
            found[f"goodput_{user}"] = column
            for value in (np.round(column * _BINS_A_BIT) / _BINS_A_BIT).tolist():
                self.sums[f"goodput@{value:g}_{user}"] += 1
        for name, values in found.items():
            self.sums[name] += float(values.sum())


class AntennaMeter(Block):
    """Measure the greatest power that any antenna sends in any frame, as a mean over that frame.

    It is `peak_antenna_power` in `sums`.
    """

    antennas: int = setting(ge=1, doc="The number of antennas at the transmitter.")

    x = Input(Complex, rate=lambda self: self.antennas, doc="A vector for each use.")

    def start(self, context: Context) -> None:
        self.sums: dict[str, float] = defaultdict(float)
        self._frame, self._uses, self._energy = context.frame, 0, np.zeros(2 * self.antennas)

    def work(self, x: Array) -> None:
        parts = np.ascontiguousarray(x).view(np.float64).reshape(-1, 2 * self.antennas)
        for piece in np.split(parts, range(self._frame - self._uses, len(parts), self._frame)):
            self._energy += np.einsum("ij,ij->j", piece, piece)
            self._uses = (self._uses + len(piece)) % self._frame
            if not self._uses:
                peak = float(self._energy.reshape(-1, 2).sum(axis=1).max()) / self._frame
                self.sums["peak_antenna_power"] = max(self.sums["peak_antenna_power"], peak)
                self._energy[:] = 0
