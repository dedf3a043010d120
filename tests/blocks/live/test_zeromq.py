"""The ZeroMQ ends, against bare pyzmq sockets on the loopback interface."""

import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import zmq

from dirtypaper import blocks as b
from dirtypaper.blocks.io.signal_files import open_signal, signal_writer
from dirtypaper.runtime import Complex, Flowgraph, FlowgraphError, Real

SAMPLES = np.arange(50_000, dtype="<f4")


@pytest.fixture
def address():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return f"tcp://127.0.0.1:{free.getsockname()[1]}"


@pytest.fixture
def beside():
    with ThreadPoolExecutor() as threads:
        yield threads.submit


def push(address, *messages):
    with zmq.Context() as context, context.socket(zmq.PUSH) as peer:
        peer.sndtimeo = peer.linger = 20_000
        peer.bind(address)
        for message in messages:
            peer.send(message)


def pull(address, most=10**9):
    """The bytes up to an empty message, or those of the first `most` messages."""
    with zmq.Context() as context, context.socket(zmq.PULL) as peer:
        peer.rcvtimeo, peer.linger, peer.hwm = 20_000, 0, 4
        peer.connect(address)
        return b"".join(message for _, message in zip(range(most), iter(peer.recv, b"")))  # noqa: B905


@pytest.mark.parametrize("dtype", ["<f4", "<c8"])
def test_the_wire_carries_bare_samples(dtype, address, beside):
    samples, kind = SAMPLES.view(dtype), Complex if dtype == "<c8" else Real
    pulled = beside(pull, address)
    b.ZmqSink(address)(samples)
    assert pulled.result() == SAMPLES.tobytes()
    beside(push, address, samples[:7].tobytes(), samples[7:].tobytes(), b"")
    np.testing.assert_array_equal(b.ZmqSource(address, kind)(), samples)


def test_an_address_stands_in_place_of_a_file_even_through_json(address, beside):
    sender = Flowgraph()
    sender.add(b.SignalSink(f"zmq:{address}"), sender.input("x", Real))
    sent = beside(Flowgraph.from_json(sender.to_json()), SAMPLES)
    named = f"zmq:{address}".replace("127.0.0.1", "localhost")
    np.testing.assert_array_equal(b.SignalSource(named)(), SAMPLES)
    sent.result()


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        (b"", "went away after 50000 samples"),
        (b"12", "part of a sample after 50000 whole ones"),
    ],
)
def test_a_fault_is_raised_after_all_that_came_is_written(last, cause, address, beside, tmp_path):
    g = Flowgraph()
    g.add(b.SignalSink(tmp_path / "y.npy"), g.add(b.ZmqSource(address)))
    pieces = [piece.tobytes() for piece in np.split(SAMPLES, 100)]
    beside(push, address, *pieces[:-1], pieces[-1] + last)
    with pytest.raises(FlowgraphError, match=cause):
        g.run()
    np.testing.assert_array_equal(np.load(tmp_path / "y.npy"), SAMPLES)


def test_gnuradios_tags_are_not_taken_for_samples(address, beside):
    beside(push, address, b"\xf0\x5f\x01" + bytes(16) + SAMPLES.tobytes())
    with pytest.raises(FlowgraphError, match="Pass Tags"):
        b.ZmqSource(address)()


def test_a_sender_of_another_kind_is_named(address):
    with zmq.Context() as context, context.socket(zmq.PUB) as peer:
        peer.bind(address)
        with pytest.raises(FlowgraphError, match="must be a PUSH socket"):
            b.ZmqSource(address)()


def endless(address, sent):
    with signal_writer(address, Real) as write:
        while sent[0] is not None:
            write(np.full(1 << 14, sent[1]))
            sent[1] += 1


def test_a_slow_receiver_holds_the_sender_back_and_loses_nothing(address, beside):
    sending = beside(endless, f"zmq:{address}", sent := [True, 0])
    with open_signal(f"zmq:{address}", Real) as signal:
        first, before = signal.read(1), -1
        while before != (before := sent[1]):
            time.sleep(0.2)
            assert sent[1] < 1000, "more than 64 MB is queued"
        sent[0] = None
        got = np.append(first, signal.read(1 << 25))
    sending.result()
    np.testing.assert_array_equal(got, np.repeat(range(sent[1]), 1 << 14))


def test_a_second_receiver_picks_the_stream_up_and_a_missing_one_is_an_error(address, beside):
    pulled = beside(lambda: [np.frombuffer(pull(address, 3), "<f4") for _ in range(2)])
    with (
        pytest.warns(UserWarning, match="went away after about|several receivers"),
        pytest.raises(FlowgraphError, match="no other came within 1 s"),
    ):
        endless(f"zmq:{address}?wait=1", [True, 0])
    first, second = pulled.result()
    assert (first[0], len(second)) == (0, 3 << 14)
    assert second[0] > first[-1]


def test_building_and_loading_open_no_socket(address, monkeypatch):
    monkeypatch.setitem(sys.modules, "zmq", None)
    g = Flowgraph()
    g.add(b.ZmqSink(address), g.add(b.ZmqSource(address)))
    g.add(b.SignalSink(f"zmq:{address}"), g.add(b.SignalSource(f"zmq:{address}")))
    loaded = Flowgraph.from_json(g.to_json())
    loaded.plan()
    with pytest.raises(FlowgraphError, match=r"pip install 'dirtypaper\[live\]'"):
        loaded.run()


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        ("zmq:", "expected tcp://HOST:PORT"),
        ("zmq:127.0.0.1:5555", "expected tcp://HOST:PORT"),
        ("zmq:tcp://127.0.0.1:99999", "expected tcp://HOST:PORT"),
        ("zmq:{}?wiat=3", r"expected \?wait="),
        ("zmq:{}", "cannot listen at .* in use"),
    ],
)
def test_a_bad_address_is_refused(place, cause, address):
    with socket.create_server(("127.0.0.1", int(address.rpartition(":")[2]))):  # noqa: SIM117
        with pytest.raises(FlowgraphError, match=cause):
            b.SignalSink(place.format(address))([1.0])


def test_what_a_sender_left_behind_is_read_long_after_it_has_gone(address, beside):
    sending = beside(push, address, *(piece.tobytes() for piece in np.split(SAMPLES[:10_000], 500)))
    signal = open_signal(f"zmq:{address}", Real)
    sending.result()
    time.sleep(0.3)
    np.testing.assert_array_equal(signal.read(20_000), SAMPLES[:10_000])
    with pytest.raises(FlowgraphError, match="went away after 10000 samples"):
        signal.close()
