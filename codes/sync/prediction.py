"""The prediction of a symbol's noise from that of its neighbours.

An equaliser colours the noise, and most where echoes leave a notch in the spectrum. Once a codeword
is decoded its noise is known, and tells of that of the codewords next to it. Decoding outward from
the pilots then gains what a decision-feedback equaliser does, under a host too and with no wrong
decisions fed back.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._arrays import Doubles
from .layout import Positions
from .pulse import Complexes

_REACH = 6  # neighbours to either side
_WIDTH = 2 * _REACH + 1
_LEAST_WINDOWS, _MOST_WINDOWS = 64, 2048


class Predictor:
    """Predicts from `errors`, which has the error of each symbol where it is known, or else NaN.

    `power` is their mean square.
    """

    def __init__(self, errors: Complexes) -> None:
        known = np.pad(~np.isnan(errors.real), _REACH)
        padded = np.zeros(len(known), complex)
        padded[known] = errors[known[_REACH:-_REACH]]
        self._windows, self.power = (
            sliding_window_view(padded, _WIDTH),
            np.vdot(padded, padded).real / known.sum(),
        )
        # Bit k of a symbol's pattern tells whether the error k − `_REACH` symbols later is known.
        self._patterns = np.zeros(len(errors), np.uint16)
        for bit in range(_WIDTH):
            self._patterns += known[bit : bit + len(errors)] * np.uint16(1 << bit)
        whole = np.flatnonzero(self._patterns == (1 << _WIDTH) - 1)
        rows = self._windows[whole[:: 1 + len(whole) // _MOST_WINDOWS]]
        covariance = np.eye(_WIDTH, dtype=complex)
        if len(rows) >= _LEAST_WINDOWS and rows.any():
            rows = np.vstack([rows, rows[:, ::-1].conj()])  # Stationary noise is the same backward.
            covariance = (
                rows.conj().T @ rows / np.sum(abs(rows[:, _REACH]) ** 2) + 0.005 * covariance
            )

        patterns = np.flatnonzero(np.bincount(self._patterns))
        used = (patterns[:, None] >> np.arange(_WIDTH) & 1) * (np.arange(_WIDTH) != _REACH)
        grams = np.where(used[:, None] & used[..., None], covariance, np.eye(_WIDTH))
        products = used * covariance[:, _REACH]
        self._weights = np.zeros((1 << _WIDTH, _WIDTH), complex)
        self._weights[patterns] = np.linalg.solve(grams, products[..., None])[..., 0]
        self._shares = np.ones(1 << _WIDTH)
        self._shares[patterns] -= np.sum(products.conj() * self._weights[patterns], axis=1).real

    def shares(self, positions: Positions) -> Doubles:
        """The share of the noise's power that is left at each position."""
        return self._shares[self._patterns[positions]]

    def errors(self, positions: Positions) -> Complexes:
        weights = self._weights[self._patterns[positions]]
        return np.asarray(np.einsum("...k,...k", self._windows[positions], weights))
