"""The steady state of kanban.moca in Storm, with its default settings.  Usage: storm_kanban.py CARDS"""

import json
import os
import sys
import tempfile
from pathlib import Path

import stormpy

RATES = [(0.36, 0.84), (0.42, 0.98), (0.39, 0.91), (0.33, 0.77)]  # of redo and of ok, in each cell
LINKS = [("enter", "split"), ("split", "join"), ("split", "join"), ("join", "leave")]  # into and out of each cell
LINK_RATES = {"enter": 1, "split": 0.4, "join": 0.5, "leave": 0.9}


def prism_model(cards: int) -> str:
    """A module for each cell. The rates of synchronised commands multiply, so a module of its own holds them."""
    lines = ["ctmc", "module links", *(f"[{link}] true -> {rate} : true;" for link, rate in LINK_RATES.items())]
    lines.append("endmodule")
    for cell, ((redo, ok), (entry, exit_)) in enumerate(zip(RATES, LINKS, strict=True), 1):
        work, back, out = (f"{place}{cell}" for place in ("work", "back", "out"))
        lines += [
            f"module cell{cell}",
            *(f"{place} : [0..{cards}] init 0;" for place in (work, back, out)),
            f"[{entry}] {work} + {back} + {out} < {cards} -> 1 : ({work}' = {work} + 1);",
            f"[] {work} > 0 -> {redo} : ({work}' = {work} - 1) & ({back}' = {back} + 1);",
            f"[] {work} > 0 -> {ok} : ({work}' = {work} - 1) & ({out}' = {out} + 1);",
            f"[] {back} > 0 -> 0.3 : ({back}' = {back} - 1) & ({work}' = {work} + 1);",
            f"[{exit_}] {out} > 0 -> 1 : ({out}' = {out} - 1);",
            "endmodule",
        ]
    return "\n".join(lines)


def main() -> None:
    cards = int(sys.argv[1])
    output = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Storm logs to standard output
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "kanban.prism")
        path.write_text(prism_model(cards))
        program = stormpy.parse_prism_program(path, prism_compatibility=True)
    query = stormpy.parse_property(f"S=? [work1 + back1 + out1 < {cards}]", program)
    model = stormpy.build_model(program, query)
    result = stormpy.model_checking(model, query, only_initial_states=True)
    with output:
        json.dump({"states": model.nr_states, "value": float(result[model.initial_states[0]])}, output)


main()
