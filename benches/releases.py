#!/usr/bin/env python3
"""Times two commands by turns on the same plants and seeds, and prints how much sooner the second proves the optimum.

Each command is a binary with any options of its own, so this compares two releases, or one thread with two. A family is
the start of a file's name. As in peers/race.py, times are those of whole processes with 0.1 s added, and a run that
proves nothing counts as twice the limit.
"""

from __future__ import annotations

import argparse
import json
import math
import re
import shlex
import subprocess
import time
from collections import defaultdict
from itertools import chain
from pathlib import Path
from statistics import geometric_mean

SHIFT = 0.1
GAP = 1e-4


def prove(command: str, instance: Path, seed: int, limit: float) -> tuple[float, float]:
    """The time of the proof, and the optimum or else NaN."""
    binary, *options = shlex.split(command)
    fixed = ["solve", str(instance), "--json", "--quiet", "--seed", str(seed), "--time-limit", str(limit)]
    start = time.perf_counter()
    done = subprocess.run([binary, *fixed, *options], capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    if not done.stdout:
        raise SystemExit(f"{instance}: {done.stderr.strip()}")
    plan = json.loads(done.stdout)
    return (seconds, plan["objective"]) if plan["status"] == "optimal" else (2 * limit, math.nan)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", help="such as 'old/lotcut --threads 1'")
    parser.add_argument("second")
    parser.add_argument("instances", type=Path, nargs="+")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--time-limit", type=float, default=60)
    args = parser.parse_args()
    families: dict[str, list[float]] = defaultdict(list)
    for instance in args.instances:
        cells, ratios = [], []
        for seed in args.seeds:
            before, optimum = prove(args.first, instance, seed, args.time_limit)
            after, other = prove(args.second, instance, seed, args.time_limit)
            if abs(optimum - other) > 2 * GAP * abs(optimum):
                raise SystemExit(f"{instance}, seed {seed}: the optima differ, {optimum} and {other}")
            cells.append(f"{before:6.2f} {after:6.2f}")
            ratios.append((before + SHIFT) / (after + SHIFT))
        families[re.split(r"[-\d]", instance.stem)[0]].append(geometric_mean(ratios))
        print(f"{instance.stem:26} {' | '.join(cells)} | {geometric_mean(ratios):.2f}", flush=True)
    families["all"] = list(chain.from_iterable(families.values()))
    for family, own in families.items():
        print(f"{family}: {geometric_mean(own):.2f} on {len(own)} plants")


if __name__ == "__main__":
    main()
