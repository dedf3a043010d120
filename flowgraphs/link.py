"""The link around a transmitter and a receiver, and the parameters that all schemes share."""

from typing import Any

from ..blocks import (
    Add,
    Awgn,
    BitSource,
    ErrorCounter,
    Interference,
    PowerMeter,
    SignalMeter,
    Subtract,
)
from ..runtime import Flowgraph, parameter


def key_parameter() -> Any:
    return parameter("key", 0, "What both ends share: it picks the dither and the codes.")


class GaussianChannel:
    """Y = X + S + Z, as parameters that a scheme's blocks can follow."""

    def __init__(self, snr_db: float) -> None:
        self.snr_db = parameter("snr_db", snr_db, "Transmit power over noise power, in dB.")
        self.power = parameter("power", 1.0, "Mean power of the transmitted signal.")
        self.snr = 10 ** (self.snr_db / 10)
        self.noise_power = parameter("noise_power", self.power / self.snr, "Mean power of Z.")
        self.interference_db: Any = 20.0

    def interference_power(self) -> Any:
        doc = "Interference power over transmit power, in dB."
        return self.power * 10 ** (parameter("interference_db", self.interference_db, doc) / 10)

    def costa_alpha(self) -> Any:
        """The factor that makes the noise after the modulo least."""
        share = self.power / (self.power + self.noise_power)
        return parameter("alpha", share, "How much of the interference is subtracted.")

    def link(
        self, name: str, doc: str, published: dict[str, Any], sender: Flowgraph, receiver: Flowgraph
    ) -> Flowgraph:
        """Random messages through `sender`, interference, noise and `receiver`, to a counter."""
        g = Flowgraph(name, doc, {"published": published} if published else {})
        message = g.add(BitSource(), name="source")
        if "interference" in sender.inputs:
            known = g.add(self._interference(sender), name="interference")
            x = g.add(sender, message, known, name="transmitter")
            on_air = g.add(Add(), x, known, name="dirt")
        else:
            x = on_air = g.add(sender, message, name="transmitter")
        y = g.add(Awgn(self.noise_power), on_air, name="channel")
        received = g.add(receiver, y, name="receiver")
        g.add(ErrorCounter(), message, received.message, name="counter")
        g.add(SignalMeter(self.noise_power), x, name="meter")
        if "interference" in receiver.outputs:
            error = g.add(Subtract(), received.interference, known, name="compare")
            g.add(PowerMeter(), error, name="interference_error")
        return g

    def _interference(self, sender: Flowgraph) -> Interference:
        waveform = parameter(
            "interference", "gaussian", "gaussian, uniform, binary, tone, or a signal file."
        )
        return Interference(waveform, self.interference_power(), kind=sender.inputs["interference"])
