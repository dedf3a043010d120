"""Files through `modem`, and recordings as recorders, cables and editors leave them."""

import functools
import json
import shutil
import subprocess
import tracemalloc
from pathlib import Path

import audio_hosts
import numpy as np
import pytest
import soundfile
from scipy import signal

from dirtypaper import flowgraphs, lab
from dirtypaper.codes import KeyStream
from dirtypaper.lab.reproduce.modem_channels import Radio, host, recorded, white
from dirtypaper.runtime import Flowgraph

SAMPLES = Path(__file__).parents[2] / "samples"
DATA = np.random.default_rng(0).bytes(20_000)
LETTER = b"Writing on dirty paper"
LINK = flowgraphs.scheme("modem")
AUDIO = flowgraphs.scheme("modem", carrier=0.1, samples_per_symbol=8, power=1e-4)
BAND = "--set carrier=0.1 --set samples_per_symbol=8"


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def on_air(link, data, s):
    x = lab.transmit(link, data, s).signal
    return x + s[: len(x)]


@functools.cache
def radio_signal():
    """300 bytes under a host at +20 dB, a little off the receiver's frequency, at 12 dB."""
    rng = np.random.default_rng(0)
    y = on_air(LINK, DATA[:300], 10 * host("qam", rng, 12_000))
    return y * np.exp(0.03j * np.arange(len(y))) + 0.5 * white(rng, len(y))


@functools.cache
def audio_signal():
    return on_air(AUDIO, DATA[:100], audio_hosts.music(1) / np.std(audio_hosts.music(1)) / 10)


def test_20_kb_cross_every_impairment_on_a_real_carrier_at_the_default_snr():
    link, rng = flowgraphs.scheme("modem", key=9, power=3.0, carrier=0.2), np.random.default_rng(0)
    sent = lab.transmit(link, DATA, s := 300**0.5 * host("white", rng, 360_000, 0.2))
    assert sent.power == pytest.approx(3, rel=0.06)
    assert 0.95 < 8 * len(DATA) / (2 * sent.samples / 4) < 1, "1 bit for each of I and Q"
    y = Radio().distorted(rng, sent.signal + s[: sent.samples])
    got = lab.receive(link, recorded(rng, y, link.parameters["snr_db"].value, power=3))
    assert (got.intact, got.message) == (True, DATA)


def test_200_bytes_need_no_interference_no_snr_and_no_rate_and_take_2048_symbols_at_most(command):
    Path("m").write_bytes(DATA[:200])
    for settings in "", "--set rate=2.5 --set length=256 --snr 30":
        assert command(f"transmit modem {settings} --key 4 --message m --out x.npy")[0] == 0
        x = np.load("x.npy")
        assert len(x) <= 4 * 2048
        np.save(
            "y.npy",
            signal.lfilter([1, 0, 0, 0, 0.1j], 1, x)
            + 0.1 * white(np.random.default_rng(0), len(x)),
        )
        status, _, said = command("receive modem --key 4 --in y.npy --out back")
        assert (status, Path("back").read_bytes()) == (0, DATA[:200])
        assert " SNR 2" in said
        assert "dB at +1.0 symbols" in said


def n(y):
    return np.arange(len(y))


RADIO_EDITS = {
    "Q negated": np.conj,
    "I and Q swapped": lambda y: y.imag + 1j * y.real,
    "inverted and tiny": lambda y: -1e-20 * y,
    "a huge DC offset": lambda y: y + 3000 - 200j,
    "I/Q imbalance": lambda y: 1.1 * y.real + 1j * (y.imag + 0.1 * y.real),
    "a DC blocker": lambda y: signal.lfilter([1, -1], [1, -0.9999], y),
    "a low-pass filter": lambda y: signal.lfilter(*signal.butter(4, 0.4), y),
    "a slow change of gain": lambda y: y * (1 + 0.03 * n(y) / len(y)),
    "silence around": lambda y: np.pad(y, 30_000),
    "a tuner 2 ppm off": lambda y: y * np.exp(2j * np.pi * 4800e-6 * n(y)),
    "offset tuning": lambda y: y * np.exp(2j * np.pi * 0.25 * n(y)),
    "the first number lost, so mirrored": lambda y: y.view(float)[1:-1].view(complex),
    "twice the rate, after long silence": lambda y: np.pad(
        signal.resample_poly(y, 2, 1, window=("kaiser", 10)), (300_000, 0)
    ),
    "half the rate, mirrored": lambda y: signal.resample_poly(
        y, 1, 2, window=("kaiser", 10)
    ).conj(),
}


@pytest.mark.parametrize("edit", RADIO_EDITS)
def test_a_radio_recording_is_decoded_as_it_comes(edit):
    got = lab.receive(LINK, RADIO_EDITS[edit](radio_signal()))
    assert (got.intact, got.message) == (True, DATA[:300])
    assert got.bursts[0].mirrored == any(word in edit for word in ("negated", "swap", "mirror"))


