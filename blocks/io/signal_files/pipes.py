"""Standard input and named pipes. Their first bytes tell the format, and otherwise it is raw."""

import contextlib
import os
import sys
from pathlib import Path
from typing import IO

from ....runtime.files.safe_files import note_input, open_input
from . import npy, raw, sound_files, wav
from .arriving import ArrivingReader, pieces_of
from .signal import SampleReader

_AUDIO_ENDINGS = sound_files.ENDINGS + wav.ENDINGS


def open_pipe(path: Path) -> SampleReader:
    """It waits for the first four bytes, which are one raw sample."""
    name, ending = str(path), path.suffix.lower()
    pipe: IO[bytes]
    if name == raw.PIPE:
        note_input(sys.stdin.fileno())
        name, pipe = "standard input", os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    else:
        pipe = open_input(path)
    with contextlib.ExitStack() as closing:
        closing.enter_context(pipe)
        head = pipe.read(4)
        may_be_mp3 = head >= b"\xff\xe0"  # as one raw signal in 2048 begins, too
        head += pipe.read(36 if may_be_mp3 else 8 if head in wav.SIGNATURES else 0)
        is_mp3 = may_be_mp3 and (b"Xing" in head or b"Info" in head)
        if head[:4] in wav.SIGNATURES and head[8:] == b"WAVE":
            reader = wav.wav_in(name, pipe, head)
        elif head == b"\x93NUM" or ending == ".npy":
            reader = npy.npy_in(name, pipe, head)
        elif is_mp3 or head in sound_files.SIGNATURES or ending in _AUDIO_ENDINGS:
            reader = sound_files.SoundReader(name, pipe, head)
        else:
            reader = ArrivingReader(name, pieces_of(pipe, head), raw.type_of(path), pipe.close)
            reader.untyped = not reader.is_complex
        closing.pop_all()
    return reader
