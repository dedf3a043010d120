import numpy as np
import pytest

from dirtypaper import flowgraphs, lab

LINK = flowgraphs.scheme("coded-link", snr_db=6)
MESSAGE = np.random.default_rng(0).bytes(60_000)


@pytest.fixture
def signal(tmp_path):
    (tmp_path / "message").write_bytes(MESSAGE)
    lab.transmit(LINK, tmp_path / "message", None, tmp_path / "x.npy", workers=1)
    return np.load(tmp_path / "x.npy")


def test_workers_send_the_same_signal(signal, tmp_path):
    sent = lab.transmit(LINK, tmp_path / "message", None, tmp_path / "again.npy", workers=3)
    assert np.array_equal(np.load(tmp_path / "again.npy"), signal)
    assert (sent.samples, sent.bytes) == (len(signal), len(MESSAGE))


@pytest.mark.parametrize("workers", [1, 3])
def test_what_follows_the_message_does_not_matter(signal, tmp_path, workers):
    np.save(tmp_path / "y.npy", np.concatenate([signal, np.ones(40_000), np.full(40_000, np.nan)]))
    assert lab.receive(LINK, tmp_path / "y.npy", tmp_path / "back", workers=workers).intact
    assert (tmp_path / "back").read_bytes() == MESSAGE


def test_workers_lose_the_same_frames(signal):
    signal[len(signal) // 2 :][:3000] = 0
    one, three = (lab.receive(LINK, signal, workers=workers) for workers in (1, 3))
    assert one.failed
    assert (three.failed, three.message) == (one.failed, one.message)
