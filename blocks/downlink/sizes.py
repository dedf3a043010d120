"""The settings and the sizes that the blocks of a downlink share."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ...codes import beamforming
from ...runtime import Array, Block, Flags, Input, setting

MAX_ANTENNAS = 64
MAX_SUBCARRIERS = 273
Weights = Annotated[tuple[float, ...], Field(max_length=beamforming.MAX_STREAMS)] | None

RELATIVE = "It comes from `ChannelNormalizer`."


def receive_antennas_setting() -> Any:
    return setting(default=1, ge=1, doc="The number of antennas, and of streams, of each user.")


def subcarriers_setting(doc: str = "The number of subcarriers in the band.") -> Any:
    return setting(default=1, ge=1, le=MAX_SUBCARRIERS, doc=doc)


def successive_setting() -> Any:
    doc = "Whether each stream's precoder cancels the streams that are encoded before it."
    return setting(default=True, doc=doc)


def uses_setting() -> Any:
    return setting(ge=1, unit="samples", doc="How long a draw lasts on each subcarrier.")


class _OnDraws(Block):
    users: int = setting(ge=1, le=beamforming.MAX_STREAMS, doc="The number of receivers.")
    antennas: int = setting(ge=1, le=MAX_ANTENNAS, doc="The number of antennas at the transmitter.")

    def _size(self) -> int:
        """The rows of each user. A block without this setting takes each row for a user."""
        return int(getattr(self, "receive_antennas", 1))

    def _users(self) -> int:
        return self.users

    def _streams(self) -> int:
        return self.users * self._size()

    def _entries(self) -> int:
        return self._streams() * self.antennas

    def _matrices(self, items: Array) -> Array:
        return items.reshape(-1, self._streams(), self.antennas)

    def _by_stream(self, items: Array) -> Array:
        return items.reshape(-1, self._streams())

    def validate(self) -> None:
        if self._streams() > beamforming.MAX_STREAMS:
            raise ValueError(
                f"{self.users} users with {self._size()} antennas each have {self._streams()} "
                f"streams, and the limit is {beamforming.MAX_STREAMS}"
            )


def heard_input(times: Callable[[Any], int] = lambda block: 1) -> Input:
    doc = "It comes from `StreamAssessor`, and takes the place of `weights` and `successive`."
    return Input(
        Flags, rate=lambda self: times(self) * self._streams() ** 2, optional=True, doc=doc
    )


class _OnWeightedDraws(_OnDraws):
    weights: Weights = setting(
        default=None,
        doc="The weight of each user's rate in the sum. Users of greater weight are encoded first.",
    )

    def validate(self) -> None:
        super().validate()
        self._weights = beamforming.checked_weights(self.weights, self.users)

    def _stream_weights(self, draws: int, priorities: Array | None = None) -> Array:
        weights = self._weights if priorities is None else priorities.reshape(draws, -1)
        return np.broadcast_to(weights, (draws, self.users)).repeat(self._size(), axis=1)

    def _heard(self, draws: int, successive: bool, heard: Array | None) -> Array:
        if heard is None:
            return beamforming.heard_mask(self._stream_weights(draws), successive)
        return heard.reshape(draws, self._streams(), -1)
