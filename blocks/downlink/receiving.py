"""How a user learns its gain and its noise, by being told or from pilots, and how it uses them."""

import functools

import numpy as np

from ...codes import beamforming
from ...codes.beamforming.receivers import combiners, expected_signals
from ...runtime import Array, Block, Complex, Flags, Input, Output, Port, Real, setting
from .sizes import (
    _OnDraws,
    _OnWeightedDraws,
    heard_input,
    receive_antennas_setting,
    successive_setting,
    uses_setting,
)

SPARE_PILOTS = 4  # beyond one for each stream, from which the noise is estimated


class EffectiveChannel(_OnWeightedDraws):
    """The gain and the noise of each stream, for receivers that are told them exactly.

    A stream's decoder expects its own signal, of power 1, plus the interference that its precoder
    was told of. `gain` is the least-squares fit of what arrives to that, and `noise` is the power
    of the rest, including the channel's own noise. With several antennas for each user, these hold
    behind the output `combiner`, which has a row of weights for each stream.

    >>> h, beams = [1, 1, 1, 2], [1, 0, 0, 1]
    >>> EffectiveChannel(2, 2, successive=True, noise_power=0.5)(h, h, beams, [1, 4])
    (array([1.+0.j, 4.+0.j]), array([4.5, 0.5]))
    """

    successive: bool = successive_setting()
    noise_power: float = setting(
        default=1.0, ge=0, unit="signal units²", doc="The power of the noise at each antenna."
    )
    receive_antennas: int = receive_antennas_setting()

    h = Input(Complex, rate=_OnDraws._entries)
    estimate = Input(
        Complex,
        rate=_OnDraws._entries,
        doc="What the transmitter took each stream's row to be, at any scale.",
    )
    beams = Input(Complex, rate=_OnDraws._entries)
    powers = Input(Real, rate=_OnDraws._streams)
    heard = heard_input()
    gain = Output(Complex, rate=_OnDraws._streams)
    noise = Output(Real, rate=_OnDraws._streams)

    independent_firings = True

    def ports(self) -> dict[str, Port]:
        combiner = Output(Complex, rate=self._streams() * self._size())
        return super().ports() | ({"combiner": combiner} if self._size() > 1 else {})

    def work(
        self, h: Array, estimate: Array, beams: Array, powers: Array, heard: Array | None
    ) -> tuple[Array, ...]:
        sent = self._matrices(beams * np.sqrt(powers).repeat(self.antennas))
        assumed = beamforming.couplings(self._matrices(estimate), sent)
        expected = expected_signals(assumed, self._heard(len(sent), self.successive, heard))
        arriving = beamforming.couplings(self._matrices(h), sent)
        found = combiners(arriving, expected, np.array(True), self._size(), self.noise_power)
        told = found.gain.ravel(), found.rest.ravel() + self.noise_power, found.weights.ravel()
        return told if self._size() > 1 else told[:2]


@functools.lru_cache(maxsize=8)
def _sequences(streams: int, pilots: int) -> Array:
    """Orthogonal sequences of power 1, with a row for each use and a column for each stream."""
    return np.asarray(
        np.exp(2j * np.pi / pilots * (np.outer(range(pilots), range(streams)) % pilots))
    )


class _OnPilots(Block):
    streams: int = setting(
        ge=1, le=beamforming.MAX_STREAMS, doc="The number of streams of all users."
    )
    pilots: int = setting(
        unit="samples", shared=True, doc="The number of pilots before each subcarrier's data."
    )
    uses: int = setting(ge=1, unit="samples", doc="How long each subcarrier's data lasts.")

    def validate(self) -> None:
        if self.pilots < self.streams + SPARE_PILOTS:
            raise ValueError(
                f"pilots is {self.pilots}; give at least {self.streams + SPARE_PILOTS}: one for "
                f"each stream, and {SPARE_PILOTS} from which to estimate the noise"
            )


