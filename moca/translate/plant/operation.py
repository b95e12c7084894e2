"""How blocks are run: maintenance, standby and restarts."""

from dataclasses import replace

from moca.net.expressions import ONE, TRUE, ZERO, Basic, Constant, Expression, Marking, Operator, Value
from moca.translate.plant import terms
from moca.translate.plant.capacities import Capacities, Cause, Equipment, Origin
from moca.translate.plant.draft import NOTHING, Draft, Entry, Urgency, arcs, into, setting
from moca.translate.plant.failures import renewal
from moca.translate.plant.jobs import Jobs
from moca.translate.plant.model import Block, Induced, Maintenance, Standby
from moca.translate.plant.structure import Structure

RAMP_STEPS = 10  # in a network, whose capacities must change in steps


class Operation:
    def __init__(self, draft: Draft, structure: Structure, equipment: Equipment, jobs: Jobs) -> None:
        self._draft = draft
        self._structure = structure
        self._equipment = equipment
        self._jobs = jobs

    def add_induced(self, induced: Induced) -> None:
        draft = self._draft
        draft.position = induced.position
        present = draft.formula(induced.name, induced.when, Basic.BOOLEAN)
        leaves = draft.not_negative(f"{induced.name}.leaves", induced.leaves)
        cause = Cause(induced.name, Origin.FAILURE, present, terms.choice(present, ZERO, ONE), leaves)
        self._equipment.causes[induced.block].append(cause)

    def add_maintenance(self, maintenance: Maintenance) -> None:
        draft, name = self._draft, maintenance.name
        draft.position = maintenance.position
        idle, overdue = draft.place(f"{name}.Idle", ONE), None
        allowed = terms.negated(Value("plant.degraded")) if maintenance.deferred else TRUE
        if maintenance.deferred and maintenance.longest_deferral:
            overdue = draft.place(f"{name}.Overdue")
            timer = draft.transition(f"{name}.overdue", (), into(overdue), maintenance.longest_deferral)
            timer.inhibitors, allowed = arcs([idle, overdue]), terms.any_of(allowed, terms.marked(overdue))
        done = into(idle, *map(renewal, maintenance.renews))
        route = self._jobs.route(name, maintenance.job, done, "finish", allowed)
        route.finish.resets = (overdue,) if overdue else ()
        pace = Value(f"{maintenance.blocks[0].name}.running") if maintenance.by_running_hours else TRUE
        draft.transition(f"{name}.due", [idle], route.entry, maintenance.due, when=[maintenance.when], runs=pace)
        present = draft.formula(name, terms.marked(route.working), Basic.BOOLEAN)
        leaves = draft.not_negative(f"{name}.leaves", maintenance.leaves)
        for block in maintenance.blocks:
            cause = Cause(name, Origin.MAINTENANCE, present, terms.minus(ONE, Marking(route.working)), leaves)
            self._equipment.causes[block].append(cause)

    def add_refusal(self, standby: Standby) -> Entry:
        """Returns the way into the state in which it has failed to start."""
        draft, name = self._draft, f"{standby.block.name}.refusal"
        draft.position = standby.position
        up = draft.place(f"{name}.Up", ONE)
        self._equipment.causes[standby.block].append(Cause(name, Origin.FAILURE, terms.empty(up), Marking(up)))
        if standby.repair is None:
            return NOTHING
        route = self._jobs.route(name, standby.repair, into(up), "repair")
        route.finish.restores = (name,)
        return route.entry

    def add_standby(self, standby: Standby, refused: Entry | None, sound: Capacities) -> None:
        """`sound` knows of failures and maintenance alone."""
        draft, name = self._draft, standby.block.name
        is_fit = sound.is_open(self._structure.train(standby.block))
        called = self._is_called(standby, sound)
        draft.position = standby.position
        called = draft.formula(f"{name}.called", called, Basic.BOOLEAN)
        wanted = terms.all_of(called, is_fit)
        idle, online = draft.place(f"{name}.Idle", ONE), draft.place(f"{name}.Online")
        started = online
        if standby.switch:
            started = draft.place(f"{name}.Starting")
            draft.transition(f"{name}.take_over", [started], into(online), standby.switch)
            draft.transition(
                f"{name}.cancel", [started], into(idle), when=[terms.negated(wanted)], urgency=Urgency.PREPARE
            )
        draft.transition(
            f"{name}.stand_down", [online], into(idle), when=[terms.negated(wanted)], urgency=Urgency.PREPARE
        )
        # It waits for all the failures of this instant, or it would be tried for a need that lasts no time.
        start = draft.transition(f"{name}.start", [idle], into(started), when=[wanted], urgency=Urgency.CALL)
        if refused is not None:
            up = f"{name}.refusal.Up"
            start.inputs += arcs([up])
            draft.draw(start, standby.refuses, into(idle) + refused, into(started, up))
            start.outcomes = (replace(start.outcomes[0], fails=(f"{name}.refusal",)), start.outcomes[1])
        cause = Cause(f"{name}.switch_over", Origin.STANDBY, terms.empty(online), Marking(online), blamed=is_fit)
        self._equipment.causes[standby.block].append(cause)

    def _is_called(self, standby: Standby, sound: Capacities) -> Expression:
        """More trains are down than the standby blocks before it can replace."""
        if not standby.replaces:
            return standby.when
        duty, earlier = (
            {self._structure.train(block): None for block in blocks} for blocks in (standby.replaces, standby.earlier)
        )
        fit = [sound.is_open(train) for train in (*duty, *earlier)]
        return terms.all_of(standby.when, terms.negated(terms.call(Operator.ATLEAST, Constant(float(len(duty))), *fit)))

    def add_restart(self, block: Block) -> None:
        """It is `wanted` when it would carry flow if no block needed a restart."""
        draft, name = self._draft, f"{block.name}.restart"
        draft.position = block.position
        wanted, ready, cold = (
            Value(f"{block.name}.wanted"),
            draft.place(f"{name}.Ready", ONE),
            draft.place(f"{name}.Cold"),
        )
        draft.transition(f"{name}.stop", [ready], into(cold), when=[terms.negated(wanted)], urgency=Urgency.LAST)
        cause, started = Cause(name, Origin.RESTART, terms.empty(ready), Marking(ready)), into(ready)
        if block.ramp != ZERO:
            ramping = draft.place(f"{name}.Ramping")
            progress = draft.variable(f"{name}.progress", ZERO, terms.share(Marking(ramping), block.ramp))
            started, rest = into(ramping), setting((progress, ZERO))
            is_up = terms.any_of(terms.call(Operator.GREATER_EQUAL, progress, ONE), terms.equal(block.ramp, ZERO))
            draft.transition(f"{name}.complete", [ramping], into(ready) + rest, when=[is_up])
            draft.transition(
                f"{name}.abort", [ramping], into(cold) + rest, when=[terms.negated(wanted)], urgency=Urgency.LAST
            )
            cause.leaves = terms.product(self._equipment.nominals[block] or ONE, self._ramp(block, progress, ramping))
            cause.passes = terms.marked(ramping)
        draft.transition(f"{name}.start", [cold], started, block.restart, when=[wanted], urgency=Urgency.START)
        self._equipment.causes[block].append(cause)

    def _ramp(self, block: Block, progress: Expression, ramping: str) -> Expression:
        if not self._structure.is_in_network(block):
            return progress
        steps = Constant(float(RAMP_STEPS))
        stair = terms.total([terms.call(Operator.FLOOR, terms.product(steps, progress)), Constant(0.5)])
        return terms.product(Marking(ramping), terms.call(Operator.DIVIDE, stair, steps))
