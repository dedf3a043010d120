"""Parity-check matrices as NumPy, SciPy, MATLAB, Octave and people write them."""

import contextlib
import itertools
import json
import struct
import zlib
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy import io, sparse

from dirtypaper import blocks as b
from dirtypaper.blocks.io import array_files, mat_loader, matrix_files
from dirtypaper.runtime import Flowgraph, FlowgraphError

H = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
SHIFTS = np.array([[7, -1, 0, 250], [1, 3, -1, 0]])


def lines(rows, separator=" ", cell="{}", end="\n"):
    return "".join(separator.join(map(cell.format, row)) + end for row in rows)


def text(content, encoding="utf-8"):
    return lambda path: path.write_bytes(content.encode(encoding))


OCTAVE = "# name: n\n# type: scalar\n7\n\n# name: A\n# type: {}\n# rows: 3\n# columns: 7\n{}"
TRIPLES = lines([r + 1, c + 1, 1] for c, r in np.argwhere(H.T))
WRITERS = {
    "dense.mat": lambda path: io.savemat(path, {"A": H * 1.0, "n": 7, "note": "text"}),
    "logical.mat": lambda path: io.savemat(path, {"G": H.T, "H": H > 0, "s": {"a": 1}}),
    "sparse.mat": lambda path: io.savemat(path, {"H": sparse.csc_array(H * 1.0)}),
    "packed.mat": lambda path: io.savemat(
        path, {"H": sparse.csc_array(H > 0)}, do_compression=True
    ),
    "old.mat": lambda path: io.savemat(path, {"H": H * 1.0}, format="4"),
    "octave.mat": text(OCTAVE.format("matrix", lines(H))),
    "octave-sparse.mat": text(OCTAVE.format("sparse matrix\n# nnz: 12", TRIPLES)),
    "octave-spaces.mat": text(
        OCTAVE.format("sparse matrix\n# nnz: 12", TRIPLES).replace("\n", " \t\n")
    ),
    "octave-logical.mat": text(
        "# name: A\n# type: bool matrix\n# ndims: 2\n 3 7\n" + lines(H.T.reshape(-1, 1))
    ),
    "dense.mtx": lambda path: io.mmwrite(path, H),
    "real.mtx": lambda path: io.mmwrite(path, sparse.coo_array(H * 1.0), precision=16),
    "pattern.mtx": lambda path: io.mmwrite(path, sparse.coo_array(H), field="pattern"),
    "unnamed.npz": lambda path: np.savez(path, np.asfortranarray(H)),
    "named.npz": lambda path: np.savez_compressed(path, G=H.T, H=H > 0, extra={"a": 1}),
    "floats.txt": lambda path: np.savetxt(path, H, header="Hamming"),
    "spaced.txt": text(lines(H)),
    "packed.txt": text(lines(H, "", end="\r\n"), "utf-16"),
    "commas.csv": text(lines(H, ",", '"{}"'), "utf-8-sig"),
    "semicolons.csv": text(lines(H, "; ")),
    "decimal-commas.csv": text(lines(H, ";", "{},00")),
    "pandas.csv": text(",0,1,2,3,4,5,6\n" + lines(np.c_[0:3, H], ",")),
    "h.json": text(json.dumps(H.tolist())),
    "printed.txt": text(str(H * 1.0)),
    "h.m": text(f"H = [{lines(H, end='; ')}];"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_hamming_code(name, command):
    WRITERS[name](Path(name))
    np.testing.assert_array_equal(b.read_matrix(name).matrix.toarray(), H)
    about = json.loads(command(f"code {name} --json")[1])
    assert (about["n"], about["k"]) == (7, 4)


@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
def test_a_symmetric_matrix_market_file_gives_both_triangles(form, tmp_path):
    matrix = H.T @ H % 2
    io.mmwrite(tmp_path / "h.mtx", form(matrix), symmetry="symmetric")
    np.testing.assert_array_equal(b.read_matrix(tmp_path / "h.mtx").matrix.toarray(), matrix)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("bg.txt", text(lines(SHIFTS))),
        ("dashes.txt", text(lines(SHIFTS).replace("-1", "-"))),
        ("floats.csv", lambda path: np.savetxt(path, SHIFTS, delimiter=",")),
        ("bg.npy", lambda path: np.save(path, SHIFTS)),
        ("bg.mat", lambda path: io.savemat(path, {"B": SHIFTS * 1.0})),
    ],
)
def test_a_table_of_shifts_takes_its_lifting_size_from_an_option(name, write, command):
    write(Path(name))
    status, _, errors = command(f"code {name}")
    assert (status, "--lifting-size" in errors, "`columns rows size`" in errors) == (2, True, True)
    assert command(f"code {name} --lifting-size 4 --out h.qc")[0] == 0
    expected = np.block([[np.roll(np.eye(4), s, 1) * (s >= 0) for s in row] for row in SHIFTS])
    for recipe in (b.LdpcFile("h.qc"), b.LdpcFile(name, lifting_size=4)):
        np.testing.assert_array_equal(recipe.build().matrix.toarray(), expected)
    assert (
        command(f"show coded-link --set code={name} --set lifting_size=4 --out link.json")[0] == 0
    )
    assert Flowgraph.load("link.json").subgraph("receiver").plan().inputs == {"y": 16}
    assert "size is 4, not the 5 given" in command("code h.qc --lifting-size 5")[2]


