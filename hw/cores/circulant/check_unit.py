"""The nodes that serve one block row in each layer, with the memory of their messages."""

from collections.abc import Mapping, Sequence
from typing import Any

from amaranth import Cat, Const, Elaboratable, Module, Mux, Signal, Value, signed

from ...lib.delay import delay_line
from ...lib.logic import add, any_of, delayed, held, local_copy, one_hot_mux, register, shifted_in, wire
from ...nodes.check_node import CheckNode
from ...nodes.formats import Formats
from ...nodes.variable_node import VariableNode
from .schedule import Schedule, Tap
from .sequencer import Sequencer

__all__ = ["CheckUnit", "LayeredUnit", "RollingUnit", "addend_shape"]


def addend_shape(schedule: Schedule, formats: Formats) -> Any:
    """Flooding adds μ, in ones' complement. A layer adds the change in μ, in two's complement."""
    return signed(formats.message.width + 1) if schedule.layered else formats.message


class CheckUnit(Elaboratable):
    """`lanes` check nodes, each with a variable node on every edge, for the flooding schedule.

    `LayeredUnit` and `RollingUnit` state how the other schedules differ.

    Args:
        rows: the block row to serve in each layer, or None.
        posteriors: what each tap reads.
        llrs: the frame's beats, as they are replayed.
        priors: the first prior of each block row's sector.

    Attributes:
        addends: what each tap adds to its posterior, ready at `schedule.addend_cycle`.
        syndromes: s̃ of each block row, complete at the end of its pass.
    """

    def __init__(
        self,
        schedule: Schedule,
        formats: Formats,
        rows: tuple[int | None, ...],
        *,
        sequencer: Sequencer,
        posteriors: Mapping[Tap, Value],
        llrs: Any,
        priors: Sequence[Value],
        cutoff: Value,
    ) -> None:
        self._schedule = schedule
        self._formats = formats
        self._rows = rows
        self._edges = [() if row is None else schedule.protograph.rows[row] for row in rows]
        self._degree = schedule.unit_degree(rows)
        self._sequencer = sequencer
        self._posteriors = posteriors
        self._llrs = llrs
        self._priors = priors
        self._cutoff = cutoff
        self.addends = {
            Tap(row, slot, lane): Signal(addend_shape(schedule, formats), name=f"addend_{row}_{slot}_{lane}")
            for row, edges in zip(rows, self._edges, strict=True)
            if row is not None
            for slot in range(len(edges))
            for lane in range(schedule.lanes)
        }
        self.syndromes = {
            row: Signal(schedule.lift, name=f"syndrome_{row}") for row in rows if row is not None
        }

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule, formats, sequencer = self._schedule, self._formats, self._sequencer

        layer = self._layer(m)
        first_pass = local_copy(m, sequencer.first_pass, "first_pass")
        first_iteration = local_copy(m, sequencer.first_iteration, "first_iteration")
        cutoff = local_copy(m, self._cutoff, "cutoff") if formats.rule.uses_cutoff else 0
        toggles = self._opening(m)

        nodes = [CheckNode(formats, self._degree, schedule.minima_stages) for _ in range(schedule.lanes)]
        for lane, node in enumerate(nodes):
            m.submodules[f"check_{lane}"] = node
            measured = [None if row is None else self._llrs[row][lane].as_value() for row in self._rows]
            m.d.comb += [
                node.measured.eq(one_hot_mux(layer, measured)),
                node.cutoff.eq(cutoff),
                node.first_iteration.eq(first_iteration),
                node.toggles.eq(toggles),
            ]
            if lane >= schedule.lanes_in_last_step:  # it would wrap round, and serve a check twice
                m.d.comb += node.mute.eq(sequencer.cycle[schedule.llr_cycle + schedule.steps - 1])

            for slot, old in enumerate(self._subtrahends(m, node, first_iteration, lane)):
                m.d.comb += node.nu[slot].eq(self._variable_node(m, layer, first_pass, old, slot, lane))
                self._drive_addends(m, layer, node.messages[slot], old, slot, lane)

        self._keep_revisions(m, nodes)
        self._collect_syndromes(m, layer, Cat(node.revised.negative for node in nodes))
        return m

    def _opening(self, m: Module) -> Value:
        """Return the nodes' `toggles`. In the first pass all edges count as absent, and bring the prior."""
        row, bringing = self._rows[0], min(len(self._edges[0]), 2)
        if row is None or not bringing:
            return Const(0)
        toggle = Mux(self._brings_priors(m), self._priors[row] ^ self._formats.arithmetic.limit, 0)
        toggle = wire(m, toggle, "toggle", self._formats.magnitude)
        return local_copy(m, toggle, "opening").replicate(bringing)

    def _variable_node(
        self, m: Module, layer: Value, first_pass: Value, old: Value, slot: int, lane: int
    ) -> Any:
        schedule = self._schedule
        circulants = [edges[slot] if slot < len(edges) else None for edges in self._edges]
        choices = [None if row is None else self._posteriors.get(Tap(row, slot, lane)) for row in self._rows]
        # ν is the posterior of a variable with one edge less.
        others = max(
            (schedule.column_degrees[column] - 1 for column, _ in filter(None, circulants)), default=0
        )
        posterior = wire(
            m, one_hot_mux(layer, choices), f"posterior_{slot}_{lane}", self._formats.posterior(others)
        )
        lacking = [
            row is not None and choice is None for row, choice in zip(self._rows, choices, strict=True)
        ]

        m.submodules[f"variable_{slot}_{lane}"] = node = VariableNode(self._formats, posterior.shape())
        m.d.comb += [
            node.posterior.eq(delayed(m, posterior, schedule.read_cycle, posterior.name)),
            node.message.eq(old),
            node.absent.eq(any_of([first_pass, *(layer[at] for at, lacks in enumerate(lacking) if lacks)])),
        ]
        return node.nu

    def _keep_revisions(self, m: Module, nodes: list[CheckNode]) -> None:
        """Bring s̃ and γ̃ back to the nodes in the next iteration."""
        schedule = self._schedule
        if kept := self._formats.kept_fields:
            wait = schedule.iteration_cycles - (schedule.message_cycle - schedule.llr_cycle)
            revised = Cat(node.revised[field] for node in nodes for field in kept)
            previous = Cat(node.previous[field] for node in nodes for field in kept)
            m.d.comb += previous.eq(delay_line(m, revised, wait, "revisions"))

    def _addends_of(self, slot: int, lane: int) -> dict[int, Signal]:
        """Return an edge's addend in each layer that has the edge."""
        taps = {index: Tap(row, slot, lane) for index, row in enumerate(self._rows) if row is not None}
        return {index: self.addends[tap] for index, tap in taps.items() if tap in self.addends}

    # The rest depends on the schedule.

    def _layer(self, m: Module) -> Value:
        """Return the layer of this pass, one-hot."""
        return Const(1, 1)

    def _brings_priors(self, m: Module) -> Value:
        """Return whether, in the next cycle, the nodes' minima are to be the prior."""
        return self._sequencer.first_pass

    def _subtrahends(self, m: Module, node: CheckNode, first_iteration: Value, lane: int) -> Any:
        """Return what each edge subtracts at `read_cycle`: its μ of an iteration ago."""
        wait = self._schedule.iteration_cycles - self._schedule.message_cycle
        return node.messages.shape()(delay_line(m, node.messages.as_value(), wait, f"messages_{lane}"))

    def _drive_addends(self, m: Module, layer: Value, new: Value, old: Value, slot: int, lane: int) -> None:
        m.d.comb += [addend.eq(new) for addend in self._addends_of(slot, lane).values()]

    def _collect_syndromes(self, m: Module, layer: Value, signs: Value) -> None:
        """Drive `syndromes`, from the s̃ of each step."""
        for index, row in enumerate(self._rows):
            if row is not None:
                shift = local_copy(m, self._sequencer.revising_next & layer[index], f"shift_{row}")
                collected = shifted_in(m, signs, self._schedule.steps, f"collected_{row}", enable=shift)
                m.d.comb += self.syndromes[row].eq(collected)


