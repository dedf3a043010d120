"""Signals in formats that clip and round."""

import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

DATA = np.random.default_rng(0).bytes(2000)
SCHEMES = {
    "sign-bit": "sign-bit --set length=1000 --snr 22",
    "polar": "polar --set length=256 --snr 8",
    "polar-awgn": "polar-awgn --set length=256 --snr 8",
}
MODEM = "modem --set carrier=0.2 --set length=128 --snr 12"


@pytest.fixture
def transmit(command):
    Path("m").write_bytes(DATA)
    np.save("s.npy", np.random.default_rng(0).standard_normal(100_000))

    def run(line):
        known = "" if "awgn" in line or "--interference" in line else "--interference s.npy"
        return command(f"transmit {line} --message m {known}")[::2]

    return run


@pytest.mark.parametrize(
    ("scheme", "out"),
    [*zip(SCHEMES.values(), ["x.wav", "x.wav --encoding pcm16", "x.cs16"], strict=True)],
)
def test_a_signal_that_would_clip_is_refused_with_the_power_that_fits(transmit, scheme, out):
    status, said = transmit(f"{scheme} --out {out}")
    assert (status, list(Path().glob("*x.*"))) == (2, [])
    assert transmit(f"{scheme} {re.search('--power [^, ]+', said)[0]} --out {out}")[0] == 0
    if "wav" in out:
        assert 0.4 < abs(soundfile.read("x.wav")[0]).max() <= 1


@pytest.mark.parametrize("add", ["", "--add"])
def test_modem_scales_to_fit(transmit, command, add):
    host = np.sin(0.01 * np.arange(100_000))
    soundfile.write("host.wav", host, 8000, subtype="FLOAT")
    power = "" if add else "--power 4"
    status, said = transmit(f"{MODEM} {power} {add} --interference host.wav --out x.wav")
    x = soundfile.read("x.wav")[0]
    assert (status, 0.8 < abs(x).max() <= 1) == (0, True)
    gain = 10 ** (-float(re.search(r"(\S+) dB quieter", said)[1]) / 20)
    np.save("y.npy", x if add else x + gain * host[: len(x)])
    assert command(f"receive {MODEM} --in y.npy --out back")[0] == 0
    assert Path("back").read_bytes() == DATA


@pytest.mark.parametrize(
    ("line", "out"),
    [
        (f"{SCHEMES['sign-bit']} --power 1e-6", "x.cu8"),
        (f"{SCHEMES['sign-bit']} --power 0.005", "x.cs8"),
        (f"{SCHEMES['sign-bit']} --power 1e-7", "x.wav --encoding pcm16"),
        (f"{SCHEMES['polar-awgn']} --power 1e-6", "x.cu8"),
        (f"{MODEM} --power 1e-6", "x.wav --encoding pcm8"),
    ],
)
def test_rounding_that_is_not_well_below_the_noise_is_refused(transmit, line, out):
    status, said = transmit(f"{line} --out {out}")
    assert (status, "rounding" in said, list(Path().glob("*x.*"))) == (2, True, [])
    if "modem" not in line:  # its preamble follows the interference, and not the power
        assert transmit(f"{line} {re.search('--power [^, ]+', said)[0]} --out {out}")[0] == 0


def test_no_power_is_named_if_none_would_fit(transmit):
    status, said = transmit("sign-bit --set length=1000 --snr 40 --power 0.1 --out x.cu8")
    assert (status, "--power" in said, "more bits" in said) == (2, False, True)
