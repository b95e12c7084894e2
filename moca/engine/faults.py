"""Puts into words why a history failed."""

import math

from moca.compiler.actions import Action
from moca.compiler.compact import CompactNet, Site
from moca.compiler.opcodes import Opcode
from moca.engine._simulator import MAX_HASTY_CROSSINGS, MAX_LEVELS, MAX_STEPS_IN_AN_INSTANT, Fault, Simulator
from moca.parsers.errors import SimulationError

_NAMES_SHOWN = 10
_GUARD_IT = "guard it, as in `if n > 0 then x / n else 0`"
_NOT_FINITE = "{} is infinite or not a number"
_OVERFLOW = "{} overflows"
_OF_MOTION = (Fault.STEP_VANISHED, Fault.WINDOW_VANISHED)  # the last firing may be long past


def error_of(simulator: Simulator, where: str | None = None) -> SimulationError:
    """The error for the fault on which a simulator has stopped. The history cannot be resumed afterwards."""
    compact, time, last_firing = simulator.compact, simulator.time, simulator.last_firing
    culprits: list[int] = []
    if simulator.fault[0] is Fault.ENDLESS_INSTANT:
        culprits = _looping(simulator)
        site, listed = _group(compact, culprits)
        message = (
            f"an endless chain of firings at one instant (over {MAX_STEPS_IN_AN_INSTANT:,}) loops through {listed}"
        )
        hint: str | None = "give one of them a delay, or a predicate that its firing makes false"
    elif simulator.fault[0] is Fault.NO_WEIGHT:
        culprits = simulator.rivals()
        site, listed = _group(compact, culprits)
        message = f"the weights in the choice of {listed} " + (
            "overflow" if simulator.fault[2] else "are all 0, and one at least must be above zero"
        )
        hint = None if simulator.fault[2] else "to keep a transition from firing, give it a predicate"
    else:
        site, message, hint = _describe(compact, *simulator.fault)
    names = [compact.transition_names[index] for index in culprits]
    if site.transition is not None:
        names = [site.transition]
    elif not names and last_firing is not None and simulator.fault[0] not in _OF_MOTION:
        names = [compact.transition_names[last_firing[0]]]
        message += f", after transition {names[0]} fired"
    where = where or f"at time {time:.12g} h in history {simulator.history} of seed {simulator.seed}"
    error = SimulationError(f"{message}, {where}", site.position, hint)
    error.transitions, error.time, error.seed, error.history = tuple(names), time, simulator.seed, simulator.history
    return error


