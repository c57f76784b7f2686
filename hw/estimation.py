"""What a design is expected to cost, before any tool runs."""

from ..model.support.reports import Report
from ..model.support.validation import real_number
from .cores import fit
from .design import Design, checked_design
from .targets.boards import BOARDS, DEFAULT_BOARD, find_board

__all__ = ["Estimate", "estimate"]


class Estimate(Report):
    board: str
    architecture: str
    parallel: int
    luts: int
    """Logic cells of the whole bitstream, as nextpnr would count them. The other resources are beside it."""
    capacity: Report
    """The same of the board."""
    fits: bool
    """Whether it leaves the room that routing needs."""
    boards: list[str]
    """All that it fits."""
    cycles_per_iteration: int
    fixed_cycles: int
    """These two are exact for a code. For a circuit they are upper bounds on one window."""
    clock_mhz: float
    iteration_ns: float


def estimate(design: Design, *, board: str = DEFAULT_BOARD, clock: float | None = None) -> Estimate:
    """Return the cells, the RAMs and the cycles of a design's bitstream. No tool runs.

    Args:
        clock: in MHz, to turn cycles into time; by default the board's. Only `synthesize` tells whether a
            design reaches it.

    Raises:
        InputError: if the board is unknown, or the clock is out of range.

    Example:
        >>> from softsyn.hw import Design
        >>> from softsyn.model import load_code
        >>> cost = estimate(Design(load_code("bb-72"), parallel=2), board="ulx3s-25f")
        >>> cost.fits, cost.luts < cost.capacity.luts
        (True, True)
    """
    core, target = checked_design(design).architecture, find_board(board)
    clock = target.clock_mhz if clock is None else clock
    clock = real_number("the clock", clock, "above 0 and at most 10000 MHz", lambda mhz: 0 < mhz <= 10_000)
    boards = [name for name, each in BOARDS.items() if fit.fits(core, each)]
    return Estimate(
        {
            "board": target.name,
            "architecture": core.kind,
            "parallel": core.parallel,
            **vars(fit.estimate(core, target)),
            "capacity": dict(vars(target.capacity)),
            "fits": target.name in boards,
            "boards": boards,
            **core.latency._asdict(),
            "clock_mhz": clock,
            "iteration_ns": 1000 * core.latency.cycles_per_iteration / clock,
        }
    )
