"""Narrow tables, marks in numbers and headers of I and Q, through each reader of text."""

import numpy as np
import pytest

from softsyn.model import InputError, load_code
from softsyn.model.calibration.files import read_states
from softsyn.model.files.readouts import ReadoutFile
from softsyn.model.files.vectors import read_vector


@pytest.fixture
def file(tmp_path):
    def write(text, name="table.csv"):
        (tmp_path / name).write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return tmp_path / name

    return write


def shots(path, **options):
    return read_states([path, path], **options)[0]


def frames(path, width=1, iq=False):
    return np.vstack(list(ReadoutFile(path, width, "analog", iq=iq).read(pytest.fail)))


COLUMN_READERS = {"shots": shots, "frames": frames, "vector": lambda path: read_vector(path, 3)}
each_column_reader = pytest.mark.parametrize("read", COLUMN_READERS.values(), ids=COLUMN_READERS)

COLUMNS = {
    "22|26|31": [22, 26, 31],
    "1001|1100|1903": [1001, 1100, 1903],
    "10|11|10": [10, 11, 10],
    "counts|987|1023|0": [987, 1023, 0],
    "0,905|1,05|1": [0.905, 1.05, 1],
    "Signal, mV|12,5|13,05|-0,5": [12.5, 13.05, -0.5],
    "0,905;|1,084;|0,895;": [0.905, 1.084, 0.895],
    "9,05E-01|1,08E+00|-1,10E+00": [0.905, 1.08, -1.1],
    '"1,234"|"0,5"|"2"': [1.234, 0.5, 2],
    '"1,234.5"|987.5|"1,234,567"': [1234.5, 987.5, 1234567],
    '"1.234,5"|"987,5"|2\'000': [1234.5, 987.5, 2000],
    "1.234|1.903|2": [1.234, 1.903, 2],
    ",signal|0,22|1,26|2,31": [22, 26, 31],
    ",0|0,0.5|1,0.25|2,2.0": [0.5, 0.25, 2],
    '"","x"|"1",22|"2",26|"3",31': [22, 26, 31],
    "shots;|22;|26;|31;": [22, 26, 31],
    "signal|-|0.5|0.25|2": [0.5, 0.25, 2],
} | {
    f"{title}|0.905|1.1|0.8": [0.905, 1.1, 0.8]
    for title in ("q0", "Q12", "2024-05-01", "12:30", "5.1GHz", "v1.2", "p=0.9", "1st", "-----")
}


@each_column_reader
@pytest.mark.parametrize("text", COLUMNS)
def test_a_single_column(file, read, text):
    assert read(file(text)).ravel().tolist() == COLUMNS[text]


@each_column_reader
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,234|1,084|1,100", "line 1, value 1: '1,234' could .* as 1.234 or as 1234"),
        ("987|1,023|995", "line 2, value 1: '1,023' could .* thousands"),
        ('"1,903"|"2,279"|"1,919"', "line 1, value 1: '1,903' could .* thousands"),
        ("987|1.023|995", "line 2, value 1: '1.023' could .* as 1.0230 or as 1023"),
        ("1 903|2 027|1 919", "line 1, value 1: '1 903' is not a number; remove any thousands"),
        ("1\u202f903|2\u202f027|1\u202f919", "line 1, value 1: .* remove any thousands"),
    ],
)
def test_a_thousands_separator_is_no_decimal_mark(file, read, text, message):
    with pytest.raises(InputError, match=message):
        read(file(text))


@each_column_reader
@pytest.mark.parametrize("header", ["", "signal|"])
@pytest.mark.parametrize(
    "first", ["0.9O5", "O.905", "x0.905", "0.9.5", "0.905V", "0.905 V", "about 0.905", "19O3", "#VALUE!", "?"]
)
def test_a_damaged_first_value_is_no_header(file, read, header, first):
    with pytest.raises(InputError, match=f"line {1 + bool(header)}, value .* is not a number"):
        read(file(f"{header}{first}|0.895|0.926|0.904"))


