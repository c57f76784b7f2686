"""What programs can see of softsyn, in forms that can be stored and compared."""

import hashlib
import importlib
import inspect
import json

import numpy as np
import serial
import stim
import typer

from softsyn.cli.app import app
from softsyn.hw import Core, Design, OperatingPoint
from softsyn.hw.axi import AxiCore
from softsyn.hw.link import UartBridge
from softsyn.hw.presets import PRESETS
from softsyn.model import Calibration, CircuitDecoder, load_code, memory_circuit, sample_shots
from softsyn.sim.board import simulated_board

PUBLIC_MODULES = ["model", "hw", "hw.axi", "hw.link", "sim", "sim.board"]
RING = """\
X_ERROR(0.04) 0 1 2
CX 0 3 1 4 2 5 1 3 2 4 0 5
MR(0.05) 3 4 5
DETECTOR(0, 0) rec[-3]
DETECTOR(1, 0) rec[-2]
DETECTOR(2, 0) rec[-1]
REPEAT 8 {
    X_ERROR(0.04) 0 1 2
    CX 0 3 1 4 2 5 1 3 2 4 0 5
    MR(0.05) 3 4 5
    SHIFT_COORDS(0, 1)
    DETECTOR(0, 0) rec[-3] rec[-6]
    DETECTOR(1, 0) rec[-2] rec[-5]
    DETECTOR(2, 0) rec[-1] rec[-4]
}
M(0.02) 0 1 2
DETECTOR(0, 1) rec[-3] rec[-2] rec[-6]
DETECTOR(1, 1) rec[-2] rec[-1] rec[-5]
DETECTOR(2, 1) rec[-1] rec[-3] rec[-4]
OBSERVABLE_INCLUDE(0) rec[-1]
"""


def signature(function):
    def default(parameter):
        if parameter.default is parameter.empty:
            return None
        return "<function>" if inspect.isfunction(parameter.default) else repr(parameter.default)

    return [
        [name, parameter.kind.name, default(parameter)]
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def describe(value):
    if not callable(value):
        return {"value": repr(value)}
    if not inspect.isclass(value):
        return {"arguments": signature(value)}
    own = [base for base in value.__mro__ if base.__module__.startswith("softsyn")]
    members = {name: member for base in reversed(own) for name, member in vars(base).items()}
    return {
        "arguments": [] if issubclass(value, Exception) else signature(value),
        "bases": [base.__name__ for base in value.__mro__[1:] if not base.__name__.startswith("_")],
        "methods": {
            name: signature(member)
            for name, member in members.items()
            if inspect.isfunction(member) and not name.startswith("_")
        },
    }


def python_names():
    modules = {name: importlib.import_module(f"softsyn.{name}") for name in PUBLIC_MODULES}
    return {
        f"{path}.{name}": describe(getattr(module, name))
        for path, module in modules.items()
        for name in getattr(module, "__all__", [])
    }


def attributes():
    code = load_code("bb-72")
    design = Design(code)
    point = OperatingPoint(design, p=0.05, sigma=0.3)
    circuit = memory_circuit(code, rounds=2, p=0.001)
    decoder, streaming = CircuitDecoder(circuit), Design(stim.Circuit(RING))
    parts = {
        "Core": Core(design),
        "Core of a circuit": Core(streaming),
        "AxiCore": AxiCore(design, point.parameters),
        "UartBridge": UartBridge(design, divisor=8),
    }
    for part in parts.values():
        part._MustUse__silence = True
    objects = {
        "Code": code,
        "Shots": sample_shots(code, 1, p=0.05, sigma=0.3),
        "Design": design,
        "Design of a circuit": streaming,
        "OperatingPoint": point,
        "CircuitDecoder": decoder,
        "CircuitResult": decoder.decode(np.zeros(circuit.num_detectors, bool)),
        "Calibration": Calibration.fit(*np.random.default_rng(0).normal([[1], [-1]], 0.3, (2, 500))),
    }
    return {
        label: [name for name in dir(each) if not name.startswith("_")]
        for label, each in (objects | parts).items()
    }


def fingerprints():
    """Return what a board that holds each preset says of itself."""
    return {name: preset.design().architecture.fingerprint for name, preset in PRESETS.items()}


def flags(command=None, path=()):
    """Return each command's options with their defaults, and the number of its arguments."""
    command = command or typer.main.get_command(app)
    options = [each for each in command.params if each.param_type_name == "option"]
    found = {
        " ".join(["softsyn", *path]): {
            "arguments": len(command.params) - len(options),
            "options": {
                name: {"flag": option.is_flag, "required": option.required, "default": str(option.default)}
                for option in options
                for name in option.opts + option.secondary_opts
            },
        }
    }
    for name, subcommand in getattr(command, "commands", {}).items():
        found |= flags(subcommand, (*path, name))
    return found


def keys(document, prefix=""):
    """Return the path of every key in a JSON document."""
    if isinstance(document, list):
        return sorted({key for item in document for key in keys(item, prefix)})
    if not isinstance(document, dict):
        return []
    return sorted(
        path for name, value in document.items() for path in (prefix + name, *keys(value, f"{prefix}{name}."))
    )


def digest_of_bits(json_lines):
    fields = (
        "error",
        "syndrome",
        "x_error",
        "z_error",
        "hx_syndrome",
        "hz_syndrome",
        "iterations",
        "converged",
    )
    records = [*map(json.loads, json_lines.splitlines())]
    fields += ("observables",) * ("observables" in records[0])
    values = [[record.get(name) for name in fields] for record in records]
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()


def uart_replies(design, requests):
    """Send packets to a simulated board, and return what comes back, as it is on the wire."""
    with simulated_board(design) as port, serial.Serial(port) as line:
        line.timeout = 60
        for request in requests:
            line.write(bytes.fromhex(request))
            yield (line.read(1) + line.read_until(b"\xc0")).hex()
