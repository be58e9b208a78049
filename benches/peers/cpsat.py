#!/usr/bin/env python3
"""cpsat.py INSTANCE...: OR-Tools CP-SAT with its circuit constraint, on one thread for 60 s, as rows like peers.csv.

It makes whole quantities only and repeats no product, so it is exact for `feed-*` and `atsp-*` and not in general.
Needs `pip install ortools`. Race against its output with `race.py --recorded FILE`.
"""
from __future__ import annotations

import math
import sys
from pathlib import Path

from ortools.sat.python import cp_model
from reference import Reference
from verify import cost_of

from plant import Plant, load

TICKS = 10_000  # steps in a unit of time
MOST = 10_000  # stands in for "no limit" on a quantity


def solve(plant: Plant) -> tuple[str, float, float, float]:
    if plant.furnaces or any(line.repeats != "never" for line in plant.lines):
        sys.exit("only lines with repeats: never")
    rows, model = Reference(plant, subtours="lazy"), cp_model.CpModel()
    key = list(rows.at)
    steps = [TICKS if k[0] == "overtime" else 1 for k in key]
    x = [model.new_int_var(int(low * step), int(min(high, MOST) * step), "")
         for low, high, step in zip(rows.lower, rows.upper, steps)]
    for low, terms, high in rows.rows:
        numbers = [a / steps[c] for c, a in terms.items()] + [side for side in (low, high) if math.isfinite(side)]
        scale = 1 if all(abs(n - round(n)) < 1e-9 for n in numbers) else TICKS
        total = sum(round(a * scale / steps[c]) * x[c] for c, a in terms.items())
        if low > -math.inf:
            model.add(total >= round(low * scale))
        if high < math.inf:
            model.add(total <= round(high * scale))
    for first, seen, arcs in rows.graphs:
        _, m, _, t = key[seen[0]]
        depot, ends = len(first), "end" if plant.lines[m].period_start == "reset" else "state"
        circuit = [(i, j, x[c]) for (i, j), c in arcs.items()]
        for i in range(depot):
            circuit += [(depot, i, x[first[i]]), (i, depot, x[rows.at[ends, m, i, t + 1]]), (i, i, ~x[seen[i]])]
        model.add_circuit(circuit)
    model.minimize(sum(cost / step * v for cost, step, v in zip(rows.cost, steps, x) if cost))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    solver.parameters.max_time_in_seconds, solver.parameters.relative_gap_limit = 60, 1e-4
    status = solver.status_name(solver.solve(model)).lower()
    found = status in ("optimal", "feasible")
    cost = cost_of(plant, rows.plan([solver.value(v) / step for v, step in zip(x, steps)])) if found else math.inf
    return status, cost, solver.best_objective_bound, solver.wall_time


if __name__ == "__main__":
    print("instance,peer,status,objective,bound,seconds")
    for path in map(Path, sys.argv[1:]):
        outcome, *figures = solve(load(path))
        print(path.stem, "cp-sat", outcome, *(round(f, 4) for f in figures), sep=",", flush=True)
