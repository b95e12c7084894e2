"""The laws of a failure mode's life and repair, from the columns that describe them."""

from moca.parsers import syntax
from moca.parsers.errors import ModelError
from moca.parsers.spelling import listed
from moca.parsers.table_columns import squeezed
from moca.parsers.table_layout import Entry, Row
from moca.parsers.table_values import Values, operation, word_of, words

_LIVES = ("MTTF", "failure rate", "scale", "after")
_LAWS = words(
    exponential="exp exponentielle",
    fixed="constant deterministic drc dirac fixe constante déterministe",
    lognormal="lognormale nlog",
    normal="normale gaussian",
    gamma="",
    uniform="uniforme unif",
    triangular="triangulaire",
)
_ARGUMENTS = {
    "MTTR": "mean",
    "repair rate": "rate",
    "repair sd": "sd",
    "error factor": "error_factor",
    "shortest repair": "low",
    "likeliest repair": "mode",
    "longest repair": "high",
}
_REPAIRS = (  # the first law that takes the filled columns is the default
    ("exponential", ("MTTR",)),
    ("exponential", ("repair rate",)),
    ("fixed", ("MTTR",)),
    ("lognormal", ("MTTR", "repair sd")),
    ("lognormal", ("MTTR", "error factor")),
    ("normal", ("MTTR", "repair sd")),
    ("gamma", ("MTTR", "repair sd")),
    ("uniform", ("shortest repair", "longest repair")),
    ("triangular", ("shortest repair", "likeliest repair", "longest repair")),
)


def only_one(row: Row, *keys: str) -> Entry | None:
    given = [row[key] for key in keys if key in row]
    if len(given) > 1:
        message = f"`{given[0].cell.header}` and `{given[1].cell.header}` are both filled"
        raise ModelError(message, given[1].cell, "they say the same thing: empty one of them")
    return given[0] if given else None


def life(row: Row, values: Values) -> syntax.Clause | None:
    entry = only_one(row, *_LIVES)
    key = entry and entry.column.key
    if "shape" in row and key in (None, "after"):
        raise ModelError("a Weibull shape needs an MTTF, a failure rate or a scale", row["shape"].cell)
    if entry is None:
        return None
    if key == "after":
        return syntax.Clause("after", values.delay(entry), entry.cell)
    if "shape" in row:
        size = values.amount(entry)
        if key == "failure rate":
            size = operation(syntax.Number(1, entry.cell), "/", size)
        arguments = {"scale" if key == "scale" else "mean": size, "shape": values.amount(row["shape"])}
        return syntax.Clause("after", _law("weibull", entry, arguments), entry.cell)
    if key == "scale":
        raise ModelError("a Weibull scale needs a shape", entry.cell, "fill the column `shape`")
    law = _law("exp", entry, {"rate": values.amount(entry)}) if key == "failure rate" else _around(entry, values)
    return syntax.Clause("after", law, entry.cell)


def repair(row: Row, values: Values, subject: syntax.Name) -> syntax.Clause | None:
    keys = tuple(key for key in _ARGUMENTS if key in row)
    if not keys:
        hint = "give its `MTTR`, or write `never` there"
        raise ModelError(f"`{subject.text or subject.head}` has no repair time", subject.position, hint)
    first, named = row[keys[0]], word_of(row["repair law"], _LAWS) if "repair law" in row else None
    if keys == ("MTTR",) and named is None:
        return mean_repair(first, values)
    name = next((name for name, taken in _REPAIRS if taken == keys and named in (None, name)), None)
    if name is None:
        ways = dict.fromkeys(" + ".join(f"`{key}`" for key in taken) for law, taken in _REPAIRS if named in (None, law))
        filled = listed((f"`{row[key].cell.header}`" for key in keys), "and")
        cell = row["repair law" if named else keys[-1]].cell
        raise ModelError(f"no {named or 'repair'} law is given by {filled}", cell, f"fill {listed(ways)}")
    arguments = {_ARGUMENTS[key]: values.amount(row[key]) for key in keys}
    if name == "fixed":
        return syntax.Clause("repair", arguments["mean"], first.cell)
    if name == "gamma":
        ratio = operation(arguments["mean"], "/", arguments.pop("sd"))
        arguments["shape"] = operation(ratio, "*", ratio)
    return syntax.Clause("repair", _law("exp" if name == "exponential" else name, first, arguments), first.cell)


def mean_repair(entry: Entry, values: Values) -> syntax.Clause | None:
    if squeezed(entry.text) in ("never", "jamais"):
        return None
    return syntax.Clause("repair", _around(entry, values), entry.cell)


def _around(entry: Entry, values: Values) -> syntax.Law:
    """The exponential law of this mean, unless the cell spells out another."""
    tree = values.delay(entry)
    if isinstance(tree, syntax.Number) and tree.value == 0 and entry.column.key != "MTTF":
        return _law("drc", entry, {"delay": tree})
    return tree if isinstance(tree, syntax.Law) else _law("exp", entry, {"mean": tree})


def _law(name: str, entry: Entry, arguments: dict[str, syntax.Expression]) -> syntax.Law:
    named = tuple(syntax.Argument(word, value, value.position) for word, value in arguments.items())
    return syntax.Law(name, named, entry.cell)
