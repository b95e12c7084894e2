"""What flows where. Demand travels upstream and flow downstream; branches share it by their capacities."""

from moca.net.expressions import ONE, TRUE, ZERO, Basic, Call, Constant, Expression, Operator, Value
from moca.translate.plant import terms
from moca.translate.plant.capacities import Capacities
from moca.translate.plant.draft import Draft
from moca.translate.plant.model import Block
from moca.translate.plant.structure import Leaf, Network, Parallel, Part, Structure


class Flows:
    """Formulas are added as they are asked for. `levels` is the prefix of the tanks' levels that they follow."""

    def __init__(self, draft: Draft, structure: Structure, capacities: Capacities, levels: str) -> None:
        self.capacities = capacities
        self._draft = draft
        self._structure = structure
        self._prefix = capacities.prefix
        self._levels = levels
        self._flows: dict[Part, Expression] = {}
        self._loads: dict[Part, Expression] = {}
        self._running: dict[Part, Expression] = {}
        self._numbers = {child: i for part in structure.parts() for i, child in enumerate(part.children, 1)}
        capacities.stores = self._store_arcs

    def delivered(self) -> Expression:
        return self.through(self._structure.sections[-1])

    def through(self, part: Part) -> Expression:
        if part not in self._flows:
            parent = part.parent
            if parent is None:
                flow = terms.lowest(
                    terms.choice(is_linked, self.capacities.of(other), self.capacities.of(part))
                    for other, is_linked in self.linked(part)
                )
            elif isinstance(parent, Network):
                flow = terms.product(self._load(parent), self.of_arc(Operator.ARCFLOW, part))
            elif isinstance(parent, Parallel):
                flow = terms.product(self._load(parent), self.capacities.of(part))
            else:
                flow = self.through(parent)
            self._flows[part] = flow if isinstance(part, Leaf) else self._kept(part, "flow", flow)
        return self._flows[part]

    def is_running(self, part: Part) -> Expression:
        """Whether it carries flow. This needs no flow to be computed, but in a network."""
        if part not in self._running:
            parent, is_open = part.parent, self.capacities.is_open
            if parent is None:
                running = terms.all_of(
                    *(terms.any_of(terms.negated(is_linked), is_open(other)) for other, is_linked in self.linked(part))
                )
            elif isinstance(parent, Network):
                carries = terms.positive(self.of_arc(Operator.ARCFLOW, part))
                running = terms.all_of(TRUE if parent.stores else self.is_running(parent), carries)
            elif isinstance(parent, Parallel):
                running = terms.all_of(self.is_running(parent), is_open(part))
            else:
                running = self.is_running(parent)
            self._running[part] = (
                running if isinstance(part, Leaf) else self._kept(part, "running", running, Basic.BOOLEAN)
            )
        return self._running[part]

    def linked(self, section: Part) -> list[tuple[Part, Expression]]:
        """Each section, and whether it limits this one: through empty tanks before it, or full ones after it."""
        sections, tanks = self._structure.sections, self._structure.tanks
        here, found = sections.index(section), []
        for there, other in enumerate(sections):
            between = [self._is_empty(tank) for tank in tanks[there:here]] + [
                self._is_full(tank) for tank in tanks[here:there]
            ]
            found.append((other, terms.all_of(*between)))
        return found

    def of_arc(self, function: Operator, part: Part) -> Expression:
        assert isinstance(part.parent, Network)
        return self._of_arc(function, part.parent, self._numbers[part])

    def add_tanks(self) -> None:
        """Adds their levels, as continuous variables."""
        sections = self._structure.sections
        slopes = {
            tank: terms.minus(self.through(sections[i]), self.through(sections[i + 1]))
            for i, tank in enumerate(self._structure.tanks)
        }
        if isinstance(network := sections[0], Network):
            for i, tank in enumerate(network.stores):
                given, taken = (self._of_arc(Operator.ARCFLOW, network, len(network.ends) + 2 * i + k) for k in (1, 2))
                slopes[tank] = terms.minus(taken, given)
        for tank, slope in slopes.items():
            self._draft.position = tank.position
            self._draft.variable(self._level(tank).name, terms.lowest([tank.initial, tank.volume]), slope)

    def _kept(self, part: Part, what: str, expression: Expression, kind: Basic = Basic.NUMBER) -> Expression:
        return self._draft.kept(f"{self._prefix}.{part.name}.{what}", expression, kind)

    def _load(self, part: Part) -> Expression:
        """The share of its capacity that it uses."""
        if part not in self._loads:
            is_whole = part.parent is None
            load = ONE if is_whole else terms.share(self.through(part), self.capacities.of(part))
            self._loads[part] = self._kept(part, "load", load)
        return self._loads[part]

    def _of_arc(self, function: Operator, network: Network, number: int) -> Expression:
        return Call(function, (self.capacities.solver(network), Constant(float(number))))

    def _level(self, tank: Block) -> Value:
        return Value(f"{self._levels}{tank.name}.level")

    def _is_empty(self, tank: Block) -> Expression:
        return terms.call(Operator.LESS_EQUAL, self._level(tank), ZERO)

    def _is_full(self, tank: Block) -> Expression:
        return terms.call(Operator.GREATER_EQUAL, self._level(tank), tank.volume)

    def _store_arcs(self, network: Network) -> list[Expression]:
        arcs: list[Expression] = []
        for tank, (junction, depth) in network.stores.items():
            inside, store, plenty = Constant(float(junction)), Constant(float(-depth)), self.capacities.equipment.plenty
            arcs += [store, inside, terms.choice(self._is_empty(tank), ZERO, plenty)]
            arcs += [inside, store, terms.choice(self._is_full(tank), ZERO, plenty)]
        return arcs