@pytest.mark.parametrize("first", ["ERR,0.52", "0.9O,0.5x", "0.91,ERR"])
def test_a_damaged_first_pair_is_no_header(file, first):
    with pytest.raises(InputError, match=r"line 2, value \d: .* is not a number"):
        shots(file(f"I,Q|{first}|0.89,0.45|0.92,0.61"))


def test_a_setting_above_the_shots_is_a_title(file):
    assert shots(file("Averages,5000|0.89,0.45|0.92,0.61")).tolist() == [[0.89, 0.45], [0.92, 0.61]]


@pytest.mark.parametrize(
    "text",
    [
        "0,905|0,895|0,926",
        "1,903|1,919|1,992",
        "1 903|1 919|1 992",
        "12,5|13,0|14,9",
        "0,905,0,437|0,551,0,908",
        "1,903.5|1,919.5",
    ],
)
def test_one_value_or_two_is_not_guessed(file, text):
    with pytest.raises(InputError, match=f"line 1: '{text[:4]}.*' could be two values, or one .* header"):
        shots(file(text))


def test_a_header_or_a_width_settles_a_comma(file):
    assert shots(file("a,b|0,905|0,895")).tolist() == [[0, 905], [0, 895]]
    assert frames(file("0,905|0,895")).tolist() == [[0.905], [0.895]]
    assert read_vector(file("0,1|0,1|0,1"), 3).tolist() == [0.1] * 3
    assert read_vector(file("0,1"), 2).tolist() == [0, 1]


@pytest.mark.parametrize("separator", [",", " ", ", ", ";", "\t"])
@pytest.mark.parametrize(("mean", "spread"), [(0, 3), (25, 5), (500, 60), (1000, 90), (30_000, 900)])
@pytest.mark.parametrize("columns", [1, 2, 3])
def test_counts_read_back(tmp_path, separator, mean, spread, columns):
    counts = np.random.default_rng(0).normal(mean, spread, (60, columns)).round()
    np.savetxt(tmp_path / "counts.csv", counts, "%d", separator)
    np.testing.assert_array_equal(shots(tmp_path / "counts.csv"), counts)
    np.testing.assert_array_equal(frames(tmp_path / "counts.csv", columns), counts)


@pytest.mark.parametrize(
    ("text", "width", "message"),
    [
        ("1001|1903", 4, "line 2, value 2 is 9; .* if 1903 is one number, 4 are needed"),
        ("0,905|1,05", 2, "line 1 has 1 values, and 2 are needed"),
        ("1903,2044|1919,2101", 1, "line 1 has 2 values, and 1 are needed"),
        ("1,903\t2,044", 2, "'1,903' could .* thousands"),
        ("1.903;0,5", 2, "'1.903' could .* thousands"),
        ("0|0.5|-0.25", 1, "line 1 could be column numbers or data"),
        ("0,1|0.5,-0.25", 2, "line 1 could be column numbers or data"),
        ("-|0.5|-0.25", 1, "line 1, value 1: '-' is not a number"),
        ("I0,Q0|0.5,0.25", 2, "the header names I and Q.*`calibration`"),
    ],
)
def test_frames_of_another_layout_are_refused(file, text, width, message):
    with pytest.raises(InputError, match=message):
        frames(file(text), width)


def test_between_semicolons_a_comma_is_decimal(file):
    assert frames(file("1,903;-2,044"), 2).tolist() == [[1.903, -2.044]]


def test_only_bits_need_no_separator(file):
    assert shots(file("0110|1000")).tolist() == [[0, 1, 1, 0], [1, 0, 0, 0]]
    assert load_code(file("q0|1|0|1")).hx.toarray().tolist() == [[1], [0], [1]]
    with pytest.raises(InputError, match=r"shape \(1, 1\); give 2 of them"):
        read_vector(file("12"), 2)


