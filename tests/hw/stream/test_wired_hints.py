"""Both bases of a circuit with a symmetry, whose hints then travel on wires of their own."""

import pytest
from circuit_zoo import twisted_torus

from softsyn.hw import Design
from softsyn.hw.cores.stream.alignment import Link, Pool, aligned_starts
from softsyn.hw.cores.stream.rounds import Shape
from softsyn.hw.cores.stream.symmetry import free_groups
from softsyn.model import load_code, memory_circuit
from softsyn.sim.verify.soak import soak
from softsyn.sim.verify.stimulus import Stimulus

OPTIONS = {"joint": True, "window": (4, 2), "max_iter": 40, "queue": 16}


def test_a_symmetry_must_map_hints_to_hints():
    # Two rings of four checks, one of each basis. A fault joins neighbours.
    rings = [
        [Shape(tuple(sorted((0, first + (at + end) % 4) for end in (0, 1))), ()) for at in range(4)]
        for first in (0, 4)
    ]

    def sizes(pairs):
        hints = {rings[1][receiver]: [(0, rings[0][sender])] for receiver, sender in pairs}
        return sorted(free_groups([0] * 4 + [1] * 4, [*rings[0], *rings[1]], hints))

    assert sizes([(0, 1), (1, 2), (2, 3), (3, 0)]) == [1, 2, 4]
    assert sizes([(0, 1), (2, 3)]) == [1, 2]
    assert sizes([(0, 1)]) == [1]


def test_lanes_start_where_all_their_wires_have_one_order():
    offsets, pool = [0, 4, 1, 5, 2, 2], Pool("messages", bits=5, depth=256, rams=2)
    links = [Link(a, b, (offsets[b] - offsets[a]) % 6, pool, (a, b)) for a in range(3) for b in range(3, 6)]
    starts = aligned_starts(links, 6, [[(a + b) % 6 for b in range(6)] for a in range(6)])
    assert len({link.member for link in links}) > 1
    assert len({(starts[a] + member - starts[b]) % 6 for a, b, member, *_ in links}) == 1


def test_every_hint_has_a_wire_and_a_prior_on_it():
    circuit = memory_circuit(twisted_torus(), rounds=8, p=0.005)
    architecture = Design(circuit, parallel=2, **OPTIONS).architecture
    schedule, wired = architecture.schedule, []
    for lane, needs in enumerate(architecture._columns.lanes):
        for evidence in needs.hints:
            for (kind, step), wire in evidence.sources.items():
                if evidence.priors[kind, step] is not None:
                    sender = schedule.shapes[wire.lane][wire.steps[step]]
                    wired.append((kind, schedule.shapes[lane][step], (wire.lag, sender)))
    assert wired and sorted(wired) == sorted(
        (number, shape, hint)
        for number, kind in enumerate(schedule.fold.kinds)
        for shape, variable in kind.variables.items()
        for hint in variable.role.hints
    )


@pytest.mark.long
@pytest.mark.parametrize(
    ("code", "basis", "options"),
    [
        (None, "z", {"parallel": 2, "priors": "ram"}),
        (None, "both", {"parallel": 2, "priors": "ports", "budget": (20, 150)}),
        ("bb-72", "both", {"parallel": 2, "priors": "ports"}),  # its group is not cyclic
        ("bb-72", "both", {"parallel": 6, "priors": "ports"}),  # its hints wait for the end of their pass
    ],
)
def test_the_core_equals_the_model(code, basis, options):
    circuit = memory_circuit(load_code(code) if code else twisted_torus(), rounds=9, p=0.006, basis=basis)
    design = Design(circuit, **OPTIONS | options)
    assert design.architecture.schedule.hint_wires
    assert soak(Stimulus(design, 100)).differences == []
