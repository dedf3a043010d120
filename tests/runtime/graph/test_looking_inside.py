"""Recording wires, probing them, and putting a block into one."""

import pytest

from dirtypaper import blocks as b
from dirtypaper.runtime import Flowgraph, FlowgraphError, Packet, Real, parameter


def amplifier():
    """x is doubled, and that is both an output and tripled."""
    g = Flowgraph("amplifier")
    x = g.input("x", Real)
    double = g.add(b.Scale(parameter("gain", 2.0)), x, name="double")
    triple = g.add(b.Scale(3), double, name="triple")
    g.output("y", g.add(b.Add(), double, triple))
    return g, x, double, triple


def around(level, copies=1):
    g = Flowgraph("outer")
    wire = g.add(b.Scale(10), g.input("u", Real), name="first")
    for _ in range(copies):
        wire = g.add(level, wire)
    g.output("v", wire)
    return g


def climb():
    g = Flowgraph()
    step = g.input("step", Real)
    with g.loop(3) as loop:
        so_far = loop.feedback(Real)
        height = g.add(b.Add(), step, so_far)
        so_far.close(height)
    g.output("height", height)
    return g


def test_a_wire_is_recorded_by_any_of_its_names_before_it_is_overwritten_in_place():
    g, x, double, triple = amplifier()
    recorded = g.run({"x": [1, 2]}, record=["triple.x", triple, x, "y"]).recorded
    assert {name: items.tolist() for name, items in recorded.items()} == {
        "triple.x": [2, 4],
        "triple.scaled": [6, 12],
        "x": [1, 2],
        "y": [8, 16],
    }
    assert recorded[double] is recorded["double"] is recorded[double.scaled] is recorded[triple.x]
    chained = around(b.Scale(5)).run({"u": [1]}, record="first")
    assert chained.recorded["first"].tolist() == [10]
    with pytest.raises(KeyError, match="v was not recorded"):
        chained.recorded["v"]


def test_a_wire_is_found_in_a_changed_copy_and_in_a_level():
    level, x, double, _ = amplifier()
    seen = []
    probes = {double: lambda items, _: seen.extend(items)}
    result = around(level).set(gain=4).run({"u": [1]}, record=[x], probes=probes)
    assert (seen, result.recorded[x].tolist()) == ([40], [10])
    with pytest.raises(FlowgraphError, match="is in amplifier and amplifier_2; give its path"):
        around(level, 2).run({"u": [1]}, record=[double])
    with pytest.raises(FlowgraphError, match="belongs to amplifier"):
        climb().run({"step": [1]}, record=[double])


def test_a_wire_in_a_loop_is_recorded_as_each_frames_last_pass_left_it():
    recorded = climb().run({"step": [1, 5]}, record=["feedback"]).recorded
    assert recorded["feedback"].tolist() == [2, 10]


def test_a_wire_in_a_level_for_each_packet_is_recorded_in_the_order_of_the_packets():
    level, _, double, _ = amplifier()
    packets = [Packet([1], gain=2), Packet([1, 1], gain=3), Packet([2], gain=2)]
    recorded = level.for_each(gain="gain").run({"x": packets}, record=[double, "x", "y"]).recorded
    assert recorded[double].tolist() == [2, 3, 3, 4]
    assert list(recorded["x"]) == packets
    assert recorded["y"][0] == Packet([8], gain=2)


@pytest.mark.parametrize(
    ("wire", "expected"),
    [("u", -80), ("double", -80), ("triple.scaled", -40), ("add.a", 40), ("amplifier.y", -80)],
)
def test_an_inserted_block_feeds_the_readers_that_the_name_covers(wire, expected):
    g = around(amplifier()[0])
    changed = g.insert(wire, b.Scale(parameter("sign", -1.0)))
    assert changed([1]).item() == expected
    assert Flowgraph.from_json(changed.to_json()).set(sign=1)([1]).item() == g([1]).item() == 80


def test_a_block_goes_into_a_loop_only_if_the_wire_is_read_there():
    assert climb().insert("add.sum", b.Scale(2))([1]).item() == 14
    assert climb().insert("step", b.Delay(1))([1]).tolist() == [0, 3]


def test_a_level_is_inserted_at_a_wire():
    g, _, _, triple = amplifier()
    assert g.insert(triple, amplifier()[0], name="again")([1]).item() == 2 + 6 * 8


@pytest.mark.parametrize(
    ("wire", "block", "message"),
    [
        ("doubel.scaled", b.Scale(1), "did you mean 'double.scaled'"),
        ("scaled", b.Scale(1), "could be"),
        ("double", b.Add(), "must have one input, but has a, b"),
        ("double", b.Bsc(0.1), "but bsc.y gives Bits"),
        ("double", b.NullSink(), "has no output"),
    ],
)
def test_what_cannot_be_inserted_is_refused(wire, block, message):
    with pytest.raises(FlowgraphError, match=message):
        amplifier()[0].insert(wire, block)
