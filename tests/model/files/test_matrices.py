import contextlib
import gzip
import io
import json
import pickle
import tracemalloc
import zipfile

import numpy as np
import pytest
import scipy.io
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from softsyn.model import InputError
from softsyn.model.codes import load_code
from softsyn.model.codes.export import export_code

MATRIX = [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 0, 0]]
ALIST = "4 3\n2 2\n1 2 1 0\n2 2 0\n1 0\n1 2\n2 0\n0 0\n1 2\n2 3\n0 0\n"
BANNER = "%%MatrixMarket matrix coordinate integer general\n"
MTX = BANNER + "3 4 4\n1 1 1\n1 2 1\n2 2 1\n2 3 1\n"

WEIGHT_LISTS = "4\t3\n1\t1\n2\t1\t2\n1\t2\n0\n2\t1\t2\n2\t2\t3\n0\n"
QC = "4 2 3\n\n0 1 -1 2\n2 -1 0 1\n\n1 1 1 0\n"

matrices = arrays(bool, st.tuples(st.integers(1, 7), st.integers(1, 12)))
shares_a_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=25)


@pytest.fixture
def load(tmp_path):
    def load_file(name, content, **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_code(path, **options)

    return load_file


def saved(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def npy_header(shape, dtype="<i8"):
    return saved(
        np.lib.format.write_array_header_1_0, {"descr": dtype, "fortran_order": False, "shape": shape}
    )


def archive(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as file:
        for name, content in members.items():
            file.writestr(name, content)
    return stream.getvalue()


def csr_npz(**changes):
    """Return MATRIX as SciPy saves it, but for some arrays, or the bytes that stand for them."""
    parts = {
        "format": "csr",
        "shape": [3, 4],
        "data": [1] * 4,
        "indices": [0, 1, 1, 2],
        "indptr": [0, 2, 4, 4],
    }
    parts |= changes
    return archive(
        {f"{key}.npy": p if isinstance(p, bytes) else saved(np.save, p) for key, p in parts.items()}
    )


@pytest.mark.parametrize("suffix", [".npz", ".mtx", ".alist", ".MTX"])
@shares_a_folder
@given(matrix=matrices)
def test_an_exported_matrix_reads_back(tmp_path, suffix, matrix):
    (path,) = export_code(load_code(matrix), tmp_path / f"h{suffix}")
    np.testing.assert_array_equal(load_code(path).hx.toarray(), matrix)


@shares_a_folder
@given(matrices, st.sampled_from(["?", "u1", ">i4", "f2", "f8"]), st.sampled_from("CF"))
def test_npy_reads_back(load, matrix, dtype, order):
    np.testing.assert_array_equal(
        load("h.npy", saved(np.save, matrix.astype(dtype, order))).hx.toarray(), matrix
    )


@shares_a_folder
@given(
    matrices,
    st.sampled_from([("%d", ""), ("%d", " "), ("%d", "\t"), ("%d", ", "), ("%.1e", ","), ("%.18e", ";")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
)
def test_dense_text_reads_back(load, matrix, style, encoding, newline):
    text = saved(np.savetxt, matrix, fmt=style[0], delimiter=style[1], newline=newline).decode()
    np.testing.assert_array_equal(load("h.txt", text.encode(encoding)).hx.toarray(), matrix)


@pytest.mark.parametrize("name", ["bb-72", "gb-126", "lp04-175"])
@pytest.mark.parametrize("suffix", [".npz", ".mtx", ".alist"])
def test_an_exported_code_keeps_its_structure(tmp_path, name, suffix):
    code = load_code(name)
    hx, hz = export_code(code, tmp_path / f"a code{suffix}")
    assert (hx.name, hz.name) == (f"a code_hx{suffix}", f"a code_hz{suffix}")
    copy = load_code(str(hx), hz=str(hz))
    assert (copy.k, copy.lift, (copy.hx != code.hx).nnz, (copy.hz != code.hz).nnz) == (
        code.k,
        code.lift,
        0,
        0,
    )


def test_an_alist_is_written_in_mackays_form(tmp_path):
    (path,) = export_code(load_code(MATRIX), tmp_path / "h.alist")
    assert path.read_text() == ALIST


def test_a_failed_export_writes_neither_file(tmp_path):
    (tmp_path / "h_hz.npz").mkdir()
    with pytest.raises(IsADirectoryError):
        export_code(load_code("bb-72"), tmp_path / "h.npz")
    assert [path.name for path in tmp_path.iterdir()] == ["h_hz.npz"]


SPELLINGS = {
    "padded.alist": ALIST,
    "unpadded.ALIST": "4 3\n2 2\n1 2 1 0\n2 2 0\n1\n1\t2\n2\n\n1 2\n2 3\n",
    "commented.alist": ("# a code\n\n" + ALIST).replace("\n", " \r\n").encode("utf-16"),
    "4.3.1": ALIST,
    "integer.mtx": MTX,
    "marked.txt": MTX.replace("\n", "\r\n").encode("utf-8-sig"),
    "commented.mtx": MTX.replace("\n", "\n%% a remark\n\n").encode("utf-16"),
    "real.mtx": MTX.replace("integer", "Real").replace(" 1\n", " 1.0e+00\n").rstrip(),
    "pattern.mtx": MTX.replace("integer", "pattern").replace(" 1\n", "\n"),
    "stored-zero.mtx": MTX.replace("3 4 4", "3 4 5") + "3 4 0\n",
    "array.mtx": saved(scipy.io.mmwrite, np.array(MATRIX)),
    "excel.CSV": "Prüfmatrix;;;\nq0;q1;q2;q3\n1,0;1,0;0;0;\n;;;;\n0;1;1;0;\n0;0;0;0;\n".encode("cp1252"),
    "pandas.csv": ",a,b,c,d\n0,1,1,0,0\n1,0,1,1,0\n2,0,0,0,0\n",
    "titled.txt": "Code 4 2 2\n1100\n0110\n0000\n",
    "r.csv": '"","V1","V2","V3","V4"\n"1",1,1,0,0\n"2",0,1,1,0\n"3",0,0,0,0\n',
    "printed.txt": str(np.array(MATRIX, float)),
    "booleans.csv": "True,True,False,False\nFALSE,TRUE,TRUE,FALSE\n0,0,0,0 # empty\n",
    "fortran.mtx": MTX.replace("integer", "real").replace(" 1\n", " +1.0D+00\n"),
    "fortran.txt": "1.0D+00 1.0D+00 0.0D+00 0.0D+00\n0 1 1 0\n0 0 0 0\n",
    "weight_lists": WEIGHT_LISTS,
    "indices.json": '{"n": 4, "checks": [[0, 1], [2, 1], []]}',
    "rows.json": json.dumps({"name": "h", "H": MATRIX}, indent=1).encode("utf-16"),
    "bare.json": json.dumps(MATRIX),
    "dense.mat": saved(scipy.io.savemat, {"H": np.array(MATRIX, float), "n": 4, "name": "a code"}),
    "logical.mat": saved(scipy.io.savemat, {"H": np.array(MATRIX, bool)}, do_compression=True),
    "sparse.mat": saved(scipy.io.savemat, {"H": sparse.csc_matrix(MATRIX, dtype=float)}),
    "sparse-logical.mat": saved(scipy.io.savemat, {"H": sparse.csc_matrix(MATRIX, dtype=bool)}),
    "ascii.mat": saved(np.savetxt, MATRIX),
    "csr.npz": csr_npz(),
    "dense.npz": saved(np.savez_compressed, MATRIX),
} | {
    f"{layout}.NPZ": saved(sparse.save_npz, sparse.coo_array(MATRIX).asformat(layout))
    for layout in ("bsr", "coo", "csc", "dia")
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_each_spelling_gives_the_same_matrix(load, name):
    assert load(name, SPELLINGS[name]).hx.toarray().tolist() == MATRIX


@pytest.mark.parametrize("name", SPELLINGS)
def test_gzip_goes_around_any_format(load, name):
    content = SPELLINGS[name]
    code = load(f"{name}.gz", gzip.compress(content.encode() if isinstance(content, str) else content))
    assert (code.hx.toarray().tolist(), code.name) == (MATRIX, name.rpartition(".")[0] or name)


HX, HZ = [[1, 1, 1, 1]], [[1, 1, 0, 0], [0, 0, 1, 1]]
PAIRS = {
    "code.json": '{"n": 4, "checks": {"Z": [[0, 1], [2, 3]], "X": [[0, 1, 2, 3]]}}',
    "from-one.json": '{"n": 4, "x_checks": [[1, 2, 3, 4]], "z_checks": [[1, 2], [3, 4]]}',
    "rows.json": json.dumps({"Hz": HZ, "Hx": HX}),
    "paulis.json": '{"stabilizers": ["ZZII", "XXXX", "IIZZ"]}',
    "paulis.txt": "# a code\nZZII\nXXXX\nIIZZ\n",
    "stim.txt": "+XXXX\n+ZZ__\n+__ZZ",
    "spaced.csv": "X,X,X,X\nZ,Z,I,I\nI,I,Z,Z\n",
    "printed.txt": "['XXXX', 'ZZII', 'IIZZ']",
    "code.mat": saved(scipy.io.savemat, {"Hz": sparse.csc_matrix(HZ), "Hx": HX, "Lx": HZ}),
    "code.npz": saved(np.savez, h_x=HX, h_z=HZ, about=np.array(None)),
}


@pytest.mark.parametrize("name", PAIRS)
def test_a_file_of_both_matrices(load, name):
    code = load(name, PAIRS[name])
    assert (code.hx.toarray().tolist(), code.hz.toarray().tolist(), code.k) == (HX, HZ, 1)


@pytest.mark.parametrize("name", ["a:b.mat", "no-extension"])
def test_arrays_are_picked_by_name(tmp_path, name):
    path = tmp_path / name
    path.write_bytes(saved(scipy.io.savemat, {"A": HX, "B": HZ}))
    code = load_code(f"{path}:A", hz=f"{path}:B")
    assert (code.hx.toarray().tolist(), code.hz.toarray().tolist()) == (HX, HZ)
    with pytest.raises(InputError, match=f"holds the arrays A, B; name one, as in .*{name}:A"):
        load_code(path)
    with pytest.raises(InputError, match="unknown array 'b'; did you mean 'B'"):
        load_code(f"{path}:b")


def test_a_base_matrix_in_aff3cts_form(load):
    code = load("base.qc", QC)
    assert (code.hx.shape, code.lift) == ((6, 12), 3)
    assert code.hx.tolil().rows[[0, 2, 3]].tolist() == [[0, 4, 11], [2, 3, 10], [2, 6, 10]]
    assert "the puncturing on line 6 is ignored" in code.notes[0]
    assert load("base.qc", QC.removesuffix("1 1 1 0\n")).notes == ()


@pytest.mark.parametrize(
    ("name", "content", "columns", "note"),
    [
        ("h.csv", "1,1,0,\n0,1,1,\n", 3, "empty cell, which was not counted among the 3 columns"),
        ("h.tsv", "\t1\t1\n\t0\t1\n", 2, "empty cell"),
        ("h.json", "[[0, 1], [1, 2]]", 3, "n is not given"),
        ("h.json", '{"n": 4, "h": [[1, 2], [2, 3]]}', 4, "count from 0"),
        ("h.txt", "XXXX\n-ZZZZ", 4, "signs of the stabilizers are ignored"),
    ],
)
def test_an_assumption_is_noted(load, name, content, columns, note):
    code = load(name, content)
    assert code.n == columns
    assert note in code.notes[0]


def test_a_header_settles_what_a_last_separator_means(load):
    assert load("h.csv", "a,b,c\n1,1,0,\n0,1,1,\n").notes == ()


def test_a_symmetric_matrix_market_file(load):
    text = BANNER.replace("general", "symmetric") + "2 2 2\n1 1 1\n2 1 1\n"
    assert load("h.mtx", text).hx.toarray().tolist() == [[1, 1], [1, 0]]


def test_an_archive_of_both_matrices(load):
    both = saved(np.savez, Hz=[[1, 1, 0, 0]], Hx=[[1, 1, 1, 1]])
    code = load("both.npz", both)
    assert (code.hx.nnz, code.hz.nnz, code.k) == (4, 2, 2)
    with pytest.raises(InputError, match="already holds both"):
        load("both.npz", both, hz=[[1, 1, 0, 0]])


def test_the_orientation_of_an_alist_is_told_and_can_be_flipped(load):
    assert "3 checks x 4 columns; `transpose` flips it" in load("h.alist", ALIST).notes[0]
    flipped = load("h.alist", ALIST, transpose=True)
    assert "4 checks x 3 columns" in flipped.notes[0]
    assert flipped.hx.T.toarray().tolist() == MATRIX
    with pytest.raises(InputError, match="applies to matrix files"):
        load_code("bb-72", transpose=True)


BAD_FILES = {
    "empty.txt": ("", "no row of numbers"),
    "ragged.txt": ("1 0 1\n\n1 0\n", "line 3 has 2 values, and line 1 has 3"),
    "two.csv": ("title\n1,0\n0,2\n", "line 3, value 2 is 2; entries must be 0 or 1"),
    "typo.txt": ("1 O 1\n1 0 1\n", "line 1, value 2: 'O' is not a number"),
    "packed-typo.txt": ("1O10\n1010\n", "line 1, value 1: '1O10' is not a number"),
    "blank-cell.tsv": ("1\t\t1\n", "line 1, value 2 is empty"),
    "empty-column.csv": ("a,b,c\n1,1,\n0,1,\n", "line 2, value 3 is empty"),
    "blank-zeros.csv": ("1,1,,\n,1,1,\n,,1,1\n", "line 2 starts with 1 empty cells"),
    "five-qubit.txt": ("XZZXI\nIXZZX\n", "line 1 is neither .* only CSS codes"),
    "ragged-paulis.txt": ("XXXX\nZZZ\n", "line 2 has 3 qubits"),
    "typo-paulis.txt": ("XXCX\nZZZZ\n", "line 1: 'XXCX' is not a Pauli string"),
    "indexed-paulis.txt": ("X0*X1\nZ0*Z1\n", "one of I, X and Z for every qubit"),
    "cut.json": ('{"n": 4, "checks": [[0,', "not valid JSON"),
    "other.json": ('{"version": 1}', "holds no list of checks"),
    "outside.json": ('{"n": 3, "checks": [[0, 3]]}', r"checks\[0\] is \[0, 3\]; .* from 0 to 2"),
    "repeated.json": ("[[0, 2, 2]]", "distinct indices"),
    "negative.json": ("[[0, -2]]", "whole numbers"),
    "unknown-base.json": ("[[1, 2], [2, 3]]", "from 0 or from 1"),
    "huge.json": ('{"n": 10000000000, "checks": [[0, 3]]}', "the limit is"),
    "short.qc": (QC[:16], "announces 2 block rows, and 1 follow"),
    "ragged.qc": (QC.replace("-1 2", "2"), "line 3 has 3 shifts"),
    "huge.qc": ("1 1 10000000000\n0\n", "the limit is"),
    "short-lists": (WEIGHT_LISTS[:-2], "announces 7 lists, and 6 follow"),
    "weight-lists": (WEIGHT_LISTS.replace("2\t2\t3", "2\t2"), "line 7 starts with the weight 2"),
    "short.mat": (b"MATLAB 5.0\0\0\1", "MATLAB file is truncated"),
    "struct.mat": (saved(scipy.io.savemat, {"code": {"H": MATRIX}}), "outside any struct"),
    "old.mat": (saved(scipy.io.savemat, {"H": MATRIX}, format="4"), "version 4 .* -v7"),
    "octave.mat": ("# Created by Octave\n# name: a\n1 1\n# name: b\n1 1\n", "Octave.* -v7"),
    "short.gz": (gzip.compress(MTX.encode())[:-9], "gzip stream is truncated"),
    "model.txt": ("error(0.1) D0 L0\nerror(0.1) D0 D1\n", "a detector error model"),
    "circuit.stim": ("M 0\n", "a stim circuit"),
    "h.pkl": (pickle.dumps(MATRIX), "a pickle"),
    "h.zip": (archive({"h.csv": "1,1"}), "zip archive.*unpack"),
    "h.xz": (b"\xfd7zXZ\0\0", "xz.*unpack"),
    "h.png": (b"\x89PNG\r\n", "an image"),
    "h.nc": (b"CDF\1\0\0", "netCDF-3"),
    "h.parquet": (b"PAR1\x15\4", "Parquet"),
    "page.alist": ("<!DOCTYPE html>\n<html>", "a web page"),
    "pointer.npz": ("version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
    "unknown.bin": (b"\1\2\3\0\0", "binary"),
    "book.xlsx": (archive({"xl/workbook.xml": ""}), "save the matrix as CSV"),
    "short.npy": (saved(np.save, MATRIX)[:-1], "truncated"),
    "vector.npy": (saved(np.save, [1, 0]), r"shape \(2,\)"),
    "objects.npy": (saved(np.save, np.array([[1, None]])), "pickled"),
    "strings.npy": (saved(np.save, [["1"]]), "type <U1"),
    "two.npy": (saved(np.save, [[1, 2]]), "row 1, column 2"),
    "short.npz": (csr_npz()[:-30], "truncated"),
    "outside.npz": (csr_npz(indices=[0, 1, 1, 99]), "damaged"),
    "pointers.npz": (csr_npz(data=np.ones(0), indices=np.ones(0, int), indptr=[0, 9999, 0, 0]), "damaged"),
    "objects.npz": (csr_npz(data=np.array([1, 1, 1, None])), "pickled"),
    "several.npz": (saved(np.savez, a=MATRIX, b=MATRIX), "holds the arrays a, b"),
    "bare.mtx": (MTX.removeprefix(BANNER), "line 1 must be a banner"),
    "short.mtx": (MTX[:-6], "announces 4 entries, and 3 follow; the file is truncated"),
    "cut.mtx": (MTX[:-3], "line 6 is '2 3'"),
    "fraction.mtx": (MTX.replace("2 3 1", "2 3 1.5"), "row 2, column 3 .* holds 1.5"),
    "outside.mtx": (MTX.replace("2 3 1", "% remark\n2 5 1"), "Line 7: .*columns from 1 to 4"),
    "from-zero.mtx": (MTX.replace("1 1 1", "0 1 1"), "Line 3: .*rows run from 1 to 3"),
    "complex.mtx": (MTX.replace("integer", "complex"), "non-CSS"),
    "ternary.mtx": (MTX.replace("general", "general\n% Field: GF(3)"), r"over GF\(3\)"),
    "short.alist": (ALIST[:-8], "truncated"),
    "shorter.alist": (ALIST[:12], "truncated"),
    "weights.alist": (ALIST.replace("2 2 0", "2 2 1"), "add up to 4, and the row weights to 5"),
    "outside.alist": (ALIST.replace("2 3\n", "2 5\n"), "line 10 holds the index 5"),
    "disagree.alist": (ALIST.replace("2 3\n", "2 4\n"), "line 10 puts column 4 in row 2"),
    "word.alist": (ALIST.replace("2 3\n", "2 x\n"), "line 10: 'x'"),
    "values-after.alist": (ALIST + "1 1\n2 2\n1\n1 2\n2\n", r"GF\(4\)"),
    "field-size.alist": (ALIST.replace("4 3", "4 3 4"), r"GF\(4\)"),
    "huge.npy": (npy_header((10**6, 10**6)), "over the limit"),
    "large.npy": (npy_header((20_000, 20_000)), "truncated"),
    "long-header.npy": (b"\x93NUMPY\2\0\xff\xff\xff\xff{", "header is truncated"),
    "huge-shape.npz": (csr_npz(shape=[10**10, 4]), "the limit is"),
    "huge-data.npz": (csr_npz(data=npy_header((10**12,))), "over the limit"),
    "large-data.npz": (csr_npz(data=npy_header((10**7,))), "truncated"),
    "huge-shape.mtx": (BANNER + "10000000000 4 1\n1 1 1\n", "the limit is"),
    "huge-count.mtx": (BANNER + "3 4 10000000000\n1 1 1\n", "the limit is"),
    "large-count.mtx": (BANNER + "9999 9999 10000000\n1 1 1\n", "truncated"),
    "huge-array.mtx": (BANNER.replace("coordinate", "array") + "1000000 1000000\n1\n", "over the limit"),
    "huge.alist": ("10000000000 3\n2 2\n", "the limit is"),
}


@pytest.mark.parametrize("name", BAD_FILES)
def test_a_bad_file_is_refused_in_one_line_and_little_memory(load, name):
    content, message = BAD_FILES[name]
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=f"^[^\n]*{name}: [^\n]*{message}[^\n]*$"):
            load(name, content)
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()


@shares_a_folder
@given(st.data())
@pytest.mark.parametrize("name", [*SPELLINGS, "h.npy"])
def test_damage_raises_nothing_but_input_error(load, name, data):
    whole = SPELLINGS.get(name, saved(np.save, MATRIX))
    content = bytearray(whole.encode() if isinstance(whole, str) else whole)
    start = data.draw(st.integers(0, len(content) - 1))
    content[start : start + data.draw(st.sampled_from([1, 5, 9999]))] = data.draw(st.binary(max_size=2))
    with contextlib.suppress(InputError):
        assert set(load(name, content).hx.data) <= {1}


def test_an_unknown_type_in_a_matlab_file_does_not_reach_scipy(load):
    content = bytearray(SPELLINGS["dense.mat"])
    content[176] = 200  # the type of the values
    with pytest.raises(InputError, match="a part of type 200"):
        load("h.mat", content)


@pytest.mark.parametrize("name", ["h.npy", "h.npz", "h.pkl"])
def test_a_pickle_is_never_run(load, tmp_path, name):
    marker = tmp_path / "ran"

    class Trap:
        def __reduce__(self):
            return marker.touch, ()

    for content in (
        pickle.dumps(Trap()),
        saved(np.save, np.array([[Trap()]])),
        csr_npz(data=np.array([Trap()])),
    ):
        with pytest.raises(InputError, match=name):
            load(name, content)
    assert not marker.exists()


def test_errors_name_both_files_of_a_pair_and_a_missing_one(load, tmp_path):
    (tmp_path / "z.txt").write_text("1000\n")
    with pytest.raises(InputError, match=r"x.alist and .*z.txt: row 1 of Hx and row 1 of Hz"):
        load("x.alist", ALIST, hz=tmp_path / "z.txt")
    with pytest.raises(InputError, match=r"none.txt: cannot be read \(No such file"):
        load("x.alist", ALIST, hz=tmp_path / "none.txt")


def test_a_files_name_stays_on_one_line(load):
    assert load("a\nb.alist", ALIST).name == r"'a\nb'"
