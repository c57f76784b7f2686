"""A check node that takes one edge a cycle, with the variable node that feeds it."""

import numpy as np
from amaranth import Cat, Const, Elaboratable, Module, Mux, Shape, Signal, Value
from amaranth.lib import data

from ...lib.logic import delayed, local_copy, record, register, shifted_in, wire
from ...lib.ram import Ram
from ...nodes.check_node import message_of
from ...nodes.check_rule import CheckRule
from ...nodes.formats import Formats
from ...nodes.variable_node import VariableNode
from .assignment import NONE
from .microcode import Microcode
from .schedule import Schedule
from .sequencer import Sequencer
from .timing import Timing

__all__ = ["Lane"]


class Lane(Elaboratable):
    """Serves its checks one after another, and holds their γ, s̃ and γ̃.

        posterior -> ν -> running minima -> rule -> answers (RAM) -> μ

    Attributes:
        llr: this lane's part of an input beat.
        posterior, old_message: inputs, at `timing.gathered`.
        sign: of ν, at `timing.nu`.
        late_sign: an input; `sign` again at `timing.answering`.
        message: μ, at `timing.message`.
        syndromes: s̃ of each of its checks after the last pass, complete at `timing.judged`.
        unsatisfied: the posteriors' signs miss that s̃; at `timing.minima + 1`.
    """

    def __init__(
        self,
        number: int,
        schedule: Schedule,
        timing: Timing,
        formats: Formats,
        posterior: Shape,
        nu: Shape,
        *,
        microcode: Microcode,
        sequencer: Sequencer,
    ) -> None:
        self._formats, self._sequencer, self._nu = formats, sequencer, nu
        turns, closes = np.maximum(0, schedule.turns[:, number]), schedule.closes[:, number]
        self._checks = int(closes.sum())
        self._answers = _answers_in_use(np.flatnonzero(closes), timing)

        self._absent = microcode.play(schedule.variables[:, number] == NONE, timing.gathered)
        self._opens = microcode.play(schedule.opens[:, number], timing.nu)
        self._closes = microcode.play(closes, timing.minima)
        self._revising = microcode.play(closes, timing.minima + 1)
        self._check = microcode.play(turns, timing.nu - 2)
        self._answer = microcode.play(turns % self._answers, timing.answering)
        # The low bits of its cycle tell an edge from the others of its check.
        self._tag_bits = max(1, (timing.longest_check - 1).bit_length())
        self._tag_distance = timing.answering - timing.nu

        self.llr = record(formats.llr, "llr")
        self.posterior, self.old_message = Signal(posterior), Signal(formats.message)
        self.sign, self.late_sign = Signal(), Signal()
        self.message, self.syndromes = Signal(formats.message), Signal(self._checks)
        self.unsatisfied = Signal()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        formats = self._formats
        first_iteration = local_copy(m, self._sequencer.first_iteration, "first_iteration")
        tag = Signal(self._tag_bits, reset_less=True)
        m.d.sync += tag.eq(tag + 1)

        m.submodules.variable = variable = VariableNode(formats, self._nu)
        m.submodules.rule = rule = CheckRule(formats)
        m.d.comb += [
            variable.posterior.eq(self.posterior),
            variable.message.eq(self.old_message),
            variable.absent.eq(self._absent),
            self.sign.eq(variable.nu.negative),
            rule.first_iteration.eq(first_iteration),
        ]
        if formats.rule.uses_cutoff:
            m.d.comb += rule.cutoff.eq(local_copy(m, self._sequencer.sampled.cutoff, "cutoff"))

        holder = self._follow_minima(m, variable.nu, tag, rule)
        check = delayed(m, self._check, 3, "check")
        self._keep_syndromes(m, rule, check)
        self._test_last_pass(m, register(m, rule.previous.negative, "old_syndrome"))

        layout = data.StructLayout({"sizes": rule.sizes.shape(), "holder": len(tag), "flips": 1})
        answers = Ram(m, "answers", layout.size, self._answers)
        flips = rule.parity ^ register(m, rule.measured.negative, "late_measured")
        answers.write(check[: (self._answers - 1).bit_length()], Cat(rule.sizes, holder, flips), self._closes)
        answer = layout(answers.peek(self._answer))
        late_tag = register(m, tag + 1 - self._tag_distance, "late_tag", len(tag))
        message = message_of(answer.sizes, answer.holder == late_tag, answer.flips ^ self.late_sign)
        m.d.comb += self.message.eq(register(m, message, "new_message"))
        return m

    def _follow_minima(self, m: Module, nu: data.View, tag: Value, rule: CheckRule) -> Value:
        """Give the rule the minima and the parity of the check so far. Return the tag of the smallest."""
        smallest, runner_up = (
            Signal(self._formats.magnitude, name=name, reset_less=True) for name in ("smallest", "runner_up")
        )
        holder, parity = Signal.like(tag), Signal(reset_less=True)
        wins = wire(m, nu.magnitude < smallest, "wins")
        with m.If(self._opens):
            m.d.sync += runner_up.eq(Const(self._formats.arithmetic.limit))
        with m.Elif(wins):
            m.d.sync += runner_up.eq(smallest)
        with m.Elif(nu.magnitude < runner_up):
            m.d.sync += runner_up.eq(nu.magnitude)
        with m.If(self._opens | wins):
            m.d.sync += [smallest.eq(nu.magnitude), holder.eq(tag)]
        m.d.sync += parity.eq(Mux(self._opens, 0, parity) ^ nu.negative)
        m.d.comb += [rule.minima.eq(Cat(smallest, runner_up)), rule.parity.eq(parity)]
        return holder

    def _keep_syndromes(self, m: Module, rule: CheckRule, check: Value) -> None:
        formats, sequencer = self._formats, self._sequencer
        # A beat that is not valid is overwritten by one that is.
        measured, beat = Ram(m, "measured", formats.llr.size, self._checks), sequencer.beat
        loading = register(m, sequencer.llr_ready & (beat < self._checks), "loading")
        measured.write(register(m, beat, "late_beat"), register(m, self.llr.as_value(), "late_llr"), loading)
        m.d.comb += rule.measured.eq(measured.read(self._check))

        kept = dict.fromkeys(["negative", *formats.kept_fields])
        revised = Cat(rule.revised[field] for field in kept)
        revisions = Ram(m, "revisions", len(revised), self._checks)
        revisions.write(register(m, check, "revised_check"), revised, self._revising)
        m.d.comb += Cat(rule.previous[field] for field in kept).eq(revisions.read(self._check))

    def _test_last_pass(self, m: Module, syndrome: Value) -> None:
        flipped = register(m, self.posterior[-1] & ~self._absent, "flipped")
        parity = Signal(name="estimate_parity", reset_less=True)
        m.d.sync += parity.eq(Mux(self._opens, 0, parity) ^ flipped)
        m.d.comb += [
            self.unsatisfied.eq(register(m, self._closes & (parity != syndrome), "missed")),
            self.syndromes.eq(shifted_in(m, syndrome, self._checks, "syndromes", enable=self._closes)),
        ]


def _answers_in_use(closing: np.ndarray, timing: Timing) -> int:
    """Return a power of two such that no answer is overwritten before its last edge has had it."""
    depth = 2
    while (closing[depth:] - closing[:-depth] <= timing.answering - timing.minima).any():
        depth *= 2
    return depth
