"""The interference that a user's precoder cancels."""

import numpy as np
from pydantic import PositiveInt

from ...codes import beamforming
from ...runtime import Array, Complex, Input, Output, Port, setting
from .sizes import _OnDraws, uses_setting


class KnownInterference(_OnDraws):
    """The signals of the `earlier` users as they reach this `user`, over the gain of its own beam.

    It has an input `signal_K` for each earlier user K. A user without a beam gets zeros. Each row
    of the channel counts as a user.

    >>> KnownInterference(2, 2, user=2, earlier=(1,), uses=2)([1, 0, 1, 2], [1, 0, 0, 1], [4, 6])
    array([2.+0.j, 3.+0.j])
    """

    user: int = setting(ge=1, doc="The user whose interference this is, counted from 1.")
    earlier: tuple[PositiveInt, ...] = setting(doc="The users that are encoded before this user.")
    uses: int = uses_setting()

    channel = Input(Complex, rate=_OnDraws._entries, doc="Each row may have any scale.")
    beams = Input(Complex, rate=_OnDraws._entries)
    interference = Output(Complex, rate=lambda self: self.uses)

    independent_firings = True

    def ports(self) -> dict[str, Port]:
        signals = {f"signal_{user}": Input(Complex, rate=self.uses) for user in self.earlier}
        return super().ports() | signals

    def validate(self) -> None:
        named = [self.user, *self.earlier]
        if not 1 < len(named) == len(set(named)) or max(named) > self.users:
            raise ValueError(
                f"user is {self.user} and earlier is {self.earlier}; expected at least two "
                f"different users from 1 to {self.users}"
            )

    def work(self, channel: Array, beams: Array, *signals: Array) -> Array:
        row = self._matrices(channel)[:, [self.user - 1]]
        gains = beamforming.couplings(row, self._matrices(beams))
        own, others = gains[:, :, [self.user - 1]], gains[:, :, np.array(self.earlier) - 1]
        power = beamforming.squared(own)
        inverse = own.conj() * (1 / np.where(power > 0, power, 1))
        leaks = beamforming.mixed(inverse, others.transpose(0, 2, 1)).transpose(0, 2, 1)
        vectors = np.stack(signals, axis=1).reshape(len(gains), self.uses, -1)
        return beamforming.mixed(leaks, vectors).ravel()
