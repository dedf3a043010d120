"""Compressed audio, and files of every kind on a pipe."""

import io

import numpy as np
import pytest
import soundfile

from dirtypaper import blocks as b
from dirtypaper.blocks.io.signal_files import open_signal
from dirtypaper.runtime import Complex, FlowgraphError, Real

TONES = 0.4 * np.sin(np.arange(12_000)[:, None] * [0.05, 0.3])
FORMATS = [
    ("x.flac", "PCM_16"),
    ("x.ogg", "VORBIS"),
    ("x.ogg", "OPUS"),
    ("x.MP3", "MPEG_LAYER_III"),
    ("x.aiff", "PCM_24"),
]


@pytest.mark.parametrize(("name", "subtype"), FORMATS)
def test_stereo_read_in_pieces_is_what_libsndfile_reads_at_once(name, subtype, tmp_path):
    soundfile.write(path := tmp_path / name, TONES, 48_000, subtype)
    expected = soundfile.read(path)[0] @ [1, 1j]
    with open_signal(path, Complex) as signal:
        assert (signal.length, signal.storage.sample_rate) == (12_000, 48_000)
        pieces = [signal.read(700) for _ in range(19)]
    np.testing.assert_allclose(np.concatenate(pieces), expected, atol=1e-6)


@pytest.mark.parametrize(("name", "subtype"), [*FORMATS, ("x.wav", "GSM610"), ("x.wav", "G721_32")])
def test_a_compressed_recording_repeats_as_interference(name, subtype, tmp_path):
    soundfile.write(path := tmp_path / name, TONES[:, 0], 8000, subtype)
    expected = soundfile.read(path)[0]
    with open_signal(path, Real) as signal:
        for first in (9000, 100, 5000):
            signal.seek(first)
            np.testing.assert_allclose(signal.read(50), expected[first:][:50], atol=1e-6)
    repeated = b.Interference(path, power=np.mean(expected**2))(frames=30_000)
    np.testing.assert_allclose(repeated, np.resize(expected, 30_000), atol=1e-6)


def test_a_flac_file_need_not_state_its_length(tmp_path):
    soundfile.write(path := tmp_path / "x.flac", TONES[:, 0], 8000)
    expected, data = soundfile.read(path)[0], path.read_bytes()
    assert int.from_bytes(data[22:26]) == 12_000
    path.write_bytes(data[:22] + bytes(4) + data[26:])
    repeated = b.Interference(path, power=np.mean(expected**2))(frames=30_000)
    np.testing.assert_allclose(repeated, np.resize(expected, 30_000))


def test_audio_that_cannot_be_read_or_written_is_refused(tmp_path):
    soundfile.write(path := tmp_path / "x.flac", TONES, 8000)
    path.write_bytes(path.read_bytes()[:-2000])
    with pytest.raises(FlowgraphError, match=r"x\.flac is cut off or damaged"):
        b.SignalSource(path)()
    soundfile.write(path, TONES[:, [0, 1, 1]], 8000)
    with pytest.raises(FlowgraphError, match="3 channels"):
        b.SignalSource(path)()
    with pytest.raises(FlowgraphError, match=r"only read; write a \.wav"):
        b.SignalSink(path)([0.5])


@pytest.mark.parametrize("container", ["FLAC", "OGG", "MP3", "AU", "AIFF"])
def test_audio_on_a_pipe_is_told_by_its_first_bytes(container, piped):
    soundfile.write(file := io.BytesIO(), TONES[:, 0], 8000, format=container)
    piped(file.getvalue())
    expected = soundfile.read(io.BytesIO(file.getvalue()))[0]
    np.testing.assert_allclose(b.SignalSource("-")(), expected, atol=1e-6)


def test_a_npy_file_on_a_pipe(piped):
    np.save(file := io.BytesIO(), TONES[:, 0])
    piped(file.getvalue())
    np.testing.assert_array_equal(b.SignalSource("-")(), TONES[:, 0])
    piped(file.getvalue()[:-8])
    with pytest.raises(FlowgraphError, match="standard input is cut off"):
        b.SignalSource("-")()


@pytest.mark.parametrize("as_wav", [False, True])
def test_what_has_come_down_a_pipe_is_read_without_waiting_for_more(as_wav, piped):
    soundfile.write(file := io.BytesIO(), np.arange(99) / 128, 8000, "FLOAT", format="WAV")
    content = file.getvalue()[0 if as_wav else -4 * 99 :]
    pipe = piped(content[: -4 * 90 + 2], end=False)
    with open_signal("-", Real) as signal:
        first = []
        while len(first) < 9:
            first += signal.read_some(50).tolist()
        assert first == [n / 128 for n in range(9)]
        pipe.write(content[-4 * 90 + 2 :])
        pipe.close()
        assert (len(signal.read(500)), len(signal.read_some(1))) == (90, 0)
