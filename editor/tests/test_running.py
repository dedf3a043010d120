"""Runs, scopes and sweeps in the browser."""

import json
import math
import os

import numpy as np
import pytest
from dirtypaper_editor.session import cores
from driver import Editor, has_ended, serving, socket_of, status_when
from graphs import block, bpsk_link, data_of, file_of, slow_link, summing_link
from playwright.sync_api import expect

from dirtypaper import flowgraphs, lab

SMALL = {"length": 2000, "passes": 6}


def traces_of(editor):
    """The latest trace of each scope, as the page receives it."""
    traces = {}

    def listen(socket):
        socket.on("framereceived", lambda text: traces.update(json.loads(text).get("scopes", {})))

    editor.page.on("websocket", listen)
    return traces


def test_scopes_counts_and_times_follow_a_slider_while_it_runs(editor, opened):
    traces = traces_of(editor)
    opened(bpsk_link())
    editor.fill("Cores", 1)
    editor.button("Run").click()
    editor.click_wire("demapper.y")
    scope = editor.page.get_by_label("Scope of awgn.y")
    expect(scope.locator("canvas")).to_be_visible()
    expect(editor.page.get_by_label("Time per block")).to_contain_text("demapper")

    for snr_db in (0, 4):
        editor.page.get_by_label("Slider for snr_db").fill(str(snr_db))
        snr = 10 ** (snr_db / 10)
        ber = pytest.approx(math.erfc(math.sqrt(snr / 2)) / 2, rel=0.05)
        power = pytest.approx(1 + 1 / snr, rel=0.05)
        editor.until(lambda ber=ber: (c := editor.counts())[0] / c[1] == ber)
        editor.until(lambda p=power: traces and float(traces["awgn.y"]["note"].split()[1]) == p)
    expect(editor.page.get_by_label("Counts")).to_contain_text("95% interval")
    editor.button("Stop").click()
    editor.expect_state("stopped")


def test_a_scope_changes_its_view_after_the_run(editor, opened):
    traces = traces_of(editor)
    opened(bpsk_link())
    editor.click_wire("demapper.y")
    editor.run(frames=2)
    scope = editor.page.get_by_label("Scope of awgn.y")
    # A trace of the view before may still be on its way, so neighbours here differ in style.
    for view, style in [("spectrum", "line"), ("constellation", "points"), ("time", "line")]:
        scope.get_by_label("View").select_option(view)
        editor.until(lambda style=style: traces.get("awgn.y", {}).get("style") == style)


def test_a_wire_in_a_loop_shows_its_trajectory(editor, opened):
    traces = traces_of(editor)
    opened(flowgraphs.scheme("superposition", states=8, snr_db=1.5, **SMALL))
    editor.block("receiver").dblclick()
    editor.click_wire("decoder.llr")
    editor.run(frames=1)
    editor.until(lambda: traces)
    (trace,) = traces.values()
    information = trace["series"][0]
    assert trace["x"] == list(range(1, len(information) + 1))
    assert 0 < information[0] < information[-1] <= 1
    expect(editor.page.get_by_label("Time per block")).to_contain_text(f"{len(information)}.0 pass")


def misbehaving(how):
    return file_of(
        bits=block("BitSource"),
        bad=block("Misbehave", {"x": "bits.bits"}, how=how),
        sink=block("FileSink", {"bits": "bad.y"}, path="unfinished.bin"),
    )


def test_stop_ends_a_block_that_hangs_and_leaves_no_file(editor, opened):
    opened(misbehaving("hang"))
    sign = editor.server.folder / "misbehaving"
    sign.unlink(missing_ok=True)
    editor.fill("Frames", 10)
    editor.button("Run").click()
    editor.until(lambda: sign.exists() and sign.read_text())
    editor.button("Stop").click()
    editor.expect_state("stopped")
    with pytest.raises(ProcessLookupError):
        os.kill(int(sign.read_text()), 0)
    assert list(editor.server.folder.glob("*unfinished*")) == []


