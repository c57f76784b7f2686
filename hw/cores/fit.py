"""What a whole bitstream will cost, and the fastest core that fits a board."""

from collections.abc import Sequence
from contextlib import suppress

from ...model.support.errors import InputError
from ...model.support.reports import Progress
from ..lib.cost import Tally
from ..lib.errors import HardwareError
from ..lib.resources import Resources
from ..targets.boards import Board
from ..targets.families import FAMILIES
from .interface import Architecture
from .table import rivals_of

__all__ = ["advice", "announce_estimate", "estimate", "every_size", "fastest_that_fits", "fits"]

_USABLE_FFS = 0.8


def estimate(architecture: Architecture, board: Board) -> Resources:
    """Return the cells of the core and its UART bridge."""
    tally = Tally(FAMILIES[board.family].costs)
    architecture.count_cells(tally)
    beat, result, framing = (
        architecture.beat_layout.size,
        architecture.result_layout.size,
        architecture.framing,
    )
    word = -(-beat // framing.linked_words)
    if framing.linked_beats > 1:
        tally.ram(1, word, framing.linked_beats * -(-beat // word))
    tally.logic(1, luts=550 + 0.7 * result, ffs=400 + 0.1 * result + beat + word)
    return tally.total()


def announce_estimate(architecture: Architecture, board: Board, progress: Progress) -> Resources:
    """Return the estimate, and tell it to whoever is about to wait for the tools."""
    cost, cycles = estimate(architecture, board), architecture.latency.cycles_per_iteration
    framing = architecture.framing
    if len(architecture.parallelisms) == 1 and (framing.open_ended or framing.beats == 1):
        subject, _ = architecture.name
        progress(None, f"{subject} has no circulant structure or symmetry, so its core is fully parallel.")
    if not fits(architecture, board):
        progress(None, f"It is unlikely to fit {board.name}; {advice(architecture, board)}.")
    progress(
        None,
        f"Estimate at `parallel={architecture.parallel}`: {'up to ' * framing.open_ended}{cycles} cycles an "
        f"iteration; about {_in_words(cost)} on {board.name}",
    )
    return cost


def fits(architecture: Architecture, board: Board) -> bool:
    needed, capacity = estimate(architecture, board), board.capacity
    return (
        needed.luts <= FAMILIES[board.family].costs.usable_share * capacity.luts
        and needed.ffs <= _USABLE_FFS * capacity.ffs
        and needed.brams <= capacity.brams
        and needed.multipliers <= capacity.multipliers
    )


def fastest_that_fits(cores: Sequence[Architecture], board: Board) -> Architecture:
    """Return the core and the parallelism with the fewest cycles, among those estimated to fit."""
    fitting = [option for core in cores for option in _fitting(core, board)]
    if not fitting:
        needed = estimate(every_size(cores[0])[0], board)
        raise HardwareError(
            f"the design does not fit {board.name} at any parallelism: it needs about "
            f"{_in_words(needed)}; {advice(cores[0], board)}"
        )
    return min(fitting, key=lambda option: option.latency)


def advice(architecture: Architecture, board: Board) -> str:
    """Say what to change in a design that does not fit."""
    for rival in rivals_of(architecture):
        if fitting := _fitting(rival, board):
            return f'`architecture="{rival.kind}"` `parallel={fitting[-1].parallel}` would fit'
    smaller = [each for each in _fitting(architecture, board) if each.parallel < architecture.parallel]
    if smaller:
        return f"`parallel={smaller[-1].parallel}` would fit"
    return f"{architecture.ways_to_shrink}, or take a larger `board`"


def _in_words(cost: Resources) -> str:
    multipliers = f", {cost.multipliers} multipliers" if cost.multipliers else ""
    return f"{cost.luts:,} logic cells, {cost.ffs:,} flip-flops{multipliers} and {cost.brams} block RAMs"


def _fitting(architecture: Architecture, board: Board) -> list[Architecture]:
    return [option for option in every_size(architecture) if fits(option, board)]


def every_size(architecture: Architecture) -> list[Architecture]:
    """Return the core at each parallelism that is worth building, the smallest first."""
    options = []
    for parallel in architecture.parallelisms:
        with suppress(InputError):  # it is too slow for its deadline
            options.append(architecture.with_parallel(parallel))
    return options
