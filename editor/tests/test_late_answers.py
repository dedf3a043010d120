"""The user goes on working while the server is slow to answer."""

import json
import re
import shutil
from pathlib import Path

from graphs import block, bpsk_link, data_of, file_of, readme_link, without_positions
from playwright.sync_api import expect

from dirtypaper import flowgraphs, lab


def test_enter_inserts_a_file_before_the_list_of_files_has_come(editor):
    part = file_of(bits=block("BitSource")) | {"outputs": {"bits": "bits.bits"}}
    (editor.server.folder / "early.json").write_text(json.dumps(part))
    editor.open("Empty canvas")
    release = editor.hold("files")
    editor.press("i")
    editor.fill_and_submit("Scheme or file", "early")
    release()
    editor.block("early").wait_for()


def test_enter_finds_a_scheme_by_its_summary_before_the_summaries_have_come(editor):
    summary = editor.server.ask("summaries")[1]["summaries"]["vq-ra"]["doc"]
    editor.open("Empty canvas")
    release = editor.hold("summaries")
    editor.press("Control+o")
    editor.fill_and_submit("Scheme or file", summary.splitlines()[0])
    release()
    expect(editor.page.locator(".file")).to_contain_text("vq-ra")


def test_work_done_while_a_file_opens_is_not_discarded_unasked(editor, opened):
    path = opened(readme_link())
    release = editor.hold("open")
    editor.press("Control+o")
    editor.button(path.name).click()
    editor.button("Close").click()
    editor.select("modulo")
    editor.set(width=6)
    release()
    expect(editor.dialog).to_contain_text("changes that are not saved")
    editor.button("Cancel").click()
    expect(editor.block("modulo")).to_contain_text("width6")


def test_the_flowgraph_that_was_chosen_last_stays_open(editor):
    # It has positions, so it is ready to be shown as soon as it has been checked.
    shutil.copy(Path(__file__).with_name("layout-v1.json"), editor.server.folder / "slow.json")
    editor.open("Empty canvas")
    release = editor.hold("open")
    editor.press("Control+o")
    editor.button("slow.json").click()
    editor.open("tcm")
    editor.expect_health()
    with editor.page.expect_response("**/api/check?*") as checked:
        release()
    checked.value.finished()
    editor.type_in("NullSink")
    expect(editor.page.locator(".file")).to_contain_text("tcm")
    assert editor.dialog.count() == 0


def test_two_options_in_quick_succession_both_count(editor):
    editor.open("tcm")
    editor.inspector.get_by_text("Options of the scheme").click()
    before, release = editor.names(), editor.hold("scheme")
    editor.set(states=8, fading="rayleigh")
    release()
    editor.until(lambda: editor.names() != before)  # fading adds a block
    saved = without_positions(editor.save_as("options.json"))
    assert saved == data_of(flowgraphs.scheme("tcm", states=8, fading="rayleigh"))


def test_a_late_paste_leaves_the_next_flowgraph_alone(editor, opened):
    opened(file_of(bits=block("BitSource")))
    editor.expect_health(re.compile("problem"))
    editor.select("bits")
    release = editor.hold("check")
    editor.press("Control+d")
    editor.open("Empty canvas")
    release()
    editor.type_in("NullSink")  # it waits for the change before it
    editor.expect_health(re.compile("problem"))
    assert editor.names() == ["null_sink"]


def test_a_wire_that_has_just_been_mended_can_be_watched(editor, opened):
    opened(file_of(bits=block("BitSource"), sink=block("NullSink")))
    editor.expect_health(re.compile(r"\d problem"))
    editor.select("sink")
    release = editor.hold("check")
    editor.set(**{"Source of x": "bits.bits"})
    editor.click_wire("sink.x")
    release()
    expect(editor.page.locator(".scope")).to_contain_text("bits.bits")


def test_a_sweep_is_of_the_flowgraph_as_it_was_at_the_click(editor, opened):
    opened(bpsk_link())
    editor.sweep(values="0", frames=100, out="clicked.csv")
    editor.fill("From:to:step", "0, 4")
    editor.select("mapper")
    held = []  # the page also asks for the catalogue by itself, so all requests are kept back
    editor.page.route("**/api/catalogue?*", lambda route: held.append(route))
    editor.button("Sweep").click()
    editor.set(spacing=1)

    def finished():
        while held:
            held.pop().continue_()
        return editor.page.locator(".progress[data-state=finished]").count()

    editor.until(finished)
    curves = lab.curves(lab.read_results(editor.server.folder / "clicked.csv"))
    assert [len(points) for points in curves.values()] == [2]


def test_the_answer_to_a_renaming_hides_no_later_points(editor, opened):
    opened(bpsk_link())
    editor.sweep(values="0", frames=100, out="renamed.csv")
    held = []
    editor.page.route("**/api/rename_curve?*", lambda route: held.append((route, route.fetch())))
    editor.fill("Name of the curve", "mine")
    editor.until(lambda: held)
    editor.sweep(values="0, 4")
    editor.expect_points(2)
    with editor.page.expect_response("**/api/rename_curve?*") as answered:
        held[0][0].fulfill(response=held[0][1])
    answered.value.finished()
    editor.type_in("NullSink")
    editor.expect_points(2)
