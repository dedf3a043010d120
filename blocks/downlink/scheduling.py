"""Weights that change from draw to draw, and the order of encoding that follows them."""

import numpy as np

from ...codes import beamforming
from ...runtime import AnyKind, Array, Block, Context, Input, Output, Real, setting
from .rates import BitCount
from .sizes import _OnWeightedDraws, receive_antennas_setting, subcarriers_setting

_WINDOWS_A_BATCH = 5
_LEAST_SHARE = 1e-6  # of the mean throughput, so that a user who cannot be served has a weight


class ProportionalFair(_OnWeightedDraws):
    """Give each user the priority weight / throughput, which maximizes Σ weight · log(throughput).

    The throughput is a running mean of the bits that the user was given. It starts as if all users
    had had an equal share of one draw.

    >>> ProportionalFair(users=2, antennas=1)([0, 0, 64, 0]).round(3)
    array([1.   , 1.   , 0.667, 2.   ])
    """

    receive_antennas: int = receive_antennas_setting()
    subcarriers: int = subcarriers_setting()
    window: int = setting(
        default=20, ge=2, le=10_000, unit="draws", doc="The time constant of the running mean."
    )

    rate = Input(
        BitCount,
        rate=lambda self: self.subcarriers * self._streams(),
        doc="The bits of the draw before, from `PowerLoading` through a `Delay`.",
    )
    priorities = Output(Real, rate=lambda self: self.subcarriers * self.users)

    def frames_together(self) -> int:
        """The running mean starts afresh in each batch of a simulation, so a batch must be long."""
        return _WINDOWS_A_BATCH * self.window

    def start(self, context: Context) -> None:
        self._mean, self._draws = np.ones(self.users), 0

    def work(self, rate: Array) -> Array:
        given = rate.reshape(-1, self.subcarriers, self.users, self._size()).sum(axis=(1, 3))
        priorities = np.empty(given.shape)
        for bits, priority in zip(given, priorities, strict=True):
            if bits.any():
                self._mean = self._mean if self._draws else self._mean * bits.mean()
                self._draws += 1
                self._mean = self._mean + (bits - self._mean) / min(self._draws + 1, self.window)
            priority[:] = self._weights / np.maximum(self._mean / self._mean.mean(), _LEAST_SHARE)
        return priorities.repeat(self.subcarriers, axis=0).ravel()


class EncodingOrder(Block):
    """Put the users' items into the order in which they are encoded: by falling priority.

    >>> EncodingOrder(users=3, size=1)([10, 20, 30], [1, 5, 2])
    array([20., 30., 10.])
    """

    users: int = setting(ge=1, doc="The number of users.")
    size: int = setting(ge=1, unit="items", doc="The number of items that each user has.")
    inverse: bool = setting(default=False, doc="Whether to go back to the order of the users.")

    x = Input(AnyKind, rate=lambda self: self.users * self.size)
    priorities = Input(Real, rate=lambda self: self.users)
    ordered = Output(AnyKind, rate=lambda self: self.users * self.size)

    independent_firings = True

    def work(self, x: Array, priorities: Array) -> Array:
        order = beamforming.encoding_order(priorities.reshape(-1, self.users))
        order = np.argsort(order) if self.inverse else order
        rows = x.reshape(*order.shape, self.size, *x.shape[1:])
        return rows[np.arange(len(order))[:, None], order].reshape(x.shape)
