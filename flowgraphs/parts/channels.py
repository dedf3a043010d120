"""The channel between a transmitter and a receiver, and the link that measures them."""

import copy
import math
import numbers
from collections.abc import Mapping
from typing import Annotated, TypedDict
from weakref import WeakKeyDictionary

from ... import blocks as b
from ...blocks.fec.polar.recipes import fading_spread_db
from ...runtime import Complex, Flowgraph, FlowgraphError, Real, Wire, parameter
from ...runtime.errors import brief, unknown
from ...runtime.model.formula import coerced

_FADINGS = ("none", "rayleigh", "rician")
_RICIAN_K_DB = 10.0


class ChannelOptions(TypedDict, total=False):
    """The settings that every Gaussian scheme passes on to its `GaussianChannel`."""

    fading: str
    coherence: int | None
    rician_k_db: float
    knowledge_error_db: float | None
    iq: bool


class GaussianChannel:
    """The channel y = h·(x + s) + z, as parameters that the blocks of a link can follow.

    The transmitter knows the interference s. The receiver knows the fading coefficient h, which is
    1 unless `fading` is set. `interference=False` makes a channel with no s. Under fading, α is
    chosen for `design_snr_db`, which is `snr_db` unless it is given.

    Attributes:
        snr_db, power: The parameters of those names.
        noise_power: The noise that a receiver has to expect where h is 1. It is the power of z,
            plus that of any error in the transmitter's knowledge of s.

    >>> GaussianChannel(snr_db=10).noise_power.value
    0.1
    """

    def __init__(
        self,
        snr_db: float,
        *,
        interference: bool = True,
        design_snr_db: float | None = None,
        fading: Annotated[
            str, "The fading, which only the receiver knows: none, rayleigh or rician."
        ] = "none",
        coherence: Annotated[
            int | None, "The number of channel uses that a fade lasts; by default, a frame."
        ] = None,
        rician_k_db: Annotated[
            float, "Line-of-sight power over scattered power, in dB."
        ] = _RICIAN_K_DB,
        knowledge_error_db: Annotated[
            float | None, "Error in the known interference, over transmit power, in dB."
        ] = None,
        iq: Annotated[bool, "Send on a complex channel, with I and Q as two real uses."] = False,
    ) -> None:
        _check_options(fading, coherence, rician_k_db, knowledge_error_db, iq)
        self.snr_db = parameter("snr_db", snr_db, "Transmit power over noise power, in dB.")
        self.power = parameter("power", 1.0, "Mean power of the transmitted signal.")
        self._snr = 10 ** (self.snr_db / 10)
        self._z_power = parameter(
            "noise_power", self.power / self._snr, "The mean power of the channel's noise."
        )
        self.noise_power = self._z_power
        self._interference_db, self._iq = 20.0, bool(iq)
        self._gains: WeakKeyDictionary[Flowgraph, Wire] = WeakKeyDictionary()

        self._error_share: float | None = None
        if knowledge_error_db is not None and interference:
            doc = "Power of the error in the known interference over transmit power, in dB."
            error_db = parameter("knowledge_error_db", float(knowledge_error_db), doc)
            self._error_share = 10 ** (error_db / 10)
            self.noise_power = self._z_power + self.power * self._error_share
            self._snr = self.power / self.noise_power

        self._fading: b.Fading | None = None
        self._design_noise = self.noise_power
        if fading != "none":
            uses, k_db = _fading_parameters(coherence, rician_k_db)
            self._fading = b.Fading(uses, k_db if fading == "rician" else None)
            # A frame is lost when its own SNR is below what the code needs. So the transmitter
            # does best to design for that SNR, whatever the mean SNR is.
            design_db = snr_db if design_snr_db is None else design_snr_db
            design_db = parameter(
                "design_snr_db", design_db, "The SNR that α is chosen for, in dB."
            )
            self._snr = 10 ** (design_db / 10)
            self._design_noise = self.power / self._snr

    def costa_alpha(self) -> float:
        """The parameter `alpha`: by default P/(P + N), which leaves the least noise."""
        return alpha_parameter(self.power / (self.power + self._design_noise))

    def fading_inputs(self, receiver: Flowgraph) -> tuple[Wire, ...]:
        """Under fading, the input `gain` of a receiver, which carries `|h|²`. Otherwise nothing."""
        if self._fading is None:
            return ()
        if receiver not in self._gains:
            self._gains[receiver] = receiver.input("gain", Real)
        return (self._gains[receiver],)

    def fading_noise(self, scale: float = 1) -> float | None:
        """The setting `fading_noise` of a likelihood block that sees y times `scale`."""
        return None if self._fading is None else self._z_power * scale**2

    def link(
        self,
        name: str,
        transmitter: Flowgraph,
        receiver: Flowgraph,
        doc: str = "",
        published: Mapping[str, object] | None = None,
    ) -> Flowgraph:
        """A link that sends random messages from one end to the other, and counts the errors.

        The transmitter has the inputs `message` and perhaps `interference`, and one output. The
        receiver has the input `y`, perhaps those of `fading_inputs`, and the output `message`.
        `published` is a paper's result for the link, which holds only on the paper's channel.
        """
        notes = {"published": dict(published)} if published and self._is_plain else {}
        g = Flowgraph(name, doc, notes)
        transmitter, receiver = self._on_iq(transmitter), self._on_iq(receiver)
        message, s = g.add(b.BitSource(), name="source"), None
        if kind := transmitter.inputs.get("interference"):
            doc = "The interference: gaussian, uniform, binary, tone, or a signal file."
            waveform = parameter("interference", "gaussian", doc)
            source = b.Interference(waveform, self._interference_power(), kind=kind)
            s = g.add(source, name="interference")
            x = g.add(transmitter, message, self._as_known(g, s), name="transmitter")
            on_air = g.add(b.Add(), x, s, name="dirt")
        else:
            x = on_air = g.add(transmitter, message, name="transmitter")
        received = self._receive(g, receiver, on_air)
        g.add(b.ErrorCounter(), message, received.message, name="counter")
        g.add(b.SignalMeter(self._z_power), x, name="meter")
        if s is not None and "interference" in receiver.outputs:
            error = g.add(b.Subtract(), received.interference, s, name="compare")
            g.add(b.PowerMeter(), error, name="interference_error")
        return g

    @property
    def _is_plain(self) -> bool:
        return self._fading is None and self._error_share is None

    def _interference_power(self) -> float:
        doc = "Interference power over transmit power, in dB."
        return self.power * 10 ** (parameter("interference_db", self._interference_db, doc) / 10)

    def _as_known(self, g: Flowgraph, s: Wire, name: str = "knowledge_error") -> Wire:
        """The interference as the transmitter knows it."""
        if self._error_share is None:
            return s
        return g.add(b.Awgn(self.power * self._error_share), s, name=name)

    def _for_user(
        self, power: float, z_power: float, crosstalk: float | None = None
    ) -> "GaussianChannel":
        """The channel of one user of several, who may take `crosstalk` as noise."""
        user = copy.copy(self)
        user.power, user._z_power, user.noise_power = power, z_power, z_power
        if crosstalk is not None:
            user.noise_power = crosstalk + z_power
        elif self._error_share is not None:
            user.noise_power = z_power + power * self._error_share
        user._design_noise = power / self._snr if self._fading else user.noise_power
        return user

    def _receive(
        self, g: Flowgraph, receiver: Flowgraph, on_air: Wire, suffix: str = "", antennas: int = 1
    ) -> Wire:
        """Add the fading, the noise and the receiver to the link `g`."""
        noise = b.Awgn(self._z_power)
        if self._fading is None:
            y = g.add(noise, on_air, name=f"channel{suffix}")
            return g.add(receiver, y, name=f"receiver{suffix}")
        fading = self._fading
        if antennas > 1 and fading.coherence:  # a channel use is a sample for each antenna
            uses: int = coerced(fading._settings["coherence"])
            fading = fading._with(["coherence"], uses * antennas)
        faded = g.add(fading, on_air, name=f"fading{suffix}")
        y = g.add(noise, faded.faded, name=f"channel{suffix}")
        heard = g.add(b.Equalizer(), y, faded.h, name=f"equalizer{suffix}")
        gain = {"gain": heard.gain} if "gain" in receiver.inputs else {}
        return g.add(receiver, name=f"receiver{suffix}", y=heard.equalized, **gain)

    def _on_iq(self, end: Flowgraph) -> Flowgraph:
        """Where `iq` is set, a real transmitter or receiver with complex samples at its ports.

        A complex sample has the power that a real one had, so I and Q have half of it each.
        """
        if not self._iq or Complex in (*end.inputs.values(), *end.outputs.values()):
            return end
        g, inputs = Flowgraph(end.name, end.doc), {}
        for port, kind in end.inputs.items():
            if port == "gain":
                inputs[port] = g.add(b.Repeat(2), g.input(port, kind), name="gain_of_both")
            elif kind == Real:
                pairs = g.add(b.ComplexToPairs(), g.input(port, Complex), name=f"{port}_pairs")
                inputs[port] = g.add(b.Scale(math.sqrt(2)), pairs, name=f"{port}_scale")
            else:
                inputs[port] = g.input(port, kind)
        real = g.add(end, name="real", **inputs)
        for port, kind in end.outputs.items():
            wire = getattr(real, port)
            if kind == Real:
                scaled = g.add(b.Scale(math.sqrt(0.5)), wire, name=f"{port}_scale")
                wire = g.add(b.PairsToComplex(), scaled, name=f"{port}_complex")
            g.output(port, wire)
        return g


