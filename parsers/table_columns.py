"""The columns of an equipment table, and the headers that name them."""

import re
from dataclasses import dataclass
from functools import lru_cache

from moca.parsers.errors import ModelError
from moca.parsers.sheets import Cell
from moca.parsers.spelling import closest
from moca.parsers.table_units import EXAMPLES, NUMERIC, Holds, Unit, folded, unit_of

# Each column: what it holds, then its headers. The first is its key, which is the word of its clause if it has one.
_Columns = tuple[tuple[Holds, str], ...]
_OF_A_BLOCK: _Columns = (
    (Holds.WORD, "kind, type, block type, block kind, nature, type de bloc"),
    (Holds.FLOW, "capacity, nominal capacity, throughput, capacité, capacité nominale, débit, débit nominal"),
    (Holds.FLOW, "demand, demande"),
    (Holds.VOLUME, "volume, storage volume, contenance"),
    (Holds.VOLUME, "initial, initial level, initial volume, niveau initial, volume initial"),
    (Holds.NAMES, "site, location, lieu, emplacement"),
    (Holds.TIME, "restart, restart time, redémarrage, temps de redémarrage"),
    (Holds.TIME, "ramp, ramp-up, ramp-up time, montée en charge"),
)
_OF_LINKS: _Columns = (
    (Holds.NAMES, "feeds, to, downstream, connects to, alimente, aval, vers"),
    (Holds.NAMES, "fed by, from, upstream, alimenté par, amont"),
)
_OF_A_STANDBY: _Columns = (
    (Holds.NAMES, "replaces, standby for, remplace, secours de"),
    (Holds.TIME, "switch, switch time, switch-over, switch-over time, basculement, temps de basculement"),
    (Holds.FRACTION, "warm"),
    (Holds.FRACTION, "refuses, fails to start, failure to start, refus de démarrage"),
    (Holds.TIME, "refusal MTTR, start MTTR, MTTR du refus"),
)
_OF_A_MODE: _Columns = (
    (Holds.NAMES, "mode, failure mode, failure, mode de défaillance, mode de panne, défaillance, panne"),
    (Holds.TIME, "MTTF, MTBF, MUT, mean time to failure, mean time between failures, mean life, TMBF"),
    (Holds.RATE, "failure rate, rate, lambda, \u03bb, taux de défaillance, taux de panne, taux"),
    (Holds.TIME, "scale, Weibull scale, eta, \u03b7, characteristic life, échelle, paramètre d'échelle"),
    (Holds.NUMBER, "shape, Weibull shape, Weibull beta, beta, \u03b2, forme, paramètre de forme"),
    (Holds.TIME, "after, failure law, loi de défaillance"),
    (Holds.TIME, "MTTR, repair, repair time, mean time to repair, active repair time, réparation, "
                 "temps de réparation, durée de réparation, TMR"),
    (Holds.RATE, "repair rate, mu, \u03bc, taux de réparation"),
    (Holds.WORD, "repair law, MTTR law, repair distribution, loi de réparation"),
    (Holds.TIME, "repair sd, MTTR sd, sd, standard deviation, spread, MTTR spread, écart-type, écart-type MTTR"),
    (Holds.NUMBER, "error factor, repair error factor, MTTR error factor, EF, facteur d'erreur"),
    (Holds.TIME, "shortest repair, min repair, repair min, MTTR min, min MTTR, réparation min"),
    (Holds.TIME, "likeliest repair, most likely repair, réparation probable"),
    (Holds.TIME, "longest repair, max repair, repair max, MTTR max, max MTTR, réparation max"),
    (Holds.WORD, "ageing, aging, vieillissement"),
    (Holds.FRACTION, "idle, idle ageing, idle aging, dormancy factor"),
    (Holds.WORD, "hidden, dormant, caché, cachée, panne cachée"),
    (Holds.TIME, "tested, test interval, test period, proof test interval, intervalle de test, période de test"),
    (Holds.WORD, "isolated, isolé, isolée"),
    (Holds.NAMES, "induces, induit, entraîne"),
    (Holds.FRACTION, "chance"),
)  # fmt: skip
_OF_MAINTENANCE: _Columns = (
    (Holds.NAMES, "maintenance, task, PM, tâche, entretien"),
    (Holds.TIME, "every, maintenance interval, PM interval, périodicité"),
    (Holds.TIME, "running, running hours, heures de marche"),
    (Holds.TIME, "first, first due, première échéance"),
    (Holds.TIME, "lasts, duration, maintenance duration, PM duration, durée"),
    (Holds.TIME, "deferred, longest deferral, report maximal"),
    (Holds.NAMES, "renews, renouvelle"),
    (Holds.NAMES, "reveals, révèle"),
)
_OF_A_JOB: _Columns = (
    (Holds.SHARE, "leaves, capacity left, remaining capacity, residual capacity, degraded capacity, "
                  "capacité restante, capacité résiduelle"),
    (Holds.SHARE, "capacity lost, capacity loss, loss, perte, perte de capacité"),
    (Holds.CONDITION, "when, condition, quand"),
    (Holds.NAMES, "crew, team, repair crew, équipe"),
    (Holds.NUMBER, "priority, priorité"),
    (Holds.NAMES, "spare, spare part, spares, rechange, pièce, pièce de rechange"),
    (Holds.TIME, "delay, logistic delay, délai, délai logistique"),
    (Holds.TIME, "travel, travel time, trajet, transport"),
    (Holds.CONDITION, "access, accès"),
    (Holds.CONDITION, "works, working hours, horaires"),
)  # fmt: skip
_OTHERS: _Columns = (
    (Holds.NAMES, "block, block name, equipment, equipment tag, tag, name, item, unit, component, bloc, équipement, "
                  "repère, nom, unité, composant"),
    (Holds.COMMENT, "comment, description, service, source, data source, reference, désignation, libellé"),
)  # fmt: skip
_A_COMMENT = re.compile(r"#|//|(comment|commentaire|note|remark|remarque|observation)s?(\b|_|\d)")
_BRACKETS = re.compile(r"(.+?) ?[(\[\uff08](.*)[)\]\uff09][ :*]*")
_LONGEST_HEADER = 100