AUDIO_EDITS = {
    "inverted.wav": lambda y: 0.1 - y,
    "left-only.wav": lambda y: np.c_[y, 0 * y],
    "noise-on-the-left.wav": lambda y: np.c_[
        0.03 * white(np.random.default_rng(0), len(y), True), y
    ],
    "one-channel-inverted.wav": lambda y: np.c_[y, -y],
    "one-channel-late.flac": lambda y: np.c_[y, np.roll(y, 5)],
    "bass-cut.wav": lambda y: signal.lfilter(*signal.butter(2, 0.03, "high"), y),
}


@pytest.mark.parametrize("name", AUDIO_EDITS)
def test_an_audio_recording_is_decoded_as_it_comes(name):
    soundfile.write(name, AUDIO_EDITS[name](audio_signal()), 44_100, "PCM_16")
    got = lab.receive(AUDIO, name)
    assert (got.intact, got.message) == (True, DATA[:100])


@pytest.mark.parametrize("name", ["y.ogg", "y.mp3"])
def test_lossy_audio_is_read(name):
    soundfile.write(
        name, 10 * lab.transmit(AUDIO, DATA[:100]).signal, 44_100, compression_level=0.2
    )
    assert lab.receive(AUDIO, name).message == DATA[:100]


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e6, 1e30, 1e300])
def test_a_click_costs_at_most_the_burst_that_it_is_in(bad):
    x = radio_signal()
    y = np.concatenate([np.zeros(500), x, x, x, np.zeros(500)])
    y[[490, len(x) + 3500, -499]] = bad
    files = lab.receive(LINK, y).files
    assert [file.message for file in files if file.intact] in ([DATA[:300]] * 2, [DATA[:300]] * 3)


def clipped(y, share):
    limit = np.quantile(abs(y.view(float)), 1 - share)
    return y.view(float).clip(-limit, limit).view(complex) / limit


