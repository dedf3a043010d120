"""What `receive` says while it runs, and when it has finished."""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING

from .shared.display import say

if TYPE_CHECKING:
    from ..lab.transfer.reports import ReceivedFile, Reception


class Commentary:
    """Tells of each burst, lock, loss and file once, as soon as the `Reception` has it."""

    def __init__(self, out: str) -> None:
        self._out = out
        self._bursts = self._locks = self._losses = self._files = 0
        self._bursts_before = 0  # those that belong to the files that have been told of

    def follow(self, got: "Reception", ended: bool = False) -> None:
        for burst in (got.bursts or [])[self._bursts :]:
            say(f"burst {self._bursts}: {burst}")
            self._bursts += 1
        for lock in got.locks[self._locks :]:
            say(
                f"locked at sample {lock.sample}, where the transmitter's frame {lock.frame} begins"
            )
            self._locks += 1
        if got.failing == 10 and got.bursts is None and not (got.files and got.files[-1].ended):
            say("the last 10 frames have failed their check; still trying")
        for file in got.files[self._files :]:
            new = itertools.islice(reversed(file.failed.items()), len(file.failed) - self._losses)
            for number, span in reversed([*new]):
                where = f"{len(span)} bytes from byte {span.start}"
                if got.frame_bytes and len(span) < 2 * got.frame_bytes:
                    say(f"frame {number} failed its check ({where})")
                else:
                    say(f"lost or damaged: {where}")
            self._losses = len(file.failed)
            if ended or file.ended or file is not got.files[-1]:
                self._tell(file, got)
                self._files, self._losses = self._files + 1, 0

    def conclude(self, got: "Reception") -> bool:
        """Say the rest. The result is whether each output is exactly one file that was sent."""
        self.follow(got, ended=True)
        if got.mended:
            say(f"read {counted(got.mended, 'sample')} of NaN or infinity as 0")
        if got.stray_bursts and got.files:
            say(f"{counted(got.stray_bursts, 'other burst')} could not be decoded")
        elif got.failing and got.bursts is None:
            say("no further file was found in the samples after the last one")
        if got.diagnosis:
            say(got.diagnosis)
        joined = len(got.files) > 1 and got.files[0].path == got.files[1].path
        if joined:
            say(f"the output has {len(got.files)} files in a row; to keep them apart, name a file")
        return got.intact and not joined

    def _tell(self, file: "ReceivedFile", got: "Reception") -> None:
        bursts, self._bursts_before = self._bursts - self._bursts_before, self._bursts
        units = counted(file.frames, "frame") if got.bursts is None else counted(bursts, "burst")
        summary, later = f"received {file.bytes} bytes in {units}", file is not got.files[0]
        if self._files == 1 and (first := got.files[0]).path and first.intact:
            say(f"file 1 is in {first.path}")
        if file.intact:
            place = f"; file {self._files + 1} is in {file.path}" if later and file.path else ""
            say(f"{summary}, all checked{place}")
            return
        if file.spliced:
            say(f"{summary}, but the whole fails its check: they are parts of different files")
        elif len(file.failed) == file.frames:
            say(f"{summary}, and all failed. {_causes(got.can_search)}")
        else:
            lost = sum(map(len, file.failed.values()))
            say(f"{summary}, of which {lost} bytes failed their check" if lost else summary)
            if not file.ended:
                say(_cut_short(file, got))
        if file.path == Path(self._out) or (later and file.path):
            say(f"the best estimate is in {file.path}")
        elif file.path:
            say(f"{self._out} was left as it is; the best estimate is in {file.path}")


def _causes(can_search: bool) -> str:
    late = (
        "The signal may begin over 10^8 samples after the transmitter's start, which needs "
        "--first-frame. Or it may have a gain, a delay by part of a sample"
        if can_search
        else "The recording may be a late start, which misses the transmitter's first samples. Or "
        "the signal may have a gain, a delay"
    )
    return (
        "The SNR may be too low. The scheme, --snr, --power, --key or a --set may differ from the "
        f"transmitter's. {late} or an offset (DC, phase or frequency): even a gain of 0.99 can be "
        "enough. The scheme modem recovers those"
    )


def _cut_short(file: "ReceivedFile", got: "Reception") -> str:
    if got.bursts is None and file.frames - 1 not in file.failed:
        return f"the signal ends before the message does: frames from {file.frames} on are missing"
    missing = f"the end of the message was not found: bytes from {file.bytes} on may be missing"
    slipped = ". Samples may have been dropped or inserted, which the scheme modem survives"
    lost_its_place = got.bursts is None and not got.can_search and file.frames - 2 in file.failed
    return missing + slipped * lost_its_place


def counted(count: int, unit: str) -> str:
    return f"{count} {unit}{'s' * (count != 1)}"
