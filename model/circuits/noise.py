"""Other noise for a given circuit: its own at another strength, or that of a standard model."""

from collections import Counter
from collections.abc import Iterator
from typing import TypeAlias

import stim

from ..support.errors import InputError
from .moments import in_moments, qubits_of
from .rewrite import is_herald, rewritten
from .source import Source, error_probability, unrolled_counts

__all__ = [
    "MODELS",
    "commonest_noise",
    "gate_noise",
    "is_noisy",
    "scaled",
    "with_model",
    "with_readout_error",
]

MODELS = ("uniform", "si1000")
# SI1000 misreads with probability 5p, which must stay below a half.
_LARGEST_SI1000_P = 0.1
_Instruction: TypeAlias = stim.CircuitInstruction


def is_noisy(circuit: stim.Circuit) -> bool:
    return any(error_probability(instruction) for instruction, _ in unrolled_counts(circuit))


def commonest_noise(source: Source) -> float | None:
    """Return the probability that the most noise channels have, which stands for p."""
    uses: Counter[float] = Counter()
    for instruction, times in unrolled_counts(source) if isinstance(source, stim.Circuit) else ():
        if stim.gate_data(instruction.name).is_noisy_gate and (p := sum(instruction.gate_args_copy())):
            uses[p] += len(instruction.targets_copy()) * times
    return max(uses, key=uses.__getitem__, default=None)


def gate_noise(circuit: stim.Circuit) -> float | None:
    """Return the mean probability of the two-qubit channels. In the standard models, that is p."""
    total = count = 0.0
    for instruction, times in unrolled_counts(circuit):
        if instruction.name in ("DEPOLARIZE2", "PAULI_CHANNEL_2") and (p := error_probability(instruction)):
            uses = len(instruction.targets_copy()) * times
            total, count = total + p * uses, count + uses
    return _tidy(total / count) if count else None


def scaled(circuit: stim.Circuit, factor: float) -> stim.Circuit:
    """Return the circuit with every probability multiplied, those of its measurements too."""

    def edit(instruction: _Instruction) -> Iterator[_Instruction]:
        if p := error_probability(instruction):
            if p >= 0.5:
                raise InputError(
                    f"{instruction.name} has a probability of {p:g}, which is no rare fault and cannot be "
                    "scaled; leave out `p`"
                )
            if p * factor >= 0.5:
                raise InputError(f"scaled, {instruction.name}({p:g}) would reach {p * factor:g}; lower `p`")
            arguments = [_tidy(each * factor) for each in instruction.gate_args_copy()]
            instruction = _with_arguments(instruction, arguments)
        yield instruction

    return rewritten(circuit, edit)


def with_readout_error(circuit: stim.Circuit, p: float) -> stim.Circuit:
    """Return the circuit with this probability in every M(p). A measurement without one stays exact."""

    def is_misread(instruction: _Instruction) -> bool:
        measures = instruction.num_measurements and not is_herald(instruction.name)
        return bool(measures and error_probability(instruction))

    if not any(is_misread(instruction) for instruction, _ in unrolled_counts(circuit)):
        raise InputError(
            "`readout_error` replaces the p of each M(p), and the circuit has none; "
            "if it has an X_ERROR before its measurements, add `flips_as_readout`"
        )
    return rewritten(circuit, lambda each: [_with_arguments(each, [p]) if is_misread(each) else each])


def with_model(circuit: stim.Circuit, model: str, p: float) -> stim.Circuit:
    """Return a noiseless circuit with the noise of one of the `MODELS`, as stimflow defines it."""
    import stimflow  # it takes a while to import

    if model == "si1000" and p >= _LARGEST_SI1000_P:
        raise InputError(f"SI1000 misreads with probability 5p, so `p` must be below {_LARGEST_SI1000_P}")
    if model == "uniform":
        rules = stimflow.NoiseModel.uniform_depolarizing(p)
    else:
        rules = stimflow.NoiseModel.si1000(p)
    # stimflow's SI1000 knows only the Z basis, and neither model a product of three Paulis or more.
    z_rule, zz_rule = rules.measure_rules["Z"], rules.measure_rules["ZZ"]
    rules.measure_rules = dict.fromkeys("XYZ", z_rule) | {a + b: zz_rule for a in "XYZ" for b in "XYZ"}
    rules.measure_rules |= dict.fromkeys(_long_products(circuit), z_rule)
    flip = rules.gate_rules["R"].after["X_ERROR"]
    rules.gate_rules |= {"RX": stimflow.NoiseRule(after={"Z_ERROR": flip}), "RY": rules.gate_rules["R"]}

    used = {qubit for instruction, _ in unrolled_counts(circuit) for qubit in qubits_of(instruction)}
    try:
        return rules.noisy_circuit(in_moments(circuit.without_noise()), system_qubit_indices=used)
    except (ValueError, NotImplementedError) as error:
        cause = str(error).splitlines()[0][:200]
        raise InputError(f"{model} noise cannot be put on the circuit ({cause}); write it in") from None


def _long_products(circuit: stim.Circuit) -> set[str]:
    measured = (each for each, _ in unrolled_counts(circuit) if each.name == "MPP")
    products = (group for each in measured for group in each.target_groups() if len(group) > 2)
    return {"".join(target.pauli_type for target in product) for product in products}


def _with_arguments(instruction: _Instruction, arguments: list[float]) -> _Instruction:
    return _Instruction(instruction.name, instruction.targets_copy(), arguments, tag=instruction.tag)


def _tidy(value: float) -> float:
    """Drop the last bits of a product, so that 0.001 times 3 is the 0.003 that a user would write."""
    return float(f"{value:.12g}")
