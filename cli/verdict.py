"""Printing the outcome of holding hardware to the model."""

import shlex
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from ..model.support.reports import Report
from .options.common import count
from .output import print_facts, print_json, tell

if TYPE_CHECKING:
    from ..sim.verify.driver import Verdict

__all__ = ["Frames", "give_verdict"]

Frames = Annotated[int, count("How many frames of the channel to run.")]
_MISMATCHES_SHOWN = 5


def give_verdict(verdict: "Verdict", *, json: bool, replayed: bool) -> None:
    """Print the verdict, and exit with 1 if anything differed."""
    for mismatch in verdict.differences[:_MISMATCHES_SHOWN]:
        tell(f"Mismatch in {mismatch}")
    if verdict.mismatches and not replayed:
        command = ["softsyn", *sys.argv[1:], "--replay", str(verdict.differences[0].frame)]
        tell(f"Replay it with a waveform: {shlex.join(command)}")

    if json:
        print_json(verdict)
    else:
        facts = {
            "frames": f"{verdict.frames:,} of the channel, and {verdict.stress_frames} corner cases",
            "mismatches": verdict.mismatches,
        }
        if verdict.latency_cycles.mean is not None:
            latency = "mean {mean:.1f} cycles, 99th percentile {p99}, longest {max}"
            facts["mean iterations"] = f"{verdict.mean_iterations:.2f}"
            facts["latency"] = latency.format(**verdict.latency_cycles)
        if verdict.get("cycles_per_round"):
            facts["cycles a round"] = f"{verdict.cycles_per_round:.1f}"
        if "real_time" in verdict:
            facts |= _real_time_facts(verdict.real_time)
        print_facts(facts | ({"retries": verdict.retries} if "retries" in verdict else {}))
    if verdict.mismatches:
        raise typer.Exit(1)


def _real_time_facts(timed: Report) -> dict[str, str]:
    response = "mean {mean:.1f} µs, 99% {p99:.1f}, 99.9% {p999:.1f}, longest {max:.1f}"
    facts = {
        "pace": f"a round every {timed.round_time_us:g} µs, at {timed.clock_mhz:g} MHz",
        "response": response.format(**timed.response_us),
        "deepest queue": f"{timed.deepest_queue:,} rounds",
    }
    if timed.promised_us:
        facts["late frames"] = (
            f"{timed.late}; with the corner cases the longest response is {timed.longest_us:.1f} µs, "
            f"of the {timed.promised_us:.1f} that are promised"
        )
    return facts
