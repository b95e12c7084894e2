"""Slips that show only once the whole plant has been read."""

from collections.abc import Iterable

from moca.net.expressions import Constant
from moca.translate.names import Names
from moca.translate.plant.model import Named, Plant
from moca.translate.plant.structure import Series, Structure
from moca.translate.problems import Problems

_SMALLEST_SHARE = 50  # a flow below 1, and below this part of the capacity, was likely meant as a fraction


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
    _warn_of_leaves(plant, problems)
    _warn_of_endless_deferrals(plant, problems)


def _warn_of_endless_deferrals(plant: Plant, problems: Problems) -> None:
    for each in plant.maintenance:
        if each.job.deferred and not each.longest_deferral:
            for mode in (*each.renews, *each.reveals):
                awaits_it = mode.repair is None or (mode.hidden and not mode.tested)
                is_standby = all(block in plant.standbys for block in mode.blocks)
                if awaits_it and not is_standby and any(mode.leaves != block.nominal for block in mode.blocks):
                    message = f"if `{mode.name}` lowers production, `{each.name}` is deferred and never clears it"
                    problems.warn(message, each.position, "limit the wait, as in `deferred 30 d`")


def _warn_of_leaves(plant: Plant, problems: Problems) -> None:
    for failure in plant.failures.values():
        for block in failure.blocks:
            leaves, nominal = failure.leaves, block.nominal
            if not (isinstance(leaves, Constant) and isinstance(nominal, Constant) and nominal.value):
                continue
            if leaves.value > nominal.value or 0 < leaves.value < min(1, nominal.value / _SMALLEST_SHARE):
                message = (
                    f"`{failure.name}` leaves {leaves.value:g}, but `{block.name}` has a capacity of {nominal.value:g}"
                )
                hint = f"`leaves` takes a flow: for a half, write `leaves 0.5 * {block.name}.nominal`"
                problems.warn(message, failure.position, hint)


def check_standbys(plant: Plant, structure: Structure, problems: Problems) -> None:
    reserves = {structure.train(block): standby for block, standby in reversed(plant.standbys.items())}
    for block, standby in plant.standbys.items():
        train = structure.train(block)
        idle = [other for other in standby.replaces if structure.train(other) in reserves]
        if isinstance(train.parent, Series) and train.parent.parent is None:
            message = f"`{block.name}` cannot be on standby: no other block lies beside it"
            hint = f"connect it beside those that it replaces, as in `connect ... -> A, {block.name} -> ...`"
        elif reserves[train] is not standby or train in map(structure.train, standby.replaces):
            message = f"`{block.name}` is in one train with another block that a `standby` names"
            hint = "name one block of each train: the others stop and start with it"
        elif idle:
            message = f"`{block.name}` cannot replace `{idle[0].name}`, which is on standby itself"
            hint = f"name both in one statement, as in `standby {idle[0].name}, {block.name} replaces ...`"
        else:
            continue
        problems.error(message, standby.position, hint)


def _last_word(name: str) -> str:
    return name.rpartition(".")[2].partition("[")[0]
