"""Fitting a signal into a format that has a full scale, and that may round its samples."""

import contextlib
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ... import blocks as b
from ...blocks.io.signal_files import Storage, is_live, range_of, signal_writer
from ...blocks.io.signal_files.signal import Write
from ...runtime import Array, Complex, Flowgraph, FlowgraphError, Kind, Real
from ...runtime.files.safe_files import FilePath, is_device
from .ends import before_scaling
from .hosts import PIECE
from .reports import Transmission

_ROUNDING_SHARE = 0.02  # of the noise, which costs under 0.1 dB
_HEADROOM = 0.9  # A resampler or a converter makes peaks between the samples.


@contextlib.contextmanager
def fitted_writer(
    out: FilePath | None, kind: Kind, storage: Storage, levels: "Levels", sent: Transmission
) -> Iterator[Write]:
    """A function that appends samples to `out`, or with no `out` to `sent.signal`.

    A signal that may be scaled is held back until its peak is known. A live output cannot wait for
    that, so its gain only ever goes down, between one burst and the next.
    """
    if out is None:
        pieces = [kind.neutral(0)]
        yield pieces.append
        signal = np.concatenate(pieces)
        sent.signal = signal.reshape(-1, 2) if levels.stereo else signal
        return
    with signal_writer(out, kind, storage) as write, contextlib.ExitStack() as stack:
        if range_of(out, storage).full_scale > 1 or kind not in (Real, Complex):
            yield write
            return
        live, peak, spool = is_live(out) or is_device(out), 0.0, None
        if levels.scalable and not live:
            spool = stack.enter_context(tempfile.TemporaryFile(dir=Path(out).parent))

        def write_fitted(samples: Array) -> None:
            nonlocal peak
            peak = max(peak, float(abs(samples.view(float)).max(initial=0)))
            if live:
                sent.gain = levels.gain(peak, out, kind, storage)
            if spool:
                spool.write(samples.tobytes())
            elif live or peak <= 1:  # otherwise it is refused below, once the whole peak is known
                write(sent.gain * samples)

        yield write_fitted
        sent.gain = levels.gain(peak, out, kind, storage)
        if spool:
            spool.seek(0)
            while data := spool.read(PIECE * kind.item_bytes):
                write(sent.gain * np.frombuffer(data, kind.dtype))


class Levels:
    """What a link's signal needs of a format. Only a `scalable` one may be given another gain."""

    def __init__(self, link: Flowgraph, sender: Flowgraph, scalable: bool, stereo: bool) -> None:
        self._link, self._sender, self.scalable, self.stereo = link, sender, scalable, stereo

    def gain(self, peak: float, out: FilePath, kind: Kind, storage: Storage) -> float:
        """The gain at which a signal with this `peak` fits, or a refusal that names the cure."""
        if peak > 1 and not self.scalable:
            fitting = self._power_times(1 / max(peak, self._highest_peak(peak)) ** 2, up=False)
            raise FlowgraphError(
                f"the signal peaks at {peak:.3g} and would clip in {out}, whose full scale is 1; "
                f"give both ends {fitting}, or write .npy or .f32"
            )
        gain = _HEADROOM / peak if peak > 1 else 1.0
        rounding = range_of(out, storage).step ** 2 / 12 * (1 + (kind == Complex))
        share = rounding / (gain**2 * self._noise_power())
        if share > _ROUNDING_SHARE:
            louder = share / _ROUNDING_SHARE
            fits = louder * (gain * max(peak, self._highest_peak(peak))) ** 2 < 0.9
            cure = f"give both ends {self._power_times(louder, up=True)}, or " * fits
            raise FlowgraphError(
                f"rounding the samples for {out} would add noise at {_db(share):+.1f} dB of the "
                f"channel's, and it must stay under {_db(_ROUNDING_SHARE):.0f} dB; {cure}write a "
                "format with more bits"
            )
        return gain

    def _noise_power(self) -> float:
        """The noise in a sample that the link is set for, or infinity if it does not say."""
        channel, parameters = self._link.blocks.get("channel"), self._link.parameters
        if isinstance(channel, b.Awgn):
            return channel.noise_power or math.inf
        return float(parameters["noise_power"].value) if "noise_power" in parameters else math.inf

    def _highest_peak(self, measured: float) -> float:
        """The peak that the signal might have at another power, scaled back to this one.

        With interference the samples are then others, but a last modulo bounds them.
        """
        if self.scalable or "interference" not in self._sender.inputs:
            return measured
        wiring, (port,) = self._sender.plan().wiring(), self._sender.outputs
        path, gain = before_scaling(
            self._sender.blocks, wiring.sources, wiring.port(f"transmitter.{port}")
        )
        last = self._sender.blocks.get(path)
        return abs(gain) * last.width / 2 if isinstance(last, b.Modulo) else 1.5 * measured

    def _power_times(self, factor: float, up: bool) -> str:
        """The option for that power, rounded up or down to two digits."""
        if "power" not in self._link.parameters:
            return f"{factor:.2g} times the power"
        power = self._link.parameters["power"].value * factor * (1.01 if up else 0.99)
        step = 10.0 ** (math.floor(math.log10(power)) - 1)
        return f"--power {(math.ceil if up else math.floor)(power / step) * step:.2g}"


def _db(ratio: float) -> float:
    return 10 * math.log10(ratio)
