#!/usr/bin/env python3
"""Solves an instance with a general solver on the reference model, on one thread, and prints one JSON line.

Needs `pip install highspy pyscipopt`. `seconds` is the solver's own run: building the model is not counted.
"""
from __future__ import annotations

import argparse
import json
import math
import tempfile
import time
from pathlib import Path
from typing import Any

import highspy
from reference import Reference
from verify import Broken, cost_of

from plant import Plant, load

PEERS = {  # name: (facility-location form, how subtours are excluded)
    "highs-plain": (False, "order"), "highs-order": (True, "order"), "highs-flow": (True, "flow"),
    "scip-order": (True, "order"), "scip-lazy": (True, "lazy")}
Outcome = tuple[str, list[float] | None, float, float]


def to_highs(model: Reference, relax: bool = False) -> Any:
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    solver.addCols(len(model.cost), model.cost, model.lower, model.upper, 0, [], [], [])
    starts: list[int] = []
    columns: list[int] = []
    factors: list[float] = []
    for _, terms, _ in model.rows:
        starts.append(len(columns))
        columns += terms.keys()
        factors += terms.values()
    solver.addRows(len(starts), [r[0] for r in model.rows], [r[2] for r in model.rows],
                   len(columns), starts, columns, factors)
    whole = [c for c, is_whole in enumerate(model.whole) if is_whole and not relax]
    solver.changeColsIntegrality(len(whole), whole, [highspy.HighsVarType.kInteger] * len(whole))
    return solver


def run_highs(model: Reference, limit: float, gap: float) -> Outcome:
    solver = to_highs(model)
    solver.setOptionValue("time_limit", limit)
    solver.setOptionValue("mip_rel_gap", gap)
    start = time.perf_counter()
    solver.run()
    seconds, info = time.perf_counter() - start, solver.getInfo()
    values = list(solver.getSolution().col_value) if info.primal_solution_status == 2 else None
    return solver.modelStatusToString(solver.getModelStatus()).lower(), values, info.mip_dual_bound, seconds


def add_subtour_handler(solver: Any, model: Reference) -> None:
    from pyscipopt import SCIP_RESULT, Conshdlr, quicksum

    variables = {int(v.name[1:]): v for v in solver.getVars()}
    watched = [variables[c] for first, seen, arcs in model.graphs for c in (*first, *seen, *arcs.values())]

    def violated(solution: Any) -> Any:
        return model.subtour_rows(lambda column: solver.getSolVal(solution, variables[column]))

    class Subtours(Conshdlr):  # type: ignore[misc]  # pyscipopt has no type annotations
        def conscheck(self, _constraints: Any, solution: Any, *_: Any) -> Any:
            return {"result": SCIP_RESULT.INFEASIBLE if any(violated(solution)) else SCIP_RESULT.FEASIBLE}

        def consenfolp(self, *_: Any) -> Any:
            rows = list(violated(None))
            for terms in rows:
                solver.addCons(quicksum(factor * variables[c] for c, factor in terms) >= 0)
            return {"result": SCIP_RESULT.CONSADDED if rows else SCIP_RESULT.FEASIBLE}

        consenfops = consenfolp

        def conslock(self, _constraint: Any, kind: Any, up: int, down: int) -> None:
            for variable in watched:
                solver.addVarLocksType(solver.getTransformedVar(variable), kind, up + down, up + down)

    solver.includeConshdlr(Subtours(), "subtours", "", enfopriority=-10, chckpriority=-9_000_000, needscons=False)
    solver.setParams({"misc/usesymmetry": 0, "constraints/components/maxprerounds": 0})


def run_scip(model: Reference, limit: float, gap: float) -> Outcome:
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        writer = to_highs(model)
        for column in range(len(model.cost)):
            writer.passColName(column, f"c{column}")
        writer.writeModel(f"{folder}/model.mps")
        solver.readProblem(f"{folder}/model.mps")
    if model.subtours == "lazy" and model.graphs:
        add_subtour_handler(solver, model)
    solver.setParams({"limits/time": limit, "limits/gap": gap})
    start = time.perf_counter()
    solver.optimize()
    seconds, values = time.perf_counter() - start, None
    if solver.getNSols():
        values = list(model.lower)
        for variable in solver.getVars():
            values[int(variable.name[1:])] = solver.getVal(variable)
    return solver.getStatus().replace("gaplimit", "optimal"), values, solver.getDualbound(), seconds


def solve(plant: Plant, peer: str, limit: float, gap: float = 1e-4) -> dict[str, Any]:
    model = Reference(plant, *PEERS[peer])
    status, values, bound, seconds = (run_highs if peer.startswith("highs") else run_scip)(model, limit, gap)
    if status not in ("optimal", "infeasible"):
        status = "feasible" if values else "unknown"
    result: dict[str, Any] = {"peer": peer, "status": status, "objective": None, "seconds": round(seconds, 3),
              "bound": bound if math.isfinite(bound) and abs(bound) < 1e19 else None}
    if values:
        result["plan"] = model.plan(values)
        try:
            result["objective"] = cost_of(plant, result["plan"])
        except Broken as broken:
            result |= {"status": "unknown", "broken": str(broken)}
    return result


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("--peer", choices=PEERS, default="highs-order")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--gap", type=float, default=1e-4)
    parser.add_argument("--plan", type=Path, help="write the peer's plan here")
    args = parser.parse_args()
    found = solve(load(args.instance), args.peer, args.time_limit, args.gap)
    schedule = found.pop("plan", None)
    if args.plan and schedule:
        args.plan.write_text(json.dumps({"format": "lotcut-plan/1"} | found | schedule))
    print(json.dumps({"instance": args.instance.stem} | found))
