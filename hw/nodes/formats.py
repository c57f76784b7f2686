"""The widths of everything that the datapath stores and passes around."""

from amaranth import Shape, Value, signed, unsigned
from amaranth.lib import data

from ...model.decoding.arithmetic import FixedArithmetic
from ...model.decoding.graph import MEMORY_LEG_BITS, MEMORY_LEGS
from ...model.decoding.rules import RULES
from ...model.decoding.settings import Settings
from ...model.support.errors import InputError
from ...model.tasks.round import JOINT_SECTORS
from ..lib.logic import llr_layout

__all__ = ["Formats", "memory_leg"]

_LEAST_ITERATION_BITS = 10


def memory_leg(iterations: Value) -> Value:
    """Return the leg that follows this many finished iterations."""
    return iterations[MEMORY_LEG_BITS:][: MEMORY_LEGS.bit_length() - 1]


class Formats:
    """The shapes that follow from a decoder's settings.

    A message μ travels in ones' complement: a negative one is its magnitude's complement, and whoever
    adds it also adds its sign bit, as a carry. That spares an adder on every edge.

    Args:
        column_priors: each column has a prior of its own, which is no parameter.
    """

    def __init__(self, settings: Settings, *, column_priors: bool = False) -> None:
        if settings.arithmetic is None:
            raise InputError("the hardware computes in fixed point; leave out `arithmetic=None`")
        self.settings = settings
        self.column_priors = column_priors
        self.rule = RULES[settings.rule]
        self.arithmetic = arithmetic = FixedArithmetic(settings.arithmetic, settings.beta)

        self.llr = llr_layout(arithmetic.bits)
        self.magnitude = unsigned(arithmetic.bits - 1)
        self.largest_message = arithmetic.scale(arithmetic.limit)
        self.message = signed(max(1, self.largest_message.bit_length()) + 1)
        self.iterations = unsigned(max(_LEAST_ITERATION_BITS, settings.max_iter.bit_length()))

        # A step that follows λ pins the prior to a small integer, which saves a bit in many posteriors.
        pinned = arithmetic.step is None and not settings.joint and not column_priors
        self.prior = unsigned(max(1, arithmetic.prior_units.bit_length())) if pinned else self.magnitude
        self.signed_prior = signed(self.prior.width + 1)

    def posterior(self, degree: int) -> Shape:
        """Wide enough never to overflow, for a variable of this degree."""
        return signed(((1 << self.prior.width) - 1 + degree * self.largest_message).bit_length() + 1)

    @property
    def kept_fields(self) -> list[str]:
        """The fields of a revised syndrome that the next iteration reads."""
        return ["negative"] * self.rule.keeps_sign + ["magnitude"] * self.rule.keeps_reliability

    @property
    def parameters(self) -> data.StructLayout:
        """What is set at run time. A core has only the fields that it uses."""
        fields = {"max_iter": self.iterations}
        if self.rule.uses_cutoff:
            fields["cutoff"] = self.magnitude
        if self.column_priors:
            return data.StructLayout(fields)
        if not self.settings.joint:
            return data.StructLayout(fields | {"prior": self.prior})
        for sector in JOINT_SECTORS:
            fields |= {f"{name}_{sector}": self.prior for name in ("prior", "offset", "high")}
            fields[f"low_{sector}"] = self.signed_prior
        return data.StructLayout(fields)