class PrecodedPilots(_OnPilots):
    """Put orthogonal pilots before the data of all streams, each with its own stream's power.

    >>> PrecodedPilots(streams=1, pilots=5, uses=1)([7], [4]).real
    array([2., 2., 2., 2., 2., 7.])
    """

    x = Input(Complex, rate=lambda self: self.uses * self.streams)
    powers = Input(Real, rate=lambda self: self.streams)
    with_pilots = Output(Complex, rate=lambda self: (self.pilots + self.uses) * self.streams)

    independent_firings = True

    def work(self, x: Array, powers: Array) -> Array:
        pilots = _sequences(self.streams, self.pilots) * np.sqrt(powers).reshape(
            -1, 1, self.streams
        )
        return np.concatenate([pilots, x.reshape(len(pilots), -1, self.streams)], axis=1).ravel()


class PilotEstimator(_OnPilots):
    """Estimate one user's combiners, gains and noise from `PrecodedPilots`, and take those off.

    The gain from each stream is its pilots' correlation, and the noise is what those gains leave
    unexplained. Each combiner is the MMSE one against the streams that its own stream hears.

    >>> estimator = PilotEstimator(streams=1, pilots=5, uses=1, user=1)
    >>> data, gain, noise, _ = estimator([3, 1, 2, 2, 2, 7], [False])
    >>> data, gain.round(9), noise.round(9)
    (array([7.+0.j]), array([2.+0.j]), array([0.5]))
    """

    user: int = setting(ge=1, doc="The user whose receiver this is, counted from 1.")
    receive_antennas: int = receive_antennas_setting()

    y = Input(Complex, rate=lambda self: (self.pilots + self.uses) * self.receive_antennas)
    heard = Input(
        Flags,
        rate=lambda self: self.receive_antennas * self.streams,
        doc="For each of the user's streams, the streams that its precoder does not cancel.",
    )
    data = Output(Complex, rate=lambda self: self.uses * self.receive_antennas)
    gain = Output(Complex, rate=lambda self: self.receive_antennas)
    noise = Output(Real, rate=lambda self: self.receive_antennas)
    combiner = Output(Complex, rate=lambda self: self.receive_antennas**2, optional=True)

    independent_firings = True

    def validate(self) -> None:
        super().validate()
        if self.user * self.receive_antennas > self.streams:
            raise ValueError(f"{self.streams} streams have no user {self.user}")

    def work(self, y: Array, heard: Array) -> tuple[Array, ...]:
        size, sequences = self.receive_antennas, _sequences(self.streams, self.pilots)
        y = y.reshape(-1, self.pilots + self.uses, size)
        seen = y[:, : self.pilots].transpose(0, 2, 1)
        arriving = seen @ sequences.conj() / self.pilots
        unexplained = beamforming.squared(seen - arriving @ sequences.T).sum(axis=(1, 2))
        noise = unexplained / (size * (self.pilots - self.streams))
        own = np.eye(size, self.streams, (self.user - 1) * size)
        found = combiners(arriving, own, heard.reshape(arriving.shape), size, noise)
        told = y[:, self.pilots :], found.gain, found.rest + noise[:, None], found.weights
        return tuple(items.ravel() for items in told)


class StreamEqualizer(Block):
    """Divide a stream by the `gain` of each draw, and give the SINR of each real use.

    >>> StreamEqualizer(uses=1)([6j], [2j], [0.5])
    (array([3.+0.j]), array([8., 8.]))
    """

    uses: int = uses_setting()

    y = Input(Complex, rate=lambda self: self.uses)
    gain = Input(Complex, doc="The gain to y from the stream's own signal, at a power of 1.")
    noise_power = Input(Real, doc="The noise in y, with the interference that is not cancelled.")
    equalized = Output(Complex, rate=lambda self: self.uses)
    sinr = Output(Real, rate=lambda self: 2 * self.uses)

    independent_firings = True

    def work(self, y: Array, gain: Array, noise_power: Array) -> tuple[Array, Array]:
        energy = beamforming.squared(gain)
        inverse: Array = gain.conj() / np.where(energy > 1e-200, energy, np.inf)
        equalized = beamforming.mixed(inverse[:, None, None], y.reshape(len(gain), -1, 1))
        return equalized.ravel(), (energy / np.maximum(noise_power, 1e-100)).repeat(2 * self.uses)
