import io
import json
from pathlib import Path

import numpy as np
import pytest

from softsyn.model import Decoder, FixedPoint, JointDecoder, load_code, sample_shots

CODE = load_code("bb-72")
SHOTS = sample_shots(CODE, 20, p=0.06, sigma=0.5, seed=1)
READOUT = SHOTS.hz_readout


def expected(readout=READOUT, matrix=CODE.hz, kind="analog", **changes):
    options = {"error_rate": 2 * 0.05 / 3, "sigma": 0.3, "arithmetic": FixedPoint()} | changes
    return Decoder(matrix, **options).decode_batch(readout, kind=kind)


def estimates(run):
    assert run.status == 0, run.messages
    return np.loadtxt(io.BytesIO(run.output), delimiter=",").tolist()


def assert_records(output, result):
    records = [json.loads(line) for line in output.splitlines()]
    assert [(record.pop("version"), record.pop("frame")) for record in records] == [(1, i) for i in range(20)]
    assert {key: [record[key] for record in records] for key in records[0]} == {
        key: values.tolist() for key, values in vars(result).items()
    }


@pytest.fixture(autouse=True)
def _readout_files(softsyn):
    np.save("r.npy", READOUT)
    np.savetxt("my readout.CSV", READOUT, delimiter=",")


def test_each_output_format_holds_the_models_result(softsyn, monkeypatch):
    monkeypatch.setattr("softsyn.model.tasks.round._BATCH_MESSAGES", 2000)  # several batches
    result = expected()
    for name in ("out.NPY", "out.csv", "out.jsonl"):
        summary = json.loads(softsyn("decode", "bb-72", "my readout.CSV", "-o", name, "--json").output)
        assert summary == {
            "frames": 20,
            "converged": result.converged.sum(),
            "mean_iterations": result.iterations.mean(),
        }
    np.testing.assert_array_equal(np.load("out.NPY"), result.error, strict=True)
    np.testing.assert_array_equal(np.loadtxt("out.csv", delimiter=","), result.error)
    assert_records(Path("out.jsonl").read_bytes(), result)


@pytest.mark.parametrize("name", ["r.npy", "my readout.CSV"])
def test_from_standard_input_to_standard_output(softsyn, name):
    run = softsyn("decode", "bb-72", "-", "--output-format", "npy", stdin=Path(name).read_bytes())
    np.testing.assert_array_equal(np.load(io.BytesIO(run.output)), expected().error)


def test_the_options_reach_the_decoder(softsyn):
    options = "--sector z --float --p 0.09 --sigma 0.5 --rule virtual --beta 0.5 --max-iter 3 --json"
    result = expected(
        matrix=CODE.hx, arithmetic=None, error_rate=0.06, sigma=0.5, rule="virtual", beta=0.5, max_iter=3
    )
    assert_records(softsyn("decode", "bb-72", "r.npy", *options.split()).output, result)


def test_llrs_and_bits(softsyn):
    assert (
        estimates(softsyn("decode", "bb-72", "r.npy", "--kind", "llr")) == expected(kind="llr").error.tolist()
    )
    bits = READOUT < 0
    packed = np.packbits(bits, axis=1, bitorder="little").tobytes()
    np.savetxt("r.01", bits, fmt="%d", delimiter="")
    np.save("bits.npy", bits)
    for arguments in (["r.01"], ["bits.npy", "--kind", "bits"], ["--input-format", "b8"]):
        run = softsyn("decode", "bb-72", *arguments, stdin=packed)
        assert estimates(run) == expected(bits, kind="bits").error.tolist()


def test_a_single_matrix_with_a_prior_for_each_column_and_a_sigma_for_each_check(softsyn):
    rates, sigmas = np.geomspace(0.001, 0.2, 72), np.linspace(0.2, 0.8, 36)
    np.savetxt("h.txt", CODE.hz.toarray())
    np.save("rates.npy", rates)
    np.savetxt("sigmas.txt", sigmas)
    for given, rate in (("rates.npy", rates), ("0.2", 0.2)):
        run = softsyn("decode", "h.txt", "r.npy", "--error-rate", given, "--sigmas", "sigmas.txt", "--json")
        assert_records(run.output, expected(error_rate=rate, sigma=sigmas))


def test_joint_decoding_from_one_file_or_two(softsyn):
    result = JointDecoder(CODE, p=0.05, sigma=0.3, arithmetic=FixedPoint()).decode_batch(*SHOTS[2:])
    np.save("hx.npy", SHOTS.hx_readout)
    np.save("both.npy", np.hstack(SHOTS[2:]))
    assert_records(softsyn("decode", "bb-72", "hx.npy", "my readout.CSV", "--joint", "--json").output, result)
    run = softsyn("decode", "bb-72", "both.npy", "--joint")
    assert estimates(run) == np.hstack([result.x_error, result.z_error]).tolist()


def test_posteriors_in_each_format(softsyn):
    result = expected(posteriors=True)
    assert_records(softsyn("decode", "bb-72", "r.npy", "--posteriors", "--json").output, result)
    assert estimates(softsyn("decode", "bb-72", "r.npy", "--posteriors")) == result.posterior.tolist()
    np.save("hx.npy", SHOTS.hx_readout)
    softsyn("decode", "bb-72", "hx.npy", "r.npy", "--joint", "--posteriors", "-o", "new/llrs.npy")
    decoder = JointDecoder(CODE, p=0.05, sigma=0.3, arithmetic=FixedPoint(), posteriors=True)
    joint = decoder.decode_batch(*SHOTS[2:])
    np.testing.assert_array_equal(np.load("new/llrs.npy"), np.hstack([joint.x_posterior, joint.z_posterior]))


