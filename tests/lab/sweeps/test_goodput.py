"""Sweeps of a link whose rates vary: what is stored, how it resumes, and what is drawn."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from dirtypaper import flowgraphs, lab

SAMPLES = Path(__file__).parents[2] / "samples"
DRAWS = [[[1, 0.5j], [0, 0], [0.3, 1]], [[1, 1], [0, 0], [1j, -0.4]]]  # user 2 is never served


@pytest.fixture(scope="module")
def link():
    return flowgraphs.scheme("downlink", channels=DRAWS, length=128, list_size=4, fer=0.1)


def sweep(link, out, frames, snr_db=(20,)):
    return lab.sweep(link, snr_db, out=out, max_frames=frames, min_frame_errors=None, workers=1)


def test_a_resumed_sweep_has_the_rates_of_one_run(link, tmp_path):
    sweep(link, tmp_path / "a.csv", 5)
    points = sweep(link, tmp_path / "a.csv", 12)
    whole = lab.simulate(link, 12, workers=1).means
    lab.merge_results([tmp_path / "a.csv"], tmp_path / "b.csv")
    assert [p.means for p in lab.read_results(tmp_path / "b.csv")] == [p.means for p in points]
    assert points[1].counts.bits == 0
    for point in points:
        assert point.means.keys() >= {"goodput", "linear_limit", f"goodput_{point.user}"}
        assert point.means == pytest.approx({name: whole[name] for name in point.means})


def test_the_errors_of_all_users_together_end_a_point(link):
    points = lab.sweep(link.set(length=8192, fer=0.5), [10], min_frame_errors=2, workers=1)
    assert [(point.stop, point.counts.frames) for point in points] == [("frame errors", 21)] * 3


def test_workers_and_dask_give_the_same_rates():
    distributed = pytest.importorskip("distributed")
    link = flowgraphs.scheme("downlink", users=8, antennas=1, length=16384, list_size=1)
    alone = lab.simulate(link, 6, workers=1).means
    assert lab.simulate(link, 6, workers=2).means == alone
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert lab.simulate(link, 6, executor=client.get_executor()).means == alone


@pytest.mark.parametrize(
    ("encoding", "delimiter", "torn"),
    [("utf-8", ",", b""), ("utf-8", ",", b"bpsk,,1"), ("utf-16", "\t", b"")],
)
def test_an_old_file_gains_the_column_and_keeps_its_rows(link, tmp_path, encoding, delimiter, torn):
    path, old = tmp_path / "a.csv", lab.read_results(SAMPLES / "sweep-v1.csv")
    with path.open("w", encoding=encoding, newline="") as file:
        rows = csv.reader((SAMPLES / "sweep-v1.csv").read_text().splitlines())
        csv.writer(file, delimiter=delimiter).writerows(rows)
    _, *lines = path.read_text(encoding).splitlines()
    path.write_bytes(path.read_bytes() + torn)
    new = sweep(link, path, 2)
    assert lab.read_results(path) == old + new
    assert path.read_text(encoding).splitlines()[1:-3] == lines


def test_files_of_both_versions_may_be_joined_in_any_order(link, tmp_path):
    old, new, path = SAMPLES / "sweep-v1.csv", SAMPLES / "sweep-v2.csv", tmp_path / "a.csv"
    for files in (old, new), (new, old):
        path.write_bytes(b"".join(file.read_bytes() for file in files))
        added = sweep(link, path, 2)
        assert lab.read_results(path) == lab.read_results(*files) + added


def test_a_row_cut_anywhere_in_its_sums_is_left_out(tmp_path):
    data, path = (SAMPLES / "sweep-v2.csv").read_bytes(), tmp_path / "a.csv"
    whole = lab.read_results(SAMPLES / "sweep-v2.csv")
    for end in range(data.rindex(b"sweep-v2"), data.rindex(b"}") + 1):
        path.write_bytes(data[:end])
        assert lab.read_results(path) == whole[:-1]
    path.write_bytes(data.replace(b'""goodput"":', b'""goodput"":NaN,""x"":'))
    with pytest.raises(ValueError, match="line 2: sums"):
        lab.read_results(path)


def test_the_stored_sample_opens_and_its_goodput_is_drawn():
    with (SAMPLES / "sweep-v2.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["user"] == "1"]
    goodput = [json.loads(row["sums"])["goodput"] / int(row["frames"]) for row in rows]
    points = lab.read_results(SAMPLES / "sweep-v2.csv")
    for others, panel in ([], 0), (lab.read_results(SAMPLES / "sweep-v1.csv"), 2):
        figure = lab.plot(points + others)
        drawn = [np.ravel(line.get_ydata()).tolist() for line in figure.axes[panel].lines]
        assert goodput in drawn
        labels = {text.get_text() for text in figure.legends[0].texts}
        assert labels >= {"sum capacity", "linear limit", "zero-forcing limit"}


def test_the_command_adds_to_an_old_file_and_prints_goodput(command):
    shutil.copy(SAMPLES / "sweep-v1.csv", "a.csv")
    line = "sweep downlink --set length=128 --vary knowledge_error_db=-30,-10 --max-frames 3"
    status, out, _ = command(f"{line} --workers 1 --out a.csv --plot a.svg")
    assert (status, len(out.splitlines())) == (0, 3)
    assert "Goodput" in out
    assert "linear limit" in Path("a.svg").read_text()
    first, *_, last = json.loads(command(f"{line} --out a.csv --json")[1])["points"]
    assert first["sum_capacity"] == last["sum_capacity"] > first["goodput"] > last["goodput"]
