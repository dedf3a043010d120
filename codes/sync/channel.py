"""A channel as taps half a symbol apart, and the equaliser that follows from them.

Signals here are the matched filter's output at two samples a symbol, in units where the data have
power 1. The host fills the pulse's excess band with its own content, so the two aliases of each
frequency must be equalised apart, which one sample a symbol would not allow.
"""

import functools
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import scipy  # which loads each subpackage on first use
from numpy.typing import NDArray

from .._arrays import Array, Doubles
from .pulse import Complexes, Pulse

STEPS = np.arange(-10, 21)
"""The delay of each tap, in half symbols after the strongest path."""
REACH = 256
"""An equaliser has this many taps to either side of its middle."""

_BINS = 4 * REACH
_MOST_ECHOES, _WEAKEST_ECHO = 7, 10 ** (-30 / 20)


class Path(NamedTuple):
    delay: float  # in symbols
    gain: complex


@functools.lru_cache(maxsize=8)
def _band(pulse: Pulse) -> tuple[Doubles, Doubles]:
    """The response of pulse and matched filter, and a mask that falls gently outside their band."""
    steps = np.rint(scipy.fft.fftfreq(_BINS) * _BINS).astype(np.intp)
    response = scipy.fft.fft(pulse.half_spaced(steps)).real.clip(0) / 2
    outside = (4 * np.abs(steps) / _BINS - 1 - pulse.rolloff) / max(1 - pulse.rolloff, 0.1)
    response /= response + np.roll(response, _BINS // 2)  # The transmitter makes it Nyquist's.
    return response, np.cos(np.pi / 2 * outside.clip(0, 1)) ** 2


def _in_time(response: Complexes) -> Complexes:
    taps = np.roll(scipy.fft.ifft(response), REACH)[: 2 * REACH + 1]
    return np.asarray(taps * np.sin(np.pi * np.linspace(0, 1, len(taps))).clip(0, 0.5) * 2)


def filtered(signal: Complexes, taps: Complexes) -> Complexes:
    return np.asarray(scipy.signal.oaconvolve(signal, taps)[len(taps) // 2 :][: len(signal)])


def sparse_fit(gram: Complexes, products: Complexes, priors: Doubles) -> Complexes:
    """The solution of normal equations, with a prior variance for each unknown that is learnt too.

    This is sparse Bayesian learning, by MacKay's rule. An unknown for which there is no evidence
    shrinks to zero, and so adds no error. The equations are those for noise of power 1.
    """
    for _ in range(8):
        roots = np.sqrt(priors)
        inverse = np.linalg.inv(roots[:, None] * gram * roots + np.eye(len(priors)))
        solution = roots * (inverse @ (roots * products))
        priors = np.abs(solution) ** 2 / (1 - inverse.diagonal().real).clip(1e-9)
    return np.asarray(solution)


@dataclass(frozen=True)
class Channel:
    """The `taps` and the `noise` power, with the normal equations that they were fitted to."""

    pulse: Pulse
    taps: Complexes
    noise: float
    gram: Complexes
    products: Complexes

    @property
    def energy(self) -> float:
        """The gain in the signal's power."""
        overlaps = self.pulse.half_spaced(STEPS[:, None] - STEPS)
        return float(np.vdot(self.taps, overlaps @ self.taps).real)

    @functools.cached_property
    def _response(self) -> Complexes:
        impulses = np.zeros(_BINS, complex)
        impulses[STEPS] = self.taps
        return np.asarray(scipy.fft.fft(impulses))

    def _design(self, host_power: float) -> tuple[Doubles, Doubles]:
        """At each frequency, the power of host and noise, and the data's SINR with both aliases."""
        gains = np.abs(self._response) ** 2
        others = gains * host_power + self.noise
        ratios = _band(self.pulse)[0] * gains / others
        return others, ratios + np.roll(ratios, _BINS // 2)

    def _equaliser(self, host_power: float, alpha: float) -> Complexes:
        others, sinr = self._design(host_power)
        response = (1 / alpha + host_power) * self._response.conj() / others / (1 + sinr)
        return np.asarray(response * _band(self.pulse)[1])

    def equaliser(self, host_power: float, alpha: float) -> Complexes:
        """The filter that estimates s + x/α with the least error, if the host s is white."""
        return _in_time(self._equaliser(host_power, alpha))

    def error(self, host_power: float, alpha: float) -> float:
        """The mean squared error that `equaliser` leaves."""
        sinr = self._design(host_power)[1]
        explained = (1 / alpha + host_power) ** 2 * np.mean(sinr / (1 + sinr))
        return max(1 / alpha**2 + host_power - float(explained), 1e-12)

    def noise_for(self, error: float, host_power: float, alpha: float) -> float:
        """The noise at which `equaliser` would leave this mean squared error."""
        noises = error * np.geomspace(1e-3, 30, 16)
        errors = [replace(self, noise=noise).error(host_power, alpha) for noise in noises]
        return max(float(np.exp(np.interp(np.log(error), np.log(errors), np.log(noises)))), 1e-9)

    def without_gain(self) -> Self:
        """With the evidence on a factor common to all taps left out, since that may drift."""
        along = self.gram @ self.taps
        weight = along / np.vdot(self.taps, along)
        gram = self.gram - np.outer(weight, along.conj())
        return replace(
            self, gram=gram, products=self.products - weight * np.vdot(self.taps, self.products)
        )

    def refitted(
        self,
        tried: Complexes,
        signal: Complexes,
        places: NDArray[np.intp],
        errors: Complexes,
        others: list[Complexes],
        host_power: float,
        alpha: float,
    ) -> tuple[Self, Complexes]:
        """A Gauss–Newton step from the taps `tried`, which left `errors` at `places` of `signal`.

        Each of `others` is a further possible cause of those errors, and gets a weight too.
        """
        now = replace(self, taps=tried)
        inverse = now._response.conj() / (abs(now._response) ** 2 + self.noise / (1 + host_power))
        twice = filtered(signal, _in_time(now._equaliser(host_power, alpha) * inverse))
        effects: Array = np.vstack([twice[places - STEPS[:, None]], *others])
        weighted: Array = effects.conj() / max(float(np.mean(np.abs(errors) ** 2)), 1e-12)
        gram, count = weighted @ effects.T, len(STEPS)
        products = weighted @ errors + gram[:, :count] @ tried
        gram[:count, :count] += self.gram
        products[:count] += self.products
        doubts = 10 / gram.diagonal().real.clip(1e-12)
        solution = sparse_fit(gram, products, doubts + np.pad(abs(tried) ** 2, (0, len(others))))
        taps, weights = solution[:count], solution[count:]
        products = products[:count] - gram[:count, count:] @ weights
        return replace(self, taps=taps, gram=gram[:count, :count], products=products), weights

    def paths(self) -> list[Path]:
        """The few paths that explain the taps, the strongest first. Close ones merge."""
        delays = np.arange(16 * STEPS[0], 16 * STEPS[-1] + 1) / 32
        shapes = _shapes(self.pulse)
        wanted = shapes[:, ::16] @ self.taps
        # The doubt about one path's gain, from what is known of a tap.
        least = max(_WEAKEST_ECHO * self.energy**0.5, 4 / self.gram.diagonal().real.max() ** 0.5)
        chosen: list[int] = []

        def rest(places: list[int]) -> tuple[Complexes, Complexes]:
            gains: Complexes = np.linalg.lstsq(shapes[:, places], wanted, rcond=None)[0].astype(
                complex
            )
            return wanted - shapes[:, places] @ gains, gains

        def best(places: list[int]) -> tuple[int, float]:
            """The path that adds most to those at `places`, half a symbol or more from them."""
            basis = np.linalg.qr(shapes[:, places]).Q
            new = (shapes**2).sum(axis=0) - ((basis.T @ shapes) ** 2).sum(axis=0)
            scores = np.abs(rest(places)[0] @ shapes) / np.sqrt(2 * new.clip(1e-3))
            for place in places:
                scores[max(0, place - 15) : place + 16] = 0
            return int(scores.argmax()), float(scores.max())

        while len(chosen) <= _MOST_ECHOES and ((found := best(chosen))[1] > least or not chosen):
            chosen.append(found[0])
            for _ in range(2 * len(chosen)):  # each in turn moves to where it now fits best
                chosen = [*chosen[1:], best(chosen[1:])[0]]
        paths = map(Path, delays[chosen].tolist(), rest(chosen)[1].tolist())
        return sorted(paths, key=lambda path: -abs(path.gain))


@functools.lru_cache(maxsize=8)
def _shapes(pulse: Pulse) -> Doubles:
    """The pulse at each half symbol, with a column for each delay in 32nds of a symbol."""
    times = np.arange(STEPS[0] - 8, STEPS[-1] + 9) / 2
    return pulse.at(times[:, None] - np.arange(16 * STEPS[0], 16 * STEPS[-1] + 1) / 32)
