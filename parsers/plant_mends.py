"""What to say of a statement of a plant that the grammar does not accept."""

from moca.parsers import plant_words
from moca.parsers.spelling import closest, listed
from moca.parsers.tokens import END, NAME, NAMES, NUMBER, PATH, Tokens

PATTERNS = {
    "source": "source Well capacity 100",
    "unit": "unit Pump capacity 100",
    "sink": "sink Export demand 100",
    "tank": "tank Store volume 5000 initial 0",
    "connect": "connect Well -> A, B -> Export",
    "failure": "failure Pump.seal after exp(mean = 1 y) repair 24 h",
    "common": "common Surge after exp(mean = 5 y) fails A.trip, B.trip",
    "induced": "induced Pump.hot when Cooler.down leaves 60",
    "standby": "standby C replaces A, B",
    "vote": "vote 2 of A, B, C",
    "crew": "crew Fitters size 2",
    "site": "site Satellite travel 4 h",
    "spare": "spare Seal stock 2 lead 30 d",
    "maintenance": "maintenance Pump.service every 1 y lasts 2 d",
    "campaign": "campaign Turnaround every 3 y lasts 20 d",
    "shift": "shift Day from 7 h to 19 h",
    "season": "season Summer from 120 d to 270 d",
    "weather": "weather Calm good exp(mean = 10 d) bad exp(mean = 2 d)",
    "table": 'table "equipment.csv"',
    "reference": "reference 90000",
    "losses": "losses off",
}
_SYNONYMS = {
    "rate": "a life is a law, as in `after exp(1e-4)`",
    "mttf": "a life is a law, as in `after exp(mean = 1 y)`",
    "mtbf": "a life is a law, as in `after exp(mean = 1 y)`",
    "mttr": "a repair takes a law, as in `repair exp(mean = 24 h)`",
    "??": "a condition follows `when`",
    "if": "a condition follows `when`",
}


def opening_hint(word: str) -> str:
    """For a line of a plant whose first word opens no statement."""
    if word.lower() in plant_words.CLAUSES:
        return "to continue the statement above, indent this line deeper than it"
    return f"the statements of a plant are {listed(PATTERNS, 'and')}"


def hint(tokens: Tokens, index: int) -> str | None:
    keyword, kind, text = tokens.text(0).lower(), tokens.kind(index), tokens.text(index)
    clauses, before = plant_words.STATEMENTS.get(keyword, ()), tokens.text(index - 1).lower()
    for start in (index, index - 1):
        if start > 0 and tokens.starts_line(start) and tokens.text(start).lower() in PATTERNS:
            return "a line that is indented deeper continues the statement above: indent this one like it"
    if text == "=" and before in clauses:
        return f"a clause takes no `=`: write it as in `{PATTERNS[keyword]}`"
    if index == 2 and before in clauses:
        return f"its name comes first, as in `{PATTERNS[keyword]}`"
    if (text == "," and tokens.text(index + 1).lower() in clauses) or (
        tokens.text(index - 2) == "," and before in clauses
    ):
        return "no comma stands between clauses"
    if tokens.kind(index) != END and text.lower() in _SYNONYMS and "after" in clauses:
        return _SYNONYMS[text.lower()]
    if kind == NAME and (word := closest(text, clauses)):
        return f"did you mean `{word}`?"
    if kind in (*NAMES, PATH) and tokens.kind(index - 1) in (NAME, PATH) and keyword == "connect":
        return "arrows join blocks in series, and commas put them side by side"
    if kind == NAME and clauses and tokens.kind(index - 1) in (NAME, PATH, NUMBER, ")") and index > 1:
        return f"`{keyword}` takes {listed((f'`{word}`' for word in clauses), 'and')}"
    return None
