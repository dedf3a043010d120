import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import special
from small_schemes import small
from toy_links import bpsk, tallies

from dirtypaper import blocks, lab
from dirtypaper.runtime import FlowgraphError

SNRS = [11, 12, 13]
RULES = {"max_frames": 150, "min_frame_errors": 25, "seed": 3}


@pytest.fixture(scope="module")
def expected():
    return tallies(lab.sweep(bpsk(), SNRS, workers=1, **RULES))


def test_each_point_says_why_it_stopped(expected):
    assert [(frames, stop) for _, frames, _, _, stop in expected[::2]] == [
        (32, "frame errors"),
        (150, "frames"),
    ]
    (point,) = lab.sweep(bpsk(), [20], max_seconds=1e-6, workers=1)
    assert (point.counts.frames, point.stop) == (16, "time")


def test_the_rates_are_those_of_bpsk(expected):
    for snr_db, frames, errors, _, _ in expected:
        mean = special.ndtr(-(10 ** (snr_db / 20))) * frames * 2**14
        assert abs(errors - mean) < 4 * mean**0.5


def test_two_workers_and_an_executor_give_the_counts_of_one(expected):
    assert tallies(lab.sweep(bpsk(), SNRS, workers=2, **RULES)) == expected
    with ThreadPoolExecutor(3) as threads:
        assert tallies(lab.sweep(bpsk(), SNRS, workers=3, executor=threads, **RULES)) == expected


@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster_gives_the_same_counts_though_a_worker_is_killed(expected):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 100}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        victims = [cluster.workers[0].pid]

        def kill_one(points, done, total):
            if victims:
                os.kill(victims.pop(), signal.SIGKILL)

        address = cluster.scheduler_address
        found = lab.sweep(bpsk(), SNRS, executor=address, progress=kill_one, **RULES)
    assert not victims
    assert tallies(found) == expected


def test_an_interrupted_sweep_resumes_and_its_unreached_points_are_absent(expected, tmp_path):
    out, batches = tmp_path / "r.csv", []

    def interrupt(points, done, total):
        batches.append(done)
        if len(batches) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        lab.sweep(bpsk(), SNRS, out=out, workers=1, progress=interrupt, **RULES)
    kept = lab.read_results(out)
    assert sum(point.counts.frames for point in kept) == 48
    assert 13 not in [point.target_snr_db for point in kept]
    before = out.read_bytes()
    assert tallies(lab.sweep(bpsk(), SNRS, out=out, workers=1, **RULES)) == expected
    assert tallies(lab.read_results(out)) == expected
    finished = out.read_bytes()
    assert finished.startswith(before)
    lab.sweep(bpsk(), SNRS, out=out, workers=1, **RULES)
    assert out.read_bytes() == finished


def running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return bool(state.strip()) and not state.strip().startswith("Z")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill-9"])
def test_a_killed_command_keeps_its_rows_and_leaves_no_workers(how, tmp_path, hears_ctrl_c):
    bpsk().save(tmp_path / "bpsk.json")
    out = tmp_path / "r.csv"
    command = "dirtypaper sweep bpsk.json --snr 20 --max-frames 9999999 --workers 2 --out r.csv"
    process = subprocess.Popen(
        command.split(),
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=hears_ctrl_c,
    )
    watchdog = threading.Timer(120, os.killpg, [process.pid, signal.SIGKILL])
    watchdog.start()
    try:
        while process.poll() is None and not (out.exists() and out.read_text().count("\n") > 3):
            time.sleep(0.05)
        listing = subprocess.run(["pgrep", "-P", str(process.pid)], capture_output=True, text=True)
        (os.killpg if how == signal.SIGINT else os.kill)(process.pid, how)
        errors = process.communicate()[1]  # which ends when the workers have let go of it, too
    finally:
        watchdog.cancel()
    assert process.returncode == (130 if how == signal.SIGINT else -9)
    assert "Traceback" not in errors
    time.sleep(0.3)
    assert len(listing.stdout.split()) >= 2
    assert not any(map(running, listing.stdout.split()))
    (kept,) = lab.read_results(out)
    frames = kept.counts.frames + 16
    (resumed,) = lab.sweep(bpsk(), [20], out=out, max_frames=frames, workers=1)
    assert lab.read_results(out)[0].counts.frames == resumed.counts.frames == frames >= 64


