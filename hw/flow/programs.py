"""Which Yosys, nextpnr and packer run: those that come with softsyn, or the user's own."""

import os
import shutil
import subprocess
from importlib import metadata
from pathlib import Path
from typing import NamedTuple, Self

from ..lib.errors import HardwareError

__all__ = ["Program"]

_BUNDLED = "yowasp-"


class Program(NamedTuple):
    tool: str
    """Its usual name, such as "nextpnr-ecp5"."""
    command: str

    @classmethod
    def find(cls, tool: str) -> Self:
        """Take the program that the variable of Amaranth's convention names, such as NEXTPNR_ECP5."""
        variable = tool.upper().replace("-", "_")
        if not (named := os.environ.get(variable)) or named == _BUNDLED + tool:
            return cls(tool, _BUNDLED + tool)
        if (found := shutil.which(named)) is None:
            raise HardwareError(f"{variable} names {named}, which is no program; correct it, or unset it")
        return cls(tool, str(Path(found).absolute()))

    def version(self) -> dict[str, str]:
        """Return its entry in a report: the bundled package's version, or the first line that it prints."""
        if self.command == _BUNDLED + self.tool:
            return {self.command: metadata.version(self.command)}
        asked = subprocess.run([self.command, "--version"], capture_output=True, text=True, check=False)
        return {self.tool: (asked.stdout + asked.stderr).strip().partition("\n")[0]}
