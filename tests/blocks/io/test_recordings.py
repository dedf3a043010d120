"""GNU Radio's raw files, SigMF and WAV, against their own libraries or the standard one."""

import itertools
import json
import wave
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import sigmf

from dirtypaper import blocks as b
from dirtypaper.blocks.io.signal_files import open_signal
from dirtypaper.runtime import Complex, FlowgraphError, Real

SAMPLES = np.arange(-12, 12) / 16
ENDINGS = ["npy", "f32", "cf32", "wav", "sigmf-meta", "sigmf"]


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_real_stream_on_a_complex_file_is_i_then_q(ending, tmp_path):
    path = tmp_path / f"x.{ending}"
    b.SignalSink(path, paired=True)(SAMPLES)
    assert b.SignalSource(path, Complex)().tolist() == (SAMPLES[::2] + 1j * SAMPLES[1::2]).tolist()
    with open_signal(path, Real) as signal:
        assert signal.length == 24
        assert (
            np.concatenate([signal.read(size) for size in (1, 2, 5, 99)]).tolist()
            == SAMPLES.tolist()
        )
        signal.seek(7)
        assert signal.read(2).tolist() == SAMPLES[7:9].tolist()


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("width", [1, 2, 3])
def test_pcm_is_what_the_standard_library_reads_and_writes(width, channels, tmp_path):
    steps = (SAMPLES * 2 ** (8 * width - 1)).astype(int).tolist()
    data = b"".join(
        (s + 128 * (width == 1)).to_bytes(width, "little", signed=width > 1) for s in steps
    )
    with wave.open(str(tmp_path / "theirs.wav"), "wb") as file:
        file.setparams((channels, width, 8000, 0, "NONE", ""))
        file.writeframes(data)
    assert b.SignalSource(tmp_path / "theirs.wav")().tolist() == SAMPLES.tolist()
    b.SignalSink(tmp_path / "ours.wav", 8000, f"pcm{8 * width}", channels == 2)(SAMPLES - 1e-9)
    with wave.open(str(tmp_path / "ours.wav")) as file:
        assert (*file.getparams()[:3], file.readframes(99)) == (channels, width, 8000, data)


@pytest.mark.parametrize("datatype", ["ci16_le", "cu8", "rf64_be", "cf32_le", "ri32_be"])
def test_a_recording_reads_as_the_sigmf_package_reads_it(datatype, tmp_path):
    dtype = sigmf.sigmffile.dtype_info(datatype)["component_dtype"]
    np.arange(0, 240, 10).astype(dtype).tofile(tmp_path / "x.sigmf-data")
    made = sigmf.SigMFFile(
        data_file=tmp_path / "x.sigmf-data", global_info={"core:datatype": datatype}
    )
    (tmp_path / "x.sigmf-meta").write_text(made.dumps(), "utf-16")
    np.testing.assert_allclose(
        b.SignalSource(tmp_path / "x.sigmf-data", Complex)(), made.read_samples()
    )


@pytest.mark.parametrize("name", ["x.sigmf-meta", "x.sigmf"])
def test_a_transmitted_recording_is_valid_and_names_all_but_its_key(name, command):
    Path("m").write_bytes(b"paper")
    interference = 5 * np.random.default_rng(0).standard_normal(20_000).view(complex)
    b.SignalSink("s.sigmf-meta", sample_rate=1e6)(interference)
    options = "sign-bit --set length=1000 --snr 23 --key 987654"
    assert (
        command(f"transmit {options} --message m --interference s.sigmf-meta --out {name}")[0] == 0
    )
    recording = sigmf.fromfile(name)
    recording.validate()
    about = recording.get_global_info()
    assert (about["dirtypaper:scheme"], about["core:sample_rate"]) == ("sign-bit", 1e6)
    assert about["dirtypaper:settings"].items() >= {"snr_db": 23, "length": 1000}.items()
    assert "987654" not in json.dumps(about)
    x = recording.read_samples()
    (x + interference[: len(x)]).astype("<c8").tofile("y.cf32")
    assert command(f"receive {options} --in y.cf32 --out back")[0] == 0
    assert Path("back").read_bytes() == b"paper"


