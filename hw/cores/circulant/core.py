"""The circulant core."""

from collections.abc import Callable
from functools import partial

from amaranth import Cat, Const, Module, Value
from amaranth.lib import wiring

from ....model.tasks.round import JOINT_SECTORS, RoundTask
from ...lib.component import Component
from ...lib.logic import any_of, record
from ...nodes.formats import Formats
from .check_unit import CheckUnit, LayeredUnit, RollingUnit, addend_shape
from .frame_buffer import FrameBuffer
from .gather import Gatherer
from .halting import HaltingTest
from .priors import LayeredFeed, PriorFeed, SectorConstants, prior_operand_shape, sector_constants
from .ring import PosteriorRing, RingInput
from .schedule import Schedule, Tap
from .sequencer import Sequencer

__all__ = ["CirculantCore"]


class CirculantCore(Component):
    """A pipelined, partially parallel soft-syndrome min-sum decoder, equal to the model to the bit.

    llr -> frame buffer ----------.                 priors
                                  v                   v
      .-> variable nodes -> check nodes -> μ ---> sums (ring) -> halting test -> result
      |        ^------------ delay <-------'          |
      '------------------ posteriors (ring) <---------'

    Under the rolling schedule the variable nodes read `Gatherer`s, and the sums serve only the halting test.
    """

    def __init__(
        self, ports: dict[str, wiring.Member], task: RoundTask, schedule: Schedule, formats: Formats
    ) -> None:
        self._task = task
        self._schedule = schedule
        self._formats = formats
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule, formats = self._schedule, self._formats

        m.submodules.sequencer = sequencer = Sequencer(schedule, formats)
        m.submodules.frame = frame = FrameBuffer(self.llr.payload.shape(), schedule.steps)
        m.submodules.halting = halting = HaltingTest(self._task.graph.matrix)

        sampled = record(formats.parameters, "sampled", reset_less=True)
        with m.If(sequencer.idle):
            m.d.sync += sampled.eq(self.parameters)
        suffixes = [f"_{sector}" for sector in JOINT_SECTORS] if schedule.joint else [""]
        sectors = [sector_constants(m, formats, sampled, suffix) for suffix in suffixes]

        rings = [self._ring(m, sequencer, column) for column in range(schedule.protograph.columns)]
        gatherers = [
            Gatherer(schedule, formats, column, cycle=sequencer.cycle, prior=sectors[0].prior)
            for column in range(len(rings) if schedule.rolling else 0)
        ]
        posteriors = self._posteriors(rings, gatherers)
        make_unit = self._unit_maker(gatherers)
        first_sector_rows = self._task.inputs(None).widths[0] // schedule.lift
        priors = [sectors[0 if row < first_sector_rows else -1].prior for row in range(len(self.llr.payload))]
        units = [
            make_unit(
                schedule,
                formats,
                rows,
                sequencer=sequencer,
                posteriors=posteriors,
                llrs=frame.replayed,
                priors=priors,
                cutoff=sampled.cutoff if formats.rule.uses_cutoff else Const(0),
            )
            for rows in schedule.units
        ]
        for index, unit in enumerate(units):
            m.submodules[f"unit_{index}"] = unit

        addends = {tap: addend for unit in units for tap, addend in unit.addends.items()}
        for column, gatherer in enumerate(gatherers):
            m.submodules[f"gather_{column}"] = gatherer
            m.d.comb += [message.eq(addends[tap]) for tap, message in gatherer.messages.items()]
        feeds = self._prior_feeds(m, sequencer, sectors, rings)
        for ring, feed, positions in zip(rings, feeds, schedule.operands, strict=True):
            from_checks = [any_of([addends[tap] for tap in taps]) for here in positions for taps in here]
            values = from_checks + feed.operands
            m.d.comb += [operand.eq(value) for operand, value in zip(ring.operands, values, strict=True)]

        syndromes = {row: syndrome for unit in units for row, syndrome in unit.syndromes.items()}
        m.d.comb += [
            sequencer.llr_valid.eq(self.llr.valid),
            self.llr.ready.eq(sequencer.llr_ready),
            frame.write.eq(sequencer.llr_ready),  # a beat that is not valid is overwritten by one that is
            frame.index.eq(sequencer.beat),
            frame.beat.eq(self.llr.payload),
            frame.replay.eq(sequencer.cycle[schedule.llr_cycle - 2]),
            halting.estimate.eq(Cat(ring.estimate for ring in rings)),
            halting.syndrome.eq(Cat(syndromes[row] for row in sorted(syndromes))),
            sequencer.mismatch.eq(halting.mismatch),
            sequencer.max_iter.eq(sampled.max_iter),
            sequencer.result_ready.eq(self.result.ready),
            self.result.valid.eq(sequencer.result_valid),
            self.result.payload.error.eq(halting.estimate),
            self.result.payload.syndrome.eq(halting.syndrome),
            self.result.payload.iterations.eq(sequencer.iterations),
            self.result.payload.converged.eq(sequencer.converged),
        ]
        return m

    def _unit_maker(self, gatherers: list[Gatherer]) -> Callable[..., CheckUnit]:
        if self._schedule.rolling:
            negated = {tap: each for gatherer in gatherers for tap, each in gatherer.negated.items()}
            return partial(RollingUnit, subtrahends=negated)
        return LayeredUnit if self._schedule.layered else CheckUnit

    def _posteriors(self, rings: list[PosteriorRing], gatherers: list[Gatherer]) -> dict[Tap, Value]:
        """Return what each tap reads."""
        schedule = self._schedule
        if schedule.rolling:
            return {tap: each for gatherer in gatherers for tap, each in gatherer.partial.items()}
        return {
            Tap(row, slot, lane): rings[column].posteriors[(shift + lane) % schedule.lift]
            for row, circulants in enumerate(schedule.protograph.rows)
            for slot, (column, shift) in enumerate(circulants)
            for lane in range(schedule.lanes)
        }

    def _ring(self, m: Module, sequencer: Sequencer, column: int) -> PosteriorRing:
        schedule, formats = self._schedule, self._formats
        from_checks = [
            RingInput(position, addend_shape(schedule, formats), ones_complement=not schedule.layered)
            for position, operands in enumerate(schedule.operands[column])
            for _ in operands
        ]
        prior_shape = prior_operand_shape(schedule, formats, column)
        m.submodules[f"ring_{column}"] = ring = PosteriorRing(
            formats.posterior(schedule.column_degrees[column]),
            from_checks + [RingInput(position, prior_shape) for position in schedule.prior_positions[column]],
            lift=schedule.lift,
            lanes=schedule.lanes,
            presum_stages=schedule.presum_stages,
            signs_only=schedule.rolling,
        )
        m.d.comb += [
            ring.first_step_soon.eq(sequencer.cycle[schedule.accumulate_cycle - 2]),
            ring.last_step_next.eq(sequencer.last_step_next),
        ]
        return ring

    def _prior_feeds(
        self, m: Module, sequencer: Sequencer, sectors: list[SectorConstants], rings: list[PosteriorRing]
    ) -> list[PriorFeed]:
        schedule, pattern = self._schedule, self._task.graph.memory_pattern()
        make_feed = LayeredFeed if schedule.layered else PriorFeed
        feeds = [
            make_feed(
                schedule,
                self._formats,
                column,
                sequencer=sequencer,
                constants=sectors[column * len(sectors) // len(rings)],
                posteriors=ring.posteriors,
                remembers=pattern[:, column].tolist(),
            )
            for column, ring in enumerate(rings)
        ]
        for column, feed in enumerate(feeds):
            m.submodules[f"priors_{column}"] = feed
            if schedule.joint:
                pairs = zip(feed.partner_extrinsics, feeds[schedule.partner(column)].extrinsics, strict=True)
                m.d.comb += [mine.eq(theirs) for mine, theirs in pairs]
        return feeds
