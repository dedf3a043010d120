"""Sum-product decoding that can resume."""

from dataclasses import dataclass
from numbers import Integral
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._simd import LANES, aligned_zeros
from . import _sum_product
from .code import LdpcCode

_EDGE_UPDATES_A_CALL = 20_000_000  # Ctrl-C waits for the kernel to return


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

    >>> decoder = BeliefPropagation(LdpcCode([[1, 1, 0], [0, 1, 1]]))
    >>> beliefs = decoder.run([-2.0, 0.5, -1.0], iterations=10)
    >>> beliefs.bits, beliefs.valid
    (array([1, 1, 1], dtype=uint8), True)
    """

    def __init__(
        self, code: LdpcCode, schedule: Literal["layered", "flooding"] = "layered"
    ) -> None:
        if schedule not in ("layered", "flooding"):
            raise ValueError(f"schedule is {schedule!r}; use 'layered' or 'flooding'")
        self.code = code
        self.schedule = schedule
        self._layout = code._layout
        self._messages = aligned_zeros(self._layout.variables.shape)
        self._scratch = aligned_zeros((4, self._layout.largest_degree * LANES))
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
        self._set_channel(np.asarray(llr))
        posterior = self._channel + self._extrinsic
        start, variables, _ = self._layout
        most_a_call = max(1, _EDGE_UPDATES_A_CALL // (len(variables) + self.code.n))
        done, valid = 0, False
        while done < iterations and not valid:
            more, valid = _sum_product.iterate(
                start,
                variables,
                self._messages,
                self._channel,
                self._extrinsic,
                posterior,
                self._scratch,
                self.schedule == "layered",
                min(int(iterations) - done, most_a_call),
            )
            done += more
        posterior = posterior[:-1]
        bits = (posterior < 0).view(np.uint8)
        return Beliefs(posterior, self._extrinsic[:-1].copy(), bits, valid, done)

    def _set_channel(self, llr: NDArray[np.generic]) -> None:
        if llr.shape != (self.code.n,) or llr.dtype.kind not in "iuf":
            raise ValueError(
                f"the LLRs have shape {llr.shape} and type {llr.dtype}; give n = {self.code.n} "
                "real numbers"
            )
        with np.errstate(over="ignore"):  # an LLR too large for float32 is a certainty
            self._channel[:-1] = llr
        if np.isnan(self._channel.min()):
            raise ValueError(
                f"the LLR at position {np.isnan(self._channel).argmax()} is NaN; give 0 for a bit "
                "of which nothing is known"
            )