def test_a_crash_loses_no_edits(editor, opened):
    opened(misbehaving("hang"))
    editor.select("bad")
    editor.fill("Frames", 10)
    for how, message in [("crash", "ended with status 9"), ("raise", "as promised; in block bad")]:
        editor.set(how=how)
        editor.button("Run").click()
        expect(editor.page.get_by_label("Counts")).to_contain_text(message)
        expect(editor.block("bad")).to_contain_text(how)
    assert list(editor.server.folder.glob("*unfinished*")) == []


def test_a_graph_without_a_counter_runs_to_the_end_of_its_file(editor, opened):
    (editor.server.folder / "in.bin").write_bytes(b"abc")
    sink = block("FileSink", {"bits": "source.bits"}, path="out.bin")
    opened(file_of(source=block("FileSource", path="in.bin"), sink=sink))
    editor.button("Run").click()
    editor.expect_state("finished")
    assert (editor.server.folder / "out.bin").read_bytes() == b"abc"


def test_a_run_that_follows_a_stop_which_kills_the_worker_goes_ahead(server):
    hanging = {"action": "run", "document": misbehaving("hang"), "frames": 10}
    good = {"action": "run", "document": data_of(bpsk_link()), "frames": 5}
    rules = {"parameter": "snr_db", "values": [0], "out": "after-stop.csv", "max_frames": 5}
    for command in (good, good | {"action": "sweep", "sweep": rules}):
        with socket_of(server) as connection:
            status_when(connection, hanging, lambda status: status["state"] == "running")
            connection.send('{"action": "stop"}')
            status = status_when(connection, command | {"revision": 1}, has_ended, skip=1)
        assert (status["state"], status["revision"]) == ("finished", 1)
    assert lab.read_results(server.folder / "after-stop.csv")[0].counts.frames == 5


def test_scopes_work_after_a_stop_which_kills_the_worker_and_in_the_next_run(editor, opened):
    opened(misbehaving("hang"))
    editor.fill("Frames", 10)
    editor.button("Run").click()
    editor.expect_state("running")
    editor.button("Stop").click()
    editor.expect_state("stopped")
    editor.click_wire("bad.x")
    expect(editor.page.get_by_label("Scope of bits.bits").locator("canvas")).to_be_visible()
    editor.open("tcm")
    editor.click_wire("receiver.y")
    editor.run(frames=1)
    expect(editor.page.locator(".scope canvas")).to_be_visible()


def test_counts_come_within_a_batch_and_stop_keeps_them(editor, opened):
    opened(slow_link())
    editor.fill("Cores", 1)
    editor.button("Run").click()
    _, before = editor.counts()
    editor.button("Stop").click()
    editor.expect_state("stopped")
    assert 0 < before <= editor.counts()[1] < 1 << 18  # the bits of a batch


def test_a_link_that_loses_every_frame_is_given_no_gap(editor, opened):
    opened(flowgraphs.scheme("polar", length=128, snr_db=0))
    editor.run(frames=20)
    expect(editor.page.get_by_label("Counts")).to_contain_text("does not work here")


def test_counts_are_marked_once_the_graph_is_another(editor, opened):
    mark = editor.page.get_by_text("These results belong to the earlier graph")
    opened(bpsk_link())
    editor.run(frames=100)
    editor.drag("awgn", 700, 150)
    expect(mark).to_have_count(0)
    editor.set(noise_power=0.3)
    expect(mark).to_be_visible()
    editor.press("Control+z")
    expect(mark).to_have_count(0)

    editor.fill("Frames", "")
    editor.fill("Cores", 1)
    editor.button("Run").click()
    editor.select("mapper")
    for levels in ("nonsense", 4):  # the second fails only the check of rates
        editor.set(levels=levels)
        expect(editor.page.locator(".health.bad[aria-busy=false]")).to_be_visible()
        _, bits = editor.counts()
        editor.until(lambda bits=bits: editor.counts()[1] > bits)
        expect(mark).to_be_visible()
    editor.set(levels=2, spacing=3)
    expect(mark).to_have_count(0)
    editor.expect_state("running")


