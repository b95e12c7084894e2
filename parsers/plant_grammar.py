"""The grammar of the statements of a `plant` section. Their words are keywords in these statements alone."""

from functools import cache

import pyparsing as pp

from moca.parsers import plant_words, syntax
from moca.parsers.errors import ModelError
from moca.parsers.expression_grammar import comma, expression, item, law_or_expression
from moca.parsers.net_grammar import ASSERTIONS, file_name
from moca.parsers.plant_words import Takes
from moca.parsers.shapes import Rule, Token, group, node, optional, placed, quiet, separated, sign
from moca.parsers.spelling import did_you_mean, listed
from moca.parsers.tokens import CODES, NAME, PLANT_KINDS, Tokens, codes

_CLAUSE_KINDS = {word: PLANT_KINDS.get(word, word) for word in plant_words.CLAUSES}


def is_plant_statement(tokens: Tokens) -> bool:
    return tokens.keyword == NAME and tokens.text(0).lower() in plant_words.OPENING_WORDS


def with_plant_words(tokens: Tokens) -> Tokens:
    """The same tokens, in a shape that shows the words of clauses."""
    shape = list(tokens.shape)
    for index, match in enumerate(tokens.matches):
        word = _word(match[0])
        if index and word in _CLAUSE_KINDS:
            shape[index] = CODES[_CLAUSE_KINDS[word]]
    return Tokens(tokens.source, tokens.matches, codes(NAME) + "".join(shape[1:]))


def _word(text: str) -> str:
    return plant_words.OTHER_SPELLINGS.get(text.lower(), text.lower())


def _statement(
    opening: syntax.Name, subjects: tuple[syntax.Item, ...], clauses: tuple[syntax.Clause, ...]
) -> syntax.PlantStatement:
    keyword, seen = opening.head.lower(), set()
    allowed = plant_words.STATEMENTS[keyword]
    for clause in clauses:
        if clause.word not in allowed:
            offer = f"it takes {listed((f'`{word}`' for word in allowed), 'and')}" if allowed else "remove it"
            hint = did_you_mean(clause.word, allowed) or offer
            raise ModelError(f"`{keyword}` takes no `{clause.word}`", clause.position, hint)
        if clause.word in seen:
            raise ModelError(f"`{clause.word}` is given twice", clause.position, "keep one of them")
        seen.add(clause.word)
    return syntax.PlantStatement(keyword, subjects, clauses, opening.position)


def _opening(tokens: Tokens, index: int) -> syntax.Name:
    return syntax.Name(tokens.text(index), (), None, tokens.at(index))


@cache
def rule(keyword: str) -> Rule:
    """Built on demand, as most models have no plant."""
    items, opening = group(separated(item, comma)), Token([NAME], None, _opening)
    if keyword == "table":
        return Rule(quiet(NAME) + file_name(syntax.Table))
    if keyword == "connect":
        return Rule(placed(syntax.Connect, quiet(NAME) + group(items + pp.OneOrMore(sign("->") + items))))
    values = {
        Takes.NOTHING: node(lambda: None, pp.Empty()),
        Takes.VALUE: expression,
        Takes.OPTIONAL_LAW: optional(~quiet(*_CLAUSE_KINDS.values()) + law_or_expression),
        Takes.LAW: law_or_expression,
        Takes.NAMES: items,
        Takes.ASSERTIONS: ASSERTIONS,
    }
    offered = plant_words.STATEMENTS[keyword]
    label = f"a clause such as `{offered[0]}`" if offered else None
    clauses = []
    for takes, value in values.items():
        kinds = [kind for word, kind in _CLAUSE_KINDS.items() if plant_words.CLAUSES[word] is takes]
        clauses.append(placed(syntax.Clause, Token(kinds, label, lambda tokens, i: _word(tokens.text(i))) + value))
    return Rule(node(_statement, opening + items + group(pp.ZeroOrMore(pp.MatchFirst(clauses)))))
