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

_USUAL_MARGIN = 2.5  # rates allow for about this multiple of the mean noise of an error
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
    def uncertain(self) -> Mask:
        """For each draw, whether either end may be wrong about it."""
        return np.asarray(self.error_power.any(axis=1) | bool(self.risk.pilots))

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
        assumed = 1 + known.error_power.mean(axis=1) * (not known.risk.pilots)
        found = combiners(arriving, np.eye(beams.shape[1]), heard, known.size, assumed)
        rows = combined(found.weights, known.h)
    nominal = couplings(rows, beams) if known.size > 1 else arriving
    gains, noise = squared(nominal), np.ones(beams.shape[:2])
    if known.uncertain.any():
        expected = expected_signals(nominal, heard)
        own, others = gains.diagonal(0, 1, 2), (gains * heard).sum(axis=2)
        # The α of a code follows the SINR that its rate is chosen for, which this foresees.
        likely = 1 + others + _USUAL_MARGIN * known.error_power
        self_noise = likely / np.maximum(own, likely)
        safe = safe_sinr(arriving, beams, expected, heard, self_noise, *known[1:], first)
        noise = own / np.maximum(safe, 1e-100) - others
    return with_noise(rows, gains, heard, np.maximum(noise * known.uncertain[:, None], 1))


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
        if not select:
            return self._ideal(self.weights, precoder), self._heard(precoder)
        best, heard, value = self._selected(precoder)
        # A user who is too weak for any code must not keep the others out by a great weight.
        top = self.weights == self.weights.max(axis=1, keepdims=True)
        others = self.weights * ~top
        if len(idle := np.flatnonzero((value == 0) & others.any(axis=1))):
            rest = self._replace(known=self.known.of(idle), weights=others[idle])
            found, heard[idle] = rest.beams(precoder, select)
            best.adopt(idle, found, np.ones(len(idle), bool))
        return best, heard

    def _ideal(self, weights: Doubles, precoder: str) -> Beams:
        """The beams for perfect codes, with the mean effect of the error counted as noise."""
        h = self.known.h * (1 / np.sqrt(1 + self.known.error_power))[:, :, None]
        return best_beams(h, weights, precoder, self.known.size, self.quick)

    def _selected(self, precoder: str) -> tuple[Beams, Mask, Doubles]:
        best, heard = self._ideal(self.weights, precoder), self._heard(precoder)
        value, uncertain = self._thin_out(best, precoder), self.known.uncertain
        if not uncertain.any() or precoder in EQUAL_POWER:
            return best, heard, value
        # In doubt, cancelling may do more harm than good, and one user alone may do best.
        rival = "wmmse" if precoder == "dirty-paper" else precoder
        for weights in [self.weights] * (rival != precoder) + [self.weights * self._best_user()]:
            other = self._ideal(weights, rival)
            found = self._thin_out(other, rival)
            better = (found * _DOUBT > value) & uncertain
            best.adopt(np.arange(len(value)), other, better)
            heard[better], value = self._heard(rival)[better], np.where(better, found, value)
        return best, heard, value

    def _heard(self, precoder: str) -> Mask:
        return heard_mask(self.weights, precoder in SUCCESSIVE)

    def _best_user(self) -> Mask:
        h, error_power, size, _ = self.known
        streams = np.arange(h.shape[1])
        energy = (squared(h).sum(axis=2) / (1 + error_power)).reshape(len(h), -1, size).sum(axis=2)
        best = np.argmax(self.weights[:, ::size] * np.log(2 + energy), axis=1)
        return np.asarray(streams // size == best[:, None])

    def _carried(self, beams: Beams, draws: Array, heard: Mask) -> Doubles:
        sinr = beams.sinr
        if (known := self.known.of(draws)).uncertain.any():
            safe = assess(known, beams.powered(heard[draws]), heard[draws]).sinr
            sinr = np.where(known.uncertain[:, None], safe, sinr)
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
