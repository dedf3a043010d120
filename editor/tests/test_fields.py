"""Fields, dialogs and faults: what is typed means what it says, and a fault names its cause."""

import subprocess

import pytest
from driver import COMMAND, Editor
from graphs import block, bpsk_link, file_of, readme_link
from playwright.sync_api import expect

from dirtypaper import flowgraphs


def test_a_parameter_takes_any_value_whatever_it_held(editor, opened):
    opened(
        file_of(bits=block("BitSource")) | {"parameters": {"a": {"value": 1}, "p": {"value": 1}}}
    )
    cases = [
        ("zero-forcing", "zero-forcing"),
        ("0.5", 0.5),
        ("true", True),
        ("2 * a", {"formula": "2 * a"}),
        ("a.npy", "a.npy"),
        ('"7"', "7"),
        ("{type: 'Pam', settings: {levels: 2}}", {"type": "Pam", "settings": {"levels": 2}}),
        ("", 0),  # in the list of recipes, "A number or text"
    ]
    for number, (typed, value) in enumerate(cases):
        editor.set(p=typed)
        assert editor.save_as(f"value-{number}.json")["parameters"]["p"]["value"] == value


def test_true_is_no_noise_power(editor, opened):
    opened(bpsk_link())
    editor.set(snr_db="true")
    expect(editor.page.locator(".health.bad")).to_be_visible()
    editor.set(snr_db=1)
    editor.expect_health()
    editor.select("awgn")
    editor.set(noise_power="true")
    expect(editor.block("awgn").locator(".block.at-fault")).to_have_count(1)


def test_undo_in_a_field_keeps_field_and_graph_alike(editor, opened):
    opened(readme_link())
    editor.select("modulo")
    field = editor.inspector.get_by_label("width", exact=True)
    field.select_text()
    editor.press("6", "Enter", "5")
    for key, width in [("Control+z", "6"), ("Control+z", "4.0"), ("Control+y", "6")]:
        editor.press(key)
        expect(field).to_have_value(width)
        expect(editor.block("modulo")).to_contain_text(f"width{width[0]}")


def test_a_mapper_that_disagrees_with_its_demapper_is_named(editor, opened):
    opened(bpsk_link())
    editor.select("mapper")
    editor.set(levels=4)
    expect(editor.block("mapper").locator(".block.at-fault")).to_have_count(1)
    expect(editor.page.locator(".wire.at-fault")).to_have_count(0)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"from": block("SignalSource", path="absent.npy")}, "absent.npy"),
        ({"from": block("Interference", waveform="absent.npy")}, "absent.npy"),
        ({"from": block("SignalSource", path="own_blocks.py")}, "own_blocks.py"),
        ({"to": block("SignalSink", {"samples": "from.samples"}, path="no/x.npy")}, "folder"),
    ],
)
def test_a_file_that_a_run_could_not_open_is_a_fault(server, parts, message):
    sound = {"from": block("Interference"), "to": block("NullSink", {"x": "from.samples"})}
    (fault,) = server.ask("plan", document=file_of(**sound | parts))[1]["faults"]
    assert (fault["name"] in parts, message in fault["message"]) == (True, True), fault


def test_a_missing_file_shows_before_run_and_run_finds_it_once_it_is_there(editor, opened):
    sink = block("NullSink", {"x": "source.bits"})
    opened(file_of(source=block("FileSource", path="late.bin"), sink=sink))
    expect(editor.block("source").locator(".block.at-fault")).to_have_count(1)
    (editor.server.folder / "late.bin").write_bytes(b"abc")
    editor.button("Run").click()
    expect(editor.page.get_by_label("Readings of source")).to_contain_text("items read 24")


def test_enter_opens_the_listed_file_before_a_scheme_that_mentions_the_word(editor):
    bpsk_link().save(editor.server.folder / "bpsk.json")
    for typed, name in [("bpsk", "bpsk.json"), ("tcm", "tcm"), ("BPS", "bpsk.json")]:
        editor.page.keyboard.press("Control+o")
        editor.fill_and_submit("Scheme or file", typed)
        expect(editor.dialog).to_have_count(0)
        expect(editor.page.locator(".file")).to_contain_text(name)


def test_a_reopened_scheme_has_its_options(editor, opened):
    opened(flowgraphs.scheme("tcm", states=8))
    editor.inspector.get_by_text("Options of the scheme").click()
    expect(editor.inspector.get_by_label("states", exact=True)).to_have_value("8")


def test_the_palette_finds_what_the_command_line_lists(editor):
    editor.open("Empty canvas")
    matches = editor.page.locator(".palette details", has_text="Matches")
    listed = subprocess.check_output([*COMMAND, "list", "quantizer"], text=True)
    editor.page.locator("#search").fill("quantizer")
    expect(matches).to_contain_text("ScalarQuantizer")
    names = matches.locator("button > span:first-child").all_text_contents()
    assert len(names) > 2
    assert [name for name in names if name not in listed] == []


@pytest.mark.parametrize("width", [720, 480])
def test_run_is_whole_in_a_narrow_window(browser, server, width):
    editor = Editor(browser, server, viewport={"width": width, "height": 700})
    editor.open("tcm")
    for control in editor.page.locator(".toolbar button, .tabs :is(button, input)").all():
        expect(control).to_be_in_viewport(ratio=1, timeout=1000)
    editor.context.close()
