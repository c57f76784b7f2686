"""The settings that fail least, for a user who has the time. docs/accuracy.md has their error rates."""

from dataclasses import replace

from ..decoding.fixed_point import FixedPoint
from .plan import CircuitPlan
from .scope import NoBasesError
from .settings import CircuitSettings
from .source import Source

__all__ = ["best_plan"]

# A code of distance 3 has no more detectors in a round. Hints only approximate what all of them say at once,
# and so small a graph can afford that.
_SMALL_ROUND = 16
# OSD's time grows with the cube of the size, and is about a second here.
_MOST_VARIABLES_FOR_OSD = 20_000


def best_plan(source: Source, arithmetic: FixedPoint | None, window: tuple[int, int] | None) -> CircuitPlan:
    """Return a plan with hints where there are two bases, several solutions, and a fallback."""
    settings = CircuitSettings(
        arithmetic=arithmetic, window=window, solutions=8, max_iter=100, fallback="lsd"
    )
    try:
        plan = CircuitPlan(source, replace(settings, joint=True))
        if plan.scope.has_strings and len(plan.scope.checks) <= _SMALL_ROUND * plan.rounds.measured:
            plan = CircuitPlan(source, settings)
    except NoBasesError:
        plan = CircuitPlan(source, settings)
    if plan.scope.has_strings:
        return plan

    # Without strings a quick solution is hardly ever wrong, and a long search beats the fallback.
    variables = max(position.window.matrix.shape[1] for position in plan.hard_positions)
    fallback = "osd" if variables <= _MOST_VARIABLES_FOR_OSD else "lsd"
    plan.settings = replace(
        plan.settings, solutions=6, max_iter=5000, trusted_iterations=32, fallback=fallback
    )
    return plan