@pytest.mark.parametrize(
    "table", ["1 2 0\n0 1 2\n", "5 2 1\n0 -1 2\n", "1 2 0 3\n0 1 2 2\n", "0 1 -1 2"]
)
def test_a_small_or_full_table_is_not_taken_for_another_format(table, tmp_path):
    (path := tmp_path / "bg").write_text(table)
    with pytest.raises(FlowgraphError, match="lifting size is needed"):
        b.read_matrix(path)
    assert b.read_matrix(path, lifting_size=7).matrix.nnz == 7 * (
        len(table.split()) - table.count("-")
    )


MARKET = "%%MatrixMarket matrix coordinate integer general\n3 7 12\n" + TRIPLES


@pytest.mark.parametrize(
    ("name", "write", "cause"),
    [
        ("h.txt", text(lines(H)[:-3]), "line 3: found 6 numbers, expected 7"),
        ("h.txt", text(lines(H, "")[:-3]), "line 3: found 5 digits, expected 7"),
        ("h.txt", text(lines(H / 2)), "line 1: expected a whole number, not 0.5"),
        ("h.mtx", text(MARKET[:-6]), "line 13: found 11 entries where the header says 12"),
        ("h.mtx", text(MARKET[:-6] + "3 8 1"), "line 14: a column index is 8"),
        ("h.mtx", text(MARKET[:-6] + "1 1 1"), "line 14: this entry is given twice"),
        ("h.mtx", text(MARKET.replace("3 7 12", "3 7000000000 12")), "line 2: a side"),
        ("h.mtx", text(MARKET.replace("integer", "complex")), "line 1: expected a real matrix"),
        ("h.mat", text("MATLAB 7.3 MAT-file".ljust(124) + "\0\2IM"), "save it with -v7"),
        ("h.mat", text(OCTAVE.format("diagonal matrix", "1\n1\n1\n")), r"save full\(A\)"),
        ("h.mat", lambda path: io.savemat(path, {"A": H, "B": H}), r"several arrays \(A, B\)"),
        ("h.npz", lambda path: np.savez(path, H.astype(object)), "no array of numbers"),
        ("h.npz", lambda path: np.savez(path, H * np.nan), "an entry is nan"),
        ("h.npz", lambda path: np.savez_compressed(path, np.eye(400)), "limit of 1 MiB"),
        ("h.mat", lambda p: io.savemat(p, {"H": np.eye(400)}, do_compression=True), "limit of 1"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(name, write, cause, tmp_path, monkeypatch):
    monkeypatch.setattr(matrix_files, "MAX_ARRAY_BYTES", 1 << 20)
    write(tmp_path / name)
    with pytest.raises(FlowgraphError, match=f"{name}: .*{cause}"):
        b.read_matrix(tmp_path / name)


@pytest.mark.parametrize("name", ["packed.mat", "unnamed.npz"])
def test_damage_to_a_file_with_checksums_never_gives_another_matrix(name, tmp_path, monkeypatch):
    def load_here(path):  # a process for each of some hundred files would be slow
        with path.open("rb") as file, contextlib.suppress(io.matlab.MatReadError):
            return mat_loader.variables_in(file)
        raise EOFError

    monkeypatch.setattr(array_files, "_load_in_child", load_here)
    WRITERS[name](path := tmp_path / name)
    good, outcomes = path.read_bytes(), Counter()
    for place, cut in itertools.product(range(len(good)), [False, True]):
        path.write_bytes(good[:place] + (b"" if cut else b"\x3f" + good[place + 1 :]))
        try:
            outcomes[np.array_equal(b.read_matrix(path).matrix.toarray(), H)] += 1
        except FlowgraphError:
            outcomes["refused"] += 1
    assert outcomes.keys() == {True, "refused"}


@pytest.mark.parametrize("packed", [False, True])
def test_a_type_code_that_crashes_scipy_is_refused(packed, command):
    io.savemat("h.mat", {"H": H * 1.0})
    good = Path("h.mat").read_bytes()
    doubles, unassigned = (struct.pack("II", code, 8 * H.size) for code in (9, 8))
    assert good.count(doubles) == 1
    variable = good[128:].replace(doubles, unassigned)
    if packed:
        variable = zlib.compress(variable)
        variable = struct.pack("II", 15, len(variable)) + variable
    Path("h.mat").write_bytes(good[:128] + variable)
    status, _, errors = command("code h.mat")
    assert (status, "h.mat: this is not a whole .mat file" in errors) == (2, True)


def test_offsets_that_scipy_would_trust_are_refused(tmp_path):
    parts = {"data": [1, 1], "indices": [0, 1], "indptr": [0, 2_000_000, 0], "shape": (2, 2)}
    np.savez(tmp_path / "h.npz", format="csc", **parts)
    with pytest.raises(FlowgraphError, match="not a whole"):
        b.read_matrix(tmp_path / "h.npz")
