import gzip
import io
import os
import sys

import numpy as np
import pytest
import scipy.io
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from softsyn.model import InputError
from softsyn.model.files.readouts import ReadoutFile
from softsyn.model.files.together import read_together
from softsyn.model.files.vectors import read_vector

FRAMES = [[0.5, -1.25, 1.0, 2.0, -0.75, 1.5], [-1.0, 0.25, np.inf, 1.0, 0.0, -3.0]]
CLEAN = "0.5,-1.25,1.0,2.0,-0.75,1.5\n-1.0,0.25,inf,1.0,0.0,-3.0\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")

shapes = st.tuples(st.integers(1, 5), st.integers(1, 20))
shares_a_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=25)


def read(path, checks=6, kind=None, warn=pytest.fail):
    return np.vstack(list(ReadoutFile(path, checks, kind).read(warn)))


def written(path, content):
    if isinstance(content, np.ndarray):
        np.save(path, content)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@shares_a_folder
@given(
    arrays(float, shapes, elements=st.floats(allow_nan=False)),
    st.sampled_from(" ,;\t"),
    st.sampled_from("CF"),
)
def test_analog_values_read_back(tmp_path, frames, separator, order):
    np.save(tmp_path / "r.npy", np.asarray(frames, order=order))
    np.savetxt(tmp_path / "r.csv", frames, delimiter=separator)
    for name in ("r.npy", "r.csv"):
        np.testing.assert_array_equal(read(tmp_path / name, frames.shape[1], "llr", warn=print), frames)


