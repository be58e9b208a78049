#!/usr/bin/env python3
"""Switches off each cut family, reduction and heuristic in turn, and prints what that costs as a table.

Every solve has one thread and a limit on work rather than time, so the table is the same on any machine.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import geometric_mean

ROOT = Path(__file__).resolve().parent.parent
SHIFT = 0.02  # Billions of work added to each run, so that the smallest plants do not rule the mean.


def solve(binary: Path, instance: Path, seed: int, limit: float, off: str) -> tuple[bool, float]:
    """Whether it was proved, and its work in billions. One that was not counts as twice the limit."""
    command = [str(binary), "solve", str(instance)]
    command += f"--json --quiet --statistics --threads 1 --time-limit inf --work-limit {limit} --seed {seed}".split()
    command += [f"--set={name}=off" for name in off.split("+") if name]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1):
        raise SystemExit(f"{instance}: {done.stderr}")
    result = json.loads(done.stdout)
    proved = result["status"] == "optimal"
    return proved, result["statistics"]["work"] / 1e9 if proved else 2 * limit


def switches(binary: Path) -> list[str]:
    listed = subprocess.run([binary, "controls"], capture_output=True, text=True, check=True).stdout
    return [words[0] for words in map(str.split, listed.splitlines()) if words[1:2] == ["on"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", type=Path, nargs="+")
    parser.add_argument("--binary", type=Path, default=ROOT / "target" / "release" / "lotcut")
    parser.add_argument("--off", nargs="+", help="the switches to try, or several as a+b; by default each")
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--work", type=float, default=1.5, help="the limit of one solve, in billions")
    args = parser.parse_args()
    cases = [(instance, seed) for instance in args.instances for seed in range(args.seeds)]

    def trial(off: str) -> list[tuple[bool, float]]:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return list(pool.map(lambda case: solve(args.binary, case[0], case[1], args.work, off), cases))

    usual = trial("")
    print(f"| Off | Proved of {len(cases)} | Work | Most on one plant |\n|---|--:|--:|---|")
    print(f"| nothing | {sum(run[0] for run in usual)} | 1 | |")
    for off in args.off or switches(args.binary):
        runs = trial(off)
        ratios = [(run[1] + SHIFT) / (base[1] + SHIFT) for run, base in zip(runs, usual)]
        own = (geometric_mean(ratios[at : at + args.seeds]) for at in range(0, len(cases), args.seeds))
        most, instance = max(zip(own, args.instances))
        proved = sum(run[0] for run in runs)
        print(f"| `{off}` | {proved} | {geometric_mean(ratios):.2f} | {most:.1f}, `{instance.stem}` |", flush=True)


if __name__ == "__main__":
    main()
