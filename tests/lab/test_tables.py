import csv

import pandas
import pytest
from toy_links import bpsk

from dirtypaper import lab

NAME = "=[a_b] <i>&50% | $x^2$ \\ --"


@pytest.fixture(scope="module")
def points():
    return lab.sweep({NAME: bpsk()}, [9], vary={"gain": [1, 2]}, max_frames=2, workers=1)


def test_pandas_gets_flat_columns(points):
    frame, counts = pandas.DataFrame(lab.rows(points)), points[0].counts
    assert frame["snr_db"].tolist() == pytest.approx([9, 15.0206], abs=1e-4)
    assert frame["gain"].tolist() == [1, 2]
    first = frame.iloc[0]
    assert (first.fer, first.fer_low, first.fer_high) == (1, *counts.fer_interval())
    assert (first.ber, first.ber_low, first.ber_high) == (counts.ber, *counts.ber_interval())
    assert not frame.map(lambda cell: isinstance(cell, list | dict | tuple)).any(axis=None)


def test_a_name_stays_text_in_each_format(points, tmp_path):
    for ending in "csv", "md", "tex":
        lab.write_table(lab.rows(points), tmp_path / f"t.{ending}")
    first, _ = csv.DictReader((tmp_path / "t.csv").read_text().splitlines())
    assert (first["scheme"], float(first["ber"])) == ("'" + NAME, points[0].counts.ber)
    markdown = r"| =\[a\_b\] &lt;i&gt;&amp;50% \| \$x^2\$ \\ -- | 1 |"
    assert (tmp_path / "t.md").read_text().splitlines()[2].startswith(markdown)
    assert (
        (tmp_path / "t.tex")
        .read_text()
        .splitlines()[4]
        .startswith(
            r"={[}a\_b] \textless{}i\textgreater{}\&50\% \textbar{} \$x\textasciicircum{}2\$ "
            r"\textbackslash{} -{}- & 1 &"
        )
    )


def test_results_print_briefly_and_show_as_tables(points):
    report = lab.simulate(bpsk().set(snr_db=0), 300, workers=1)
    assert repr(report) == "<Report: 300 of 300 frames failed, BER 0.159, SNR 0.00 dB>"
    assert repr(points[1]).endswith("gain=2 at 9 dB: 0 of 2 frames failed, BER 0, SNR 15.02 dB>")
    for result in report, points, points[0]:
        assert ">fer</th>" in result._repr_html_()
        assert "<i>" not in result._repr_html_()
