"""What keeps a command from losing data, from hanging, and from taking all the memory."""

import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import stim

from softsyn.model import load_code, memory_circuit

SOFTSYN = [sys.executable, "-m", "softsyn.cli"]


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "arguments",
    [
        "decode bb-72 r.npy --error-rate rates.csv -o rates.csv",
        "decode bb-72 r.npy --error-rate rates.csv -o link.csv",
        "decode bb-72 r.npy --input-format npy -o r.npy",
        "decode bb-72 r.npy --calibration device.json -o device.json --output-format jsonl",
        "decode ring.stim shots.01 -o ring.stim --output-format 01",
        "decode ring.stim shots.01 -o shots.01",
        "generate ring.stim --window 3:1 --calibration device.json --name device -o .",
        "ram ring.stim --window 3:1 --calibration device.json -o device.json",
        "calibrate zeros.npy ones.npy -o ones.npy",
        "codes h.npz --export h.npz",
        "sweep rates.csv --hz rates.csv --max-shots 1 --workers 1 -o rates.csv",
        "sweep ring.stim --max-shots 1 --workers 1 -o ring.stim",
    ],
)
def test_no_output_replaces_an_input(softsyn, ring_memory, chip, arguments):
    circuit, (calibration, read) = ring_memory(), chip(1)
    circuit.to_file("ring.stim")
    Path("shots.01").write_text("0" * circuit.num_detectors + "\n")
    calibration.save("device.json")
    for name, state in ("zeros", 0), ("ones", 1):
        np.save(name, read(np.full((500, 1), state)))
    calibrated = "--calibration" in arguments
    np.save("r.npy", read(np.zeros((36, 1), int)).T if calibrated else np.full((1, 36), 1.1))
    np.savez("h.npz", np.eye(3))
    Path("rates.csv").write_text("1,1,1,1\n" if "sweep" in arguments else "0.01\n" * 72)
    os.link("rates.csv", "link.csv")

    before = contents()
    status, _, messages = softsyn(*arguments.split())
    assert (status, contents()) == (2, before)
    assert "is an input of this command" in messages


def test_standard_input_counts_as_an_input(tmp_path):
    (tmp_path / "r.csv").write_text("1.1," * 35 + "1.2\n")
    with (tmp_path / "r.csv").open() as stdin:
        command = [*SOFTSYN, "decode", "bb-72", "-o", "r.csv"]
        done = subprocess.run(command, cwd=tmp_path, stdin=stdin, capture_output=True, text=True)
    assert "r.csv is an input" in done.stderr
    assert (tmp_path / "r.csv").read_text().startswith("1.1,")


