"""How an option is declared, and those that stand alone."""

import contextlib
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any

import typer

__all__ = ["Given", "Json", "Peers", "Sector", "Seed", "count", "option", "peer_names"]

_MOST_DIGITS = 30


@dataclass(frozen=True)
class Given:
    """Which options the command line names. One with a default cannot tell that by its value."""

    context: typer.Context

    def value(self, name: str) -> Any:
        """Return an option's value, or None if it was left out."""
        source = self.context.get_parameter_source(name)
        return None if source is None or source.name == "DEFAULT" else self.context.params[name]


def option(help: str, *names: str, panel: str | None = None, **more: Any) -> Any:
    return typer.Option(*names, help=help, rich_help_panel=panel, **more)


def count(help: str, **more: Any) -> Any:
    """Declare an option that takes a whole number, in any of the ways that people write a large one."""
    return option(help, parser=_whole_number, metavar="COUNT", **more)


def peer_names(given: list[str] | None) -> list[str]:
    return [name.strip() for names in given or () for name in names.split(",")]


def _whole_number(text: str) -> int:
    with contextlib.suppress(ArithmeticError):
        if (number := Decimal(text)).adjusted() < _MOST_DIGITS and number == number.to_integral_value():
            return int(number)
    raise typer.BadParameter(f"{text!r} is not a whole number, such as 100000 or 1e5")


Json = Annotated[bool, option("Print the result as JSON.", "--json")]
Seed = Annotated[int, option("Seed of the random numbers.", min=0)]
Peers = Annotated[
    list[str] | None,
    option(
        "Other decoders for the same shots, with commas between: pymatching, bposd, relay-bp, another of "
        "sinter's, or MODULE:FUNCTION for your own.",
        metavar="NAMES",
    ),
]
Sector = Annotated[str | None, option("The errors to decode: x (with Hz; the default) or z (with Hx).")]
