"""Guides, which keep a step from passing over a pulse that none of its samples would see.

An exponential such as `exp(-(time - 500)^2)` is zero to the last bit at some distance from its peak, but the logarithm
of its exponent changes all the way there. A guide is the sum of such logarithms, for the exponents that are known ahead
of a step: those that read only the time and straight lines.
"""

from moca.compiler.assembler import Assembler, Routine
from moca.compiler.compact import NONE
from moca.compiler.varying import Varying
from moca.net.expressions import ZERO, Call, Constant, Expression, Operator


def guide_of(expressions: list[Expression], varying: Varying, assembler: Assembler) -> Routine:
    parts = expressions + [varying.definitions[name] for name in varying.needed(expressions)]
    guide = _sum([_guide(part, varying) for part in parts])
    if guide == ZERO:
        return Routine(NONE, 0)
    varying.refresh(assembler, [guide])
    return assembler.finish(assembler.value(guide))


def _guide(expression: Expression, varying: Varying) -> Expression:
    if not isinstance(expression, Call):
        return ZERO
    operands = expression.operands
    terms = [_guide(operand, varying) for operand in operands]
    if expression.operator is Operator.IF and _sum(terms) != ZERO:
        terms[:-1:2] = operands[:-1:2]  # a branch that is not taken may be undefined
        return Call(Operator.IF, tuple(terms))
    if expression.operator in (Operator.EXP, Operator.POWER):
        exponent = operands[-1]
        if varying.varies(exponent) and varying.straight.issuperset(varying.variables([exponent])):
            square = Call(Operator.MULTIPLY, (exponent, exponent))
            terms.append(Call(Operator.LOG, (Call(Operator.ADD, (square, Constant(16.0))),)))
    return _sum(terms)


def _sum(terms: list[Expression]) -> Expression:
    terms = [term for term in terms if term != ZERO]
    return Call(Operator.ADD, tuple(terms)) if len(terms) > 1 else terms[0] if terms else ZERO
