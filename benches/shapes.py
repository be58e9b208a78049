#!/usr/bin/env python3
"""Solves each plant with a trace, and prints how its cost and its bound went over time as a table.

With several seeds each figure is their mean. Times are the search's own, without the reading of the file.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

ROOT = Path(__file__).resolve().parent.parent


@dataclass
class Run:
    """`costs` and `bounds` are lists of a time and a value."""

    costs: list[tuple[float, float]]
    bounds: list[tuple[float, float]]
    gap: float
    proof_seconds: float
    megabytes: float

    def first_plan(self) -> float:
        return min((seconds for seconds, _ in self.costs), default=math.inf)

    def cost_at(self, time: float) -> float:
        return min((cost for seconds, cost in self.costs if seconds <= time), default=math.inf)

    def bound_at(self, time: float) -> float:
        return max((bound for seconds, bound in self.bounds if seconds <= time), default=0.0)


def solve(binary: Path, instance: Path, options: list[str], plan_file: Path) -> Run:
    trace = plan_file.with_suffix(".jsonl")
    command = [str(binary), "solve", str(instance), "--quiet", "--plan", str(plan_file), "--trace", str(trace), *options]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"{instance}: no plan")
    plan = json.loads(plan_file.read_text())
    with trace.open() as lines:
        events = [json.loads(line) for line in lines if '"incumbent"' in line or '"progress"' in line]
    trace.unlink()
    costs = [(event["seconds"], event["objective"]) for event in events if event["event"] == "incumbent"]
    bounds = [(event["seconds"], event["bound"]) for event in events if event.get("bound") is not None]
    proof_seconds = plan["seconds"] if plan["status"] == "optimal" else math.inf
    return Run(costs, bounds, plan["gap"], proof_seconds, usage.ru_maxrss / 1024)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", type=Path, nargs="+")
    parser.add_argument("--binary", type=Path, default=ROOT / "target" / "release" / "lotcut")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--costs-at", type=float, nargs="+", default=[1, 5, 60], help="the last is the time limit")
    parser.add_argument("--bounds-at", type=float, nargs="*", default=[20, 60])
    parser.add_argument("--plans", type=Path, help="a folder to keep the plans in")
    args = parser.parse_args()
    headings = [f"Cost, {time:g} s" for time in args.costs_at] + [f"Bound, {time:g} s" for time in args.bounds_at]
    print(f"| Instance | First plan | {' | '.join(headings)} | Proof or gap | Memory |")
    print("|---" + "|--:" * (len(headings) + 3) + "|")
    gaps = []
    with tempfile.TemporaryDirectory() as scratch:
        for instance in args.instances:
            runs = []
            for seed in args.seeds:
                options = f"--time-limit {args.costs_at[-1]} --threads {args.threads} --seed {seed}".split()
                runs.append(solve(args.binary, instance, options, Path(args.plans or scratch, f"{instance.stem}-{seed}.json")))
            figures = [fmean(run.cost_at(time) for run in runs) for time in args.costs_at]
            figures += [fmean(run.bound_at(time) for run in runs) for time in args.bounds_at]
            gaps.append(fmean(run.gap for run in runs))
            proof = fmean(run.proof_seconds for run in runs)
            cells = [f"`{instance.stem}`", f"{fmean(run.first_plan() for run in runs):.2f} s"]
            cells += [f"{figure:,.0f}" for figure in figures]
            cells += [f"{proof:.1f} s" if proof < math.inf else f"{gaps[-1]:.1%}", f"{max(run.megabytes for run in runs):.0f} MB"]
            print(f"| {' | '.join(cells)} |", flush=True)
    print(f"\nThe mean gap is {fmean(gaps):.1%}, and the widest {max(gaps):.1%}.")


if __name__ == "__main__":
    main()
