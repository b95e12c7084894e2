"""`moca check`: a model's errors and likely slips."""

import json
import sys

import click

import moca
from moca.cli import options, terminal
from moca.parsers.sheets import Cell
from moca.report.layout import one_line
from moca.report.numbers import counted

_ELEMENTS = {
    "places": "place",
    "transitions": "transition",
    "variables": "variable",
    "formulas": "formula",
    "measures": "measure",
}


@click.command("check", short_help="Report a model's errors and likely slips.")
@options.model_options
@options.json_option
def command(model: str, params: dict[str, str], horizon: str | None, measures: list[str] | None, as_json: bool) -> None:
    """Report all the errors in MODEL, and warn of likely slips, without running it.

    The exit status is 2 if there is an error. Warnings alone leave it at 0.
    """
    net = None
    try:
        net = moca.load(model, params=params, horizon=horizon, measures=measures)
        found = moca.check(net)
    except moca.MocaError as error:
        found = list(error.diagnostics)
    errors = [diagnostic for diagnostic in found if diagnostic.severity == "error"]
    warnings = [diagnostic for diagnostic in found if diagnostic.severity == "warning"]
    sizes = {key: len(getattr(net, key)) for key in _ELEMENTS} if net else {}
    continuous = sum(variable.derivative is not None for variable in net.variables.values()) if net else None

    terminal.show_diagnostics(errors + warnings)
    if as_json:
        report = {
            "format": 1,
            **{key: sizes.get(key) for key in _ELEMENTS},
            "continuous": continuous,
            "errors": [_describe(error) for error in errors],
            "warnings": [_describe(warning) for warning in warnings],
        }
        terminal.show(json.dumps(report, indent=2))
    else:
        counts = {key: counted(size, _ELEMENTS[key]) for key, size in sizes.items()}
        if continuous:
            counts["variables"] += f" ({continuous:,} continuous)"
        contents = ", ".join(counts.values())
        verdict = counted(len(errors), "error") if errors else "no errors"
        if net:
            verdict = f"{contents}; {verdict}, {counted(len(warnings), 'warning') if warnings else 'no warnings'}"
        terminal.show(f"{one_line(model)}: {verdict}")
    sys.exit(terminal.EXIT_WRONG if errors else 0)


def _describe(diagnostic: moca.Diagnostic) -> dict[str, object]:
    position = diagnostic.position
    return {
        "file": position and position.file,
        "line": position and position.line,
        "column": position and position.column,
        **({"cell": f"{position.letters}{position.row}"} if isinstance(position, Cell) else {}),
        "message": diagnostic.message,
        "hint": diagnostic.hint,
    }
