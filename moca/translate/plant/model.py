"""A plant as its author thinks of it, with names resolved and constants folded."""

from dataclasses import dataclass, field

from moca.net.elements import Assertion
from moca.net.expressions import ONE, TRUE, ZERO, Constant, Expression
from moca.net.laws import Law
from moca.parsers.source import Position


@dataclass(slots=True, eq=False)
class Named:
    name: str
    position: Position


@dataclass(slots=True, eq=False, kw_only=True)
class Logistics:
    """What stands between a crew and its work."""

    travel: Law | None = None
    access: Expression = TRUE  # a job starts only while it holds
    works: Expression = TRUE  # and pauses while this does not


@dataclass(slots=True, eq=False)
class Site(Named):
    logistics: Logistics


@dataclass(slots=True, eq=False)
class Block(Named):
    kind: str = "unit"
    nominal: Expression | None = None  # its capacity, or a sink's demand; a tank may have no limit
    volume: Expression = ZERO
    initial: Expression = ZERO
    site: Site | None = None
    restart: Law | None = None
    ramp: Expression = ZERO  # hours

    @property
    def restarts(self) -> bool:
        return self.restart is not None or self.ramp != ZERO


@dataclass(slots=True, eq=False)
class Crew(Named):
    size: Constant = ONE
    mobilise: Law | None = None
    stays: Law | None = None
    logistics: Logistics = field(default_factory=Logistics)


@dataclass(slots=True, eq=False)
class Spare(Named):
    stock: int = 0
    reorder: int = -1
    batch: int = 1
    lead: Law | None = None


@dataclass(slots=True, eq=False)
class Job:
    """A repair, or a piece of maintenance."""

    duration: Law | None
    logistics: Logistics
    crew: Crew | None = None
    priority: float = 0
    spare: Spare | None = None
    delay: Law | None = None
    assertions: tuple[Assertion, ...] = ()  # made when it is done
    deferred: bool = False  # while production is degraded


@dataclass(slots=True, eq=False)
class Failure(Named):
    """A failure mode, or a common cause, which may stop several blocks or none."""

    blocks: list[Block] = field(default_factory=list)
    has_life: bool = True  # or it fails only when another failure induces it
    life: Law | None = None
    when: Expression = TRUE
    leaves: Expression = ZERO
    idle: Expression | None = None  # how fast it ages while its block carries no flow; None leaves that to the block
    repair: Job | None = None
    isolated: bool = False
    hidden: bool = False
    tested: Law | None = None
    induces: list["Failure"] = field(default_factory=list)
    chance: Expression = ONE


@dataclass(slots=True, eq=False)
class Induced(Named):
    block: Block
    when: Expression
    leaves: Expression


@dataclass(slots=True, eq=False)
class Maintenance(Named):
    """Of one block, or a campaign on several."""

    blocks: list[Block]
    job: Job
    due: Law | None = None
    is_plant_wide: bool = False  # its blocks are stopped only as a way to stop them all
    by_running_hours: bool = False
    when: Expression = TRUE
    leaves: Expression = ZERO
    longest_deferral: Law | None = None
    renews: list[Failure] = field(default_factory=list)
    reveals: list[Failure] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Standby:
    block: Block
    position: Position
    replaces: list[Block]
    earlier: list[Block]  # the standby blocks that are called before it
    when: Expression = TRUE
    until: Expression = TRUE
    switch: Law | None = None
    warm: Expression = ZERO
    refuses: Expression = ZERO
    repair: Job | None = None


@dataclass(slots=True, eq=False)
class Vote:
    needed: int
    blocks: list[Block]
    position: Position


@dataclass(slots=True, eq=False)
class Period(Named):
    """A shift or a season. Times are hours into each cycle, and `start` may come after `end`."""

    cycle: float
    start: float
    end: float
    days: int = 7  # of each week


@dataclass(slots=True, eq=False)
class Weather(Named):
    good: Law | None
    bad: Law | None
    window: Expression | None = None  # hours


@dataclass(slots=True, eq=False)
class Link:
    """Each of some blocks feeds each of some others."""

    feeders: list[Block]
    fed: list[Block]
    position: Position


@dataclass(slots=True, eq=False)
class Plant:
    position: Position
    blocks: dict[str, Block] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    sites: dict[str, Site] = field(default_factory=dict)
    crews: dict[str, Crew] = field(default_factory=dict)
    spares: dict[str, Spare] = field(default_factory=dict)
    failures: dict[str, Failure] = field(default_factory=dict)
    induced: list[Induced] = field(default_factory=list)
    maintenance: list[Maintenance] = field(default_factory=list)
    standbys: dict[Block, Standby] = field(default_factory=dict)
    votes: list[Vote] = field(default_factory=list)
    periods: list[Period] = field(default_factory=list)
    weathers: list[Weather] = field(default_factory=list)
    reference: Expression | None = None
    reference_position: Position | None = None
    attributes_losses: bool = True
    shadowed: frozenset[str] = frozenset()  # modes and the like whose name is also a value of their block

    def jobs(self) -> list[Job]:
        repairs = [each.repair for each in self.failures.values()] + [each.repair for each in self.standbys.values()]
        return [job for job in repairs if job] + [each.job for each in self.maintenance]
