"""Levels that run afresh on each packet."""

import json

import jsonschema
import numpy as np
import pytest
from chains import chain
from hypothesis import given, settings
from hypothesis import strategies as st

from dirtypaper import blocks as b
from dirtypaper import flowgraphs
from dirtypaper.runtime import (
    Bits,
    Flowgraph,
    FlowgraphError,
    Packet,
    Packets,
    Real,
    StreamWarning,
    check_block,
    diagnose,
    json_schema,
    parameter,
)


def level(*parts):
    return chain(*parts, name="level")


def around(each):
    g = Flowgraph("outer")
    g.output("y", g.add(each, g.input("x", Packets(Real, 50))))
    return g


def repeater():
    return level(b.Repeat(parameter("times", 1)), b.Fir([1.0, 1.0]))


SLOTS = st.lists(st.none() | st.tuples(st.integers(0, 7), st.integers(1, 3)), max_size=8)


@settings(max_examples=25)
@given(SLOTS, st.integers(0, 2), st.sampled_from([1, 2]))
def test_each_packet_gives_what_a_run_on_it_alone_gives(slots, delay, workers):
    packets = [s and Packet(np.arange(1.0, s[0] + 1), n=s[1], at=i) for i, s in enumerate(slots)]
    g = around(level(repeater(), b.Delay(delay)).for_each(times="n"))
    with g.stream(workers=workers) as stream:
        parts = [stream.push(x=packets[:3]), stream.push(x=packets[3:]), stream.flush()]
    expected = []
    for packet in packets:
        repeated = packet and np.repeat(packet.items, packet.fields["n"])
        summed = packet and repeated + np.append(0, repeated)[:-1]
        expected.append(packet and packet.with_items(np.append(np.zeros(delay), summed)))
    assert [slot for part in parts for slot in part["y"]] == expected


def test_polar_sends_each_packet_at_its_own_rate():
    link = flowgraphs.scheme("polar").set(length=128, list_size=2)
    tx, rx = (link.subgraph(end).for_each(rate="rate") for end in ("transmitter", "receiver"))
    rng = np.random.default_rng(1)
    sent = [Packet(rng.integers(0, 2, round(128 * r)), rate=r) for r in (1, 0.5, 1, 2)]
    s = rng.normal(0, 5, (4, 128))
    x = tx(sent, s)
    for packet, message, interference in zip(x, sent, s, strict=True):
        alone = link.set(rate=message.fields["rate"]).subgraph("transmitter")
        assert np.allclose(packet.items, alone(message.items, interference))
    assert list(rx([p.with_items(p.items + row) for p, row in zip(x, s, strict=True)])) == sent


def test_a_block_with_independent_firings_gets_a_group_in_one_call():
    g = around(level(b.Scale(parameter("gain", 1.0))).for_each(gain="gain"))
    result = g.run({"x": [Packet([1, 2], gain=i % 2) for i in range(20)]})
    assert result.profile.calls["level.scale"] == 2


def test_noise_differs_between_packets_but_not_with_the_cutting_or_the_workers():
    g, zeros = around(level(b.Awgn(1.0)).for_each()), [np.zeros(3)] * 6
    assert len({packet.items[0] for packet in check_block(g, zeros, cuttings=5)}) == 6
    with g.stream(seed=3, workers=3) as stream:
        parts = [*(stream.push(x=[x]) for x in zeros), stream.flush()]
    assert [slot for part in parts for slot in part["y"]] == list(g(zeros, seed=3))


def test_dither_starts_at_the_frame_that_a_field_names():
    g = Flowgraph()
    g.output("y", g.add(b.Add(), g.input("x", Real), g.add(b.Dither(1, 7))))
    dither, packets = b.Dither(1, 7)(frames=7), [Packet([0, 0], at=5), Packet([0], at=1)]
    assert [p.items.tolist() for p in g.for_each(first_frame="at")(packets)] == [
        dither[5:7].tolist(),
        dither[1:2].tolist(),
    ]
    assert g.for_each()(packets)[1].items == dither[0]


def test_the_fields_of_all_inputs_pass_and_an_empty_slot_empties_the_output():
    g = Flowgraph()
    g.output("sum", g.add(b.Add(), g.input("a", Real), g.input("b", Real)))
    first, second = [Packet([1], k=1), Packet([1])], [Packet([2], k=2, other=True), None]
    assert list(g.for_each()(first, second)) == [Packet([3], k=1, other=True), None]
    with pytest.warns(StreamWarning, match="1 items at add.a were not used"):
        g.for_each()([[1, 2]], [[1]])


