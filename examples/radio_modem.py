"""Lay a file over a radio signal 20 dB above it, and get it back from an imperfect recording."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from scipy import signal

from dirtypaper import flowgraphs, lab

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--quick", action="store_true", help="send 2 kB instead of 50 kB")
size = 2000 if parser.parse_args().quick else 50_000

rng = np.random.default_rng(0)
link = flowgraphs.scheme("modem", key=7)
snr_db = link.parameters["snr_db"].value


def noise(count, power):
    return np.sqrt(power / 2) * rng.standard_normal(2 * count).view(complex)


def recording(on_air):
    """A late start, an echo, offsets of clock and frequency, noise, DC and 12 bits."""
    y = np.concatenate([noise(12_345, 50), on_air, noise(5000, 50)])
    y = signal.lfilter([1, 0, 0, 0, 0, 0, 0.3j], 1, y)  # 1.5 symbols late
    y = signal.resample_poly(y, 10_001, 10_000, window=("kaiser", 10))
    y = y * np.exp(2j * np.pi * 0.02 * np.arange(len(y)))  # 8% of the symbol rate
    y += noise(len(y), 4 * 10 ** (-snr_db / 10))  # 4 samples a symbol
    return np.round(2048 * (0.02j * y + 0.01)) / 2048


with tempfile.TemporaryDirectory() as scratch:
    message, s, x, y, back = (Path(scratch, name) for name in ("m", "s.npy", "x.npy", "y.npy", "b"))
    message.write_bytes(rng.bytes(size))
    # The known signal is another service's QPSK, in the same band.
    host = 10 * signal.resample_poly(1j ** rng.integers(0, 4, 4 * size + 20_000), 5, 1)
    np.save(s, host)
    sent = lab.transmit(link, message, s, x)
    print(f"sent {sent.bytes} bytes in {sent.samples} samples, for an SNR of {snr_db:.1f} dB")

    np.save(y, recording(np.load(x) + host[: sent.samples]))
    got = lab.receive(link, y, back)
    for burst in got.bursts:
        print(f"a burst: {burst}")
    if not (got.intact and back.read_bytes() == message.read_bytes()):
        raise SystemExit("the file did not come back")
    print("the file came back")
