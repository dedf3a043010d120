"""What the transmitter knows of the channel, and the channel's effect on signals.

These blocks take each row of the channel for a user, and each subcarrier for a draw.
"""

import numpy as np

from ...codes import beamforming
from ...runtime import Array, Block, Complex, Context, Input, Output, Real, setting
from .draws import gaussian
from .sizes import _OnDraws


class ChannelEstimator(_OnDraws):
    """The channel as the transmitter knows it: the MMSE estimate from a noisy look at each entry.

    With ε = 10^(`error_db` / 10), the estimate is (h + e) / (1 + ε), where e is Gaussian with ε
    times the user's mean gain. What it misses of h has ε / (1 + ε) times that gain.

    >>> ChannelEstimator(users=1, antennas=1, error_db=0)([1 + 0j], [3.0])[1]
    array([1.5])
    """

    error_db: float | None = setting(
        default=None,
        ge=-300,
        le=300,
        unit="dB",
        doc="The power of the error over the mean gain. Without it, the estimate is exact.",
    )
    knows_strength: bool = setting(
        default=False,
        doc="Whether the transmitter knows how strong each row is, and expects that and not the "
        "mean gain. Measured draws need this, as their rows may be far weaker than the mean.",
    )

    h = Input(Complex, rate=_OnDraws._entries)
    mean_gain = Input(Real, rate=_OnDraws._users)
    estimate = Output(Complex, rate=_OnDraws._entries)
    error_power = Output(Real, rate=_OnDraws._users, doc="The mean of |h − estimate|² for a user.")

    def start(self, context: Context) -> None:
        self._rng = context.rng

    def work(self, h: Array, mean_gain: Array) -> tuple[Array, Array]:
        if self.error_db is None:
            return h, np.zeros(len(mean_gain))
        rows, noise = h.reshape(-1, self.antennas), 10 ** (self.error_db / 10) * mean_gain
        seen = rows + gaussian(self._rng, len(h)).reshape(rows.shape) * np.sqrt(noise)[:, None]
        gain = beamforming.squared(rows).mean(axis=1) if self.knows_strength else mean_gain
        trust = gain / np.where(gain > 0, gain + noise, 1)
        return (seen * trust[:, None]).ravel(), trust * noise


class ChannelNormalizer(_OnDraws):
    """Scale each user's row of the channel so that the transmit power and its noise are both 1.

    An error in the estimate lets part of the transmit power through as noise. If `error_power` is
    connected, the mean of that part is counted with a margin.

    >>> ChannelNormalizer(users=1, antennas=2, power=8, noise_power=2)([1, 1j])
    array([2.+0.j, 0.+2.j])
    """

    power: float = setting(gt=0, unit="signal units²", doc="The power summed over the antennas.")
    noise_power: float = setting(gt=0, unit="signal units²", doc="The noise power at each user.")
    margin_db: float = setting(
        default=0.0,
        ge=-300,
        le=300,
        unit="dB",
        doc="The margin on the noise that the error causes.",
    )

    estimate = Input(Complex, rate=_OnDraws._entries)
    error_power = Input(
        Real, rate=_OnDraws._users, optional=True, doc="It comes from `ChannelEstimator`."
    )
    channel = Output(Complex, rate=_OnDraws._entries)

    independent_firings = True

    def work(self, estimate: Array, error_power: Array | None) -> Array:
        leak = 0.0 if error_power is None else error_power.repeat(self.antennas)
        noise = self.noise_power / self.power + leak * 10 ** (self.margin_db / 10)
        channel: Array = estimate * (1 / np.sqrt(noise))
        return channel


class VaryingMatrixProduct(Block):
    """Multiply vectors by a matrix that changes after so many `uses`.

    >>> VaryingMatrixProduct(rows=1, columns=2, uses=1)([1, 1, 0, 1j], [1, 2, 3, 4])
    array([3.+0.j, 0.+4.j])
    """

    rows: int = setting(ge=1, doc="The number of samples in each vector that comes out.")
    columns: int = setting(ge=1, doc="The number of samples in each vector that goes in.")
    uses: int = setting(ge=1, unit="vectors", doc="How long a matrix lasts.")
    by_columns: bool = setting(
        default=False, doc="Whether a matrix comes column by column, as beams do."
    )

    matrix = Input(Complex, rate=lambda self: self.rows * self.columns)
    x = Input(Complex, rate=lambda self: self.uses * self.columns)
    product = Output(Complex, rate=lambda self: self.uses * self.rows)

    independent_firings = True

    def work(self, matrix: Array, x: Array) -> Array:
        matrices = matrix.reshape(-1, self.rows, self.columns)
        if self.by_columns:
            matrices = matrix.reshape(-1, self.columns, self.rows).transpose(0, 2, 1)
        return beamforming.mixed(matrices, x.reshape(-1, self.uses, self.columns)).ravel()
