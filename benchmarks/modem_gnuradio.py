"""Whether files cross GNU Radio's `channel_model` with taps, and its `selective_fading_model`.

The Doppler shift is in cycles a sample, at 4 samples a symbol. Noise is added afterwards, for an
SNR that counts the channel's mean gain during the file.
"""

import tempfile
from pathlib import Path

import numpy as np
from measure import gnuradio

from dirtypaper import flowgraphs, lab
from dirtypaper.lab.reproduce.modem_channels import host, white

SEEDS = range(1, 6)
# The file's bytes, the host, the SNR in dB, and the channel.
CASES = [
    (20_000, None, 8.7, "taps"),
    (20_000, "white", 10.8, "taps"),
    *((5000, None, 20, f"fading {doppler}") for doppler in (1e-7, 1e-6, 3e-6, 1e-5)),
    *((200, None, 20, f"fading {doppler}") for doppler in (1e-5, 3e-5, 1e-4)),
    *((5000, "white", 20, f"fading {doppler}") for doppler in (1e-8, 1e-7, 3e-7, 1e-6)),
]

link = flowgraphs.scheme("modem")


def through(channel: str, seed: int, x: np.ndarray) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        given, made = Path(folder, "x"), Path(folder, "y")
        np.pad(x, 200).astype(np.complex64).tofile(given)
        gnuradio("modem_channels", given, made, *channel.split(), seed)
        return np.fromfile(made, np.complex64)


def in_band(y: np.ndarray, middle: float) -> float:
    """The energy in the flat part of the signal's band."""
    spectrum = np.fft.fft(y)[abs(np.fft.fftfreq(len(y)) - middle) < 1 / 8]
    return float(np.vdot(spectrum, spectrum).real / len(y))


for size, kind, snr_db, channel in CASES:
    intact = 0
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        message, s = rng.bytes(size), kind and 10 * host(kind, rng, 20 * size + 10_000)
        x = lab.transmit(link, message, s).signal
        y = through(channel, seed, x := x + s[: len(x)] if kind else x)
        gain = in_band(y, 0.025 * (channel == "taps")) / in_band(x, 0)
        y = y + (4 * gain / 10 ** (snr_db / 10)) ** 0.5 * white(rng, len(y))
        intact += lab.receive(link, y).message == message
    print(
        f"{size} bytes, host {kind}, {snr_db} dB, {channel}: {intact} of {len(SEEDS)} intact",
        flush=True,
    )
