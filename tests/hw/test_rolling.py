"""What the rolling schedule takes, and what it refuses. tests/hw/evidence holds its core to the model."""

import numpy as np
import pytest

from softsyn.hw import Design
from softsyn.hw.cores.fit import announce_estimate
from softsyn.hw.targets.boards import BOARDS
from softsyn.model import Code, Decoder, InputError, JointDecoder, load_code
from softsyn.model.codes import families


@pytest.mark.parametrize(
    ("code", "lanes", "cycles"), [("lp-tanner", 4, 8), ("lp04-175", 1, 7), ("bb-144", 1, 6)]
)
def test_the_matrix_fixes_the_parallelism_and_an_iteration_has_no_idle_cycle(code, lanes, cycles):
    design = Design(load_code(code), schedule="rolling")
    assert (
        design.architecture.parallelisms
        == [design.parallel]
        == [design.with_parallel(lanes).parallel]
        == [lanes]
    )
    assert design.latency_cycles(2) - design.latency_cycles(1) == design.beats == cycles


@pytest.mark.parametrize("parallel", [2, 5, "full"])
def test_another_parallelism_is_refused(parallel):
    with pytest.raises(InputError, match=f"fixes parallel at 4 .* cannot be {parallel}"):
        Design(load_code("lp-tanner"), schedule="rolling", parallel=parallel)


def test_a_host_can_tell_a_rolling_core_from_a_flooding_one():
    flooding, rolling = (
        Design(load_code("lp-tanner"), parallel=4, schedule=s) for s in ("flooding", "rolling")
    )
    assert flooding.architecture.fingerprint != rolling.architecture.fingerprint


def test_what_the_schedule_lacks_is_refused():
    code = load_code("lp04-175")
    with pytest.raises(InputError, match="has no memory"):
        Decoder(code.hz, error_rate=0.03, sigma=0.3, schedule="rolling", memory=True)
    with pytest.raises(InputError, match="has no joint mode"):
        JointDecoder(code, p=0.03, sigma=0.3, schedule="rolling")
    with pytest.raises(InputError, match="circulants of size 5 or more, and this matrix's have size 1"):
        Decoder(np.array([[1, 1, 0], [0, 1, 1]]), error_rate=0.03, sigma=0.3, schedule="rolling")
    with pytest.raises(InputError, match="folded core has the flooding schedule"):
        Design(code, schedule="rolling", architecture="folded")


def test_a_check_whose_minima_outlast_the_lag_is_refused():
    def design(weight):
        base = [[[shift % 7] for shift in range(weight)]]
        return Design(Code(families.quasi_cyclic(7, base)[0].expand()), schedule="rolling")

    assert design(16).architecture.schedule.message_cycle == 4
    with pytest.raises(InputError, match="weight 16 at most, and this matrix has one of 17"):
        design(17)


def test_only_a_core_without_structure_is_announced_as_fully_parallel():
    def remarks(design):
        said = []
        announce_estimate(design.architecture, BOARDS["ecpix5-85f"], lambda _, remark: said.append(remark))
        return " ".join(said)

    assert "fully parallel" in remarks(Design(load_code(np.array([[1, 1, 0], [0, 1, 1]]))))
    assert "fully parallel" not in remarks(Design(load_code("bb-72"), schedule="rolling"))
