"""What a whole bitstream will cost, and the fastest design that fits a board."""

from ...model.support.reports import Progress
from ..design import Design, folded_instead
from ..lib.cost import Tally
from ..lib.errors import HardwareError
from ..lib.resources import Resources
from ..link.bridge import count_bridge_cells
from ..targets.boards import Board
from ..targets.families import FAMILIES

__all__ = ["announce_estimate", "estimate", "fastest_that_fits", "fits", "folded_advice"]

_USABLE_FFS = 0.8


def estimate(design: Design, board: Board) -> Resources:
    """Return the cells of the core and its UART bridge, where it can have one."""
    tally = Tally(FAMILIES[board.family].costs)
    design.architecture.count_cells(tally)
    if design.architecture.input_name == "llr":
        count_bridge_cells(tally, design)
    return tally.total()


def announce_estimate(design: Design, board: Board, progress: Progress) -> Resources:
    """Return the estimate, and tell it to whoever is about to wait for the tools."""
    cost, cycles = estimate(design, board), design.architecture.latency.cycles_per_iteration
    if len(design.architecture.parallelisms) == 1 and design.beats in (1, None):
        subject, _ = design.architecture.name
        progress(None, f"{subject} has no circulant structure or symmetry, so its core is fully parallel.")
    if not fits(design, board):
        progress(None, f"It is unlikely to fit {board.name}{_advice(design, board)}.")
    progress(
        None,
        f"Estimate at --parallel {design.parallel}: {'' if design.beats else 'up to '}{cycles} cycles an "
        f"iteration; about {cost.luts:,} logic cells, {cost.ffs:,} flip-flops and {cost.brams} block RAMs "
        f"on {board.name}",
    )
    return cost


def fits(design: Design, board: Board) -> bool:
    needed, capacity = estimate(design, board), board.capacity
    return (
        needed.luts <= FAMILIES[board.family].costs.usable_share * capacity.luts
        and needed.ffs <= _USABLE_FFS * capacity.ffs
        and needed.brams <= capacity.brams
    )


def folded_advice(design: Design, board: Board) -> str:
    """Return a clause for a design that does not fit, if the folded core would."""
    folded = folded_instead(design)
    fitting = _fitting(folded, board) if folded else []
    return f"; --architecture folded --parallel {fitting[-1].parallel} would fit" if fitting else ""


def fastest_that_fits(design: Design, board: Board, *, may_fold: bool = False) -> Design:
    """Return the design at the parallelism with the fewest cycles, among those estimated to fit.

    If `may_fold`, the folded core competes too.
    """
    folded = folded_instead(design) if may_fold else None
    fitting = _fitting(design, board) + (_fitting(folded, board) if folded else [])
    if not fitting:
        needed = estimate(design.with_parallel(1), board)
        raise HardwareError(
            f"the design does not fit {board.name} at any parallelism: it needs about "
            f"{needed.luts:,} logic cells, {needed.ffs:,} flip-flops and {needed.brams} block RAMs"
            f"{_advice(design, board)}"
        )
    return min(fitting, key=lambda option: option.architecture.latency)


def _advice(design: Design, board: Board) -> str:
    """Return a clause that says what to change in a design that does not fit."""
    if folded := folded_advice(design, board):
        return folded
    if fitting := _fitting(design, board):
        return f"; --parallel {fitting[-1].parallel} would fit"
    if design.beats is None:
        return "; lower --bits, --window or --queue, or take a larger --board"
    return "; lower --bits, take a larger --board, or try a circulant core with --schedule layered"


def _fitting(design: Design, board: Board) -> list[Design]:
    options = map(design.with_parallel, design.architecture.parallelisms)
    return [option for option in options if fits(option, board)]
