"""Failure modes and common causes in the net."""

from moca.net.expressions import FALSE, ONE, TRUE, ZERO, Basic, Expression, Marking, Value
from moca.net.laws import CALENDAR
from moca.translate.plant import terms
from moca.translate.plant.capacities import Cause, Equipment, Origin
from moca.translate.plant.draft import NOTHING, Draft, Entry, Urgency, arcs, into
from moca.translate.plant.jobs import Jobs
from moca.translate.plant.model import Failure, Plant


def renewal(failure: Failure) -> str:
    """The place in which a token makes a mode as good as new."""
    return f"{failure.name}.Renewed"


class Failures:
    def __init__(self, draft: Draft, plant: Plant, equipment: Equipment, jobs: Jobs) -> None:
        self._draft = draft
        self._plant = plant
        self._equipment = equipment
        self._jobs = jobs
        self._struck = {other for failure in plant.failures.values() for other in failure.induces}
        self._renewed = {mode for each in plant.maintenance for mode in each.renews}
        self._revealers: dict[Failure, list[Expression]] = {}
        for each in plant.maintenance:
            for mode in each.reveals:
                self._revealers.setdefault(mode, []).append(Value(each.name))

    def add(self, failure: Failure) -> None:
        draft, name = self._draft, failure.name
        draft.position = failure.position
        if not failure.blocks:  # a common cause that only makes others fail
            draft.formula(name, FALSE, Basic.BOOLEAN)
            draft.transition(f"{name}.strike", (), self._strikes(failure), failure.life, when=[failure.when])
            self._refuse_as_target(failure)
            return
        up = draft.place(f"{name}.Up", ONE)
        failed, leaves = self._add_repair(failure, up)
        failed += self._strikes(failure)
        if failure.has_life:
            self._add_life(failure, up, failed)
        elif failure not in self._struck:
            hint = "give its life, as in `after exp(mean = 1 y)`, or name it in an `induces` or a `fails`"
            draft.problems.error(f"nothing makes `{name}` fail: it has no `after`", failure.position, hint)
        if failure in self._struck:
            struck = draft.place(f"{name}.Struck")
            draft.transition(f"{name}.induce", [up, struck], failed).fails = (name,)
            draft.transition(f"{name}.ignore", [struck], NOTHING).inhibitors = arcs([up])
        if failure in self._renewed:
            draft.transition(f"{name}.renew", [draft.place(renewal(failure))], NOTHING, urgency=Urgency.FIRST)
        draft.formula(name, terms.empty(up), Basic.BOOLEAN)
        for block in failure.blocks:
            self._equipment.causes[block].append(Cause(name, Origin.FAILURE, terms.empty(up), Marking(up), leaves))

    def _refuse_as_target(self, failure: Failure) -> None:
        if failure in self._struck or failure in self._renewed:
            message = f"`{failure.name}` stops no block, so it can be neither induced nor renewed"
            self._draft.problems.error(message, failure.position, "name the modes that it makes fail instead")

    def _add_life(self, failure: Failure, up: str, failed: Entry) -> None:
        block = failure.blocks[0]
        standby, running = self._plant.standbys.get(block), Value(f"{block.name}.running")
        idle = failure.idle or (standby.warm if standby else ZERO)
        when, runs = [failure.when], running if idle == ZERO else TRUE
        speed = None if idle in (ZERO, ONE) else terms.choice(running, ONE, idle)
        if failure.life and failure.life.form in CALENDAR:  # a date cannot be put off: it is met or missed
            when, runs, speed = [*when, runs], TRUE, None
        name = f"{failure.name}.fail"
        fail = self._draft.transition(name, [up], failed, failure.life, when=when, runs=runs, speed=speed)
        fail.fails = (failure.name,)
        if failure in self._renewed:  # being disabled for a moment makes it draw a new life
            fail.inhibitors = arcs([renewal(failure)])

    def _add_repair(self, failure: Failure, up: str) -> tuple[Entry, Expression]:
        """Returns the way into the failed state, and the capacity that is left in it."""
        draft, name = self._draft, failure.name
        leaves = draft.not_negative(f"{name}.leaves", failure.leaves)
        if failure.repair is None:
            return NOTHING, leaves
        route = self._jobs.route(name, failure.repair, into(up), "repair")
        route.finish.restores = (name,)
        if failure.isolated:
            leaves = terms.choice(terms.marked(route.working), ZERO, leaves)
        if not failure.hidden:
            return route.entry, leaves
        hidden = draft.place(f"{name}.Hidden")
        if failure.tested:
            draft.transition(f"{name}.test", [hidden], route.entry, failure.tested)
        calls = [Value(f"{block.name}.called") for block in failure.blocks if block in self._plant.standbys]
        revealed = terms.any_of(*self._revealers.get(failure, ()), *calls)
        if revealed != FALSE:
            draft.transition(f"{name}.reveal", [hidden], route.entry, when=[revealed])
        elif not failure.tested:
            hint = "add `tested 90 d`, or name it in the `reveals` of some maintenance"
            draft.problems.error(f"nothing reveals the hidden failure `{name}`", failure.position, hint)
        return into(hidden), leaves

    def _strikes(self, failure: Failure) -> Entry:
        """Each mode that it induces is drawn for by itself."""
        if failure.chance == ONE:
            return into(*(f"{other.name}.Struck" for other in failure.induces))
        places = []
        for number, other in enumerate(failure.induces, 1):
            places.append(self._draft.place(f"{failure.name}.Spreading[{number}]"))
            spread = self._draft.transition(f"{failure.name}.spread[{number}]", places[-1:], NOTHING)
            self._draft.draw(spread, failure.chance, into(f"{other.name}.Struck"), NOTHING)
        return into(*places)
