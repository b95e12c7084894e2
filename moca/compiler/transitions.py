"""Each transition's row in the tables, and the actions that check it."""

from moca.compiler.actions import Action, Condition, Row, tests
from moca.compiler.compact import NONE, Site, Timing
from moca.compiler.enabling import Enablings
from moca.compiler.formulas import Formulas
from moca.compiler.graph import Graph, Need, Node
from moca.compiler.opcodes import Opcode
from moca.compiler.sampling import Samplers
from moca.compiler.scheduling import Schedule
from moca.compiler.scripts import Lists
from moca.compiler.selectors import add_selectors
from moca.net.elements import Transition
from moca.net.expressions import Constant
from moca.net.laws import Form

_TIES_READILY = (Form.DRC, Form.EMPIRICAL)  # sums of such delays must be kept free of rounding errors


class Transitions:
    def __init__(self, transitions: list[Transition], graph: Graph, formulas: Formulas, samplers: Samplers) -> None:
        self.enablings = Enablings(transitions, graph, formulas)
        self.schedule = Schedule(self.enablings.of, self.enablings.gates)
        self.rows: list[tuple[int, ...]] = []
        self.slots: list[tuple[int, int, bool, bool]] = []
        self.products: dict[int, tuple[float, ...]] = {}  # by transition
        self.openings: list[list[Row]] = []  # the first actions of each firing
        self.checks, self.check_reads = Lists[Row](), Lists[int]()
        self._registers = graph.registers
        self._samplers = samplers
        self._selected: list[tuple[Condition, int]] = []
        self._tracks = formulas.tracks
        for index, enabling in enumerate(self.enablings.of):
            self._add(index, enabling.transition)
        self.choices = add_selectors(graph, self._selected)
        for index, gate in enumerate(self.enablings.gates[1:], 1):
            actions, k, b = tests(gate.conditions, self._registers, fuse=True)
            reads = tuple(dict.fromkeys([condition[0] for condition in gate.conditions] + list(gate.listens)))
            actions.append((Action.GATE, k, index, b, 0))
            graph.nodes.append(Node(actions, reads, Site("a shared condition", None), need=Need.STEERING))

    def _add(self, index: int, transition: Transition) -> None:
        enabling, schedule = self.enablings.of[index], self.schedule
        timing, roster = schedule.timings[index], schedule.rosters[index]
        pool, slot = schedule.pool_of[index], schedule.slots[index]
        guard, pace, law = self.enablings.guard(enabling), self.enablings.pace(enabling), NONE

        in_gated_tree = timing is Timing.EXPONENTIAL and pool != 0
        fuse = roster == NONE and guard.code == NONE and not in_gated_tree
        check, k, b = tests(enabling.conditions, self._registers, fuse)
        if roster != NONE:
            check.append((Action.ROSTER, 0, index, roster, 0))
        if guard.code != NONE:
            check.append((Action.GUARD, 0, guard.code, guard.result, 0))
        opening: list[Row] = []
        if transition.law is None:
            check.append((Action.DUE, k, index, b, pool))
        elif in_gated_tree:
            check.append((Action.GATED_RATE, 0, slot, pool, pace.result))
        elif timing is Timing.EXPONENTIAL:
            if pace.code != NONE:
                check.append((Action.PACE, k, pace.code, b, 0))
            elif schedule.flat_rates and fuse and (capped := self.enablings.capped_factors(enabling)):
                sources, caps = zip(*capped, strict=True)
                self.products[index] = (slot, *sources, self._registers.initial[pace.result], *caps)
            rate = pace.result
            for factor in enabling.factors:
                check.append((Action.MULTIPLY, 0, self._registers.temporary(0), rate, factor))
                rate = self._registers.temporary(0)
            check.append((Action.FLAT_RATE if schedule.flat_rates else Action.RATE, k, slot, b, rate))
        else:
            law = self._samplers.law(transition.law, enabling.site("the delay of"), is_delay=True)
            plain = timing is Timing.DELAYED and transition.law.form not in _TIES_READILY
            plain = plain and not transition.memory and transition.speed is None and self._samplers.is_constant(law)
            check.append((Action.PLAIN_CLOCK if plain else Action.CLOCK, k, index, b, slot))
            opening.append((Action.SPEND, plain, index, 0, 0))
            weighs = isinstance(transition.weight, Constant) and transition.weight.value > 0
            self.slots.append((index, law, plain, weighs))

        self.openings.append(opening)
        self.checks.append(check)
        reads = []
        for condition in enabling.conditions:
            if condition in self.enablings.selected:
                self._selected.append((condition, index))
            else:
                reads.append(condition[0])
        self.check_reads.append(reads + enabling.reads)
        weight, chances = self._weight(transition), self._chances(transition)
        track = NONE, NONE
        if enabling.track is not None:
            track = self._tracks.pace(enabling.track, index, enabling.site("the rate or the speed of"))
        clock = timing, pool, slot, pace.code, pace.result, transition.memory
        self.rows.append((*clock, len(transition.outcomes), *weight, *chances, *track))

    def _weight(self, transition: Transition) -> tuple[int, int]:
        if isinstance(transition.weight, Constant) and transition.weight.value >= 0:
            return NONE, self._registers.constants(transition.weight.value)
        site = Site(f"the weight of transition {transition.name}", transition.position, transition.name)
        return self._samplers.routine((transition.weight,), site, Opcode.NONNEGATIVE)[:2]

    def _chances(self, transition: Transition) -> tuple[int, int]:
        if len(transition.outcomes) == 1:
            return NONE, 0
        chances = tuple(outcome.chance for outcome in transition.outcomes if outcome.chance is not None)
        site = Site(f"a chance of transition {transition.name}", transition.position, transition.name)
        return self._samplers.routine(chances, site)[:2]
