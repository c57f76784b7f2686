"""A state machine with one flip-flop for each state."""

from contextlib import AbstractContextManager

from amaranth import Module, Signal

__all__ = ["OneHotFsm"]


class OneHotFsm:
    """It starts in the first of its `states`. Unlike in `m.FSM`, it takes no logic to test for a state."""

    def __init__(self, m: Module, *states: str) -> None:
        self._m = m
        self._bits = {state: Signal(init=state == states[0], name=state.lower()) for state in states}

    def ongoing(self, state: str) -> Signal:
        return self._bits[state]

    def state(self, state: str) -> AbstractContextManager[None]:
        """Open the block of what happens in a state."""
        self._described = state
        return self._m.If(self._bits[state])

    def go(self, state: str) -> None:
        """Leave the state whose block this is, for another."""
        self._m.d.sync += [self._bits[self._described].eq(0), self._bits[state].eq(1)]
