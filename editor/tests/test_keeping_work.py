"""Unsaved work outlives its tab and its server, and saving replaces nothing unasked."""

import json
import shutil
from pathlib import Path

import pytest
from driver import Editor, serving
from graphs import data_of, readme_link
from playwright.sync_api import expect

from dirtypaper.runtime import Flowgraph

STORED = "Object.values(localStorage)"


def set_width(editor, width):
    editor.select("modulo")
    editor.set(width=width)


def drafted_widths(server):
    drafts = (json.loads(f.read_text()) for f in server.folder.glob(".dirtypaper-drafts/*.draft"))
    return sorted(draft["document"]["blocks"]["modulo"]["settings"]["width"] for draft in drafts)


def test_two_tabs_keep_their_own_drafts_of_one_file(editor, opened):
    path = opened(readme_link())
    for width in (6, 7):
        other = editor.another_tab()
        other.open(path.name)
        set_width(other, width)
        editor.until(lambda width=width: width in drafted_widths(editor.server))
        other.page.close()
    for count in (2, 1):
        editor.until(lambda count=count: len(editor.server.ask("drafts")[1]["drafts"]) == count)
        editor.page.reload()
        editor.button("Restore").click()
        expect(editor.block("modulo")).to_contain_text(f"width{5 + count}")
        expect(editor.page.locator(".file")).to_contain_text(f"{path.name}not saved")
        editor.press("Control+s")
        if count == 2:
            expect(editor.page.get_by_role("alert")).to_contain_text("Saved")
    expect(editor.dialog).to_contain_text("has changed on disk")  # by the other draft
    assert Flowgraph.load(path).blocks["modulo"].width == 7


def test_a_tab_that_closes_while_another_starts_keeps_its_unsent_work(editor, opened):
    path, tabs = opened(readme_link()), [editor.another_tab() for _ in range(2)]
    for width, tab in enumerate(tabs, 6):
        tab.open(path.name)
        tab.hold("keep_draft")
        set_width(tab, width)

    def close(tab, width):
        tab.page.goto("about:blank")
        editor.until(lambda: f'"width":{width}' in "".join(editor.page.evaluate(STORED)))

    close(tabs[0], 6)
    release = editor.hold("keep_draft")
    with editor.page.expect_request("**/api/keep_draft?*"):
        editor.page.reload()
    close(tabs[1], 7)
    release()
    editor.block("modulo").wait_for()
    editor.page.reload()
    editor.until(lambda: drafted_widths(editor.server) == [6, 7])


def test_the_draft_of_an_open_tab_is_not_offered_and_one_that_is_given_up_goes(editor, opened):
    opened(readme_link())
    set_width(editor, 6)
    editor.until(lambda: drafted_widths(editor.server) == [6])
    other = editor.another_tab()
    with other.page.expect_response("**/api/drafts?*"):
        other.open("tcm")
    other.expect_health()
    expect(other.button("Restore")).to_have_count(0)
    editor.page.bring_to_front()
    editor.press("Control+o")
    editor.button("Empty canvas").click()
    editor.button("Discard them").click()
    editor.until(lambda: not (editor.server.folder / ".dirtypaper-drafts").exists())


def test_work_is_offered_back_after_a_restart_on_another_port_and_on_the_same(browser, tmp_path):
    readme_link().save(tmp_path / "link.json")
    with serving(tmp_path, "link.json") as first:
        old = Editor(browser, first)
        set_width(old, 6)
        old.until(lambda: drafted_widths(first) == [6])
    set_width(old, 7)  # no server gets this edit
    rescued = Flowgraph.from_json(old.downloaded("Download the flowgraph").decode())
    assert rescued.blocks["modulo"].width == 7
    with serving(tmp_path, "link.json") as second:
        new = old.another_tab(second)
        new.button("Restore").click()
        expect(new.block("modulo")).to_contain_text("width6")
        new.press("Control+s")
        new.until(lambda: drafted_widths(second) == [])
    assert Flowgraph.load(tmp_path / "link.json").blocks["modulo"].width == 6
    with serving(tmp_path, "--port", str(first.port)) as third:
        old.page.on("dialog", lambda question: question.accept())
        old.page.goto(third.url)
        old.dialog.get_by_role("button", name="Restore", exact=True).click()
        expect(old.block("modulo")).to_contain_text("width7")
    old.context.close()


def test_a_draft_of_version_1_is_restored(editor):
    drafts = editor.server.folder / ".dirtypaper-drafts"
    drafts.mkdir()
    shutil.copy(Path(__file__).with_name("draft-v1.json"), drafts / "1.draft")
    (drafts / "2.draft").write_text('{"version": 1, "ti')  # one that is damaged hides no other
    editor.page.reload()
    editor.dialog.get_by_role("button", name="Restore", exact=True).click()
    editor.wire_into("sink.x").wait_for(state="attached")
    expect(editor.page.locator(".file")).to_contain_text("sample.jsonnot saved")


def test_comments_are_not_dropped_unasked(editor):
    path = editor.server.folder / "commented.json"
    text = "// why this link\n" + readme_link().to_json()
    path.write_text(text)
    editor.fill_and_submit("Scheme or file", path.name)
    set_width(editor, 6)
    editor.press("Control+s")
    expect(editor.dialog).to_contain_text("has comments")
    editor.button("Save under another name").click()
    editor.fill_and_submit("File name", "uncommented.json")
    expect(editor.page.get_by_role("alert")).to_contain_text("Saved uncommented.json")
    assert path.read_text() == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("comment", ["// a", "# a", "/* a */", ""])
def test_only_real_comments_count(server, comment, encoding):
    document = data_of(readme_link()) | {"doc": 'see http://example.invalid/#a "/*'}
    (server.folder / "kinds.json").write_text(json.dumps(document) + comment, encoding)
    stamp = server.ask("open", path="kinds.json")[1]["stamp"]
    status, _ = server.ask("save", path="kinds.json", document=document, stamp=stamp)
    assert status == (409 if comment else 200)


def test_a_save_waits_for_the_one_before_it(editor, opened):
    path, release = opened(readme_link()), editor.hold("save")
    set_width(editor, 6)
    editor.press("Control+s")
    set_width(editor, 7)
    editor.press("Control+s")
    release()
    expect(editor.page.locator(".file")).not_to_contain_text("not saved")
    assert (Flowgraph.load(path).blocks["modulo"].width, editor.dialog.count()) == (7, 0)


def test_a_token_that_begins_with_a_dash_still_locks_the_draft(browser, tmp_path, monkeypatch):
    at_start = "import secrets\nsecrets.token_urlsafe = lambda _: '-abc'\n"
    (tmp_path / "sitecustomize.py").write_text(at_start)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with serving(tmp_path) as server:
        assert server.token == "-abc"
        tab = Editor(browser, server)
        expect(tab.dialog).to_be_visible()
        held = tab.page.evaluate("navigator.locks.query().then((locks) => locks.held.length)")
        tab.context.close()
    assert (held, tab.complaints) == (1, [])
