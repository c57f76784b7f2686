"""Record what a release promises: `python tests/releases/record.py tests/releases/COMMIT`, at that commit.

First list what it added in commands.py. A recorded folder never changes, and test_releases.py holds every
later version to each of them.
"""

import contextlib
import json
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import stim
import surface
from commands import RELEASES, SYNTH

from softsyn.hw import OperatingPoint
from softsyn.model import Calibration, load_code, memory_circuit, sample_shots
from softsyn.sim.board.packets import frame

DEFINITION = 'version = 1\nfamily = "generalized-bicycle"\nlift = 5\na = [0, 1]\nb = [0, 2]\n'
IDENTIFY, DECODE = bytes.fromhex("01c0000000"), bytes.fromhex("0201000000")


def run(command):
    arguments = [sys.executable, "-m", "softsyn.cli", *shlex.split(command)]
    return subprocess.run(arguments, check=True, stdout=subprocess.PIPE, text=True).stdout


def write_inputs():
    """Write the files that the commands read."""
    rng, ring = np.random.default_rng(0), stim.Circuit(surface.RING)
    Path("code.toml").write_text(DEFINITION)
    Path("ring.stim").write_text(surface.RING)
    memory = memory_circuit(load_code("bb-72"), rounds=5, p=0.005, readout_error=0.03)
    detectors = memory.compile_detector_sampler(seed=0).sample(20)
    stim.write_shot_data_file(
        data=detectors, path="detectors.b8", format="b8", num_detectors=memory.num_detectors
    )

    def analog(circuit, shots):
        return rng.normal(1 - 2.0 * circuit.compile_sampler(seed=0).sample(shots), 0.3)

    def in_iq(values):
        return np.stack([3 + 2 * values, rng.normal(values, 0.5)], axis=-1)

    small = sample_shots(load_code("code.toml"), 6, p=0.08, sigma=0.4, seed=0)
    large = sample_shots(load_code("bb-72"), 60, p=0.08, sigma=0.4, seed=0)
    arrays = {
        "readout": small.hz_readout,
        "hz": large.hz_readout,
        "iq": in_iq(large.hz_readout[:30]),
        "states": in_iq(rng.normal([[1], [-1]], 0.4, (2, 500))),
        "rates": rng.uniform(0.01, 0.1, 10),
        "columns": rng.uniform(0.01, 0.1, 72),
        "record": analog(ring, 12),
        "values": analog(memory, 20),
    }
    for name, values in arrays.items():
        np.save(name, values.astype(np.float16))
    run("calibrate states.npy -o device.json")


def uart_requests(design):
    """Return IDENTIFY, and DECODE for the first shot of the record, as they are on the wire."""
    point = OperatingPoint(design)
    parameters = design.architecture.parameter_layout
    bits, width = parameters.const(point.parameters).as_bits(), parameters.size
    for beat in point.beats(np.load("record.npy")[0]):
        bits, width = bits | beat << width, width + design.beat_layout.size
    return [frame(IDENTIFY).hex(), frame(DECODE + bits.to_bytes(-(-width // 8), "little")).hex()]


def promises_of(commands):
    design = commands.on_the_board()
    requests, calibration = uart_requests(design), Calibration.load("device.json")
    return {
        "python": surface.python_names(),
        "attributes": surface.attributes(),
        "flags": surface.flags(),
        "keys": {command: surface.keys(json.loads(run(f"{command} --json"))) for command in commands.keys},
        "bits": {
            options: surface.digest_of_bits(run(f"decode bb-72 {options} --json"))
            for options in commands.decoders
        },
        "uart": dict(zip(requests, surface.uart_replies(design, requests), strict=True)),
        "fingerprints": surface.fingerprints(),
        "calibration": {"digest": calibration.digest, "llrs": calibration.llr(np.load("iq.npy")[0]).tolist()},
    }


def record(folder):
    commands = RELEASES[folder.name]
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        write_inputs()
        kept = [path.name for path in Path().iterdir() if path.suffix != ".png"]
        for name, command in commands.sweeps.items():
            run(f"{command} --max-shots 300 -o {name}")
        for name, command in commands.cores.items():
            run(f"{command} --name {name} -o .")
            kept += [name + ending for ending in (".json", "_tb.v", "_tb.hex")]
        for name, command in commands.results.items():
            Path(name).write_text(run(command))
        report = json.loads(run(f"{SYNTH} --json"))
        report |= {name: Path(report[name]).name for name in ("bitstream", "report")}
        report["programs"] = {tool: Path(program).name for tool, program in report["programs"].items()}
        Path("report.json").write_text(json.dumps(report, indent=2) + "\n")

        sections = (
            f' "{section}": {{\n'
            + ",\n".join(f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
            + "\n }"
            for section, entries in promises_of(commands).items()
        )
        Path("promises.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")

        folder.mkdir()
        for name in (*kept, "promises.json", "report.json", *commands.sweeps, *commands.results):
            shutil.copy(name, folder)


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
