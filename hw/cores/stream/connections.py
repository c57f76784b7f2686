"""What the parts of the streaming core say to one another. Directions are those of the part named first."""

from amaranth.lib import data, wiring

from ...lib.component import In, Out
from ...nodes.formats import Formats
from .columns import Columns
from .schedule import Schedule

__all__ = [
    "checks_to_variables",
    "intake_to_queue",
    "slider_to_queue",
    "slider_to_sequencer",
    "slider_to_syndromes",
    "word_layout",
]


def word_layout(schedule: Schedule, columns: Columns, inputs: Formats) -> data.StructLayout:
    """What one step of a round needs of the readout."""
    priors = data.ArrayLayout(inputs.magnitude, len(columns.queued))
    return data.StructLayout({"syndromes": len(schedule.check_slots), "priors": priors})


def intake_to_queue(schedule: Schedule, word: data.StructLayout) -> wiring.Signature:
    """Rounds on their way in. A round's place is reserved first, so its steps never have to wait.

    Members:
        room: one more round can be reserved.
        reserve: a beat has been taken. From the next cycle its round counts against `room`.
        entry: the steps of each round, in order. `misfit` counts only in an experiment's `final` round.
    """
    step = {name: schedule.visit[name].shape for name in ("valid", "ends", "step", "kind")}
    entry = data.StructLayout(step | {"final": 1, "misfit": 1, "word": word})
    return wiring.Signature({"room": In(1), "reserve": Out(1), "entry": Out(entry)})


def slider_to_queue(schedule: Schedule, depth: int) -> wiring.Signature:
    """The rounds that wait, which are numbered from the oldest.

    Members:
        stored: how many can be read.
        peek: the round whose `kind`, `final` and `misfit` follow, `READ_CYCLES` later.
        release: drop this many of the oldest.
    """
    rounds = range(schedule.window + 1)
    return wiring.Signature(
        {
            "stored": In(range(depth + 1)),
            "peek": Out(rounds),
            "kind": In(schedule.visit["kind"].shape),
            "final": In(1),
            "misfit": In(1),
            "release": Out(rounds),
        }
    )


def slider_to_sequencer(schedule: Schedule, iteration_bits: int) -> wiring.Signature:
    """The window that is to be decoded, and how that goes. A set of rounds has one bit for each.

    Members:
        admit: one-hot, a round joins the window. They come in order, from the first.
        kinds: of the rounds that have joined.
        complete: all have joined. It falls in the cycle after `halts`.
        tested: the rounds whose checks decide on halting.
        iteration: the one that the variables are in, from 0. With `halts`, the count is one more.
        halts: a pulse, with `converged`.
    """
    return wiring.Signature(
        {
            "admit": Out(schedule.window),
            "kinds": Out(data.ArrayLayout(schedule.visit["kind"].shape, schedule.window)),
            "complete": Out(1),
            "tested": Out(schedule.window),
            "max_iter": Out(iteration_bits),
            "iteration": In(iteration_bits),
            "halts": In(1),
            "converged": In(1),
        }
    )


def slider_to_syndromes(observables: int) -> wiring.Signature:
    """What the windows commit.

    Members:
        is_last: the window commits all its rounds, and leaves no carry.
        clear: forget the observables, for a new experiment.
        observables: the flips of all faults committed so far.
    """
    return wiring.Signature({"is_last": Out(1), "clear": Out(1), "observables": In(observables)})


def checks_to_variables(schedule: Schedule, formats: Formats) -> wiring.Signature:
    """The messages of one step, by the `number` of their edge. `Messages` stands between the two ends.

    Members:
        mu: the checks send it at `message_cycle`, and the variables get it `READ_CYCLES` after their visit.
        nu: the variables send it at `nu_cycle`, and the checks get it `READ_CYCLES` after their visit.
    """
    edges = len(schedule.edges)
    return wiring.Signature({"mu": Out(formats.message).array(edges), "nu": In(formats.llr).array(edges)})
