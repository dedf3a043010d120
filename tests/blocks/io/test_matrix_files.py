import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import sparse

from dirtypaper import blocks as b
from dirtypaper import flowgraphs, lab
from dirtypaper.codes.ldpc.formats import ParityChecks
from dirtypaper.runtime import Flowgraph, FlowgraphError

HAMMING = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]
PADDED = """7 3
3 4
2 2 2 3 1 1 1
4 4 4
1 2 0
1 3 0
2 3 0
1 2 3
1 0 0
2 0 0
3 0 0
1 2 4 5
1 3 4 6
2 3 4 7
"""
OVER_GF4 = "3 2 4\n2 2\n1 2 1\n2 2\n1 1 0 0\n1 2 2 1\n2 3 0 0\n1 1 2 2\n2 1 3 3\n"
BASE = "3 2 3\n\n0 1 -1\n2 -1 0\n\n0 1 1\n"
shared_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def read(folder, content):
    (folder / "h.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return b.read_matrix(folder / "h.txt")


@pytest.mark.parametrize(
    "content",
    [
        PADDED,
        PADDED.replace(" 0", ""),
        PADDED.replace(" ", "\t").replace("\n", " \r\n\r\n").encode("utf-8-sig"),
        PADDED.encode("utf-16"),
        "# a comment, 1 2 3\n" + PADDED.replace("4 4 4", "4 4 4 % the rows").rstrip(),
        " ".join(PADDED.split()),
        PADDED.replace("1 2 4 5", "5 4\n2 1"),
    ],
)
def test_the_dialects_of_alist_give_the_same_code(content, tmp_path):
    assert read(tmp_path, content).matrix.toarray().tolist() == HAMMING


def test_an_alist_is_written_padded_or_not(tmp_path):
    for padded, expected in [(True, PADDED), (False, PADDED.replace(" 0", ""))]:
        b.write_matrix(tmp_path / "h.alist", HAMMING, padded=padded)
        assert (tmp_path / "h.alist").read_text() == expected


def test_an_alist_with_the_checks_first_is_the_same_code(tmp_path):
    b.write_matrix(tmp_path / "h", ParityChecks(sparse.csr_array(np.transpose(HAMMING))))
    assert b.LdpcFile(tmp_path / "h").build().matrix.toarray().tolist() == HAMMING


def test_a_non_binary_alist(tmp_path):
    checks = read(tmp_path, OVER_GF4)
    assert (checks.field, checks.matrix.toarray().tolist()) == (4, [[1, 2, 0], [0, 1, 3]])
    b.write_matrix(tmp_path / "again", checks)
    assert (tmp_path / "again").read_text() == OVER_GF4
    link = flowgraphs.scheme("coded-link", code=tmp_path / "again", snr_db=12)
    counts = lab.simulate(link, 50).counts
    assert (counts.bits, counts.channel_uses, counts.bit_errors) == (100, 300, 0)


def test_a_base_matrix_expands_to_shifted_identities_with_its_puncturing(tmp_path):
    checks, eye = read(tmp_path, BASE), np.eye(3)
    expected = np.block([[eye, np.roll(eye, 1, 1), 0 * eye], [np.roll(eye, 2, 1), 0 * eye, eye]])
    np.testing.assert_array_equal(checks.matrix.toarray(), expected)
    assert checks.punctured == (0, 1, 2)
    b.write_matrix(tmp_path / "again.qc", checks)
    assert (tmp_path / "again.qc").read_text() == BASE
    counts = lab.simulate(
        flowgraphs.scheme("coded-link", code=tmp_path / "again.qc", snr_db=14), 50
    ).counts
    assert (counts.rate, counts.bit_errors) == (0.5, 0)
    with pytest.raises(ValueError, match="punctured"):
        b.write_matrix(tmp_path / "again.alist", checks)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PADDED[:-16], "line 12: the file ends after 16 of the 24 indices"),
        (PADDED[:15], "line 3: the file ends before it has the degrees"),
        (PADDED.replace("2 3 4 7", "2 3 4 8"), "line 14: a column index is 8; expected 1 to 7"),
        (PADDED.replace("2 3 4 7", "2 3 4 6"), "line 11: .*do not agree.* row 3 of column 7"),
        (PADDED.replace("1 3 0", "1 1 0"), "line 6: column 2 has row 1 twice"),
        (PADDED.replace("4 4 4", "4 x 4"), "line 4: expected a whole number, not 'x'"),
        (PADDED + "5", "line 15: there are more indices"),
        ("900000000 3\n3 4\n", "line 1: a side of the matrix is 900000000"),
        (OVER_GF4.replace("3 2 4", "3 2 5"), "line 1: the field has 5 elements"),
        (BASE.replace("3 2 3", "3 2 19000000"), "line 1: .*the limit"),
        (BASE.replace("2 -1 0", "2 -1"), "line 4: found 2 numbers, expected 3"),
        ("", "holds no numbers"),
    ],
)
def test_a_bad_file_is_refused_with_file_line_and_cause(content, message, tmp_path):
    with pytest.raises(FlowgraphError, match=r"h\.txt: .*" + message):
        read(tmp_path, content)


@settings(shared_folder, max_examples=300)
@given(
    st.sampled_from([PADDED, OVER_GF4, BASE]),
    st.lists(st.tuples(st.integers(0, 120), st.sampled_from(["", *"\n0179- ", "999"])), max_size=3),
)
def test_a_damaged_file_is_read_or_refused(tmp_path, text, damage):
    for place, letters in damage:
        text = text[: place % len(text)] + letters + text[place % len(text) + 1 :]
    try:
        outcome = read(tmp_path, text).matrix.ndim == 2
    except FlowgraphError as error:
        outcome = "line" in str(error)
    assert outcome


@shared_folder
@given(st.integers(0, 999), st.sampled_from([2, 8]), st.booleans())
def test_any_matrix_survives_writing_and_reading(tmp_path, seed, field, padded):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(1, field, (4, 9)) * (rng.random((4, 9)) < 0.3)
    b.write_matrix(tmp_path / "h", ParityChecks(sparse.csr_array(matrix), field), padded=padded)
    np.testing.assert_array_equal(b.read_matrix(tmp_path / "h").matrix.toarray(), matrix)


@pytest.mark.parametrize("form", [np.array, sparse.csc_array, sparse.coo_matrix])
def test_dependent_rows_and_singular_last_columns_still_carry_a_message(form):
    rows = [[*row, row[-1], 0] for row in HAMMING]
    code = b.LdpcMatrix(form([*rows, np.add(rows[0], rows[1]) % 2]))
    link = Flowgraph.from_json(flowgraphs.scheme("coded-link", code=code, snr_db=16).to_json())
    counts = lab.simulate(link, 100).counts
    assert (counts.bits, counts.channel_uses, counts.bit_errors) == (600, 900, 0)


@pytest.mark.parametrize("name", ["h.alist", "h.npy", "h.npz"])
def test_the_code_command_describes_a_file(name, command):
    Path("h.alist").write_text(PADDED)
    np.save("h.npy", HAMMING)
    sparse.save_npz("h.npz", sparse.csr_array(HAMMING))
    about = json.loads(command(f"code {name} --json --out copy.alist")[1])
    assert about.items() >= {"n": 7, "k": 4, "checks": 3, "rank": 3, "edges": 12}.items()
    assert Path("copy.alist").read_text() == PADDED
    assert "3 of degree 4" in command(f"code {name}")[1]
