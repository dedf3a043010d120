"""The draws of the channel: random ones, or those of the user's own array."""

import math
from pathlib import Path
from typing import Annotated

import numpy as np
import pydantic

from ...runtime import Array, Complex, Context, Output, Real, setting
from ..io.channel_draws import Axes, Draws, arranged, checked_axes, read_draws
from .sizes import _OnDraws, receive_antennas_setting, subcarriers_setting

_MATRICES_A_BATCH = 384


def channel_source(value: object) -> str | Path | Array:
    """The word rayleigh, the path of a file, or an array."""
    if isinstance(value, str | Path):
        return "rayleigh" if str(value).lower() == "rayleigh" else Path(value)
    try:
        draws = np.asarray(value).copy()
    except ValueError:
        raise ValueError("the channels have rows of unequal length") from None
    draws.flags.writeable = False
    return draws


def stored_draws(source: str | Path | Array, axes: Axes) -> Draws | None:
    """The draws of a `channel_source`, or None if they are random."""
    if isinstance(source, str):
        return None
    return read_draws(source, axes) if isinstance(source, Path) else arranged(source, axes)


def gaussian(rng: np.random.Generator, count: int) -> Array:
    return (math.sqrt(0.5) * rng.standard_normal(2 * count)).view(np.complex128)


class ChannelDraws(_OnDraws):
    """The channel of each frame, without end. Given draws are used in turn, and then repeat.

    A draw has a matrix for each subcarrier, with a row for each antenna of each user. Rayleigh
    draws have a mean power of 1, are independent from antenna to antenna, and have echoes whose
    power falls exponentially with their delay.

    >>> ChannelDraws(users=1, antennas=2, channels=[[[1, 1j]], [[0, 2]]])(frames=3)[0]
    array([1.+0.j, 0.+1.j, 0.+0.j, 2.+0.j, 1.+0.j, 0.+1.j])
    """

    channels: Annotated[object, pydantic.PlainValidator(channel_source)] = setting(
        default="rayleigh",
        file="read",
        doc="The word rayleigh, or the draws as an array or in a .npy, .npz or .mat file.",
    )
    axes: Annotated[Axes, pydantic.BeforeValidator(checked_axes)] = setting(
        default=None, doc="The names of the axes of `channels`, if they are not in a usual order."
    )
    subcarriers: int = subcarriers_setting()
    receive_antennas: int = receive_antennas_setting()
    delay_spread: float = setting(
        default=2.0,
        ge=0,
        le=1e6,
        unit="samples",
        doc="The rms delay of a Rayleigh channel's echoes, times the width of the band.",
    )

    h = Output(Complex, rate=lambda self: math.prod(self._shape()))
    mean_gain = Output(
        Real,
        rate=lambda self: math.prod(self._shape()[:-1]),
        optional=True,
        doc="For each row, its user's |h|² averaged over all draws.",
    )

    def _shape(self) -> tuple[int, int, int, int]:
        return self.subcarriers, self.users, self.receive_antennas, self.antennas

    def _stored(self) -> Draws | None:
        assert isinstance(self.channels, str | Path | np.ndarray)
        draws = stored_draws(self.channels, self.axes)
        if draws is not None and draws.values.shape[1:] != self._shape():
            raise ValueError(
                "expected {} subcarriers, {} users, {} receive antennas and {} antennas, but "
                "{}".format(*self._shape(), draws.reading)
            )
        return draws

    def validate(self) -> None:
        super().validate()
        if draws := self._stored():
            self._mean_gain = draws.mean_gain
        elif self.axes:
            raise ValueError("`axes` describes an array, so set `channels` to one")
        if 0 < self.delay_spread < 1e-4:
            raise ValueError(
                f"delay_spread is {self.delay_spread:g}, which looks like seconds; multiply it by "
                "the width of the band in Hz, or give 0 for a flat channel"
            )

    def frames_together(self) -> int:
        """Codewords of one rate share their calls, so a batch of a band needs many of them."""
        return -(-_MATRICES_A_BATCH // self.subcarriers) if self.subcarriers > 1 else 1

    def remarks(self) -> list[str]:
        """How the axes of the user's own draws were read."""
        draws = self._stored()
        return [draws.reading] if draws else []

    def start(self, context: Context) -> None:
        self._rng, self._position, self._draws = context.rng, context.position, self._stored()
        if self._draws and isinstance(self.channels, Path):  # the file may have changed since
            self._mean_gain = self._draws.mean_gain

    def work(self, count: int) -> tuple[Array, Array]:
        first, self._position = self._position, self._position + count
        shape = count, *self._shape()
        if self._draws is None:
            taps = gaussian(self._rng, math.prod(shape)).reshape(count, self.subcarriers, -1)
            h = np.fft.fft(taps * self._amplitudes()[:, None], axis=1)
            return h.ravel(), np.ones(math.prod(shape[:-1]))
        h = self._draws.values[np.arange(first, first + count) % len(self._draws.values)]
        mean_gain = np.broadcast_to(self._mean_gain[:, None], shape[:-1])
        return h.astype(np.complex128).ravel(), mean_gain.flatten()

    def _amplitudes(self) -> Array:
        """The taps' powers fall by a ratio r, so their delay has the variance r / (1 − r)²."""
        spread = self.delay_spread
        powers = (2 * spread / (1 + math.hypot(1, 2 * spread))) ** (2 * np.arange(self.subcarriers))
        return np.asarray(np.sqrt(powers / powers.sum()))
