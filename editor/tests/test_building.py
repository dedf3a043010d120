"""Building flowgraphs in the browser, by mouse and by keyboard."""

import json
import math
import subprocess

import pytest
from driver import COMMAND, centre
from graphs import block, file_of, readme_link
from playwright.sync_api import expect

from dirtypaper import lab
from dirtypaper.runtime import Flowgraph


def test_the_readmes_link_is_built_run_saved_and_run_on_the_command_line(editor):
    editor.open("Empty canvas")
    pam = {"constellation": "Pam", "levels": 2}
    for kind, x, y, settings in [
        ("BitSource", 60, 120, {}),
        ("Mapper", 230, 120, pam),
        ("Interference", 230, 290, {"power": 1333}),
        ("Subtract", 440, 120, {}),
        ("Modulo", 620, 120, {"width": 4}),
        ("Add", 790, 270, {}),
        ("Awgn", 60, 540, {"noise_power": 0.1}),
        ("Demapper", 280, 540, pam | {"noise_power": 0.1, "modulo": 4}),
        ("HardDecision", 500, 540, {}),
        ("ErrorCounter", 720, 540, {}),
    ]:
        editor.drop(kind, x, y)
        editor.set(**settings)
    for wire in [
        "bit_source.bits mapper.bits",
        "mapper.symbols subtract.a",
        "interference.samples subtract.b",
        "subtract.difference modulo.x",
        "modulo.folded add.a",
        "interference.samples add.b",
        "add.sum awgn.x",
        "awgn.y demapper.y",
        "demapper.llr hard_decision.llr",
        "bit_source.bits error_counter.sent",
        "hard_decision.bits error_counter.received",
    ]:
        editor.connect(*wire.split())
    editor.expect_health()
    expect(editor.wire_into("hard_decision.llr").locator("text")).to_have_text(["Llr", "×1"])

    errors, bits = editor.run(frames=400_000)
    either_neighbour = math.erfc(1 / math.sqrt(2 * 0.1))
    assert errors / bits == pytest.approx(either_neighbour, rel=0.15)
    assert errors == lab.simulate(readme_link(), 400_000, workers=1).counts.bit_errors

    editor.save_as("readme.json")
    line = [*COMMAND, "run", "readme.json", "--frames", "400000", "--workers", "1", "--json"]
    report = json.loads(subprocess.check_output(line, cwd=editor.server.folder))
    assert (report["bit_errors"], report["bits"]) == (errors, bits)


def test_a_type_error_is_shown_on_its_wire_and_mended(editor, opened):
    opened(readme_link())
    editor.connect("demapper.llr", "error_counter.received")
    expect(editor.page.locator(".wire.at-fault")).to_have_count(1)
    wire = editor.wire_into("error_counter.received").locator(".wire.at-fault")
    expect(wire).to_contain_text("takes Bits but demapper.llr gives Llr")
    editor.expect_health("2 problems")  # nothing reads the hard decisions now
    editor.button("Run").click()
    editor.page.get_by_label("Problems").get_by_text("takes Bits but").click()
    editor.set(**{"Source of received": "hard_decision.bits"})
    editor.expect_health()
    expect(editor.page.locator(".at-fault")).to_have_count(0)


def test_rates_that_cannot_balance_are_shown_before_a_run(editor, opened):
    counter = block("ErrorCounter", {"sent": "split.part_1", "received": "split.part_2"})
    split = block("Split", {"x": "bits.bits"}, sizes=[1, 2])
    opened(file_of(bits=block("BitSource"), split=split, counter=counter))
    expect(editor.block("split").get_by_title("rates cannot balance")).to_be_visible()
    editor.select("split")
    editor.set(sizes="[3, 1 + 2]")
    editor.expect_health()
    expect(editor.wire_into("split.x").locator(".rate")).to_have_text("×6")


def test_the_keyboard_adds_wires_copies_deletes_undoes_and_redoes(editor):
    keys = editor.page.keyboard
    editor.open("Empty canvas")
    editor.type_in("bitsou")
    editor.type_in("null sink")
    editor.set(**{"Source of x": "bit_source.bits"})
    editor.expect_health()
    editor.deselect()
    for key in ("Control+a", "Control+c", "Control+v"):
        keys.press(key)
    editor.wire_into("null_sink_2.x").wait_for(state="attached")
    assert editor.names() == ["bit_source", "bit_source_2", "null_sink", "null_sink_2"]
    editor.expect_health()
    keys.press("Delete")
    assert editor.names() == ["bit_source", "null_sink"]
    keys.press("Control+z")
    assert len(editor.names()) == 4
    keys.press("Control+Shift+z")
    editor.click_wire("null_sink.x")
    keys.press("Delete")
    editor.expect_health("2 problems")


