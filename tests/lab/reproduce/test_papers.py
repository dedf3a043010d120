import json
import re
from dataclasses import asdict

import numpy as np
import pytest

from dirtypaper import flowgraphs
from dirtypaper.lab import Counts
from dirtypaper.lab.reproduce import erez, running
from dirtypaper.lab.reproduce.claims import Kind
from dirtypaper.lab.reproduce.drawing import figure_of
from dirtypaper.lab.reproduce.findings import Finding
from dirtypaper.lab.reproduce.simulations import Simulations, Sweep, Tally

each_paper = pytest.mark.parametrize("paper", running.PAPERS, ids=lambda paper: paper.name)


class Broken:
    """Runs in which every link has exactly the SNR that was set, and loses a third of its bits."""

    quick = False

    def __init__(self, part):
        self._asked_for = [point for sweep in part.sweeps for point in sweep.split()]

    def tallies(self, sweep, user=1):
        assert all(point in self._asked_for for point in sweep.split())  # or --only would fail
        rates = {"goodput": 0, "goodput_standard_error": 0, "linear_limit": 9, "sum_capacity": 11}
        found = []
        for point in sweep.split():
            noise = 10_000 / 10 ** ((point.snr or [0])[0] / 10)
            batch = Counts(100, 3000, 1000, 100, 10_000, 10_000, 10_000, noise)
            found.append(Tally([batch] * 3, rates))
        return found

    def cached(self, name, link, compute):
        if name.startswith("modem-idle"):
            return 0
        if name.startswith("modem"):  # the name lists the SNRs after the trial's two words
            return {"energy": [1.1] * 2, "lost": [[160] * len(name.split("-")[3:-1])] * 2}
        if name.startswith("passes"):
            return [12, 13]  # as in the paper
        if name.startswith("viterbi"):
            return asdict(Counts(100, 3000, 1000, 100, 10_000))
        line = [[0, 1], [0.1, 0.3]]
        return [line] * 3 if name == "chart" else line


@each_paper
def test_no_result_of_a_link_survives_a_broken_receiver(paper):
    links = [result for result in paper.results if result.measure.kind is Kind.LINK]
    found = [Finding.of(r.name, r, Broken(r), paper.own) for r in links]
    assert [f.name for f in found if f.verdict != "missed"] == []
    assert [f.name for f in found if f.outcome not in ("failed", "too few frames", None)] == []


def test_a_really_crippled_receiver_misses_its_gap_though_the_snr_is_right(command, monkeypatch):
    monkeypatch.setattr(Sweep, "link", lambda sweep: flowgraphs.scheme(sweep.scheme, iterations=1))
    _, output, _ = command("reproduce --quick --only shilpa/gap --workers 1 --out crippled")
    assert re.search(r"1\.46 dB +1\.4\d+ dB .* missed", output)


@each_paper
def test_every_figure_has_labelled_curves(paper):
    for plot in paper.plots:
        for axes in figure_of(plot, Broken(plot)).axes:
            assert axes.get_xlabel()
            assert axes.get_ylabel()
            assert any(len(line.get_xydata()) > 1 for line in axes.lines), plot.name


@each_paper
def test_names_and_points_are_distinct(paper):
    names = [part.name for part in (*paper.results, *paper.plots)]
    assert len(set(names)) == len(names)
    # Two stop rules on one point would have two jobs write the same rows.
    rules = {}
    for point in (point for sweep in running.sweeps_of(paper) for point in sweep.split()):
        place = json.dumps([point.scheme, point.settings, point.snr, point.ebn0])
        assert rules.setdefault(place, point) == point


def test_the_limits_are_those_that_the_papers_print():
    results = [result for paper in running.PAPERS for result in paper.results]
    limits = [r for r in results if not (r.measure.sweeps or r.measure.link)]
    assert len(limits) > 10
    found = [Finding.of(result.name, result, None) for result in limits]
    assert {finding.verdict for finding in found} == {"reproduced"}
    cut_off = {finding.result.printed.text for finding in found if finding.allowance}
    assert cut_off == {"−3.82 dB", "0.318 bit", "0.32 bit", "0.254 bit"}


def test_the_accumulator_lifts_the_quantizers_curve_to_1_and_keeps_its_area(tmp_path):
    runs, link = Simulations(tmp_path, quick=True), flowgraphs.scheme("vq-ra", length=12_000)
    alone, joint = (erez._detector_curve(runs, link, both, 9) for both in (False, True))
    assert alone.extrinsic[-1] < 0.6 < 0.95 < joint.extrinsic[-1]
    # The code's rate of 1/6 must fit under the curve, and capacity is 0.359 bit in 2/3 of a use.
    areas = np.array([alone.area, joint.area])
    assert (areas > 0.15).all()
    assert (areas < 0.239).all()
    assert joint.area == pytest.approx(alone.area, abs=0.02)
