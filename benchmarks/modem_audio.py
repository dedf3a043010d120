"""Whether a file that `modem` hides 20 dB under audio survives sox's edits, MP3 and reverb.

It needs sox with its MP3 format, and espeak-ng. `transmit` repeats the file as often as it fits, so
a cut of the start leaves a whole copy.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from measure import HERE

from dirtypaper import flowgraphs, lab

sys.path.insert(0, str(HERE.parent / "tests"))

import audio_hosts

SECONDS, RATE = 12, 44_100
SIZES = 1500, 3000  # bytes
# The default room, the same 10 dB drier, and a small, damped one.
REVERBS = "reverb", "reverb 50 50 100 100 0 -10", "reverb 10 100 10 0 0 -10"


def survives(link, path: Path, message: bytes) -> str:
    try:
        got = lab.receive(link, path, back := path.with_suffix(".bin"))
    except ValueError as error:
        return str(error)
    same = got.intact and back.read_bytes() == message
    back.unlink(missing_ok=True)
    return "intact" if same else "damaged" if got.bursts else "no signal found"


with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    audio_hosts.write_speech(folder / "speech.wav", SECONDS)
    soundfile.write(folder / "music.wav", audio_hosts.music(SECONDS), RATE)
    marked, edited, coded, decoded = (folder / n for n in ("y.wav", "e.wav", "y.mp3", "d.wav"))
    for host in "speech", "music":
        power = float(np.mean(soundfile.read(folder / f"{host}.wav")[0] ** 2)) / 100
        for size in SIZES:
            (folder / "file").write_bytes(message := np.random.default_rng(0).bytes(size))
            link = flowgraphs.scheme("modem", carrier=0.1, samples_per_symbol=8, power=power)
            sent = lab.transmit(
                link, folder / "file", folder / f"{host}.wav", marked, add=True, encoding="pcm16"
            )
            audio_hosts.edited(marked, edited, 1.234)
            results = [f"edited: {survives(link, edited, message)}"]
            for kbit in 192, 128:
                subprocess.check_call(["sox", "-V1", marked, "-C", str(kbit), coded])
                subprocess.check_call(["sox", "-V1", coded, decoded])
                results.append(f"MP3 at {kbit} kbit/s: {survives(link, decoded, message)}")
            for effect in REVERBS:
                subprocess.check_call(["sox", "-V1", marked, edited, "gain", "-6", *effect.split()])
                results.append(f"{effect}: {survives(link, edited, message)}")
            print(
                f"{host}, {8 * size // SECONDS} bit/s over the host ({sent.copies} copies);",
                "; ".join(results),
            )
