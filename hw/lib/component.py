"""Amaranth's `Component`, `In` and `Out`, with what amaranth-stubs does not tell mypy about them."""

from typing import TYPE_CHECKING, Any

__all__ = ["Component", "In", "Out"]

if TYPE_CHECKING:
    from amaranth.lib import wiring
    from amaranth_types import ShapeLike

    class Component(wiring.Component):
        def __getattr__(self, port: str) -> Any:
            """Each member of the signature becomes an attribute."""

    def In(description: ShapeLike | wiring.Signature, *, init: int | None = None) -> wiring.Member: ...
    def Out(description: ShapeLike | wiring.Signature, *, init: int | None = None) -> wiring.Member: ...

else:
    from amaranth.lib.wiring import Component, In, Out
