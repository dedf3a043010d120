"""What all precoders share: their interface, and the arithmetic of an inflated lattice.

The transmitter sends x = (symbols − αs − dither) modulo a lattice. The receiver takes αy + dither
modulo the same lattice, which leaves the symbols plus noise, whatever s was. Between the scaling
at either end, signals are in the lattice's own units.
"""

import abc

from ... import blocks as b
from ...runtime import Flowgraph, Wire, parameter
from ...runtime.model.formula import coerced
from .channels import GaussianChannel
from .shared import key_parameter


class Precoder(abc.ABC):
    """A way to send code bits through known interference, with its side of the receiver.

    Each method adds blocks to the flowgraph `g`, and gives the wire that comes out of them.
    """

    @abc.abstractmethod
    def precode(self, g: Flowgraph, bits: Wire, interference: Wire) -> Wire:
        """The samples to send."""

    @abc.abstractmethod
    def likelihoods(self, g: Flowgraph, y: Wire) -> Wire:
        """What the received samples say, before any decoding. Add this outside a loop."""

    @abc.abstractmethod
    def llrs(self, g: Flowgraph, likelihoods: Wire, priors: Wire | None = None) -> Wire:
        """The LLR of each code bit, given the `priors` on the others that a decoder feeds back."""


class InflatedLattice:
    """The scaling, the dither and the noise of a precoder whose modulo has this `width`.

    `distortion` is the mean power after the modulo, and `gain` scales that to the transmit power.
    `noise_power` is that of (1 − α)X + αZ, which is what the receiver has to decode in.
    """

    def __init__(
        self,
        channel: GaussianChannel,
        width: float,
        distortion: float,
        alpha: float | None = None,
        gain: float | None = None,
    ) -> None:
        self.channel, self.width, self.key = channel, width, key_parameter()
        self.alpha = alpha = channel.costa_alpha() if alpha is None else alpha
        self.gain = (channel.power / distortion) ** 0.5 if gain is None else gain
        share = (1 - alpha) ** 2 + alpha**2 * channel.noise_power / channel.power
        self.noise_power = distortion * share
        self.fading_noise = channel.fading_noise(alpha / self.gain)

    def dither(self, g: Flowgraph) -> Wire:
        return g.add(b.Dither(self.width, self.key))

    def dithered(self, g: Flowgraph, signal: Wire, dither: b.LatticeDither | None = None) -> Wire:
        """αS + D at a transmitter, or αY + D at a receiver."""
        scaled = g.add(b.Scale(self.alpha / self.gain), signal)
        return g.add(b.Add(), scaled, g.add(dither) if dither else self.dither(g))

    def folded(self, g: Flowgraph, y: Wire) -> Wire:
        """The receiver's αY + D, modulo the width."""
        return g.add(b.Modulo(self.width), self.dithered(g, y))

    def amplified(self, g: Flowgraph, x: Wire) -> Wire:
        return g.add(b.Scale(self.gain), x, name="amplifier")

    def likelihoods(
        self, g: Flowgraph, folded: Wire, points: b.Constellation, name: str = "likelihoods"
    ) -> Wire:
        """The likelihood of each of the `points`, with the noise taken as Gaussian."""
        block = b.GaussianLikelihoods(points, self.noise_power, self.width, self.fading_noise)
        return g.add(block, folded, *self.channel.fading_inputs(g), name=name)


def demapped(
    g: Flowgraph,
    y: Wire,
    demapper: b.Demapper,
    channel: GaussianChannel,
    fading_noise: float | None,
    name: str = "demapper",
) -> Wire:
    """The LLRs that `demapper` gives, or under fading those for the noise of each sample."""
    if fading_noise is None:
        return g.add(demapper, y, name=name)
    # `_settings` keeps the formulas, where the attributes have only their values.
    given = {name: coerced(value) for name, value in demapper._settings.items()}
    faded = b.GaussianLikelihoods(
        given["constellation"], given["noise_power"], given["modulo"], fading_noise
    )
    likelihoods = g.add(faded, y, *channel.fading_inputs(g), name=f"{name}_likelihoods")
    return g.add(b.LabelLlrs(demapper.constellation.bits), likelihoods, name=name)


def optional(wire: Wire | None) -> tuple[Wire, ...]:
    """The arguments of `Flowgraph.add` for an input that may stay open."""
    return () if wire is None else (wire,)


def distortion_parameter(default: float) -> float:
    return parameter("distortion", default, "The quantizer's mean squared error, P_X.")
