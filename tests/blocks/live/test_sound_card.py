"""The sound card, on ALSA's `file` and `null` devices. ALSA is told of no other device."""

import ctypes.util
import os
import sys
import time

import numpy as np
import pytest

from dirtypaper import blocks as b
from dirtypaper.blocks.io.signal_files import open_signal, sound_card
from dirtypaper.runtime import Complex, Flowgraph, FlowgraphError, Real

SAMPLES = np.random.default_rng(0).integers(-(2**14), 2**14, 10_000) / 2**15
DEVICES = """
pcm.nothing {{ type null }}
pcm.default {{ type null }}
pcm.loudspeaker {{ type file  slave.pcm nothing  format raw  file "{0}/played" }}
pcm.microphone {{ type file  slave.pcm nothing  file "/dev/null"  infile "{0}/heard" }}
pcm.silence {{ type file  slave.pcm nothing  file "/dev/null"  infile "/dev/zero" }}
"""


@pytest.fixture
def card(tmp_path, monkeypatch):
    """sounddevice, with the devices above. With AUDIO_REQUIRED set, its lack is a failure."""
    found = sys.platform == "linux" and ctypes.util.find_library("portaudio")
    if not (found or os.environ.get("AUDIO_REQUIRED")):
        pytest.skip("this needs ALSA and PortAudio; apt-get install libportaudio2")
    (tmp_path / "alsa.conf").write_text(DEVICES.format(tmp_path))
    SAMPLES.astype("<f4").tofile(tmp_path / "heard")
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "alsa.conf"))
    import sounddevice

    sounddevice._terminate()  # PortAudio lists the devices only when it starts
    sounddevice._initialize()
    return sounddevice


@pytest.mark.parametrize("dtype", [float, complex])
def test_what_is_played_reaches_the_device(dtype, card, tmp_path):
    b.AudioSink("loudspeaker")(SAMPLES.view(dtype))
    played = np.fromfile(tmp_path / "played", "<f4")
    np.testing.assert_array_equal(np.trim_zeros(played, "b"), SAMPLES)


@pytest.mark.parametrize(("kind", "dtype"), [(Real, float), (Complex, complex)])
def test_what_the_device_hears_is_read(kind, dtype, card):
    heard = b.AudioSource("microphone", 8000, kind)(frames=4000)
    np.testing.assert_array_equal(heard, SAMPLES.view(dtype)[:4000])


def test_an_address_stands_in_place_of_a_file(card):
    b.SignalSink("audio:")(SAMPLES)
    with open_signal("audio:microphone?rate=44100", Real) as signal:
        assert (signal.length, signal.storage.sample_rate) == (None, 44_100)
        np.testing.assert_array_equal(signal.read(100), SAMPLES[:100])


def test_overruns_are_counted_and_reported(card, monkeypatch):
    """This device records as fast as it can, so the queue is soon full."""
    monkeypatch.setattr(sound_card, "RECORDED_BLOCKS", 4)
    g = Flowgraph()
    g.output("y", g.add(b.AudioSource("silence"), name="card"))
    with pytest.warns(UserWarning, match="overrun") as said, g.stream() as stream:  # noqa: PT031
        while stream.blocks["card"].overruns < 3:
            time.sleep(0.01)
            stream.pull(1024)
        count = stream.blocks["card"].overruns
    assert "the signal has a gap at sample" in str(said[0].message)
    assert str(said[-1].message) == f"audio:silence had {count} overruns in all"


def test_underruns_and_a_card_that_fails_are_reported(card, monkeypatch):
    monkeypatch.setattr(card.RawOutputStream, "write", lambda *_: True)
    with pytest.warns(UserWarning, match="underrun") as said:
        b.AudioSink("nothing")(SAMPLES)
    assert any("had 9 underruns in all" in str(warning.message) for warning in said)

    def unplugged(*_):
        raise card.PortAudioError("Device unavailable")

    monkeypatch.setattr(card.RawOutputStream, "write", unplugged)
    with pytest.raises(FlowgraphError, match="stopped after 0 samples: Device unavailable"):
        b.AudioSink("nothing")(np.resize(SAMPLES, 400_000))


def test_a_loud_signal_and_an_unknown_device_are_refused(card):
    with pytest.raises(FlowgraphError, match="would clip"):
        b.AudioSink("nothing")(3 * SAMPLES)
    with pytest.raises(FlowgraphError, match=r"cannot open audio:tuba .* 'loudspeaker'"):
        b.AudioSink("tuba")(SAMPLES)


def test_without_the_extra_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    with pytest.raises(FlowgraphError, match=r"pip install 'dirtypaper\[live\]'"):
        b.SignalSource("audio:")()
