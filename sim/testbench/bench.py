"""The self-checking Verilog bench: `bench.v`, around the part that connects one kind of interface."""

from collections.abc import Iterable
from importlib import resources
from string import Template
from typing import Any

from ...hw.axi import AxiCore
from ...hw.export.plain import PlainCore
from .vectors import VECTORS_VERSION, Vectors

__all__ = ["bench_text"]

_CYCLES_OF_STALLS = 2000  # ample for the parameters and the pauses before one result


class _Template(Template):
    delimiter = "§"  # Verilog has a use for every ASCII one


def bench_text(top: PlainCore | AxiCore, name: str, *, vectors_file: str, vectors: Vectors) -> str:
    """Return the module `{name}_tb`, which runs a file of vectors through the module `name`."""
    design, fields, framing = top.design, dict(top.design.result_layout), top.design.architecture.framing
    transfer_cycles = _transfer_cycles(top) if isinstance(top, AxiCore) else 0
    return _filled(
        "stream_bench.v" if framing.open_ended else "bench.v",
        name=name,
        vectors_file=vectors_file,
        version=VECTORS_VERSION,
        fingerprint=f"{design.architecture.fingerprint:08x}",
        frames=vectors.frames,
        words=vectors.words,
        patience=2 * design.latency_cycles(vectors.most_iterations) + _CYCLES_OF_STALLS + transfer_cycles,
        transfer_cycles=transfer_cycles,
        timed=int(not transfer_cycles),
        parameters=len(design.architecture.parameter_layout.members),
        beats=framing.beats,
        beat_bits=framing.value_bits,
        result_bits=design.result_layout.size,
        iterations_offset=fields["iterations"].offset,
        iterations_bits=fields["iterations"].width,
        iteration_cycles=design.architecture.latency.cycles_per_iteration,
        fixed_cycles=design.latency_cycles(0),
        device=(_axi_device(top, name) if isinstance(top, AxiCore) else _plain_device(top, name)).rstrip(),
    )


def _plain_device(top: PlainCore, name: str) -> str:
    parameters = (
        f".{port}(values[{index}][{field.width - 1}:0]),"
        for index, (port, field) in enumerate(top.design.architecture.parameter_layout)
    )
    results = (
        f".out_{port}(result[{field.offset} +: {field.width}])," for port, field in top.design.result_layout
    )
    others = [".in_last(in_last),"] * top.design.architecture.framing.open_ended
    others += [f".{port}()," for port in top.design.architecture.status_layout.members]
    others += [f".{port}({field.width}'d0)," for port, field in top.ram_ports.items()]
    return _filled(
        "plain_device.v",
        name=name,
        input_port=top.input_port,
        parameters=_lines(parameters),
        results=_lines([*results, *others]),
    )


def _axi_device(top: AxiCore, name: str) -> str:
    addresses = (
        f"{index}: address = 8'h{top.registers[port].address:02x};  // {port}"
        for index, (port, _) in enumerate(top.design.architecture.parameter_layout)
    )
    last = "result[RESULT_BITS-1]" if top.design.architecture.framing.open_ended else 1
    if top.width is None:
        streams = _filled(
            "axi_streams.v", last=last, in_bits=8 * top.beat_bytes, out_bits=8 * top.result_bytes
        )
    else:
        sizes = {"beat_bytes": top.beat_bytes, "result_bytes": top.result_bytes}
        streams = _filled("axi_wide_streams.v", last=last, transfer_bytes=top.width // 8, **sizes)
    return _filled(
        "axi_device.v",
        name=name,
        addresses=_lines(addresses, indent=8),
        streams=streams.rstrip(),
        keep_ports=" .s_axis_tkeep(in_tkeep), .m_axis_tkeep(out_tkeep)," if top.width else "",
    )


def _transfer_cycles(top: AxiCore) -> int:
    """Return a bound on the cycles that streams of a chosen width add to a frame, or to a window."""
    if top.width is None:
        return 0
    framing = top.design.architecture.framing
    return (
        framing.linked_beats * (8 * top.beat_bytes // top.width + 2) + 8 * top.result_bytes // top.width + 2
    )


def _lines(lines: Iterable[str], indent: int = 4) -> str:
    return f"\n{' ' * indent}".join(lines)


def _filled(template: str, **values: Any) -> str:
    return _Template((resources.files(__package__) / template).read_text("utf-8")).substitute(values)
