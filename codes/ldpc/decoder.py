"""Sum-product decoding that can resume."""

from dataclasses import dataclass
from numbers import Integral
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._simd import LANES, aligned_zeros
from ._min_sum import update_by_minima
from ._sum_product import SCRATCH_ROWS, add_messages, checks_hold, update_checks
from .code import LdpcCode

_MODERATE_LLR = 1024  # float32 resolves 1e-4 up to here


@dataclass(frozen=True, eq=False)
class Beliefs:
    """What a decoder holds of each of the n bits. LLRs are ln P(0)/P(1).

    Attributes:
        posterior: The channel's LLR plus `extrinsic`, to within rounding.
        extrinsic: The sum of the messages from the bit's checks; always finite.
        bits: 1 where the posterior is negative.
        valid: Whether `bits` meets every check and no posterior is 0.
        iterations: How many this run took.
    """

    posterior: NDArray[np.float32]
    extrinsic: NDArray[np.float32]
    bits: NDArray[np.uint8]
    valid: bool
    iterations: int


class BeliefPropagation:
    """A sum-product decoder that keeps its check messages from one run to the next.

    The "layered" schedule updates the checks in turn, each from the latest beliefs, and needs
    about half the iterations of "flooding", which updates all from the same beliefs. A message is
    at most 43 in magnitude. Give each thread its own decoder; they may share the code.

    With `min_sum_scale` the rule is min-sum, its messages scaled by that and at most 1000.

    >>> decoder = BeliefPropagation(LdpcCode([[1, 1, 0], [0, 1, 1]]))
    >>> beliefs = decoder.run([-2.0, 0.5, -1.0], iterations=10)
    >>> beliefs.bits, beliefs.valid
    (array([1, 1, 1], dtype=uint8), True)
    """

    def __init__(
        self,
        code: LdpcCode,
        schedule: Literal["layered", "flooding"] = "layered",
        *,
        min_sum_scale: float | None = None,
    ) -> None:
        if min_sum_scale is not None and not 0 < min_sum_scale <= 1:
            raise ValueError(f"min_sum_scale is {min_sum_scale}; give a number above 0, up to 1")
        self._scale = min_sum_scale
        if schedule not in ("layered", "flooding"):
            raise ValueError(f"schedule is {schedule!r}; use 'layered' or 'flooding'")
        self.code = code
        self.schedule = schedule
        self._layout = code._layout
        self._messages = aligned_zeros(self._layout.variables.shape)
        self._scratch = aligned_zeros((SCRATCH_ROWS * self._layout.largest_degree * LANES,))
        # The spare variable at the end is a certain 0, so the unused lanes' checks always hold.
        self._channel = np.full(code.n + 1, np.inf, np.float32)
        self._extrinsic = np.zeros(code.n + 1, np.float32)

    def reset(self) -> None:
        """Forget the check messages, as before a new word."""
        self._messages.fill(0)
        self._extrinsic.fill(0)

    def run(self, llr: ArrayLike, iterations: int) -> Beliefs:
        """Go on from the stored messages with these n channel LLRs, which replace the last ones.

        It does at least one iteration and at most `iterations`, and stops once the word is valid.
        """
        if not isinstance(iterations, Integral) or iterations < 1:
            raise ValueError(f"iterations is {iterations!r}; give a whole number from 1 up")
        largest = self._set_channel(np.asarray(llr))
        posterior = self._channel + self._extrinsic
        start, variables, _ = self._layout
        layered = self.schedule == "layered"
        done, valid = 0, False
        while done < iterations and not valid:
            arguments = start, variables, self._messages, posterior, self._scratch, layered
            if self._scale is None:
                update_checks(*arguments)
            else:
                update_by_minima(*arguments, float(self._scale))
            if not layered:
                self._sum_messages()
                np.add(self._channel, self._extrinsic, out=posterior)
            valid = checks_hold(start, variables, posterior) and not (posterior == 0).any()
            done += 1
        posterior = posterior[:-1]
        if layered and largest <= _MODERATE_LLR:
            np.subtract(posterior, self._channel[:-1], out=self._extrinsic[:-1])
        elif layered:  # the difference would lose the messages, or be NaN
            self._sum_messages()
        bits = (posterior < 0).view(np.uint8)
        return Beliefs(posterior, self._extrinsic[:-1].copy(), bits, valid, done)

    def _sum_messages(self) -> None:
        self._extrinsic.fill(0)
        add_messages(self._layout.variables, self._messages, self._extrinsic)

    def _set_channel(self, llr: NDArray[np.generic]) -> float:
        """Check and store the LLRs, and give their largest magnitude."""
        if llr.shape != (self.code.n,) or llr.dtype.kind not in "iuf":
            raise ValueError(
                f"the LLRs have shape {llr.shape} and type {llr.dtype}; give n = {self.code.n} "
                "real numbers"
            )
        with np.errstate(over="ignore"):  # an LLR too large for float32 is a certainty
            self._channel[:-1] = llr
        largest = float(np.abs(self._channel[:-1]).max())
        if np.isnan(largest):
            raise ValueError(
                f"the LLR at position {np.isnan(self._channel).argmax()} is NaN; give 0 for a bit "
                "of which nothing is known"
            )
        return largest