FAULTS = {
    "is clipped: 25": lambda y: clipped(y, 0.25),
    "is silent": lambda y: 0 * y + 0.5,
    "only 100 samples": lambda y: y[:100],
    "only 2 different values": lambda y: np.sign(y.real) + 1j * np.sign(y.imag),
    "needs both I and Q": lambda y: y.real + 0j,
    "cut short": lambda y: y[: len(y) // 2],
    "this rate needs 6 dB. Send with more power": lambda y: (
        y + 1.2 * white(np.random.default_rng(0), len(y))
    ),
    "a jump in its level": lambda y: y * np.where(n(y) < len(y) // 2, 1, 0.5),
    "may differ from these": lambda y: white(np.random.default_rng(0), len(y)),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_the_cause_that_the_samples_show_is_named(cause):
    got = lab.receive(LINK, FAULTS[cause](radio_signal()))
    assert (got.intact, cause in got.diagnosis) == (False, True), got.diagnosis


def test_a_clipped_cu8_and_a_wrong_key_are_named_and_nothing_is_written(command):
    np.round(127.5 + 127.5 * clipped(radio_signal(), 0.25).view(float)).astype(np.uint8).tofile(
        "y.cu8"
    )
    np.save("y.npy", radio_signal())
    Path("back").write_text("older")
    for options, cause in (
        ("--in y.cu8", "is clipped: 25"),
        ("--in y.npy --key 1", "--key is probably"),
    ):
        status, _, said = command(f"receive modem {options} --out back")
        assert (status, cause in said, "too low" in said) == (3, True, False), said
    assert Path("back").read_text() == "older"


@pytest.mark.parametrize("damage", ["silenced", "drowned", "samples dropped", "start cut"])
def test_a_lost_burst_costs_only_its_own_bytes(damage):
    link = flowgraphs.scheme("modem", burst=6000)
    y = on_air(link, DATA[:4000], 4 * white(np.random.default_rng(1), 120_000))
    length = link.subgraph("transmitter").plan().outputs["x"]
    if damage in ("silenced", "drowned"):
        y[length : 2 * length] *= damage == "drowned"
        y[length + 5000 : length + 9000] += 30 * white(np.random.default_rng(0), 4000)
    else:
        y = np.delete(
            y, np.s_[:1777] if damage == "start cut" else np.s_[length + 4000 : length + 9001]
        )
    got = lab.receive(link, y)
    wrong = np.flatnonzero(np.frombuffer(got.message, np.uint8) != list(DATA[:4000]))
    assert (got.ended, got.intact) == (True, False)
    assert np.ptp(wrong) < link.parameters["packet_bits"].value // 8
    assert all(any(place in lost for lost in got.failed.values()) for place in wrong)


def test_a_long_file_passes_through_pipes():
    white(np.random.default_rng(0), 200_000).astype(np.complex64).tofile("s.cf32")
    line = (
        "dirtypaper transmit modem --set burst=6000 --message - --interference s.cf32 --add --out -"
        " | dirtypaper receive modem --in - --out - --files 1"
    )
    done = subprocess.run(line, shell=True, input=DATA[:6000], capture_output=True)
    assert (done.returncode, done.stdout) == (0, DATA[:6000]), done.stderr


def test_memory_does_not_grow_with_the_file():
    link, peaks = flowgraphs.scheme("modem", burst=6000), []
    for size in 1000, 3000, 9000:
        np.save("y.npy", y := lab.transmit(link, DATA[:size]).signal)
        tracemalloc.start()
        assert lab.receive(link, "y.npy", f"back{len(peaks)}").intact
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + y.nbytes / 2


@pytest.mark.skipif(not shutil.which("sox"), reason="sox is not installed")
@pytest.mark.parametrize("kind", ["speech", "stereo music"])
def test_a_file_in_audio_survives_sox(command, kind):
    if kind != "speech":
        soundfile.write("host.wav", np.c_[audio_hosts.music(4), audio_hosts.music(4)[::-1]], 44_100)
    elif shutil.which("espeak-ng"):
        audio_hosts.write_speech("host.wav", 4)
    else:
        pytest.skip("espeak-ng is not installed")
    Path("m").write_bytes(DATA[:500])  # 1000 bit/s over the whole host
    line = f"transmit modem {BAND} --message m --interference host.wav --add --out y.wav"
    assert command(line)[0] == 0
    audio_hosts.edited("y.wav", "edited.wav", 2.345)
    status, _, said = command(f"receive modem {BAND} --in edited.wav --out back")
    assert (status, Path("back").read_bytes()) == (0, DATA[:500])
    assert "resampled from 44100 Hz" in said


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("modem --set carrier=0.05", "carrier from 0.1562"),
        ("modem --set carrier=0.25", "holds complex samples"),
        ("modem --set burst=10", "from 1024"),
        ("modem --set rolloff=0", "rolloff"),
        ("modem --set samples_per_symbol=many", "takes a number"),
        ("modem --set scheme=tape-binary", "scalar Gaussian channel"),
        ("modem --set scheme=modem", "its own inner scheme"),
        ("modem", "has 1000 samples, and this message needs"),
        ("sign-bit --add", "use modem"),
    ],
)
def test_what_cannot_be_sent_is_refused(command, line, advice):
    Path("m").write_text("dirty paper")
    np.save("s.npy", np.ones(1000, complex))
    status, _, said = command(f"transmit {line} --message m --interference s.npy --out x.npy")
    assert (status, advice in said, Path("x.npy").exists()) == (2, True, False), said


EXPORTED = SAMPLES / "flowgraph-v1-modem.json"
FIRST = "--set scheme=tape-ldpc-cm --set length=1000 --set burst=6000 --set pilots=960 --snr 12"


@pytest.mark.parametrize(
    ("link", "recording"),
    [
        (f"modem --key 7 {FIRST} --set carrier=0.25 --power 0.02", "modem-v1.wav"),
        ("modem --key 7", "modem-v1-polar.cs8"),
        (EXPORTED, "modem-v1-polar.cs8"),
        ("modem --key 7", "modem-v2.cs8"),
    ],
)
def test_a_stored_recording_gives_its_file(command, link, recording):
    """The samples were made by the releases that fixed their formats, and are never made again."""
    status, _, said = command(f"receive {link} --in {SAMPLES / 'signals' / recording} --out back")
    assert (status, Path("back").read_bytes()) == (0, LETTER), said


def test_the_first_format_is_found_after_silence_and_a_click():
    y = np.fromfile(SAMPLES / "signals" / "modem-v1-polar.cs8", np.int8).astype(float).view(complex)
    y = np.concatenate([[1e30], np.zeros(2 * 65_536 - 1000), y])
    assert lab.receive(LINK.set(key=7), y).message == LETTER


def test_the_first_format_is_found_on_a_pipe():
    y = np.fromfile(SAMPLES / "signals" / "modem-v1-polar.cs8", np.int8).astype(np.float32)
    line = ["dirtypaper", "receive", "modem", "--key", "7", "--in", "-", "--out", "-"]
    done = subprocess.run(line, input=y.tobytes(), capture_output=True)
    assert (done.returncode, done.stdout) == (0, LETTER), done.stderr


def test_an_exported_flowgraph_of_the_first_format_still_sends_its_waveform():
    link = Flowgraph.load(EXPORTED)
    sender = link.subgraph("transmitter")
    bits, samples = sender.plan().inputs.values()
    message = 2 * KeyStream(1, "message").uniform(bits) // 1
    s = (20 * KeyStream(1, "interference").uniform(2 * samples) - 10).view(complex)
    x = sender(message.astype(int), s).view(float)
    sums = [
        part.sum() for part in np.array_split(x * (KeyStream(1, "golden").uniform(len(x)) - 0.5), 8)
    ]
    golden = json.loads((SAMPLES / "modem-v1-waveform.json").read_text())
    np.testing.assert_allclose(sums, golden["weighted_sums"], rtol=0, atol=1e-6)
    short = link.set(burst_frames=2)
    assert lab.receive(short, lab.transmit(short, DATA[:300]).signal).message == DATA[:300]
