"""The units that a table may give in a header or in a cell."""

import re
import unicodedata
from dataclasses import dataclass
from enum import Enum, auto

from moca.parsers.decoding import TYPOGRAPHY
from moca.parsers.tokens import HOURS


class Holds(Enum):
    """What the cells of a column hold."""

    TIME = auto()
    RATE = auto()
    FLOW = auto()
    SHARE = auto()  # a flow, or a percentage of the block's capacity
    VOLUME = auto()
    FRACTION = auto()
    NUMBER = auto()
    CONDITION = auto()
    NAMES = auto()
    WORD = auto()
    COMMENT = auto()


@dataclass(frozen=True, slots=True)
class Unit:
    """A number in it, `times` and `over` these, is in the units of a model, which count time in hours."""

    times: float = 1
    over: float = 1
    stuff: str = ""  # what flows, such as `bbl`

    @property
    def is_plain(self) -> bool:
        return self.times == self.over


PERCENT = Unit(over=100, stuff="%")
EXAMPLES = {
    Holds.TIME: "`h`, `d`, `weeks`, `months` or `y`",
    Holds.RATE: "`per h`, `per year` or `per 1e6 h`",
    Holds.FLOW: "`m3/h`, `bbl/d` or `MW`",
    Holds.SHARE: "`%`, `m3/h` or `bbl/d`",
    Holds.VOLUME: "`m3` or `bbl`",
    Holds.FRACTION: "`%`",
}
NUMERIC = (*EXAMPLES, Holds.NUMBER)

_SPELLINGS = {
    HOURS["s"]: "s sec second seconds seconde secondes",
    HOURS["min"]: "min mins mn minute minutes",
    HOURS["h"]: "h hr hrs hour hours heure heures",
    HOURS["d"]: "d day days j jour jours",
    (168, 1): "w wk week weeks semaine semaines",
    (730, 1): "mo month months mois",
    HOURS["y"]: "y yr yrs year years a an ans annee annees",
}
_TIMES = {word: Unit(*hours) for hours, words in _SPELLINGS.items() for word in words.split()}
_NAMED_RATES = {"fit": Unit(over=1e9), "fpmh": Unit(over=1e6)}
_NAMED_FLOWS = {
    **dict.fromkeys(["bpd", "bopd", "b/d"], Unit(over=24, stuff="bbl")),
    "mmscfd": Unit(over=24, stuff="mmscf"),
    **{power: Unit(stuff=power + "h") for power in ("kw", "mw", "gw")},
    **dict.fromkeys(["flow", "debit"], Unit()),
}
_POWER = r"1e[-+]?\d\d?|10\^-?\d\d?|10-\d\d?|10{0,12}"
_RATE = re.compile(
    rf"(?:[x*]?(?P<times>{_POWER}))?(?:failures?|defaillances?|pannes?|f)?"
    rf"(?:/(?P<over>{_POWER}|million(?:sd'|d')?)?(?P<time>[a-z]+)|(?P<inverse>[a-z]+)\^?-1)"
)
_STUFF = r"[a-z]+(?:\^?3)?"
_RAISED = re.compile("[\u207b\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+")


def folded(text: str) -> str:
    """In lower case, with no accent and no typography."""
    text = unicodedata.normalize("NFKD", _RAISED.sub(r"^\g<0>", text)).translate(TYPOGRAPHY).casefold()
    return "".join(letter for letter in text if not unicodedata.combining(letter))


def unit_of(text: str, holds: Holds) -> Unit | None:
    text = re.sub(r"\b(per|par)\b", "/", folded(text).replace("_", " ")).replace(" ", "").removesuffix(".")
    if text in ("%", "percent", "/cent", "pct", "pourcent"):
        return {Holds.SHARE: PERCENT, Holds.FRACTION: PERCENT, Holds.FLOW: Unit(stuff="%")}.get(holds)
    if holds is Holds.TIME:
        return _TIMES.get(text)
    if holds is Holds.RATE:
        return _NAMED_RATES.get(text) or _rate(text)
    if holds in (Holds.FLOW, Holds.SHARE):
        return _NAMED_FLOWS.get(text) or _flow(text)
    if holds is Holds.VOLUME:
        is_stuff = re.fullmatch(_STUFF, text) and text not in _TIMES and text != "k"
        return Unit(stuff=text.replace("^", "")) if is_stuff else None
    return Unit() if text in ("-", "beta", "\u03b2") else None


def _rate(text: str) -> Unit | None:
    match = _RATE.fullmatch(text)
    time = match and _TIMES.get(match["time"] or match["inverse"])
    if not match or not time:
        return None
    return Unit(_power(match["times"]) * time.over, _power(match["over"]) * time.times)


def _power(text: str | None) -> float:
    if text and text.startswith("million"):
        return 1e6
    return float(re.sub(r"^10(\^|(?=-))", "1e", text or "1"))


def _flow(text: str) -> Unit | None:
    match = re.fullmatch(rf"({_STUFF})?/([a-z]+)", text)
    time = match and _TIMES.get(match[2])
    if not match or not time or match[1] == "k":
        return None
    return Unit(time.over, time.times, (match[1] or "").replace("^", ""))