class LayeredUnit(CheckUnit):
    """It serves another block row in each layer, and adds only the change in each μ."""

    def _layer(self, m: Module) -> Value:
        return local_copy(m, self._sequencer.layer, "layer")

    def _subtrahends(self, m: Module, node: CheckNode, first_iteration: Value, lane: int) -> Any:
        # The first iteration has passes after its first, and those must not read the last frame's μ.
        old = super()._subtrahends(m, node, first_iteration, lane).as_value()
        return node.messages.shape()(register(m, old, f"cleared_messages_{lane}", clear=first_iteration))

    def _drive_addends(self, m: Module, layer: Value, new: Value, old: Value, slot: int, lane: int) -> None:
        schedule, name = self._schedule, f"change_{slot}_{lane}"
        # The old μ has time to become -μ in two's complement while the new one is found.
        negated = register(m, ~old + ~old[-1], f"{name}_negated", self._formats.message)
        negated = delayed(m, negated, schedule.message_cycle - schedule.read_cycle - 1, negated.name)
        change = add(m, new, negated, new[-1], name, addend_shape(schedule, self._formats))
        for index, addend in self._addends_of(slot, lane).items():
            m.d.comb += addend.eq(register(m, change, f"{name}_layer_{index}", clear=~layer[index]))


class RollingUnit(CheckUnit):
    """Its passes follow one another with no gap, and the `Gatherer`s keep its messages.

    Args:
        subtrahends: what each tap subtracts from what it reads, in place of its old μ.
    """

    def __init__(self, *arguments: Any, subtrahends: Mapping[Tap, Value], **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._gathered = subtrahends

    def _brings_priors(self, m: Module) -> Value:
        # `first_pass` ends in mid-pass, so it has to follow its steps through the nodes.
        return delayed(m, self._sequencer.first_pass, self._schedule.llr_cycle, "late_first_pass")

    def _subtrahends(self, m: Module, node: CheckNode, first_iteration: Value, lane: int) -> Any:
        # A row with no edge has one that is absent.
        return [self._gathered[tap] for tap in self.addends if tap.lane == lane] or [Const(0)]

    def _collect_syndromes(self, m: Module, layer: Value, signs: Value) -> None:
        # The next pass would shift s̃ out before the halting test has read it, so a copy is held.
        signs = delayed(m, signs, self._schedule.presum_stages, "late_signs")
        earlier = shifted_in(m, signs, self._schedule.steps - 1, "earlier", enable=Const(1))
        last_step = local_copy(m, self._sequencer.last_step_next, "last_step")
        (syndrome,) = self.syndromes.values()
        m.d.comb += syndrome.eq(held(m, Cat(earlier, signs), "collected", enable=last_step))