def test_the_numbers_that_pandas_adds_are_no_shots(file):
    values = np.linspace(0.5, 0.6, 60).tolist()
    assert shots(file("|".join(map(str, [0, *values])))).ravel().tolist() == values
    assert shots(file("|".join(f"{n},{value}" for n, value in enumerate(values)))).ravel().tolist() == values
    assert read_vector(file("0|0.5|0.25"), 3).tolist() == [0, 0.5, 0.25]


# Each header, and the column that holds the first qubit's I and Q, and then the second's.
IQ_HEADERS = {
    "I0,Q0,I1,Q1": [0, 1, 2, 3],
    "I,Q,I,Q": [0, 1, 2, 3],
    "I_0, Q_0, I_1, Q_1": [0, 1, 2, 3],
    "q0_I,q0_Q,q1_I,q1_Q": [0, 1, 2, 3],
    "0_I,0_Q,1_I,1_Q": [0, 1, 2, 3],
    "I0,I1,Q0,Q1": [0, 2, 1, 3],
    "Q0,I0,Q1,I1": [1, 0, 3, 2],
    "Q0_Q,Q1_Q,Q0_I,Q1_I": [2, 0, 3, 1],
    "Re(a),Re(b),Im(a),Im(b)": [0, 2, 1, 3],
    "qubit1.imag,qubit1.real,qubit2.imag,qubit2.real": [1, 0, 3, 2],
    "in-phase 0,in-phase 1,quadrature 0,quadrature 1": [0, 2, 1, 3],
    "# I0,I1,Q0,Q1": [0, 2, 1, 3],
    "# I0 (V) I1 (V) Q0 (V) Q1 (V)": [0, 2, 1, 3],
    "I 0\tI 1\tQ 0\tQ 1": [0, 2, 1, 3],
    "Run 3|I0,I1,Q0,Q1|V,V,V,V": [0, 2, 1, 3],
}


@pytest.mark.parametrize("header", IQ_HEADERS)
def test_a_header_pairs_i_and_q(file, header):
    table = np.array([[0.5, 1.5, 2.5, 3.5], [4.5, 5.5, 6.5, 7.5]])
    path = file(f"{header}|0.5,1.5,2.5,3.5|4.5,5.5,6.5,7.5")
    in_order = table[:, IQ_HEADERS[header]]
    expected = in_order[:, ::2] + 1j * in_order[:, 1::2]
    np.testing.assert_array_equal(shots(path), expected)
    np.testing.assert_array_equal(frames(path, 2, iq=True), expected)


@pytest.mark.parametrize("header", ["shot,Q,I", ",Q,I", "# shot Q I", "shot Q I"])
def test_a_shot_number_stands_beside_i_and_q(file, header):
    path = file(f"{header}|0,0.5,1.5|1,2.5,3.5")
    assert shots(path).tolist() == frames(path, iq=True).tolist() == [[1.5 + 0.5j], [3.5 + 2.5j]]


def test_qubits_are_not_taken_for_quadratures(file):
    assert shots(file("Q0,Q1,Q2|0.5,1.5,2.5|1.5,2.5,3.5")).tolist() == [[0.5, 1.5, 2.5], [1.5, 2.5, 3.5]]


def test_headers_that_leave_the_pairs_in_doubt(file):
    with pytest.raises(InputError, match="column 'time' is half of no pair"):
        shots(file("time,I,Q|0.1,0.5,1.5|0.2,2.5,3.5"))
    with pytest.raises(InputError, match="pairs 'x0' with 'y0', and does not say which is I"):
        frames(file("x0,x1,y0,y1|0.5,1.5,2.5,3.5"), 2, iq=True)
    rows = "|0.5,1.5,2.5,3.5" * 2
    with pytest.raises(InputError, match="one header has 'I0' where another has 'I1'"):
        read_states([file("I0,Q0,I1,Q1" + rows, "zeros.csv"), file("I1,Q1,I0,Q0" + rows, "ones.csv")])