def _fading_parameters(coherence: int | None, k_db: float) -> tuple[int | None, float]:
    return (
        parameter("coherence", coherence, "The channel uses that a fade lasts; null for a frame."),
        parameter("rician_k_db", float(k_db), "The K factor of Rician fading, in dB."),
    )


def spread_in_frame_db(length: int, options: ChannelOptions) -> float:
    """How much the channel's gain varies within a frame of `length` real uses, in dB rms."""
    fading, coherence = options.get("fading", "none"), options.get("coherence")
    k_db, iq = options.get("rician_k_db", _RICIAN_K_DB), options.get("iq", False)
    _check_options(fading, coherence, k_db, None, iq)
    if fading == "none":
        return 0.0
    uses, k_db = _fading_parameters(coherence, k_db)
    return fading_spread_db(
        length // 2 if iq else length, uses, k_db if fading == "rician" else -300
    )


def alpha_parameter(default: float) -> float:
    return parameter("alpha", default, "How much of the interference is subtracted.")


def _check_options(
    fading: object, coherence: object, k_db: object, error_db: object, iq: object
) -> None:
    if not isinstance(fading, str) or fading not in _FADINGS:
        raise unknown("fading", str(fading), _FADINGS)
    if coherence is not None and not (
        isinstance(coherence, numbers.Integral) and int(coherence) > 0
    ):
        raise FlowgraphError(
            f"coherence is {brief(coherence)}; give the number of channel uses for which the "
            "fading stays the same, a whole number from 1 up"
        )
    for name, value in ("rician_k_db", k_db), ("knowledge_error_db", error_db or 0):
        if not (isinstance(value, numbers.Real) and abs(float(value)) <= 300):
            raise FlowgraphError(f"{name} is {brief(value)}; give a number of dB from -300 to 300")
    if iq not in (True, False):
        raise FlowgraphError(f"iq is {brief(iq)}; give true or false")


