"""The measures of a Markovian net, computed from its chain."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from moca.engine.explorer import TooManyStatesError
from moca.exact import ratios, sojourns
from moca.exact.answers import Answer, estimate_of, unsolved
from moca.exact.calendar import Calendar
from moca.exact.exploration import Exploration, StateGraph
from moca.exact.long_run import LongRun
from moca.exact.markovian import Motion, markovian_part
from moca.exact.model import Model
from moca.exact.numerics.bounds import UnsolvedError
from moca.exact.numerics.budget import Budget, Progress
from moca.exact.options import DEFAULT_MAX_STATES, budget_of, limit_of
from moca.exact.passages import FirstPassages
from moca.exact.stages import with_stages
from moca.net.details import with_details
from moca.net.elements import Stop
from moca.net.measures import Kind, Measure
from moca.net.net import Duration, MeasureTexts, Net, ParameterValue
from moca.parsers.errors import ModelError, OptionError
from moca.results.estimate import Estimate
from moca.results.result import Provenance, Result

__all__ = ["solve"]

_LONG_RUN = (Kind.STEADY, Kind.MTTF)
_OUT_OF_MEMORY = "it needs more memory than is allowed; raise --max-memory"


def solve(
    net: Net,
    *,
    horizon: Duration | None = None,
    params: Mapping[str, ParameterValue] | None = None,
    measures: MeasureTexts | None = None,
    all: bool = False,
    states_only: bool = False,
    max_states: int | None = None,
    max_memory: int | None = None,
    tolerance: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """Computes the net's measures from its Markov chain, each with a bound on its error.

    A measure that cannot be given is NaN, with a note that says why. A net that is not Markovian raises ModelError.

    Args:
        horizon, params, measures: in place of the model's own, as for `Net.revised`.
        all: also measure every place and every transition.
        states_only: count the settled states, and compute no measure.
        max_states: how many states to explore, the vanishing ones included: 20 million by default.
        max_memory: in bytes: by default 8 GB, or half of the machine's memory if that is less.
        tolerance: the relative error that a value must be known to stay within: 1e-6 by default.
        progress: called about ten times a second with the stage, the number of states, and the share done or None.
    """
    if not isinstance(net, Net):
        raise OptionError(f"solve takes a Net, not a {type(net).__name__}", hint="read the model with moca.load")
    budget = budget_of(tolerance, max_memory, progress)
    max_states = limit_of(max_states, "max_states", DEFAULT_MAX_STATES)
    started = time.perf_counter()
    net = net.revised(params=params, horizon=horizon, measures=measures)
    asked = with_details(net) if all or not net.measures else net
    solution = _Solution(with_stages(ratios.taken_apart(markovian_part(asked))), max_states, budget)
    loaded = time.perf_counter()
    if states_only:
        solution.count_states()
    else:
        solution.solve()
    motion = Motion(asked)
    return Result(
        measures={
            name: solution.estimate(measure)
            if name in solution.estimates
            else unsolved(measure, f"it reads {motion.cause(*measure.expressions)}; use `moca run`")
            for name, measure in ({} if states_only else asked.measures).items()
        },
        model=Provenance.of(net),
        method="markov",
        horizon=net.horizon,
        states=solution.states,
        seconds={"load": loaded - started, "compute": time.perf_counter() - loaded},
        notes=tuple(solution.notes),
    )


class _Solution:
    def __init__(self, net: Net, max_states: int, budget: Budget) -> None:
        self.estimates: dict[str, Estimate] = {}
        self.notes: list[str] = []
        self.states = 0
        self._net, self._max_states, self._budget = net, max_states, budget
        self._calendar = Calendar(net)

    def estimate(self, measure: Measure) -> Estimate:
        return ratios.quotient(measure, self.estimates) if measure.kind is Kind.RATIO else self.estimates[measure.name]

    def count_states(self) -> None:
        """Up to the last time that is observed or, with no such time, for ever."""
        net = self._net
        ends = [measure.at[-1] for measure in net.measures.values() if measure.at] + [net.horizon or 0.0]
        try:
            if max(ends):
                self._explore([], lambda exploration: exploration.along(self._calendar.until(max(ends))))
            else:
                self._explore([], lambda exploration: exploration.for_ever(self._calendar.cycle()))
        except UnsolvedError as error:
            raise ModelError(f"the states cannot be counted: {error}", hint="give another --horizon") from None

    def solve(self) -> None:
        measures = list(self._net.measures.values())
        try:
            self._solve_all(measures)
        except TooManyStatesError as error:
            if not self._solve_by_stopping(measures, error):
                raise

    def _solve_all(self, measures: list[Measure]) -> None:
        endless = [measure for measure in measures if measure.kind in _LONG_RUN]
        finite = [measure for measure in measures if measure.kind not in _LONG_RUN]
        times = {measure.name: measure.times(self._net.horizon) for measure in finite}
        model = None
        if finite:
            with self._attempt(finite):
                schedule = self._calendar.until(max(points[-1] for points in times.values()))
                # Without a calendar, the long run has the same chain.
                model = self._model(finite if self._calendar else measures, lambda found: found.along(schedule))
                self._solve_finite(
                    finite,
                    times,
                    sojourns.Sojourns(model, schedule, self._budget),
                    FirstPassages(model, schedule, self._budget),
                )
        if endless:
            with self._attempt(endless):
                cycle = self._calendar.cycle()
                if model is None or self._calendar:
                    model = None
                    model = self._model(endless, lambda found: found.for_ever(cycle))
                self._solve_endless(endless, LongRun(model, cycle, self._budget))

    def _solve_finite(
        self,
        measures: list[Measure],
        times: dict[str, tuple[float, ...]],
        together: sojourns.Sojourns,
        apart: FirstPassages,
    ) -> None:
        for measure in measures:
            with self._attempt([measure]):
                if measure.kind in sojourns.KINDS:
                    together.ask(measure, times[measure.name])
                else:
                    self._keep({measure.name: apart.answer(measure, times[measure.name])})
        self._keep(together.answers())

    def _solve_endless(self, measures: list[Measure], long_run: LongRun) -> None:
        for measure in measures:
            with self._attempt([measure]):
                long_run.model.values(measure)
                if measure.kind is Kind.MTTF:
                    self._keep({measure.name: long_run.mttf(measure)})
        if steady := [measure for measure in measures if measure.name not in self.estimates]:
            self._keep(long_run.steady(steady))

    def _solve_by_stopping(self, measures: list[Measure], error: TooManyStatesError) -> bool:
        """What happens after a condition first holds does not matter to when it does, and may be all that is too large.

        Tells whether any measure has a value.
        """
        error.__traceback__ = None  # which holds the states
        for measure in measures:
            ends_early = measure.kind in (Kind.REACHED, Kind.FIRST, Kind.MTTF) and not measure.per
            if measure.name not in self.estimates and ends_early and measure.expression is not None:
                stopping = replace(self._net, stops=[*self._net.stops, Stop(measure.expression, measure.position)])
                part = _Solution(stopping, self._max_states, self._budget)
                try:
                    part._solve_all([measure])
                except TooManyStatesError:
                    break
                self.estimates |= part.estimates
                self.notes.append(f"{measure.name} comes from the {part.states:,} states up to its condition")
        if not self.estimates:
            return False
        self.notes.insert(0, error.message)
        self._give_up(measures, error.message)
        return True

    def _explore(self, measures: list[Measure], how: Callable[[Exploration], StateGraph]) -> StateGraph:
        net = replace(self._net, measures={measure.name: measure for measure in measures})
        space = how(Exploration(net, self._max_states, self._budget))
        self.states = max(self.states, len(space.settled))
        return space

    def _model(self, measures: list[Measure], how: Callable[[Exploration], StateGraph]) -> Model:
        return Model.of(self._explore(measures, how), self._budget)

    def _keep(self, answers: dict[str, Answer]) -> None:
        for name, answer in answers.items():
            self.estimates[name] = estimate_of(self._net.measures[name], answer, self._budget.tolerance)

    def _give_up(self, measures: list[Measure], reason: str) -> None:
        for measure in measures:
            self.estimates.setdefault(measure.name, unsolved(measure, reason))

    @contextmanager
    def _attempt(self, measures: list[Measure]) -> Iterator[None]:
        try:
            yield
        except UnsolvedError as error:
            self._give_up(measures, str(error))
        except MemoryError:
            self._give_up(measures, _OUT_OF_MEMORY)