SPELLINGS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "no last newline": CLEAN.rstrip(),
    "header": "s0,s1,s2,s3,s4,s5\n" + CLEAN,
    "title and header": "Run 3, 2024-05-01\n\nµ 1,µ 2,µ 3,µ 4,µ 5,µ 6\n".encode("cp1252") + CLEAN.encode(),
    "title with numbers": "Run 3 2024\n" + CLEAN,
    "column numbers": "0,1,2,3,4,5\n" + CLEAN,
    "row labels": ",0,1,2,3,4,5\n" + "".join(f"{i},{line}\n" for i, line in enumerate(CLEAN.split())),
    "comments": "# γ\n" + CLEAN.replace("\n", " # a frame\n% more\n"),
    "blank lines": "\n" + CLEAN.replace("\n", "\n \n\t\n"),
    "empty rows around the table": "Run 3,,,,,\n,,,,,\na,b,c,d,e,f\n" + CLEAN + ",,,,,\n,,,,,\n",
    "a shot column": "Shot,0,1,2,3,4,5\n" + "".join(f"{i},{line}\n" for i, line in enumerate(CLEAN.split())),
    "a shot column last": "a,b,c,d,e,f,shot_id\n" + CLEAN.replace("\n", ",7\n"),
    "a shot column in a comment": "# shot a b c d e f\n" + "".join(f"7,{line}\n" for line in CLEAN.split()),
    "a list of lists": str(FRAMES).replace("], ", "],\n\t"),
    "gzip": gzip.compress(CLEAN.encode()),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "decimal commas": "sep=;\n" + SEMICOLONS,
    "decimal commas and tabs": SEMICOLONS.replace(";", "\t"),
    "quoted decimal commas": "".join('"' + line.replace(";", '","') + '"\n' for line in SEMICOLONS.split()),
    "code fence": f"```csv\n{CLEAN}```\n",
    "aligned": CLEAN.replace(",", "   "),
    "typeset minus": CLEAN.replace("-", "\u2212"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_spelling_gives_the_same_frames(tmp_path, spelling):
    assert read(written(tmp_path / "R.CSV", SPELLINGS[spelling])).tolist() == FRAMES


def test_a_vector_is_one_frame(tmp_path):
    assert read(written(tmp_path / "r.npy", np.array(FRAMES[0]))).tolist() == FRAMES[:1]


BAD_FILES = {
    "empty.csv": ("a,b\n", "no row of numbers"),
    "short.csv": (CLEAN + "1,2\n", "line 3 has 2 values, and 6 are needed"),
    "short-first.csv": ("0.5,1\n" + CLEAN, "line 1 has 2 values"),
    "commas.csv": (CLEAN.replace(".", ","), "line 1 has 12 values.*semicolons"),
    "commas.txt": (SEMICOLONS.replace(";", " "), "line 1, value 2: '5 -1' is not a number.*semicolons"),
    "numbered.csv": ("7," + CLEAN, "column that numbers the rows"),
    "typo.csv": (CLEAN.replace("0.5", "O.5"), "line 1, value 1: 'O.5' is not a number"),
    "second-header.csv": (CLEAN + "a,b,c,d,e,f\n", "line 3, value 1"),
    "hole.csv": (CLEAN.replace("0.25", ""), "line 2, value 2 is empty"),
    "empty-row.csv": (CLEAN.replace("\n", "\n,,,,,\n", 1), "line 2 is an empty row"),
    "empty-first-row.csv": (";;;;;\n" + SEMICOLONS, "line 1 is an empty row"),
    "empty-row.tsv": (CLEAN.replace("\n", "\n,,,,,\n", 1).replace(",", "\t"), "line 2 is an empty row"),
    "quoted-empty-row.csv": (CLEAN + '"","","","","",""\n' + CLEAN, "line 3 is an empty row"),
    "shot-for-value.csv": ("shot,a,b,c,d,e,f\n7,1,1,1,1,0.5,\n", "line 2, value 7 is empty"),
    "shifted.csv": (CLEAN + "," + CLEAN, "line 3 starts with 1 empty cells"),
    "stray.txt": ("1 0 0 0 0 1\n0 2 0 0 1 0\n", "line 2, value 2 is 2, among values that are mostly 0 and 1"),
    "stray.npy": (np.array([[0, 0, 1, 0, 0, 255]], np.uint8), "row 1, value 6 is 255, among"),
    "iq.csv": ("(1+2j)," * 6, "line 1, value 1 is complex.*calibration"),
    "iq.npy": (np.ones((4, 6, 2)), "IQ data.*calibration"),
    "rounds.npy": (np.ones((4, 2, 3)), "reshape it"),
    "records.json": ('[{"a": 1}]', "this is JSON"),
    "r.xls": (b"\xd0\xcf\x11\xe0", "spreadsheet.*save the readout as CSV"),
    "nan.csv": ("title\n" + CLEAN.replace("inf", "nan"), "line 3, value 3 is NaN"),
    "missing.csv": ("NA,NA,NA,NA,NA,NA\n" + CLEAN, "line 1, value 1 is NaN"),
    "excel-missing.csv": ("#N/A," * 6 + "\n" + CLEAN, "line 1, value 1 is NaN"),
    "bits.csv": ("0,1,0,0,1,0\n", "only 0 and 1; say `kind=.bits.`"),
    "bits.txt": ("010010\n", "only 0 and 1"),
    "bits.npy": (np.ones((2, 6), bool), "only 0 and 1"),
    "nan.npy": (np.array([FRAMES[0], [np.nan] * 6]), "row 2, value 1 is NaN"),
    "turned.npy": (np.array(FRAMES).T, r"shape \(6, 2\).*transpose it"),
    "complex.npy": (np.ones((1, 6), complex), "type complex.*calibration"),
    "text.npy": (CLEAN, "header is truncated or damaged"),
    "two.01": ("010010\n012000\n", "line 2, value 3 is 2; hard bits are 0 or 1"),
    "wide.b8": (b"\x01\x40", "row 2 has a bit set past its 6 checks"),
    "packed.dat": (b"\x01\x00\x00\x03", "binary"),
}


@pytest.mark.parametrize("name", BAD_FILES)
def test_a_bad_file_is_refused_with_its_name_and_the_place(tmp_path, name):
    content, message = BAD_FILES[name]
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(written(tmp_path / name, content))


def test_truncated_binary_files(tmp_path):
    with pytest.raises(InputError, match="row 2 has 1 of the 2 bytes"):
        read(written(tmp_path / "r.b8", b"\1\0\1"), checks=9)
    for order in "CF":
        whole = written(tmp_path / "r.npy", np.array(FRAMES, order=order)).read_bytes()
        with pytest.raises(InputError, match="truncated"):
            read(written(tmp_path / "r.npy", whole[:-1]))
        with pytest.raises(InputError, match="one array to a file"):
            read(written(tmp_path / "r.npy", whole + whole))


def test_a_short_counting_row_is_ambiguous(tmp_path):
    with pytest.raises(InputError, match="could be column numbers or data"):
        read(written(tmp_path / "r.csv", "0,1,2\n0.5,1,1\n"), checks=3)


def test_analog_values_may_start_with_many_frames_of_ones(tmp_path):
    frames = np.ones((400_000, 6), np.int8)
    frames[-1, 0] = -1
    np.testing.assert_array_equal(read(written(tmp_path / "r.npy", frames)), frames)


def test_a_stated_kind_lifts_the_guard_for_bits(tmp_path):
    assert read(written(tmp_path / "r.csv", "1,1,0,1,2,1\n"), kind="analog").sum() == 6


def test_with_one_check_a_blank_line_is_an_empty_row(tmp_path):
    assert read(written(tmp_path / "r.csv", "\n0.5\n-1\n\n"), checks=1).tolist() == [[0.5], [-1]]
    with pytest.raises(InputError, match="line 2 is an empty row"):
        read(written(tmp_path / "r.csv", "0.5\n\n-1\n"), checks=1)


@pytest.mark.parametrize("wrong", ["1.5", "-0.1", "nan"])
def test_a_probability_is_from_0_to_1(tmp_path, wrong):
    with pytest.raises(InputError, match=r"line 1, value 2 is .*; a probability is from 0 to 1"):
        read(written(tmp_path / "r.csv", f"0.5,{wrong}"), 2, "probability")


@pytest.mark.parametrize("save", [lambda path, arrays: np.savez(path, **arrays), scipy.io.savemat])
@pytest.mark.parametrize("compress", [bytes, gzip.compress])
def test_one_array_of_several(tmp_path, save, compress):
    path, stream = tmp_path / "run", io.BytesIO()
    save(stream, {"frames": FRAMES, "sigmas": FRAMES[0], "seed": 7})
    path.write_bytes(compress(stream.getvalue()))
    assert read(f"{path}:frames").tolist() == FRAMES
    assert read_vector(f"{path}:sigmas", 6).tolist() == FRAMES[0]
    with pytest.raises(InputError, match="holds the arrays frames, sigmas; name one"):
        read(path)


@pytest.mark.parametrize(("name", "content"), [("r.csv", CLEAN), ("r.npy", np.array(FRAMES))])
def test_a_name_is_not_ignored(tmp_path, name, content):
    with pytest.raises(InputError, match="no named arrays; leave out ':a'"):
        read(f"{written(tmp_path / name, content)}:a")


def test_stims_formats_hold_nothing_but_bits():
    with pytest.raises(InputError, match="holds bits"):
        ReadoutFile("r.b8", 6, "analog")


def test_frames_come_from_a_pipe_before_it_closes(monkeypatch):
    reading, writing = os.pipe()
    with os.fdopen(reading) as pipe, os.fdopen(writing, "wb", buffering=0) as source:
        os.set_blocking(reading, False)  # a reader that waited for more would fail here, not hang
        monkeypatch.setattr(sys, "stdin", pipe)
        source.write(CLEAN.encode() + b"0.5,-1.")
        batches = ReadoutFile("-", 6).read(pytest.fail)
        assert next(batches).tolist() == FRAMES
        source.write(b"25,1,2,-0.75,1.5\n")
        assert next(batches).tolist() == FRAMES[:1]


def test_a_truncated_npy_on_standard_input(tmp_path, monkeypatch):
    whole = written(tmp_path / "r.npy", np.array(FRAMES)).read_bytes()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(whole[:-8])))
    with pytest.raises(InputError, match="standard input: the file is truncated"):
        read("-")


