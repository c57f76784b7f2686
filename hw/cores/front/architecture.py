"""Any core with a front end, behind the interface that every core has."""

import copy
from typing import Any, Self

import numpy as np
import stim
from amaranth import signed
from amaranth.lib import data

from ....model.calibration.assignment import Assignment
from ....model.calibration.calibration import Calibration, assign, contents_of
from ....model.calibration.front_end import BINS, OFFSET_BITS, FrontEnd, Samples
from ....model.circuits.plan import CircuitPlan
from ....model.decoding.plan import Llrs, Plan
from ....model.tasks.round import Setup
from ...lib.cost import Tally
from ...lib.packing import lane_bits
from ..interface import Architecture, BeatLayout, Latency, core_ports, digest
from .core import CalibratedCore
from .lane import LANE_CYCLES, sample_layout
from .places import WORD_BITS, Places

__all__ = ["CalibratedArchitecture"]

AnyPlan = Plan | CircuitPlan


class CalibratedArchitecture:
    """It takes I and Q where `core` takes an LLR, and is its own `RunTimeRam`. The rest is the core's.

    Any RAM of the core's own follows the front end's, from the address `core_address`.

    Args:
        reader: the code's decoder, or the circuit, whose readouts these are.
        plan: the operating point that the RAM is for, until `preloaded` names another.
    """

    input_name = "iq"

    def __init__(
        self,
        core: Architecture[Any],
        reader: Setup | stim.Circuit,
        plan: AnyPlan,
        calibration: Calibration,
        iq_bits: int | None,
        iq_unit: float | None,
    ) -> None:
        self._core, self._reader, self.calibration = core, reader, calibration
        self.places = Places(core, reader)
        llr_bits = (core.beat_layout.size - (core.beats is None)) // self.places.lanes
        self.front = FrontEnd.of(contents_of(calibration), llr_bits, iq_bits, iq_unit)
        self._readers = self._readers_for(plan)
        self.first_numbers = self.numbers(plan)

        self.name, self.parallel, self.parallelisms = core.name, core.parallel, core.parallelisms
        self.beats, self.lane_columns = core.beats, core.lane_columns
        self.result_layout = core.result_layout
        self.results = core.results
        self.status_layout = core.status_layout
        self.parameter_layout, self.parameter_values = core.parameter_layout, core.parameter_values
        self.identity, self.describe_point = core.identity, core.describe_point

    def component(self) -> CalibratedCore:
        return CalibratedCore(core_ports(self), self._core, self.front, self.places, self.first_numbers)

    @property
    def beat_layout(self) -> BeatLayout:
        """Each of the core's lanes, in order, has `i` and above it `q`."""
        samples = data.ArrayLayout(sample_layout(self.front), self.places.lanes)
        return samples if self.beats else data.StructLayout({"iq": samples, "last": 1})

    def beat_bits(self, samples: Samples) -> np.ndarray:
        bits, columns = self.front.iq_bits, self.lane_columns(samples.i.shape[1])
        return lane_bits(columns, samples.i % (1 << bits) | samples.q << bits, 2 * bits, last=not self.beats)

    @property
    def latency(self) -> Latency:
        return self._core.latency._replace(fixed_cycles=self._core.latency.fixed_cycles + LANE_CYCLES)

    @property
    def fingerprint(self) -> int:
        front = self.front
        return digest(self._core.fingerprint, "iq", front.iq_bits, front.erases, self.places.slots, BINS)

    def count_cells(self, tally: Tally) -> None:
        self._core.count_cells(tally)
        front, lanes, slots = self.front, self.places.lanes, 1 << self.places.slot_bits
        projections = lanes * (1 + front.erases)
        tally.ram(lanes, front.llr_bits, slots * BINS)
        tally.logic(projections, luts=170 + 90 * (slots // 16), ffs=170)
        tally.logic(lanes, luts=80 * front.erases, ffs=2 * front.iq_bits + front.llr_bits)

    def describe(self) -> dict[str, dict[str, object]]:
        described, front, places = self._core.describe(), self.front, self.places
        timing: dict[str, Any] = described["timing"] | self.latency._asdict()
        if self.beats:
            timing["latency_formula"] = "{} * iterations + {}".format(*self.latency)
            timing["worst_case_cycles"] += LANE_CYCLES
        front_end = {
            "calibration": self.calibration.digest,
            "iq_bits": front.iq_bits,
            "iq_unit": front.unit,
            "erases": front.erases,
            "cycles": LANE_CYCLES,
            "multipliers": 2 * places.lanes * (1 + front.erases),
            "slot_words": 1 << WORD_BITS,
            "lane_words": 1 << WORD_BITS + places.slot_bits,
            "qubits": self._readers.qubits.tolist(),
        } | ({"core_address": self.core_address} if self._core.ram else {})
        return described | {"timing": timing, "formats": described["formats"] | {"front_end": front_end}}

    # The RAM, and the model of what it holds.

    @property
    def ram(self) -> Self:
        return self

    @property
    def core_address(self) -> int:
        inner = self._core.ram.port["address"].width if self._core.ram else 0
        return 1 << max(self.places.address_bits, inner)

    @property
    def depth(self) -> int:
        return self.core_address + (self._core.ram.depth if self._core.ram else 0)

    @property
    def port(self) -> data.StructLayout:
        address = (self.depth - 1).bit_length()
        return data.StructLayout({"address": address, "data": signed(OFFSET_BITS), "write": 1})

    def words(self, plan: AnyPlan) -> dict[int, int]:
        inner = self._core.ram.words(plan) if self._core.ram else {}
        return self.places.words(self.numbers(plan)) | {
            self.core_address + at: word for at, word in inner.items()
        }

    @property
    def loaded(self) -> bool:
        return self._core.ram is None or self._core.ram.loaded

    def preloaded(self, plan: AnyPlan) -> Self:
        other = copy.copy(self)
        other._readers, other.first_numbers = self._readers_for(plan), self.numbers(plan)
        if self._core.ram:
            other._core = self._core.ram.preloaded(plan)
        return other

    def recalibrated(self, calibration: Calibration) -> Self:
        """Return the same hardware, for a device that has drifted. `preloaded` fills its RAM."""
        other = copy.copy(self)
        other.calibration = calibration
        return other

    def numbers(self, plan: AnyPlan) -> np.ndarray:
        """Return (lanes, slots, count) numbers, for the qubits of `plan` and with tables in its units."""
        readers, used = self._readers_for(plan), self.places.columns >= 0
        distinct, places = np.unique((2 * readers.qubits + readers.inverted)[used], return_inverse=True)
        each = [
            self.front.numbers(readers.responses[reader // 2], plan.units, inverted=bool(reader % 2))
            for reader in distinct
        ]
        numbers = np.zeros((*used.shape, len(each[0])), np.int64)
        numbers[used] = np.array(each)[places]
        return numbers

    def assignment(self, count: int) -> Assignment:
        """Return the qubits of a frame of `count` values."""
        readers, places = self._readers, self.places.of_columns(count)
        return Assignment(readers.responses, readers.qubits[places], readers.inverted[places])

    def _readers_for(self, plan: AnyPlan) -> Assignment:
        """Return the qubit of each lane and slot, or -1. A plan's circuit may number them in its own way."""
        reader = plan.circuit if isinstance(plan, CircuitPlan) else self._reader
        assignment = assign(self.calibration, reader)
        columns = self.places.served(2 * assignment.qubits + assignment.inverted)
        qubits = np.where(columns < 0, -1, assignment.qubits[columns])
        return Assignment(assignment.responses, qubits, assignment.inverted[columns])

    def llrs(self, samples: Samples, numbers: np.ndarray) -> Llrs:
        """Return what the core behind the front end is given."""
        return self.front.llrs(samples, numbers[self.places.of_columns(samples.i.shape[1])])
