"""The outcome of a run, with what it takes to reproduce it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

from moca.net.net import Net, ParameterValue
from moca.results.estimate import Estimate
from moca.version import __version__

Ending = Literal["histories", "precision", "max_time", "interrupted"]


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """The model as it was run."""

    name: str
    sources: dict[str, str]  # file name to text: the model first, then what it includes
    params: dict[str, ParameterValue]  # every constant in force
    overrides: dict[str, ParameterValue]  # those that the caller set
    measure_overrides: dict[str, str]
    version: str = __version__

    @classmethod
    def of(cls, net: Net) -> "Provenance":
        return cls(
            name=net.name,
            sources={source.name: source.text for source in net.sources},
            params=dict(net.params),
            overrides=dict(net.overrides),
            measure_overrides=dict(net.measure_overrides),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Mapping[str, Estimate]):
    """The estimates of a run, by the names of their measures."""

    measures: dict[str, Estimate]
    model: Provenance
    method: str = "simulation"
    horizon: float | None  # hours
    histories: int
    seed: int
    firings: int
    ended_by: Ending = "histories"
    seconds: dict[str, float] = field(default_factory=dict)  # "load" and "compute"
    notes: tuple[str, ...] = ()  # on the run as a whole

    def __getitem__(self, name: str) -> Estimate:
        return self.measures[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.measures)

    def __len__(self) -> int:
        return len(self.measures)
