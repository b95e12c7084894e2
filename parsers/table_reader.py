"""Reads an equipment table into the statements of a `plant` section."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from moca.parsers import syntax, table_laws
from moca.parsers.errors import Diagnostic, ModelError
from moca.parsers.plant_words import CLAUSES, STATEMENTS, Takes
from moca.parsers.source import Source
from moca.parsers.table_columns import OF_A_BLOCK, OF_A_JOB, OF_A_MODE, OF_A_STANDBY, OF_MAINTENANCE, squeezed
from moca.parsers.table_layout import Entry, Row, tables_of
from moca.parsers.table_units import NUMERIC
from moca.parsers.table_values import YES_OR_NO, Values, member, name_of, names_of, operation, word_of, words

_KINDS = words(  # `puits` is left out, as it is French for both a well and a sink
    source="well supply",
    unit="equipment unité équipement",
    tank="storage buffer réservoir stockage bac cuve",
    sink="export consumer consommateur client",
)
_AGEING = words(running="operating marche fonctionnement", calendar="calendaire calendrier")
_OF_MODES = ("induces", "renews", "reveals")


@dataclass(slots=True)
class _Block:
    name: syntax.Name
    data: Row = field(default_factory=dict)  # gathered from all its rows
    modes: set[str] = field(default_factory=set)


def read_table(source: Source) -> syntax.Body:
    """Raises all the errors that the table shows by itself."""
    return _Reader(tables_of(source)).read()


class _Reader:
    def __init__(self, tables: list[list[Row]]) -> None:
        self._tables = tables
        self._values = Values(entry for rows in tables for row in rows for entry in row.values())
        self._blocks: dict[str, _Block] = {}
        self._links: dict[tuple[object, object], syntax.Connect] = {}
        self._errors: list[Diagnostic] = []

    def read(self) -> syntax.Body:
        rows = [found for rows in self._tables for found in self._with_blocks(rows)]
        body: list[syntax.Statement] = []
        for block in self._blocks.values():
            with self._noting_errors():
                body += self._declaration(block)
        body += (*self._links.values(), *self._standbys())
        for block, row in rows:
            with self._noting_errors():
                body += self._job(block, row)
        if self._errors:
            errors = dict.fromkeys(self._errors)
            raise ModelError.of(sorted(errors, key=lambda error: error.position.offset if error.position else 0))
        return tuple(body)

    @contextmanager
    def _noting_errors(self) -> Iterator[None]:
        try:
            yield
        except ModelError as error:
            self._errors += error.diagnostics

    def _with_blocks(self, rows: list[Row]) -> Iterator[tuple[_Block, Row]]:
        """A row that names no block belongs to the block above it."""
        block = None
        for row in rows:
            with self._noting_errors():
                if entry := row.get("block"):
                    block = self._blocks.setdefault(entry.text, _Block(name_of(entry)))
                if block is None:
                    raise ModelError("this row names no block", next(iter(row.values())).cell, "name it in this row")
                self._merge(block.data, row, (*OF_A_BLOCK, *OF_A_STANDBY))
                self._link(block, row)
                if "mode" in row:
                    block.modes.add(row["mode"].text)
                yield block, row

    def _merge(self, data: Row, row: Row, keys: Iterable[str]) -> None:
        for key in filter(row.__contains__, keys):
            entry, earlier = row[key], data.setdefault(key, row[key])
            if earlier is not entry and self._meaning(entry) != self._meaning(earlier):
                message = f"`{entry.text}` contradicts `{earlier.text}` in row {earlier.cell.row}"
                raise ModelError(message, entry.cell, "give it once, or the same in each row")

    def _meaning(self, entry: Entry) -> object:
        if entry.column.holds in NUMERIC and squeezed(entry.text) != "never":
            return repr(self._values.delay(entry))
        return word_of(entry, _KINDS) if entry.column.key == "kind" else {repr(name) for name in names_of(entry)}

    def _link(self, block: _Block, row: Row) -> None:
        for key in filter(row.__contains__, ("feeds", "fed by")):
            for other in names_of(row[key]):
                feeder, fed = (block.name, other) if key == "feeds" else (other, block.name)
                link = syntax.Connect(((feeder,), (fed,)), other.position)
                self._links.setdefault((repr(feeder), repr(fed)), link)

    def _declaration(self, block: _Block) -> Iterator[syntax.PlantStatement]:
        """A block of which the table gives only modes and links is declared elsewhere."""
        data = {key: entry for key, entry in block.data.items() if key in OF_A_BLOCK}
        if not data:
            return
        kind = "tank" if "volume" in data else "sink" if "demand" in data else "unit"
        if "kind" in data:
            kind = word_of(data.pop("kind"), _KINDS)
        if kind == "sink" and (demand := table_laws.only_one(data, "capacity", "demand")):
            data["demand"] = data.pop(demand.column.key)
        for key, entry in data.items():
            if key not in STATEMENTS[kind]:
                raise ModelError(f"a {kind} takes no `{key}`", entry.cell, "empty this cell, or change the `kind`")
        yield _statement(kind, [block.name], self._clauses(data, block))

    def _standbys(self) -> Iterator[syntax.PlantStatement]:
        """Those that replace the same blocks are called in the order of their rows."""
        groups: dict[frozenset[str], tuple[list[_Block], Row]] = {}
        for block in self._blocks.values():
            given = [block.data[key] for key in OF_A_STANDBY if key in block.data]
            with self._noting_errors():
                if given and "replaces" not in block.data:
                    raise ModelError("only a standby block takes this", given[0].cell, "fill the column `standby for`")
                if given:
                    blocks, data = groups.setdefault(frozenset(map(repr, names_of(given[0]))), ([], {}))
                    blocks.append(block)
                    self._merge(data, block.data, OF_A_STANDBY)
        for blocks, data in groups.values():
            with self._noting_errors():
                clauses = self._clauses(data, blocks[0])
                if "refusal MTTR" in data:
                    clauses.append(table_laws.mean_repair(data["refusal MTTR"], self._values))
                elif "refuses" in data:
                    hint = "give its `refusal MTTR`, or write `never` there"
                    raise ModelError("a failure to start has no repair time", data["refuses"].cell, hint)
                yield _statement("standby", [block.name for block in blocks], clauses)

    def _job(self, block: _Block, row: Row) -> Iterator[syntax.PlantStatement]:
        """The failure mode or the maintenance that a row describes."""
        mode, planned, shared = (
            [row[key] for key in keys if key in row] for keys in (OF_A_MODE, OF_MAINTENANCE, OF_A_JOB)
        )
        if mode and planned:
            message = f"this row has both a failure mode, in column {mode[0].cell.letters}, and maintenance"
            raise ModelError(message, planned[0].cell, "give each a row of its own")
        entries = [*mode, *planned, *shared]
        if not entries:
            return
        if not mode and not planned:
            message = f"`{shared[0].text}` belongs to a failure mode, and this row has none"
            raise ModelError(message, shared[0].cell, "put it in the row of each mode that it concerns")
        keyword, title = ("maintenance", row.get("maintenance")) if planned else ("failure", row.get("mode"))
        if title:
            name_of(title)
        name = member(block.name, title.text if title else keyword, entries[0].cell)
        clauses = self._clauses({entry.column.key: entry for entry in entries}, block)
        with self._noting_errors():
            clauses.append(self._leaves(block, row))
        if mode:
            with self._noting_errors():
                clauses.append(table_laws.life(row, self._values))
            clauses.append(table_laws.repair(row, self._values, name))
        if "tested" in row and "hidden" in row and word_of(row["hidden"], YES_OR_NO) == "no":
            raise ModelError("a mode that is not hidden has no test", row["tested"].cell, "empty one of the two cells")
        yield _statement(keyword, [name], clauses)

    def _leaves(self, block: _Block, row: Row) -> syntax.Clause | None:
        entry = table_laws.only_one(row, "leaves", "capacity lost")
        if entry is None:
            return None
        nominal = member(block.name, "nominal", entry.cell)
        capacity = self._values.amount(block.data["capacity"]) if "capacity" in block.data else None
        share = self._values.share(entry, nominal, capacity.value if isinstance(capacity, syntax.Number) else None)
        return syntax.Clause("leaves", share if "leaves" in row else operation(nominal, "-", share), entry.cell)

    def _clauses(self, data: Row, block: _Block) -> list[syntax.Clause | None]:
        """Those that one cell gives by itself."""
        clauses = []
        for word, entry in data.items():
            if word in CLAUSES and word not in ("after", "leaves"):
                with self._noting_errors():
                    clauses.append(self._clause(word, entry, block))
        return clauses

    def _clause(self, word: str, entry: Entry, block: _Block) -> syntax.Clause | None:
        takes, cell = CLAUSES[word], entry.cell
        is_answer = takes is Takes.OPTIONAL_LAW and entry.text.isalpha() and squeezed(entry.text) in YES_OR_NO
        if takes is Takes.NOTHING or is_answer:
            return syntax.Clause(word, None, cell) if word_of(entry, YES_OR_NO) == "yes" else None
        if word == "ageing":
            return syntax.Clause(word, (name_of(entry, word_of(entry, _AGEING)),), cell)
        if takes is Takes.NAMES:
            names = names_of(entry)
            if word in _OF_MODES:
                names = tuple(
                    member(block.name, name.text, cell) if name.text in block.modes else name for name in names
                )
            return syntax.Clause(word, names, cell)
        return syntax.Clause(word, (self._values.delay if takes is Takes.LAW else self._values.amount)(entry), cell)


def _statement(keyword: str, names: list[syntax.Name], clauses: list[syntax.Clause | None]) -> syntax.PlantStatement:
    return syntax.PlantStatement(keyword, tuple(names), tuple(filter(None, clauses)), names[0].position)
