import json
from pathlib import Path

import pytest
from scipy import sparse


def test_the_list_holds_every_builtin_code(softsyn):
    lines = softsyn("codes").output.decode().splitlines()
    assert len(lines) == 1 + 18
    assert lines[1].split() == ["lp-tanner", "lifted-product", "1054", "140", "31"]
    assert {"name": "bb-72", "n": 72, "k": 12}.items() <= json.loads(softsyn("codes", "--json").output)[
        9
    ].items()


@pytest.mark.parametrize("extension", ["npz", "mtx", "alist"])
def test_an_exported_code_is_described_as_the_original(softsyn, extension):
    original = json.loads(softsyn("codes", "lp04-175", "--export", f"my lp.{extension}", "--json").output)
    hx, hz = original["exported"]
    copy = json.loads(softsyn("codes", hx, "--hz", hz, "--json").output)
    assert (copy["n"], copy["k"], copy["lift"]) == (175, 19, 7)
    assert copy["hx"] == {"checks": 84, "edges": 588, "check_degrees": [7], "column_degrees": [3, 4]}
    assert copy["hz"] == original["hz"]


def test_a_single_matrix_and_its_orientation(softsyn):
    Path("[red]h.txt").write_text("1100\n0111\n0000\n")
    text = softsyn("codes", "[red]h.txt", "--export", "h.alist").output.decode()
    assert "[red]h" in text
    assert "3 checks, 5 edges; check degrees 0, 2, 3; column degrees 1, 2" in text
    assert "no structure" in text
    assert "3 checks x 4 columns" in softsyn("codes", "h.alist").messages
    assert json.loads(softsyn("codes", "h.alist", "--transpose", "--json").output)["n"] == 3


def test_the_gross_code_by_its_nickname(softsyn):
    assert softsyn("codes", "Gross", "--json").output == softsyn("codes", "bb-144", "--json").output
    Path("gross").write_text("1100\n")
    assert json.loads(softsyn("codes", "gross", "--json").output)["n"] == 4


def test_hx_by_its_flag_from_a_new_folder(softsyn):
    softsyn("codes", "bb-72", "--export", "new/h.npz")
    assert (
        json.loads(softsyn("codes", "--hx", "new/h_hx.npz", "--hz", "new/h_hz.npz", "--json").output)["k"]
        == 12
    )


def test_k_is_left_out_where_it_could_take_minutes(softsyn):
    sparse.save_npz("large.npz", sparse.eye(50_000, 100_000, format="csr"))
    description = json.loads(softsyn("codes", "large.npz", "--json").output)
    assert (description["n"], description["k"], description["lift"]) == (100_000, None, 50_000)


@pytest.mark.parametrize(("code", "detectors", "observables"), [("bb-72", 216, 12), ("surface-3", 24, 1)])
def test_rounds_describe_the_memory_experiment(softsyn, code, detectors, observables):
    description = json.loads(softsyn("codes", code, "--rounds", 3, "--json").output)
    assert [description[key] for key in ("rounds", "detectors", "observables")] == [3, detectors, observables]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["bb-72", "--rounds", 3, "--export", "h.npz"], "`softsyn circuit` writes"),
        (["bb-14"], "did you mean 'bb-144'"),
        (["none.mtx"], "none.mtx: cannot be read"),
        (["bb-72", "--export", "h.png"], "use .npz, .mtx, .alist"),
        (["bb-72", "--export", f"{__file__}/h.npz"], "h_hx.npz: Not a directory"),
        (["bb-72", "--hx", "h.npz"], "leave out bb-72, or --hx"),
        (["--export", "h.npz"], "need a CODE"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(softsyn, arguments, message):
    status, output, messages = softsyn("codes", *arguments)
    assert (status, output, messages.count("\n"), list(Path().iterdir())) == (2, b"", 1, [])
    assert message in messages
