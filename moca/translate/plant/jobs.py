"""The way of a repair, or of a piece of maintenance, through the net.

    a delay -> a spare part -> access -> a crew -> travel -> the work

Only the stages that a job has are built, from the last to the first.
"""

from dataclasses import dataclass

from moca.net.elements import Transition
from moca.net.expressions import TRUE, Expression
from moca.translate.plant import terms
from moca.translate.plant.draft import Draft, Entry, Urgency, into
from moca.translate.plant.model import Job, Plant
from moca.translate.plant.resources import Store, Team


@dataclass(frozen=True, slots=True)
class Route:
    entry: Entry
    working: str  # the place that is marked during the work
    finish: Transition


class Jobs:
    def __init__(self, draft: Draft, plant: Plant) -> None:
        self._draft = draft
        jobs = plant.jobs()
        self.teams = {
            crew: Team(draft, crew, [job for job in jobs if job.crew is crew]) for crew in plant.crews.values()
        }
        self.stores = {
            part: Store(draft, part, [job for job in jobs if job.spare is part]) for part in plant.spares.values()
        }

    def route(self, name: str, job: Job, done: Entry, verb: str, allowed: Expression = TRUE) -> Route:
        """`verb` names the transition that ends the work. The job starts only while it is `allowed`."""
        draft, logistics = self._draft, job.logistics
        team = self.teams[job.crew] if job.crew else None
        working = draft.place(f"{name}.Working")
        done += Entry((team.free,) if team else (), job.assertions)
        works = terms.all_of(logistics.works, team.crew.logistics.works if team else TRUE)
        finish = draft.transition(f"{name}.{verb}", [working], done, job.duration, runs=works)
        entry = into(working)
        if logistics.travel:
            travelling = draft.place(f"{name}.Travelling")
            draft.transition(f"{name}.arrive", [travelling], entry, logistics.travel)
            entry = into(travelling)
        entry = self._admit(name, job, team, entry, terms.all_of(allowed, logistics.access, logistics.works))
        if job.spare:
            entry = self._supply(name, self.stores[job.spare], entry)
        if job.delay:
            delayed = draft.place(f"{name}.Delayed")
            draft.transition(f"{name}.report", [delayed], entry, job.delay)
            entry = into(delayed)
        return Route(entry, working, finish)

    def _admit(self, name: str, job: Job, team: Team | None, entry: Entry, allowed: Expression) -> Entry:
        """A job that may not start stays out of its crew's queue, so that it holds up no other."""
        draft = self._draft
        held = draft.place(f"{name}.Held") if allowed != TRUE else None
        if team:
            waiting, ticket = draft.place(f"{name}.Waiting"), team.ticket(name, job)
            line = [waiting, team.waiting]
            when = [ticket.is_first, team.is_ready, allowed]
            start = draft.transition(
                f"{name}.start", [*line, team.free], entry + ticket.leave, when=when, urgency=team.urgency(job)
            )
            team.starts.append(start.name)
            if held:
                when = [ticket.is_first, terms.negated(allowed)]
                draft.transition(
                    f"{name}.withdraw", line, into(held) + ticket.leave, when=when, urgency=Urgency.PREPARE
                )
            entry = into(*line) + ticket.join
        if not held:
            return entry
        draft.transition(
            f"{name}.admit", [held], entry, when=[allowed], urgency=Urgency.PREPARE if team else Urgency.START
        )
        return into(held)

    def _supply(self, name: str, store: Store, entry: Entry) -> Entry:
        needing, ticket = self._draft.place(f"{name}.NeedsSpare"), store.ticket(f"{name}.spare")
        inputs = [needing, store.waiting, store.stock]
        self._draft.transition(
            f"{name}.take_spare", inputs, ticket.leave + entry, when=[ticket.is_first], urgency=Urgency.PREPARE
        )
        return into(needing) + store.request + ticket.join