def test_a_selection_is_wrapped_in_a_loop_with_feedback(editor, opened):
    opened(
        file_of(
            source=block("Interference"),
            total=block("Add", {"a": "source.samples"}),
            sink=block("NullSink", {"x": "total.sum"}),
        )
    )
    editor.select("total")
    editor.page.keyboard.press("l")
    editor.set(max_passes=3)
    editor.button("Add feedback").click()
    editor.set(**{"Source of x": "total.sum"})
    editor.connect("feedback.previous", "total.b")
    editor.expect_health()
    expect(editor.page.locator(".frame")).to_contain_text("up to 3 passes")
    expect(editor.page.locator(".wire.feedback")).to_have_count(1)

    before = centre(editor.block("total"))
    editor.page.locator(".frame header b").hover()
    editor.page.mouse.down()
    x, y = centre(editor.page.locator(".frame header b"))
    editor.page.mouse.move(x, y + 100, steps=20)
    editor.page.mouse.up()
    assert centre(editor.block("total"))[1] - before[1] == pytest.approx(100, abs=8)

    editor.save_as("loop.json")
    seen = {"source.samples": [], "total.sum": []}
    probes = {port: lambda x, _, kept=kept: kept.append(x[0]) for port, kept in seen.items()}
    Flowgraph.load(editor.server.folder / "loop.json").run(frames=1, probes=probes)
    assert seen["total.sum"] == pytest.approx([k * seen["source.samples"][0] for k in (1, 2, 3)])


def test_replacing_offers_the_blocks_that_fit_and_keeps_the_wires(editor, opened):
    opened(readme_link())
    editor.select("modulo")
    editor.button("Replace with…").click()
    expect(editor.button("Scale")).to_be_visible()
    for unfit in ("Bsc", "Add", "HardDecision", "NullSink", "BitSource"):
        expect(editor.button(unfit)).to_have_count(0)
    editor.button("user.Clip").click()
    editor.expect_health()
    blocks = editor.save_as("replaced.json")["blocks"]
    assert blocks["modulo"]["inputs"] == {"x": "subtract.difference"}
    assert blocks["add"]["inputs"]["a"] == "modulo.clipped"


def test_a_setting_takes_a_formula_and_shows_its_value_or_its_fault(editor, opened):
    opened(readme_link())
    editor.select("awgn")
    editor.set(noise_power="10 ** (-snr_db / 10)")
    expect(editor.inspector.locator(".fault")).to_contain_text("unknown parameter 'snr_db'")
    expect(editor.block("awgn").locator(".at-fault")).to_have_count(1)
    editor.deselect()
    editor.set(**{"New parameter": "snr_db", "snr_db": 20})
    editor.select("awgn")
    expect(editor.inspector.locator(".caption").first).to_have_text(
        "noise_power= 0.01signal units²"
    )


def test_renaming_an_end_of_a_sub_flowgraph_keeps_its_outer_wire(editor):
    editor.open("tcm")
    editor.block("receiver").dblclick()
    editor.page.get_by_test_id("rf__node-outputs:message").click()
    editor.set(Name="decided")
    counter = editor.save_as("renamed.json")["blocks"]["counter"]
    assert counter["inputs"]["received"] == "receiver.decided"
    editor.expect_health()


def test_names_and_docs_stay_text(editor, opened):
    name = "<img src=x onerror=\"window['injected'] = 1\">"
    graph = file_of(**{name: block("Interference"), "constructor": block("user.Clip")})
    opened(graph | {"name": name, "doc": name})
    editor.select("constructor")
    expect(editor.inspector).to_contain_text('<img src=x onerror="window.injected = 1">')
    expect(editor.inspector).to_contain_text("<b>Largest</b>")
    palette = editor.page.get_by_label("Palette")
    palette.locator("details", has_text="own_blocks").get_by_text("Clip").hover()
    expect(editor.page.get_by_role("tooltip")).to_contain_text("Limit each sample. <img")
    editor.set(**{"Source of x": f"{name}.samples"})
    editor.click_wire("constructor.x")
    expect(editor.page.locator(".scope")).to_contain_text(name)
    assert editor.page.locator("img").count() == 0
    assert editor.page.evaluate("window.injected") is None
