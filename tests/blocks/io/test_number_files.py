"""Channel and parity-check matrices as spreadsheets and editors save them."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import io

from dirtypaper import blocks as b
from dirtypaper.blocks.io.channel_files import read_channel_matrix, read_taps
from dirtypaper.runtime import FlowgraphError

H = [[1.5, -0.25], [2, 0.3 - 0.9j]]


@pytest.mark.parametrize(
    "content",
    [
        b"1.5;-0.25\n2;0.3-0.9i\n",
        b"sep=;\r\n1,5;-0,25\r\n2;0,3-0,9i\r\n",
        b"1,5\t-0,25\n2\t0,3-0,9i\n",
        b",1.5,-0.25,\n,2,0.3-0.9i,\n",
        b"1.5 -0.25; 2 0.3-0.9i",
        b"1.5, -0.25;\n2, 0.3-0.9i;\n",
        b"// measured\nH = [1.5 -0.25\n2 0.3-0.9i];\n",
        "# gemessen in Köln\n1.5 -0.25\n2 0.3-0.9j".encode("cp1252"),
        "1.5,−0.25\n2,0.3−0.9i".encode(),
    ],
)
def test_a_channel_reads_the_same_however_it_was_saved(content, tmp_path):
    (tmp_path / "h.csv").write_bytes(content)
    assert read_channel_matrix(tmp_path / "h.csv").tolist() == H


def test_a_channel_from_matlab_or_savez(tmp_path):
    io.savemat(tmp_path / "h.mat", {"channel": H, "snr": 3})
    np.savez(tmp_path / "h.npz", taps=H[1])
    assert read_channel_matrix(tmp_path / "h.mat").tolist() == H
    assert read_taps(tmp_path / "h.npz").tolist() == H[1]


def test_each_reading_gives_what_the_file_holds_now(tmp_path):
    for taps in [1.0, 0.5], [1.0, 0.5], [2.0, 0.25]:
        np.save(tmp_path / "h.npy", taps)
        read = read_taps(tmp_path / "h.npy")
        assert read.tolist() == taps
        read[:] = 0


@pytest.mark.parametrize("read", [read_taps, b.read_matrix])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,1,0\n#DIV/0!,1,1\n", "line 2: a cell holds #DIV/0!"),
        ("# ０\n１,0,1\n", "line 2: １ is a full-width character"),
        ("```csv\n1,0,1\n```\n", "line 1 is a Markdown fence"),
        (",real,imag\n0,1,0\n1,0,1\n", "line 1 holds labels, such as 'real'"),
        ("1,,1\n,1,1\n", "line 1: a cell is empty"),
        ("1;;1\n", "line 1: a cell is empty"),
        ('1\n""\n1\n', "line 2: a cell is empty"),
    ],
)
def test_what_is_no_number_is_refused(read, text, cause, tmp_path):
    (tmp_path / "h.csv").write_text(text)
    with pytest.raises(FlowgraphError, match=cause):
        read(tmp_path / "h.csv")


def test_a_comment_in_a_legacy_code_page_is_still_a_comment(tmp_path):
    (tmp_path / "h.txt").write_text("% Prüfmatrix\n110\n011\n", "cp1252")
    assert b.read_matrix(tmp_path / "h.txt").matrix.toarray().tolist() == [[1, 1, 0], [0, 1, 1]]


DIALECTS = [{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}, {"decimal": ","}, {"quoting": 1}]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(
    st.sampled_from(["float", "int", "complex", "taps", "bits", "shifts"]),
    st.tuples(st.integers(1, 4), st.integers(1, 4)),
    st.fixed_dictionaries({"header": st.booleans(), "index": st.booleans()}),
    st.sampled_from(DIALECTS),
    st.integers(0, 99),
)
def test_pandas_gives_the_table_or_a_refusal_that_names_the_doubt(
    tmp_path, kind, shape, labels, dialect, seed
):
    rng, path = np.random.default_rng(seed), tmp_path / "h.csv"
    values = {
        "float": rng.normal(size=shape).round(2) + 0.001,
        "int": rng.integers(1, 9, np.add(shape, [1, 0])),
        "complex": rng.normal(size=(*shape, 2)).round(2) @ [1, 1j],
        "taps": rng.normal(size=shape[0] + 1).round(2),
        "bits": rng.integers(0, 2, np.add(shape, [1, 2])),
        "shifts": rng.integers(-1, 4, np.add(shape, [1, 3])),
    }[kind]
    pd.DataFrame(values).to_csv(path, **labels, **dialect)
    try:
        if kind == "shifts":
            blocks = [[np.roll(np.eye(5), s, 1) * (s >= 0) for s in row] for row in values]
            got, values = b.read_matrix(path, lifting_size=5).matrix.toarray(), np.block(blocks)
        elif kind == "bits":
            got = b.read_matrix(path).matrix.toarray()
        else:
            got = (read_taps if kind == "taps" else read_channel_matrix)(path)
    except FlowgraphError as error:
        is_clear = labels["header"] and labels["index"]
        assert not is_clear and re.search("labels|comma", str(error))  # noqa: PT017, PT018
    else:
        np.testing.assert_allclose(got, values)
        assert got.shape == values.shape


@pytest.mark.parametrize(
    ("read", "text", "expected"),
    [
        (read_channel_matrix, ",0,1\n0,1.5,2.0\n1,3.0,4.0\n", [[1.5, 2], [3, 4]]),
        (read_channel_matrix, '"","V1","V2"\n"1",1.5,2\n"2",3,4\n', [[1.5, 2], [3, 4]]),
        (read_channel_matrix, "tx0,tx1\n1.5,2\n3,4\n", [[1.5, 2], [3, 4]]),
        (read_channel_matrix, "     0  1\n0  1.5  2\n1  3.0  4\n", [[1.5, 2], [3, 4]]),
        (read_channel_matrix, "0 1\n1 0\n", [[0, 1], [1, 0]]),
        (read_channel_matrix, "0.0,1\n1,0\n", [[0, 1], [1, 0]]),
        (read_channel_matrix, "1, 5\n2, 25\n", [[1, 5], [2, 25]]),
        (read_channel_matrix, "1,5\n-0,25\n", [[1.5], [-0.25]]),
        (read_channel_matrix, "1\n0,5\n", [[1], [0.5]]),
        (read_taps, "1,5\n2,25\n", [1.5, 2.25]),
        (read_taps, "1,0;0,5;-0,25\n", [1, 0.5, -0.25]),
        (read_taps, "1,5\n0,3-0,9i\n", [1.5, 0.3 - 0.9j]),
        (read_taps, ",gain\n0,1.0\n1,0.5\n", [1, 0.5]),
        (read_taps, "1,1\n", [1, 1]),
        (read_taps, "1,234.5\n", [1, 234.5]),
        (read_taps, "1 250 300\n", [1, 250, 300]),
        (read_taps, '"1,024"\n"0,500"\n', [1.024, 0.5]),
        (read_taps, "1,024\t2,048\n", [1.024, 2.048]),
        (read_channel_matrix, "1 250;\n2 300;\n", [[1, 250], [2, 300]]),
    ],
)
def test_labels_and_commas_that_can_mean_one_thing_are_read(read, text, expected, tmp_path):
    (tmp_path / "h.csv").write_text(text)
    assert read(tmp_path / "h.csv").tolist() == expected


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (read_channel_matrix, "0,1\n1.5,2.0\n3.0,4.0\n", "line 1, '0,1', could be the labels"),
        (read_channel_matrix, "0,1.5,2.0\n1,3.0,4.0\n", "first column.* could be the labels"),
        (read_channel_matrix, "1,5\n2,25\n", "'1,5' could be one number with a decimal comma"),
        (read_channel_matrix, "1,5;2,25\n", "decimal comma"),
        (read_channel_matrix, "1.5;2.25\n", "a spreadsheet's row or MATLAB's column"),
        (read_taps, "0\n1.0\n0.5\n", "line 1, '0', could be the labels"),
        (read_taps, '0.5,"1,024.5"\n', "line 1: '1,024.5' could have a mark between thousands"),
        (read_taps, '512\n"1,024"\n', "line 2: '1,024' could have a mark between thousands"),
        (read_taps, "0.5\t-1,024,000\n", "thousands"),
        (read_taps, "0,5;1.024,5\n", "thousands"),
        (read_channel_matrix, "1\xa0024;2\xa0048\n3\xa0100;1\xa0250\n", "thousands"),
        (read_channel_matrix, "1'024\n2'048\n", "thousands"),
        (read_channel_matrix, "H = [1 2; 3 4]';\n", "is transposed"),
    ],
)
def test_labels_and_commas_that_can_mean_two_things_are_refused(read, text, cause, tmp_path):
    (tmp_path / "h.csv").write_text(text)
    with pytest.raises(FlowgraphError, match=cause):
        read(tmp_path / "h.csv")


def octave(name, kind, body):
    return f"# name: {name}\n# type: {kind}\n{body}\n\n"


def test_a_channel_is_one_variable_of_octaves_text(tmp_path):
    column = octave("h", "matrix", "# rows: 2\n# columns: 1\n 1\n 0.5")
    (path := tmp_path / "h.mat").write_text(column + octave("rate", "scalar", "8000"))
    assert read_taps(path).tolist() == [1, 0.5]
    path.write_text(column + octave("H", "matrix", "# rows: 2\n# columns: 1\n 3\n 4"))
    assert read_channel_matrix(path).tolist() == [[3], [4]]


@pytest.mark.parametrize(
    "text",
    [
        octave("H", "sparse matrix", "# nnz: 2\n# rows: 2\n# columns: 2\n1 1 0.5\n2 2 3"),
        octave("H", "diagonal matrix", "# rows: 2\n# columns: 2\n1\n2"),
        octave("H", "complex matrix", "# rows: 1\n# columns: 2\n (1,2) (3,4)"),
        octave("H", "int16 matrix", "# ndims: 2\n 1 2\n 5\n 6"),
        octave("H", "double_range", "# base, limit, increment\n1 5 1"),
        "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 0.5\n2 2 3\n",
    ],
)
def test_sizes_and_indices_are_not_taken_for_a_channels_gains(text, tmp_path):
    (tmp_path / "h.txt").write_text(text)
    with pytest.raises(FlowgraphError, match=r"h\.txt: .* with -v7"):
        read_channel_matrix(tmp_path / "h.txt")


@pytest.mark.parametrize(
    ("name", "cause"), [("s.csv", "cannot tell the format"), ("s.f32", "text")]
)
def test_a_table_is_not_taken_for_a_recording(name, cause, tmp_path):
    pd.Series(np.arange(99) / 8).to_csv(tmp_path / name)
    with pytest.raises(FlowgraphError, match=cause):
        b.Interference(tmp_path / name)(frames=9)
