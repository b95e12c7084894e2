"""First come, first served.

The line is a linked list in the net's variables: the queue knows its first and last job, and each job the one behind
it. Joining and leaving then take the same time however long the line is, and the state stays finite for `solve`.
"""

from dataclasses import dataclass

from moca.net.expressions import TRUE, ZERO, Constant, Expression
from moca.translate.plant.draft import NOTHING, Draft, Entry, Urgency, setting
from moca.translate.plant.terms import choice, equal


@dataclass(frozen=True, slots=True)
class Ticket:
    """What a job does and tests to keep its turn. The default is for a job that never has a rival."""

    join: Entry = NOTHING
    is_first: Expression = TRUE
    leave: Entry = NOTHING


class Queue:
    def __init__(self, draft: Draft, name: str) -> None:
        self._draft = draft
        self._first, self._last = draft.variable(f"{name}.first"), draft.variable(f"{name}.last")
        self._ahead = draft.variable(f"{name}.ahead")  # of the job that has just joined, until they are linked
        self._members = 0

    def ticket(self, name: str) -> Ticket:
        self._members += 1
        number, first, last, ahead = Constant(float(self._members)), self._first, self._last, self._ahead
        behind = self._draft.variable(f"{name}.behind")
        link = setting((behind, last), (ahead, ZERO))
        self._draft.transition(f"{name}.link", (), link, when=[equal(ahead, number)], urgency=Urgency.LINK)
        return Ticket(
            join=setting((ahead, last), (last, number), (first, choice(equal(first, ZERO), number, first))),
            is_first=equal(first, number),
            leave=setting((first, behind), (behind, ZERO), (last, choice(equal(first, ZERO), ZERO, last))),
        )
