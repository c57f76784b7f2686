"""Any core with a front end, behind the interface that every core has."""

import copy
from typing import Any, Self, cast

import numpy as np
from amaranth import signed
from amaranth.lib import data
from numpy.typing import ArrayLike

from ....model.calibration.assignment import Assignment
from ....model.calibration.calibration import Calibration, CalibrationLike, contents_of, load_calibration
from ....model.calibration.front_end import BINS, OFFSET_BITS, FrontEnd, Samples
from ....model.decoding.plan import Llrs
from ....model.support.errors import InputError
from ....model.tasks.protocol import Task
from ...lib.cost import Tally
from ...lib.packing import lane_bits
from ..interface import (
    Architecture,
    BeatLayout,
    CoreOptions,
    Framing,
    Latency,
    core_ports,
    digest,
    sweep_parameters,
)
from .converter import count_converter_cells, multipliers_of, sample_layout
from .core import CalibratedCore
from .parallel import PARALLEL_CYCLES, ParallelFrontEnd
from .places import WORD_BITS, Places
from .shared import SharedFrontEnd, Sharing

__all__ = ["CalibratedArchitecture", "front_end_of"]

_MOST_LINKED_BITS = 32 * 18 * 1024  # of an experiment that a board's link holds: 32 block RAMs of an ECP5


