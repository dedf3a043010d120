import csv
import io
import json
import re
import resource
import tracemalloc
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from toy_links import bpsk, tallies

from dirtypaper import lab
from dirtypaper.blocks import BitSource, Bsc, ErrorCounter
from dirtypaper.lab.sweeps.reading import read_table
from dirtypaper.runtime import Flowgraph, FlowgraphError

SAMPLE = Path(__file__).parents[2] / "samples" / "sweep-v1.csv"
FRAME = 1 << 17  # two to a batch
shared_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def swept(out, frames=4, **options):
    links = {'=bpsk, "ü" <b>': bpsk(FRAME)}
    return lab.sweep(links, [-1.5], out=out, max_frames=frames, workers=1, **options)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    out = tmp_path_factory.mktemp("clean") / "r.csv"
    swept(out)
    return out.read_bytes()


@pytest.fixture(scope="module")
def six_frames():
    return tallies(swept(None, 6))


def test_the_stored_sample_of_version_1_opens():
    rows = list(csv.DictReader(io.StringIO(SAMPLE.read_text())))
    points = lab.read_results(SAMPLE)
    assert [(p.scheme, p.target_snr_db, p.stop) for p in points] == [
        ("bpsk", 11, "frames"),
        ("bpsk", 12, "frames"),
    ]
    assert sum(p.counts.bit_errors for p in points) == sum(int(row["bit_errors"]) for row in rows)
    assert points[0].published == (12.6, 1e-5)


def test_the_stored_sample_still_resumes_and_replays(tmp_path):
    out = tmp_path / "r.csv"
    out.write_bytes(SAMPLE.read_bytes())
    lab.sweep(bpsk(), [11, 12], out=out, max_frames=20, workers=1)
    assert out.read_bytes() == SAMPLE.read_bytes()
    assert tallies(lab.sweep(bpsk(), [11, 12], max_frames=20, workers=1)) == tallies(
        lab.read_results(SAMPLE)
    )


def test_a_name_stays_text_for_a_spreadsheet_and_comes_back(clean, tmp_path):
    assert next(csv.DictReader(io.StringIO(clean.decode())))["scheme"].startswith("'=")
    (tmp_path / "r.csv").write_bytes(clean)
    assert lab.read_results(tmp_path / "r.csv")[0].scheme == '=bpsk, "ü" <b>'


def test_a_blocks_name_stays_text_for_a_spreadsheet(tmp_path):
    name, g = '=SUM(A1), "x" <b>', Flowgraph()
    bits = g.add(BitSource())
    g.add(ErrorCounter(), bits, g.add(Bsc(0), bits, name=name))
    vary = {f"{name}.crossover": [0.5]}
    (point,) = lab.sweep(g, None, vary=vary, out=tmp_path / "r.csv", max_frames=9, workers=1)
    (row,) = csv.DictReader(io.StringIO((tmp_path / "r.csv").read_text()))
    assert json.loads(row["settings"]) == {f"{name}.crossover": 0.5}
    assert not any(cell.startswith("=") for cell in row.values())
    assert lab.read_results(tmp_path / "r.csv")[0].settings == point.settings


