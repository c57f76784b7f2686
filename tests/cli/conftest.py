import io
import sys
from typing import NamedTuple

import pytest

from softsyn.cli import main


class Run(NamedTuple):
    status: int
    output: bytes
    messages: str


@pytest.fixture
def softsyn(tmp_path, monkeypatch, capsysbinary):
    """Run a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "argv", ["softsyn", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        with pytest.raises(SystemExit) as exit_:
            main()
        output, messages = capsysbinary.readouterr()
        return Run(exit_.value.code, output, messages.decode())

    return run