@pytest.mark.parametrize(
    ("content", "cause", "cure"),
    [
        ("0.99,0.01,0.02\n0.02,0.98,0.99\n", "--kind probability", "--kind probability"),
        ("-0.002,0.002,0.002\n0.002,-0.002,-0.002\n", "volts", "--levels 0.002,-0.002"),
        ("3010,985,1021\n1003,2990,2950\n", "ADC counts", "--levels 1000,3000"),
    ],
)
def test_a_doubt_is_one_line_whose_cure_works(softsyn, content, cause, cure):
    Path("h.txt").write_text("1100\n0110\n0011\n")
    Path("r.csv").write_text(content)
    status, _, messages = softsyn("decode", "h.txt", "r.csv")
    warning, _ = messages.splitlines()
    assert (status, warning[:9], cause in warning, cure.split()[0] in warning) == (0, "warning: ", True, True)
    cured = softsyn("decode", "--hx", "h.txt", "r.csv", *cure.split())
    assert (estimates(cured), "warning" in cured.messages) == ([[1, 0, 0, 0], [0, 0, 1, 0]], False)


@pytest.mark.parametrize(("kind", "values"), [("analog", -READOUT), ("bits", READOUT >= 0)])
def test_the_opposite_sign_is_told_once_and_can_be_inverted(softsyn, monkeypatch, kind, values):
    monkeypatch.setattr("softsyn.model.tasks.round._BATCH_MESSAGES", 2000)  # several batches
    np.save("opposite.npy", values)
    assert softsyn("decode", "bb-72", "opposite.npy", "--kind", kind).messages.count("--invert") == 1
    right = expected(READOUT < 0 if kind == "bits" else READOUT, kind=kind)
    assert (
        estimates(softsyn("decode", "bb-72", "opposite.npy", "--kind", kind, "--invert"))
        == right.error.tolist()
    )


def test_readouts_priors_and_sigmas_from_one_file(softsyn):
    rates, sigmas = np.geomspace(0.01, 0.1, 72), np.linspace(0.2, 0.8, 36)
    np.savez("run.npz", shots=READOUT, rates=rates, sigmas=sigmas)
    arguments = "decode", "bb-72", "run.npz:shots", "--error-rate=run.npz:rates", "--sigmas=run.npz:sigmas"
    assert_records(softsyn(*arguments, "--json").output, expected(error_rate=rates, sigma=sigmas))
    assert (
        "is an input of this command"
        in softsyn(*arguments, "-o", "run.npz", "--output-format", "npy").messages
    )


@pytest.mark.parametrize("destination", [[], ["-o", "out.csv"], ["-o", "out.npy"]])
def test_a_fault_late_in_the_file_leaves_no_output(softsyn, destination):
    Path("late.csv").write_text(Path("my readout.CSV").read_text() + "0.5,1")
    before = set(Path().iterdir())
    status, output, messages = softsyn("decode", "bb-72", "late.csv", *destination)
    assert (status, output, set(Path().iterdir())) == (2, b"", before)
    assert messages.startswith("error: late.csv: line 21 has 2 values, and 36 are needed")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("bb-72 -", "standard input: the values are only 0 and 1"),
        ("bb-90 r.npy", "r.npy: the array has shape (20, 36), and (frames, 45) is needed"),
        ("bb-72 none.csv", "none.csv: cannot be read"),
        ("bb-72 r.npy --kind lr", "did you mean 'llr'"),
        ("bb-72 r.npy --kind bits", "hard bits are 0 or 1"),
        ("bb-72 r.npy --kind probability", "a probability is from 0 to 1"),
        ("bb-72 r.npy --levels 1,1", "two different numbers"),
        ("bb-72 r.npy --levels 1,0 --kind llr", "leave out --kind"),
        ("bb-72 r.npy --bit-order big", "pack into uint8 of shape (frames, 5)"),
        ("bb-72 r.npy --input-format b9", "did you mean 'b8'"),
        ("bb-72 r.npy --output-format json", "did you mean 'jsonl'"),
        ("bb-72 r.npy -o out.png", "out.png: end the name in"),
        ("bb-72 r.npy -o r.npy", "is an input of this command"),
        ("bb-72 r.npy r.npy", "give one readout file"),
        ("bb-72 r.npy r.b8 --joint", "say --kind bits"),
        ("bb-72 r.npy --joint --sector x", "leave out --sector"),
        ("bb-72 r.npy --p 1", "p must be"),
        ("bb-72 r.npy --sigma -1", "sigma must be"),
        ("bb-72 r.npy --sigmas r.npy", "r.npy: the values have shape (20, 36)"),
        ("bb-72 r.npy --error-rate twos.npy", "twos.npy: error_rate[0] must be"),
        ("bb-72 r.npy --max-iter 0", "iteration limit"),
        ("bb-72 r.npy --bits 3 --step 0.01", "too narrow"),
    ],
)
def test_bad_input_gets_one_line(softsyn, arguments, message):
    np.save("twos.npy", np.full(72, 2))
    status, output, messages = softsyn("decode", *arguments.split(), stdin=b"01" * 18)
    assert (status, output, messages.count("\n")) == (2, b"", 1)
    assert message in messages
