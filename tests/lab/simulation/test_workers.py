"""Workers that differ, die or join late, and counts from within a batch."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from toy_links import bpsk, tallies

from dirtypaper import blocks, lab
from dirtypaper.lab.simulation import batches, cluster, packing, workers
from dirtypaper.runtime import Bits, Block, Flowgraph, FlowgraphError, Input

ENDLESS = {"max_frames": 10**7, "min_frame_errors": None}


def test_a_worker_with_another_version_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(packing, "own_version", lambda: "9.9")
    with ThreadPoolExecutor(1) as pool, pytest.raises(FlowgraphError, match=r"has version 9\.9"):
        lab.sweep(bpsk(), out=tmp_path / "r.csv", max_frames=2, executor=pool)
    assert lab.read_results(tmp_path / "r.csv") == []


def test_a_worker_of_an_earlier_release_is_refused(monkeypatch):
    class Earlier(ThreadPoolExecutor):
        def submit(self, function, *arguments):
            monkeypatch.setitem(sys.modules, packing.__name__, None)
            return super().submit(function, *arguments)

    with Earlier(1) as pool, pytest.raises(FlowgraphError, match="an earlier version"):
        lab.simulate(bpsk(), 2, executor=pool)


@pytest.fixture
def dask(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.3)
    monkeypatch.setattr(cluster, "_CHECK_SECONDS", 0.05)
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    options |= {"n_workers": 1, "threads_per_worker": 1, "processes": False, "silence_logs": 100}
    with distributed.LocalCluster(**options) as local:
        yield local
        with pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "1ms"}):
            local.close()  # which would otherwise wait long for a scheduler that has gone


def once(action):
    pending = [action]
    return lambda *_: pending and pending.pop()()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("lost", ["scheduler", "worker"])
def test_a_lost_cluster_is_named_and_the_rows_are_kept(lost, dask, tmp_path):
    part = dask.scheduler if lost == "scheduler" else dask.workers[0]
    how = {"executor": dask.scheduler_address, "progress": once(lambda: dask.sync(part.close))}
    with pytest.raises(FlowgraphError, match="was lost" if lost == "scheduler" else "no workers"):
        lab.sweep(bpsk(), out=tmp_path / "r.csv", **how, **ENDLESS)
    assert lab.read_results(tmp_path / "r.csv")[0].counts.frames >= 16


@pytest.mark.filterwarnings("ignore")
def test_workers_that_join_late_get_work(dask):
    with cluster.dask_cluster(dask.scheduler_address, None) as pool:
        assert pool.slots == 2
        dask.scale(3)
        dask.wait_for_workers(3)
        time.sleep(0.06)
        pool.poll()
        assert pool.slots == 6


@pytest.fixture
def every_frame(monkeypatch):
    monkeypatch.setattr(workers, "_PREVIEW_SECONDS", -1)
    monkeypatch.setattr(batches, "_STEP_SECONDS", 1e-9)


def test_counts_show_within_a_batch_and_end_the_same(every_frame):
    seen = []
    report = lab.simulate(bpsk(), 18, workers=1, progress=lambda r, _: seen.append(r.counts.frames))
    assert seen == list(range(1, 19))
    assert report.failed_frames == lab.simulate(bpsk(), 18, workers=1).failed_frames


def test_an_interruption_keeps_the_finished_frames_of_a_batch(every_frame, tmp_path):
    def stop(points, done, total):
        if points[0].counts.frames == 5:
            raise KeyboardInterrupt

    rules = {"min_frame_errors": 3, "workers": 1}
    with pytest.raises(KeyboardInterrupt):
        lab.sweep(bpsk(), out=tmp_path / "r.csv", progress=stop, **rules)
    assert lab.read_results(tmp_path / "r.csv")[0].counts.frames == 5
    resumed = lab.sweep(bpsk(), out=tmp_path / "r.csv", **rules)
    assert tallies(resumed) == tallies(lab.sweep(bpsk(), **rules))


class Ones(Block):
    x = Input(Bits, frame=4)

    def start(self, context):
        self.sums = {"ones": 0, "squared_ones": 0, "peak_ones": 0}

    def work(self, x):
        ones, sums = int(x.sum()), self.sums
        sums |= {"ones": sums["ones"] + ones, "squared_ones": sums["squared_ones"] + ones**2}
        sums |= {"peak_ones": max(ones, sums["peak_ones"])}
        sums[f"ones@{ones}"] = sums.get(f"ones@{ones}", 0) + 1


def test_any_block_may_report_sums(tmp_path):
    g = Flowgraph()
    bits = g.add(blocks.BitSource())
    g.add(blocks.ErrorCounter(), bits, bits)
    g.add(Ones(), bits)
    for frames in 900, 2500:
        lab.sweep(g, out=tmp_path / "r.csv", max_frames=frames, workers=1)
    (point,) = lab.read_results(tmp_path / "r.csv")
    assert point.means == lab.simulate(g, 2500, workers=1).means
    binomial = {"ones": 2, "ones_standard_error": 0.02, "peak_ones": 4, "ones_median": 2}
    assert {name: point.means[name] for name in binomial} == pytest.approx(binomial, rel=0.05)
    shares = dict(enumerate([1 / 16, 1 / 4, 3 / 8, 1 / 4, 1 / 16]))
    assert point.distributions["ones"] == pytest.approx(shares, abs=0.03)
    g.add(Ones(), bits, name="again")
    with pytest.raises(FlowgraphError, match="ones and again both report ones"):
        lab.simulate(g, 1)
