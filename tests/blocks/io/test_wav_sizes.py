"""The size fields of WAV files, as recorders really write them."""

import struct

import numpy as np
import pytest
import soundfile

from dirtypaper import blocks as b
from dirtypaper.blocks.io.signal_files import open_signal, wav
from dirtypaper.runtime import FlowgraphError, Real

STEPS = np.arange(-500, 500, dtype="<i2") * 31
DATA, SAMPLES = STEPS.tobytes(), (STEPS / 32768).tolist()
FORMAT = b"fmt " + struct.pack("<IHHIIHH", 16, 1, 1, 8000, 16_000, 2, 16)
LIST = b"LIST" + struct.pack("<I", 5) + b"INFOx\0"


def header(size, riff=None, before=b""):
    riff = size + 36 + len(before) if riff is None else riff
    opening = b"RIFF" + struct.pack("<I", riff % 2**32) + b"WAVE"
    return opening + FORMAT + before + b"data" + struct.pack("<I", size % 2**32)


def long_header(size):
    sizes = b"ds64" + struct.pack("<IQQQI", 28, size and size + 72, size, size // 2, 0)
    return b"RF64" + header(-1, -1, sizes)[4:]


@pytest.fixture(params=["file", "pipe"])
def read(request, tmp_path, piped):
    def samples(content):
        if request.param == "pipe":
            piped(content)
            return b.SignalSource("-")().tolist()
        (tmp_path / "x.wav").write_bytes(content)
        return b.SignalSource(tmp_path / "x.wav")().tolist()

    return samples


@pytest.mark.parametrize("after", [b"", LIST], ids=["", "LIST"])
@pytest.mark.parametrize(
    "start",
    [
        *(header(size) for size in (0, 0x7FFF0000, 0x7FFFF000, 2**31 - 1, 2**31, 2**32 - 37)),
        *(header(size, riff) for size in (0, 2000, -1) for riff in (0, 36, 2036, -1)),
        header(0, before=LIST),
        header(2000, before=LIST[:-1]),
        long_header(0),
        long_header(2000),
    ],
    ids=lambda start: (start[4:8] + start[-4:]).hex(),
)
def test_all_the_samples_and_no_metadata_are_read(start, after, read):
    assert read(start + DATA + after) == SAMPLES


@pytest.mark.parametrize("after", [bytes(48), b"TAG".ljust(128), b"ID3\3\0 tags", LIST[:-3]])
def test_padding_and_tags_are_not_samples(after, read):
    assert read(header(2000) + DATA + after) == SAMPLES


def test_silence_is_not_padding_and_an_empty_file_is_empty(read):
    assert read(header(0) + bytes(2000)) == [0] * 1000
    assert read(header(0)) == read(header(0) + LIST) == []


def test_a_recording_that_stopped_after_its_last_header_is_read_whole(read):
    with pytest.warns(UserWarning, match="2001 bytes of samples where its header says 1024"):
        assert read(header(1024) + DATA + b"\1") == SAMPLES


@pytest.mark.parametrize("after", [b"", LIST, LIST * 3])
def test_a_data_size_that_is_too_large_is_no_cut_if_the_riff_size_is_right(after, read):
    assert read(header(2016, 2036 + len(after)) + DATA + after) == SAMPLES


@pytest.mark.parametrize(
    "start",
    [header(2002), header(3 << 30), header(0, 9000), long_header(2**31), long_header(5 << 30)],
)
def test_a_file_that_is_cut_short_is_refused(start, read):
    with pytest.raises(FlowgraphError, match=r"(x\.wav|standard input) is cut off"):
        read(start + DATA)


@pytest.mark.parametrize(
    "start", [header(2**32 + 4000), header(0), header(-1), long_header(2**32 + 4000)]
)
def test_a_file_of_over_4_gib(start, tmp_path):
    path = tmp_path / "x.wav"
    with path.open("wb") as file:  # sparse, so it takes no room
        file.write(start)
        file.seek(2**32 + 2000, 1)
        file.write(DATA + LIST)
    with open_signal(path, Real) as signal:
        signal.seek(2**31 + 1000)
        assert (signal.length, signal.read(5000).tolist()) == (2**31 + 2000, SAMPLES)


@pytest.mark.parametrize("missing", [100, 100_000])
def test_a_wrapped_file_that_is_cut_short_is_refused(missing, tmp_path):
    with (tmp_path / "x.wav").open("wb") as file:
        file.truncate(file.write(header(2**32 + 4000)) + 2**32 + 4000 - missing)
    with pytest.raises(FlowgraphError, match=f"of its {2**32 + 4000} bytes"):
        open_signal(tmp_path / "x.wav", Real)


@pytest.mark.parametrize(
    ("container", "subtype", "endian"),
    [
        *(("WAV", name, "FILE") for name in ("PCM_32", "DOUBLE", "ULAW", "ALAW", "IMA_ADPCM")),
        *(("WAV", name, "FILE") for name in ("GSM610", "G721_32", "MS_ADPCM")),
        ("WAV", "PCM_24", "BIG"),
        ("WAVEX", "FLOAT", "FILE"),
        ("RF64", "PCM_24", "FILE"),
        ("W64", "PCM_16", "FILE"),
    ],
)
def test_every_encoding_reads_as_libsndfile_reads_it(container, subtype, endian, tmp_path, read):
    soundfile.write(path := tmp_path / "x.wav", SAMPLES, 8000, subtype, endian, container)
    expected = soundfile.read(path)[0].tolist()
    assert read(path.read_bytes()) == expected


@pytest.mark.parametrize("encoding", ["float", "pcm24"])
def test_what_outgrows_the_size_field_is_written_as_rf64(encoding, tmp_path, monkeypatch):
    monkeypatch.setattr(wav, "_MAX_RIFF_SIZE", 2000)
    for count, container in [(401, "WAV"), (999, "RF64")]:
        b.SignalSink(path := tmp_path / "x.wav", encoding=encoding)(SAMPLES[:count])
        assert soundfile.info(path).format == container
        assert (
            soundfile.read(path)[0].tolist() == b.SignalSource(path)().tolist() == SAMPLES[:count]
        )
