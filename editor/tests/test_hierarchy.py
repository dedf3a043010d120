"""Grouping, ungrouping, inserting, cutting and pasting, and what a drop lands on."""

import json

import pytest
from driver import centre
from graphs import block, bpsk_link, data_of, file_of, readme_link, without_positions
from playwright.sync_api import expect

from dirtypaper import flowgraphs, lab
from dirtypaper.runtime import Flowgraph


def saved_graph(editor, name):
    return Flowgraph.from_json(json.dumps(editor.save_as(name)))


def select_all_of(editor, *names):
    editor.deselect()
    for name in names:
        editor.select(name, "Control")


def looped():
    """Each frame adds the source three times over, and a gain waits outside."""
    inside = {"loop": "passes"}
    return file_of(
        source=block("Interference"),
        total=block("Add", {"a": "source.samples", "b": "back.previous"}) | inside,
        back=block("Feedback", {"x": "total.sum"}, kind="Real") | inside,
        gain=block("Scale", {"x": "total.sum"}, gain=2),
        sink=block("ArraySink", {"x": "gain.scaled"}),
    ) | {"loops": {"passes": {"max_passes": 3}}}


def test_a_group_has_the_wires_that_cross_its_edge_and_ungrouping_undoes_it(editor, opened):
    opened(readme_link())
    editor.expect_health()
    select_all_of(editor, "mapper", "subtract", "modulo", "add")
    editor.press("g")
    editor.expect_health()
    grouped = saved_graph(editor, "grouped.json")
    level = grouped.subgraph("group")
    assert (str(level.inputs), str(level.outputs)) == (
        "{'bits': Bits, 'samples': Real}",
        "{'sum': Real}",
    )
    counts = [lab.simulate(g, 20_000, workers=1).counts for g in (grouped, readme_link())]
    assert counts[0] == counts[1]
    editor.press("Shift+G")
    assert data_of(saved_graph(editor, "ungrouped.json")).keys() - {"notes"} == set(
        data_of(readme_link())
    )
    assert without_positions(editor.save_as("flat.json")) == data_of(readme_link())


def test_a_whole_loop_is_grouped_and_a_part_that_would_tear_it_is_not(editor, opened):
    opened(looped())
    editor.expect_health()
    select_all_of(editor, "total", "gain")
    editor.press("g")
    expect(editor.page.get_by_role("alert")).to_contain_text("Select all of the loop passes")
    select_all_of(editor, "total", "back", "gain")
    editor.press("g")
    editor.expect_health()
    assert saved_graph(editor, "loop-inside.json").subgraph("group")([1.0]).tolist() == [6.0]


def test_levels_with_the_same_names_inside_are_ungrouped(editor, opened):
    link = flowgraphs.scheme("polar", length=128, snr_db=30)
    opened(link)
    for name in ("transmitter", "receiver"):
        editor.deselect()
        editor.select(name)
        editor.button("Ungroup").click()
    editor.expect_health()
    flat = saved_graph(editor, "polar-flat.json")
    assert len(flat.blocks) == len(link.blocks)
    assert not {"transmitter", "receiver"} & set(editor.names())
    assert lab.simulate(flat, 4, workers=1).counts.bit_errors == 0


def test_a_schemes_two_ends_and_a_file_are_inserted_as_blocks(editor):
    gain = file_of(gain=block("Scale", {"x": "x"}, gain={"formula": "rate"}))
    ends = {"inputs": {"x": "Real"}, "outputs": {"y": "gain.scaled"}}
    file = gain | ends | {"parameters": {"rate": {"value": 3}}}
    (editor.server.folder / "thrice.json").write_text(json.dumps(file))
    editor.open("Empty canvas")
    for name in ("transmitter", "receiver"):
        editor.press("i")
        editor.button(f"{name} of polar").click()
        editor.block(name).wait_for()
    editor.press("i")
    editor.fill_and_submit("Scheme or file", "thrice")
    expect(editor.dialog).to_contain_text("rate is 1 here, and 3 there")
    editor.button("Keep both, under new names").click()
    editor.block("thrice").wait_for()

    graph, polar = saved_graph(editor, "inserted.json"), flowgraphs.scheme("polar")
    assert graph.subgraph("thrice")([1.0]).tolist() == [3.0]
    for name in ("transmitter", "receiver"):
        ours, theirs = (g.set(rate=0.5).subgraph(name).blocks for g in (graph, polar))
        assert repr(ours) == repr(theirs)


