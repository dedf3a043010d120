"""Sweeps in the browser: their curves and labels, and taking the results away."""

import csv
import io
import math
import re

import pytest
from driver import centre
from graphs import bpsk_link, slow_link
from playwright.sync_api import expect

from dirtypaper import flowgraphs, lab

SMALL = {"length": 2000, "passes": 6}


@pytest.fixture
def sweeping(editor, opened):
    def open_graph(graph):
        opened(graph)
        editor.fill("Cores", 1)

    return open_graph


def test_a_quantizer_is_swapped_and_the_curves_compared(editor, sweeping):
    link = flowgraphs.scheme("superposition", states=8, **SMALL)
    sweeping(link)
    editor.sweep(values="1:2:1", frames=4)
    editor.set(parity_checks='["5", "2"]')
    editor.expect_health()
    editor.sweep()
    editor.expect_curves(re.compile("superposition"), re.compile("parity_checks.*5.*2"))
    expect(editor.page.get_by_label("BER curves").locator("canvas")).to_be_visible()

    points = lab.read_results(editor.server.folder / "superposition.csv")
    capacity_db = 10 * math.log10(4 ** points[0].counts.rate - 1)
    expect(editor.page.get_by_label("Curves", exact=True)).to_contain_text(f"{capacity_db:.2f} dB")
    four_states = link.set({"trellis.parity_checks": ("5", "2")})
    expected = lab.sweep({"a": link, "b": four_states}, [1, 2], max_frames=4, workers=1)
    assert [p.counts.bit_errors for p in points] == [p.counts.bit_errors for p in expected]


def test_a_sweep_that_is_resumed_after_a_reload_is_one_curve(editor):
    editor.open("polar")
    editor.set(list_size=16)
    editor.fill("Cores", 1)
    editor.sweep(values="5, 6", frames=4, out="resumed.csv")
    expect(editor.page.get_by_label("Curves", exact=True)).to_contain_text("list_size = 16")
    editor.page.reload()
    expect(editor.page.get_by_label("Results file")).to_have_value("resumed.csv")
    expect(editor.page.get_by_label("From:to:step")).to_have_value("5, 6")
    editor.sweep(values="5, 6, 7", frames=8)
    editor.expect_curves("polar")
    points = lab.read_results(editor.server.folder / "resumed.csv")
    assert [(p.settings["list_size"], p.counts.frames) for p in points] == [(16, 8)] * 3
    assert len({point.curve for point in points}) == 1
    editor.set(list_size=32)
    editor.sweep(values="5", frames=2)
    editor.expect_curves("polar, list_size = 16", "polar, list_size = 32")


def test_a_setting_that_is_swept_at_two_snrs_gives_two_curves(editor):
    editor.open("polar")
    editor.fill("Cores", 1)
    editor.page.get_by_role("tab", name="Compare").click()
    editor.page.get_by_label("Swept parameter").select_option("list_size")
    for snr_db in (5.5, 6.25):
        editor.set(snr_db=snr_db)
        editor.sweep(values="8, 32", frames=2, out="lists.csv")
    editor.expect_curves(re.compile("5.5 dB"), re.compile("6.25 dB"))
    editor.button("Show the table").click()
    expect(editor.page.locator("tbody td:nth-child(2)")).to_have_text(["8", "32"] * 2)


def test_a_sweep_shows_frames_within_a_batch_and_stop_keeps_them(editor, sweeping):
    sweeping(slow_link())
    editor.page.get_by_role("tab", name="Compare").click()
    for label, text in [("From:to:step", "0"), ("Results file", "slow.csv")]:
        editor.fill(label, text)
    editor.button("Sweep").click()
    expect(editor.page.locator(".progress")).to_contain_text(re.compile(r"[1-9]\d* frames"))
    editor.button("Stop the sweep").click()
    editor.expect_state("stopped")
    (point,) = lab.read_results(editor.server.folder / "slow.csv")
    assert 0 < point.counts.frames < 4096


def test_curves_are_read_copied_renamed_hidden_saved_and_deleted(editor, sweeping):
    sweeping(bpsk_link())
    editor.sweep(values="0, 4", frames=20_000, out="away.csv")
    editor.select("mapper")
    editor.set(spacing=1)
    editor.sweep()
    editor.expect_curves(re.compile("bpsk"), re.compile("spacing.*1"))
    file = editor.server.folder / "away.csv"
    points = lab.read_results(file)

    name = "=<b>$weak$</b>"
    editor.fill("Name of the curve", name, editor.page.locator(".curve").nth(1))
    editor.until(lambda: name in lab.curves(lab.read_results(file)))
    editor.sweep(values="0, 4, 8")
    editor.expect_curves(re.compile("bpsk"), name)

    editor.expect_points(5)
    text = editor.page.evaluate("navigator.clipboard.readText()")
    rows = list(csv.DictReader(io.StringIO(text), delimiter="\t"))
    assert [float(row["BER"]) for row in rows[:4]] == [point.counts.ber for point in points]
    assert float(rows[0]["BER"]) == pytest.approx(math.erfc(0.5**0.5) / 2, rel=0.05)
    assert rows[-1]["curve"] == f"'{name}"

    plot = editor.page.get_by_label("BER curves")
    editor.page.mouse.move(centre(plot)[0], plot.bounding_box()["y"] + 5)
    expect(plot.get_by_role("tooltip")).to_contain_text(f"{name}\nSNR (dB): 4\nBER: 0.2")

    assert editor.downloaded("PDF").startswith(b"%PDF")
    assert editor.downloaded("PNG").startswith(b"\x89PNG")
    escaped = b"=&lt;b&gt;$weak$&lt;/b&gt;"
    assert escaped in editor.downloaded("SVG")
    editor.page.get_by_label(f"Show {name}").uncheck()
    assert escaped not in editor.downloaded("SVG")

    editor.button(f"Delete {name}").click()
    editor.button("Delete the curve").click()
    editor.expect_curves(re.compile("bpsk"))
    assert lab.read_results(file) == points[:2]


def test_the_goodput_of_the_downlink_is_drawn_under_its_limits(editor, sweeping):
    link = flowgraphs.scheme("downlink", users=2, antennas=2, length=128)
    sweeping(link)
    editor.sweep(values="10, 20", frames=4, out="goodput.csv")
    expect(editor.page.get_by_label("Goodput curves").locator("canvas")).to_be_visible()
    expect(editor.page.get_by_label("BER curves")).to_have_count(0)
    editor.button("Copy the table").click()
    text = editor.page.evaluate("navigator.clipboard.readText()")
    rows = list(csv.DictReader(io.StringIO(text), delimiter="\t"))
    for row, snr_db in zip(rows, (10, 20), strict=True):
        means = lab.simulate(link.set(snr_db=snr_db), 4, workers=1).means
        assert float(row["Goodput"]) == pytest.approx(means["goodput"])
        assert float(row["Goodput"]) < float(row["sum capacity"])
    assert b"Sum rate" in editor.downloaded("SVG")