@pytest.mark.parametrize(
    ("ending", "cut", "cause"),
    [
        ("wav", 8, "cut off"),
        ("f32", 1, "cut off"),
        ("cf32", 4, "cut off"),
        ("sigmf-data", 2, "cut off"),
        ("sigmf-meta", 30, "ends too soon|not valid JSON"),
        ("sigmf", 6500, "not a whole"),
    ],
)
def test_a_cut_off_file_is_refused(ending, cut, cause, tmp_path):
    path = tmp_path / f"x.{ending}"
    b.SignalSink(path)(SAMPLES)
    path.write_bytes(path.read_bytes()[:-cut])
    with pytest.raises(FlowgraphError, match=cause):
        b.SignalSource(path)()


def test_a_file_of_another_type_is_refused(tmp_path):
    b.SignalSink(tmp_path / "x.npy")(SAMPLES + 0j)
    with pytest.raises(FlowgraphError, match="holds complex samples; expected Bits"):
        b.SignalSource(tmp_path / "x.npy", "Bits")()
    for ending, cause in [
        ("f32", "under another name"),
        ("wav", "not a readable"),
        ("x", "format"),
    ]:
        (tmp_path / f"x.{ending}").write_bytes((tmp_path / "x.npy").read_bytes())
        with pytest.raises(FlowgraphError, match=cause):
            b.SignalSource(tmp_path / f"x.{ending}")()


@pytest.mark.parametrize("ending", ["wav", "sigmf-meta"])
@pytest.mark.filterwarnings("ignore")
def test_a_damaged_header_gives_the_true_samples_or_is_refused(tmp_path, ending):
    path = tmp_path / f"x.{ending}"
    b.SignalSink(path)(SAMPLES)
    good = path.read_bytes()
    # These changes leave a valid file of another type, which no reader could tell from the first.
    other_type = {(20, 1)} if ending == "wav" else {(good.index(b"rf32") + 1, ord("i"))}
    outcomes = Counter()
    for place, byte in itertools.product(range(58 if ending == "wav" else 300), b'\0\1\xff9"i'):
        path.write_bytes(good[:place] + bytes([byte]) + good[place + 1 :])
        try:
            with open_signal(path, Real) as signal:
                right = signal.read(99).tolist() == SAMPLES.tolist()
            outcomes["right" if right else (place, byte)] += 1
        except FlowgraphError as error:
            outcomes["refused" if str(path.with_suffix("")) in str(error) else str(error)] += 1
    assert outcomes.keys() - other_type == {"right", "refused"}


@pytest.mark.parametrize(
    ("ending", "dtype", "zero", "scale"),
    [
        ("cu8", "u1", 128, 128),
        ("cs8", "i1", 0, 128),
        ("cs16", "<i2", 0, 32768),
        ("SC16", "<i2", 0, 32768),
    ],
)
def test_raw_integers_are_scaled_both_ways(ending, dtype, zero, scale, tmp_path):
    steps, path = np.arange(-scale, scale), tmp_path / f"x.{ending}"
    (steps + zero).astype(dtype).tofile(path)
    stored = path.read_bytes()
    np.testing.assert_array_equal(b.SignalSource(path, Complex)(), (steps / scale).view(complex))
    b.SignalSink(path)(np.append((steps[:-1] + 0.4) / scale, 1))
    assert path.read_bytes() == stored
    with pytest.raises(FlowgraphError, match="would clip"):
        b.SignalSink(path)([0.5, -1.01])
    path.write_bytes(stored[:-1])
    with pytest.raises(FlowgraphError, match="cut off"):
        b.SignalSource(path)()


@pytest.mark.parametrize("ending", [*ENDINGS, "cs16"])
def test_a_write_that_fails_names_the_file_and_keeps_the_old_one(ending, tmp_path):
    resource = pytest.importorskip("resource")
    sink = b.SignalSink(tmp_path / f"x.{ending}")
    sink(SAMPLES)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))
    try:
        with pytest.raises(OSError, match="too large") as caught:
            sink(np.zeros(30_000))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert Path(caught.value.filename) in before
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
