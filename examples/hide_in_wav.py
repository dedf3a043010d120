"""Hide a file in a 16-bit WAV, and read it back without the original.

The host is the interference, and the rounding to 16 bits is the noise.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from matplotlib.figure import Figure

from dirtypaper import flowgraphs, lab

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--host", help="a WAV file; by default, synthesised chords")
parser.add_argument("--message", type=Path, help="the file to hide; by default, this script")
parser.add_argument("--marked", default="marked.wav", help="the WAV file to write, or to --read")
parser.add_argument("--read", metavar="FILE", help="only read the marked WAV, into this file")
parser.add_argument("--key", type=int, default=0)
parser.add_argument("--quick", action="store_true", help="synthesise 1 second instead of 5")
parser.add_argument("--out", default="hide-in-wav.png")
options = parser.parse_args()

STEP, SNR_DB = 2.0**-15, 21.0
POWER = STEP**2 / 12 * 10 ** (SNR_DB / 10)
link = flowgraphs.scheme("sign-bit", snr_db=SNR_DB, power=POWER, key=options.key)


def chords(seconds, rate=44_100):
    t = np.arange(seconds * rate)[:, None] / rate
    root = 220 * 2 ** (np.array([0, 5, 7, 3])[(2 * t).astype(int) % 4] / 12)
    notes = sum(np.sin(2 * np.pi * root * k * (t % 0.5) * [1, 1.5]) / k**2 for k in range(1, 12))
    return 0.4 * notes * np.sin(np.pi * (2 * t % 1) ** 0.3), rate


def hide(message, host, rate, folder):
    # The mark peaks below 3 times its RMS. Clipping after it is added would destroy it.
    ceiling = 1 - 3 * POWER**0.5 - STEP
    samples = host.clip(-ceiling, ceiling).ravel()
    np.save(folder / "host.npy", samples)
    lab.transmit(link, message, folder / "host.npy", folder / "mark.npy")
    mark = np.load(folder / "mark.npy")
    samples[: len(mark)] += mark
    marked = np.round(samples / STEP).astype(np.int16).reshape(host.shape)
    soundfile.write(options.marked, marked, rate, "PCM_16", format="WAV")
    return len(mark)


def read(out, folder):
    np.save(folder / "marked.npy", soundfile.read(options.marked)[0].ravel())
    got = lab.receive(link, folder / "marked.npy", folder / "message")
    if not got.intact:
        sys.exit(f"{options.marked} holds no intact message for key {options.key}")
    Path(out).write_bytes((folder / "message").read_bytes())
    print(f"read {got.bytes} bytes from {options.marked} alone into {out}")


def plot(host, change, rate):
    figure = Figure(figsize=(6, 3.8), layout="constrained")
    axes = figure.subplots()
    for signal, label in [(host, "host"), (change, "marked file less the host")]:
        axes.psd(signal + 1e-12, NFFT=2048, Fs=rate / 1000, label=label)
    axes.set(xlabel="Frequency (kHz)", ylabel="Power (dB of full scale in 1 kHz)")
    axes.legend()
    figure.savefig(options.out, dpi=90)


def main(folder):
    if options.read:
        return read(options.read, folder)
    if not options.host:
        options.host = "synthesised-host.wav"
        soundfile.write(options.host, *chords(1 if options.quick else 5), "PCM_16")
    host, rate = soundfile.read(options.host, always_2d=True)
    used = hide(options.message or __file__, host, rate, folder) // host.shape[1]
    change = (soundfile.read(options.marked, always_2d=True)[0] - host)[:used]
    level = 10 * np.log10(np.mean(change**2))
    print(f"changed the first {used / rate:.2f} s by {level:.1f} dB of full scale")
    plot(host[:used, 0], change[:, 0], rate)
    return read("recovered.bin", folder)


with tempfile.TemporaryDirectory() as scratch:
    try:
        main(Path(scratch))
    except (ValueError, OSError, soundfile.SoundFileError) as error:
        sys.exit(str(error))