def limited(kind, most):
    return lambda: resource.setrlimit(kind, (most, most))


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("circuit bb-72 --rounds 2 -o memory.stim", "memory.stim"),
        ("circuit bb-72 --rounds 2", "standard output"),
        ("decode bb-72 r.npy -o errors.csv", "errors.csv"),
        ("decode bb-72 r.npy -o errors.npy", "a temporary file in"),
    ],
)
def test_a_failed_write_names_its_file(softsyn, arguments, named):
    np.save("r.npy", np.full((500, 36), 1.1))
    softsyn("decode", "bb-72", "r.npy")  # compile the kernel while there is room for it
    with Path("printed").open("w") as printed:
        done = subprocess.run(
            [*SOFTSYN, *arguments.split()],
            stdout=printed,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=limited(resource.RLIMIT_FSIZE, 2000),
        )
    assert done.returncode == 1
    assert done.stderr.startswith(f"error: {named}")
    assert done.stderr.endswith(": File too large\n")
    assert {path.name for path in Path().iterdir()} == {"r.npy", "printed"}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_long_decode_that_shows_its_progress(tmp_path, number):
    """These shots never converge, and would take hours."""
    circuit = memory_circuit(load_code("bb-72"), rounds=6, p=0.003)
    circuit.to_file(tmp_path / "memory.stim")
    np.save(tmp_path / "noise.npy", np.random.default_rng(0).random((20_000, circuit.num_detectors)) < 0.4)
    with subprocess.Popen(
        [*SOFTSYN, "decode", "memory.stim", "noise.npy", "-o", "flips.01"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert "of about 20,000 frames" in process.stderr.readline()
            time.sleep(0.2)
            process.send_signal(number)
            assert process.wait(30) == 128 + number
        finally:
            process.kill()
    assert {path.name for path in tmp_path.iterdir()} == {"memory.stim", "noise.npy"}


WHILE_COMPILING = """
import signal, sys, time
import llvmlite.binding as llvm
from softsyn.cli.signals import end_on_signals

signal.signal(signal.SIGINT, signal.default_int_handler)
end_on_signals()
llvm.initialize_native_target()
llvm.initialize_native_asmprinter()
machine = llvm.Target.from_default_triple().create_target_machine()
engine = llvm.create_mcjit_compiler(llvm.parse_assembly("define void @f() { ret void }"), machine)
engine.set_object_cache(lambda module, code: signal.raise_signal(int(sys.argv[1])))
try:
    engine.finalize_object()
    time.sleep(10)
except KeyboardInterrupt:
    sys.exit(128 + signal.SIGINT)
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_is_not_lost_while_a_kernel_compiles(number):
    """The first Python to run after LLVM's long work is a callback, whose exceptions go nowhere."""
    command = [sys.executable, "-c", WHILE_COMPILING, str(int(number))]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (128 + number, "")


ONE_ROUND = "X_ERROR(0.01) {0}\nM(0.01) {0}\nDETECTOR rec[-1]\n"
OBSERVED = "OBSERVABLE_INCLUDE(0) rec[-1]\n"
WIDE_FAULT = "error(0.01) " + " ".join(f"D{number}" for number in range(1000)) + " L0"
COSTLY = {
    "far_qubit.stim": ("compare", ONE_ROUND.format(16_000_000) + OBSERVED, None),
    "nested.stim": ("compare", "REPEAT 1 {\n" * 99 + ONE_ROUND.format(0) + "}\n" * 99 + OBSERVED, None),
    "nested.dem": ("compare", "repeat 1 {\n" * 99 + "error(0.1) D0 L0\n" + "}\n" * 99, None),
    "wide_loop.dem": ("codes", f"repeat 1000000 {{\n{WIDE_FAULT}\nshift_detectors 1\n}}", "60,000,000 edges"),
    "no_reset.stim": ("codes", f"REPEAT 20000 {{\n{ONE_ROUND.format(0)}}}\n{OBSERVED}", "over the limit"),
}


@pytest.mark.parametrize("name", COSTLY)
def test_a_costly_circuit_gets_a_result_or_a_refusal_in_4_gb(tmp_path, name):
    command, text, refusal = COSTLY[name]
    (tmp_path / name).write_text(text)

    def cap():
        limited(resource.RLIMIT_AS, 4 << 30)()
        limited(resource.RLIMIT_CPU, 120)()

    arguments = [*SOFTSYN, command, name, *["--shots", "1000"] * (command == "compare")]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, preexec_fn=cap)
    assert done.returncode == (2 if refusal else 0), done.stderr
    assert (refusal or "") in done.stderr


def surface_code(distance=3, rounds=3):
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=0.005,
        before_measure_flip_probability=0.005,
    )


@pytest.mark.parametrize(
    ("written", "appended", "expected", "warning"),
    [
        (surface_code(), False, surface_code(), None),
        (surface_code(5, 9), False, surface_code(5, 9), None),
        (surface_code(), True, surface_code(), "6,000 shots of 4 bytes"),
        (surface_code(rounds=5), False, surface_code(), "6,000 shots of 5 bytes"),
        (surface_code(rounds=6), False, surface_code(), "6,000 shots of 6 bytes"),
        (surface_code(), False, surface_code(rounds=6), "6,000 shots of 3 bytes"),
        (surface_code(), False, surface_code(5, 5), "6,000 shots of 3 bytes"),
    ],
)
def test_b8_of_another_width_gets_a_warning(softsyn, written, appended, expected, warning):
    expected.to_file("memory.stim")
    sampler = written.compile_detector_sampler(seed=1)
    sampler.sample_write(6000, filepath="shots.b8", format="b8", append_observables=appended)
    status, output, messages = softsyn("decode", "memory.stim", "shots.b8", "--max-iter", 2)
    assert status == 0
    assert f"shots.b8: read as {len(output.splitlines()):,} shots of {expected.num_detectors} det" in messages
    assert f"looks like {warning}" in messages if warning else "warning" not in messages
