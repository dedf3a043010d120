"""From bits to signal points, and from noisy samples back to beliefs about the bits."""

import numpy as np
from pydantic import NonNegativeFloat

from ...codes.modulation import folded_demapper
from ...codes.modulation import mapping as modulation
from ...runtime import (
    Array,
    Bits,
    Block,
    Context,
    Input,
    Likelihoods,
    Llr,
    Output,
    Port,
    Symbols,
    setting,
)
from . import fading
from .constellations import Constellation


class Mapper(Block):
    """Turn each label's worth of bits into its point: the modulator of BPSK, PAM, QAM or PSK.

    >>> from dirtypaper.blocks import Pam
    >>> Mapper(Pam(4, labelling="gray"))([0, 0, 1, 0])
    array([ 3., -3.])
    """

    constellation: Constellation = setting(shared=True, doc="The points and their labels.")

    bits = Input(Bits, rate=lambda self: self.constellation.bits)
    symbols = Output(lambda self: self.constellation.kind)

    independent_firings = True

    def start(self, context: Context) -> None:
        self._points = self.constellation.points()

    def work(self, bits: Array) -> Array:
        return self._points.take(modulation.pack_labels(bits, self.constellation.bits))


class SymbolBits(Block):
    """Write each symbol as bits, the most significant first.

    >>> SymbolBits(width=2)([2, 1])
    array([1, 0, 0, 1], dtype=uint8)
    """

    width: int = setting(ge=1, le=16, unit="bits", doc="The number of bits in a symbol.")

    symbols = Input(lambda self: Symbols(1 << self.width))
    bits = Output(Bits, rate=lambda self: self.width)

    independent_firings = True

    def work(self, symbols: Array) -> Array:
        return modulation.digits(symbols, 2, self.width).astype(np.uint8)


class _InGaussianNoise(Block):
    constellation: Constellation = setting(shared=True, doc="The points that may have been sent.")
    noise_power: float = setting(
        ge=0, unit="signal units²", doc="The mean power of the noise in a sample."
    )
    modulo: float | None = setting(
        default=None, gt=0, unit="signal units", doc="If set, the points repeat at this period."
    )

    y = Input(lambda self: self.constellation.kind)

    def start(self, context: Context) -> None:
        self._points = self.constellation.points()

    def _likelihoods(self, y: Array, noise_power: float) -> Array:
        return modulation.gaussian_likelihoods(y, self._points, noise_power, self.modulo)


class GaussianLikelihoods(_InGaussianNoise):
    """How likely each point is to have given each sample, in Gaussian noise.

    >>> from dirtypaper.blocks import Pam
    >>> GaussianLikelihoods(Pam(2), noise_power=1)([0.5]).round(3)
    array([[1.   , 0.368]], dtype=float32)
    """

    fading_noise: float | None = setting(default=None, ge=0, unit="signal units²", doc=fading.DOC)

    likelihoods = Output(lambda self: Likelihoods(self.constellation.size))

    independent_firings = True

    def ports(self) -> dict[str, Port]:
        return super().ports() | fading.gain_port(self)

    def work(self, y: Array, gain: Array | None = None) -> Array:
        return fading.at_each_noise_level(self, self._likelihoods, y, gain)


class Demapper(_InGaussianNoise):
    """The exact LLR of each bit of the label, in Gaussian noise. It is finite, at most about 80.

    This is the soft demodulator of BPSK, PAM, QAM or PSK. After an `Equalizer`, where the noise
    differs from sample to sample, use `GaussianLikelihoods` and `LabelLlrs`.

    >>> from dirtypaper.blocks import Pam
    >>> Demapper(Pam(2), noise_power=1)([0.5, -2.0]).round(3)
    array([ 1., -4.], dtype=float32)
    """

    llr = Output(Llr, rate=lambda self: self.constellation.bits)

    independent_firings = True

    def work(self, y: Array) -> Array:
        period = self.modulo
        if (
            period
            and not np.iscomplexobj(y)
            and folded_demapper.is_accurate(self.noise_power, period)
        ):
            return folded_demapper.folded_llrs(y, self._points, self.noise_power, period)
        return modulation.label_llrs(self._likelihoods(y, self.noise_power))


class PriorDemapper(Demapper):
    """The exact LLR of each bit of the label, where the points are not equally likely.

    >>> from dirtypaper.blocks import Pam
    >>> PriorDemapper(Pam(2), noise_power=1, priors=[0.8, 0.2])([0.0]).round(3)
    array([1.386], dtype=float32)
    """

    priors: tuple[NonNegativeFloat, ...] | None = setting(
        default=None, doc="The probability of each label, to any scale."
    )
    signal_power: float | None = setting(
        default=None,
        gt=0,
        unit="signal units²",
        doc="If given in place of `priors`, the priors are Gaussian with this variance.",
    )

    independent_firings = True

    def validate(self) -> None:
        if (self.priors is None) == (self.signal_power is None):
            raise ValueError("give either priors or signal_power")
        if self.priors is not None and not (
            len(self.priors) == self.constellation.size and any(self.priors)
        ):
            raise ValueError(f"priors needs {self.constellation.size} numbers, not all of them 0")

    def start(self, context: Context) -> None:
        super().start(context)
        if self.signal_power is None:
            weights = np.array(self.priors)
        else:  # the density of a Gaussian signal at a point is the likelihood of that point at 0
            origin = np.zeros(1, self._points.dtype)
            weights = modulation.gaussian_likelihoods(origin, self._points, self.signal_power)[0]
        self._weights = (weights / weights.max()).astype(np.float32)

    def work(self, y: Array) -> Array:
        return modulation.label_llrs(self._likelihoods(y, self.noise_power) * self._weights)


class LabelLlrs(Block):
    """The LLR of each bit of a label, from the points' likelihoods and any priors on the rest.

    >>> LabelLlrs(bits=2)([[4, 1, 1, 0]]).round(2)
    array([1.61, 1.61], dtype=float32)
    >>> LabelLlrs(bits=2)([[4, 1, 1, 0]], [0.0, 50.0]).round(2)
    array([1.39, 1.61], dtype=float32)
    """

    bits: int = setting(ge=1, le=16, doc="The number of bits in a label.")

    likelihoods = Input(lambda self: Likelihoods(1 << self.bits))
    priors = Input(Llr, rate=lambda self: self.bits, optional=True)
    llr = Output(Llr, rate=lambda self: self.bits, doc="Extrinsic: without the bit's own prior.")

    independent_firings = True

    def work(self, likelihoods: Array, priors: Array | None) -> Array:
        return modulation.label_llrs(likelihoods, priors)


class HardDecision(Block):
    """The likelier value of each bit. A tie is settled by a coin, so it favours neither.

    >>> HardDecision()([2.5, -0.1])
    array([0, 1], dtype=uint8)
    """

    llr = Input(Llr)
    bits = Output(Bits)

    def start(self, context: Context) -> None:
        self._rng = context.rng

    def work(self, llr: Array) -> Array:
        bits = llr < 0
        ties = np.flatnonzero(llr == 0)
        bits[ties] = self._rng.random(len(ties)) < 0.5
        return bits
