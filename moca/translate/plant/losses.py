"""Shares the lost production among its causes, at every moment.

A part's loss goes to the parts in it in proportion to their weights: how far each falls short of what is asked of it.
So a cause's loss is a product with one factor for each part that it lies in, and an event changes only the factors of
its own parts.
"""

from moca.net.expressions import ONE, ZERO, Expression, Operator, Value
from moca.translate.plant import terms
from moca.translate.plant.capacities import Capacities, Cause, Origin
from moca.translate.plant.draft import Draft
from moca.translate.plant.flows import Flows
from moca.translate.plant.model import Plant
from moca.translate.plant.structure import Leaf, Network, Part, Series, Structure

Factors = tuple[Expression, ...]
Ask = tuple[Part, Expression, Expression]  # a part, the flow that is asked of it, and whether it can be to blame


class Losses:
    """Each expression is a lost flow."""

    def __init__(self, draft: Draft, plant: Plant, structure: Structure, flows: Flows, nominal: Capacities) -> None:
        self.by_block: dict[str, list[Expression]] = {}
        self.by_cause: dict[tuple[bool, str], list[Expression]] = {}  # by whether it is planned, and its name
        self._draft = draft
        self._plant = plant
        self._structure = structure
        self._flows = flows
        self._actual = flows.capacities
        self._nominal = nominal
        self._weights: dict[Part, Expression] = {}
        self._shortfalls: dict[Part, list[tuple[Cause, Expression]]] = {}

    def share_out(self, loss: Expression, reference: Expression) -> tuple[Expression, Expression]:
        """Returns the part of the loss that has a cause, and the part of that which is planned."""
        whole = self._structure.sections[-1]
        plant = self._plant
        if not (plant.reference or plant.standbys or any(block.kind == "tank" for block in plant.blocks.values())):
            return loss, self._divide("plant", loss, self._asks(whole), ())
        if isinstance(whole, Network):
            asks = self._asks(whole)
        else:
            linked = self._flows.linked(whole)
            asks = [(part, terms.lowest([reference, self._due(part)]), is_linked) for part, is_linked in linked]
        explained = terms.total(self._weight(*ask) for ask in asks)
        explained = self._draft.kept("plant.explained", terms.lowest([terms.highest([ZERO, loss]), explained]))
        return explained, self._divide("plant", explained, asks, ())

    def _due(self, part: Part) -> Expression:
        """What it would carry if all were well. A standby block owes nothing until it is called."""
        if isinstance(part, Leaf) and part.block in self._plant.standbys:
            nominal = self._actual.equipment.nominals[part.block] or ZERO
            return terms.choice(Value(f"{part.block.name}.called"), nominal, ZERO)
        if isinstance(part, Series) and any(
            isinstance(each, Leaf) and each.block in self._plant.standbys for each in part.children
        ):
            return self._draft.once(f"plant.{part.name}.due", terms.lowest(map(self._due, part.children)))
        return self._nominal.of(part)

    def _asks(self, part: Part) -> list[Ask]:
        if isinstance(part, Series):
            due = self._due(part)
            return [(child, due, ONE) for child in part.children]
        if isinstance(part, Network):
            return [
                (child, self._due(child), self._flows.of_arc(Operator.BOTTLENECK, child)) for child in part.children
            ]
        return [(child, self._due(child), ONE) for child in part.children]

    def _weight(self, part: Part, asked: Expression, is_to_blame: Expression) -> Expression:
        if part not in self._weights:
            if isinstance(part, Leaf):
                self._shortfalls[part] = [
                    (cause, weight)
                    for cause in self._actual.equipment.causes[part.block]
                    if (weight := terms.product(_presence(cause), terms.shortfall(asked, cause.leaves))) != ZERO
                ]
                weight = terms.highest([weight for _, weight in self._shortfalls[part]] or [ZERO])
            else:
                weight = terms.shortfall(asked, self._actual.of(part))
            self._weights[part] = weight if is_to_blame == ONE else terms.choice(is_to_blame, weight, ZERO)
        return self._weights[part]

    def _divide(self, name: str, weight: Expression, asks: list[Ask], above: Factors) -> Expression:
        """The loss of a part is its weight times the factors above it. Returns its planned weight."""
        weights = [self._weight(*ask) for ask in asks]
        rate = self._rate(name, weight, weights)
        planned = []
        for (part, _, _), own in zip(asks, weights, strict=True):
            if own != ZERO and isinstance(part, Leaf):
                planned.append(self._blame(part, own, (*above, rate)))
            elif own != ZERO:
                planned.append(self._divide(f"plant.{part.name}", own, self._asks(part), (*above, rate)))
        return self._draft.kept(f"{name}.planned", terms.product(rate, terms.total(planned)))

    def _blame(self, leaf: Leaf, weight: Expression, above: Factors) -> Expression:
        shortfalls, name = self._shortfalls[leaf], leaf.name + ".inlet" * leaf.is_inlet
        self._draft.position = leaf.block.position
        self.by_block.setdefault(leaf.block.name, []).append(terms.ordered_product(*above, weight))
        rate: Expression = ONE
        if len(shortfalls) > 1:
            rate = self._rate(name, weight, [own for _, own in shortfalls])
        else:
            shortfalls = [(shortfalls[0][0], weight)]
        for cause, own in shortfalls:
            key = cause.origin is Origin.MAINTENANCE, cause.name
            self.by_cause.setdefault(key, []).append(terms.ordered_product(*above, rate, own))
        planned = terms.total(own for cause, own in shortfalls if cause.origin is Origin.MAINTENANCE)
        return self._draft.kept(f"{name}.planned", terms.product(rate, planned))

    def _rate(self, name: str, weight: Expression, weights: list[Expression]) -> Expression:
        return self._draft.kept(f"{name}.blame", terms.share(weight, terms.total(weights)))


def _presence(cause: Cause) -> Expression:
    return terms.choice(cause.blamed, terms.minus(ONE, cause.absent), ZERO)