def _keys(columns: _Columns) -> tuple[str, ...]:
    return tuple(headers.partition(",")[0] for _, headers in columns)


def squeezed(text: str) -> str:
    """The same for each way to space, accent and capitalise some words."""
    return re.sub(r"[\s_.,:*'-]+", "", folded(text))


OF_A_BLOCK, OF_A_STANDBY, OF_A_MODE = _keys(_OF_A_BLOCK), _keys(_OF_A_STANDBY), _keys(_OF_A_MODE)
OF_MAINTENANCE, OF_A_JOB = _keys(_OF_MAINTENANCE), _keys(_OF_A_JOB)
HEADERS = {
    header: (headers.partition(",")[0], holds)
    for holds, headers in _OTHERS + _OF_A_BLOCK + _OF_LINKS + _OF_A_STANDBY + _OF_A_MODE + _OF_MAINTENANCE + _OF_A_JOB
    for header in headers.split(", ")
}
_SQUEEZED = {squeezed(header): meaning for header, meaning in HEADERS.items()}


@dataclass(slots=True)
class Column:
    key: str
    holds: Holds
    unit: Unit | None


@lru_cache(maxsize=1024)
def meaning_of(header: str) -> tuple[str, Holds, str] | None:
    """The key of the column, what it holds, and the text of its unit."""
    if _A_COMMENT.match(folded(header)):
        return "comment", Holds.COMMENT, ""
    if len(header) > _LONGEST_HEADER:
        return None
    if bracketed := _BRACKETS.fullmatch(header):
        found = _SQUEEZED.get(squeezed(bracketed[1]))
        return found and (*found, bracketed[2].strip())
    if found := _SQUEEZED.get(squeezed(header)):
        return (*found, "")
    for cut in reversed([match.start() for match in re.finditer(r"[ _/%-]", header)]):
        found, unit = _SQUEEZED.get(squeezed(header[:cut])), header[cut:].lstrip(" _-")
        if found and found[1] is not Holds.VOLUME:  # any word might pass for the unit of a volume
            for text in (unit, unit.removeprefix("/")):
                if _unit(text, found[1]):
                    return (*found, text)
    return None


def column_of(header: Cell) -> Column:
    meaning = meaning_of(header.text)
    if meaning is None:
        close = closest(re.sub(r" ?[(\[].*", "", header.text), HEADERS)
        advice = "to have a column ignored, start its header with `#` or `note`"
        hint = f"did you mean `{close}`? Or, {advice}" if close else advice
        raise ModelError(f"unknown column `{header.text}`", header, hint)
    key, holds, text = meaning
    unit = _unit(text, holds)
    if text and unit is None and holds in NUMERIC:
        hint = f"write a unit such as {EXAMPLES[holds]}" if holds in EXAMPLES else "remove it"
        raise ModelError(f"`{text}` is no unit for the column `{key}`", header, hint)
    return Column(key, holds, unit)


def _unit(text: str, holds: Holds) -> Unit | None:
    return unit_of(re.sub(r"(?i)^(in|en)[ _]", "", text), holds) if text and holds in NUMERIC else None
