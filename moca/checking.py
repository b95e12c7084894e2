"""All that can be learnt of a net without running it."""

from moca.compiler.compile import compile_net
from moca.net.checks import warnings
from moca.net.net import Net
from moca.parsers.errors import Diagnostic, ModelError


def check(net: Net) -> list[Diagnostic]:
    """The errors that would keep the net from running, then warnings of likely slips. See each one's `severity`."""
    errors: list[Diagnostic] = []
    try:
        compile_net(net)
    except ModelError as error:
        errors += error.diagnostics
    return errors + warnings(net)
