"""The statements of a `plant` section, with the clauses that each takes."""

from enum import Enum, auto


class Takes(Enum):
    """What follows the word of a clause."""

    NOTHING = auto()
    VALUE = auto()
    OPTIONAL_LAW = auto()
    LAW = auto()
    NAMES = auto()
    ASSERTIONS = auto()


_WORDS = {
    Takes.NOTHING: "hidden isolated",
    Takes.OPTIONAL_LAW: "deferred",
    Takes.VALUE: "capacity demand volume initial ramp leaves idle when chance priority access works refuses warm size "
    "from to days stock reorder batch every first until window",
    Takes.LAW: "after repair restart tested delay travel switch mobilise stays good bad lead running lasts",
    Takes.NAMES: "site ageing crew spare induces fails stops replaces of renews reveals",
    Takes.ASSERTIONS: "!!",
}
CLAUSES = {word: takes for takes, words in _WORDS.items() for word in words.split()}

_BLOCK = "site restart ramp"
_JOB = "crew priority spare delay travel access works !!"
_REPAIR = f"repair hidden tested {_JOB}"
_PLANNED = f"every first when lasts leaves deferred renews reveals {_JOB}"
_STATEMENTS = {
    "source": f"capacity {_BLOCK}",
    "unit": f"capacity {_BLOCK}",
    "sink": f"demand {_BLOCK}",
    "tank": "volume initial capacity site",
    "failure": f"after leaves ageing idle when isolated induces chance {_REPAIR}",
    "common": f"after fails chance stops leaves when {_REPAIR}",
    "induced": "when leaves",
    "standby": f"replaces when until switch warm refuses repair {_JOB}",
    "vote": "of",
    "crew": "size mobilise stays travel access works",
    "site": "travel access works",
    "spare": "stock reorder batch lead",
    "maintenance": f"running {_PLANNED}",
    "campaign": f"stops {_PLANNED}",
    "shift": "from to days",
    "season": "from to",
    "weather": "good bad window",
    "reference": "",
    "losses": "",
}
STATEMENTS = {keyword: tuple(words.split()) for keyword, words in _STATEMENTS.items()}
OPENING_WORDS = frozenset((*STATEMENTS, "connect", "table"))
OTHER_SPELLINGS = {"aging": "ageing", "mobilize": "mobilise"}
