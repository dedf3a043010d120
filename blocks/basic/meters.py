"""Sinks that measure. Read them from the running blocks: `result.blocks["counter"].bit_errors`."""

from typing import ClassVar

import numpy as np

from ...runtime import Array, Bits, Block, Complex, Context, Input, Real, setting

MAX_FAILED_FRAMES = 1000


def _energy(x: Array) -> float:
    if x.dtype == Bits.dtype:
        return float(np.count_nonzero(x))
    return float(np.square(np.ascontiguousarray(x).view(float)).sum())


class ErrorCounter(Block):
    """Count the bits, and the frames of the flowgraph, in which two streams differ.

    The counts are `bits`, `bit_errors`, `frames` and `frame_errors`. `squared_errors` sums the
    square of each frame's errors, and `failed_frames` lists the first 1000 frames that had any.
    """

    fixed_rate: ClassVar[bool] = True
    """False in a subclass for frames whose number of message bits follows the channel."""

    frame: int = setting(
        default=1,
        ge=1,
        unit="bits",
        doc="The flowgraph's frame is lengthened to a multiple of this.",
    )
    user: int = setting(
        default=1, ge=1, doc="The number of the user whose message this is, on a shared channel."
    )

    sent = Input(Bits, rate=lambda self: self.frame)
    received = Input(Bits, rate=lambda self: self.frame)

    def start(self, context: Context) -> None:
        self.bits = self.bit_errors = self.frames = self.frame_errors = self.squared_errors = 0
        self.failed_frames: list[int] = []
        self._frame_bits = context.frame * self.frame
        self._first_frame = context.position // context.frame
        self._unfinished = 0  # errors so far in a frame that the last call cut

    def work(self, sent: Array, received: Array) -> None:
        wrong = np.flatnonzero(sent != received) + self.bits
        first = self.bits // self._frame_bits
        self.bits += len(sent)
        self.bit_errors += len(wrong)
        self.frames = -(-self.bits // self._frame_bits)
        errors = np.bincount(wrong // self._frame_bits - first, minlength=self.frames - first)
        errors[0] += self._unfinished
        failed = np.flatnonzero(errors)[bool(self._unfinished) :] + first + self._first_frame
        self.frame_errors += len(failed)
        self.squared_errors += int(errors @ errors) - self._unfinished**2
        self.failed_frames += failed[: MAX_FAILED_FRAMES - len(self.failed_frames)].tolist()
        self._unfinished = int(errors[-1]) if self.bits % self._frame_bits else 0


class PowerMeter(Block):
    """Measure the mean `power` of a stream, from its `energy` and its number of `samples`.

    The power of bits is their weight.
    """

    reference: float | None = setting(
        default=None, gt=0, unit="signal units²", doc="If set, reports give the gain over this."
    )

    x = Input(Real | Complex | Bits)

    def start(self, context: Context) -> None:
        self.samples, self.energy = 0, 0.0

    def work(self, x: Array) -> None:
        self.samples += len(x)
        self.energy += _energy(x)

    @property
    def power(self) -> float:
        return self.energy / max(self.samples, 1)


class SignalMeter(Block):
    """Measure what a user sends, from which reports give rate, power, SNR and gap to capacity.

    It keeps `samples`, `energy`, and `noise_energy`: that of the noise as set, and of the
    crosstalk as measured. A simulation reports the noise that the channel really added.
    """

    noise_power: float | None = setting(
        default=None,
        ge=0,
        unit="signal units²",
        doc="The channel's nominal noise power. Without it, reports give no SNR.",
    )
    user: int = setting(
        default=1, ge=1, doc="The number of the user, which pairs this with an ErrorCounter."
    )

    signal = Input(Real | Complex | Bits)
    crosstalk = Input(Real | Complex | Bits, optional=True, doc="What this user takes as noise.")

    def start(self, context: Context) -> None:
        self.samples, self.energy, self.noise_energy = 0, 0.0, 0.0
        self.dimensions = 2 if context.kind == Complex else 1

    def work(self, signal: Array, crosstalk: Array | None) -> None:
        self.samples += len(signal)
        self.energy += _energy(signal)
        self.noise_energy += len(signal) * (self.noise_power or 0)
        self.noise_energy += 0 if crosstalk is None else _energy(crosstalk)
