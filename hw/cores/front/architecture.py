"""Any core with a front end, behind the interface that every core has."""

import copy
from typing import Any, Self, cast

import numpy as np
from amaranth import signed
from amaranth.lib import data

from ....model.calibration.assignment import Assignment
from ....model.calibration.calibration import Calibration, CalibrationLike, contents_of, load_calibration
from ....model.calibration.front_end import BINS, OFFSET_BITS, FrontEnd, Samples
from ....model.decoding.plan import Llrs
from ....model.tasks.protocol import Task
from ...lib.cost import Tally
from ...lib.packing import lane_bits
from ..interface import Architecture, BeatLayout, CoreOptions, Framing, Latency, core_ports, digest
from .core import CalibratedCore
from .lane import LANE_CYCLES, sample_layout
from .places import WORD_BITS, Places

__all__ = ["CalibratedArchitecture", "front_end_of"]


class CalibratedArchitecture:
    """It takes I and Q where `core` takes an LLR, and is its own `RunTimeRam`. The rest is the core's.

    Any RAM of the core's own follows the front end's, from the address `core_address`. The front end's is
    for the core's own task, until `preloaded` names another.
    """

    input_name = "iq"

    def __init__(self, core: Architecture, options: CoreOptions) -> None:
        self.core, self.calibration = core, load_calibration(cast(CalibrationLike, options.calibration))
        self.options = options._replace(calibration=self.calibration)
        self.places = Places(core)
        llr_bits = core.framing.value_bits // self.places.lanes
        self.front = FrontEnd.of(contents_of(self.calibration), llr_bits, options.iq_bits, options.iq_unit)
        self._read(core.task)

        self.kind, self.task, self.name = core.kind, core.task, core.name
        self.parallel, self.parallelisms = core.parallel, core.parallelisms
        self.lane_columns, self.plans_of = core.lane_columns, core.plans_of
        self.result_layout, self.results = core.result_layout, core.results
        self.status_layout = core.status_layout
        self.parameter_layout, self.parameter_values = core.parameter_layout, core.parameter_values
        self.identity, self.describe_point = core.identity, core.describe_point
        self.ways_to_shrink = core.ways_to_shrink

    def with_parallel(self, parallel: int | str) -> Self:
        return type(self)(self.core.with_parallel(parallel), self.options)

    def cautions(self, *, has_front_end: bool = True) -> list[str]:
        return self.core.cautions(has_front_end=True)

    @property
    def framing(self) -> Framing:
        return self.core.framing._replace(value_bits=sample_layout(self.front).size * self.places.lanes)

    def component(self) -> CalibratedCore:
        return CalibratedCore(core_ports(self), self.core, self.front, self.places, self.first_numbers)

    @property
    def beat_layout(self) -> BeatLayout:
        """Each of the core's lanes, in order, has `i` and above it `q`."""
        samples = data.ArrayLayout(sample_layout(self.front), self.places.lanes)
        return data.StructLayout({"iq": samples, "last": 1}) if self.framing.open_ended else samples

    def beat_bits(self, samples: Samples) -> np.ndarray:
        bits, columns = self.front.iq_bits, self.lane_columns(samples.i.shape[1])
        return lane_bits(
            columns, samples.i % (1 << bits) | samples.q << bits, 2 * bits, last=self.framing.open_ended
        )

    @property
    def latency(self) -> Latency:
        return self.core.latency._replace(fixed_cycles=self.core.latency.fixed_cycles + LANE_CYCLES)

    @property
    def fingerprint(self) -> int:
        front = self.front
        return digest(self.core.fingerprint, "iq", front.iq_bits, front.erases, self.places.slots, BINS)

    def count_cells(self, tally: Tally) -> None:
        self.core.count_cells(tally)
        front, lanes, slots = self.front, self.places.lanes, 1 << self.places.slot_bits
        projections = lanes * (1 + front.erases)
        tally.ram(lanes, front.llr_bits, slots * BINS)
        tally.logic(projections, luts=170 + 90 * (slots // 16), ffs=170)
        tally.logic(lanes, luts=80 * front.erases, ffs=2 * front.iq_bits + front.llr_bits)

    def describe(self) -> dict[str, dict[str, object]]:
        described, front, places = self.core.describe(), self.front, self.places
        timing: dict[str, Any] = described["timing"] | self.latency._asdict()
        if not self.framing.open_ended:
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
        } | ({"core_address": self.core_address} if self.core.ram else {})
        return described | {"timing": timing, "formats": described["formats"] | {"front_end": front_end}}

    # The RAM, and the model of what it holds.

    @property
    def ram(self) -> Self:
        return self

    @property
    def core_address(self) -> int:
        inner = self.core.ram.port["address"].width if self.core.ram else 0
        return 1 << max(self.places.address_bits, inner)

    @property
    def depth(self) -> int:
        return self.core_address + (self.core.ram.depth if self.core.ram else 0)

    @property
    def port(self) -> data.StructLayout:
        address = (self.depth - 1).bit_length()
        return data.StructLayout({"address": address, "data": signed(OFFSET_BITS), "write": 1})

    def words(self, plan: Any) -> dict[int, int]:
        inner = self.core.ram.words(plan) if self.core.ram else {}
        return self.places.words(self.numbers(plan)) | {
            self.core_address + at: word for at, word in inner.items()
        }

    @property
    def loaded(self) -> bool:
        return self.core.ram is None or self.core.ram.loaded

    def preloaded(self, task: Task) -> Self:
        other = copy.copy(self)
        other._read(task)
        if self.core.ram:
            other.core = self.core.ram.preloaded(task)
        return other

    def recalibrated(self, calibration: Calibration) -> Self:
        """Return the same hardware, for a device that has drifted. `preloaded` fills its RAM."""
        other = copy.copy(self)
        other.calibration = calibration
        return other

    def numbers(self, plan: Any) -> np.ndarray:
        """Return (lanes, slots, count) numbers, with tables in the units of `plan`."""
        readers, used = self._readers, self.places.columns >= 0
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

    def _read(self, task: Task) -> None:
        """Find the qubit of each lane and slot, or -1. A task's circuit may number them in its own way."""
        assignment = task.assignment(contents_of(self.calibration).responses)
        columns = self.places.served(2 * assignment.qubits + assignment.inverted)
        qubits = np.where(columns < 0, -1, assignment.qubits[columns])
        self._readers = Assignment(assignment.responses, qubits, assignment.inverted[columns])
        self.first_numbers = self.numbers(task.plan)

    def llrs(self, samples: Samples, numbers: np.ndarray) -> Llrs:
        """Return what the core behind the front end is given."""
        return self.front.llrs(samples, numbers[self.places.of_columns(samples.i.shape[1])])


def front_end_of(architecture: Architecture) -> CalibratedArchitecture | None:
    return architecture if isinstance(architecture, CalibratedArchitecture) else None