def test_a_script_with_no_main_guard_sweeps_its_own_block_in_parallel(tmp_path):
    (tmp_path / "script.py").write_text(
        """
from dirtypaper import blocks, lab
from dirtypaper.runtime import *
import functools
print("started")
@functools.cache
def one():
    return 1
class Flip(Block):
    x = Input(Bits)
    y = Output(Bits)
    def work(self, x):
        return one() - x
g = Flowgraph()
bits = g.add(blocks.BitSource())
g.add(blocks.ErrorCounter(2**18), bits, g.add(Flip(), bits))
print(lab.sweep(g, max_frames=4, workers=2)[0].counts.ber)
"""
    )
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True)
    assert (done.stdout.split(), done.stderr) == ([b"started", b"1.0"], b"")


def test_more_frames_later_equal_all_at_once(tmp_path):
    for frames in (5, 21, 40):
        rules = {"max_frames": frames, "min_frame_errors": None, "workers": 1}
        lab.sweep(bpsk(), [11], out=tmp_path / "r.csv", **rules)
    assert tallies(lab.read_results(tmp_path / "r.csv")) == tallies(
        lab.sweep(bpsk(), [11], **rules)
    )


def test_a_run_counts_what_a_sweep_counts(expected):
    counts = lab.simulate(bpsk().set(snr_db=13), 150, seed=3, workers=1).counts
    assert (counts.bit_errors, counts.frame_errors) == expected[2][2:4]


def test_each_failed_frame_can_be_replayed_alone():
    (point,) = lab.sweep(bpsk(), [12.5], max_frames=40, seed=5, workers=1)
    link = bpsk().set(snr_db=12.5)
    errors = [lab.replay(link, frame, seed=seed).counts for seed, frame in point.failed_frames]
    assert [counts.frame_errors for counts in errors] == [1] * point.counts.frame_errors
    assert sum(counts.bit_errors for counts in errors) == point.counts.bit_errors > 0


def test_a_changed_setting_block_or_file_never_mixes_with_old_rows(tmp_path):
    out, recording = tmp_path / "r.csv", tmp_path / "s.npy"
    link = small("sign-bit", interference=str(recording))
    for samples in ([1.0, 2.0], [1.0, 3.0]):
        np.save(recording, samples)
        lab.sweep(link, out=out, max_frames=1)
    lab.sweep(link.set(iterations=3), out=out, max_frames=1)
    lab.sweep(link.replace("channel", blocks.Scale(1)), out=out, max_frames=1)
    lab.sweep(link.set(interference_db=20), out=out, max_frames=1)  # as it was, but an integer
    assert [point.counts.frames for point in lab.read_results(out)] == [1, 1, 1, 1]


def test_any_setting_can_be_varied():
    points = lab.sweep(bpsk(), [8, 9], vary={"gain": [1, 2]}, max_frames=1)
    assert [p.settings["gain"] for p in points] == [1, 1, 2, 2]
    assert [p.counts.snr_db for p in points] == pytest.approx([8, 9, 14.0206, 15.0206], abs=1e-4)


def test_each_user_of_a_broadcast_has_a_point(tmp_path):
    for _ in range(2):
        points = lab.sweep(small("sign-bit-broadcast"), out=tmp_path / "r.csv", max_frames=2)
    assert [(p.user, p.counts.frames, p.published[0]) for p in points] == [
        (1, 2, 19.18),
        (2, 2, 19.46),
    ]


def test_the_search_finds_where_bpsk_reaches_a_target():
    found = lab.find_snr(bpsk(), 1e-3, np.arange(5, 15, 0.1), max_frames=32, workers=1)
    assert found.target_snr_db == pytest.approx(20 * np.log10(-special.ndtri(1e-3)), abs=0.15)
    assert lab.find_snr(bpsk(), 1e-3, [1, 2], max_frames=32, workers=1) is None
    with pytest.raises(FlowgraphError, match="too few to show a BER of 1e-09"):
        lab.find_snr(bpsk(), 1e-9, [10], max_frames=32)