class BinaryChannel:
    """Y = X + S + Z over GF(2). `table` is p(y | x + s), with a row for each x + s."""

    def __init__(self, crossover: float) -> None:
        doc = "p, the probability that the channel flips a bit."
        self.crossover = parameter("crossover", crossover, doc)
        self.table = flip_table(self.crossover)

    def link(
        self,
        name: str,
        transmitter: Flowgraph,
        receiver: Flowgraph,
        doc: str = "",
        published: Mapping[str, object] | None = None,
    ) -> Flowgraph:
        """As `GaussianChannel.link`, with fair bits as the interference."""
        g = Flowgraph(name, doc, {"published": dict(published)} if published else {})
        message = g.add(b.BitSource(), name="source")
        if "interference" in transmitter.inputs:
            s = g.add(b.BitSource(), name="interference")
            x = g.add(transmitter, message, s, name="transmitter")
            on_air = g.add(b.Add(), x, s, name="dirt")
        else:
            x = on_air = g.add(transmitter, message, name="transmitter")
        y = g.add(b.Bsc(self.crossover), on_air, name="channel")
        received = g.add(receiver, y, name="receiver")
        g.add(b.ErrorCounter(), message, received.message, name="counter")
        g.add(b.SignalMeter(), x, name="meter")
        return g


def flip_table(crossover: float) -> list[list[float]]:
    """The transition probabilities of a binary symmetric channel."""
    return [[1 - crossover, crossover], [crossover, 1 - crossover]]
