"""Warnings of likely slips in a plant that is otherwise right."""

from collections.abc import Iterable

from moca.net.expressions import Constant
from moca.translate.names import Names
from moca.translate.plant.model import Named, Plant
from moca.translate.problems import Problems


def warn_of_slips(plant: Plant, names: Names, problems: Problems) -> None:
    def unused(what: str, declared: Iterable[Named], used: set[object], hint: str) -> None:
        for each in declared:
            if each not in used:
                problems.warn(f"the {what} `{each.name}` is never used", each.position, hint.format(each.name))

    jobs = plant.jobs()
    unused("crew", plant.crews.values(), {job.crew for job in jobs}, "add `crew {}` to the jobs that need it")
    unused("spare", plant.spares.values(), {job.spare for job in jobs}, "add `spare {}` to the jobs that need it")
    unused("site", plant.sites.values(), {block.site for block in plant.blocks.values()}, "add `site {}` to its blocks")
    conditions: list[Named] = [*plant.periods, *plant.weathers]
    if conditions:
        counts = names.times_written()
        read: set[object] = {each for each in conditions if counts[_last_word(each.name)] != 1}
        unused("condition", conditions, read, "it applies only where it is named, as in `works {0}` or `access {0}`")
        for weather in plant.weathers:
            if weather.window is not None and weather in read and not counts["window"]:
                hint = f"write `access {weather.name}.window` where a job must wait for one"
                problems.warn(f"nothing waits for the window of `{weather.name}`", weather.position, hint)
    for failure in plant.failures.values():
        for block in failure.blocks:
            leaves, nominal = failure.leaves, block.nominal
            if isinstance(leaves, Constant) and isinstance(nominal, Constant) and leaves.value > nominal.value > 0:
                message = f"`{failure.name}` leaves {leaves.value:g}, but `{block.name}` has only {nominal.value:g}"
                problems.warn(message, failure.position, "`leaves` takes a flow, and not a percentage")


def _last_word(name: str) -> str:
    return name.rpartition(".")[2].partition("[")[0]
