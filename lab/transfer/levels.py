"""Fitting a signal into a format that has a full scale, and that may round its samples."""

import contextlib
import math
import tempfile
from collections.abc import Iterator

import numpy as np

from ... import blocks as b
from ...blocks.io.signal_files import Storage, is_live, range_of, signal_writer
from ...blocks.io.signal_files.signal import Write
from ...runtime import Array, Complex, Flowgraph, FlowgraphError, Kind, Real
from ...runtime.files.safe_files import FilePath
from .ends import before_scaling
from .reports import Transmission

_ROUNDING_SHARE = 0.02  # of the noise, which costs under 0.1 dB
_HEADROOM = 0.9  # A resampler or a converter makes peaks between the samples.
_PIECE = 1 << 18


@contextlib.contextmanager
def fitted_writer(
    out: FilePath | None, kind: Kind, storage: Storage, levels: "Levels", sent: Transmission
) -> Iterator[Write]:
    """A function that appends samples to `out`, or with no `out` to `sent.signal`.

    A file with a full scale is written once the whole signal's peak is known. A live output cannot
    wait for that, so its gain only ever goes down, between one burst and the next.
    """
    if out is None:
        pieces = [kind.neutral(0)]
        yield pieces.append
        signal = np.concatenate(pieces)
        sent.signal = signal.reshape(-1, 2) if levels.stereo else signal
        return
    with signal_writer(out, kind, storage) as write:
        if range_of(out, storage).full_scale > 1 or kind not in (Real, Complex):
            yield write
        elif is_live(out):

            def write_now(samples: Array) -> None:
                sent.gain = min(sent.gain, levels.gain(_peak(samples), out, kind, storage))
                write(sent.gain * samples)

            yield write_now
        else:
            with tempfile.TemporaryFile() as spool:

                def chunks() -> Iterator[Array]:
                    spool.seek(0)
                    while data := spool.read(_PIECE * kind.item_bytes):
                        yield np.frombuffer(data, kind.dtype)

                yield lambda samples: spool.writelines([samples.tobytes()])
                sent.gain = levels.gain(max(map(_peak, chunks())), out, kind, storage)
                for samples in chunks():
                    write(sent.gain * samples)


def _peak(samples: Array) -> float:
    return float(abs(samples.view(float)).max(initial=0))


class Levels:
    """What a link's signal needs of a format. Only a `scalable` one may be given another gain."""

    def __init__(self, link: Flowgraph, sender: Flowgraph, scalable: bool, stereo: bool) -> None:
        self._link, self._sender, self._scalable, self.stereo = link, sender, scalable, stereo

    def gain(self, peak: float, out: FilePath, kind: Kind, storage: Storage) -> float:
        """The gain at which a signal with this `peak` fits, or a refusal that names the cure."""
        if peak > 1 and not self._scalable:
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
        if self._scalable or "interference" not in self._sender.inputs:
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