class CalibratedArchitecture:
    """It takes I and Q where `core` takes an LLR, and is its own `RunTimeRam`. The rest is the core's.

    Any RAM of the core's own follows the front end's, from the address `core_address`. The front end's is
    for the core's own task, until `preloaded` names another.

    Attributes:
        delay_cycles: the most from taking a beat to offering it to the core.
    """

    input_name = "iq"

    def __init__(self, core: Architecture, options: CoreOptions) -> None:
        self.core, self.calibration = core, load_calibration(cast(CalibrationLike, options.calibration))
        self.options = options._replace(calibration=self.calibration)
        self.places = Places(core)
        llr_bits = core.framing.value_bits // self.places.lanes
        self.front = FrontEnd.of(contents_of(self.calibration), llr_bits, options.iq_bits, options.iq_unit)
        self._read(core.task)
        self._sharing = Sharing.of(self.places.lanes, self.front) if core.framing.open_ended else None
        self._converters = self._sharing.converters if self._sharing else self.places.lanes
        self.delay_cycles = self._sharing.delay_cycles if self._sharing else PARALLEL_CYCLES

        self.kind, self.task, self.name = core.kind, core.task, core.name
        self.parallel, self.parallelisms = core.parallel, core.parallelisms
        self.lane_columns, self.plans_of = core.lane_columns, core.plans_of
        self.result_layout, self.results = core.result_layout, core.results
        self.status_layout = core.status_layout
        self.parameter_layout, self.parameter_values = core.parameter_layout, core.parameter_values
        self.describe_point = core.describe_point
        self.ways_to_shrink = core.ways_to_shrink

    def with_parallel(self, parallel: int | str) -> Self:
        return type(self)(self.core.with_parallel(parallel), self.options)

    def cautions(self, *, has_front_end: bool = True) -> list[str]:
        return self.core.cautions(has_front_end=True)

    @property
    def framing(self) -> Framing:
        framing, bits = self.core.framing, sample_layout(self.front).size * self.places.lanes
        return framing._replace(
            value_bits=bits,
            beat_cycles=self._sharing.beat_cycles if self._sharing else 1,
            most_linked_beats=min(framing.most_linked_beats, _MOST_LINKED_BITS // (bits + 1)),
        )

    @property
    def beat_cycles(self) -> int:
        """From one beat to the next, at the fastest pace that the front end and the core can both keep."""
        timing: dict[str, Any] = self.core.describe()["timing"]
        return int(max(self.framing.beat_cycles, timing.get("cycles_per_beat", 1)))

    def component(self) -> CalibratedCore:
        kind = SharedFrontEnd if self._sharing else ParallelFrontEnd
        return kind(core_ports(self), self.core, self.front, self.places, self.first_numbers)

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
        latency, framing, added = self.core.latency, self.framing, self.delay_cycles
        if framing.open_ended:
            # At worst the core waits for each round of a window, and for the tail that it must see ahead.
            window, _ = self.task.settings.window
            added = (window + max(1, framing.beats - framing.head)) * framing.beat_cycles
        return latency._replace(fixed_cycles=latency.fixed_cycles + added)

    @property
    def fingerprint(self) -> int:
        front, places = self.front, self.places
        order = [places.sequence, places.period] if self._has_own_order else []
        return digest(self.core.fingerprint, "iq", front.iq_bits, front.erases, places.slots, BINS, *order)

    @property
    def _has_own_order(self) -> bool:
        """Whether the number of slots does not tell which beat takes which."""
        return self.framing.open_ended and not self.places.has_one_middle

    def identity(self) -> dict[str, object]:
        return self.core.identity() | {"iq_bits": self.front.iq_bits, "erases": self.front.erases}

    def count_cells(self, tally: Tally) -> None:
        self.core.count_cells(tally)
        front, sharing = self.front, self._sharing
        rows = self.places.slots * (sharing.steps if sharing else 1)
        count_converter_cells(tally, self._converters, front, rows, deep=sharing is not None)
        if sharing:  # its two shift registers, and its control
            tally.logic(self.places.lanes, luts=2 * front.iq_bits, ffs=2 * front.iq_bits + front.llr_bits)
            tally.logic(1, luts=80, ffs=120 + self.parameter_layout.size)

    def describe(self) -> dict[str, dict[str, object]]:
        described, front, places = self.core.describe(), self.front, self.places
        timing: dict[str, Any] = described["timing"] | self.latency._asdict()
        if self.framing.open_ended:
            timing["cycles_per_beat"] = self.beat_cycles
        else:
            timing["latency_formula"] = "{} * iterations + {}".format(*self.latency)
            timing["worst_case_cycles"] += self.delay_cycles
        front_end = {
            "calibration": self.calibration.digest,
            "iq_bits": front.iq_bits,
            "iq_unit": front.unit,
            "erases": front.erases,
            "cycles": self.delay_cycles,
            "multipliers": self._converters * multipliers_of(front),
            "slot_words": 1 << WORD_BITS,
            "lane_words": 1 << WORD_BITS + places.slot_bits,
            "qubits": self._readers.qubits.tolist(),
        } | ({"core_address": self.core_address} if self.core.ram else {})
        if self._has_own_order:
            head = len(places.sequence) - places.period
            front_end["slots"] = {"head": places.sequence[:head], "loop": places.sequence[head:]}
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
        readers, used = self._readers, self.places.used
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

    def llr_values(self, samples: Samples, plan: Any) -> np.ndarray:
        """Return the same as real numbers, for a RAM that holds the words of `plan`."""
        negative, magnitude = self.llrs(samples, self.numbers(plan))
        return np.asarray(np.where(negative, -1, 1) * plan.llr(magnitude))

    def sweep_values(self, task: Task, sweep_bits: ArrayLike | None, shots: int) -> list[dict[str, int]]:
        """Return the parameters that hold each shot's sweep bits: a raw shot has no sign to flip."""
        sweeping = task.sweep_bits
        if "sweep_0" in self.parameter_layout.members:
            sweeping.flipped_measurements(sweep_bits, shots)  # refuses bits that are missing or malformed
            bits = np.broadcast_to(0 if sweep_bits is None else sweep_bits, (shots, sweeping.count))
            return [sweep_parameters(row) for row in bits]
        if (sweep_bits is None and sweeping.needed) or sweeping.flipped_measurements(
            sweep_bits, shots
        ) is not None:
            raise InputError(
                "the circuit's detectors depend on its sweep bits, and a core with a front end takes them "
                "all as 0 unless its own circuit has them; if they are, give sweep_bits of zeros, and if "
                "not, build the core for this circuit"
            )
        return [{} for _ in range(shots)]


def front_end_of(architecture: Architecture) -> CalibratedArchitecture | None:
    return architecture if isinstance(architecture, CalibratedArchitecture) else None
