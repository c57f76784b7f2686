import contextlib
import os
import select
import threading
import tty
from pathlib import Path

import pytest

from softsyn.hw import Design
from softsyn.model import load_code
from softsyn.sim.board import simulated_board

SMALL_CODE = Path(__file__).with_name("small.toml")
END = b"\xc0"


class Cable:
    """A pseudo-terminal for the host, wired to a board's port or to nothing, that can tamper with packets.

    `to_board` and `to_host` are lists of functions. Each rewrites one packet, as it is on the wire, and is
    then used up. With no board, `answer` gives the bytes that follow a request.
    """

    def __init__(self, board_port=None, answer=lambda request: b""):
        self.to_board, self.to_host = [], []
        self._answer = answer
        self._near, self._host_end = os.openpty()
        tty.setraw(self._host_end)
        self.port = os.ttyname(self._host_end)
        self._start(board_port)

    def move_to(self, board_port):
        self._stop()
        self._start(board_port)

    def unplug(self):
        if not self._stopped.is_set():
            self._stop()
            os.close(self._near)
            os.close(self._host_end)

    def _start(self, board_port):
        self._far = board_port and os.open(board_port, os.O_RDWR | os.O_NOCTTY)
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()

    def _stop(self):
        self._stopped.set()
        self._thread.join()
        if self._far:
            os.close(self._far)

    def _carry(self):
        unfinished = dict.fromkeys(filter(None, (self._near, self._far)), b"")
        while not self._stopped.is_set():
            for source in select.select(list(unfinished), [], [], 0.02)[0]:
                unfinished[source] += os.read(source, 4096)
                while length := unfinished[source].find(END, 1) + 1:
                    self._deliver(source, unfinished[source][:length])
                    unfinished[source] = unfinished[source][length:]

    def _deliver(self, source, packet):
        if not self._far:
            os.write(self._near, self._answer(packet))
            return
        faults, target = (self.to_board, self._far) if source == self._near else (self.to_host, self._near)
        os.write(target, faults.pop(0)(packet) if faults else packet)


@pytest.fixture
def cable():
    with contextlib.ExitStack() as stack:

        def plug_in(*arguments, **options):
            made = Cable(*arguments, **options)
            stack.callback(made.unplug)
            return made

        yield plug_in


@pytest.fixture(scope="session")
def design():
    return Design(load_code(SMALL_CODE), parallel=2)


@pytest.fixture(scope="session")
def joint_design():
    return Design(load_code(SMALL_CODE), joint=True)


@pytest.fixture(scope="session")
def board(design):
    with simulated_board(design) as port:
        yield port
