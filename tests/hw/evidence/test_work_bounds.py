# amaranth: UnusedElaboratable=no
"""The bound of proofs/work.vh on the presets' own control logic, which is too large for the proof.

Noise seldom leaves the trouble that makes an iteration wait longest, so here it is made up.
"""

import random

import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.sim import Simulator

from softsyn.hw.cores.stream.sequencer import Sequencer
from softsyn.hw.cores.stream.slider import Slider
from softsyn.hw.presets import PRESETS

pytestmark = pytest.mark.long

VERDICTS, QUEUE = 4000, 64


def made_up_trouble(rng, window):
    """Return a few rounds, which are most often among the first."""
    span = rng.choice([1, 2, 3, 4, 6, window])
    return sum({1 << rng.randrange(span) for _ in range(rng.choice([1, 1, 2, 4]))})


def works(design, seed):
    """Return the cycles and the passes of each opening and iteration, and whether it opens its window."""
    architecture, rng, found = design.architecture, random.Random(seed), []
    schedule, parameters = architecture.schedule, architecture.parameter_layout
    bases, m = list(range(schedule.fold.bases)), Module()
    m.submodules.slider = slider = Slider(schedule, parameters, design.result_layout, QUEUE)
    m.submodules.sequencer = sequencer = Sequencer(
        schedule, design.setup.plan.arithmetic.rule, parameters["max_iter"].width, bases
    )
    wiring.connect(m, slider.sequencer, sequencer.slider)
    m.d.comb += [slider.queue.stored.eq(QUEUE), slider.experiments.valid.eq(1), slider.results.ready.eq(1)]
    m.d.comb += slider.experiments.payload.max_iter.eq(VERDICTS)
    visit = sequencer.variable_visit

    async def bench(ctx):
        cycles, passes, opens, coming = 0, 0, True, [0 for _ in bases]
        pulses = visit.valid & visit.ends, sequencer.verdict, sequencer.slider.halts, slider.sequencer.admit
        async for _, _, round_, ends, verdict, halts, admit in ctx.tick().sample(visit.round, *pulses):
            cycles, passes, opens = cycles + 1, passes + ends, opens or halts
            if admit:
                ctx.set(slider.queue.final, rng.random() < 0.02)
            if ends:  # trouble comes and goes only in the rounds that a pass reaches
                reached = ((2 << schedule.fold.reach) - 1) << round_
                for trouble, wanted in zip(sequencer.trouble, coming, strict=True):
                    ctx.set(trouble, ctx.get(trouble) & ~reached | wanted & reached)
            if not verdict:
                continue
            found.append((cycles, passes, opens))
            cycles, passes, opens = 0, 0, False
            if len(found) == VERDICTS:
                return
            ctx.set(sequencer.exhausted, rng.random() < 0.03)
            shared = made_up_trouble(rng, schedule.window)
            coming = [rng.choice([each, shared, shared, 0]) for each in coming]

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return found


def overruns(found, unit, overhead):
    count, unspent = 0, 0
    for cycles, passes, opens in found:
        left = unit * (passes + overhead) + (0 if opens else unspent) - cycles
        count, unspent = count + (left < 0), min(max(left, 0), unit)
    return count


@pytest.mark.parametrize("name", [name for name, preset in PRESETS.items() if preset.deadline])
def test_no_work_takes_longer_than_it_is_charged(name):
    design = PRESETS[name].design()
    found, bounds = works(design, seed=0), design.architecture.bounds
    assert overruns(found, bounds.unit, bounds.overhead) == 0
    assert overruns(found, bounds.unit, bounds.overhead - 1) > 0
