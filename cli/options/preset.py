"""What stands in for CODE: `--hx`, or `--preset`, which also gives the defaults of the other options."""

from dataclasses import dataclass
from typing import Annotated, Any

from ...hw.presets import PRESETS, Preset, find_preset
from ...model.support.errors import InputError
from .code import Hx, code_or_hx
from .common import option

__all__ = ["PresetOption"]


@dataclass(frozen=True)
class PresetOption:
    preset: Annotated[
        str | None, option(f"A whole design, which other options amend: {', '.join(PRESETS)}.")
    ] = None
    hx: Hx = None

    @property
    def chosen(self) -> Preset | None:
        return None if self.preset is None else find_preset(self.preset)

    def keywords(self, rounds: Any = None) -> dict[str, Any]:
        """Return the preset's options of a task, for the command line's own to amend."""
        return self.chosen.keywords(rounds) if self.chosen else {}

    def code(self, given: str | None) -> str:
        """Return the code to use, when the command line named `given`."""
        given = code_or_hx(given, self.hx)
        if self.chosen is None:
            if given is None:
                raise InputError("name a CODE or a --preset; `softsyn codes` lists the built-in codes")
            return given
        if given not in (None, self.chosen.code):
            raise InputError(
                f"the preset {self.preset} is for {self.chosen.code}; leave out CODE, or --preset"
            )
        return self.chosen.code

    def code_and_files(self, first: str | None, rest: list[str] | None) -> tuple[str, list[str]]:
        """Part the arguments `[CODE] [FILE...]`. Beside a stand-in, the first may already be a file."""
        if self.hx is not None and first is not None:
            return self.code(None), [first, *(rest or [])]
        if self.chosen and first not in (None, self.chosen.code):
            return self.chosen.code, [str(first), *(rest or [])]
        return self.code(first), rest or []