def resaved(data, encoding, delimiter, quoting=csv.QUOTE_MINIMAL):
    """As a spreadsheet does: fewer digits, its own marks, a new column, and no last line end."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    for row in csv.reader(io.StringIO(data.decode())):
        for index, cell in enumerate(row):
            if cell.lstrip("-")[:1].isdigit():
                row[index] = f"{float(cell):.11G}".replace(".", "," if delimiter == ";" else ".")
        writer.writerow(["my notes", *reversed(row)])
    return text.getvalue().rstrip().encode(encoding)


@pytest.mark.parametrize(
    "style", [("utf-8-sig", ","), ("cp1252", ";"), ("utf-16", "\t"), ("utf-8", ",", csv.QUOTE_ALL)]
)
def test_a_file_that_a_spreadsheet_saved_loads_and_resumes(style, clean, six_frames, tmp_path):
    out, saved = tmp_path / "r.csv", resaved(clean, *style)
    out.write_bytes(saved)
    swept(out, 6)
    assert out.read_bytes().startswith(saved)
    assert tallies(lab.read_results(out)) == six_frames


@pytest.mark.parametrize("delimiter", [";", "\t", ","])
def test_a_file_with_decimal_commas_is_resumed_with_them(delimiter, clean, six_frames, tmp_path):
    out = tmp_path / "r.csv"
    with out.open("w", encoding="cp1252", newline="") as file:
        rows = csv.reader(io.StringIO(clean.decode()))
        csv.writer(file, delimiter=delimiter).writerows(
            [cell.replace(".", ",") for cell in row] for row in rows
        )
    swept(out, 6)
    text = out.read_text("cp1252")
    assert (text.count("-1,5"), text.count("ü"), re.findall(r"\d\.\d", text)) == (3, 3, [])
    assert tallies(lab.read_results(out)) == six_frames


def test_rows_in_a_legacy_code_page_and_in_utf_8_still_add_up(clean, tmp_path):
    (tmp_path / "r.csv").write_bytes(clean.replace("ü".encode(), b"\xfc", 1))
    assert [point.counts.frames for point in lab.read_results(tmp_path / "r.csv")] == [4]


@pytest.mark.parametrize("room", [0, 1, 100])
def test_a_short_write_is_an_error_and_leaves_the_earlier_rows(room, clean, six_frames, tmp_path):
    out, before = tmp_path / "r.csv", resource.getrlimit(resource.RLIMIT_FSIZE)
    out.write_bytes(clean)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(clean) + room, before[1]))
    try:
        with pytest.raises(OSError, match=r"too large.*r\.csv"):
            swept(out, 6)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert out.read_bytes() == clean
    assert tallies(swept(out, 6)) == six_frames


def test_a_file_cut_anywhere_loses_only_its_last_row(clean, tmp_path):
    out = tmp_path / "r.csv"
    for length in range(len(clean)):
        out.write_bytes(clean[:length])
        whole_rows = clean[: length + 1].count(b"\n") - 1
        frames = sum(point.counts.frames for point in lab.read_results(out))
        assert frames == 2 * max(0, whole_rows)


def test_no_part_of_a_half_written_row_is_taken_for_a_note(clean, tmp_path):
    out, start = tmp_path / "r.csv", clean.rindex(b"\n", 0, -1) + 1
    for length in range(start + 1, len(clean.rstrip())):
        out.write_bytes(clean[:length])
        assert read_table(out).torn_bytes == length - start, clean[start:length]


@pytest.mark.parametrize("cut", [1, 3, 60, 200])
def test_a_half_written_row_is_run_again(cut, clean, six_frames, tmp_path):
    out = tmp_path / "r.csv"
    out.write_bytes(clean[:-cut])
    swept(out, 6)
    assert tallies(lab.read_results(out)) == six_frames
    assert [row["frames"] for row in csv.DictReader(io.StringIO(out.read_text()))] == ["2"] * 3


def test_files_merge_without_counting_a_frame_twice(clean, six_frames, tmp_path):
    a, b, c, joined, merged = (tmp_path / f"{name}.csv" for name in "abcjm")
    a.write_bytes(clean)
    swept(b, 6)
    swept(c, 3, seed=1)
    assert tallies(lab.read_results(a, b, a)) == six_frames
    joined.write_bytes(a.read_bytes() + b.read_bytes() + c.read_bytes())
    lab.merge_results([a, b, c], merged)
    assert [lab.read_results(path)[0].counts.frames for path in (joined, merged)] == [9, 9]
    assert sum(int(row["frames"]) for row in csv.DictReader(io.StringIO(merged.read_text()))) == 9


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"sweep-v3", b"sweep-v4", "line 2: .*upgrade"),
        (b",262144,", b",many,", "line 2: bits is 'many'"),
        (b",262144,", b",1,", "line 2: .*contradict"),
        (b"bit_errors", b"errors", "not a file of sweep results"),
        (b"first_frame", b"first", "lacks the columns first_frame"),
    ],
)
def test_a_bad_file_is_refused_and_left_alone(old, new, cause, clean, tmp_path):
    out = tmp_path / "r.csv"
    out.write_bytes(clean.replace(old, new, 1))
    with pytest.raises(FlowgraphError, match=cause):
        swept(out)
    assert out.read_bytes() == clean.replace(old, new, 1)


@settings(shared_folder, max_examples=200)
@given(st.dictionaries(st.integers(0, 700), st.sampled_from(b'\0\n",;-.9e#\xff '), max_size=3))
def test_a_damaged_file_is_read_or_refused(clean, tmp_path, damage):
    data = bytearray(clean)
    for place, value in damage.items():
        data[place % len(data)] = value
    (tmp_path / "r.csv").write_bytes(data)
    try:
        outcome = all(0 <= p.counts.ber <= 1 for p in lab.read_results(tmp_path / "r.csv"))
    except FlowgraphError as error:
        outcome = "r.csv" in str(error)
    assert outcome


NOTES = ["rerun at 3 dB, with more frames", "Total,,,,4,524288", '5" of rain', "# checked"]


@pytest.mark.parametrize("note", [*NOTES, '"an open quote', '=bpsk, "ü" <b> looks odd'])
@pytest.mark.parametrize("end", ["", "\n"])
def test_a_note_as_the_last_line_is_kept_by_a_resume(note, end, clean, six_frames, tmp_path):
    out = tmp_path / "r.csv"
    out.write_bytes(clean + (note + end).encode())
    swept(out, 6)
    assert out.read_bytes().startswith(clean + note.encode())
    assert tallies(lab.read_results(out)) == six_frames


def with_column(data, name, *cells, delimiter=","):
    text = io.StringIO()
    rows = zip(csv.reader(io.StringIO(data.decode())), [name, *cells], strict=True)
    csv.writer(text, delimiter=delimiter).writerows([cell, *row] for row, cell in rows)
    return text.getvalue().encode()


def test_a_cell_may_have_a_line_break_and_a_table_a_total(clean, six_frames, tmp_path):
    out, total = tmp_path / "r.csv", b"Total,,,-3,2,4,524288,9,4,9,9,9,9,2,1,,,2,0,,,,,,,\r\n"
    out.write_bytes(with_column(clean, "Why?\n(mine)", "two\nlines", '"\r\n"') + total)
    assert tallies(swept(out, 6)) == tallies(lab.read_results(out)) == six_frames


def test_merging_keeps_the_columns_and_notes_of_every_file(clean, tmp_path):
    mine, theirs, other = (tmp_path / f"{name}.csv" for name in "abc")
    notes = "".join(f"{note}\r\n" for note in NOTES).encode()
    mine.write_bytes(b"Run of May\r\n" + with_column(clean, "Note", "a\nb", "=A1") + notes)
    theirs.write_bytes(with_column(clean, "Note", "", "odd", delimiter=";") + b"from the lab")
    swept(other, 2, seed=1)
    other.write_bytes(with_column(other.read_bytes(), "Host", "ü"))
    for _ in range(2):
        (point,) = lab.merge_results([theirs, other], mine)
        title, text = mine.read_bytes().decode().split("\r\n", 1)
        rows = [row for row in csv.DictReader(io.StringIO(text)) if row["key"]]
        assert [(row["Note"], row["Host"]) for row in rows] == [
            ("a\nb", ""),
            ("=A1 | odd", ""),
            ("", "ü"),
        ]
        assert (title, point.counts.frames) == ("Run of May", 6)
        assert [text.count(note) for note in [*NOTES, "from the lab"]] == [1] * 5


def test_a_note_beside_the_last_column_survives_new_columns(tmp_path):
    out, lines = tmp_path / "r.csv", SAMPLE.read_text().splitlines()
    out.write_text("\n".join([lines[0], lines[1] + ",see the log", *lines[2:], ""]))
    swept(out)
    lab.merge_results([out], tmp_path / "all.csv")
    assert "see the log" in (tmp_path / "all.csv").read_text()
    assert len(lab.read_results(tmp_path / "all.csv")) == 3


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"bpsk,,11.0", b"bpsk, mine,,11.0", "line 2: its cells are not under their columns"),
        (b"\nbpsk,,12.0", b'\n"oops\nbpsk,,12.0', "line 4: a quotation mark opens there"),
        (b",sweep-v1\n", b"\n", "line 2: it lacks the last cells"),
    ],
)
def test_a_damaged_row_is_refused_with_its_true_cause(old, new, cause, tmp_path):
    (tmp_path / "r.csv").write_bytes(SAMPLE.read_bytes().replace(old, new, 1))
    with pytest.raises(FlowgraphError, match=cause):
        lab.read_results(tmp_path / "r.csv")


def test_a_file_above_the_limit_is_refused_before_it_is_read(tmp_path):
    with (tmp_path / "r.csv").open("wb") as file:
        file.truncate(5 << 30)
    tracemalloc.start()
    try:
        with pytest.raises(FlowgraphError, match=r"at most \d+ MiB, and these take 5120"):
            swept(tmp_path / "r.csv")
        assert tracemalloc.get_traced_memory()[1] < 50 << 20
    finally:
        tracemalloc.stop()


def test_the_stored_sample_of_version_3_opens():
    first, second = lab.read_results(SAMPLE.with_name("sweep-v3.csv"))
    assert (first.settings["list_size"], first.details["interference_db"]) == (16, 20)
    assert (second.counts.frames, second.counts.trials) == (8, 2)
