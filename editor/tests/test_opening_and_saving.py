"""Opening schemes and files in the browser, and saving them."""

import json
from pathlib import Path

from driver import Editor, centre, serving
from graphs import block, data_of, file_of, readme_link, without_positions
from playwright.sync_api import expect

from dirtypaper import flowgraphs, lab
from dirtypaper.runtime import Flowgraph

SAMPLE = Path(__file__).with_name("layout-v1.json")
FAULTS_OF_THE_DRAWING = Path(__file__).with_name("drawing_faults.js").read_text()


def test_every_scheme_opens_laid_out_and_is_saved_as_it_was(editor):
    # The check of rates would build every code, which takes minutes and is not the point here.
    nothing = {"faults": [], "parameters": {}, "levels": {}}
    editor.page.route("**/api/plan?*", lambda route: route.fulfill(json=nothing))
    faults = {}
    for name in flowgraphs.scheme_names():
        editor.open(name)
        faults[name] = editor.page.evaluate(FAULTS_OF_THE_DRAWING)
        saved = without_positions(editor.save_as(f"scheme-{name}.json"))
        original = data_of(flowgraphs.scheme(name))
        # As text, so that 1.0 is not 1, and the order of the keys counts.
        for key in original.keys() | saved.keys():
            assert json.dumps(saved[key]) == json.dumps(original[key]), name
    assert {name: found for name, found in faults.items() if found} == {}


def test_the_flowgraphs_of_transmit_and_receive_open(editor, opened):
    for framed in (lab.framed_transmitter, lab.framed_receiver):
        editor.press("Control+o")
        opened(framed(flowgraphs.scheme("polar", length=128)))
        editor.expect_health()
        expect(editor.page.locator(".wire.packets").first).to_be_attached()
        assert editor.page.evaluate(FAULTS_OF_THE_DRAWING) == []


def test_a_saved_scheme_resumes_the_sweep_of_the_original(editor):
    editor.open("tcm")
    editor.save_as("tcm.json")
    links = [flowgraphs.scheme("tcm"), Flowgraph.load(editor.server.folder / "tcm.json")]
    first, second = (lab.sweep(link, max_frames=2, workers=1)[0] for link in links)
    assert (first.curve, first.counts) == (second.curve, second.counts)


def test_an_option_builds_the_scheme_again(editor):
    editor.open("tcm")
    editor.inspector.get_by_text("Options of the scheme").click()
    editor.set(states=8)
    expect(editor.page.locator(".file")).to_contain_text("not saved")
    saved = without_positions(editor.save_as("option.json"))
    assert saved == data_of(flowgraphs.scheme("tcm", states=8))


def test_values_that_javascript_would_change_are_kept(editor, opened):
    values = {"key": 2**64 + 1, "whole": 3.0, "order": {"5": 0.5, "2": 0.5}, "odd": {"$exact": "1"}}
    parameters = {name: {"value": value} for name, value in values.items()}
    opened(file_of(bits=block("BitSource")) | {"parameters": parameters})
    expect(editor.inspector.get_by_label("key", exact=True)).to_have_value(str(2**64 + 1))
    assert json.dumps(editor.save_as("exact.json")["parameters"]) == json.dumps(parameters)


def test_a_half_built_graph_is_saved_and_opened_by_another_server(editor, browser):
    editor.open("Empty canvas")
    for kind in ("BitSource", "Modulo", "output"):
        editor.type_in(kind)
    editor.connect("bit_source.bits", "modulo.x")
    editor.expect_health("2 problems")
    editor.save_as("half.json")
    with serving(editor.server.folder, "half.json") as second:
        again = Editor(browser, second)
        again.expect_health("2 problems")
        again.wire_into("modulo.x").wait_for(state="attached")
        again.context.close()


def test_a_wire_that_names_only_its_block_is_drawn_and_follows_a_new_name(editor, opened):
    opened(file_of(bits=block("BitSource"), sink=block("NullSink", {"x": "bits"})))
    editor.wire_into("sink.x").wait_for(state="attached")
    editor.select("bits")
    editor.set(Name="source")
    assert editor.save_as("short.json")["blocks"]["sink"]["inputs"] == {"x": "source.bits"}


def test_stored_positions_are_used(editor, opened):
    opened(json.loads(SAMPLE.read_text()))
    source, sink = (editor.block(name).bounding_box() for name in ("source", "sink"))
    assert (sink["x"] - source["x"], sink["y"] - source["y"]) == (-300, 200)


def test_saving_warns_if_the_file_has_changed_on_disk(editor, opened):
    path = opened(readme_link())
    editor.page.keyboard.press("Control+s")
    expect(editor.page.get_by_role("alert")).to_contain_text("Saved")
    path.write_text("someone else's work")
    editor.page.keyboard.press("Control+s")
    expect(editor.dialog).to_contain_text("has changed on disk")
    editor.button("Cancel").click()
    assert path.read_text() == "someone else's work"
    editor.page.keyboard.press("Control+s")
    editor.dialog.wait_for()
    with editor.page.expect_response("**/api/save?*"):
        editor.button("Overwrite it").click()
    assert len(Flowgraph.load(path).blocks) == 10


def test_a_reload_keeps_unsaved_work_and_opening_asks_first(editor, opened):
    opened(readme_link())
    editor.select("modulo")
    editor.set(width=6)
    before = centre(editor.block("modulo"))
    editor.page.reload()
    expect(editor.block("modulo")).to_contain_text("width6")
    expect(editor.page.locator(".file")).to_contain_text("not saved")
    assert centre(editor.block("modulo")) == before
    editor.page.keyboard.press("Control+o")
    editor.button("Empty canvas").click()
    editor.button("Discard them").click()
    expect(editor.page.locator(".block")).to_have_count(0)


def test_the_python_is_shown_and_downloaded(editor, opened):
    opened(readme_link())
    editor.button("Export Python").click()
    expect(editor.dialog).to_contain_text("blocks.Modulo(width=4.0)")
    with editor.page.expect_download() as download:
        editor.dialog.get_by_text("Download").click()
    assert "def build()" in Path(download.value.path()).read_text()