def test_two_files_are_read_side_by_side(tmp_path):
    frames = np.random.default_rng(0).normal(size=(7, 5))
    left = ReadoutFile(written(tmp_path / "left.npy", frames[:, :2]), 2)
    np.savetxt(tmp_path / "right.txt", frames[:, 2:])
    batches = list(
        map(np.hstack, read_together([left, ReadoutFile(tmp_path / "right.txt", 3)], 3, pytest.fail))
    )
    assert max(map(len, batches)) == 3
    np.testing.assert_array_equal(np.vstack(batches), frames)

    short = ReadoutFile(written(tmp_path / "short.npy", frames[:4]), 5)
    with pytest.raises(InputError, match=r"short.npy ends after 4 frames, and .*left.npy goes on"):
        list(read_together([left, short], 3, pytest.fail))


@pytest.mark.parametrize("content", ["prior\n0.25\n0.5\n", "0,25;0,5", np.array([0.25, 0.5], np.float32)])
def test_a_vector_in_a_row_or_a_column(tmp_path, content):
    path = written(tmp_path / ("v.csv" if isinstance(content, str) else "v.npy"), content)
    assert read_vector(path, 2).tolist() == [0.25, 0.5]
    with pytest.raises(InputError, match="give 3 of them"):
        read_vector(path, 3)
