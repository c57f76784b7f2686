"""The commands that show what each release added. They run in a folder with that release's stored files."""

from collections.abc import Callable
from typing import NamedTuple

import stim

from softsyn.hw import Design
from softsyn.model import FixedPoint, load_code

SYNTH = "synth code.toml --bits 4 --board icebreaker"


class Commands(NamedTuple):
    sweeps: dict[str, str]
    """By the stored file. Each lacks its number of shots."""
    cores: dict[str, str]
    """By the name to give the module, whose manifest, bench and vectors are stored."""
    results: dict[str, str]
    """By the stored JSON Lines."""
    keys: list[str]
    """Only the keys of their JSON are kept."""
    decoders: list[str]
    """Options of `decode bb-72`, of whose results a digest is kept."""
    on_the_board: Callable[[], Design]
    """The design whose replies over the UART are kept."""


RELEASES = {
    "1e72bf4": Commands(
        sweeps={
            "sweep.csv": "sweep code.toml --p 0.03,0.06 --rule soft,hard --float --bits 5 --workers 1",
        },
        cores={
            "plain": "generate code.toml --parallel 2",
            "axis": "generate code.toml --joint --interface axis",
        },
        results={
            "sector.jsonl": "decode code.toml readout.npy --json",
            "joint.jsonl": "decode code.toml readout.npy readout.npy --joint --json",
        },
        keys=[
            "codes",
            "codes code.toml --export exported.npz",
            "decode code.toml readout.npy -o errors.csv",
            "generate code.toml",
            "cosim code.toml --parallel 2 --frames 5",
            "compare code.toml --shots 2000",
            "sweep code.toml --max-shots 100 --workers 1 -o keys.csv",
            "board test code.toml --parallel 2 --simulate --frames 5",
            "board decode code.toml readout.npy --parallel 2 --simulate -o errors.csv",
        ],
        decoders=[
            *(f"hz.npy --rule {rule}" for rule in ("soft", "sign-only", "hard", "virtual")),
            "hx.npy --sector z --schedule layered --memory",
            "hz.npy --bits 5 --rounding truncate --beta 0.8",
            "hz.npy --bits 9 --step 0.1 --saturation 200 --cutoff 3",
            "hz.npy --p 0.005 --sigma 0.1",
            "hz.npy --kind llr --error-rate 0.02 --max-iter 7",
            "hx.npy hz.npy --joint",
            "hx.npy hz.npy --joint --bias 1:1:10 --schedule layered",
            "hx.npy hz.npy --joint --p 0.005 --sigma 0",
        ],
        on_the_board=lambda: Design(load_code("code.toml"), parallel=2),
    ),
}

_RING = "ring.stim --window 4:2 --step 0.5 --max-iter 30"
_MEMORY = "--rounds 5 --p 0.005 --readout-error 0.03 --max-iter 200"

RELEASES["12e098b"] = Commands(
    sweeps={
        "circuits.csv": "sweep bb-72 --rounds 2 --p 0.004,0.006 --kind bits,analog --max-iter 50 --workers 1",
        "device.csv": "sweep code.toml --p 0.03,0.06 --calibration device.json --workers 1",
    },
    cores={
        "folded": "generate code.toml --architecture folded --error-rate rates.npy --parallel 3",
        "front": "generate code.toml --schedule rolling --calibration device.json",
        "stream": f"generate {_RING} --queue 8",
        "stream_axis": f"generate {_RING} --queue 8 --parallel 3 --interface axis",
    },
    results={
        "ring.jsonl": f"decode {_RING} record.npy --kind analog --json",
        "posteriors.jsonl": "decode code.toml readout.npy --posteriors --error-rate rates.npy --json",
    },
    keys=[
        "codes ring.stim",
        "calibrate states.npy -o again.json",
        f"decode {_RING} record.npy --kind analog -o flips.01",
        "generate code.toml --architecture folded",
        f"generate {_RING} --queue 8",
        f"cosim {_RING} --queue 8 --frames 5",
        f"compare {_RING} --shots 2000",
        "compare code.toml --decay 0.05 --shots 2000",
        f"sweep {_RING} --max-shots 100 --workers 1 -o keys.csv",
        f"board decode {_RING} record.npy --queue 8 --simulate -o flips.01",
    ],
    decoders=[
        "hz.npy --schedule rolling --rule virtual",
        "hz.npy --error-rate columns.npy",
        "iq.npy --calibration device.json",
        f"detectors.b8 {_MEMORY}",
        f"detectors.b8 {_MEMORY} --window 3:2 --solutions 3",
        f"detectors.b8 {_MEMORY} --detectors all --bits 8 --rounding truncate",
        f"values.npy {_MEMORY} --kind analog",
        f"values.npy {_MEMORY} --kind analog --window 4:2 --step 0.75 --saturation 12",
        f"values.npy {_MEMORY} --kind llr --bits 5",
    ],
    on_the_board=lambda: Design(
        stim.Circuit.from_file("ring.stim"),
        window=(4, 2),
        arithmetic=FixedPoint(step=0.5),
        max_iter=30,
        queue=8,
    ),
)
