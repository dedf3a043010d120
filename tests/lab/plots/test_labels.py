"""No figure may mislead, and each must be fit for a paper."""

import itertools
import shutil
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from toy_links import bpsk

from dirtypaper import flowgraphs, lab
from dirtypaper.runtime import FlowgraphError

ONE = {"max_frames": 1, "workers": 1}


def legend_of(figure):
    return [text.get_text().replace("\n", " ") for text in figure.legends[0].texts]


@pytest.fixture(scope="module")
def unlike():
    links = [flowgraphs.scheme(name, length=256) for name in ("polar", "pip-tcm")]
    return lab.sweep(links, [4, 5], **ONE)


def test_the_legend_says_how_curves_differ_and_ties_each_limit_to_its_curve(unlike):
    figure = lab.plot(unlike, y="fer")
    assert legend_of(figure)[:2] == [
        "polar (1 bit a real use, real, interference +20 dB)",
        "pip-tcm (0.5 bit a real use, complex, interference -5 to -4 dB)",
    ]
    assert {"capacity, 1 bit", "capacity, 0.5 bit"} <= set(legend_of(figure))
    assert figure.legends[0].get_title().get_text() == "length = 256"
    (axes,) = figure.axes
    on_limits = {
        (round(line.get_xdata()[0], 2), line.get_marker(), line.get_color())
        for line in axes.lines
        if line.get_markerfacecolor() == "w"
    }
    assert on_limits >= {(4.77, "o", "C0"), (0, "s", "C1")}


def test_labels_of_ones_own_do_not_hide_the_differences(unlike):
    labels = legend_of(lab.plot({"A": unlike[:2], "B": unlike[2:]}))
    assert labels[0] == "A (1 bit a real use, real, interference +20 dB)"


def test_the_interference_of_an_earlier_releases_rows_is_named_too():
    points = lab.read_results(Path(__file__).parents[2] / "samples/sweeps-f494bf7/results.csv")
    labels = lab.curves(p for p in points if p.scheme in ("tcm", "tape-ldpc"))
    assert [label.rpartition(", ")[2] for label in labels] == [
        "interference +20 dB)",
        "no interference)",
    ]


def test_a_label_comes_from_what_differs(tmp_path):
    out, polar = tmp_path / "r.csv", flowgraphs.scheme("polar", length=128)
    lab.sweep(polar.set(list_size=16), [5.5], out=out, **ONE)
    lab.sweep(polar, [6.25], vary={"list_size": [16]}, out=out, **ONE)
    assert list(lab.curves(lab.read_results(out))) == ["polar"]
    lab.sweep(polar, [5.5, 6.25], out=out, **ONE)
    points = lab.read_results(out)
    assert list(lab.curves(points)) == ["polar, list_size = 16", "polar, list_size = 32"]
    along = lab.curves(points, "list_size")
    assert {k: len(v) for k, v in along.items()} == {"polar, 5.5 dB": 2, "polar, 6.25 dB": 2}


def test_a_users_graphs_are_told_apart_by_their_parameters_and_settings():
    links = [bpsk(), bpsk().set(gain=2), bpsk().set({"error_counter.frame": 64})]
    assert list(lab.curves(lab.sweep(links, [9], **ONE))) == [
        "bpsk, gain = 1, error_counter.frame = 16384",
        "bpsk, gain = 2, error_counter.frame = 16384",
        "bpsk, gain = 1, error_counter.frame = 64",
    ]
    varied = lab.sweep(bpsk(), [9], vary={"error_counter.frame": [64, 128]}, **ONE)
    assert [len(curve) for curve in lab.curves(varied, "error_counter.frame").values()] == [2]


def test_a_curve_can_be_renamed_and_removed(tmp_path):
    out = shutil.copy(Path(__file__).parents[2] / "samples" / "sweep-v1.csv", tmp_path)
    lab.rename_results(out, lab.read_results(out), "=mine")
    lab.sweep(bpsk(), [11, 13], out=out, max_frames=20, workers=1)
    lab.sweep({"other": bpsk().set(gain=2)}, [11], out=out, **ONE)
    curves = lab.curves(lab.read_results(out))
    assert [len(curve) for curve in curves.values()] == [3, 1]
    lab.remove_results(out, curves["=mine"])
    assert [point.scheme for point in lab.read_results(out)] == ["other"]


def test_curves_differ_in_grey():
    points = lab.sweep(bpsk(), [0], vary={"gain": [1 + k / 100 for k in range(12)]}, **ONE)
    entries = lab.plot(points).legends[0].legend_handles[:12]
    looks = [(entry.get_marker(), entry._unscaled_dash_pattern) for entry in entries]
    assert all(one != other for one, other in itertools.combinations(looks, 2))


def test_one_panel_goes_into_the_users_axes(unlike):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert lab.plot(unlike, ax=right, y="ber") is figure
    assert (len(left.lines), right.get_ylabel()) == (0, "Bit error rate")
    assert right.get_legend().texts[0].get_text().startswith("polar")
    with pytest.raises(FlowgraphError, match="no goodput"):
        lab.plot(unlike, y="goodput")


def test_everything_fits_in_a_column_and_fonts_are_truetype(unlike, tmp_path):
    figure = lab.plot(unlike, width=3.5)
    figure.savefig(tmp_path / "f.pdf")
    assert b"/Type3" not in (tmp_path / "f.pdf").read_bytes()
    box = figure.get_tightbbox()
    assert figure.get_figwidth() == 3.5
    assert 0 <= box.x0 < box.x1 <= 3.5
