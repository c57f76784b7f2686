"""The files that take a core into someone else's flow: a clock constraint, scripts and a FuseSoC core."""

from collections.abc import Iterable, Mapping
from importlib import resources
from string import Template

from ...model.support.validation import real_number

__all__ = ["clock_constraint", "fusesoc_core", "quartus_script", "vivado_script"]


def clock_constraint(port: str, clock_mhz: float) -> str:
    """Return SDC, which Vivado and Quartus both read."""
    period = 1000 / real_number("the clock", clock_mhz, "from 1 to 2000 MHz", lambda mhz: 1 <= mhz <= 2000)
    return (
        f"# {clock_mhz:g} MHz, for the core alone. In a larger design, constrain the clock that drives it.\n"
        f"create_clock -name {port} -period {period:.3f} [get_ports {port}]\n"
    )


def vivado_script() -> str:
    return (resources.files(__package__) / "vivado.tcl").read_text("utf-8")


def quartus_script(ports: Iterable[str], clock: str) -> str:
    """Return the assignments that let a core with more ports than the part has pins be fitted alone."""
    virtual = (
        f"set_instance_assignment -name VIRTUAL_PIN ON -to {port}\n" for port in ports if port != clock
    )
    return "# For a Quartus project whose top is the core: only its clock takes a pin.\n" + "".join(virtual)


def fusesoc_core(module: str, files: Mapping[str, str]) -> str:
    """Return the core file, given the name of each kind of file that `generate` writes."""
    template = (resources.files(__package__) / "template.core").read_text("utf-8")
    return Template(template).substitute(files, module=module)
