"""The options that commands share, and the forms of their values."""

import math
import os
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any, TypeVar

import click

from moca.net.net import Net
from moca.parsers.errors import OptionError

_Command = TypeVar("_Command", bound=Callable[..., None])

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_SECONDS = {"": 1, "s": 1, "min": 60, "h": 3600, "d": 86400}


def count(text: str) -> int:
    """A whole number from 1, which may be written 1e6 or 1_000_000."""
    digits = text.strip().replace("_", "")
    number = Decimal(digits) if re.fullmatch(_NUMBER, digits) else Decimal(0)
    if not 1 <= number < 2**63 or number != int(number):
        raise click.BadParameter(f"{text!r} is not a count: write a whole number from 1, such as 10000 or 1e6")
    return int(number)


def seconds(text: str) -> float:
    """A time on the wall clock."""
    match = re.fullmatch(rf"({_NUMBER})\s*(|s|min|h|d)", text.strip())
    if not match or not 0 < float(match[1]) < math.inf:
        raise click.BadParameter(f"{text!r} is not a time above zero: write it as 30s, 5min, 2h or 1d")
    return float(match[1]) * _SECONDS[match[2]]


def _settings(_context: click.Context, _option: click.Parameter, texts: Sequence[str]) -> dict[str, str]:
    params = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise click.BadParameter(f"{text!r} is not of the form name=value, such as mttr=12h")
        params[name] = value
    return params


def model_options(command: _Command) -> _Command:
    """Pass the command `model`, and the `params`, `horizon` and `measures` to load it with."""
    decorators: list[Callable[[Any], Any]] = [
        click.argument("model", type=click.Path(readable=False)),
        click.option("--horizon", metavar="TIME", help="Mission time, such as 20y, in place of the model's."),
        click.option(
            "--set",
            "params",
            metavar="NAME=VALUE",
            multiple=True,
            callback=_settings,
            help="Give a parameter another value. Repeatable.",
        ),
        click.option(
            "--measure",
            "measures",
            metavar="'NAME=KIND(EXPR)'",
            multiple=True,
            callback=lambda _context, _option, texts: list(texts) or None,
            help="A measure in place of the model's own. Repeatable.",
        ),
    ]
    for decorator in reversed(decorators):
        command = decorator(command)
    return command


json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")


def protect_model(net: Net, outputs: Iterable[str]) -> None:
    """Refuse an output that is the model, or a file that it includes, under any name."""
    for output in outputs:
        for source in net.sources:
            if os.path.exists(output) and os.path.exists(source.name) and os.path.samefile(output, source.name):
                raise OptionError(
                    f"writing {output} would overwrite the model {source.name}", hint="choose another name"
                )