def test_frames_belong_to_their_graph_and_unread_input_is_reported(editor, opened):
    np.save(editor.server.folder / "long.npy", np.arange(3800.0))
    copy = file_of(
        source=block("SignalSource", path="long.npy"),
        sink=block("SignalSink", {"samples": "source.samples"}, path="copy.npy"),
        meter=block("PowerMeter", {"x": "source.samples"}),
        peak=block("Peak", {"x": "source.samples"}),
    )
    editor.open("tcm")
    editor.fill("Frames", 1)
    editor.press("Control+o")
    opened(copy)
    editor.button("Run").click()
    counts = editor.page.get_by_label("Counts")
    expect(counts).to_contain_text("sinkitems received 3800wrote copy.npy")
    expect(counts).to_contain_text("peaklargest 3799")
    expect(counts).to_contain_text(f"power {np.mean(np.arange(3800.0) ** 2):.4g}"[:7])
    assert len(np.load(editor.server.folder / "copy.npy")) == 3800
    editor.fill("Frames", 4)
    editor.button("Run").click()
    expect(counts).to_contain_text("Only 4 of the 3800 items of source were read")
    editor.open("tcm")
    expect(editor.page.get_by_label("Frames")).to_have_value("1")


def test_run_takes_the_users_present_code_and_data(browser, tmp_path):
    source = """
from pathlib import Path
from dirtypaper.runtime import Bits, Block, Input, Output

FLIP = int(Path("flip.txt").read_text())

class Mine(Block):
    x = Input(Bits)
    y = Output(Bits)

    def work(self, x):
        return x ^ FLIP ^ 0
"""
    code, data = tmp_path / "mine.py", tmp_path / "flip.txt"
    code.write_text(source)
    data.write_text("0")
    counter = block("ErrorCounter", {"sent": "bits.bits", "received": "mine.y"})
    link = file_of(bits=block("BitSource"), mine=block("Mine", {"x": "bits.bits"}), count=counter)
    (tmp_path / "link.json").write_text(json.dumps(link))
    with serving(tmp_path, "link.json", "--blocks", "mine.py") as server:
        editor = Editor(browser, server)
        assert editor.run(frames=8) == (0, 8)
        code.write_text(source + "oops(")
        editor.button("1 problem").click()
        expect(editor.page.get_by_label("Problems")).to_contain_text("mine.py, line 13")
        code.write_text(source.replace("^ 0", "^ 1") + "class Newer(Mine): pass")
        expect(editor.button("Newer")).to_be_attached()
        assert editor.run(frames=8) == (8, 8)
        data.write_text("1")
        assert editor.run(frames=8) == (0, 8)
        editor.context.close()


@pytest.mark.skipif(cores() < 2, reason="needs two cores")
def test_several_cores_pool_their_counts_and_standard_errors(editor, opened):
    statuses = []
    editor.page.on("websocket", lambda s: s.on("framereceived", lambda text: statuses.append(text)))
    opened(summing_link())
    editor.fill("Cores", 2)
    editor.button("Run").click()
    expect(editor.page.locator(".progress")).to_contain_text("2 cores")
    editor.button("Stop").click()
    editor.expect_state("stopped")
    status = json.loads(statuses[-1])
    (counts,) = status["users"]
    assert counts["bit_errors"] / counts["bits"] == pytest.approx(math.erfc(0.5**0.5) / 2, rel=0.02)
    # The figure is a fair bit a frame, whose standard deviation is a half.
    error = 0.5 / math.sqrt(counts["frames"])
    assert status["means"]["ones_standard_error"] == pytest.approx(error, rel=1e-3)
    expect(editor.page.get_by_label("Counts")).to_contain_text("ones standard error")
