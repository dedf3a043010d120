"""Packets on wires: their types, and the blocks whose output length varies."""

import pickle

import numpy as np
import pytest
from chains import chain

from dirtypaper import blocks as b
from dirtypaper.runtime import (
    AnyKind,
    Bits,
    Block,
    Flags,
    Flowgraph,
    FlowgraphError,
    Input,
    Output,
    Packet,
    Packets,
    Real,
    Symbols,
    check_block,
)


class Bursts(Block):
    """Each run of samples that are not zero, as a packet."""

    x = Input(Real)
    burst = Output(Packets(Real, 4))

    def start(self, context):
        self._held, self._count = [], 0

    def work(self, x):
        slots = []
        for sample in x:
            slots.append(None if sample else self._release())
            self._held += [sample] * bool(sample)
            self._count += 1
        return slots

    def _release(self):
        held, self._held = self._held, []
        return Packet(held, start=self._count - len(held)) if held else None

    def flush(self):
        return [self._release()]


class Giving(Block):
    result: object

    x = Input(AnyKind)
    y = Output(Packets(Bits, 2))

    def work(self, x):
        return self.result


def test_a_packet_does_not_change_with_the_array_that_it_was_made_from():
    items = np.arange(3.0)
    packet = Packet(items, valid=np.True_, rate=np.float32(0.5))
    items[0] = 9
    assert packet.items.tolist() == [0, 1, 2]
    assert not packet.items.flags.writeable
    assert repr(packet) == "Packet([0., 1., 2.], valid=True, rate=0.5)"
    assert pickle.loads(pickle.dumps(packet)) == packet != packet.with_fields(valid=False)
    with pytest.raises(TypeError):
        packet.fields["valid"] = False


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Packet("text"), "numbers or bytes"),
        (lambda: Packet([1], name="a"), "field name is 'a'"),
        (lambda: bytes(Packet([256])), "does not hold bytes"),
        (lambda: Packets(Packets(Bits, 2), 2), "plain items"),
        (lambda: Packets(Bits, 0), "not 0"),
        (lambda: chain(kind=Packets(Bits, 2))([[0, 1, 0]]), "at most 2 items but got one of 3"),
        (lambda: chain(kind=Packets(Bits, 2))([[0], [2]]), "packet 1 of input x takes Bits"),
        (lambda: chain(kind=Packets(Bits, 2))([0, 1]), "a Packet or None"),
        (lambda: chain(b.FromPackets(2), kind=Packets(Bits, 3)), "take packets of that length"),
        (
            lambda: chain(b.FromPackets(2), kind=Packets(Bits))([[0, 1, 0]]),
            "from_packets.packets takes",
        ),
        (lambda: chain(b.Scale(2), kind=Packets(Real, 3)), "for_each runs"),
        (lambda: chain(b.DropPackets()), "ToPackets cuts"),
        (lambda: Giving([Packet([0, 1, 0])])([1.0]), "at most 2 items"),
        (lambda: Giving([Packet([2])])([1.0]), "from 0 to 1"),
        (lambda: Giving([None, None])([1.0]), r"shape \(1,\)"),
        (lambda: Giving([[1]])([1.0]), "a Packet or None"),
        (lambda: b.DropPackets()([Packet([1], ok=True)]), "no field 'valid'; its fields are: ok"),
        (lambda: b.RoutePackets("to")([Packet([1], to=-1)]), "numbered from 0 to 1"),
    ],
)
def test_what_does_not_fit_a_packet_port_is_refused_with_the_cause(make, message):
    with pytest.raises(FlowgraphError, match=message):
        make()


def test_a_search_gives_each_burst_at_once_and_the_last_one_at_the_flush():
    with chain(Bursts()).stream() as stream:
        assert list(stream.push(x=[0, 5, 6, 0, 7])["y"]) == [
            *[None] * 3,
            Packet([5, 6], start=1),
            None,
        ]
        assert list(stream.flush()["y"]) == [Packet([7], start=4)]
    check_block(Bursts(), [0, 5, 6, 0, 7, 0, 0, 1, 2, 3])


def test_a_flush_may_not_give_more_than_was_planned_for():
    class Greedy(Bursts):
        def flush(self):
            return [None, None]

    with pytest.raises(FlowgraphError, match=r"flush gave 2 firings, but firings_held\(\) is 1"):
        Greedy()([1.0])


def test_a_stream_comes_back_from_packets_whole_and_with_no_padding():
    x = np.arange(200.0)
    assert np.array_equal(check_block(chain(b.ToPackets(64), b.FromPackets(64)), x), x)


