#!/usr/bin/env python3
"""Runs lotcut on instances, replays every plan, and sets the results beside the best of the general solvers.

The peers' figures are read from peers.csv (60 s, one thread). That suits daily work; a figure that you publish needs
--live, which runs them now, on this machine. lotcut is timed as a whole process. Exits 1 on a wrong answer.
"""
from __future__ import annotations

import argparse
import csv
import json
import math
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from verify import Broken, audit

from plant import load

GAP = 1e-4
SHIFT = 0.1  # seconds added to both times, so that start-up noise on tiny instances does not rule the mean
RIVALS = ("scip-lazy", "highs-flow", "highs-plain")


@dataclass
class Result:
    cost: float = math.inf
    bound: float = 0.0
    proof_seconds: float = math.inf

    @property
    def gap(self) -> float:
        return 1.0 if self.cost == math.inf else max(0.0, self.cost - self.bound) / max(self.cost, 1e-9)

    def __str__(self) -> str:
        outcome = f"{self.proof_seconds:.2f} s" if self.proof_seconds < math.inf else f"{self.gap:.2%}"
        return f"{self.cost:14.2f} {self.bound:14.2f} {outcome:>9}"


def run_lotcut(binary: str, instance: Path, limit: float, options: list[str], best_known: float) -> Result:
    """Raises Broken where the answer is wrong or late."""
    command = [binary, "solve", str(instance), "--json", "--quiet", "--time-limit", str(limit), *options]
    start = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=1.05 * limit + 2, check=False)
    except subprocess.TimeoutExpired:
        raise Broken("ran past its time limit") from None
    seconds = time.perf_counter() - start
    if done.returncode not in (0, 1):
        raise Broken(f"exit {done.returncode}: {done.stderr.strip()[-200:]}")
    plan = json.loads(done.stdout)
    result = Result(bound=math.inf if plan["status"] == "infeasible" else plan.get("bound") or 0.0)
    if result.bound > best_known + 1e-5 * max(1.0, best_known):
        raise Broken(f"bound {result.bound} is above a known plan's cost, {best_known}")
    if plan["status"] in ("optimal", "feasible"):
        result.cost = audit(load(instance), plan)
    if plan["status"] == "optimal":
        if result.gap > 1.01 * GAP:
            raise Broken(f"optimal with a gap of {result.gap:.4%}")
        result.proof_seconds = seconds
    return result


def best_of_peers(instance: Path, recorded: Path, live_limit: float | None) -> Result:
    """The best plan, the best bound and the quickest proof, whichever peer gave each."""
    if live_limit:
        from peers import solve
        runs = []
        for peer in RIVALS:  # a later peer gets only the time of the quickest proof so far
            runs.append(solve(load(instance), peer, live_limit))
            live_limit = min(live_limit, runs[-1]["seconds"]) if runs[-1]["status"] == "optimal" else live_limit
    else:
        with recorded.open(newline="") as table:
            runs = [row for row in csv.DictReader(table) if row["instance"] == instance.stem]
    return Result(min((float(r["objective"]) for r in runs if r["objective"] not in (None, "")), default=math.inf),
                  max((float(r["bound"] or 0) for r in runs), default=0.0),
                  min((float(r["seconds"]) for r in runs if r["status"] == "optimal"), default=math.inf))


def speed_up(pairs: list[tuple[Result, Result]], limit: float) -> float:
    """Geometric mean over the instances that a peer proves; one that lotcut does not counts as twice the limit, or
    twice the peer's time if that is longer."""
    ratios = [(theirs.proof_seconds + SHIFT) / (min(ours.proof_seconds, 2 * max(limit, theirs.proof_seconds)) + SHIFT)
              for ours, theirs in pairs if theirs.proof_seconds < math.inf]
    return math.exp(fmean(map(math.log, ratios))) if ratios else math.nan


def summary(pairs: list[tuple[Result, Result]], limit: float) -> str:
    proved = [sum(pair[side].proof_seconds < math.inf for pair in pairs) for side in (0, 1)]
    text = f"proved {proved[0]} (peers {proved[1]}) of {len(pairs)}; speed-up {speed_up(pairs, limit):.2f}"
    if rest := [(ours, theirs) for ours, theirs in pairs if theirs.proof_seconds == math.inf]:
        text += (f"; on the {len(rest)} that no peer proves:"
                 f" {sum(o.cost > t.cost * (1 + GAP) or o.cost == math.inf for o, t in rest)} worse plans,"
                 f" {sum(o.bound < t.bound * (1 - GAP) for o, t in rest)} weaker bounds,"
                 f" mean gap {fmean(o.gap for o, _ in rest):.2%} (peers {fmean(t.gap for _, t in rest):.2%})")
    return text


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", type=Path, nargs="+")
    parser.add_argument("--binary", default="target/release/lotcut")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--options", default="--threads 1", help="passed to lotcut: --options='--threads 2 --seed 1'")
    parser.add_argument("--recorded", type=Path, default=Path(__file__).parent / "peers.csv")
    parser.add_argument("--live", type=float, nargs="?", const=60.0, metavar="SECONDS", help="run the peers now")
    args = parser.parse_args()
    pairs, wrong = [], 0
    print(f"{'':26} {'cost':>14} {'bound':>14} {'proof/gap':>9} | {'peers: cost':>14} {'bound':>14} {'proof/gap':>9}")
    for instance in args.instances:
        theirs = best_of_peers(instance, args.recorded, args.live)
        try:
            ours = run_lotcut(args.binary, instance, args.time_limit, args.options.split(), theirs.cost)
            print(f"{instance.stem:26} {ours} | {theirs}", flush=True)
        except Broken as broken:
            ours, wrong = Result(), wrong + 1
            print(f"{instance.stem:26} WRONG: {broken}", flush=True)
        pairs.append((ours, theirs))
    print(f"{wrong} wrong; {summary(pairs, args.time_limit)}")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
