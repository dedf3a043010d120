"""Packets on wires and in scopes, and levels that run on each packet."""

import json

from graphs import block, data_of, file_of
from playwright.sync_api import expect

from dirtypaper.runtime import Flowgraph


def repeating():
    return file_of(
        values=block("ArraySource", values=[1, 0, 1, 1, 0], kind="Bits"),
        cut=block("ToPackets", {"x": "values.items"}, size=2),
        repeat=block("Repeat", {"x": "cut.packets"}, times={"formula": "times"}),
        sink=block("ArraySink", {"x": "repeat.repeated"}),
    ) | {"parameters": {"times": {"value": 2}}}


def test_a_level_is_made_to_run_on_each_packet_and_is_watched(editor, opened):
    level = {
        "inputs": {"x": "Bits"},
        "blocks": {"repeat": block("Repeat", {"x": "x"}, times={"formula": "times + 1"})},
        "outputs": {"repeated": "repeat.repeated"},
    }
    document = repeating()
    document["blocks"]["repeat"] = {"flowgraph": level, "inputs": {"x": "cut.packets"}}
    opened(document)
    expect(editor.page.locator(".wire.at-fault")).to_contain_text("gives Packets(Bits, 2)")
    editor.select("repeat")
    editor.set(Runs="packets", parameters="{times: number}", most="{repeated: 6}")
    editor.expect_health()
    expect(editor.block("repeat")).to_contain_text("for each packet")
    wire = editor.wire_into("sink.x").locator(".wire.packets[data-kind=Bits]")
    expect(wire).to_contain_text("Packets(Bits, 6)")

    wire.dispatch_event("click")
    editor.button("Run").click()
    expect(editor.page.get_by_label("Readings of sink")).to_contain_text("packets received 3")
    scope = editor.page.locator(".scope")
    scope.get_by_label("View").select_option("fields")
    expect(scope.locator(".names")).to_have_text("number")
    scope.get_by_label("View").select_option("lengths")
    expect(scope.locator(".names")).to_be_empty()
    scope.locator(".plot").hover()
    expect(scope.get_by_role("tooltip")).to_have_text("recent packet: 2\nitems: 4")

    editor.block("repeat").dblclick()
    editor.page.get_by_test_id("rf__edge-outputs:repeated.wire").dispatch_event("click")
    expect(
        editor.page.get_by_label("Scope of repeat.repeat.repeated").locator("canvas")
    ).to_be_visible()

    saved = editor.save_as("each.json")
    names = {"__name__": "exported"}
    exec(editor.server.ask("python", document=saved)[1]["source"], names)
    level = data_of(names["build"]())["blocks"]["repeat"]["flowgraph"]
    assert level["for_each"] == {"parameters": {"times": "number"}, "most": {"repeated": 6}}
    assert Flowgraph.from_json(json.dumps(saved)).plan()


def test_a_packet_block_is_replaced_by_those_that_take_packets(server):
    document = repeating()
    document["blocks"]["repeat"] = block("DropPackets", {"packets": "cut.packets"})
    document["blocks"]["sink"]["inputs"]["x"] = "repeat.kept"
    found = server.ask("replacements", document=document, level="", name="repeat")[1]
    names = {each["type"] for each in found["replacements"]}
    assert "FromPackets" in names
    assert not names & {"Modulo", "Scale", "HardDecision"}
