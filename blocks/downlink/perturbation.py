"""Vector perturbation, as a joint search that follows Tomlinson-Harashima precoding."""

import numpy as np

from ...codes import beamforming
from ...codes.beamforming import perturbation
from ...codes.beamforming.streams import with_noise
from ...runtime import Array, Complex, Flags, Input, Output, Real
from .rates import BitCount, PolarRates, unshaped_alpha
from .sizes import _OnDraws, uses_setting

_LEAST_NOISE = 0.1
_TYPICAL = PolarRates(shaped=False)  # near enough to any codes to foresee their α


def _heard_input() -> Input:
    return Input(Flags, rate=lambda self: self.users**2, doc="It comes from `StreamAssessor`.")


def _leaks(couplings: Array, heard: Array, alpha: Array) -> tuple[Array, tuple[Array, Array]]:
    """What each precoder subtracts of each stream, in the order of encoding, and that order."""
    draws, order = np.arange(len(heard))[:, None], np.argsort(-heard.sum(axis=2), kind="stable")
    expected = beamforming.expected_signals(couplings, heard) * alpha[:, :, None]
    leaks = np.tril(np.take_along_axis(expected[draws, order], order[:, None], axis=2), -1)
    return leaks, (draws, order)


class PerturbationGain(_OnDraws):
    """What `VectorPerturber` will gain, found by trying it on fixed random signals.

    All powers may be raised by the factor `boost`, since the search takes as much off again. The
    outputs `rows` and `sinr` take the place of the inputs, and count that gain. Each row of the
    channel counts as a user.

    >>> PerturbationGain(users=1, antennas=1)([3], [1], [9], [False])[2].round(3)
    array([1.])
    """

    channel = Input(Complex, rate=_OnDraws._entries, doc="Each stream's row, for a noise of 1.")
    beams = Input(Complex, rate=_OnDraws._entries)
    plain_sinr = Input(Real, rate=_OnDraws._users, doc="The SINR without the search.")
    heard = _heard_input()
    rows = Output(Complex, rate=_OnDraws._entries)
    sinr = Output(Real, rate=_OnDraws._users)
    boost = Output(Real, rate=_OnDraws._users)

    independent_firings = True

    def work(
        self, channel: Array, beams: Array, plain_sinr: Array, heard: Array
    ) -> tuple[Array, ...]:
        rows, sinr = self._matrices(channel), self._by_stream(plain_sinr)
        couplings = beamforming.couplings(rows, self._matrices(beams))
        heard, gains = heard.reshape(couplings.shape), beamforming.squared(couplings)
        table = _TYPICAL.build()
        alpha = unshaped_alpha(np.interp(sinr, table.sinr, table.bits / _TYPICAL.length))
        powers = beamforming.powers_for(gains, sinr * (sinr > table.sinr[0] / 2), heard)
        leaks, order = _leaks(couplings * np.sqrt(powers)[:, None], heard, alpha)
        shares = np.empty(sinr.shape)
        shares[order] = perturbation.power_ratios(leaks)
        boost = (powers.sum(axis=1) + 1e-100) / ((powers * shares).sum(axis=1) + 1e-100)
        # A decoder works in the noise (1 − α)·x + α·z, where the search has changed the power of x.
        gains *= powers[:, None]
        own = np.maximum(gains.diagonal(0, 1, 2), 1e-100)
        rest = 1 / boost[:, None] + (gains * heard * shares[:, None]).sum(axis=2)
        noise = rest + own * (shares - 1) * (1 / alpha - 1) ** 2 - (gains * heard).sum(axis=2)
        found = with_noise(rows, gains, heard, np.maximum(noise, _LEAST_NOISE))
        return found.rows.ravel(), found.sinr.ravel(), boost.repeat(self.users)


class VectorPerturber(_OnDraws):
    """Shift the streams of Tomlinson-Harashima precoders to the least power that decodes the same.

    It is a sphere search over up to eight streams at a time, in the order of encoding. Each row of
    the channel counts as a user.

    >>> heard = [False, True, False, False]
    >>> perturber = VectorPerturber(users=2, antennas=2, uses=1)
    >>> perturber([1.2, 1.2], [1, 0, -0.5, 1], [1, 0, 0, 1], [1, 1], [14, 14], heard).round(2)
    array([-1.25+0.j, -0.02+0.j])
    """

    uses: int = uses_setting()

    x = Input(Complex, rate=lambda self: self.uses * self.users, doc="A vector for each use.")
    channel = Input(Complex, rate=_OnDraws._entries, doc="Each row may have any scale.")
    beams = Input(Complex, rate=_OnDraws._entries)
    powers = Input(Real, rate=_OnDraws._users)
    rate = Input(BitCount, rate=_OnDraws._users)
    heard = _heard_input()
    perturbed = Output(Complex, rate=lambda self: self.uses * self.users)

    independent_firings = True

    def work(
        self, x: Array, channel: Array, beams: Array, powers: Array, rate: Array, heard: Array
    ) -> Array:
        amplitudes = np.sqrt(self._by_stream(powers))[:, None]
        couplings = beamforming.couplings(self._matrices(channel), self._matrices(beams))
        couplings *= amplitudes
        alpha = unshaped_alpha(self._by_stream(rate) / (2 * self.uses))
        leaks, (_, order) = _leaks(couplings, heard.reshape(couplings.shape), alpha)
        units: Array = x.reshape(len(order), self.uses, -1) * (
            1 / np.where(amplitudes > 0, amplitudes, 1)
        )
        found = perturbation.perturbed(np.take_along_axis(units, order[:, None], axis=2), leaks)
        np.put_along_axis(units, order[:, None], found, axis=2)
        return np.asarray(units * amplitudes).ravel()
