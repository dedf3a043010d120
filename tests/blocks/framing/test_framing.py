import hashlib
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dirtypaper.blocks import Deframer, Framer
from dirtypaper.blocks.framing import layout
from dirtypaper.codes import KeyStream
from dirtypaper.runtime import Bits, Flowgraph, FlowgraphError, Packet

SAMPLES = Path(__file__).parents[2] / "samples" / "signals"
DATA = np.random.default_rng(0).bytes(20_000)


def plain_bytes(bits):
    whitening = KeyStream(0, "whitening").words(len(bits)) >> 63
    return np.packbits(bits ^ whitening.astype(np.uint8)).tobytes()


def messages_in(packets):
    messages = []
    for packet in packets:
        assert packet.fields["valid"]
        messages += [b""] * packet.fields["first"]
        assert packet.fields["offset"] == len(messages[-1])
        messages[-1] += bytes(packet)
    return messages


def test_frames_are_laid_out_as_the_manual_says():
    bits = Framer(1024)([Packet(b"dirty ", last=False), Packet(b"paper")])
    digest = hashlib.sha256(b"dirty paper").digest()[:8]
    bodies = [b"\xa0\x06dirty ", b"\x90\x05paper\0\0\0\x06" + digest]
    for body, frame in zip(bodies, bits.reshape(2, 1024), strict=True):
        padded = body.ljust(124, b"\0")
        assert plain_bytes(frame) == padded + hashlib.sha256(padded).digest()[:4]


@pytest.mark.parametrize("bits", [102, 128, 1024, 7168])
def test_five_bytes_take_one_codeword(bits):
    assert len(Framer(bits)([b"paper"])) == bits


@given(st.integers(1, 300_000))
def test_the_overhead_of_a_long_message_is_about_one_percent(bits):
    framer = Framer(bits)
    most = framer.largest(repeated=False)
    assert len(framer([Packet(bytes(most), last=False)])) / (8 * most) < 1.011


@given(
    st.sampled_from([13, 288, 1024, 6000, 30_000]),
    st.lists(st.integers(0, 2100) | st.integers(1000, 1020) | st.integers(3700, 3720), max_size=4),
    st.sampled_from([{}, {"tag": 7}]),
)
def test_messages_of_any_size_keep_their_boundaries(bits, sizes, fields):
    messages = [DATA[:size] for size in sizes]
    sent = Framer(bits, most=4000)([Packet(message, **fields) for message in messages])
    assert messages_in(Deframer(bits)(sent)) == messages


@given(st.sampled_from([256, 4224, 40_000]), st.integers(0, 5000), st.integers(0, 100))
def test_a_burst_holds_its_packet_and_passes_on_its_fields(bits, size, padding):
    framer = Framer(bits, bursts=True)
    message = DATA[: min(size, framer.largest(repeated=False))]
    (burst,) = framer([message])
    padded = np.pad(burst.items, (0, min(padding, bits - len(burst.items))))
    packets = Deframer(bits, bursts=True)([Packet(padded, snr_db=3.5)])
    assert messages_in(packets) == [message]
    assert {packet.fields["snr_db"] for packet in packets} == {3.5}


@given(st.binary(max_size=3000), st.sets(st.integers(0, 29_999), max_size=13))
def test_a_frame_survives_a_few_wrong_bits(data, places):
    bits = Framer(30_000)([data]).copy()
    bits[list(places)] ^= 1
    assert messages_in(Deframer(30_000)(bits)) == [data]


@given(st.integers(0, 7), st.integers(300, 5000), st.integers(0, 1000))
def test_a_damaged_codeword_costs_only_its_packet_however_the_bits_are_cut(place, cut, seed):
    messages = [DATA[:5], DATA[:300], DATA[:0], DATA[:200], DATA[:100]]
    lost = [0, 1, 1, 1, 2, 3, 3, 4][place]
    bits = Framer(1024)(messages).copy()
    bits.reshape(8, 1024)[place] = np.random.default_rng(seed).integers(0, 2, 1024)
    g = Flowgraph()
    g.output("message", g.add(Deframer(1024), g.input("bits", Bits)))
    stream = g.stream()
    outputs = [
        *(stream.push(bits=bits[at : at + cut]) for at in range(0, 8192, cut)),
        stream.flush(),
    ]
    packets = [packet for output in outputs for packet in output["message"]]
    assert [packet.fields["valid"] for packet in packets] == [n != lost for n in range(5)]
    assert (
        messages_in(packets[:lost] + packets[lost + 1 :]) == messages[:lost] + messages[lost + 1 :]
    )
    assert packets == list(g(bits))


def test_a_splice_of_records_that_end_in_their_own_crc_is_seen():
    records = [DATA[at : at + 122] for at in (0, 500)]
    files = [r + zlib.crc32(r).to_bytes(4, "little") + r for r in records]
    one, other = (Framer(1024)([file]) for file in files)
    (packet,) = Deframer(1024)(np.concatenate([one[:1024], other[1024:]]))
    assert not packet.fields["valid"]


@pytest.mark.parametrize("bit", [0, 1])
def test_a_decoder_that_is_stuck_does_not_pass(bit):
    assert [p.fields["valid"] for p in Deframer(9000)(np.full(9000, bit))] == [False]


def test_a_later_version_is_refused_by_name(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(layout, "VERSION", 3)
        bits = Framer(1024)([b"paper"])
    with pytest.raises(FlowgraphError, match=r"version 3 .* upgrade"):
        Deframer(1024)(bits)


def test_a_stored_frame_of_version_1_is_read_only_at_its_own_number():
    bits = np.unpackbits(np.load(SAMPLES / "frame-v1.npy"))
    packets = Deframer(30_000)(np.tile(bits, 5))
    assert [packet.fields["valid"] for packet in packets] == [False, False, False, True, False]
    assert (bytes(packets[3]), packets[3].fields["offset"]) == (b"paper", 3 * 3717)


STORED = [
    (Framer(30_000), [Packet(b"dirty ", last=False), Packet(b"paper")]),
    (Framer(1024, most=1500), [Packet(DATA[:0]), Packet(bytes(range(250)) * 6, tag=7)]),
    (Framer(20_000, bursts=True), [Packet(bytes(range(250)) * 9)]),
]


@pytest.mark.parametrize("index", range(len(STORED)))
def test_the_bits_of_version_2_are_fixed(index):
    framer, packets = STORED[index]
    stored = np.unpackbits(np.load(SAMPLES / "frames-v2.npz")[f"arr_{index}"])
    sent = framer(packets)
    np.testing.assert_array_equal(sent[0].items if framer.bursts else sent, stored)
    received = Deframer(framer.bits, framer.bursts)([stored] if framer.bursts else stored)
    assert b"".join(messages_in(received)) == b"".join(map(bytes, packets))
