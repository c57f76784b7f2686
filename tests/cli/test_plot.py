from pathlib import Path

import pytest


@pytest.fixture
def plot(softsyn):
    grid = ["--sigma", "0.2,0.3,0.4", "--rule", "soft,hard", "--float", "--bits", 6]
    run = softsyn("sweep", "bb-72", *grid, "--max-shots", 100, "--workers", 1, "-o", "rates.csv")
    assert "bb-72, hard, 6 bits, p = 0.05, σ = 0.4" in run.output.decode()
    return lambda *arguments: softsyn("plot", "rates.csv", *arguments)


def test_the_picture_lands_beside_its_data(plot):
    assert plot().output == b"rates.png\n"
    assert Path("rates.png").read_bytes().startswith(b"\x89PNG")


def test_where_chooses_the_curves(plot):
    assert plot("--y", "iterations", "--where", "bits=float", "--where", "p=0.05", "-o", "a.svg").status == 0
    picture = Path("a.svg").read_text()
    assert all(text in picture for text in ("readout noise σ", "mean iterations", "bb-72, float, p = 0.05"))
    assert "6 bits" not in picture


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--x", "sigam"], "did you mean 'sigma'"),
        (["--y", "errors"], "unknown quantity"),
        (["--where", "p=0.5"], "loosen --where"),
        (["--where", "rules=soft"], "did you mean 'rule'"),
        (["--where", "soft"], "NAME=LIST"),
        (["-o", "rates.csv"], "must end in .png"),
    ],
)
def test_bad_input_gets_one_line_and_no_picture(plot, options, message):
    run = plot(*options)
    assert (run.status, run.messages.count("\n"), list(Path().iterdir())) == (2, 1, [Path("rates.csv")])
    assert message in run.messages