def test_a_pasted_scheme_follows_its_parameters_as_the_original_does(editor):
    editor.open("polar")
    editor.press("Control+a", "Control+c")
    editor.open("Empty canvas")
    editor.press("Control+v")
    editor.block("receiver").wait_for()
    editor.deselect()
    editor.set(rate=0.5)
    pasted, original = saved_graph(editor, "pasted.json"), flowgraphs.scheme("polar", rate=0.5)
    assert without_positions(data_of(pasted)) == data_of(original)


def test_a_pasted_part_brings_the_measured_parameters_that_it_needs(editor):
    editor.open("polar")
    editor.select("transmitter")
    editor.press("Control+c")
    editor.open("Empty canvas")
    editor.press("Control+v")
    editor.block("transmitter").wait_for()
    pasted = saved_graph(editor, "part.json").set(rate=0.5)
    original = flowgraphs.scheme("polar", rate=0.5)
    assert pasted.parameters["distortion"].value == original.parameters["distortion"].value


@pytest.mark.parametrize("chosen", [None, ["decoder"]])
def test_paste_restores_what_cut_took(editor, opened, chosen):
    opened(flowgraphs.scheme("superposition", states=8, length=2000))
    before = editor.save_as(f"before-cut-{bool(chosen)}.json")
    editor.block("receiver").dblclick()
    select_all_of(editor, *chosen) if chosen else editor.press("Control+a")
    editor.press("Control+x")
    expect(editor.block("decoder")).to_have_count(0)
    editor.press("Control+v")
    editor.block("decoder").wait_for()
    after = editor.save_as(f"after-cut-{bool(chosen)}.json")
    assert data_of(Flowgraph.from_json(json.dumps(after))) == before
    assert list(after["blocks"]["receiver"]["flowgraph"]["blocks"]) == list(
        before["blocks"]["receiver"]["flowgraph"]["blocks"]
    )


def test_a_level_is_pasted_elsewhere_with_its_inputs_and_outputs(editor):
    editor.open("tcm")
    editor.block("receiver").dblclick()
    editor.press("Control+a", "Control+c")
    editor.open("Empty canvas")
    editor.press("Control+v")
    editor.page.locator(".end").first.wait_for()
    pasted, original = saved_graph(editor, "level.json"), flowgraphs.scheme("tcm")
    receiver = original.subgraph("receiver")
    assert (pasted.inputs, pasted.outputs) == (receiver.inputs, receiver.outputs)


def test_a_block_that_is_dropped_on_a_wire_goes_into_it(editor, opened):
    opened(bpsk_link())
    pane = editor.page.locator(".react-flow__pane").bounding_box()
    x, y = centre(editor.port("demapper.y", "target"))
    editor.drop("Clip", x - 22 - pane["x"], y - pane["y"])
    editor.deselect()
    editor.type_in("Scale")
    editor.set(gain=2)
    editor.press("f")
    x, y = centre(editor.port("awgn.x", "target"))
    editor.drag("scale", x - 20, y)
    editor.expect_health()
    blocks = editor.save_as("spliced.json")["blocks"]
    assert [blocks[name]["inputs"] for name in ("scale", "awgn", "clip", "demapper")] == [
        {"x": "mapper.symbols"},
        {"x": "scale.scaled"},
        {"x": "awgn.y"},
        {"y": "clip.clipped"},
    ]


def test_whatever_lies_in_a_frame_is_in_its_loop(editor, opened):
    def framed():
        frame = editor.page.locator(".frame").bounding_box()
        return [
            name
            for name in editor.names()
            for x, y in [centre(editor.block(name))]
            if 0 < x - frame["x"] < frame["width"] and 0 < y - frame["y"] < frame["height"]
        ]

    opened(looped())
    editor.expect_health()
    x, y = centre(editor.block("sink"))
    editor.drag("total", x + 60, y + 120)  # the frame grows over the blocks in between
    assert framed() == ["back", "total"]
    editor.drag("gain", *centre(editor.page.locator(".frame")))
    assert framed() == ["back", "gain", "total"]
    blocks = editor.save_as("framed.json")["blocks"]
    assert sorted(name for name in blocks if "loop" in blocks[name]) == framed()
    editor.set(Loop="")
    assert framed() == ["back", "total"]
