"""The folded core."""

import numpy as np
from amaranth import Cat, Const, Module, Value
from amaranth.lib import memory, wiring

from ....model.decoding.graph import Graph
from ...lib.component import Component
from ...lib.delay import delay_line
from ...lib.logic import any_in_groups, delayed, local_copy, register
from ...nodes.formats import Formats
from .assignment import NONE
from .bank import Bank
from .lane import Lane
from .microcode import Microcode
from .network import Network
from .schedule import Schedule
from .sequencer import Sequencer
from .timing import BANK_READ_CYCLES, Timing

__all__ = ["FoldedCore"]


class FoldedCore(Component):
    """A soft-syndrome min-sum decoder for any matrix, equal to the model's flooding schedule to the bit.

                 .-> network -> lanes -> μ -> network -.        microcode -> every part
    ram -> banks-'               ^--delay--'           |
             ^-----------------------------------------'

    Args:
        dealt: the checks of each lane.
        priors: what the RAM holds at the start.
    """

    def __init__(
        self,
        ports: dict[str, wiring.Member],
        graph: Graph,
        formats: Formats,
        *,
        dealt: list[list[int]],
        schedule: Schedule,
        timing: Timing,
        priors: np.ndarray,
    ) -> None:
        self._graph, self._formats, self._priors = graph, formats, priors
        self._dealt, self._schedule, self._timing = dealt, schedule, timing
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        graph, formats, schedule, timing = self._graph, self._formats, self._schedule, self._timing
        m.submodules.sequencer = sequencer = Sequencer(max(map(len, self._dealt)), timing, formats)
        microcode = Microcode(timing.pass_cycles)

        degree = max(1, int(graph.matrix.getnnz(axis=0).max()))
        posterior, nu = formats.posterior(degree), formats.posterior(degree - 1)
        lanes = {
            number: Lane(
                number, schedule, timing, formats, posterior, nu, microcode=microcode, sequencer=sequencer
            )
            for number, checks in enumerate(self._dealt)
            if checks
        }
        banks = {
            number: Bank(
                visits,
                timing,
                formats,
                posterior,
                priors=self._priors,
                remembering=graph.remembering if formats.settings.memory else None,
                microcode=microcode,
                sequencer=sequencer,
            )
            for number, visits in enumerate(schedule.visits.T)
            if (visits != NONE).any()
        }
        for kind, parts in (("lane", lanes), ("bank", banks)):
            for number, part in parts.items():
                m.submodules[f"{kind}_{number}"] = part

        self._connect(m, lanes, banks, microcode)
        self._recall(m, list(lanes.values()), sequencer)
        self._write_priors(m, list(banks.values()))
        microcode.build(m, sequencer.cycle)

        signs = {
            variable: sign
            for bank in banks.values()
            for variable, sign in zip(bank.variables, bank.estimate, strict=True)
        }
        syndromes = {
            check: sign
            for at, lane in lanes.items()
            for check, sign in zip(self._dealt[at], lane.syndromes, strict=True)
        }
        m.d.comb += [lane.llr.eq(self.llr.payload[number]) for number, lane in lanes.items()]
        groups = register(m, any_in_groups([lane.unsatisfied for lane in lanes.values()], 16), "unsatisfied")
        m.d.comb += [
            sequencer.parameters.eq(self.parameters),
            sequencer.llr_valid.eq(self.llr.valid),
            self.llr.ready.eq(sequencer.llr_ready),
            sequencer.unsatisfied.eq(groups.any()),
            sequencer.result_ready.eq(self.result.ready),
            self.result.valid.eq(sequencer.result_valid),
            # No prior is negative, so a column without edges never is.
            self.result.payload.error.eq(
                Cat(signs.get(column, Const(0, 1)) for column in range(graph.variables))
            ),
            self.result.payload.syndrome.eq(Cat(syndromes[check] for check in range(graph.checks))),
            self.result.payload.iterations.eq(sequencer.iterations),
            self.result.payload.converged.eq(sequencer.converged),
        ]
        return m

    def _connect(
        self, m: Module, lanes: dict[int, Lane], banks: dict[int, Bank], microcode: Microcode
    ) -> None:
        wires, network = range(len(self._dealt)), Network(len(self._dealt))
        settings, nothing = network.settings(self._schedule.sources), Const(0, 1)
        sent: list[Value] = [banks[at].posterior.as_unsigned() if at in banks else nothing for at in wires]
        gathered = network.build(m, sent, settings, microcode, start=BANK_READ_CYCLES)
        sent = [lanes[at].message.as_unsigned() if at in lanes else nothing for at in wires]
        scattered = network.build(m, sent, settings, microcode, start=self._timing.message, backwards=True)
        m.d.comb += [lane.posterior.eq(gathered[at]) for at, lane in lanes.items()]
        m.d.comb += [bank.message.eq(scattered[at]) for at, bank in banks.items()]

    def _recall(self, m: Module, lanes: list[Lane], sequencer: Sequencer) -> None:
        """Delay the signs of ν and the old μ of all lanes together, since a wide RAM costs the least."""
        timing = self._timing
        signs = delay_line(m, Cat(lane.sign for lane in lanes), timing.answering - timing.nu, "signs")
        wait = timing.pass_cycles + timing.gathered - timing.message
        messages = delay_line(m, Cat(lane.message for lane in lanes), wait - 1, "messages")
        first_iteration = local_copy(m, sequencer.first_iteration, "first_iteration")
        m.d.comb += [
            Cat(lane.late_sign for lane in lanes).eq(signs),
            Cat(lane.old_message for lane in lanes).eq(
                register(m, messages, "old_messages", clear=first_iteration)
            ),
        ]

    def _write_priors(self, m: Module, banks: list[Bank]) -> None:
        """Send a write to the bank and the slot of its column. One beyond the last column reaches none."""
        slot_bits = max((len(bank.prior_slot) for bank in banks), default=1)
        places = [0] * (1 << len(self.ram.address))
        for number, bank in enumerate(banks, 1):
            for slot, variable in enumerate(bank.variables):
                places[variable] = number << slot_bits | slot
        width = slot_bits + len(banks).bit_length()
        m.submodules.places = rom = memory.Memory(shape=width, depth=len(places), init=places)
        read = rom.read_port(domain="comb")
        m.d.comb += read.addr.eq(self.ram.address)

        place, write = delayed(m, read.data, 2, "place"), delayed(m, self.ram.write, 2, "write")
        prior = delayed(m, self.ram.data, 2, "prior")
        for number, bank in enumerate(banks, 1):
            m.d.comb += [
                bank.prior.eq(prior),
                bank.prior_slot.eq(place[:slot_bits]),
                bank.write_prior.eq(write & (place[slot_bits:] == number)),
            ]
