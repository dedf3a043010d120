"""What each end knows of the channel, and the channel's effect on signals."""

import numpy as np

from ...codes import beamforming
from ...runtime import Array, Block, Complex, Context, Input, Output, Real, setting
from .draws import gaussian
from .sizes import SUCCESSIVE_DOC, _OnDraws, _OnWeightedDraws


class ChannelEstimator(_OnDraws):
    """The channel as the transmitter knows it: the MMSE estimate from a noisy look at each entry.

    With ε = 10^(`error_db` / 10), the estimate is (h + e) / (1 + ε), where e is Gaussian with ε
    times the user's mean gain. What it misses of h has ε / (1 + ε) times that gain.

    >>> ChannelEstimator(users=1, antennas=1, error_db=0)([1 + 0j], [3.0])[1]
    array([1.5])
    """

    error_db: float | None = setting(
        default=None, ge=-300, le=300, unit="dB", doc="Without it, the estimate is exact."
    )

    h = Input(Complex, rate=_OnDraws._entries)
    mean_gain = Input(Real, rate=_OnDraws._users)
    estimate = Output(Complex, rate=_OnDraws._entries)
    error_power = Output(Real, rate=_OnDraws._users, doc="The mean of |h − estimate|² for a user.")

    def start(self, context: Context) -> None:
        self._rng = context.rng

    def work(self, h: Array, mean_gain: Array) -> tuple[Array, Array]:
        share = 0.0 if self.error_db is None else 10 ** (self.error_db / 10)
        error = gaussian(self._rng, len(h)) * np.sqrt(share * mean_gain).repeat(self.antennas)
        return (h + error) * (1 / (1 + share)), mean_gain * (share / (1 + share))


class VaryingMatrixProduct(Block):
    """Multiply vectors by a matrix that changes after so many `uses`.

    >>> VaryingMatrixProduct(rows=1, columns=2, uses=1)([1, 1, 0, 1j], [1, 2, 3, 4])
    array([3.+0.j, 0.+4.j])
    """

    rows: int = setting(ge=1, doc="Samples in each vector that comes out.")
    columns: int = setting(ge=1, doc="Samples in each vector that goes in.")
    uses: int = setting(ge=1, unit="vectors", doc="How long a matrix lasts.")
    by_columns: bool = setting(default=False, doc="A matrix comes column by column, as beams do.")

    matrix = Input(Complex, rate=lambda self: self.rows * self.columns)
    x = Input(Complex, rate=lambda self: self.uses * self.columns)
    product = Output(Complex, rate=lambda self: self.uses * self.rows)

    def work(self, matrix: Array, x: Array) -> Array:
        matrices = matrix.reshape(-1, self.rows, self.columns)
        if self.by_columns:
            matrices = matrix.reshape(-1, self.columns, self.rows).transpose(0, 2, 1)
        return beamforming.mixed(matrices, x.reshape(-1, self.uses, self.columns)).ravel()


class EffectiveChannel(_OnWeightedDraws):
    """The gain and the noise of each user, as pilots that are precoded like the data would show.

    A user's decoder expects its own signal, of power 1, plus the interference that its precoder
    was told of. `gain` is the least-squares fit of what arrives to that, and `noise` is the power
    of the rest, including the channel's own noise.

    >>> h, beams = [1, 1, 1, 2], [1, 0, 0, 1]
    >>> EffectiveChannel(2, 2, successive=True, noise_power=0.5)(h, h, beams, [1, 4])
    (array([1.+0.j, 4.+0.j]), array([4.5, 0.5]))
    """

    successive: bool = setting(default=True, doc=SUCCESSIVE_DOC)
    noise_power: float = setting(default=1.0, ge=0, unit="signal units²", doc="At each user.")

    h = Input(Complex, rate=_OnDraws._entries)
    estimate = Input(Complex, rate=_OnDraws._entries, doc="What the transmitter took h to be.")
    beams = Input(Complex, rate=_OnDraws._entries)
    powers = Input(Real, rate=_OnDraws._users)
    gain = Output(Complex, rate=_OnDraws._users)
    noise = Output(Real, rate=_OnDraws._users)

    def work(self, h: Array, estimate: Array, beams: Array, powers: Array) -> tuple[Array, Array]:
        sent = self._matrices(beams * np.sqrt(powers).repeat(self.antennas))
        arriving = beamforming.couplings(self._matrices(h), sent)
        expected = beamforming.couplings(self._matrices(estimate), sent)
        expected *= ~beamforming.heard_mask(self._weights, self.successive)
        energy = beamforming.squared(expected).sum(axis=2)
        fit = (arriving * expected.conj()).sum(axis=2) / np.where(energy > 0, energy, 1)
        rest = beamforming.squared(arriving - fit[:, :, None] * expected).sum(axis=2)
        return (fit * expected.diagonal(0, 1, 2)).ravel(), rest.ravel() + self.noise_power
