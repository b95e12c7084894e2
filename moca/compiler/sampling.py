"""What is read only when it is wanted: laws, weights, chances, and the first state of each history."""

from moca.compiler.assembler import Program, Routine
from moca.compiler.compact import NONE, Site
from moca.compiler.formulas import Formulas
from moca.compiler.opcodes import Opcode
from moca.net.expressions import Constant, Expression
from moca.net.laws import Form, Law
from moca.net.net import Net

_FORMS = {form: index for index, form in enumerate(Form)}


class Samplers:
    def __init__(self, net: Net, program: Program, formulas: Formulas) -> None:
        self.laws: list[tuple[int, int, int, int, bool]] = []
        self.setups: list[tuple[int, int, int, int]] = []
        self.setup_sites: list[Site] = []
        self.reads: list[int] = []
        self._program = program
        self._formulas = formulas
        self._constant_laws: dict[tuple[object, ...], int] = {}
        self._add_setups(net)

    def routine(self, expressions: tuple[Expression, ...], site: Site, check: Opcode | None = None) -> Routine:
        routine = self._formulas.sampled(expressions, site, check)
        self.reads += routine.reads
        return routine

    def law(self, law: Law, site: Site, is_delay: bool) -> int:
        """Laws with the same constant arguments share a row."""
        values = [item.value if isinstance(item, Constant) else None for item in law.arguments]
        key = law.form.name, is_delay, *values
        index = self._constant_laws.get(key)
        if index is None:
            index, routine = len(self.laws), self.routine(law.arguments, site)
            self.laws.append((_FORMS[law.form], routine.code, routine.result, len(law.arguments), is_delay))
            if routine.code == NONE:
                self._constant_laws[key] = index
        return index

    def is_constant(self, law: int) -> bool:
        return self.laws[law][1] == NONE

    def _add_setups(self, net: Net) -> None:
        registers = self._program.registers
        for parameter in net.uncertain.values():
            site, target = Site(f"parameter {parameter.name}", parameter.position), registers.values[parameter.name]
            if isinstance(parameter.definition, Law):
                self.setups.append((self.law(parameter.definition, site, is_delay=False), NONE, 0, target))
                self.setup_sites.append(site)
            else:
                self._start_with(target, parameter.definition, site)
        for place in net.places.values():
            if isinstance(place.initial, Constant):
                registers.initial[registers.places[place.name]] = place.initial.value
            else:
                site = Site(f"the first marking of {place.name}", place.position)
                self._start_with(registers.places[place.name], place.initial, site, Opcode.TOKENS)
        for variable in net.variables.values():
            if isinstance(variable.initial, Constant):
                registers.initial[registers.values[variable.name]] = variable.initial.value
            else:
                site = Site(f"the first value of {variable.name}", variable.position)
                self._start_with(registers.values[variable.name], variable.initial, site)

    def _start_with(self, target: int, expression: Expression, site: Site, check: Opcode | None = None) -> None:
        routine = self._program.routine(expression, site, check)
        self.setups.append((NONE, routine.code, routine.result, target))
        self.setup_sites.append(site)