def test_only_the_bytes_of_valid_packets_reach_a_file(tmp_path):
    g = Flowgraph()
    kept = g.add(b.DropPackets(), g.input("x", Packets(Bits, 24)))
    g.add(b.FileSink(tmp_path / "out"), g.add(b.FromPackets(24), kept))
    words = {b"ab": True, b"XYZ": False, b"c": True}
    bits = [Packet(np.unpackbits(Packet(word).items), valid=ok) for word, ok in words.items()]
    g(bits)
    assert (tmp_path / "out").read_bytes() == b"abc"


def test_bytes_pass_as_packets_of_symbols():
    (packet,) = chain(b.Delay(0), kind=Packets(Symbols(256), 5))([b"hello"])
    assert bytes(packet) == b"hello"


def test_sources_and_inputs_behind_joined_packets_are_read_only_as_needed():
    g = Flowgraph()
    x = g.add(b.FromPackets(1000), g.input("x", Packets(Real, 1000)))
    total = g.add(b.Add(), g.add(b.Add(), x, g.input("s", Real)), g.add(b.Dither(1, 7)))
    g.output("y", g.add(b.Tail(1), total))
    dither = b.Dither(1, 7)(frames=3)
    with g.stream() as stream:
        first = stream.push(x=[[1, 2], None], s=[10, 20])["y"]
        assert first - dither[:2] == pytest.approx([11, 22])
        assert len(stream.push(x=[[3]])["y"]) == 0
        assert stream.push(s=[30])["y"] == pytest.approx(dither[2:] + 33)
        assert stream.flush()["y"].tolist() == [0]


def test_a_stream_of_varying_length_may_not_meet_one_from_before_it():
    def sum_with_itself(first, second):
        g = Flowgraph()
        x = g.input("x", Real)
        packets = g.add(b.ToPackets(2), x)
        other = g.add(second, packets) if second else x
        g.output("y", g.add(b.Add(), g.add(first, packets), other))
        return g

    assert sum_with_itself(b.FromPackets(2, pad=True), None)([1, 2]).tolist() == [2, 4]
    for second in (None, b.FromPackets(2)):
        with pytest.raises(FlowgraphError, match="gives a varying number of items"):
            sum_with_itself(b.FromPackets(2), second).plan()


def test_a_block_of_any_type_gives_packets_as_long_as_the_longest_that_it_takes():
    g = Flowgraph()
    short, long = g.input("short", Packets(Bits, 2)), g.input("long", Packets(Bits, 5))
    g.output("y", g.add(b.Delay(1), g.add(b.MergePackets(), short, long)))
    assert g.outputs == {"y": Packets(Bits, 5)}
    assert Flowgraph.from_json(g.to_json()).outputs == g.outputs
    assert list(g([[1]], [[0, 0, 1]])) == [None, Packet([1]), Packet([0, 0, 1])]


def test_a_loop_feeds_packets_back_through_a_level():
    class Longer(Block):
        given = Input(Packets(Real, 9))
        before = Input(Packets(Real))
        longer = Output(Packets(Real, 9))
        enough = Output(Flags)

        def work(self, given, before):
            return [Packet([*given[0].items, *(before[0].items if before[0] else [])])], bool(
                before[0] and len(before[0].items) >= 2
            )

    g = Flowgraph()
    x = g.input("x", Packets(Real, 9))
    with g.loop(9) as loop:
        before = loop.feedback(Packets(Real))
        longer = g.add(Longer(), x, before)
        doubled = g.add(chain(b.Scale(2)).for_each(), longer.longer)
        before.close(doubled)
        loop.until(longer.enough)
    g.output("y", doubled)
    assert list(g([[1], [1, 0]])) == [Packet([2, 4, 8]), Packet([2, 0, 4, 0])]


@pytest.mark.parametrize(
    ("g", "slots", "expected"),
    [
        (
            chain(b.FromPackets(3), b.Scale(2), kind=Packets(Real, 3)),
            [[1, 0], None, [3]],
            [2, 0, 6],
        ),
        (chain(b.Scale(2), Bursts(), b.FromPackets(4)), [1, 0, 2, 3, 0, 4], [2, 4, 6, 8]),
    ],
)
def test_workers_share_a_flowgraph_that_begins_or_ends_with_a_varying_length(g, slots, expected):
    with g.stream(workers=2) as stream:
        parts = [stream.push(x=slots[:2]), stream.push(x=slots[2:]), stream.flush()]
        assert stream._crew
    assert np.concatenate([part["y"] for part in parts]).tolist() == expected
