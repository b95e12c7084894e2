"""Gathers the records of a run in the order of its histories, and replays those whose trajectories are wanted."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from moca.compiler.compile import compile_net
from moca.engine._simulator import Fault, Replayer
from moca.engine.faults import error_of
from moca.montecarlo.recording import Recording, Wishes
from moca.montecarlo.tally import Page
from moca.montecarlo.worker import Job
from moca.net.net import Net
from moca.results.records import COLUMN_TYPES, Records
from moca.results.spool import Spool

PIECE_CELLS = 1 << 16  # of a trajectory, held at one time


class Logbook:
    """`folder` is where the columns go once they are long; None for the system's folder of temporary files."""

    def __init__(self, net: Net, job: Job, recording: Recording, blank: Records, wishes: Wishes, folder: str | None):
        self._blank = blank
        self._wanted = wishes.trajectories
        self._replayer = _replayer(net, job, recording, blank.followed, wishes.grid) if self._wanted else None
        row_shapes = {
            "failure_times": (len(blank.units),),
            "outcomes/time": (len(blank.outcome_kinds),),
            "outcomes/events_before": (len(blank.outcome_kinds),),
            "values/value": (len(blank.value_names),),
            "trajectories/value": (len(blank.followed),),
        }
        self._spools = {name: Spool(dtype, row_shapes.get(name, ()), folder) for name, dtype in COLUMN_TYPES.items()}
        self._spools["events/offsets"].append([0])
        self._spools["trajectories/offsets"].append([0])

    def take_up(self, saved: Records) -> None:
        """Starts with a copy of these: their file is about to be replaced."""
        from moca.results.records_format import verified_blocks

        for name, spool in self._spools.items():
            spool.rows = 0
            for block in verified_blocks(saved.columns[name]):
                spool.append(block)

    def add(self, page: Page) -> None:
        first, events = self._spools["end_times"].rows, self._spools["events/time"].rows
        for name, rows in page.items():
            self._spools[name].append(rows + events if name == "events/offsets" else rows)
        wanted, end_times = self._wanted, page["end_times"]
        if self._replayer is not None:
            for history in wanted[bisect_left(wanted, first) : bisect_left(wanted, first + len(end_times))]:
                self._add_trajectory(self._replayer, history, end_times[history - first])

    def records(self, histories: int) -> Records:
        """Those of the first histories: what was being added when the run stopped is left out."""
        replayed = self._wanted[: bisect_left(self._wanted, histories)]
        rows = dict.fromkeys(self._spools, histories)
        for group, count in {"events": histories, "trajectories": len(replayed)}.items():
            end = int(self._spools[f"{group}/offsets"].read(count, count + 1)[0])
            rows |= {name: end for name in rows if name.startswith(group)} | {f"{group}/offsets": count + 1}
        columns = {name: spool.first(rows[name]) for name, spool in self._spools.items()}
        return replace(self._blank, trajectory_histories=tuple(replayed), columns=columns)

    def _add_trajectory(self, replayer: Replayer, history: int, end: float) -> None:
        width = len(self._blank.followed)
        room = max(2, PIECE_CELLS // (width + 2))
        times, kinds, values = np.zeros(room), np.zeros(room, np.int32), np.zeros((room, width))
        replayer.rewind(self._blank.seed, history, end)
        while not replayer.is_over:
            rows = replayer.fill(times, kinds, values)
            self._spools["trajectories/time"].append(times[:rows])
            self._spools["trajectories/kind"].append(kinds[:rows])
            self._spools["trajectories/value"].append(values[:rows])
        if replayer.fault[0] is not Fault.NO_FAULT:
            raise error_of(replayer)
        self._spools["trajectories/offsets"].append([self._spools["trajectories/time"].rows])


def _replayer(net: Net, job: Job, recording: Recording, followed: tuple[str, ...], grid: int) -> Replayer:
    compact = compile_net(net, keep_formulas=True, meters=True) if net.formulas.keys() & followed else job.compact
    registers = {f"#{place}": register for place, register in compact.place_registers.items()} | compact.value_registers
    chosen, is_formula = [registers[name] for name in followed], [name in net.formulas for name in followed]
    return Replayer(
        compact, recording.observations, job.max_firings, recording.marks.first_kinds, chosen, is_formula, grid
    )
