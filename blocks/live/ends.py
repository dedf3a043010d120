"""The live ends as blocks. None opens its socket or its card before a run starts."""

from ...runtime import Complex, Input, Kind, Output, Real, setting
from ..basic.sinks import SignalWriting
from ..basic.sources import SignalReading
from ..io.signal_files import Signal, open_signal, sound_card, zeromq

_ADDRESS = "The address, such as tcp://127.0.0.1:5555."
_DEVICE = "The number of the device or a part of its name. If empty, it is the system's default."
_RATE = "The sample rate of the card."


def _check_kind(kind: Kind) -> None:
    if kind not in (Real, Complex):
        raise ValueError(f"kind is {kind}; a live signal is Real or Complex")


class ZmqSource(SignalReading):
    """Samples from a ZeroMQ PUSH socket, such as that of GNU Radio's ZMQ PUSH Sink.

    If the sender goes away, the run finishes with the samples that came, and then raises an error.
    """

    address: str = setting(doc=f"{_ADDRESS} The block connects to it.")
    kind: Kind = setting(default=Real, doc="Real for float32 samples, or Complex for complex64.")

    samples = Output(lambda self: self.kind)

    def validate(self) -> None:
        _check_kind(self.kind)
        zeromq.host_and_port(self.address)

    def _opened(self) -> Signal:
        return open_signal(f"zmq:{self.address}", self.kind)


class ZmqSink(SignalWriting):
    """Send samples to a ZeroMQ PULL socket, such as that of GNU Radio's ZMQ PULL Source.

    The run waits while there is no receiver, or while the receiver is behind.
    """

    address: str = setting(doc=f"{_ADDRESS} The block listens at it.")
    wait: float = setting(
        default=zeromq.WAIT_SECONDS,
        ge=0,
        unit="s",
        doc="How long to wait for another receiver when one has gone away.",
    )

    samples = Input(Real | Complex)

    def validate(self) -> None:
        zeromq.host_and_port(self.address)

    def _place(self) -> str:
        return f"zmq:{self.address}?wait={self.wait}"


class AudioSource(SignalReading):
    """Samples from the sound card, without end. The running block counts its `overruns`."""

    device: str = setting(default="", doc=_DEVICE)
    sample_rate: float = setting(default=sound_card.SAMPLE_RATE, gt=0, unit="Hz", doc=_RATE)
    kind: Kind = setting(default=Real, doc="Real for mono, or Complex for stereo as I and Q.")

    samples = Output(lambda self: self.kind)

    def validate(self) -> None:
        _check_kind(self.kind)

    @property
    def overruns(self) -> int:
        return self._signal.overruns

    def _opened(self) -> Signal:
        return open_signal(f"audio:{self.device}?rate={self.sample_rate}", self.kind)


class AudioSink(SignalWriting):
    """Play samples of at most ±1 on the sound card. Complex ones are played as left and right."""

    device: str = setting(default="", doc=_DEVICE)
    sample_rate: float = setting(default=sound_card.SAMPLE_RATE, gt=0, unit="Hz", doc=_RATE)

    samples = Input(Real | Complex)

    def _place(self) -> str:
        return f"audio:{self.device}?rate={self.sample_rate}"
