"""From beams to the SINR that each stream can count on, and the choice of the streams to serve."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._arrays import Array, Doubles
from ._algebra import Complexes
from .beams import EQUAL_POWER, SUCCESSIVE, Beams, best_beams
from .outage import Risk, safe_sinr
from .receivers import combined, combiners, expected_signals
from .signals import Mask, couplings, heard_mask, sinr_of, squared

_DOUBT = 1.01  # the few trials behind a choice are noisy, so the simpler way wins a near tie


class Knowledge(NamedTuple):
    """What the transmitter knows: its estimate `h`, and the power of the error in each row's gains.

    Each user has `size` rows.
    """

    h: Complexes
    error_power: Doubles
    size: int
    risk: Risk

    @property
    def uncertain(self) -> bool:
        return bool(self.risk.pilots or self.error_power.any())

    def of(self, draws: Array) -> "Knowledge":
        return self._replace(h=self.h[draws], error_power=self.error_power[draws])


class Streams(NamedTuple):
    """Each stream's row of the channel, scaled to a noise of 1 that includes any margin."""

    rows: Complexes
    sinr: Doubles


def assess(known: Knowledge, beams: Complexes, heard: Mask, first: int | None = None) -> Streams:
    """What the streams get from `beams`, whose powers add up to 1. `first` is as in `safe_sinr`."""
    rows, arriving = known.h, couplings(known.h, beams)
    if known.size > 1:
        # Receivers with pilots take their combiner for the thermal noise, which is all they see.
        noise = 1 + known.error_power.mean(axis=1) * (not known.risk.pilots)
        found = combiners(arriving, np.eye(beams.shape[1]), heard, known.size, noise)
        rows = combined(found.weights, known.h)
    nominal = couplings(rows, beams) if known.size > 1 else arriving
    gains, units = squared(nominal), np.ones(beams.shape[:2])
    if known.uncertain:
        expected = expected_signals(nominal, heard)
        safe = safe_sinr(arriving, beams, expected, heard, *known[1:], first)
        noise = gains.diagonal(0, 1, 2) / np.maximum(safe, 1e-100) - (gains * heard).sum(axis=2)
        return with_noise(rows, gains, heard, np.maximum(noise, 1))
    return Streams(rows, sinr_of(gains, units, heard))


def with_noise(rows: Complexes, gains: Doubles, heard: Mask, noise: Doubles) -> Streams:
    """The streams if they have this `noise` in place of 1. `gains` include the powers."""
    sinr = sinr_of(gains / noise[:, :, None], np.ones(noise.shape), heard)
    return Streams(rows * (1 / np.sqrt(noise))[:, :, None], sinr)


class Chooser(NamedTuple):
    """Chooses beams for real codes, which carry `bits(sinr)` and lose some rate on each stream.

    The weakest stream is left out for as long as the others gain more by that than it loses.
    """

    known: Knowledge
    weights: Doubles
    bits: Callable[[Doubles], Doubles]
    quick: bool

    def beams(self, precoder: str, select: bool) -> tuple[Beams, Mask]:
        """The beams, and for each stream those that it hears."""
        known = self.known
        h = known.h * (1 / np.sqrt(1 + known.error_power))[:, :, None]
        best = best_beams(h, self.weights, precoder, known.size, self.quick)
        heard = self._heard(precoder)
        if not select:
            return best, heard
        value = self._thin_out(best, precoder)
        if not known.uncertain or precoder in EQUAL_POWER:
            return best, heard
        # In doubt, cancelling may do more harm than good, and one user alone may do best.
        rival = "wmmse" if precoder == "dirty-paper" else precoder
        for weights in [self.weights] * (rival != precoder) + [self.weights * self._best_user(h)]:
            other = best_beams(h, weights, rival, known.size, self.quick)
            found = self._thin_out(other, rival)
            better = found * _DOUBT > value
            best.adopt(np.arange(len(h)), other, better)
            heard[better], value = self._heard(rival)[better], np.where(better, found, value)
        return best, heard

    def _heard(self, precoder: str) -> Mask:
        return heard_mask(self.weights, precoder in SUCCESSIVE)

    def _best_user(self, h: Complexes) -> Mask:
        size, streams = self.known.size, np.arange(h.shape[1])
        energy = squared(h).reshape(len(h), -1, size * h.shape[2]).sum(axis=2)
        best = np.argmax(self.weights[:, ::size] * np.log(2 + energy), axis=1)
        return np.asarray(streams // size == best[:, None])

    def _carried(self, beams: Beams, draws: Array, heard: Mask) -> Doubles:
        sinr = beams.sinr
        if self.known.uncertain:
            sinr = assess(self.known.of(draws), beams.powered(heard[draws]), heard[draws]).sinr
        return self.weights[draws] * self.bits(sinr)

    def _thin_out(self, best: Beams, precoder: str) -> Doubles:
        """Leave streams out of `best`, and give the weighted bits that it then carries."""
        trying, heard = np.arange(len(best.sinr)), self._heard(precoder)
        carried = self._carried(best, trying, heard)
        while len(trying := trying[np.count_nonzero(best.sinr[trying], axis=1) > 1]):
            served, before = best.sinr[trying] > 0, carried[trying]
            weakest = np.arange(len(trying)), np.lexsort((best.sinr[trying], before, ~served))[:, 0]
            served[weakest] = False
            fewer = best_beams(
                best.rows[trying], self.weights[trying] * served, precoder, 1, self.quick
            )
            after = self._carried(fewer, trying, heard)
            better = ((after - before).sum(axis=1) > 0) | (before[weakest] == 0)
            best.adopt(trying, fewer, better)
            trying = trying[better]
            carried[trying] = after[better]
        return np.asarray(carried.sum(axis=1))
