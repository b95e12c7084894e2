"""The laws of delays and of uncertain parameters."""

from dataclasses import dataclass, field
from enum import Enum

from moca.net.expressions import Expression
from moca.parsers.source import Position


class Form(Enum):
    """A law's name, then the parameters of one way to write it. A form that lists none takes one or more times."""

    EXP_RATE = ("exp", "rate")
    EXP_MEAN = ("exp", "mean")
    DRC = ("drc", "delay")
    UNIFORM = ("uniform", "low", "high")
    TRIANGULAR = ("triangular", "low", "mode", "high")
    NORMAL = ("normal", "mean", "sd")
    WEIBULL_SCALE = ("weibull", "scale", "shape", "age")
    WEIBULL_MEAN = ("weibull", "mean", "shape", "age")
    LOGNORMAL_MU = ("lognormal", "mu", "sigma")
    LOGNORMAL_SD = ("lognormal", "mean", "sd")
    LOGNORMAL_FACTOR = ("lognormal", "mean", "error_factor")
    GAMMA_SCALE = ("gamma", "shape", "scale")
    GAMMA_MEAN = ("gamma", "shape", "mean")
    ERLANG = ("erlang", "k", "mean")
    EMPIRICAL = ("empirical",)
    EVERY = ("every", "period", "first")
    AT = ("at",)

    @property
    def law(self) -> str:
        return str(self.value[0])

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(self.value[1:])


EXPONENTIAL = (Form.EXP_RATE, Form.EXP_MEAN)
CALENDAR = (Form.EVERY, Form.AT)
BY_POSITION = (Form.EXP_RATE, Form.DRC, Form.UNIFORM, Form.TRIANGULAR, Form.EVERY)  # their arguments need no names


@dataclass(slots=True, unsafe_hash=True)
class Law:
    """`arguments` follow the form's parameters, with the defaults filled in."""

    form: Form
    arguments: tuple[Expression, ...]
    position: Position | None = field(default=None, compare=False, repr=False)
