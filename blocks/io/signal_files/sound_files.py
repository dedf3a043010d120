"""FLAC, Ogg, MP3 and the other audio that libsndfile decodes. Two channels are I and Q."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from ....runtime import Array, FlowgraphError
from ....runtime.files.safe_files import open_input
from .arriving import spooled
from .signal import AUDIO_EXTREMES, SampleReader

ENDINGS = (".flac", ".ogg", ".oga", ".opus", ".mp3", ".aiff", ".aif", ".au", ".caf", ".w64")
SIGNATURES = (b"fLaC", b"OggS", b"ID3\2", b"ID3\3", b"ID3\4", b"FORM", b".snd", b"caff", b"riff")
_UNKNOWN = 1 << 62  # the length, if an encoder that wrote to a pipe could not state it


def open_sound(path: Path) -> SampleReader:
    return SoundReader(path, open_input(path))


class SoundReader(SampleReader):
    """Decodes `file`, which it closes. If that is a pipe, `head` has been read from it already."""

    extremes = AUDIO_EXTREMES

    def __init__(self, name: object, file: IO[bytes], head: bytes = b"") -> None:
        self.name, self._file = str(name), file if file.seekable() else spooled(file, head)
        with contextlib.ExitStack() as closing:
            closing.enter_context(self._file)
            self._sound = sound = closing.enter_context(self._from_the_start())
            if sound.channels > 2:
                raise FlowgraphError(
                    f"{name} has {sound.channels} channels; expected mono or stereo"
                )
            self.sample_rate, self.is_complex = sound.samplerate, sound.channels == 2
            self.length: int = sound.frames
            if self.length >= _UNKNOWN:
                self._decode_up_to(self.length)
                self.length = self._position
                sound.close()
                self._sound = self._from_the_start()
            closing.pop_all()

    def _from_the_start(self) -> Any:
        import soundfile

        class InOrder(soundfile.SoundFile):  # type: ignore[misc]
            def seekable(self) -> bool:
                """Otherwise every read ends with a seek, which restarts a lossy decoder."""
                return False

        self._position = os.lseek(self._file.fileno(), 0, os.SEEK_SET)
        with self._refusing("is not a readable audio file"):
            return InOrder(os.dup(self._file.fileno()))

    @contextlib.contextmanager
    def _refusing(self, cause: str) -> Iterator[None]:
        import soundfile

        try:
            yield
        except soundfile.LibsndfileError as error:
            raise FlowgraphError(f"{self.name} {cause}: {error.error_string}") from None

    def read(self, count: int) -> Array:
        count = min(count, self.length - self._position)
        with self._refusing(f"is cut off or damaged after sample {self._position}"):
            samples: Array = self._sound.read(count, dtype="float64")
        self._position += len(samples)
        # Some versions of libsndfile stop in silence. Only FLAC's stated length is exact.
        if len(samples) < count and self._sound.format == "FLAC" and self.length < _UNKNOWN:
            raise FlowgraphError(f"{self.name} is cut off or damaged after sample {self._position}")
        return samples.ravel().view(np.complex128) if self.is_complex else samples

    def seek(self, sample: int) -> None:
        """A lossy decoder gives the same samples only if it runs from the start of the file."""
        if sample != self._position and self._sound.subtype.startswith("PCM"):
            with self._refusing(f"is cut off or damaged before sample {sample}"):
                self._position = self._sound.seek(sample)
        if sample < self._position:
            self._sound.close()
            self._sound = self._from_the_start()
        self._decode_up_to(sample)

    def _decode_up_to(self, sample: int) -> None:
        while sample > self._position and len(self.read(min(sample - self._position, 1 << 16))):
            pass

    def close(self) -> None:
        self._sound.close()
        self._file.close()
