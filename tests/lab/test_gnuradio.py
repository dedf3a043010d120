"""With GNU Radio itself where this Python can import it, and with a stand-in for its scheduler."""

import importlib.util
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from small_schemes import small

from dirtypaper import blocks as b
from dirtypaper import lab
from dirtypaper.lab import gnuradio
from dirtypaper.lab.reproduce.modem_channels import host
from dirtypaper.runtime import Complex, FlowgraphError, Real

EXAMPLES = Path(__file__).parents[2] / "examples"
INSTALLED = importlib.util.find_spec("gnuradio") is not None
needs_gnuradio = pytest.mark.skipif(
    not (INSTALLED or os.environ.get("GNURADIO_REQUIRED")),
    reason="this Python cannot import GNU Radio; run `make test-gnuradio`",
)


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


@needs_gnuradio
@pytest.mark.parametrize(
    ("kind", "offset", "clock"),
    [("qam", 0.1, 1.0001), ("tone", -0.1, 0.9999), (None, 0.05, 0.9999)],
)
def test_the_modem_crosses_gnuradios_channels(command, kind, offset, clock):
    from gnuradio import blocks, channels, gr

    rng, line = np.random.default_rng(0), "transmit modem --message m --power 1 --out x.cf32"
    Path("m").write_bytes(rng.bytes(40_000))
    if kind:
        (10 * host(kind, rng, 750_000)).astype(np.complex64).tofile("s.cf32")
        line += " --interference s.cf32 --add"
    assert command(line)[0] == 0
    top, sink = gr.top_block(), blocks.file_sink(gr.sizeof_gr_complex, "y.cf32")
    # Echoes of −6 and −12 dB, and an SNR of 10.8 dB at 4 samples a symbol.
    taps = np.array([1, 0, 0, 0, 0, 0.3 + 0.4j, 0, 0, 0, 0, 0, -0.25]) / 1.3125**0.5
    path = [channels.channel_model(2 * 10 ** (-10.8 / 20), offset / 4, clock, taps.tolist(), 1)]
    if not kind:
        fading = 8, 1e-7, True, 4, 1, [8, 12.4, 17.2], [3, 2, 1], 32
        path = [channels.selective_fading_model(*fading), *path]
    top.connect(blocks.file_source(gr.sizeof_gr_complex, "x.cf32"), *path, sink)
    top.run()
    sink.close()
    assert command("receive modem --in y.cf32 --out back")[0] == 0
    assert Path("back").read_bytes() == Path("m").read_bytes()


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return f"tcp://127.0.0.1:{free.getsockname()[1]}"


@needs_gnuradio
@pytest.mark.parametrize(("kind", "dtype"), [(Real, np.float32), (Complex, np.complex64)])
def test_samples_cross_gnuradios_zeromq_blocks_in_both_directions(kind, dtype):
    from gnuradio import gr, zeromq

    samples = np.random.default_rng(0).standard_normal(200_000, "f").view(dtype)
    there, back, top = free_address(), free_address(), gr.top_block()
    size = samples.itemsize
    top.connect(zeromq.pull_source(size, 1, there), zeromq.push_sink(size, 1, back))
    top.start()
    try:
        for half in np.split(samples, 2):  # our mark of the first one's end must do no harm
            b.ZmqSink(there)(half)
        returned = b.ZmqSource(back, kind)(frames=len(samples))
    finally:
        top.stop()
        top.wait()
    np.testing.assert_array_equal(returned, samples)


@needs_gnuradio
def test_gnuradios_tags_are_refused():
    from gnuradio import blocks, gr, zeromq

    address, top = free_address(), gr.top_block()
    top.connect(blocks.null_source(4), zeromq.push_sink(4, 1, address, 100, True, 4))
    top.start()
    try:
        with pytest.raises(FlowgraphError, match="Pass Tags"):
            b.ZmqSource(address)(frames=10)
    finally:
        top.stop()
        top.wait()


@needs_gnuradio
def test_a_file_crosses_a_live_gnuradio_flowgraph(command):
    from gnuradio import blocks, gr, zeromq

    rng, there, back, top = np.random.default_rng(0), free_address(), free_address(), gr.top_block()
    Path("m").write_bytes(data := rng.bytes(20_000))
    (100 * rng.standard_normal(100_000, "f")).tofile("s.f32")
    add = blocks.add_ff()
    top.connect(zeromq.pull_source(4, 1, there), add, zeromq.push_sink(4, 1, back))
    top.connect(blocks.file_source(4, "s.f32"), (add, 1))
    top.start()
    line = f"dirtypaper receive sign-bit --in zmq:{back} --out -"
    with subprocess.Popen(line.split(), stdout=subprocess.PIPE) as receiver:
        try:
            line = f"transmit sign-bit --message m --interference s.f32 --out zmq:{there}"
            assert command(line)[0] == 0
            assert receiver.stdout.read(len(data)) == data
        finally:
            receiver.kill()
            top.stop()
            top.wait()


@needs_gnuradio
def test_companion_compiles_the_example_and_it_runs(command):
    assert command("show modem --format grc --out palette")[0] == 0
    example = EXAMPLES / "modem_over_channel_model.grc"
    own_home = {"GRC_BLOCKS_PATH": "palette", "HOME": str(Path.cwd())}  # grcc keeps a cache there
    subprocess.check_call([shutil.which("grcc"), "-o", ".", example], env=os.environ | own_home)
    subprocess.check_call([sys.executable, "modem_over_channel_model.py"], timeout=300)
    sent, received = (np.fromfile(f"{name}.bits", np.uint8) for name in ("sent", "received"))
    assert len(received) == 400_000
    np.testing.assert_array_equal(received, sent[:400_000])


@pytest.mark.parametrize(
    ("scheme", "ports"),
    [
        ("sign-bit", {"transmitter": ["byte", "float", "float"], "receiver": ["float", "byte"]}),
        ("modem", {"transmitter": ["byte", "complex", "complex"], "receiver": ["complex", "byte"]}),
    ],
)
def test_companions_blocks_have_the_ports_and_settings_of_the_scheme(command, scheme, ports):
    status, listed, _ = command(f"show {scheme} --snr 21.5 --format grc --out new/palette")
    assert status == 0
    for path, (end, types) in zip(listed.split(), ports.items(), strict=True):
        block = yaml.safe_load(Path(path).read_text())
        assert (block["label"], path.endswith(".block.yml")) == (f"{scheme} {end}", True)
        assert [port["dtype"] for port in block["inputs"] + block["outputs"]] == types
        defaults = {field["id"]: field["default"] for field in block["parameters"]}
        assert defaults["key"] == "0"
        assert defaults.get("snr_db") == (None if scheme == "modem" else "21.5")
        assert Path(defaults["flowgraph"]).is_file()


def test_companions_blocks_need_a_folder(command):
    status, _, said = command("show sign-bit --format grc")
    assert (status, "--out" in said) == (2, True)


def test_receive_reads_the_framed_bits_of_a_modem(tmp_path):
    link, data = small("modem"), np.random.default_rng(0).bytes(2000)
    sender, bits = link.subgraph("transmitter"), gnuradio.framed_bits(link, data)
    per_burst = sender.plan().inputs
    silence = np.zeros(len(bits) // per_burst["message"] * per_burst["interference"])
    np.save(tmp_path / "y.npy", sender(bits, silence))
    assert lab.receive(link, tmp_path / "y.npy", tmp_path / "back").intact
    assert (tmp_path / "back").read_bytes() == data
