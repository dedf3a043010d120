"""A live signal through the sound card. A real signal is mono, and I and Q are left and right.

A card does not wait, so a bounded queue stands between it and the flowgraph. Recorded blocks that
find the queue full are dropped, which is an overrun. A thread plays from the other queue; if that
runs dry the card plays silence, which is an underrun. Both are counted and reported.
"""

import contextlib
import queue
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ....runtime import Array, Complex, FlowgraphError, Kind
from .arriving import ArrivingReader
from .live_ends import package, split_address
from .packed import SampleType
from .signal import AUDIO_EXTREMES, Range, SampleReader, Storage, Write

RANGE = Range(1, 2**-15)
"""A card may have no more than 16 bits."""
SAMPLE_RATE = 48_000.0
RECORDED_BLOCKS = 4096
"""The queue holds 87 s at the usual rate, so a receiver has time to compile its kernels."""
_PLAYED_BLOCKS = 256
_BLOCK = 1024


class _Card:
    def __init__(self, address: Path, kind: Kind, rate: float | None) -> None:
        self._device, self.rate = split_address(address, "rate", rate or SAMPLE_RATE)
        self.name, self.type = f"audio:{self._device}", SampleType("<f4", kind == Complex)
        try:
            self._library = package("sounddevice", self.name)
        except OSError:
            raise FlowgraphError(
                f"{self.name} needs the PortAudio library; on Debian or Ubuntu, install it with "
                "apt-get install libportaudio2"
            ) from None

    def started(self, direction: str, **options: object) -> Any:
        """PortAudio's stream. `direction` is "input" or "output"."""
        device = int(self._device) if self._device.isdecimal() else self._device or None
        opened = getattr(self._library, f"Raw{direction.title()}Stream")
        try:
            channels = 1 + self.type.is_complex
            stream = opened(self.rate, _BLOCK, device, channels, "float32", "high", **options)
            stream.start()
        except (self._library.PortAudioError, ValueError, OverflowError) as error:
            devices = self._library.query_devices()
            names = [repr(d["name"]) for d in devices if d[f"max_{direction}_channels"]]
            cause = f"{error}. The {direction} devices here are {', '.join(names)}"
            raise FlowgraphError(
                f"cannot open {self.name} for {direction} at {self.rate:g} Hz: "
                + (cause if names else f"this machine has no {direction} device")
            ) from None
        return stream

    def _report_first(self, gap: str, sample: int) -> None:
        warnings.warn(
            f"{gap} of {self.name}: the signal has a gap at sample {sample}, because the program "
            "did not keep up with the card",
            stacklevel=2,
        )

    def _report_all(self, gap: str, count: int) -> None:
        if count > 1:
            warnings.warn(f"{self.name} had {count} {gap}s in all", stacklevel=2)


class _Recorder(_Card):
    def start(self) -> SampleReader:
        self._queue: queue.Queue[tuple[bytes, bool]] = queue.Queue(RECORDED_BLOCKS)
        self._dropping = False
        self._stream = self.started("input", callback=self._take)
        self._reader = ArrivingReader(self.name, self._pieces(), self.type, self._close)
        self._reader.sample_rate, self._reader.extremes = self.rate, AUDIO_EXTREMES
        return self._reader

    def _take(self, data: Any, count: int, times: object, status: Any) -> None:
        """Queue a block, with whether a gap comes before it. It runs in PortAudio's thread."""
        try:
            self._queue.put_nowait((bytes(data), self._dropping or status.input_overflow))
            self._dropping = False
        except queue.Full:
            self._dropping = True

    def _pieces(self) -> Iterator[bytes]:
        samples = 0
        while self._stream.active or not self._queue.empty():
            try:
                data, after_gap = self._queue.get(timeout=0.1)
            except queue.Empty:
                continue
            if after_gap:
                self._reader.overruns += 1
                if self._reader.overruns == 1:
                    self._report_first("overrun", samples)
            samples += len(data) // self.type.size
            yield data
        raise FlowgraphError(f"{self.name} stopped after {samples} samples; was it unplugged?")

    def _close(self) -> None:
        self._stream.close()
        self._report_all("overrun", self._reader.overruns)


class _Player(_Card):
    def start(self) -> None:
        self._queue: queue.Queue[bytes] = queue.Queue(_PLAYED_BLOCKS)
        self._stream = self.started("output")
        self._samples = self._underruns = self._first_gap = 0
        self._fault: str | None = None
        self._abandoned = self._reported = False
        self._thread = threading.Thread(target=self._play, daemon=True)
        self._thread.start()

    def _play(self) -> None:
        """Play up to an empty block. After a fault the queue is still emptied, so nobody waits."""
        while data := self._queue.get():
            if self._fault or self._abandoned:
                continue
            try:
                ran_dry = self._stream.write(data)
            except self._library.PortAudioError as error:
                self._fault = f"{self.name} stopped after {self._samples} samples: {error}"
            else:
                if ran_dry and self._samples:
                    self._first_gap = self._first_gap or self._samples
                    self._underruns += 1
                self._samples += len(data) // self.type.size

    def write(self, samples: Array) -> None:
        for start in range(0, len(samples), _BLOCK):
            self._queue.put(self.type.encode(samples[start : start + _BLOCK]))
        self.check()

    def check(self) -> None:
        if self._fault:
            raise FlowgraphError(self._fault)
        if self._underruns and not self._reported:
            self._reported = True
            self._report_first("underrun", self._first_gap)

    def close(self, abandon: bool) -> None:
        self._abandoned = abandon
        try:
            self._queue.put(b"")
            self._thread.join()
        finally:  # Ctrl-C may come while the queue is played out
            self._abandoned = True
            with contextlib.suppress(queue.Full):
                self._queue.put(b"", timeout=1)
            self._thread.join()
            self._stream.stop()  # which waits for the card's own buffer
            self._stream.close()
        self._report_all("underrun", self._underruns)


def open_card(address: Path, kind: Kind) -> SampleReader:
    return _Recorder(address, kind, None).start()


@contextlib.contextmanager
def write_card(address: Path, kind: Kind, storage: Storage) -> Iterator[Write]:
    player, abandon = _Player(address, kind, storage.sample_rate), True
    player.start()
    try:
        yield player.write
        abandon = False
    finally:
        player.close(abandon)
    player.check()