def test_a_last_partial_frame_is_padded():
    g = Flowgraph()
    g.output("y", g.add(b.Interleaver(3), g.input("x", Bits)))
    (packet,) = g.for_each()([[1, 1, 1, 1]])
    assert (len(packet.items), packet.items.sum()) == (6, 4)


def test_paths_reach_into_a_level_and_probes_there_see_the_packets_in_order():
    g = around(repeater().for_each(times="n")).set({"fir.taps": [1.0]})
    seen = {"repeat.repeated": [], "level.y": []}
    probes = {name: lambda x, _, kept=kept: kept.extend(x) for name, kept in seen.items()}
    packets = [Packet([1], n=2), Packet([2], n=1), Packet([3], n=2)]
    result = g.run({"x": packets}, probes=probes)
    assert seen == {"repeat.repeated": [1, 1, 2, 3, 3], "level.y": list(result.outputs["y"])}
    assert g.plan().wiring().kinds["level.repeat.repeated"] == Real
    assert list(g.prefixed("my_")(packets)) == seen["level.y"]


@pytest.mark.parametrize("wrap", [around, lambda each: each])
def test_a_level_survives_json_and_is_drawn(wrap):
    g = wrap(repeater().for_each(times="n", most={"y": 6}))
    data = json.loads(g.to_json())
    jsonschema.validate(data, json_schema())
    assert diagnose(data)["faults"] == []
    loaded = Flowgraph.from_json(g.to_json())
    assert loaded.to_json() == g.to_json()
    assert loaded.outputs == {"y": Packets(Real, 6)}
    assert list(loaded([Packet([1], n=2)])) == [Packet([1, 2], n=2)]
    assert "for each packet" in g.to_svg()
    assert "for each packet" in g.to_dot()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: repeater().for_each(time="n"), "did you mean 'times'"),
        (lambda: repeater().for_each(times=2), "expected the name of a field"),
        (lambda: repeater().for_each(most={"z": 1}), "unknown port 'z'"),
        (lambda: repeater().for_each().for_each(), "x carries Packets"),
        (lambda: repeater().for_each(times="n")([[1]]), "level: a packet has no field 'n'"),
        (lambda: repeater().for_each(times="n")([Packet([1], n=0)]), "cannot use times = 0"),
        (lambda: repeater().for_each(times="n", most=2)([Packet([1], n=3)]), "at most 2 items"),
        (lambda: repeater().for_each(first_frame="n")([Packet([1], n=-1)]), "numbers no frame"),
    ],
)
def test_a_level_that_cannot_work_is_refused_with_the_cause(make, message):
    with pytest.raises(FlowgraphError, match=message):
        make()


def test_a_file_sink_in_a_level_is_refused_since_each_packet_would_overwrite_it(tmp_path):
    g = Flowgraph()
    g.add(b.FileSink(tmp_path / "out"), g.input("x", Bits))
    with pytest.raises(FlowgraphError, match="again for each packet"):
        g.for_each().plan()


def test_a_second_stream_counts_only_its_own_calls_and_sees_a_users_changed_data():
    gains = [2.0]

    class FromOutside(b.Scale):
        independent_firings = True

        def start(self, context):
            self._gain = gains[0]

        def work(self, x):
            return self._gain * x

    built_in, own = (around(level(block).for_each()) for block in (b.Scale(2), FromOutside(1)))
    for gains[0] in (2.0, 3.0):
        assert built_in.run({"x": [[1]]}).profile.calls == {"level.scale": 1}
        assert list(own([[1]])) == [Packet(gains)]


def test_equal_levels_have_their_own_noise_and_counts_whether_or_not_they_are_recorded():
    g, each = Flowgraph(), level(b.Awgn(1.0)).for_each()
    x = g.input("x", Packets(Real))
    g.output("a", g.add(each, x, name="a")), g.output("b", g.add(each, x, name="b"))
    plain, watched = (g.run({"x": [[0]]}, seed=1, record=names) for names in ([], ["a.awgn"]))
    assert plain.outputs["a"] != plain.outputs["b"]
    assert plain.outputs == watched.outputs
    assert plain.profile.calls == watched.profile.calls == {"a.awgn": 1, "b.awgn": 1}