def _describe(
    compact: CompactNet, fault: Fault, subject: int, value: float, text: str | None
) -> tuple[Site, str, str | None]:
    hint = None
    match fault:
        case Fault.FAILED_INSTRUCTION:
            site = compact.code_sites[subject]
            template, hint = _failed_instruction(Opcode(compact.code["opcode"][subject]), value)
        case Fault.NODE_NOT_FINITE if compact.actions["action"][subject] in (Action.PROBE, Action.PROBE_AREA):
            site, template = compact.probe_sites[compact.actions["a"][subject]], _NOT_FINITE
        case Fault.NODE_NOT_FINITE:
            entries = compact.entries[compact.first_node : compact.first_wake]
            site, template = compact.node_sites[int((entries * (entries <= subject)).argmax())], _NOT_FINITE
        case Fault.PROBE_NOT_FINITE:
            site, template = compact.probe_sites[subject], _NOT_FINITE
        case Fault.SETUP_FAILED:
            site, template = compact.setup_sites[subject], f"in the law of {{}}, {text}" if text else _NOT_FINITE
        case Fault.TOO_MANY_LEVELS:
            site, template = compact.probe_sites[subject], f"{{}} takes more than {MAX_LEVELS:,} values"
            hint = "group them into classes, as in `levels(10 * floor(X / 10))`"
        case Fault.BAD_LAW:
            site, template = _transition_site(compact, subject), f"in the law of {{}}, {text}"
        case Fault.BAD_CHANCE:
            problem = "negative" if value < 0 else "more than 1" if value > 1 else "not a number"
            site, template = (
                _transition_site(compact, subject),
                f"a chance of {{}} is {problem}: {value:g} is outside [0, 1]",
            )
        case Fault.CHANCES_ABOVE_ONE:
            site, template = (
                _transition_site(compact, subject),
                f"the chances of {{}} add up to {value:.12g}, more than 1",
            )
        case Fault.OVERFLOW:
            place = next(name for name, register in compact.place_registers.items() if register == subject)
            site, template = Site(f"the marking of {place}", None), _OVERFLOW
        case Fault.SLOPE_NOT_FINITE:
            site, template = compact.course_sites[subject], _NOT_FINITE.format("{0} or its derivative")
        case Fault.STEP_VANISHED:
            site = compact.course_sites[subject]
            template = f"the steps that follow {{}} shrink to nothing ({value:.2g} h): it is stiff, or it blows up"
            hint = "replace a variable that settles almost at once by a formula for the value that it settles at"
        case Fault.TRACK_NOT_FINITE:
            site, template = compact.track_sites[subject], _NOT_FINITE
        case Fault.WINDOW_VANISHED:
            site = compact.track_sites[subject]
            template = f"{{}} varies too fast to be followed: its steps shrink to {value:.2g} h"
        case Fault.ENDLESS_SWITCHING:
            site, names = compact.track_sites[subject], ", ".join(compact.track_variables[subject]) or "time"
            message = f"endless switching of {names} at a threshold in {site.subject}: "
            message += f"over {MAX_HASTY_CROSSINGS:,} crossings in next to no time"
            return site, message, "switch on and off at two levels, give a switch a delay, or let it rest at the level"
        case Fault.NEGATIVE_PACE:
            site, template = _transition_site(compact, subject), "the rate or the speed of {} turns negative"
            hint = "bound it from below, as in `max(0, x)`"
        case _:
            site, template = Site("the sum of the rates", None), _OVERFLOW
    return site, template.format(site.subject), hint


def _failed_instruction(opcode: Opcode, value: float) -> tuple[str, str | None]:
    match opcode:
        case Opcode.DIVIDE | Opcode.MOD:
            return "division by zero in {}", _GUARD_IT
        case Opcode.POWER if value == 0:
            return "division by zero in {}: 0 is raised to a negative power", _GUARD_IT
        case Opcode.POWER:
            return f"{{}} is not a number: {value:g} is raised to a power that is not whole", None
        case Opcode.SQRT | Opcode.LOG:
            return f"{{}} is not a number: it takes {opcode.name.lower()}({value:g})", None
        case Opcode.INCREASING:
            return "the points of a profile in {} are not in increasing order", None
        case Opcode.ITERATE:
            return "{} reaches no fixed point", "look for a formula that turns on its own negation, or keeps growing"
        case _ if not math.isfinite(value):
            return _NOT_FINITE, None
        case _ if value < 0:
            return f"{{}} is negative ({value:g})", "bound it from below, as in `max(0, x)`"
        case Opcode.TOKENS:
            return (_OVERFLOW, None) if value.is_integer() else (f"{{}} is {value!r}, not a whole number", "round it")
        case _:
            return "{} is zero", None


def _transition_site(compact: CompactNet, index: int) -> Site:
    name = compact.transition_names[index]
    return Site(f"transition {name}", compact.transition_positions[index], name)


def _looping(simulator: Simulator) -> list[int]:
    """The transitions that still fire if the instant goes on a while longer."""
    simulator.clear_fault()
    fired = set()
    for _ in range(10_000 + 4 * len(simulator.compact.transitions)):
        if simulator.advance(1) and simulator.last_firing is not None:
            fired.add(simulator.last_firing[0])
    return sorted(fired)


def _group(compact: CompactNet, transitions: list[int]) -> tuple[Site, str]:
    """Where the first of some transitions stands, and their names."""
    names = ", ".join(compact.transition_names[index] for index in transitions[:_NAMES_SHOWN])
    if len(transitions) > _NAMES_SHOWN:
        names += f" and {len(transitions) - _NAMES_SHOWN} more"
    return Site("", compact.transition_positions[transitions[0]] if transitions else None), names
