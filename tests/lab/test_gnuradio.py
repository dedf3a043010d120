"""With GNU Radio itself where this Python can import it, and with a stand-in for its scheduler."""

import importlib.util
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_schemes import small

from dirtypaper.lab import gnuradio
from dirtypaper.runtime import FlowgraphError

EXAMPLES = Path(__file__).parents[2] / "examples"
INSTALLED = importlib.util.find_spec("gnuradio") is not None
needs_gnuradio = pytest.mark.skipif(not INSTALLED, reason="this Python cannot import GNU Radio")


@given(st.lists(st.integers(1, 5000), min_size=1, max_size=6))
def test_any_sizes_of_buffer_give_the_flowgraphs_own_output(sizes):
    sender, rng = small("sign-bit").subgraph("transmitter"), np.random.default_rng(0)
    inputs = [rng.integers(0, 2, 6000), rng.standard_normal(3000)]
    adapter = gnuradio._Adapter(sender, {"message": 6000, "interference": 3000}, 0)
    rest, sent = list(inputs), []
    for call in range(100_000):
        size = max(50, sizes[call % len(sizes)])
        assert all(len(x) >= need for x, need in zip(rest, adapter.forecast(), strict=True))
        out = np.zeros(size)
        if (moved := adapter.work([x[:size] for x in rest], [out])) is None:
            break
        rest = [x[count:] for x, count in zip(rest, moved[0], strict=True)]
        sent.append(out[: moved[1][0]])
    np.testing.assert_array_equal(np.concatenate(sent), sender(*inputs))


@pytest.mark.skipif(INSTALLED, reason="GNU Radio is installed")
def test_without_gnuradio_the_message_says_what_to_do():
    with pytest.raises(FlowgraphError, match="system-site-packages"):
        gnuradio.as_block(small("sign-bit").subgraph("receiver"))


@needs_gnuradio
def test_our_transmitter_runs_as_a_block(tmp_path):
    out = subprocess.check_output(
        [sys.executable, EXAMPLES / "gnuradio_transmitter.py"], cwd=tmp_path
    )
    assert out.endswith(b"intact: True\n")


@needs_gnuradio
def test_a_file_comes_back_through_gnuradios_channel(command):
    rng = np.random.default_rng(0)
    Path("m").write_bytes(rng.bytes(20_000))
    (100 * rng.standard_normal(80_000, "f")).tofile("s.f32")
    assert (
        command("transmit sign-bit --snr 19.8 --message m --interference s.f32 --out x.f32")[0] == 0
    )
    channel = [sys.executable, EXAMPLES / "gnuradio_channel.py", "--snr=19.8"]
    subprocess.check_call([*channel, "x.f32", "s.f32", "y.f32"])
    assert command("receive sign-bit --snr 19.8 --in y.f32 --out back")[0] == 0
    assert Path("back").read_bytes() == Path("m").read_bytes()
